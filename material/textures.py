"""Surveying a material: which image textures share a mapping, and which must be left alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..engine.source.roles import read_name, role_of
from .nodes.surface import SHADER_INPUTS
from .slots import objects_using
from .sources import file_name_of, problem_with
from .stored import is_tile_group

Stack = tuple[Any, ...]
"""The group nodes through which a tree was entered, outermost first."""

_DEFAULT_UV = ("UV", "")
_NOT_A_SURFACE = ("Window", "Reflection", "Camera", "Normal")
_ROLE_OF_INPUT = {name: role for role, name in SHADER_INPUTS.items()} | {"Height": "height"}


@dataclass(frozen=True)
class Texture:
    """An image node, by names, which outlast a job."""

    path: tuple[str, ...]
    node: str
    image_uid: int
    role: str


@dataclass
class Bundle:
    """Textures that share a mapping, and so must share one recipe."""

    interpolation: str
    textures: list[Texture] = field(default_factory=list)

    @property
    def roles(self) -> dict[int, str]:
        return {texture.image_uid: texture.role for texture in reversed(self.textures)}

    @property
    def images(self) -> list[Any]:
        by_uid = {image.session_uid: image for image in bpy.data.images}
        return [by_uid[uid] for uid in dict.fromkeys(each.image_uid for each in self.textures)]


def survey(material: Any, *, force: bool) -> tuple[list[Bundle], list[str]]:
    """The bundles to convert, and why each other texture is left alone."""
    bundles: dict[Any, Bundle] = {}
    reasons = []
    for stack, node in _texture_nodes(material.node_tree, ()):
        mapping = _signature(node.inputs["Vector"], stack)
        reason = _impossible(node) or ("" if force else _unwise(material, stack, node, mapping))
        if reason:
            reasons.append(f"Left '{node.image.name}' in '{material.name}' alone: {reason}")
            continue
        shape = round(node.image.size[0] / node.image.size[1], 2)
        path = tuple(each.name for each in stack)
        bundle = bundles.setdefault((mapping, shape), Bundle(node.interpolation))
        bundle.textures.append(Texture(path, node.name, node.image.session_uid, _role(node)))
    return list(bundles.values()), reasons


def _texture_nodes(tree: Any, stack: Stack) -> Iterator[tuple[Stack, Any]]:
    for node in tree.nodes if tree else ():
        if node.mute or not any(socket.is_linked for socket in node.outputs):
            continue
        if node.type in ("TEX_IMAGE", "TEX_ENVIRONMENT") and node.image:
            yield stack, node
        elif node.type == "GROUP" and not is_tile_group(node.node_tree):
            yield from _texture_nodes(node.node_tree, (*stack, node))


def _impossible(node: Any) -> str:
    if node.type == "TEX_ENVIRONMENT":
        return "it is an environment map."
    if node.projection != "FLAT":
        return f"it uses {node.projection.lower()} projection. Generate a material from it instead."
    own = node.texture_mapping
    if any(own.translation) or any(own.rotation) or tuple(own.scale) != (1, 1, 1):
        return "the node has a mapping of its own. Move that to a Mapping node."
    return problem_with(node.image) or ("" if node.image.size[1] else "its file cannot be read.")


def _unwise(material: Any, stack: Stack, node: Any, mapping: Any) -> str:
    if material.library or node.image.library or any(each.node_tree.library for each in stack):
        reason = "it is linked from another file"
    elif node.extension != "REPEAT":
        reason = f"it is set to {node.extension.title()}, as a decal is"
    elif _root(mapping)[0] in _NOT_A_SURFACE:
        reason = f"it follows {_root(mapping)[0]} coordinates, as an environment or backdrop does"
    elif _never_repeats(material, mapping):
        reason = "its UVs stay within one copy of the image, as on a UV-unwrapped prop"
    else:
        return ""
    return f"{reason}. Use Include All (--force) to convert it anyway."


def _signature(socket: Any, stack: Stack, *, is_vector: bool = True) -> Any:
    """Something that is equal for two sockets exactly when they receive the same values."""
    link = next((each for each in socket.links if not each.is_muted), None)
    if link is None:
        if is_vector and socket.node.type in ("TEX_IMAGE", "TEX_ENVIRONMENT"):
            return _DEFAULT_UV
        value: Any = getattr(socket, "default_value", 0)
        return ("Value", tuple(value) if hasattr(value, "__len__") else (value,) * 3)
    node, output = link.from_node, link.from_socket
    if node.type == "REROUTE":
        return _signature(node.inputs[0], stack, is_vector=False)
    if node.type == "GROUP_INPUT" and stack:
        outer = next(each for each in stack[-1].inputs if each.identifier == output.identifier)
        return _signature(outer, stack[:-1], is_vector=False)
    if node.type == "UVMAP":
        return ("UV", node.uv_map)
    if node.type == "TEX_COORD":
        return (
            output.name,
            node.object.name_full if node.object and output.name == "Object" else "",
        )
    if node.type == "MAPPING" and not node.mute:
        inputs = (_signature(each, stack, is_vector=False) for each in node.inputs)
        return ("Mapping", node.vector_type, *inputs)
    return ("Node", tuple(each.name for each in stack), node.name, output.identifier)


def _root(mapping: Any) -> Any:
    return _root(mapping[2]) if mapping[0] == "Mapping" else mapping


def _never_repeats(material: Any, mapping: Any) -> bool:
    import numpy as np

    scale = np.ones(2)
    while mapping[0] == "Mapping" and mapping[5][0] == "Value":
        factors = np.abs(mapping[5][1][:2]).clip(1e-9)
        scale *= 1 / factors if mapping[1] == "TEXTURE" else factors
        mapping = mapping[2]
    if mapping[0] != "UV":
        return False
    spans = []
    for user in objects_using(material):
        layers = user.data.uv_layers if user.type == "MESH" else ()
        layer = next(
            (
                each
                for each in layers
                if each.name == mapping[1] or (not mapping[1] and each.active_render)
            ),
            None,
        )
        if layer and len(layer.data):
            uvs = np.empty(2 * len(layer.data), np.float32)
            layer.data.foreach_get("uv", uvs)
            faces = user.data.polygons
            slots, sizes = np.empty((2, len(faces)), np.int32)
            faces.foreach_get("material_index", slots)
            faces.foreach_get("loop_total", sizes)
            ours = [n for n, slot in enumerate(user.material_slots) if slot.material == material]
            used = uvs.reshape(-1, 2)[np.isin(slots, ours).repeat(sizes)]
            spans += [(np.ptp(used, axis=0) * scale).max()] if len(used) else []
    return bool(spans) and max(spans) <= 1.05


def _role(node: Any) -> str:
    """By the name if it tells, and otherwise by the first shader input that the image reaches."""
    sockets = [link.to_socket for link in node.outputs["Color"].links]
    if any(socket.node.type == "NORMAL_MAP" for socket in sockets):
        return "normal"
    named = role_of(read_name(file_name_of(node.image)).kind)
    for socket in sockets:
        if socket.name in _ROLE_OF_INPUT and (socket in sockets[:1] or not named):
            return _ROLE_OF_INPUT[socket.name]
        if len(sockets) < 200:
            sockets += [link.to_socket for output in socket.node.outputs for link in output.links]
    if named and named not in ("ignore", "orm"):
        return named
    return "" if node.image.colorspace_settings.is_data else "color"
