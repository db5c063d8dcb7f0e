"""Linked and overridden data, and what a file holds, in a form that outlasts reopening it."""

import zlib
from dataclasses import asdict

import bpy
import numpy as np

from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.settings import MaterialSettings
from tilewright.material.data.images import content_of
from tilewright.material.data.linking import is_foreign
from tilewright.material.group.finding import setup_of, tile_node_of
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.nodes.contents import contents
from tilewright.material.properties.settings_properties import values_of
from tilewright.material.setup.source_ref import SourceRef


def linked(datablock, path, collection, **options):
    """Write a datablock to a file of its own, and return it linked from there."""
    name = datablock.name
    bpy.data.libraries.write(str(path), {datablock}, path_remap="ABSOLUTE")
    with bpy.data.libraries.load(str(path), link=True, **options) as (_, wanted):
        setattr(wanted, collection, [name])
    return getattr(wanted, collection)[0]


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


def named(value):
    """The value with names for its datablocks, which undo and reopening free."""
    if isinstance(value, dict):
        return {key: named(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [named(each) for each in value]
    return value.name_full if isinstance(value, bpy.types.ID) else value


def checksum(image):
    return zlib.crc32(np.array(image.pixels[:], np.float32)) if image else None


def aspects(material):
    found = {"nodes": named(contents(material.node_tree))}
    if not (node := tile_node_of(material)):
        return found
    group, setup = TileGroup(node.node_tree), setup_of(node.node_tree)
    fields = [group.tree.nodes[file].image for file in group.tile_set.storage.fields]
    return found | {
        "source": ([each.name for each in SourceRef.from_setup(setup).images], setup.verbatim),
        "mask": (checksum(setup.mask), setup.mask_path),
        "corners": setup.corners[:],
        "settings": values_of(setup, TileSetSettings) | {"corners": None},
        "style": values_of(setup, MaterialSettings),
        "gallery": [(each.weight, each.enabled) for each in setup.gallery],
        "cuts": (setup.show_cuts, any(each.label == "Show cuts" for each in group.tree.nodes)),
        "description": (asdict(group.tile_set), zlib.crc32(group.recipe)),
        "maps": [zlib.crc32(content_of(each)) for each in group.maps.values()],
        "index": [zlib.crc32(each) for each in (group.index_pixels(), *map(content_of, fields))],
    }


def snapshot():
    """Each aspect of each object in the scene, and of each material that the file keeps."""
    objects = bpy.context.scene.objects
    kept = {each for each in bpy.data.materials if each.use_fake_user and not is_foreign(each)}
    state = {
        (material.name_full, aspect): value
        for material in kept | {each.active_material for each in objects}
        for aspect, value in aspects(material).items()
    }
    for each in objects:
        state[each.name, "slot"] = each.active_material.name_full
        state[each.name, "shape"] = each.get("tilewright_shape")
        state[each.name, "uvs"] = [[at.uv[:] for at in uvs.data] for uvs in each.data.uv_layers]
    return state


def changes(before, after):
    """The aspects that differ, of the objects and materials that are in both snapshots."""
    owners = {owner for owner, _ in after}
    return {key for key in before if key[0] in owners and after.get(key) != before[key]}
