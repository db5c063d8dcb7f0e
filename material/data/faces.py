"""Giving a material to the faces that are selected in Edit Mode."""

from dataclasses import dataclass
from typing import Any, Self

import bmesh
from bpy.types import Material, Object

from .access import mesh_of
from .slots import assign_material


def in_edit_mode(target: Object | None) -> bool:
    """Whether the object is a mesh in Edit Mode that has selected faces."""
    return bool(target and target.type == "MESH" and mesh_of(target).total_face_sel)


@dataclass(frozen=True)
class Faces:
    """A selection as it was at a click. The user may select other faces while a job runs."""

    indices: frozenset[int]
    total: int

    @classmethod
    def selected_in(cls, target: Object) -> Self:
        mesh = mesh_of(target)
        faces: Any = bmesh.from_edit_mesh(mesh).faces if mesh.is_editmode else mesh.polygons
        return cls(frozenset(n for n, face in enumerate(faces) if face.select), len(faces))


def assign_to_faces(target: Object, material: Material, chosen: Faces) -> None:
    """Give these faces the material, and make its slot active. Other faces keep what they show."""
    mesh, slots = mesh_of(target), target.material_slots
    edited = bmesh.from_edit_mesh(mesh) if mesh.is_editmode else None
    faces: Any = edited.faces if edited else mesh.polygons
    if len(faces) != chosen.total:
        # The mesh was edited meanwhile, so the numbers now name other faces.
        chosen = Faces.selected_in(target)
    last = max(len(slots) - 1, 0)
    before = [min(face.material_index, last) for face in faces]
    kept = {slot for n, slot in enumerate(before) if n not in chosen.indices}
    holding = [n for n, slot in enumerate(slots) if slot.material == material]
    index = next(iter(holding or sorted(set(before) - kept)), last + 1)
    while len(target.material_slots) <= index:
        mesh.materials.append(None)
    for n, face in enumerate(faces):
        face.material_index = index if n in chosen.indices else before[n]
    if edited:
        bmesh.update_edit_mesh(mesh)
    target.active_material_index = index
    assign_material(target, material)
