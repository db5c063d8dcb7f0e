"""Which cell of the index a point on a mesh shows."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import bpy
from bpy.types import Context, Material, MeshPolygon, Node, Object, ShaderNodeGroup
from mathutils import Matrix, Vector
from mathutils.interpolate import poly_3d_calc

from ...engine.errors import InputError
from ..coordinates.evaluation import can_evaluate, evaluate_at
from ..coordinates.sharing import SHARED, is_shared
from ..coordinates.tracing import Basis, Coordinates, Stack, trace
from ..data.access import value_of
from ..data.pieces import Piece, piece_at
from .finding import tile_node_of, tile_paths
from .group_nodes import shift_range
from .tile_group import TileGroup

_WORD = 0xFFFFFFFF


@dataclass(frozen=True)
class Hit:
    """Where a ray met a surface."""

    target: Object
    """The object that a click there would select."""
    piece: Piece
    face: MeshPolygon
    position: Vector
    """In world space."""

    @property
    def material(self) -> Material | None:
        return self.piece.material_of(self.face)

    @property
    def tile_node(self) -> ShaderNodeGroup | None:
        return tile_node_of(self.material)


def cast(context: Context, origin: Vector, direction: Vector) -> Hit | None:
    """Cast a ray, given in world space, into the scene. None unless it meets a face."""
    graph = context.evaluated_depsgraph_get()
    found, position, _, face, target, matrix = context.scene.ray_cast(graph, origin, direction)
    met = [(position, face, target, matrix)] if found else []
    if bpy.app.version < (4, 5):
        met += _curves_met(context, origin, direction)
    if not met:
        return None
    position, face, target, matrix = min(met, key=lambda each: (each[0] - Vector(origin[:])).length)
    piece = piece_at(graph, target, matrix, face, position)
    return Hit(piece.owner, piece, piece.data.polygons[face], position) if piece else None


def _curves_met(
    context: Context, origin: Vector, direction: Vector
) -> Iterator[tuple[Vector, int, Object, Matrix]]:
    """Where a ray meets texts and curves, which an older Blender's `Scene.ray_cast` passes."""
    for target in context.visible_objects:
        if target.type not in ("FONT", "CURVE", "SURFACE"):
            continue
        inverse = (matrix := target.matrix_world.copy()).inverted_safe()
        ray = inverse @ Vector(origin[:]), inverse.to_3x3() @ Vector(direction[:])
        # A curve without faces has no mesh.
        with suppress(RuntimeError):
            found, local, _, face = target.ray_cast(*ray)
            if found:
                yield matrix @ local, face, target, matrix


def spot_at(hit: Hit) -> tuple[float, float]:
    """The point that was hit, in cells across and up from the texture's origin."""
    node = hit.tile_node
    stack = next(way for way, each in tile_paths(hit.material.node_tree) if each == node)
    coordinates = tile_coordinates(node, stack)
    if not can_evaluate(coordinates.basis):
        raise InputError(
            f"Painting cannot follow the coordinates that feed the node '{node.name}'. "
            "Use only UV, Generated or Object coordinates and Mapping nodes."
        )
    mesh, local = hit.piece.data, hit.piece.matrix_world.inverted_safe() @ hit.position
    shares = poly_3d_calc([mesh.vertices[n].co[:] for n in hit.face.vertices], local)
    loops = dict(zip(hit.face.loop_indices, shares, strict=True))
    place = coordinates.matrix @ evaluate_at(
        hit.piece.as_object, coordinates.basis, hit.face, local, loops
    )
    per_unit = TileGroup(node.node_tree).tile_set.cells_per_unit
    is_asked = SHARED in node.inputs and node.inputs[SHARED].is_linked
    random = 0 if is_asked and is_shared(hit.piece.as_object) else hit.piece.random
    shift = object_shift(hit.target, node, random)
    across, up = (place[axis] * per_unit[axis] + shift[axis] for axis in (0, 1))
    return across, up


def tile_coordinates(node: Node, stack: Stack) -> Coordinates:
    """A tile node's `Vector` times its `Scale`."""
    vector, scale = (trace(node.inputs[name], stack) for name in ("Vector", "Scale"))
    if scale.constant is None:
        return Coordinates.of(Basis("Node", (vector, scale)))
    return vector.scaled([sum(scale.constant) / 3] * 3)


def object_shift(
    target: Object, node: ShaderNodeGroup, random: float | None = None
) -> tuple[int, int]:
    """The columns and rows by which Vary by Object moves the index. An instance has a `random`."""
    chance = object_random(target.name) if random is None else random
    chance *= value_of(node.inputs["Vary by Object"]) > 0.5
    group = TileGroup(node.node_tree)
    across, up, _ = shift_range(group.tile_set, group.index_size)
    return math.floor(chance * across), math.floor(chance * up)


def object_random(name: str) -> float:
    """The Object Info node's Random: Jenkins's lookup3 on a hash of the object's name."""
    key = 0
    for byte in name.encode():
        key = (key * 37 + byte) & _WORD
    start = 0xDEADBEEF + 21
    state = [(start + key) & _WORD, start, start]
    for step, turn in enumerate((14, 11, 25, 16, 4, 14, 24)):
        changed, by = (step + 2) % 3, state[(step + 1) % 3]
        state[changed] = ((state[changed] ^ by) - (by << turn | by >> (32 - turn))) & _WORD
    return state[2] / _WORD
