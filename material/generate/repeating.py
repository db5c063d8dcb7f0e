"""Where a plainly repeated source lies on an object, at the size that its material will have."""

import math
from typing import NamedTuple

import numpy as np
from bpy.types import Mesh, Object

from ...engine.arrays import Array
from ...engine.settings import MaterialSettings
from ..coordinates.evaluation import uv_layer
from ..coordinates.projection import PREFERENCE
from ..coordinates.scene_units import metres_in_a_unit
from ..coordinates.shapes import FLAT, LEVEL, UNKNOWN, shape_of_mesh
from ..coordinates.surface import NEARLY_UP
from ..coordinates.surface_points import nearest_directions
from ..data.access import read_all
from ..data.evaluated import evaluated_mesh
from ..data.faces import in_edit_mode


class Triangles(NamedTuple):
    """Three rows for each triangle."""

    positions: Array
    """The corners' positions. They and the normals are in object space."""
    normals: Array
    places: Array
    """Across and up the texture, in widths of the source."""


def repeated_on(target: Object, settings: MaterialSettings) -> Triangles | None:
    """The faces that a new material would cover, if any. The mapping must not be "auto"."""
    with evaluated_mesh(target) as mesh:
        return _triangles(target, mesh, settings) if mesh and mesh.polygons else None


def _triangles(target: Object, mesh: Mesh, settings: MaterialSettings) -> Triangles | None:
    faces = read_all(mesh.loop_triangle_polygons, "value")
    is_covered = _covered(target, mesh)[faces]
    loops = read_all(mesh.loop_triangles, "loops", np.int32, 3)[is_covered]
    if not len(loops):
        return None
    vertices = read_all(mesh.loops, "vertex_index")[loops]
    positions = read_all(mesh.vertices, "co", np.float32, 3)[vertices]
    if settings.mapping != "uv":
        places = _projected(target, mesh, faces[is_covered], positions, settings)
        places *= metres_in_a_unit() / settings.real_width
    elif layer := uv_layer(mesh, ""):
        places = read_all(layer.uv, "vector", np.float32, 2)[loops]
    else:
        return None
    angle = math.radians(settings.rotation)
    turn = np.array([(math.cos(angle), -math.sin(angle)), (math.sin(angle), math.cos(angle))])
    return Triangles(
        positions.reshape(-1, 3),
        read_all(mesh.corner_normals, "vector", np.float32, 3)[loops.ravel()],
        (places.reshape(-1, 2) @ turn * settings.scale).astype(np.float32),
    )


def _covered(target: Object, mesh: Mesh) -> Array:
    """For each face, whether it is selected in Edit Mode, or otherwise shows the active slot."""
    if in_edit_mode(target):
        return read_all(mesh.polygons, "select", bool)
    last = max(len(target.material_slots) - 1, 0)
    slots = read_all(mesh.polygons, "material_index").clip(0, last)
    return slots == min(target.active_material_index, last)


def _projected(
    target: Object, mesh: Mesh, faces: Array, positions: Array, settings: MaterialSettings
) -> Array:
    """Return (triangles, 3, 2) projected places in scene units, each face from one direction."""
    to_world = np.array(target.matrix_world)[:3, :3]
    space = to_world
    if settings.mapping == "box":
        space = np.identity(3)
    elif settings.mapping == "surface" and settings.fix_to_object:
        space = np.diag(np.linalg.norm(to_world, axis=0))
    normals = _unit(read_all(mesh.polygons, "normal", np.float32, 3) @ np.linalg.pinv(space))
    if settings.mapping == "surface":
        shape = shape_of_mesh(mesh, to_world)
        is_sharp = ~read_all(mesh.polygons, "use_smooth", bool)
        is_flat = (shape == FLAT) | (is_sharp & (shape == UNKNOWN))
        is_sloped = np.hypot(*normals.T[:2]) > LEVEL
        facing = np.where((is_flat & is_sloped)[:, None], normals, nearest_directions(normals))
    else:
        facing = np.sign(normals) * np.identity(3)[(np.abs(normals) * PREFERENCE).argmax(1)]
    right = _unit(np.cross(NEARLY_UP, facing))
    axes = np.stack([right @ space, _unit(np.cross(facing, right)) @ space], 2)
    return positions @ axes[faces]


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-20)
