"""The images that lie with a set and are not part of the source, so that none goes unmentioned."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..files.suffixes import why_unsupported
from ..paths import folded
from .request import SourceRequest, is_image_name
from .roles import ParsedName, read_name, roles_in
from .sets import assign_kinds, read_names
from .variants import natural_order

GENERIC_FOLDER = re.compile(r"textures|maps|regular|\d+k", re.IGNORECASE)
"""A vendor's subfolder, whose name says nothing of the material."""
PREVIEW_FOLDER = re.compile(r"previews?|thumb(nail)?s", re.IGNORECASE)
MOST_STRANGERS = 20
"""Images with unrelated names that are listed. A folder of downloads may hold thousands."""


def is_unsupported_name(name: str) -> bool:
    """Return whether a name is that of an image in a format that cannot be read."""
    return bool(why_unsupported(name)) and not name.startswith(".")


def parsed_stem(name: str) -> ParsedName:
    """Parse a file's name, whatever its format."""
    return read_name(f"{Path(name).stem}.png")


def unread_map_warning(name: str, used: Sequence[str]) -> str:
    """Return a warning if an unsupported file holds a map that the files `used` lack."""
    *own, parsed = read_names([*used, f"{Path(name).stem}.png"])
    supplied = {role for kind in assign_kinds(used) for role in roles_in(kind)}
    is_related = parsed.base in {each.base for each in own}
    if not is_related or set(roles_in(parsed.kind)) <= {*supplied, "", "ignore"}:
        return ""
    return f"The set lacks a map, since {why_unsupported(name)}"


def left_out(request: SourceRequest) -> tuple[list[str], list[str]]:
    """Return notes and warnings on the images in a set's folder that are not in the request.

    A single photograph has no set's folder: only what is named after it is mentioned.
    """
    # A packed or painted datablock comes as a scratch file with another name.
    files = [Path(file.path) for file in request.files if Path(file.path).name == file.name]
    used = [file.name for file in request.files]
    taken = {folded(str(Path(path))) for path in (*request.paths, *request.replaced)}
    homes = dict.fromkeys(_home(file.parent) for file in files)
    bases = {each.base for each in read_names(used)}
    related: list[str] = []
    strangers: list[str] = []
    warnings = []
    for home in homes:
        for path in _images_in(home):
            if folded(str(path)) in taken or (path.name in used and len(files) < len(used)):
                continue
            shown, whole = path.relative_to(home).as_posix(), parsed_stem(path.name).whole
            if is_unsupported_name(path.name):
                if warning := unread_map_warning(path.name, used):
                    warnings.append(warning)
                    continue
                shown += " (its format cannot be read)"
            if len(used) > 1:
                is_related = any(base and f"{whole} ".startswith(f"{base} ") for base in bases)
                (related if is_related else strangers).append(shown)
            elif (parsed := parsed_stem(path.name)).kind and parsed.base in bases:
                related.append(shown)
    listed = ", ".join(related + strangers[:MOST_STRANGERS])
    more = f" and {len(strangers) - MOST_STRANGERS} more" * (len(strangers) > MOST_STRANGERS)
    return [f"Also in the folder, and not used: {listed}{more}."] * bool(listed), warnings


def is_vendors_folder(name: str) -> bool:
    """Return whether a folder is one that a vendor adds within a set's own."""
    return bool(GENERIC_FOLDER.fullmatch(name) or PREVIEW_FOLDER.fullmatch(name))


def _home(folder: Path) -> Path:
    """The folder above one such as 2K. One called textures may be anybody's."""
    return folder.parent if re.fullmatch(r"\d+k|regular", folder.name, re.IGNORECASE) else folder


def _images_in(folder: Path) -> list[Path]:
    """Return a folder's images, then those in a vendor's subfolders."""
    paths = []
    with suppress(OSError):
        paths = [folder / name for name in sorted(os.listdir(folder), key=natural_order)]
    images = [each for each in paths if is_image_name(each.name) or is_unsupported_name(each.name)]
    below = (each for each in paths if is_vendors_folder(each.name) and not each.is_symlink())
    return images + [image for each in below for image in _images_in(each)]
