"""Finding the materials in a tree of photographs, PBR folders and zip files."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ..errors import InputError, describe_os_error
from ..source.request import is_image_name, set_name
from ..source.roles import read_name, role_of
from .archive import images_in
from .entry import Entry
from .store import SUMMARY

_PLAIN_FOLDERS = ("textures", "maps", "regular", "1k", "2k", "3k", "4k", "8k", "16k")
_PREVIEW_FOLDERS = ("preview", "previews", "thumbs", "__macosx")


def scan(root: Path, out: Path, unpack_limit: int) -> list[Entry]:
    entries: list[Entry] = []

    def unreadable(error: OSError) -> None:
        key = Path(error.filename).relative_to(root).as_posix()
        entries.append(Entry(key, key, [], [], problem=describe_os_error(error)))

    for folder, subfolders, names in os.walk(root, onerror=unreadable):
        here = Path(folder)
        subfolders[:] = sorted(name for name in subfolders if _holds_sources(here / name, out))
        parts = here.relative_to(root).parts
        images = sorted(name for name in names if is_image_name(name))
        entries += _folder_entries(here, parts, images, alone=not subfolders)
        for name in sorted(names):
            if name.lower().endswith(".zip") and not name.startswith("."):
                entries += _archive_entries(here / name, parts, unpack_limit)
    return entries


def group_images(names: list[str]) -> dict[str, list[str]]:
    """The sources among one folder's images: each set by its name, and each photograph by its
    own.
    """
    readings = {name: read_name(name) for name in names}
    families = defaultdict(list)
    for name, reading in readings.items():
        families[reading.base].append(name)
    sets = {}
    for base, members in families.items():
        roles = {role_of(readings[name].kind) for name in members} - {"", "ignore"}
        has_plain = any(not readings[name].kind for name in members)
        if ("color" in roles or "normal" in roles) and len(roles) + (
            has_plain and "color" not in roles
        ) > 1:
            sets[base] = members
    taken = {name for members in sets.values() for name in members}
    photographs = [
        name
        for name, reading in readings.items()
        if name not in taken and not (sets and (reading.kind == "ignore" or reading.whole in sets))
    ]
    return {set_name(members): members for members in sets.values()} | {
        name: [name] for name in photographs
    }


def _holds_sources(folder: Path, out: Path) -> bool:
    is_library = folder == out or ((folder / SUMMARY).is_file() and (folder / "materials").is_dir())
    return not (
        is_library or folder.name.startswith(".") or folder.name.lower() in _PREVIEW_FOLDERS
    )


def _folder_entries(
    folder: Path, parts: tuple[str, ...], images: list[str], *, alone: bool
) -> Iterator[Entry]:
    groups = group_images(images)
    for label, members in groups.items():
        key, name, catalog = (
            "/".join((*parts, label)),
            Path(label).stem if len(members) == 1 else label,
            list(parts),
        )
        if parts and alone and len(groups) == 1 and len(members) > 1:
            # The folder is the material, not a catalogue of materials.
            while len(catalog) > 1 and catalog[-1].lower() in _PLAIN_FOLDERS:
                catalog.pop()
            key, name = "/".join(parts), catalog.pop()
        yield Entry(key, name, catalog, [str(folder / member) for member in members])


def _archive_entries(archive: Path, parts: tuple[str, ...], unpack_limit: int) -> list[Entry]:
    key = "/".join((*parts, archive.name))
    try:
        members = images_in(archive, unpack_limit)
    except (InputError, OSError) as error:
        problem = describe_os_error(error) if isinstance(error, OSError) else str(error)
        return [Entry(key, archive.stem, list(parts), [], problem=problem)]
    folders: dict[PurePosixPath, dict[str, str]] = defaultdict(dict)
    for member in sorted(members):
        path = PurePosixPath(member.replace("\\", "/"))
        folders[path.parent][path.name] = member
    found = {
        str(folder / label): [inside[name] for name in names]
        for folder, inside in folders.items()
        for label, names in group_images(list(inside)).items()
    }
    # Beside a set, a vendor's single pictures are previews.
    found = {label: files for label, files in found.items() if len(files) > 1} or found
    if len(found) == 1:
        (files,) = found.values()
        return [Entry(key, archive.stem, list(parts), files, str(archive))]
    return [
        Entry(
            f"{key}/{label}", PurePosixPath(label).stem, [*parts, archive.stem], files, str(archive)
        )
        for label, files in found.items()
    ]
