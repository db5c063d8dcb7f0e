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
        # Beside gravel_mixed_diff.png, gravel_mixed_ao.png is not Substance's Mixed_AO.
        if kind == "ao" and (mixed := f"{base} mixed") in bases and reading.whole.startswith(mixed):
            base = mixed
        families[base][name] = role_of(kind)
    for base, family in families.items():
        for numbers, members in _split_by_numbers(family).items():
            if _is_set(members):
                label = set_name(list(members))
                label = "_".join([label, *(n for n in numbers if n not in _numbers(label))])
                yield Entry(place, label, [files[name] for name in members], archive, family=base)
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
    """A picture or set is left out only if its name or its folder ties it to another source."""
    sets = {e: (_home(e), squashed(e.family)) for e in entries if e.family is not None}
    originals = {key for entry, key in sets.items() if not _in_preview_folder(entry)}
    entries = [e for e in entries if not (_in_preview_folder(e) and sets.get(e) in originals)]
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


def _is_set(members: dict[str, str]) -> bool:
    """`members` gives each file's role, which is empty for a plain picture."""
    named = set(members.values()) - {"ignore"}
    roles = {role or "color" for role in named}
    # One everyday word is too little: rusty_metal.jpg beside rusty.jpg is a photograph.
    plain_with_maps = "" in named and (len(roles) > 2 or "height" in roles)
    return plain_with_maps or (len(roles) > 1 and bool(named & {"color", "normal"}))


def _split_by_numbers(family: dict[str, str]) -> dict[tuple[str, ...], dict[str, str]]:
    """Numbers part a family only into whole sets, since oak_normal_16.png may be a deeper copy."""
    parts: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for name, role in family.items():
        parts[_numbers(name)][name] = role
    whole = [part for part in parts.values() if _is_set(part) and {"", "color"} & {*part.values()}]
    return parts if len(whole) > 1 else {(): family}


def _numbers(name: str) -> tuple[str, ...]:
    """Words such as 02, v2 and 30x30, but no sizes in pixels or UDIM tiles."""
    words = re.findall(r"(?<![^\W_])(?!10\d\d\.)(?:v?\d+|\d+x\d+)(?![^\W_])", name.lower())
    return tuple(word for word in words if not _is_pixel_size(word))


def _is_pixel_size(word: str) -> bool:
    sides = map(int, re.findall(r"\d+", word))
    return any(side and (side % 128 == 0 or side % 1000 == 0) for side in sides)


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
