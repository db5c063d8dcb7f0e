"""A library's settings file: settings for all at the top, then a table for particular materials."""

import difflib
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..layouts import TileSetSettings
from ..naming.roles import checked_kind
from ..schema import check_names
from ..settings import MaterialSettings
from .claims import Claims
from .entry import Entry
from .naming import name_entries, tell_names_apart
from .settings_file import as_meant, parse, read_text

_Tables = dict[str, dict[str, Any]]
_SETTINGS = [*TileSetSettings.schema(), *MaterialSettings.schema()]
_OWN_KEYS: dict[str, type] = {"name": str, "tags": list, "mask": str, "roles": dict, "skip": bool}


def configure(entries: list[Entry], path: Path | None, given: dict[str, Any]) -> list[Entry]:
    """Settle each entry's settings: its own table's, over the `given` ones, over the file's top."""
    text, caution = read_text(path) if path else ("", "")
    try:
        common, tables = _common_and_tables(text, path.name if path else "")
        matches = _apply_claims(entries, tables, path) if path else {each: [] for each in entries}
    except InputError as error:
        raise InputError(f"{error} {caution}".strip()) from None
    for entry, patterns in matches.items():
        own = _merged(tables, patterns)
        values = common | given | own
        entry.settings = asdict(TileSetSettings.picked_from(values)) | asdict(
            MaterialSettings.picked_from(values)
        )
        entry.has_layout, entry.has_width = "layout" in values, "real_width" in values
        entry.tags = [*common.get("tags", ()), *own.get("tags", ())]
        entry.skip = own.get("skip", False)
        if own.get("name"):
            entry.name = entry.set_name = own["name"]
            if _shares_name(entry, patterns, matches, tables):
                entry.name_after_set(own["name"])
            entry.is_named = True
        if caution and not "".join((own.get("name", ""), *entry.tags, entry.problem)).isascii():
            entry.warnings.append(caution)
    tell_names_apart([entry for entry in matches if not entry.skip])
    return list(matches)


def _shares_name(
    entry: Entry, patterns: list[str], matches: dict[Entry, list[str]], tables: _Tables
) -> bool:
    """Whether the table that names a variant also names another of its set."""
    naming = [pattern for pattern in patterns if "name" in tables[pattern]][-1]
    others = (each for each in matches if each is not entry and each.set_key == entry.set_key)
    return any(naming in matches[each] for each in others)


def _common_and_tables(text: str, file_name: str) -> tuple[dict[str, Any], _Tables]:
    common, where = as_meant(parse(text, file_name)), f" in '{file_name}'"
    tables = common.pop("material", {})
    common = _checked(common, ["material", "tags"], where)
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise InputError(
            f'Each material{where} needs a table of its own, such as [material."brick.jpg"].'
        )
    return common, {
        pattern: _checked(table, list(_OWN_KEYS), f' under [material."{pattern}"]{where}')
        for pattern, table in tables.items()
    }


def _apply_claims(entries: list[Entry], tables: _Tables, path: Path) -> dict[Entry, list[str]]:
    """The entries that remain once roles and masks have their files, each with its tables."""
    matched = {pattern: _matching(entries, pattern) for pattern in tables}
    claims = Claims(path.parent)
    masks: dict[Entry, str] = {}
    for pattern, table in tables.items():
        if "mask" in table:
            masks |= dict.fromkeys(matched[pattern], str(table["mask"]))
    for entry, mask in masks.items():
        if mask:
            claims.give_mask(entry, mask)
    for pattern, table in tables.items():
        if table.get("roles"):
            unclaimed = [entry for entry in matched[pattern] if entry.files != [entry.mask]]
            claims.give_roles(unclaimed, table["roles"])
    kept: dict[Entry, list[str]] = {entry: [] for entry in entries if not claims.is_taken(entry)}
    # A claim can turn pictures into a set, which a table may know by its new name.
    name_entries(list(kept))
    for pattern, table in tables.items():
        found = {*matched[pattern], *_matching(list(kept), pattern)}
        if not found:
            near = difflib.get_close_matches(pattern, [entry.key for entry in kept], 1, 0)
            raise InputError(
                f"[material.\"{pattern}\"] in '{path.name}' matches no source. "
                f'Did you mean "{"".join(near)}"?'
            )
        for entry in found & kept.keys():
            kept[entry].append(pattern)
            if table.get("mask") and entry not in masks:
                claims.give_mask(entry, table["mask"])
    return {entry: patterns for entry, patterns in kept.items() if not claims.is_taken(entry)}


def _merged(tables: _Tables, patterns: list[str]) -> dict[str, Any]:
    return {name: value for pattern in patterns for name, value in tables[pattern].items()}


def _checked(table: dict[str, Any], also: list[str], where: str) -> dict[str, Any]:
    values = as_meant(table)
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
    for kind in values.get("roles", ()):
        checked_kind(kind, where)
    try:
        for group in (TileSetSettings, MaterialSettings):
            group.picked_from(values)
    except InputError as error:
        raise InputError(f"A value{where} is wrong. {error}") from None
    return values


def _matching(entries: list[Entry], pattern: str) -> list[Entry]:
    pattern = pattern.replace("\\", "/")

    def matches(entry: Entry) -> bool:
        # The full path stays the same when neighbours change the key.
        path = "/".join((*entry.parents, entry.label))
        # A variant also answers to its set, and to its colour map, which once stood alone.
        colors = [entry.place_of(file) for file in entry.colors]
        aliases = (entry.set_key, entry.set_name, *colors, *(Path(each).stem for each in colors))
        return (
            pattern in (entry.key, entry.name, path, *aliases)
            or path.startswith(f"{pattern}/")
            or any(fnmatchcase(each, pattern) for each in (entry.key, entry.set_key, *colors))
        )

    def lies_in(entry: Entry) -> bool:
        return pattern in entry.catalog[-1:] or fnmatchcase("/".join(entry.parents), pattern)

    return list(filter(matches, entries)) or list(filter(lies_in, entries))
