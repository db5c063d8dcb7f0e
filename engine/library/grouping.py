"""Which images form a set, which stand alone, and which only show another source."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePath

from ..source.request import is_image_name, set_name
from ..source.roles import Reading, read_name, role_of
from .entry import Entry

PLAIN_FOLDER = re.compile(r"textures|maps|regular|\d+k", re.IGNORECASE)
"""A vendor's subfolder, whose name says nothing of the material."""

_PREVIEW_FOLDER = re.compile(r"previews?|thumb(nail)?s", re.IGNORECASE)
_PREVIEW_ENDING = re.compile(r"(\b(preview|thumb|thumbnail|render|sphere|cube|flat)[\d ]*)+$")
_UNREADABLE = re.compile(
    r"\.(heic|heif|avif|jxl|jp2|gif|psd|dds|dpx|dng|cr2|cr3|nef|arw|raf|orf|rw2|zip)$",
    re.IGNORECASE,
)


def is_source_name(name: str) -> bool:
    """Formats that cannot be read count too, so that they are reported."""
    return is_image_name(name) or bool(_UNREADABLE.search(name) and not name.startswith("."))


def group_files(place: list[str], files: dict[str, str], archive: str = "") -> Iterator[Entry]:
    """The sets and single pictures among one folder's files, which are given by name."""
    readings = {name: read_name(name) for name in files if is_image_name(name)}
    bases = {each.base for each in readings.values() if each.kind not in ("", "ignore")}
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for name, reading in readings.items():
        # Beside rusty_metal_diff.png, rusty_metal.png is no metallic map.
        is_plain = reading.kind != "ignore" and reading.whole in bases
        base, kind = (reading.whole, "") if is_plain else (reading.base, reading.kind)
        families[base][name] = role_of(kind)
    for base, members in families.items():
        roles = {role or "color" for role in members.values()} - {"ignore"}
        if len(roles) > 1 and {"color", "normal"} & set(members.values()):
            paths = [files[name] for name in members]
            yield Entry(place, set_name(list(members)), paths, archive, family=base)
        else:
            yield from (Entry(place, name, [files[name]], archive) for name in members)
    for name in files.keys() - readings.keys():
        problem = (
            f"'{name}' is a zip file within a zip file. Unpack the outer one."
            if name.lower().endswith(".zip")
            else f"'{name}' is in a format that cannot be read. Convert it to PNG, JPEG or TIFF, "
            "or give it skip = true in the settings file."
        )
        yield Entry(place, name, [files[name]], archive, problem)


def without_previews(entries: list[Entry]) -> list[Entry]:
    """A picture is left out only if its name or its folder ties it to another source."""
    at: dict[tuple[str, ...], set[tuple[str, bool]]] = defaultdict(set)
    sets_below: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for entry in entries:
        if entry.problem or (entry.family is None and _in_preview_folder(entry)):
            continue
        home = _home(entry)
        if entry.family is None:
            at[home].add((squashed(_reading(entry).whole), False))
            continue
        at[home].add((squashed(entry.family), True))
        for depth in range(len(home) + 1):
            sets_below[home[:depth]].add(squashed(entry.family))

    def shows_another(entry: Entry) -> bool:
        home, reading = _home(entry), _reading(entry)
        whole, subject = squashed(reading.whole), squashed(_PREVIEW_ENDING.sub("", reading.whole))
        if entry.problem:
            # The same picture or map, also supplied in a format that can be read.
            return (whole, False) in at[home] or (squashed(reading.base), True) in at[home]
        below = sets_below[home]
        if _in_preview_folder(entry):
            named = {whole, subject}
            return bool(
                (home and len(below) == 1)
                or named & below
                or any((name, False) in at[home] for name in named)
            )
        if subject != whole:
            folder = squashed(read_name(home[-1].removesuffix(".zip")).whole) if home else ""
            has_set = any(is_set for _, is_set in at[home])
            return bool({whole, subject} & below) or (has_set and subject in ("", folder))
        return (whole, True) in at[home] or bool(entry.archive and whole in below)

    return [e for e in entries if e.family is not None or not e.files or not shows_another(e)]


def squashed(words: str) -> str:
    """Vendors write one name as RockWall, rock_wall and rockwall."""
    return words.replace(" ", "")


def _reading(entry: Entry) -> Reading:
    return read_name(f"{PurePath(entry.label).stem}.png")


def _home(entry: Entry) -> tuple[str, ...]:
    """Its folder, above any that a vendor adds."""
    place = list(entry.place)
    while place and (PLAIN_FOLDER.fullmatch(place[-1]) or _PREVIEW_FOLDER.fullmatch(place[-1])):
        place.pop()
    return tuple(place)


def _in_preview_folder(entry: Entry) -> bool:
    return any(map(_PREVIEW_FOLDER.fullmatch, entry.place[len(_home(entry)) :]))
