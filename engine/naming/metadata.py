"""A source's true size, from the JSON file that its vendor ships with the maps.

It needs no wheel, so Blender's own process can use it. A file that is damaged, or is about
something else, counts as absent.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, TypeVar

from ..settings import MaterialSettings
from .neighbours import is_vendors_folder, parsed_stem
from .request import is_image_name
from .sets import find_sets, read_names

Place = TypeVar("Place", bound=PurePath)

LARGEST_FILE = 4 * 2**20
"""Bytes. Megascans' files, which list every download, are the largest at a few hundred kB."""
MOST_FILES = 8
"""The most files to read that are not named after the set. A folder with more is no vendor's."""
_METRES = {"": 1, "m": 1, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_NUMBER, _UNIT = r"(\d*[.,]?\d+)", rf"({'|'.join(_METRES)})"
_AREA = re.compile(rf"{_NUMBER} *{_UNIT}(?: *[x\u00d7*] *{_NUMBER} *{_UNIT})?")
_FILLERS = frozenset(("info", "meta", "metadata", "data", "asset", "material", "texture"))


@dataclass(frozen=True)
class TrueSize:
    """The width in metres of the area that a source shows, and the file that states it."""

    width: float
    file: str

    @property
    def note(self) -> str:
        return f"Took the Source Width of {self.width:g} m from {self.file}."


def true_size(maps: Iterable[str | Path]) -> TrueSize | None:
    """Return the size that is stated beside these files, if any."""

    def read(path: Path) -> bytes:
        # Opening a pipe would wait for ever.
        return path.read_bytes() if path.is_file() and path.stat().st_size <= LARGEST_FILE else b""

    with suppress(OSError):
        return find_size([Path(each) for each in maps if each], os.listdir, read)
    return None


def find_size(
    maps: Sequence[Place], names_in: Callable[[Place], list[str]], read: Callable[[Place], bytes]
) -> TrueSize | None:
    """Like `true_size`, in any tree of files, such as a zip file's."""
    if not maps:
        return None
    folders = [maps[0].parent]
    while is_vendors_folder(folders[-1].name):
        folders.append(folders[-1].parent)
    images: set[str] = set()
    for folder in folders:
        names = sorted(name for name in names_in(folder) if not name.startswith("."))
        images |= set(filter(is_image_name, names))
        if files := [folder / name for name in names if name.lower().endswith(".json")]:
            company = _Company([each.name for each in maps], images)
            if found := _size_among(files, company, read):
                return found
    return None


class _Company:
    """The words that name a source, and those that name the other sources around it."""

    def __init__(self, maps: list[str], images: set[str]) -> None:
        names = sorted({*maps, *images})
        parsed = dict(zip(names, read_names(names), strict=True))
        words = {name: set(each.base.split()) for name, each in parsed.items()}
        # Numbers after the role tell whole sets apart, or else only the variants of one.
        for found in find_sets(names):
            for name in found.members:
                words[name] |= set(found.numbers)
        self.own = [words[name] for name in maps]
        self.others = [
            words[name]
            for name in names
            if parsed[name].kind != "ignore" and words[name] not in self.own
        ]
        self.is_set = len(maps) > 1

    def fit(self, label: str) -> int:
        """Return how many words a label has if it names this source, and no other one better."""
        words = set(parsed_stem(f"{label}.json").whole.split()) - _FILLERS

        def least_left(sources: list[set[str]]) -> float:
            return min((len(each - words) for each in sources if words <= each), default=1e9)

        return len(words) * (least_left(self.own) < least_left(self.others))


def _size_among(
    files: list[Place], company: _Company, read: Callable[[Place], bytes]
) -> TrueSize | None:
    """The size in the file that names the source best, or else in the only one of its folder."""
    stated = []
    for file in files:
        if len(files) > MOST_FILES and not company.fit(file.stem):
            continue
        for label, record in _records(file, read):
            if width := _width_in(record, file.name):
                labels = (label, *(record.get(key) for key in ("id", "assetId", "name")))
                fit = max(company.fit(each) for each in labels if isinstance(each, str))
                is_general = label.lower() in _FILLERS
                if fit or (not company.others and (company.is_set or is_general)):
                    stated.append((fit, TrueSize(width, file.name)))
    best = [size for fit, size in stated if fit == max(each for each, _ in stated)]
    return best[0] if len({size.width for size in best}) == 1 else None


def _records(file: Place, read: Callable[[Place], bytes]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The assets that a file describes, each with what it is filed under."""
    try:
        content = json.loads(read(file))
    except (OSError, ValueError, RecursionError):
        return
    if isinstance(content, dict) and "foundAssets" in content:
        yield from (("", each) for each in _objects(content["foundAssets"]))
    elif isinstance(content, dict):
        yield file.stem, content


def _width_in(record: dict[str, Any], file_name: str) -> float | None:
    """The first width in a vendor's record that Source Width can take."""
    limits = MaterialSettings.schema()["real_width"][1]
    for stated, unit in _statements(record, file_name):
        if isinstance(stated, str) and (area := _AREA.fullmatch(stated.strip().lower())):
            width = float(area[1].replace(",", ".")) * _METRES[area[2] or area[4] or unit]
        elif type(stated) in (int, float) and abs(stated) < 1e12:
            width = stated * _METRES[unit]
        else:
            continue
        if limits.low <= width <= limits.high:
            return float(f"{width:.5g}")
    return None


def _statements(record: dict[str, Any], file_name: str) -> Iterator[tuple[Any, str]]:
    """What stands where each vendor puts the size, with the unit that it leaves unsaid."""
    # Megascans and Fab
    for each in _objects(record.get("meta")):
        if each.get("key") == "scanArea":
            yield each.get("value"), "m"
    for each in (record, *_objects(record.get("maps"))):
        yield each.get("physicalSize"), "m"
    # ambientCG
    yield record.get("dimensionX"), "cm"
    # Poliigon
    for each in (record, *_objects([record.get("Specifications"), record.get("specifications")])):
        for size in _objects([each.get("physical_size_cm")]):
            yield size.get("width"), "cm"
    # Poly Haven. Anybody else's dimensions may be pixels, and a model's are three.
    is_theirs = file_name == "info.json" or record.keys() & {"authors", "max_resolution"}
    sides = record.get("dimensions")
    if record.get("type", 1 if is_theirs else 0) == 1 and isinstance(sides, list):
        yield sides[0] if len(sides) == 2 else None, "mm"


def _objects(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []
