"""What has become of a material's folder since it was built: nothing, an edit, or damage.

A file that has changed and is whole was edited. One that is missing or broken is damaged.
"""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..staging.outputs import STAGING_PREFIX
from ..staging.wholeness import is_whole
from .store import BLEND, HEADER_BYTES, PLANE, PREVIEW, RECORD, read_record, written_by

LATER_SECONDS = 10
"""Copying a library gives a folder's files times this close, and an artist's edit takes longer."""
_SYSTEMS_OWN = (".DS_Store", "._", "Thumbs.db", "desktop.ini", ".directory", STAGING_PREFIX)


def fingerprints(folder: Path, names: list[str]) -> dict[str, Any]:
    """Return the part of a record by which later changes to these files are noticed."""
    return {
        "sizes": {name: (folder / name).stat().st_size for name in names},
        "times": {name: (folder / name).stat().st_mtime_ns for name in names},
        "digests": {name: _digest(folder / name) for name in names},
    }


def seems_untouched(folder: Path, record: dict[str, Any]) -> bool:
    """Return whether the files' sizes and times alone show that they are as they were built."""
    return bool(record) and all(_seems_untouched(folder / name, record) for name in record["sizes"])


def changes(folder: Path) -> tuple[list[str], list[str]]:
    """Return the names of the files that were edited, and of those that are damaged."""
    record = read_record(folder) or {"sizes": {BLEND: None}}
    changed = [name for name in record["sizes"] if _has_changed(folder / name, record)]
    edited = [name for name in changed if is_whole(folder / name)]
    return edited, [name for name in changed if name not in edited]


def added_files(folder: Path) -> list[Path]:
    """Return what others have put in the folder, such as textures or Blender's backups."""
    ours = {RECORD, BLEND, PREVIEW, PLANE, *read_record(folder).get("sizes", ())}
    found = sorted(folder.iterdir()) if folder.is_dir() else []
    return [each for each in found if not (each.name in ours or each.name.startswith(_SYSTEMS_OWN))]


def carry_over(folder: Path, successor: Path) -> None:
    """Copy the `added_files` to the folder that is about to take this one's place."""
    for path in added_files(folder):
        if (successor / path.name).exists():
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, successor / path.name, symlinks=True)
        else:
            shutil.copy2(path, successor / path.name, follow_symlinks=False)


def _seems_untouched(path: Path, record: dict[str, Any]) -> bool:
    with suppress(OSError):
        status = path.stat()
        if record["sizes"][path.name] not in (status.st_size, None):
            return False
        if "digests" in record:
            return status.st_mtime_ns == record.get("times", {}).get(path.name)
        return not _shows_saving(path)
    return False


def _has_changed(path: Path, record: dict[str, Any]) -> bool:
    if _seems_untouched(path, record):
        return False
    return not path.is_file() or _digest(path) != record.get("digests", {}).get(path.name)


def _shows_saving(path: Path) -> bool:
    """Earlier releases recorded only sizes, which an edit may keep. These signs must do."""
    folder = path.parent
    # Blender keeps the file that it saves over, and we never compress.
    if path.name == BLEND and (path.with_suffix(".blend1").exists() or not written_by(folder)):
        return True
    others = (folder / name for name in (RECORD, PREVIEW, PLANE) if name != path.name)
    built = max((each.stat().st_mtime for each in others if each.exists()), default=0)
    return path.stat().st_mtime > built + LATER_SECONDS


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        # The header only says which Blender wrote the file, which is judged apart.
        file.seek(HEADER_BYTES if path.name == BLEND else 0)
        return hashlib.file_digest(file, "sha256").hexdigest()
