"""A copy of a material in which plain images stand in for the tiles, in forms that export."""

import math
from dataclasses import dataclass
from typing import cast

import bpy
import numpy as np
from bpy.types import (
    Image,
    Material,
    NodeSocket,
    Object,
    ShaderNodeGroup,
    ShaderNodeTexImage,
    ShaderNodeTree,
)
from mathutils import Matrix

from ..coordinates.evaluation import can_evaluate, canonical_uvs
from ..coordinates.tracing import RENDER_UV, Coordinates, active_link, names_of
from ..data.access import is_idle, mesh_of, set_value, tree_of, value_of
from ..data.datablocks import short, unused_name
from ..data.linking import local_copy
from ..detile.node_swap import own_tree
from ..detile.swap_record import Swap
from ..group.finding import RECORD, SWAPPED, tile_paths
from ..group.picking import tile_coordinates
from ..layouts.sampling import output_name
from ..layouts.slope import SLOPE, slope_of
from ..nodes.graph import Graph, Operand, Value
from ..setup.automatic_mapping import EXPORT_UVS
from ..wiring.helpers import MAPPING, Splice, helpers_of
from ..wiring.mapping import ANGLE
from ..wiring.plain import sample_images, wire_maps
from .change import Change
from .export_uvs import faces_with, uvs_at, why_no_uvs
from .finish import shares_coordinates

MAX_SHEAR = 1e-4
"""The cosine between the axes. Less would refuse rounding errors; more would shift the image."""


@dataclass(frozen=True)
class Baked:
    """The ordinary images that one tile group was baked to."""

    images: dict[str, Image]
    """The image of each role."""
    per_unit: tuple[float, float]
    """How often the images repeat in one unit of the group's coordinates."""
    corner: tuple[float, float]
    """Where they begin, in images from the origin of those coordinates."""
    one_relief: bool
    """Whether the normal map and the height show the same, so that only one may act."""
    has_bump: bool
    """Whether the normal map holds the height's bump, and so its own strength too."""

    @property
    def placement(self) -> Matrix:
        """The matrix from the group's coordinates to those of the images."""
        shift = Matrix.Translation((-self.corner[0], -self.corner[1], 0))
        return shift @ Matrix.Diagonal((*self.per_unit, 1, 1))


def coordinates_of(
    target: Object, material: Material
) -> dict[tuple[tuple[str, ...], str], Coordinates]:
    """What each tile node reads on an object, by the names of its groups and its own name."""
    meshes = [mesh_of(target)] if target.type == "MESH" else []
    uses = {
        (names_of(s), n.name): tile_coordinates(n, s) for s, n in tile_paths(material.node_tree)
    }
    return {key: canonical_uvs(each, meshes) if meshes else each for key, each in uses.items()}


def add_baked_copy(change: Change, original: Material, baked: dict[ShaderNodeTree, Baked]) -> None:
    """Enter in `change` the copy of a material, given what each tile group was baked to.

    The coordinates are written to a UV map of the object, scale and rotation included. No Mapping
    node survives every format: USD and OBJ take it for the Point type, and FBX for its inverse.
    """
    target, warnings = change.target, change.warnings
    material = change.materials[original] = local_copy(original)
    material.name = unused_name(bpy.data.materials, f"{short(original.name)} Baked")
    material.use_fake_user = False
    material.asset_clear()
    uses = coordinates_of(target, material)
    first, *others = set(uses.values())
    obstacle = why_no_uvs(target)
    if others or not can_evaluate(first.basis):
        obstacle = "Feed all tiles the same UVs or projection, through Mapping nodes only."
    elif not obstacle and first.basis.kind != "UV" and _is_reshaped(target):
        warnings.append("The new UVs do not follow modifiers. Apply those first, and bake again.")
    # Rotation and the projections turn normals with the texture. A Mapping node on UVs does not.
    is_turned = any(
        Splice(tree_of(node), helpers_of(node)).values.get(ANGLE)
        for _, node in tile_paths(material.node_tree)
    )
    turns_normals = first.basis != RENDER_UV or is_turned
    repeats = next(iter(baked.values())).placement
    for (path, name), coordinates in uses.items():
        node = cast(ShaderNodeGroup, own_tree(material, path).nodes[name])
        if value_of(node.inputs["Tone Variation"]):
            warnings.append("Variation is not baked, since it does not repeat.")
        matrix: Matrix | None = repeats.inverted()
        if obstacle:
            matrix = coordinates.matrix if _exports(coordinates) and not turns_normals else None
            loss = "cannot be exported" if matrix is None else "only glTF and FBX keep their scale"
            warnings.append(
                f"The coordinates of '{original.name}' render as before, but {loss}. {obstacle}"
            )
        uv_map = "" if obstacle else EXPORT_UVS
        _replace(
            node, baked[node.node_tree], matrix, uv_map, tangents=uv_map if turns_normals else ""
        )
    if material.displacement_method != "BUMP" and any(each.one_relief for each in baked.values()):
        warnings.append(
            "The baked material shows its relief by the normal map, not by displacement."
        )
    if not obstacle:
        faces = faces_with(target, mesh_of(target), [original])
        change.uvs.append((faces, uvs_at(target, faces, first.then(repeats))))


def _is_reshaped(target: Object) -> bool:
    return any(each.show_render for each in target.modifiers)


def _exports(coordinates: Coordinates) -> bool:
    """Whether they are the UVs under one Mapping node of the Texture type, which cannot shear."""
    across, up = coordinates.matrix.to_2x2().row
    return (
        coordinates.basis == RENDER_UV
        and abs(across.dot(up)) < MAX_SHEAR * across.length * up.length
    )


def _replace(
    node: ShaderNodeGroup, baked: Baked, matrix: Matrix | None, uv_map: str, *, tangents: str
) -> None:
    """Put images in a tile node's place: on the UVs times `matrix`, or else on its coordinates.

    `tangents` names the UV map along which a normal map is read.
    """
    tree = tree_of(node)
    splice: Splice | None = Splice(tree, helpers_of(node))
    if MAPPING in node and matrix is not None and not shares_coordinates(node, splice):
        splice.remove()
    else:
        splice = None
    graph = Graph(tree)
    repeats = baked.placement
    if matrix is not None and np.allclose(np.array(repeats @ matrix), np.eye(4), atol=1e-5):
        with graph.frame("Coordinates"):
            uvs = graph.node("UVMap", "Coordinates", uv_map=uv_map)[0]
        maps = sample_images(graph, baked.images, vector=uvs)
    elif matrix is not None:
        maps = sample_images(
            graph, baked.images, *_texture_mapping(repeats @ matrix), uv_map=uv_map
        )
    else:
        with graph.frame("Coordinates"):
            vector, scale = (_received(graph, node.inputs[each]) for each in ("Vector", "Scale"))
            scaled = graph.math("MULTIPLY", vector, (*baked.per_unit, 1)) * scale
        maps = sample_images(graph, baked.images, vector=scaled)

    for value in maps.values():
        cast(ShaderNodeTexImage, value.socket.node).interpolation = node.node_tree[RECORD][
            "interpolation"
        ]
    by_output = {output_name(role): value.socket for role, value in maps.items()}
    if SLOPE in node.outputs and node.outputs[SLOPE].is_linked:
        with graph.frame("The height's slope"):
            by_output[SLOPE] = slope_of(graph, maps["height"]).socket
    for output in node.outputs:
        for target, muted in [(link.to_socket, link.is_muted) for link in output.links]:
            if output.name in by_output:
                tree.links.new(by_output[output.name], target).is_muted = muted
            elif target.type == "RGBA":
                # Occlusion has been folded into the colour.
                set_value(target, (1, 1, 1, 1))
            elif target.type == "VALUE":
                set_value(target, 1)
    if splice:
        splice.feeders = {k: v for k, v in splice.feeders.items() if v.node != node}
        splice.fed = [(role, to) for role, to in splice.fed if to.node != node]
    folded = Swap(node).originals().values() if SWAPPED in node else ()
    for unused in (node, *filter(is_idle, folded)):
        tree.nodes.remove(unused)
    if splice:
        if baked.one_relief:
            del maps["height"]
        if baked.has_bump:
            splice.values.pop("Normal Strength", None)
        wire_maps(graph, maps, splice, bump=False, tangents=tangents)
    else:
        graph.finish()


def _received(graph: Graph, socket: NodeSocket) -> Operand:
    """What feeds an input: its link, or else its own value."""
    link = active_link(socket)
    if link:
        return Value(graph, link.from_socket)
    return tuple(value_of(socket)) if socket.type == "VECTOR" else value_of(socket)


def _texture_mapping(matrix: Matrix) -> tuple[tuple[float, ...], float, tuple[float, ...]]:
    """The size, turn and corner of the image in UV space, which undo this matrix."""
    inverse = matrix.to_2x2().inverted_safe()
    across, up = inverse.col
    corner = -(inverse @ matrix.translation.xy)
    height = math.copysign(up.length, inverse.determinant())
    return (across.length, height), math.atan2(across.y, across.x), tuple(corner)
