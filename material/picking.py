"""Which cell of the index a point on a mesh shows. This repeats the shader's arithmetic."""

import math
from dataclasses import dataclass
from typing import Any

from mathutils import Euler, Vector
from mathutils.interpolate import poly_3d_calc

from ..engine.errors import InputError
from .nodes.projection import PREFERENCE
from .nodes.surface import MAPPING, PROJECTION_NODE
from .nodes.tiles import shift_range
from .stored import tile_node_of
from .tile_group import TileGroup

_WORD = 0xFFFFFFFF


@dataclass(frozen=True)
class Hit:
    target: Any
    """The evaluated object."""
    face: Any
    position: Any
    """In world space."""

    @property
    def tile_node(self) -> Any:
        slots = self.target.original.material_slots
        index = self.face.material_index
        return tile_node_of(slots[index].material) if index < len(slots) else None


def cast(context: Any, origin: Any, direction: Any) -> Hit | None:
    graph = context.evaluated_depsgraph_get()
    found, position, _, face, target, _ = context.scene.ray_cast(graph, origin, direction)
    if not found or target.type != "MESH":
        return None
    target = target.evaluated_get(graph)
    return (
        Hit(target, target.data.polygons[face], position)
        if face < len(target.data.polygons)
        else None
    )


def cell_at(hit: Hit) -> tuple[int, int]:
    """The column and row, counted from the texture's origin."""
    node = hit.tile_node
    group = TileGroup(node.node_tree)
    place = _value(node.inputs["Vector"], hit, node) * _value(node.inputs["Scale"], hit, node)
    chance = object_random(hit.target.name) * (node.inputs["Vary by Object"].default_value > 0.5)
    column, row = (
        math.floor(place[axis] * group.tile_set.cells_per_unit[axis])
        + math.floor(chance * shift_range(group.index_image.size)[axis])
        for axis in (0, 1)
    )
    return column, row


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


def _value(socket: Any, hit: Hit, tiles: Any) -> Any:
    if not socket.is_linked:
        return Vector(socket.default_value) if socket.type == "VECTOR" else socket.default_value
    node, output = socket.links[0].from_node, socket.links[0].from_socket
    local = hit.target.matrix_world.inverted_safe() @ hit.position
    if node.type == "REROUTE":
        return _value(node.inputs[0], hit, tiles)
    if node.type == "VALUE":
        return output.default_value
    if node.type == "UVMAP" or (node.type, output.name) == ("TEX_COORD", "UV"):
        return _uv(hit, local, getattr(node, "uv_map", ""))
    if (node.type, output.name) == ("TEX_COORD", "Object"):
        return node.object.matrix_world.inverted_safe() @ hit.position if node.object else local
    if (node.type, output.name) == ("NEW_GEOMETRY", "Position"):
        return hit.position
    if node.type == "MAPPING" and node.vector_type == "POINT":
        vector, location, rotation, scale = (_value(each, hit, tiles) for each in node.inputs)
        return Euler(rotation).to_matrix() @ (vector * scale) + location
    if node.name == PROJECTION_NODE:
        normal = side_normal(hit.target, hit.face, tiles.get(MAPPING))
        return projected(
            _value(node.inputs["Position"], hit, tiles), normal, node.inputs["Size"].default_value
        )
    raise InputError(
        f"Painting cannot follow the coordinates through the node '{node.name}'. "
        "Use UV or Object coordinates and Mapping nodes."
    )


def _uv(hit: Hit, local: Any, name: str) -> Any:
    mesh = hit.target.data
    layer = mesh.uv_layers.get(name) or next(
        (each for each in mesh.uv_layers if each.active_render), None
    )
    if layer is None:
        raise InputError(
            f"'{hit.target.name}' has no UV map. Choose another mapping under Surface."
        )
    shares = poly_3d_calc([mesh.vertices[n].co for n in hit.face.vertices], local)
    corners = (
        layer.data[n].uv.to_3d() * share
        for n, share in zip(hit.face.loop_indices, shares, strict=True)
    )
    return sum(corners, Vector())


def side_normal(target: Any, face: Any, mapping: str) -> Any:
    """A face's normal in the space of the box projection."""
    to_world = target.matrix_world.inverted_safe().transposed().to_3x3()
    return to_world @ face.normal if mapping == "world" else face.normal


def projected(position: Any, normal: Any, size: Any) -> Any:
    axis = max(range(3), key=lambda n: abs(normal[n]) * PREFERENCE[n])
    facing = Vector([math.copysign(n == axis, normal[axis]) for n in range(3)])
    up = Vector((0, 1, 0) if axis == 2 else (0, 0, 1))
    return Vector((position.dot(up.cross(facing)) / size[0], position.dot(up) / size[1], 0))
