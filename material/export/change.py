"""What a bake does to one object. All is prepared first, so that a failure leaves it untouched."""

from dataclasses import dataclass, field

from bpy.types import Material, Mesh, Object

from ...engine.arrays import Array
from ..data.slots import assign_material
from .export_uvs import write_uvs
from .on_object.modifiers import take_applied


@dataclass
class Change:
    target: Object
    materials: dict[Material, Material] = field(default_factory=dict)
    """The baked material that takes each one's place."""
    uvs: list[tuple[Array, Array]] = field(default_factory=list)
    """For the exported UV map: which faces, and the UVs of all loops."""
    applied: tuple[Mesh, int] | None = None
    """A mesh that stands for so many of the modifiers."""
    density: float = 0
    """Pixels in a metre, if it was baked to the object."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def make(self) -> None:
        target = self.target
        if self.applied:
            take_applied(target, *self.applied)
        if self.uvs:
            write_uvs(target, self.uvs)
        active = target.active_material_index
        for index, original in enumerate([slot.material for slot in target.material_slots]):
            if original in self.materials:
                target.active_material_index = index
                assign_material(target, self.materials[original], alone=True)
        target.active_material_index = active
