"""Editing a group's tile set: at once where its layout allows that, and otherwise in the worker."""

import io
import json
import shutil
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.files import png
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ...engine.layouts.protocol import Edit
from ...engine.layouts.tile_set import TileSet
from ..data.datablocks import new_data_removed
from ..group.tile_group import TileGroup
from .source_ref import SourceRef


def apply_edit(
    group: TileGroup, tile_set: TileSet, edit: Edit, source: SourceRef | None = None
) -> Work[TileSet]:
    """Apply an edit to a group, whose description becomes `tile_set`. Returns the edited set."""
    uid, edit = group.tree.session_uid, replace(edit, serial=group.dabs + 1)
    if tile_set.storage.is_quick(edit):
        index = tile_set.storage.edited_index(tile_set, group.index_pixels(), edit)
        group.apply_edit(tile_set, {tile_set.index: b"".join(png.encode(index))})
    else:
        before = group.index_image.session_uid
        with Job() as job:
            folder, out = job.folder / "set", job.folder / "edited"
            folder.mkdir()
            out.mkdir()
            if (yield from save_whole(group, folder, tile_set, maps=False)):
                shutil.copy(folder / tile_set.recipe, out)
            request = asdict(source.request(job.folder)) if source else None
            yield job.submit(
                "edit", folder=str(folder), edit=asdict(edit), out=str(out), source=request
            )
            group = TileGroup.found_again(uid)
            if group.index_image.session_uid != before:
                raise InputError(
                    "The tiles were changed in the meantime. Nothing was done; try again."
                )
            with new_data_removed():
                tile_set = group.load_edit(out)
    group.dabs += bool(edit.spots or edit.replaced)
    return tile_set


def rearrange(
    group: TileGroup, settings: dict[str, Any], tiles: list[tuple[float, bool]], real_width: float
) -> Work[TileSet]:
    """Apply the settings that need no Regenerate, and weights and switches. Returns the set.

    Painted cells stay. A layout that works in true sizes reckons them by `real_width`.
    """
    before, tile_set = group.tile_set, group.tile_set
    arranging, live = ("seed", *before.kind.rearranging), ("seed", *before.kind.live)
    # As JSON has them, so that they compare with the stored ones.
    tile_set.settings |= json.loads(json.dumps({n: settings[n] for n in live}))
    tile_set.tiles = [
        replace(tile, weight=weight, enabled=enabled)
        for tile, (weight, enabled) in zip(tile_set.tiles, tiles, strict=True)
    ]
    if tile_set == before:
        return before
    TileSetSettings.picked_from(tile_set.settings)
    if before.real_width:
        tile_set.automatic["real_width"] = real_width
    is_same = all(tile_set.settings[name] == before.settings.get(name) for name in arranging)
    if not (is_same and tile_set.tiles == before.tiles):
        return (yield from apply_edit(group, tile_set, Edit()))
    group.apply_edit(tile_set, {})
    return tile_set


def paint(group: TileGroup, spot: tuple[float, float], number: int) -> Work[None]:
    """Change what shows at a spot, given in cells across and up from the texture's origin.

    `number` counts the gallery's tiles from 1. With 0, any other tile is chosen.
    """
    tile_set = group.tile_set
    if number > len(tile_set.tiles):
        raise InputError(f"There is no tile {number}. Choose one from 1 to {len(tile_set.tiles)}.")
    yield from apply_edit(group, tile_set, Edit([spot], number - 1 if number else None))


def save_whole(
    group: TileGroup, folder: Path, tile_set: TileSet, *, maps: bool = True
) -> Work[bool]:
    """Write a group's folder. Returns whether its recipe was lost, and had to be mended."""
    is_lost = not zipfile.is_zipfile(io.BytesIO(group.recipe))
    group.save(folder, tile_set, maps=maps or is_lost)
    if is_lost:
        with Job() as job:
            yield job.submit("mend", folder=str(folder))
    return is_lost
