"""Vendors' zip files, which are not trusted."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from ..errors import InputError
from ..naming.metadata import LARGEST_FILE, TrueSize, find_size
from .grouping import is_source_name
from .zip_names import typed_names

_DAMAGE: list[type[Exception]] = [zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError]
# A Python that was built by hand may lack it.
with suppress(ImportError):
    from lzma import LZMAError

    _DAMAGE.append(LZMAError)


def sources_in(archive: Path, limit: int) -> list[str]:
    """List a zip's images. Raises InputError if it is unsafe or exceeds `limit` megabytes."""
    with _opened(archive) as opened:
        members = _members(opened, archive)
    for name in members:
        path = member_path(name)
        if path.is_absolute() or ".." in path.parts or ":" in name:
            raise InputError(
                f"'{archive.name}' holds '{name}', which points outside its folder. "
                "It is not safe to unpack; get it again from its maker."
            )
    # Python never unpacks a member past the size that the archive states for it.
    if (size := sum(member.file_size for member in members.values()) / 2**20) > limit:
        raise InputError(
            f"'{archive.name}' would unpack to {size:.0f} MB, and the limit is {limit} MB. "
            "Raise it with --unpack-limit if you trust the file."
        )
    names = [name for name in members if not name.endswith(("/", "\\")) and "__MACOSX" not in name]
    if not (images := [name for name in names if is_source_name(member_path(name).name)]):
        raise InputError(f"'{archive.name}' holds no images. Remove it from the folder.")
    return images


def unpack(archive: Path, members: list[str], folder: Path, limit: int) -> dict[str, Path]:
    """Extract members into `folder`, and return the path of each.

    Only the last part of each name is used, so nothing can land outside the folder.
    """
    sources_in(archive, limit)
    # Members from different folders may share a name.
    paths = {
        member: folder / f"member{number}" / member_path(member).name
        for number, member in enumerate(members)
    }
    with _opened(archive) as opened:
        by_name = _members(opened, archive)
        for member, path in paths.items():
            path.parent.mkdir()
            with opened.open(by_name[member]) as packed, path.open("wb") as file:
                shutil.copyfileobj(packed, file)
    return paths


def true_size_in(archive: Path, maps: list[str]) -> TrueSize | None:
    """Return the size that a zip states for these of its members, if any."""
    with suppress(InputError, OSError), _opened(archive) as opened:
        members = {member_path(name): each for name, each in _members(opened, archive).items()}

        def read(path: PurePosixPath) -> bytes:
            return opened.read(members[path]) if members[path].file_size <= LARGEST_FILE else b""

        return find_size(
            [member_path(name) for name in maps],
            lambda folder: [path.name for path in members if path.parent == folder],
            read,
        )
    return None


def member_path(name: str) -> PurePosixPath:
    """Return a member's name as a path, whichever slashes it was written with."""
    return PurePosixPath(name.replace("\\", "/"))


def guessed_code_page(archive: Path) -> str:
    """Return the code page in which a zip's names are read, if it does not declare them."""
    with _opened(archive) as opened:
        return typed_names(opened.infolist(), archive.stem)[1]


def names_as_stored(archive: Path) -> dict[str, str]:
    """Return for each member the name that `zipfile` gives it, which early libraries recorded."""
    with _opened(archive) as opened:
        return {name: member.filename for name, member in _members(opened, archive).items()}


def _members(opened: zipfile.ZipFile, archive: Path) -> dict[str, zipfile.ZipInfo]:
    members = opened.infolist()
    return dict(zip(typed_names(members, archive.stem)[0], members, strict=True))


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as opened:
            yield opened
    except RuntimeError:
        # That is how zipfile says "needs a password" and, by a subclass, "unknown compression".
        raise InputError(
            f"'{archive.name}' is encrypted, or packed in a way that cannot be read, such as "
            "Deflate64. Unpack it yourself, and put its files in its place."
        ) from None
    except tuple(_DAMAGE) as error:
        raise InputError(f"'{archive.name}' is damaged ({error}). Download it again.") from None
