"""Surveying a tree of sources for a library."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..library import edits, store
from ..library.archive import true_size_in
from ..library.config import configure
from ..library.entry import Entry
from ..library.history import assign_folders
from ..library.scan import scan
from ..library.settings_file import FILE_NAME
from ..naming.metadata import true_size
from ..paths import same_file
from ..progress import report

LAST_UNRECORDED_FORMAT = 2
"""The newest format of the last release whose records do not name theirs."""


def plan_library(
    folder: str, out: str, config: str, settings: dict[str, Any], pack: bool, unpack_limit: int
) -> list[dict[str, Any]]:
    """Scan `folder` for sources and apply the settings file.

    Returns for each source its "entry", and whether the library `out` has it up to date
    ("current").
    """
    root, library = Path(folder), Path(out)
    if not root.is_dir():
        raise InputError(f"There is no folder '{root}'. Name the folder that holds the sources.")
    if same_file(library, root):
        raise InputError("The library cannot be the source folder itself. Name another output.")
    report("Looking for sources", 0)
    beside = root / FILE_NAME
    entries = scan(root, library, unpack_limit)
    if not entries:
        raise InputError(
            f"'{root}' holds no images or zip files. Name the folder with the sources."
        )
    entries = configure(
        entries, Path(config) if config else beside if beside.exists() else None, settings
    )
    assign_folders(entries, library)
    planned = []
    for entry in entries:
        entry.pack, current = pack, False
        record = store.read_record(built := store.material_folder(library, entry.folder_name))
        if record and not entry.has_layout:
            # A built material keeps its layout. Records without one are from before the mosaic.
            entry.settings["layout"] = record.get("layout", "auto")
            entry.newest_format = record.get("newest_format", LAST_UNRECORDED_FORMAT)
        _take_true_size(entry, record)
        with suppress(OSError):
            current = (record.get("wishes"), record.get("stamps")) == (
                entry.wishes(),
                entry.stamps(),
            )
        current = current and not entry.problem and edits.seems_untouched(built, record)
        planned.append({"entry": asdict(entry), "current": current})
    return planned


def _take_true_size(entry: Entry, record: dict[str, Any]) -> None:
    """Give an entry without a width its vendor's. `record` is that of its last build, if any."""
    # Scenes link to a material, so one that was built before sizes were read keeps its look.
    entry.follows_vendor = record.get("follows_vendor", not record)
    if entry.has_width or any(entry.settings["corners"]):
        return
    members = list(filter(entry.is_member, entry.files))
    size = true_size_in(Path(entry.archive), members) if members else true_size(entry.files)
    if size and entry.follows_vendor:
        entry.settings["real_width"], entry.has_width = size.width, True
        entry.notes.append(size.note)
    elif size and size.width != entry.settings["real_width"]:
        entry.notes.append(
            f"Kept the size that it was first built at. For the {size.width:g} m that {size.file} "
            "states, set real_width in the settings file, or delete the material's folder."
        )
