"""Handing objects to a builder, so that they render there as they do in the user's scene."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import ID, Image, Material, Object

from ....engine.staging.wholeness import check_written, not_written
from ...coordinates.sharing import is_shared
from ...coordinates.tracing import nodes_within
from ...data.access import mesh_of
from ...data.blend_files import BLENDER_ERRORS
from ...data.datablocks import Datablock
from ...data.linking import local_copy
from ...group.finding import is_tile_group

BLEND, NOTE = "objects.blend", "objects.json"


def hand_over(folder: Path, wanted: Mapping[Object, Sequence[Material]]) -> None:
    """Write the objects to `folder`, with the materials to bake on each. Nothing here changes."""
    scene, materials = bpy.context.scene, {each for its in wanted.values() for each in its}
    nodes = [node for m in materials for _, node in nodes_within(m.node_tree, is_tile_group)]
    sees_others = any(n.type == "AMBIENT_OCCLUSION" and not cast(Any, n).only_local for n in nodes)
    company = [each for each in scene.objects if sees_others and not each.hide_render]
    images = {image for node in nodes if (image := getattr(node, "image", None))}
    # A file holds none of the strokes that have not been saved.
    painted = [each for each in images if each.is_dirty and each.source != "TILED"]
    for number, image in enumerate(painted):
        pixels = np.empty(len(image.pixels), np.float32)
        image.pixels.foreach_get(pixels)
        np.save(folder / f"painted{number}.npy", pixels.reshape(image.size[1], image.size[0], -1))
    note = {
        "objects": [
            {"key": _key(each), "materials": [*map(_key, its)], "is_shared": is_shared(each)}
            for each, its in wanted.items()
        ],
        "company": [*map(_key, company)],
        "painted": [*map(_key, painted)],
        "frame": scene.frame_current,
        "unit": scene.unit_settings.scale_length,
    }
    (folder / NOTE).write_text(json.dumps(note), encoding="utf-8")
    blocks: set[ID] = {*wanted, *company, *materials}
    try:
        bpy.data.libraries.write(str(folder / BLEND), blocks, path_remap="ABSOLUTE", fake_user=True)
    except (*BLENDER_ERRORS, OSError):
        raise not_written(folder / BLEND) from None
    check_written(folder / BLEND)


def open_handed(folder: Path) -> list[tuple[Object, list[Material]]]:
    """Open what `hand_over` wrote. Returns the objects, each with a mesh that may be changed."""
    note = json.loads((folder / NOTE).read_text(encoding="utf-8"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / BLEND), load_ui=False, use_scripts=False)
    # A scene that a driver or a node refers to has come along, with settings that might disturb.
    scene = bpy.context.window_manager.windows[0].scene = bpy.data.scenes.new("Bake")
    scene.unit_settings.scale_length = note["unit"]
    for number, key in enumerate(note["painted"]):
        _repaint(_found(bpy.data.images, key), np.load(folder / f"painted{number}.npy"))
    handed = []
    for entry in note["objects"]:
        target = _found(bpy.data.objects, entry["key"])
        target.data = local_copy(mesh_of(target))
        mesh_of(target).use_fake_user = False
        if entry["is_shared"]:
            # A displaced material asks whether its mesh has other users.
            bpy.data.objects.new("Twin", target.data)
        target.hide_viewport = target.hide_render = target.hide_select = False
        handed.append((target, [_found(bpy.data.materials, key) for key in entry["materials"]]))
    company = {_found(bpy.data.objects, key) for key in note["company"]}
    for each in company.union(target for target, _ in handed):
        scene.collection.objects.link(each)
    scene.frame_set(note["frame"])
    return handed


def _key(datablock: ID) -> list[str]:
    """What finds a datablock in the written file."""
    return [datablock.name, datablock.library.name if datablock.library else ""]


def _found(collection: Iterable[Datablock], key: list[str]) -> Datablock:
    return next(each for each in collection if _key(each) == key)


def _repaint(image: Image, pixels: Any) -> None:
    if tuple(image.size) != pixels.shape[1::-1]:
        image.scale(*pixels.shape[1::-1])
    cast(Any, image.pixels).foreach_set(pixels.ravel())
    image.pack()
