"""What traced coordinates come to at a point of a mesh. This repeats the shader's arithmetic."""

import math
from dataclasses import replace
from typing import Any, cast

import bpy
from bpy.types import Mesh, MeshPolygon, MeshUVLoopLayer, Object
from mathutils import Matrix, Vector

from ...engine.errors import InputError
from ..data.access import mesh_of
from . import rest_shape
from .projection import FLOORS_UP, PREFERENCE, SURFACE, SURFACE_ON_OBJECT, UPRIGHT
from .sharing import SHARED, is_shared
from .surface_points import surface_point
from .tracing import RENDER_UV, Basis, Coordinates


def can_evaluate(basis: Basis) -> bool:
    """Whether `evaluate_at` knows this basis."""
    if basis.kind == "Projection":
        return can_evaluate(basis.detail.position.basis)
    return basis.kind in ("UV", "Object", "Generated", "Position", "Constant")


def uv_layer(mesh: Mesh, name: str) -> MeshUVLoopLayer | None:
    """The named UV map, or without a name the one that renders. None if there is none."""
    layers = mesh.uv_layers
    if name:
        return layers.get(name)
    # Geometry Nodes mark none of those that they store.
    return max(layers, key=lambda each: each.active_render, default=None)


def canonical_uvs(coordinates: Coordinates, meshes: list[Mesh]) -> Coordinates:
    """Return the coordinates without their UV map's name, if it renders anyway on all meshes."""
    basis = coordinates.basis
    if basis.kind == "UV" and all(uv_layer(m, "") == uv_layer(m, basis.detail) for m in meshes):
        return replace(coordinates, basis=RENDER_UV)
    return coordinates


def evaluate_at(
    target: Object, basis: Basis, face: MeshPolygon, local: Vector, shares: dict[int, float]
) -> Vector:
    """The basis at a point of a face, given in object space and as shares of its loops."""
    mesh, to_world = mesh_of(target), target.matrix_world
    placed = basis.detail.position.basis if basis.kind == "Projection" else basis
    if placed == Basis("Position", SHARED) and is_shared(target):
        to_world = Matrix()
    if basis.kind == "UV":
        if (layer := uv_layer(mesh, basis.detail)) is None:
            raise InputError(
                f"'{target.name}' has no UV map {basis.detail}".strip()
                + ". Add it, or choose another mapping under Placement."
            )
        return sum((layer.data[n].uv.to_3d() * share for n, share in shares.items()), Vector())
    if basis.kind == "Generated":
        ranges = zip(local, mesh.texspace_location, mesh.texspace_size, strict=True)
        return Vector([(at - middle) / (2 * half) + 0.5 for at, middle, half in ranges])
    if basis.kind == "Object":
        other: Object | None = bpy.data.objects.get(basis.detail)
        return other.matrix_world.inverted_safe() @ to_world @ local if other else local
    if basis.kind == "Projection":
        kind, position, regular, width = basis.detail
        if kind in (SURFACE, SURFACE_ON_OBJECT):
            fixed = kind == SURFACE_ON_OBJECT
            own_normal = None
            if fixed and rest_shape.POSITION in mesh.attributes:
                local, own_normal = _at_rest(mesh, face, shares)
            options = {"fixed": fixed, "regular": regular, "width": width}
            return surface_point(target, face, local, to_world, own_normal, **options)
        normal = face.normal
        if kind == UPRIGHT and position.basis.kind == "Position":
            normal = to_world.inverted_safe().transposed().to_3x3() @ normal
        place = position.matrix @ evaluate_at(target, position.basis, face, local, shares)
        return _projected(place, normal, FLOORS_UP[kind])
    return to_world @ local if basis.kind == "Position" else Vector()


def _at_rest(mesh: Mesh, face: MeshPolygon, shares: dict[int, float]) -> tuple[Vector, Vector]:
    """A point's position and its face's normal in the stored rest shape."""
    points, normals = (
        cast(Any, mesh.attributes[name]).data
        for name in (rest_shape.POSITION, rest_shape.FACE_NORMAL)
    )
    parts = (points[mesh.loops[n].vertex_index].vector * share for n, share in shares.items())
    return sum(parts, Vector()), normals[face.index].vector


def _projected(position: Vector, normal: Vector, floors_up: tuple[float, ...]) -> Vector:
    """The box projection of a point, as `projection_group` computes it."""
    axis = max(range(3), key=lambda n: abs(normal[n]) * PREFERENCE[n])
    facing = Vector([math.copysign(n == axis, normal[axis]) for n in range(3)])
    up = Vector(floors_up if axis == 2 else (0, 0, 1))
    right = cast(Vector, up.cross(facing))
    return Vector((position.dot(right), position.dot(up), 0))
