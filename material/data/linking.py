"""Datablocks that belong to another file, whose edits Blender would not save."""

from typing import Any

import bpy
from bpy.types import ID, Material

from .datablocks import Datablock


def is_foreign(datablock: ID) -> bool:
    """Whether a datablock is linked, packed as an asset, or a library override.

    An override saves only some of its properties, and none of its nodes or UVs.
    """
    return bool(datablock.library or datablock.override_library)


def users_of(datablock: ID) -> int:
    """How many users a datablock has, the fake one aside."""
    return datablock.users - datablock.use_fake_user


def local_copy(datablock: Datablock) -> Datablock:
    """A copy that this file owns. A plain copy of an override would be an override too."""
    copy: Any = datablock.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def made_local(material: Material) -> Material:
    """The material itself, or if it is foreign a copy, which all local users then get.

    `Material.make_local` would also hand it to linked meshes, until the file is opened again.
    """
    if not is_foreign(material):
        return material
    slots = [
        (each, slot)
        for each in bpy.data.objects
        for slot in each.material_slots
        if slot.material == material and not each.library
    ]
    name, copy = material.name, local_copy(material)
    for each, slot in slots:
        if slot.link == "OBJECT" or is_foreign(each.data):
            allow_edits(each)
            slot.link = "OBJECT"
        slot.material = copy
    copy.name = name if material.library else copy.name
    return copy


def allow_edits(target: ID) -> None:
    """Make an overridden object editable. Blender resets the others whenever it resyncs them."""
    if target.override_library:
        target.override_library.is_system_override = False
