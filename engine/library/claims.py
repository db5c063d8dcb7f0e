"""Files that the settings give to a material, as one of its maps or as its mask."""

import os
import posixpath
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path

from ..naming.request import set_name
from ..naming.roles import read_name
from ..paths import composed, file_identity
from .archive import member_path, sources_in
from .entry import Entry


class Claims:
    """Gives files to materials, and remembers which are thereby no sources of their own."""

    def __init__(self, settings_folder: Path) -> None:
        self._settings_folder = settings_folder
        self._members: dict[str, dict[str, str]] = {}
        self._claimed: set[tuple[str, Hashable]] = set()
        self._owners: set[Entry] = set()

    def give_roles(self, matched: list[Entry], roles: dict[str, str]) -> None:
        """Give the files named in `roles` to those of the `matched` entries that own them.

        A table for a folder also matches the files it names, and unrelated pictures.
        """
        neighbours = defaultdict(list)
        for entry in matched:
            if entry.files and not entry.problem:
                neighbours[tuple(entry.parents)].append(entry)
        missing: dict[Entry, str] = {}
        found_any = False
        for group in neighbours.values():
            files = {kind: self._find(group[0], name) for kind, name in roles.items()}
            lacking = [roles[kind] for kind, file in files.items() if not file]
            found_any |= not lacking
            for owner in _owners(group, {kind: files[kind] or roles[kind] for kind in roles}):
                if lacking:
                    missing[owner] = lacking[0]
                else:
                    self._add_roles(owner, _without_other_variants(owner, group, files))
        for entry, name in missing.items():
            # Photographs in a subfolder of the material that was meant are bystanders.
            if entry.family is not None or not found_any:
                entry.problem = _missing(name)

    def give_mask(self, entry: Entry, name: str) -> None:
        """Make the file `name` the entry's mask, or record that it is missing."""
        if entry.files and not entry.problem:
            entry.mask = self._find(entry, name)
            if entry.mask:
                self._claimed.add(_identity(entry, entry.mask))
                entry.files = [file for file in entry.files if file != entry.mask] or entry.files
            else:
                entry.problem = _missing(name)

    def is_taken(self, entry: Entry) -> bool:
        """Whether all its files now serve other materials."""
        files = {_identity(entry, file) for file in entry.files}
        return bool(files) and files <= self._claimed and entry not in self._owners

    def _add_roles(self, owner: Entry, files: dict[str, str]) -> None:
        self._owners.add(owner)
        self._claimed |= {_identity(owner, file) for file in files.values()}
        owner.roles |= files
        if owner.family is not None:
            return
        (own,) = owner.files
        if own not in files.values():
            # Its name may end in a role's word, as rusty_metal.png does.
            owner.roles.setdefault("color", own)
        if maps := [file for kind, file in files.items() if kind != "ignore" and file != own]:
            owner.label = set_name([member_path(file).name for file in (own, *maps)])
            owner.family = read_name(owner.label).whole

    def _members_of(self, archive: str) -> dict[str, str]:
        """Including those that the scan took for previews. The scan has checked the size."""
        if archive not in self._members:
            members = sources_in(Path(archive), sys.maxsize)
            self._members[archive] = {composed(str(member_path(each))): each for each in members}
        return self._members[archive]

    def _find(self, entry: Entry, name: str) -> str:
        """Beside the material's images, else at the top of its zip, else by the settings file."""
        name = name.replace("\\", "/")
        folders = [self._settings_folder]
        if entry.archive:
            for folder in (member_path(entry.files[0]).parent, ""):
                wanted = posixpath.normpath(posixpath.join(folder, name))
                if member := self._members_of(entry.archive).get(composed(wanted)):
                    return member
        else:
            folders.insert(0, Path(entry.files[0]).parent)
        spellings = (name, composed(name), unicodedata.normalize("NFD", name))
        for path in (str((each / its).absolute()) for each in folders for its in spellings):
            if os.path.isfile(path):
                own = (f for f in entry.files if _identity(entry, f) == _identity(entry, path))
                return next(own, path)
        return ""


def _without_other_variants(
    owner: Entry, neighbours: list[Entry], files: dict[str, str]
) -> dict[str, str]:
    """A set's table that names one variant's own file leaves the others theirs."""
    variants = (each for each in neighbours if each.set_key == owner.set_key)
    foreign = {file for each in variants for file in each.files} - set(owner.files)
    return {kind: file for kind, file in files.items() if file not in foreign}


def _owners(neighbours: list[Entry], files: dict[str, str]) -> list[Entry]:
    """Return the entries of one folder to which these files belong best."""
    claimed = {_identity(neighbours[0], file) for file in files.values()}
    names = [member_path(file).name.lower() for file in files.values()]

    def claimed_share(entry: Entry) -> float:
        return sum(_identity(entry, file) in claimed for file in entry.files) / len(entry.files)

    def kinds(entry: Entry) -> set[str]:
        return {read_name(member_path(file).name).kind for file in entry.files}

    def shared_words(entry: Entry) -> int:
        own = read_name(entry.label).whole.split()
        return max(len(os.path.commonprefix([own, read_name(n).whole.split()])) for n in names)

    def needs_color(entry: Entry) -> bool:
        related = entry.family is not None or shared_words(entry) > 0
        return related and not kinds(entry) & {"", "color"}

    def affinity(entry: Entry) -> tuple[int, ...]:
        is_set = entry.family is not None
        return claimed_share(entry) > 0, shared_words(entry), is_set, "color" in kinds(entry)

    others = [entry for entry in neighbours if claimed_share(entry) < 1]
    whole = [entry for entry in neighbours if claimed_share(entry) == 1]
    if color := [entry for entry in whole if files.get("color") in entry.files]:
        related = [e for e in others if e.family is not None and shared_words(e)]
        others = [e for e in others if claimed_share(e) or needs_color(e)] or related
    if not others:
        return (color or whole)[:1]
    best = max(map(affinity, others))
    return [entry for entry in others if affinity(entry) == best]


def _identity(entry: Entry, file: str) -> tuple[str, Hashable]:
    return (entry.archive, file) if entry.is_member(file) else ("", _place(file))


def _place(file: str) -> Hashable:
    """Return a file's identity with its folder's, as two sets may link to one equal map."""
    return file_identity(Path(os.path.realpath(file)).parent), file_identity(file)


def _missing(name: str) -> str:
    return (
        f"The settings file names '{name}', which is neither beside this material's images nor "
        "beside the settings file. Correct the name."
    )
