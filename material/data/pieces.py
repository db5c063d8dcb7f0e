"""The mesh that a ray has met, be it an object's own, that of a text or curve, or an instance."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from bpy.types import Depsgraph, Material, Mesh, MeshPolygon, Object
from mathutils import Matrix, Vector

from .access import mesh_of
from .evaluated import has_geometry_nodes


@dataclass(frozen=True)
class Piece:
    """A record of an evaluated object, since Blender's own one for an instance does not last."""

    owner: Object
    """The original object that shows it."""
    original: Object
    data: Mesh
    matrix_world: Matrix
    materials: list[Material | None]
    random: float | None
    """What the Object Info node gives an instance."""

    @classmethod
    def of(cls, part: Object, owner: Object, matrix: Matrix, random: float | None) -> Self:
        materials: Any = [each.material and each.material.original for each in part.material_slots]
        return cls(owner, cast(Object, part.original), mesh_of(part), matrix, materials, random)

    def material_of(self, face: MeshPolygon) -> Material | None:
        """Return a face's material. Past the last slot, Blender renders the last."""
        last = len(self.materials) - 1
        return self.materials[min(face.material_index, last)] if self.materials else None

    @property
    def is_from_instancer(self) -> bool:
        return self.random is not None

    @property
    def as_object(self) -> Object:
        """The piece in an object's place. All but its mesh and matrix are the original's."""
        return cast(Object, self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)


def piece_at(
    graph: Depsgraph, target: Object, matrix: Matrix, face: int, position: Vector
) -> Piece | None:
    """The piece behind a result of `Scene.ray_cast`, which names only an object and a matrix."""
    evaluated = target.evaluated_get(graph)
    is_plain = target.type == "MESH" and not has_geometry_nodes(target)
    if is_plain and evaluated.matrix_world == matrix and target.visible_get():
        is_there = face < len(mesh_of(evaluated).polygons)
        return Piece.of(evaluated, target, matrix, None) if is_there else None
    pieces, local = [], matrix.inverted_safe() @ position
    for each in graph.object_instances:
        part = each.object
        if (
            part.original == target
            and isinstance(part.data, Mesh)
            and face < len(part.data.polygons)
            and np.allclose(np.array(each.matrix_world), np.array(matrix), atol=1e-5)
        ):
            owner = cast(Object, each.parent.original) if each.is_instance else target
            random = each.random_id % 2**32 / (2**32 - 1) if each.is_instance else None
            pieces.append(Piece.of(part, owner, matrix, random))

    def distance(piece: Piece) -> float:
        met = piece.data.polygons[face]
        return abs((local - met.center).dot(met.normal))

    # Nodes may put several meshes in one place.
    return min(pieces, key=distance, default=None)
