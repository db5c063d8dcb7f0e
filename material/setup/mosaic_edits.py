"""Editing a mosaic. Its cuts need the worker, which reads the stored guide and not the source."""

import io
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.tileset.model import TileSet
from ..data.datablocks import new_data_removed
from ..group.tile_group import TileGroup


def edit_mosaic(
    group: TileGroup,
    tile_set: TileSet,
    *,
    spots: Sequence[tuple[float, float]] = (),
    part: int | None = None,
    replaced: Sequence[int] = (),
    more: int = 0,
) -> Work[TileSet]:
    """Apply the task `edit_mosaic` to a group, whose description becomes `tile_set`.

    Returns the edited set.
    """
    uid, before = group.tree.session_uid, group.index_image.session_uid
    with Job() as job:
        folder, out = job.folder / "set", job.folder / "edited"
        folder.mkdir()
        out.mkdir()
        dabs = group.dabs
        if (yield from save_whole(group, folder, tile_set, maps=False)):
            shutil.copy(folder / tile_set.recipe, out)
        edits = {"spots": spots, "part": part, "replaced": replaced, "more": more}
        yield job.submit("edit_mosaic", folder=str(folder), out=str(out), dabs=dabs + 1, **edits)
        group = TileGroup.found_again(uid)
        if group.index_image.session_uid != before:
            raise InputError("The tiles were changed in the meantime. Nothing was done; try again.")
        with new_data_removed():
            edited = group.load_edit(out)
        group.dabs += bool(spots or replaced)
    return edited


def save_whole(
    group: TileGroup, folder: Path, tile_set: TileSet, *, maps: bool = True
) -> Work[bool]:
    """Write a group's folder. Returns whether a mosaic's lost recipe had to be made again."""
    is_lost = tile_set.storage.NEEDS_WORKER and not zipfile.is_zipfile(io.BytesIO(group.recipe))
    group.save(folder, tile_set, maps=maps or is_lost)
    if is_lost:
        with Job() as job:
            yield job.submit("mend_mosaic", folder=str(folder))
    return is_lost
