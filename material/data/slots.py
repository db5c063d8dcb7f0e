"""Materials on objects."""

from typing import Any, cast

import bpy
from bpy.types import Material, Object

from ...engine.errors import InputError
from .access import set_value
from .datablocks import drop_if_unused
from .evaluated import has_geometry_nodes, shown_materials
from .linking import allow_edits, is_foreign, users_of

SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")
"""The types of object that take a surface material."""
SET_MATERIAL = "Tilewright Material"
"""The modifier that gives a material to geometry which the object's slot does not reach."""


def objects_using(material: Material) -> list[Object]:
    """The objects that have the material in a slot."""
    return [
        each
        for each in bpy.data.objects
        if any(slot.material == material for slot in each.material_slots)
    ]


def slot_material(target: Object, index: int) -> Material | None:
    """The material of faces with this index. Past the last slot, Blender renders the last."""
    slots = target.material_slots
    return slots[min(index, len(slots) - 1)].material if slots else None


def why_no_material(target: Object) -> str:
    """Why an object cannot be given a material, or nothing."""
    if target.type not in SURFACES:
        if target.instance_collection:
            return (
                f"'{target.name}' only shows the collection '{target.instance_collection.name}'. "
                "Select an object in that, and all its instances get the material"
            )
        return f"'{target.name}' has no surface. Select a mesh, text, curve, surface or metaball"
    if target.library:
        return f"The object '{target.name}' is linked from another file. Make it local"
    if is_foreign(target.data) and not target.material_slots:
        return (
            f"The data of '{target.name}' is linked from another file or overridden, and has no "
            "material slot. Make it local, or add a slot in its own file"
        )
    return ""


def assign_material(target: Object, material: Material, *, alone: bool = False) -> None:
    """Put a material in the active slot. One that it displaces is kept, even if nothing uses it.

    With `alone`, other objects of the same mesh keep theirs.
    """
    if reason := why_no_material(target):
        raise InputError(f"{reason}.")
    _fill_slot(target, material, alone)
    if target.type == "META" and (first := _first_ball(target)) != target:
        _fill_slot(first, material, alone)
    if has_geometry_nodes(target) and target.mode != "EDIT":
        _reach_generated(target, material)


def _fill_slot(target: Object, material: Material, alone: bool) -> None:
    allow_edits(target)
    displaced, data = target.active_material, cast(Any, target.data)
    if is_foreign(target.data) or (alone and users_of(data) > 1):
        if not target.material_slots:
            data.materials.append(None)
        target.material_slots[target.active_material_index].link = "OBJECT"
    target.active_material = material
    if displaced and displaced.users == 0:
        displaced.use_fake_user = True


def _first_ball(target: Object) -> Object:
    """Metaballs whose names differ only by a number merge, and show the lowest one's material."""

    def split(ball: Object) -> tuple[str, int]:
        stem, dot, number = ball.name.rpartition(".")
        return (stem, int(number)) if dot and number.isdecimal() else (ball.name, 0)

    balls = (each for scene in target.users_scene for each in scene.objects if each.type == "META")
    family = (b for b in balls if split(b)[0] == split(target)[0] and not why_no_material(b))
    return min(family, key=split, default=target)


def _reach_generated(target: Object, material: Material) -> None:
    """Geometry that nodes make has slots of its own, which know nothing of the mesh's.

    A slot that is linked to the object overrides the first of them. Instances of other objects,
    and faces that the nodes give another material, need a Set Material node behind it all.
    """
    modifier: Any = target.modifiers.get(SET_MATERIAL)
    if modifier:
        tree = modifier.node_group
        target.modifiers.remove(modifier)
        drop_if_unused(bpy.data.node_groups, tree)

    def is_reached() -> bool:
        shown = shown_materials(target)
        return not shown or (material in shown and shown != {material, None})

    # With several slots, the artist has said which faces show what.
    if len(target.material_slots) > 1 or is_reached():
        return
    slot = target.material_slots[0]
    slot.link = "OBJECT"
    slot.material = material
    if not is_reached():
        _add_set_material(target, material)


def _add_set_material(target: Object, material: Material) -> None:
    tree: Any = bpy.data.node_groups.new(SET_MATERIAL, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeSetMaterial", "NodeGroupOutput")
    start, setter, end = (tree.nodes.new(kind) for kind in kinds)
    start.location.x, end.location.x = -200, 200
    set_value(setter.inputs["Material"], material)
    tree.links.new(start.outputs[0], setter.inputs[0])
    tree.links.new(setter.outputs[0], end.inputs[0])
    cast(Any, target.modifiers.new(SET_MATERIAL, "NODES")).node_group = tree
