"""One material asset, from its source to its folder.

This runs in a builder, whose data is scratch.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work, run
from ...engine.layouts import TileSetSettings
from ...engine.layouts.folder import read_tile_set
from ...engine.layouts.tile_set import TileSet
from ...engine.library import edits, store
from ...engine.library.archive import unpack
from ...engine.library.entry import Entry
from ...engine.naming.request import SourceRequest, request_for_paths
from ...engine.progress import report
from ...engine.settings import MaterialSettings
from ..data.blend_files import save_on_a_plane, scratch_file
from ..data.datablocks import short
from ..generate.loading import material_from
from ..generate.materials import submit_make
from ..setup.source_ref import SourceRef
from .marking import mark_as_asset, render_preview


class _EditedMeanwhileError(Exception):
    """Someone saved the material while its successor was being built."""


def build_asset(entry: dict[str, Any], library: str, unpack_limit: int, force: bool) -> str:
    """Build the material of an `Entry`, given as a dict, in the library's folder.

    Returns "built", "unchanged" if only files' times had changed, or "edited" if someone's work
    is in the way. `force` replaces that too.
    """
    wanted = Entry(**entry)
    if wanted.problem:
        raise InputError(wanted.problem)
    for path in wanted.paths:
        if not path.is_file():
            raise InputError(f"'{path.name}' is missing: there is no file {path}. Check the path.")
    folder = store.material_folder(Path(library), wanted.folder_name)
    edited, damaged = edits.changes(folder)
    if edited and not force:
        return "edited"
    identity = {"wishes": wanted.wishes(), "stamps": wanted.stamps(), "content": wanted.content()}
    record = store.read_record(folder)
    is_same = all(record.get(part) == identity[part] for part in ("wishes", "content"))
    if is_same and not (edited or damaged or is_too_new(folder)):
        files = edits.fingerprints(folder, list(record["sizes"]))
        store.write_json(folder / store.RECORD, record | identity | files)
        return "unchanged"
    try:
        with store.staged_material(folder, wanted.paths) as staging:
            described = run(_build(wanted, staging, unpack_limit), report)
            files = edits.fingerprints(staging, sorted(path.name for path in staging.iterdir()))
            store.write_json(
                staging / store.RECORD, {"format": store.FORMAT, **described, **identity, **files}
            )
            edits.carry_over(folder, staging)
            if not force and edits.changes(folder)[0]:
                raise _EditedMeanwhileError
    except _EditedMeanwhileError:
        return "edited"
    return "built"


def is_too_new(folder: Path) -> bool:
    """Return whether a later Blender than this one wrote the material in the folder."""
    return store.written_by(folder) > tuple(bpy.app.version[:2])


def _build(entry: Entry, staging: Path, unpack_limit: int) -> Work[dict[str, Any]]:
    with Job() as job, scratch_file():
        request = _request(entry, job.folder, unpack_limit)
        made = job.folder / "set" if entry.pack else staging
        style = MaterialSettings.picked_from(entry.settings)
        settings = TileSetSettings.picked_from(entry.settings)
        yield submit_make(
            job,
            request,
            settings,
            made,
            style,
            has_width=entry.has_width,
            newest_format=entry.newest_format,
        )
        tile_set = read_tile_set(made)
        (staging / store.PLANE).write_bytes((made / "preview.png").read_bytes())

        report("Rendering the preview", 1)
        # A zip's members have no paths that would outlast this build.
        source = SourceRef(()) if entry.archive else SourceRef.from_request(request)
        material = material_from(
            made, source, style, [], name=entry.name, beside=None if entry.pack else f"{made}/"
        )
        render_preview(material, staging / store.PREVIEW)
        for image in bpy.data.images:
            if not image.packed_file and image.source == "FILE":
                image.filepath_raw = "//" + Path(image.filepath).name
        _describe(material, entry, tile_set)
        save_on_a_plane(material, staging / store.BLEND)
    summary = {
        "name": entry.name,
        "source": entry.key,
        "images": entry.images,
        "catalog": store.catalog_path(entry.catalog),
        "layout": entry.settings["layout"],
        "newest_format": entry.newest_format,
        "follows_vendor": entry.follows_vendor,
        "tiles": len(tile_set.tiles),
        "blender": store.version_text(store.written_by(staging)),
    }
    remarks = {"notes": tile_set.notes, "warnings": tile_set.warnings}
    return summary | {"maps": tile_set.roles} | remarks


def _request(entry: Entry, scratch: Path, unpack_limit: int) -> SourceRequest:
    """The entry's files. Those in a zip file are unpacked to `scratch`."""
    paths = {file: Path(file) for file in entry.inputs}
    if entry.archive:
        members = list(filter(entry.is_member, entry.inputs))
        paths |= unpack(Path(entry.archive), members, scratch, unpack_limit)
    request = request_for_paths(
        [paths[file] for file in entry.files],
        roles={kind: paths[file] for kind, file in entry.roles.items()},
        mask=paths.get(entry.mask),
    )
    return replace(request, name=entry.name)


def _describe(material: Material, entry: Entry, tile_set: TileSet) -> None:
    mark_as_asset(material)
    material.asset_data.catalog_id = store.catalog_id(store.catalog_path(entry.catalog))
    material.asset_data.description = f"A non-repeating material of {tile_set.summary}"
    words = re.findall(r"[^\W\d_]{3,}", " ".join((entry.name, *entry.catalog)).lower())
    kind = "pbr" if len(tile_set.encodings) - len(tile_set.derived.roles) > 1 else "photo"
    tags = ("tilewright", kind, tile_set.automatic["pattern"], *words, *entry.tags)
    for tag in dict.fromkeys(tags):
        material.asset_data.tags.new(short(tag, 63))
