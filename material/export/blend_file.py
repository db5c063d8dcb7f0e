"""Baking a whole .blend file for export, into a new file."""

import difflib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ...engine.errors import InputError, readable
from ...engine.jobs.driving import Work
from ...engine.settings import ExportSettings
from ...engine.staging import staged_file
from ...engine.staging.wholeness import not_written
from ..data.blend_files import BLENDER_ERRORS, open_scene, save_scene
from ..group.finding import tile_node_of
from .baking import bake_for_export, materials_on

SUFFIXES = (".blend", ".glb", ".usdz")
"""The formats that hold their images in one file, which can appear whole or not at all."""


def bake_file(
    scene: Path,
    out: Path,
    names: list[str],
    settings: ExportSettings,
    cells: tuple[int, int] | None,
    *,
    pack: bool,
) -> Work[dict[str, Any]]:
    """Bake the named objects of `scene`, or else all, into `out`. Returns an `Outcome`'s fields."""
    used = open_scene(scene, out, SUFFIXES)
    if not pack and out.suffix.lower() != ".blend":
        raise InputError(f"'{out.name}' holds its images. Leave out --no-pack, or name a .blend.")
    objects = [_named(name, scene) for name in names] or _all_objects()
    ours = [each for each in objects if any(map(tile_node_of, materials_on(each)))]
    if names and (plain := [each for each in objects if each not in ours]):
        raise InputError(f"'{plain[0].name}' has no Tilewright material. Leave it out.")
    linked = [] if names else [each.name for each in ours if each.library]
    if len(linked) == len(ours):
        raise InputError(
            f"No object of '{scene.name}' itself has a Tilewright material. Check the file."
        )
    before = {image.session_uid for image in bpy.data.images}
    outcome = yield from bake_for_export(
        [o for o in ours if names or not o.library], settings, cells
    )
    outcome.warnings += [
        f"'{name}' is linked from another file, and was not baked." for name in linked
    ]
    if out.suffix.lower() == ".blend":
        new = [each for each in bpy.data.images if each.session_uid not in before]
        outcome.warnings += save_scene(out, None if pack else new, used)
    else:
        _export(out)
    return asdict(outcome)


def _all_objects() -> list[Object]:
    """Those of the scene, and of the collections that it shows as instances."""
    found = list(bpy.context.scene.objects)
    for each in found:
        if each.instance_collection:
            found += [inner for inner in each.instance_collection.all_objects if inner not in found]
    return found


def _named(name: str, scene: Path) -> Object:
    if readable(name) not in bpy.data.objects:
        near = difflib.get_close_matches(name, bpy.data.objects.keys(), 3, 0)
        raise InputError(
            f"'{scene.name}' has no object '{name}'. It has: {', '.join(near) or 'none'}."
        )
    return bpy.data.objects[name]


def _export(out: Path) -> None:
    with staged_file(out) as staging:
        try:
            if out.suffix.lower() == ".glb":
                bpy.ops.export_scene.gltf(
                    filepath=str(staging), export_apply=True, use_renderable=True
                )
            else:
                bpy.ops.wm.usd_export(filepath=str(staging))
        except BLENDER_ERRORS:
            raise not_written(out) from None
