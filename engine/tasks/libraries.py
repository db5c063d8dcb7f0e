"""Surveying a tree of sources for a library."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..library import edits, store
from ..library.config import configure
from ..library.history import assign_folders
from ..library.scan import scan
from ..library.settings_file import FILE_NAME
from ..paths import same_file
from ..progress import report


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
        with suppress(OSError):
            current = (record.get("wishes"), record.get("stamps")) == (
                entry.wishes(),
                entry.stamps(),
            )
        current = current and not entry.problem and edits.seems_untouched(built, record)
        planned.append({"entry": asdict(entry), "current": current})
    return planned
