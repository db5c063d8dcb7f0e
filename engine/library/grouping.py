"""A folder's files as library entries, without those that only show another source."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ..files.suffixes import why_unsupported
from ..naming.neighbours import (
    PREVIEW_FOLDER,
    is_unsupported_name,
    is_vendors_folder,
    parsed_stem,
    unread_map_warning,
)
from ..naming.request import is_image_name
from ..naming.roles import read_name, role_of
from ..naming.sets import assign_kinds, find_sets
from .entry import Entry

_PREVIEW_ENDING = re.compile(r"(\b(preview|thumb|thumbnail|render|sphere|cube|flat)[\d ]*)+$")
_ARTWORK = (".svg", ".eps", ".ai", ".ico")
"""Logos and icons come with many downloads. They are no sources that failed."""


def is_source_name(name: str) -> bool:
    """Return whether a file may be a source. Unreadable formats count, to be reported."""
    is_zip = name.lower().endswith(".zip") and not name.startswith(".")
    return is_image_name(name) or is_unsupported_name(name) or is_zip


def group_files(parents: list[str], files: dict[str, str], archive: str = "") -> Iterator[Entry]:
    """Yield an entry for each PBR set or variant, single picture and unreadable file of one folder.

    `parents` is the folder's path below the root, and `files` maps names to paths or zip members.
    """
    images = [name for name in files if is_image_name(name)]
    in_sets: set[str] = set()
    for found in find_sets(images):
        for variant, names in found.files_by_variant.items():
            entry = Entry(
                parents, found.name, [files[n] for n in names], archive, family=found.base
            )
            if found.variants:
                kinds = zip(entry.files, assign_kinds(names), strict=True)
                entry.variant = variant
                entry.colors = [file for file, kind in kinds if role_of(kind) == "color"]
            yield entry
        in_sets.update(found.members)
    yield from (Entry(parents, n, [files[n]], archive) for n in images if n not in in_sets)
    for name in sorted(files.keys() - set(images)):
        problem = (
            f"'{name}' is a zip file within a zip file. Unpack the outer one."
            if name.lower().endswith(".zip")
            else f"{why_unsupported(name)} Or give it skip = true in the settings file."
        )
        yield Entry(parents, name, [files[name]], archive, problem)


def without_previews(entries: list[Entry]) -> list[Entry]:
    """Return the entries less those whose name or folder marks them as another's preview.

    The sources beside which they lie mention them.
    """
    found = entries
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
            at[home].add((squashed(parsed_stem(entry.label).whole), False))
            continue
        at[home].add((squashed(entry.family), True))
        for depth in range(len(home) + 1):
            sets_below[home[:depth]].add(squashed(entry.family))

    def shows_another(entry: Entry) -> bool:
        home, parsed = _home(entry), parsed_stem(entry.label)
        whole, subject = squashed(parsed.whole), squashed(_PREVIEW_ENDING.sub("", parsed.whole))
        if entry.problem:
            # The same picture or map, also supplied in a format that can be read.
            is_copy = (whole, False) in at[home] or (squashed(parsed.base), True) in at[home]
            return is_copy or entry.label.lower().endswith(_ARTWORK)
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

    kept = [e for e in entries if e.family is not None or not e.files or not shows_another(e)]
    staying = set(kept)
    _mention([entry for entry in found if entry not in staying], kept)
    return kept


def _mention(left_out: list[Entry], kept: list[Entry]) -> None:
    """Name each file on the sources that it is named after, or else on the sets of its folder."""
    below, words = defaultdict(list), {entry: _words(entry) for entry in kept}
    for entry in (each for each in kept if not each.problem):
        for depth in range(len(home := _home(entry)) + 1):
            below[home[:depth]].append(entry)
    for entry in left_out:
        home, whole = _home(entry), squashed(parsed_stem(entry.label).whole)
        namesakes = (each for each in below[home] if words[each] and whole.startswith(words[each]))
        sets = [each for each in below[home] if each.family is not None]
        for owner in list(namesakes) or [each for each in sets if _home(each) == home] or sets[:1]:
            used = [image.rpartition("/")[2] for image in owner.images]
            if entry.problem and (warning := unread_map_warning(entry.label, used)):
                owner.warnings.append(warning)
            else:
                cause = "its format cannot be read" if entry.problem else "a preview"
                owner.notes.append(f"Passed over {', '.join(entry.images)}: {cause}.")


def _words(entry: Entry) -> str:
    return squashed(parsed_stem(entry.label).whole if entry.family is None else entry.family)


def squashed(words: str) -> str:
    """Return the words without spaces, since vendors write both RockWall and rock_wall."""
    return words.replace(" ", "")


def _home(entry: Entry) -> tuple[str, ...]:
    """Return an entry's folder, above any that a vendor adds."""
    parents = list(entry.parents)
    while parents and is_vendors_folder(parents[-1]):
        parents.pop()
    return tuple(parents)


def _in_preview_folder(entry: Entry) -> bool:
    return any(map(PREVIEW_FOLDER.fullmatch, entry.parents[len(_home(entry)) :]))
