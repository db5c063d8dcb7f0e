"""The work of `make`: the worker cuts the tiles, and a builder writes their material."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..engine.jobs.client import Job
from ..engine.jobs.driving import Work
from ..engine.layouts import TileSetSettings
from ..engine.naming.metadata import true_size
from ..engine.naming.request import SourceRequest
from ..engine.paths import same_file
from ..engine.settings import MaterialSettings, ReliefSettings
from ..engine.staging import staged_folder
from ..material.builder import BUILDER


def make_folder(
    request: SourceRequest,
    out: Path,
    settings: TileSetSettings,
    style: MaterialSettings,
    *,
    pack: bool,
    has_width: bool = False,
) -> Work[dict[str, Any]]:
    """Write a tile set and its material, whole or not at all. Returns its description.

    Without `has_width`, the size in a vendor's metadata replaces that of `style`.
    """
    # These load numpy, for which enabling the add-on must not wait.
    from ..engine.layouts.folder import files_of, read_tile_set, write_description
    from ..engine.library.store import version_text, written_by

    stale = files_of(out)
    request = _without_own_files(request, out, [*stale, "preview.png"] if stale else [])
    is_free = not has_width and not any(settings.corners)
    if size := true_size(each.path for each in request.files) if is_free else None:
        style = replace(style, real_width=size.width)
    with (
        staged_folder(out, sources=request.paths, stale=stale) as folder,
        Job() as cutting,
        Job(BUILDER) as writing,
    ):
        source, relief = asdict(request), asdict(ReliefSettings.picked_from(asdict(style)))
        given = {"source": source, "settings": asdict(settings), "relief": relief}
        width = style.real_width if has_width or size else 0
        cutting.submit("make", **given, known_width=width, out=str(folder))
        # It loads while the tiles are cut.
        BUILDER.warm_up()
        yield cutting
        writing.stage, writing.fraction = "Writing the material", 1
        yield writing.submit(
            "material_file", folder=str(folder), source=source, style=asdict(style), pack=pack
        )
        made, blender = read_tile_set(folder), version_text(written_by(folder))
        made.notes += [size.note] if size else []
        write_description(folder, made, blender=blender)
        return made.to_json() | {"blender": blender}


def _without_own_files(request: SourceRequest, out: Path, names: list[str]) -> SourceRequest:
    """A set that was written into its own source's folder is no part of the source next time."""
    ours = [out / name for name in names]
    files = [
        each
        for each in request.files
        if not same_file(Path(each.path).parent, out)
        or not any(same_file(each.path, own) for own in ours)
    ]
    return replace(request, files=files or request.files, replaced=list(map(str, ours)))
