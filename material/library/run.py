"""One run over a library: find the sources, build what changed, and write the summary."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from ...engine.errors import InputError, describe_os_error
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.library import edits, store
from ...engine.library.entry import Entry
from ...engine.limits import UNPACK_LIMIT
from ...engine.paths import composed
from .asset import is_too_new
from .pools import ClusterPool, LocalPool, Outcome
from .sheet import SHEET, contact_sheet

MOST_JOBS = 256
"""Each job is a Blender and a worker, so a higher number is surely a slip."""
_STATUSES = ("built", "unchanged", "failed", "skipped", "orphaned", "edited")
_EDITED = (
    "Someone has edited it, so it stays as it is and no longer follows its source and settings. "
    "--force builds it anew, which discards the edits."
)
_LEFT_OVER = {
    "skipped": "The settings file skips its source. --prune removes such materials.",
    "orphaned": "Its source is gone, or is now part of another material. "
    "--prune removes such materials.",
    "unchanged": "Its folder or zip file could not be read, so it stays as it was.",
}


def build_library(
    folder: Path,
    out: Path,
    settings: dict[str, Any],
    *,
    config: Path | None = None,
    jobs: int = 1,
    scheduler: str = "",
    pack: bool = True,
    prune: bool = False,
    force: bool = False,
    unpack_limit: int = UNPACK_LIMIT,
) -> Work[dict[str, Any]]:
    """Build or update the library `out` from the sources in `folder`. Returns `library.json`.

    The keywords are those of `tilewright.library`.
    """
    if not 1 <= jobs <= MOST_JOBS:
        raise InputError(
            f"The number of jobs (--jobs) is {jobs}, but must be from 1 to {MOST_JOBS}."
        )
    with Job() as job:
        paths = {"folder": str(folder), "out": str(out), "config": str(config or "")}
        yield job.submit(
            "plan_library", **paths, settings=settings, pack=pack, unpack_limit=unpack_limit
        )
        found = [Entry(**each["entry"]) for each in job.result]
        entries = [entry for entry in found if not entry.skip]
        due = [
            each["entry"]
            for each, entry in zip(job.result, found, strict=True)
            if not entry.skip
            and (not each["current"] or is_too_new(store.material_folder(out, entry.folder_name)))
        ]
        common = {"library": str(out), "unpack_limit": unpack_limit, "force": force}
        tasks = [{"entry": entry, **common} for entry in due]
        pool = ClusterPool(tasks, scheduler) if scheduler else LocalPool(tasks, jobs, job.folder)
        # Closed twice: before the sweep at the end, and also if the library cannot be had.
        with closing(pool), store.building(out), closing(pool):
            # First, so that the assets of a killed run have their catalogues.
            store.write_catalogs(out, [entry.catalog for entry in entries if not entry.problem])
            yield pool
            outcomes = {due[number]["key"]: outcome for number, outcome in pool.outcomes.items()}
            return _summarise(out, found, outcomes, prune=prune, force=force)


def _summarise(
    out: Path, entries: list[Entry], outcomes: dict[str, Outcome], *, prune: bool, force: bool
) -> dict[str, Any]:
    """Write `library.json` and the contact sheet, and return the former."""
    materials = []
    for entry in (each for each in entries if not each.skip):
        outcome = outcomes.get(entry.key, {"status": "unchanged"})
        material = _describe(out, entry.folder_name, outcome)
        for kind, remarks in (("notes", entry.notes), ("warnings", entry.warnings)):
            material[kind] = list(dict.fromkeys(material[kind] + remarks))
        if outcome["status"] == "edited":
            material["warnings"].append(_EDITED)
        materials.append(material | {"name": entry.name, "source": entry.key})
    materials += _left_over(out, entries, prune=prune, force=force)
    counts = Counter(material["status"] for material in materials)
    totals = {status: counts[status] for status in _STATUSES}
    newest = max((store.written_by(folder) for folder, _ in store.records(out)), default=())
    blender = store.version_text(newest)
    summary = {"format": store.FORMAT, "blender": blender, **totals, "materials": materials}
    store.write_text(out / SHEET, contact_sheet(out.name, materials))
    store.write_json(out / store.SUMMARY, summary)
    return summary


def _left_over(
    out: Path, entries: list[Entry], *, prune: bool, force: bool
) -> Iterator[dict[str, Any]]:
    """The materials of earlier runs that this one did not ask for."""
    skips = {entry.folder_name: entry.skip for entry in entries}
    unread = tuple(
        composed(f"{entry.key}/") for entry in entries if not (entry.files or entry.skip)
    )
    for folder, record in store.records(out):
        if skips.get(folder.name) is False:
            continue
        status = "skipped" if folder.name in skips else "orphaned"
        warning = _LEFT_OVER[status]
        if composed(record.get("source", "")).startswith(unread):
            status, warning = "unchanged", _LEFT_OVER["unchanged"]
        elif prune:
            try:
                if force or not (edits.changes(folder)[0] or edits.added_files(folder)):
                    store.remove_material(folder)
                    continue
                warning = "Someone has edited it, so it was not pruned. Add --force to remove it."
            except OSError as error:
                warning = f"It was not pruned. {describe_os_error(error)}"
        material = _describe(out, folder.name, {"status": status})
        material["warnings"].append(warning)
        yield material


def _describe(out: Path, folder_name: str, outcome: Outcome) -> dict[str, Any]:
    """One material's entry in `library.json`."""
    folder = store.material_folder(out, folder_name)
    record, inside = store.read_record(folder), folder.relative_to(out).as_posix()
    files = {"blend": store.BLEND, "preview": store.PREVIEW, "plane": store.PLANE}
    blank: dict[str, Any] = {"name": "", "source": "", "catalog": "", "tiles": 0, "maps": []}
    blank |= {"notes": [], "warnings": []}
    return {
        **{key: record.get(key, blank[key]) for key in blank},
        "blender": store.version_text(store.written_by(folder)),
        "status": outcome["status"],
        "error": outcome.get("error", ""),
        **{key: f"{inside}/{name}" if record else "" for key, name in files.items()},
    }
