"""A library's folder. Each material has a folder of its own, which appears by one rename."""

import json
import re
import secrets
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, describe_os_error
from ..paths import rename, same_file
from ..staging.leftovers import lock
from ..staging.outputs import STAGING_PREFIX, clear_killed_runs, rename_all, staged_file

FORMAT = 1
SUMMARY = "library.json"
CATALOGS = "blender_assets.cats.txt"
RECORD = "entry.json"
BLEND = "material.blend"
PREVIEW = "preview.png"
PLANE = "plane.png"
HEADER_BYTES = 17
"""The bytes at the start of a .blend that hold its version."""
_ASIDE = ".earlier-"
"""Starts the name of a material's folder while a new one takes its place."""
_CATALOG_NAMESPACE = uuid.UUID("0b1c6b0e-6f0e-4a57-9d55-74696c657772")


def material_folder(library: Path, name: str) -> Path:
    """Return the folder of the material with this folder name."""
    return library / "materials" / name


def read_record(folder: Path) -> dict[str, Any]:
    """A finished material's record, or nothing. `edits.py` tells whether its files still match."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        if isinstance(record["sizes"], dict):
            return record
    return {}


def written_by(folder: Path) -> tuple[int, ...]:
    """The version of Blender that wrote a folder's material, such as (4, 5), or nothing.

    It is read from the file's header, since early libraries have no record of it.
    """
    with suppress(OSError), (folder / BLEND).open("rb") as file:
        if header := re.match(rb"BLENDER(?:[-_]|\d\d-\d\d)[vV](\d{3,4})", file.read(HEADER_BYTES)):
            return divmod(int(header[1]), 100)
    return ()


def version_text(version: Iterable[int]) -> str:
    """Return a version as it is recorded, such as "4.5"."""
    return ".".join(map(str, version))


def records(library: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each finished material's folder and record."""
    for folder in sorted((library / "materials").glob("[!.]*")):
        if record := read_record(folder):
            yield folder, record


def write_json(path: Path, value: Any) -> None:
    """Write a JSON file, whole or not at all."""
    write_text(path, json.dumps(value, indent=1) + "\n")


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file, whole or not at all."""
    with staged_file(path) as staging:
        staging.write_text(text, encoding="utf-8", errors="replace", newline="\n")


@contextmanager
def staged_material(folder: Path, sources: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a hidden folder to write into, which on success replaces `folder`.

    If the system refuses that, the earlier material stays. No file in `sources` is removed.
    """
    for source in sources:
        if any(same_file(folder, parent) for parent in source.resolve().parents):
            raise InputError(f"The output would replace the source '{source}'. Move it elsewhere.")
    staging, aside = _hidden_beside(folder), folder.with_name(_ASIDE + folder.name)
    try:
        staging.mkdir(parents=True)
        yield staging
        rename_all([(folder, aside)] * folder.exists() + [(staging, folder)])
    except OSError as error:
        error.filename = str(error.filename or folder).replace(str(staging), str(folder))
        raise InputError(describe_os_error(error)) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        _settle(aside)


def remove_material(folder: Path) -> None:
    """Remove a material's folder whole, or raise OSError and leave it whole."""
    rename(folder, trash := _hidden_beside(folder))
    shutil.rmtree(trash, ignore_errors=True)


@contextmanager
def building(library: Path) -> Iterator[None]:
    """Hold the library for one run, and sweep away what killed runs left half made."""
    if library.is_file():
        raise InputError(f"'{library}' is a file, so it cannot hold the library. Name a folder.")
    try:
        is_newer = json.loads((library / SUMMARY).read_bytes())["format"] > FORMAT
    except (OSError, ValueError, LookupError, TypeError):
        is_newer = False
    if is_newer:
        raise InputError(
            f"'{library}' was built by a newer Tilewright. Update, or choose another folder."
        )
    (library / "materials").mkdir(parents=True, exist_ok=True)
    with (library / ".lock").open("ab") as file:
        # Some network disks have no locks.
        with suppress(OSError):
            if not lock(file):
                raise InputError(f"Another run is building '{library}'. Wait for it, or stop it.")
        _sweep(library)
        try:
            yield
        finally:
            _sweep(library)


def catalog_path(parts: list[str]) -> str:
    """Join folder names into a catalogue path, without the characters that Blender reserves."""
    cleaned = (" ".join(part.replace(":", " ").replace("\\", " ").split()) or "_" for part in parts)
    return "/".join(cleaned) or "Materials"


def catalog_id(path: str) -> str:
    """Return a catalogue's UUID, which depends only on its path."""
    return str(uuid.uuid5(_CATALOG_NAMESPACE, path.encode(errors="replace").decode()))


def write_catalogs(library: Path, catalogs: list[list[str]]) -> None:
    """Add these catalogues and their parents. Any that are there already stay."""
    file = library / CATALOGS
    lines = file.read_text("utf-8", "replace").splitlines() if file.exists() else ["VERSION 1", ""]
    known = {line.partition(":")[0] for line in lines}
    paths = {
        catalog_path(parts[: depth + 1])
        for parts in catalogs
        for depth in range(max(len(parts), 1))
    }
    for path in sorted(paths):
        if catalog_id(path) not in known:
            lines.append(f"{catalog_id(path)}:{path}:{path.replace('/', '-')[-60:]}")
    write_text(file, "\n".join(lines) + "\n")


def _hidden_beside(folder: Path) -> Path:
    return folder.with_name(f"{STAGING_PREFIX}{secrets.token_hex(6)}")


def _settle(aside: Path) -> None:
    """Remove a material that was moved aside if it has a successor, and otherwise put it back."""
    folder = aside.with_name(aside.name.removeprefix(_ASIDE))
    with suppress(OSError):
        if folder.exists():
            remove_material(aside)
        else:
            rename(aside, folder)


def _sweep(library: Path) -> None:
    for aside in list((library / "materials").glob(f"{_ASIDE}*")):
        _settle(aside)
    for leftover in (library / "materials").glob(f"{STAGING_PREFIX}*"):
        shutil.rmtree(leftover, ignore_errors=True)
    clear_killed_runs(library)
