"""What the Surface mapping comes to at a point of a mesh. This repeats the shader's arithmetic.

Where projections blend, a whole face goes to the heavier, so that its corners can serve as UVs.
"""

import math
from typing import cast

import numpy as np
from bpy.types import MeshPolygon, Object
from mathutils import Matrix, Vector

from ...engine.arrays import Array
from ..data.access import mesh_of
from .shapes import COLUMN, FLAT, LEVEL, RADIAL, SHAPE, UPRIGHT_LEAN
from .surface import ALIGNED, ANGLE_STEP, EDGE_SHIFT, EXACT_GAP, NEARLY_UP, REACH


def surface_point(
    target: Object,
    face: MeshPolygon,
    local: Vector,
    to_world: Matrix | None = None,
    own_normal: Vector | None = None,
    *,
    fixed: bool,
    regular: bool,
    width: float,
) -> Vector:
    """A point's distances across and up the texture, in scene units like the source's `width`.

    `to_world` and `own_normal` stand in for the object's matrix and the face's normal.
    """
    to_world, own_normal = to_world or target.matrix_world, own_normal or face.normal
    own_axes = _object_axes(to_world)
    axes = own_axes if fixed else Matrix.Identity(3)
    in_world = (to_world.inverted_safe().transposed().to_3x3() @ own_normal).normalized()
    normal, to_offset = axes @ in_world, axes @ to_world.to_3x3()
    offset = to_offset @ local
    position = offset if fixed else to_world @ local
    is_upright = abs(normal.z) < UPRIGHT_LEAN
    if shape := target.get(SHAPE):
        is_flat = shape <= (COLUMN if regular else FLAT)
    else:
        outward = (to_offset @ face.center).xy.normalized()
        is_column = is_upright and abs(outward.dot(normal.xy.normalized())) > RADIAL
        is_flat = (regular and is_column) or _is_plane(target, face)
    if not is_flat:
        return _from_nearest_direction(position, normal, 0 if regular else EDGE_SHIFT * width)
    rise = math.sin(_snapped(math.atan2(normal.xy.length, normal.z)))
    if rise <= LEVEL:
        return Vector((position.x * math.copysign(1, normal.z), position.y, 0))
    heading = _snapped(math.atan2(normal.x, -normal.y))
    level = Vector((math.cos(heading), math.sin(heading), 0))
    across = position.dot(level)
    if is_upright and max(map(abs, own_axes @ in_world)) <= ALIGNED:
        across = offset.dot(level) + offset.dot(_cross(level, Vector((0, 0, 1)))) * heading
        across += sum((position - offset).xy)
    return Vector((across, position.z / rise, 0))


def _is_plane(target: Object, face: MeshPolygon) -> bool:
    normals = mesh_of(target).corner_normals
    return not face.use_smooth or all(
        (normals[loop].vector - face.normal).length < EXACT_GAP for loop in face.loop_indices
    )


def nearest_directions(normals: Array) -> Array:
    """Return for each of (count, 3) normals the face, edge or corner of a cube that weighs most."""
    sizes = -np.sort(-np.abs(normals), 1)
    face, edge, corner = (-np.diff(sizes, append=0) * REACH).T
    kinds = np.where(edge > np.abs(face - corner), 1, np.where(face > corner, 0, 2))
    return np.sign(normals) * (np.abs(normals) >= np.take_along_axis(sizes, kinds[:, None], 1))


def _from_nearest_direction(position: Vector, normal: Vector, edge_shift: float) -> Vector:
    direction = Vector(nearest_directions(np.array([normal]))[0].tolist())
    is_edge = direction.length_squared == 2
    right = _cross(Vector(NEARLY_UP), direction)
    up = _cross(direction, right)
    return Vector((position.dot(right) + edge_shift * is_edge, position.dot(up), 0))


def _snapped(angle: float) -> float:
    return math.floor(angle / ANGLE_STEP + 0.5) * ANGLE_STEP


def _cross(first: Vector, second: Vector) -> Vector:
    """Return the cross product at unit length."""
    return cast(Vector, first.cross(second)).normalized()


def _object_axes(to_world: Matrix) -> Matrix:
    """Return an object's unit axes as the rows of a matrix."""
    _, y, z = (each.normalized() for each in to_world.to_3x3().col)
    x = _cross(y, z)
    return Matrix((x[:], _cross(z, x)[:], z[:]))
