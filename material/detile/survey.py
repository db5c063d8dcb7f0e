"""Surveying a material: which image textures share a mapping, and which must be left alone."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import cast

import bpy
from bpy.types import Image, Material, Node, NodeSocket, ShaderNodeTexImage, ShaderNodeTree

from ...engine.naming.packing import PACKINGS
from ...engine.naming.roles import ROLES, read_name, role_of
from ..coordinates.evaluation import canonical_uvs
from ..coordinates.repetition import repeats
from ..coordinates.tracing import Coordinates, Stack, names_of, nodes_within, trace
from ..data.access import mesh_of
from ..data.linking import is_foreign
from ..data.slots import objects_using
from ..data.source_images import file_name_of, problem_with
from ..group.finding import is_tile_group
from ..wiring.shader import SHADER_INPUTS

MOST_SOCKETS = 200
"""Ends the search for an image's role, which branches at each node. Usual trees need a dozen."""
_UNLESS_FORCED = "{}. Use Include All (--force) to convert it anyway."
_NOT_A_SURFACE = ("Window", "Reflection", "Camera", "Normal")
_SEPARATING = ("SEPARATE_COLOR", "SEPRGB", "SEPXYZ")
_ROLE_OF_INPUT = {name: role for role, name in SHADER_INPUTS.items()} | {"Height": "height"}


@dataclass(frozen=True)
class Texture:
    """An image node, by names, which outlast a job."""

    path: tuple[str, ...]
    node: str
    image_uid: int
    role: str


@dataclass(frozen=True)
class LeftAlone:
    """An image that is not de-tiled, and why. `str()` words it for the user."""

    image: str
    material: str
    reason: str

    def __str__(self) -> str:
        return f"Left '{self.image}' in '{self.material}' alone: {self.reason}"


@dataclass
class Bundle:
    """Textures that share a mapping, and so must share one recipe."""

    interpolation: str
    textures: list[Texture] = field(default_factory=list)

    @property
    def roles(self) -> dict[int, str]:
        """Each image's role, by its session id. The first node that shows it decides."""
        return {texture.image_uid: texture.role for texture in reversed(self.textures)}

    @property
    def images(self) -> list[Image]:
        by_uid = {image.session_uid: image for image in bpy.data.images}
        return [by_uid[uid] for uid in dict.fromkeys(each.image_uid for each in self.textures)]


def survey(material: Material, *, force: bool) -> tuple[list[Bundle], list[LeftAlone]]:
    """The bundles to convert, and why each other texture is left alone."""
    meshes = [mesh_of(each) for each in objects_using(material) if each.type == "MESH"]
    found = []
    for stack, node in _texture_nodes(material.node_tree):
        mapping = canonical_uvs(trace(node.inputs["Vector"], stack), meshes)
        reason = _impossible(material, node)
        if not (reason or force) and (doubt := _doubt(material, stack, node, mapping)):
            reason = _UNLESS_FORCED.format(doubt)
        found.append((stack, node, mapping, reason))
    # A map that goes on repeating would no longer line up with the others of its set.
    staying = {
        (mapping, node.projection): node
        for _, node, mapping, reason in found
        if reason and _is_repeating_image(node)
    }

    bundles: dict[Hashable, Bundle] = {}
    reasons = []
    for stack, node, mapping, reason in found:
        if not (reason or force) and (other := staying.get((mapping, node.projection))):
            doubt = f"it would no longer line up with '{other.image.name}'"
            reason = _UNLESS_FORCED.format(doubt)
        if reason:
            reasons.append(LeftAlone(node.image.name, material.name, reason))
            continue
        shape = round(node.image.size[0] / node.image.size[1], 2)
        path = names_of(stack)
        bundle = bundles.setdefault((mapping, shape, node.projection), Bundle(node.interpolation))
        bundle.textures.append(Texture(path, node.name, node.image.session_uid, _role(node)))
    return list(bundles.values()), reasons


def _texture_nodes(tree: ShaderNodeTree) -> Iterator[tuple[Stack, ShaderNodeTexImage]]:
    for stack, node in nodes_within(tree, is_tile_group):
        if node.type in ("TEX_IMAGE", "TEX_ENVIRONMENT"):
            # An Environment Texture has all that is read before it is refused.
            texture = cast(ShaderNodeTexImage, node)
            if texture.image and all(_is_used(each) for each in (*stack, node)):
                yield stack, texture


def _is_used(node: Node) -> bool:
    links = (link for socket in node.outputs for link in socket.links)
    return not node.mute and any(not link.is_muted for link in links)


def _is_repeating_image(node: Node) -> bool:
    return isinstance(node, ShaderNodeTexImage) and node.extension == "REPEAT"


def _impossible(material: Material, node: ShaderNodeTexImage) -> str:
    """Why the node cannot be de-tiled even by force, or nothing."""
    if is_foreign(material) and all(each.library for each in objects_using(material)):
        return "it is linked, and so is all that uses it. De-tile the file that it comes from."
    if node.type == "TEX_ENVIRONMENT":
        return "it is an environment map."
    if node.projection not in ("FLAT", "BOX"):
        return f"it uses {node.projection.lower()} projection. Generate a material from it instead."
    own = node.texture_mapping
    if any(own.translation) or any(own.rotation) or tuple(own.scale) != (1, 1, 1):
        return "the node has a mapping of its own. Move that to a Mapping node."
    return problem_with(node.image) or ("" if node.image.size[1] else "its file cannot be read.")


def _doubt(material: Material, stack: Stack, node: ShaderNodeTexImage, mapping: Coordinates) -> str:
    """Why the node should be de-tiled only by force, or nothing."""
    if any(map(is_foreign, (material, node.image, *(each.node_tree for each in stack)))):
        return "it is linked from another file"
    if node.extension != "REPEAT":
        return f"it is set to {node.extension.title()}, as a decal is"
    if node.projection == "BOX" and node.projection_blend > 0:
        return "it blends the sides of its box projection, which tiles would meet with a hard edge"
    if mapping.basis.kind in _NOT_A_SURFACE:
        return f"it follows {mapping.basis.kind} coordinates, as an environment or backdrop does"
    return {
        True: "",
        False: "it does not repeat on the mesh, as on a UV-unwrapped prop",
        None: "no mesh with UVs shows whether it repeats or belongs to a prop",
    }[repeats(material, mapping)]


def _role(node: ShaderNodeTexImage) -> str:
    """Return an image's role: by its name, or else by the first shader input that it reaches."""
    sockets = [link.to_socket for link in node.outputs["Color"].links]
    if any(socket.node.type == "NORMAL_MAP" for socket in sockets):
        return "normal"
    named = role_of(read_name(file_name_of(node.image)).kind)
    if _is_only_separated(node.outputs["Color"]):
        # Its channels go different ways, so the input that one of them reaches says nothing.
        return named if named in ROLES else ""
    for socket in sockets:
        if socket.name in _ROLE_OF_INPUT and (socket in sockets[:1] or not named):
            return _ROLE_OF_INPUT[socket.name]
        if len(sockets) < MOST_SOCKETS:
            sockets += [link.to_socket for output in socket.node.outputs for link in output.links]
    if named in ROLES:
        return named
    return "" if node.image.colorspace_settings.is_data or named in PACKINGS else "color"


def _is_only_separated(output: NodeSocket) -> bool:
    """Whether all that an output feeds, past any reroutes, splits it into channels."""
    nodes = [link.to_node for link in output.links if link.is_valid]
    return bool(nodes) and all(
        _is_only_separated(each.outputs[0]) if each.type == "REROUTE" else each.type in _SEPARATING
        for each in nodes
    )
