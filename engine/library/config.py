"""A library's settings file: settings for all at the top, then a table for particular materials."""

import codecs
import difflib
import tomllib
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..declaring import check_names
from ..errors import InputError
from ..settings import MaterialSettings, TileSetSettings
from .entry import Entry

FILE_NAME = "tilewright.toml"
_SETTINGS = [*TileSetSettings.declared(), *MaterialSettings.declared()]
_OWN_KEYS: dict[str, type] = {"name": str, "tags": list, "mask": str, "roles": dict, "skip": bool}


def read_config(path: Path) -> dict[str, Any]:
    """Whatever encoding Notepad saved it in."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"The settings file '{path}' cannot be read: {error.strerror}.") from None
    try:
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Read wrongly, a material's name matches nothing, and that is reported.
        text = content.decode("cp1252", "replace")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"'{path.name}' is not valid TOML: {error}. Put text in straight quotes, and write "
            "/ in paths."
        ) from None


def configure(entries: list[Entry], path: Path | None, given: dict[str, Any]) -> list[Entry]:
    """Settle each entry's settings: its own table's, over the `given` ones, over the file's top."""
    common = read_config(path) if path else {}
    where = f" in '{path.name}'" if path else ""
    tables = common.pop("material", {})
    common = _checked(common, ["material", "tags"], where)
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise InputError(
            f'Each material{where} needs a table of its own, such as [material."brick.jpg"].'
        )
    own: dict[str, dict[str, Any]] = {entry.key: {} for entry in entries}
    for pattern, table in tables.items():
        checked = _checked(table, list(_OWN_KEYS), f' under [material."{pattern}"]{where}')
        for entry in _matching(entries, pattern.replace("\\", "/"), where):
            own[entry.key] |= checked

    for entry in entries:
        values = common | given | own[entry.key]
        entry.settings = asdict(TileSetSettings.picked_from(values)) | asdict(
            MaterialSettings.picked_from(values)
        )
        entry.name, entry.roles = values.get("name") or entry.name, values.get("roles", {})
        entry.tags = [*common.get("tags", ()), *own[entry.key].get("tags", ())]
        entry.mask = str(path.parent / values["mask"]) if path and "mask" in values else ""
    masks = {Path(entry.mask).resolve() for entry in entries if entry.mask}
    kept = [
        entry
        for entry in entries
        if not own[entry.key].get("skip")
        and not (len(entry.files) == 1 and Path(entry.files[0]).resolve() in masks)
    ]
    _tell_names_apart(kept)
    return kept


def _checked(table: dict[str, Any], also: list[str], where: str) -> dict[str, Any]:
    values = {name.replace("-", "_"): value for name, value in table.items()}
    check_names(values, _SETTINGS + also, where=where)
    for name in values.keys() & _OWN_KEYS.keys():
        value, kind = values[name], _OWN_KEYS[name]
        parts = (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        )
        if not isinstance(value, kind) or not all(isinstance(each, str) for each in parts):
            wanted = {
                str: "text",
                bool: "true or false",
                list: "a list of texts",
                dict: "a table of file names",
            }
            raise InputError(f"'{name}'{where} must be {wanted[kind]}.")
    try:
        for group in (TileSetSettings, MaterialSettings):
            group.picked_from(values)
    except InputError as error:
        raise InputError(f"A value{where} is wrong. {error}") from None
    return values


def _matching(entries: list[Entry], pattern: str, where: str) -> list[Entry]:
    found = [
        entry
        for entry in entries
        if pattern in (entry.key, entry.name)
        or fnmatchcase(entry.key, pattern)
        or entry.key.startswith(f"{pattern}/")
    ]
    if not found:
        near = difflib.get_close_matches(pattern, [entry.key for entry in entries], 1, 0)
        raise InputError(
            f'[material."{pattern}"]{where} matches no source. Did you mean "{"".join(near)}"?'
        )
    return found


def _tell_names_apart(entries: list[Entry]) -> None:
    used = set()
    for entry in entries:
        name, number = entry.name, 1
        while entry.name.casefold() in used:
            number += 1
            entry.name = (
                f"{name} ({entry.catalog[-1]})"
                if number == 2 and entry.catalog
                else f"{name} ({number})"
            )
        used.add(entry.name.casefold())
