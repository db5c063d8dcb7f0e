"""Telling a whole file from one that is cut short or broken, without decoding it.

Blender reports success for a compressed .blend or an image that a full disk has cut short.
"""

import errno
import json
import os
import struct
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

_ZSTD, _SEEK_TABLE = b"\x28\xb5\x2f\xfd", b"\xb1\xea\x92\x8f"


def is_whole(path: Path) -> bool:
    """Return whether a file is there, and its parts add up. Unknown kinds need only be there."""
    try:
        with path.open("rb") as file:
            return _CHECKS.get(path.suffix.lower(), bool)(file)
    except (FileNotFoundError, ValueError, OverflowError, struct.error):
        return False


def check_written(path: Path) -> None:
    """Raise OSError unless the file that Blender has just written is whole."""
    if not is_whole(path):
        raise not_written(path)


def not_written(path: Path) -> OSError:
    """Return the error for a failed write of Blender's, whose own message names a wrong cause."""
    return OSError(errno.EIO, "Blender could not write all of it", str(path))


def _read(file: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def _blend(file: BinaryIO) -> bool:
    header = file.read(17)
    if header.startswith(_ZSTD):
        return _zstd(file)
    if not header.startswith(b"BLENDER"):
        return False
    # Each block has a code and a length. Blender 5 made the header and the length longer.
    start, block = (17, "<4s12xQ8x") if header[7:9].isdigit() else (12, "<4sI16x")
    file.seek(start)
    while True:
        code, length = _read(file, block)
        if code == b"ENDB" or not code[:1].isupper() or length > _size(file):
            return code == b"ENDB"
        file.seek(length, os.SEEK_CUR)


def _zstd(file: BinaryIO) -> bool:
    """Blender ends a compressed file with a table of its frames' sizes."""
    file.seek(max(_size(file) - 9, 0))
    count, mark = _read(file, "<Ix4s")
    table = _size(file) - 9 - 8 * count
    if mark != _SEEK_TABLE or table < 0:
        return False
    file.seek(table)
    end = 0
    for size in _read(file, f"<{2 * count}I")[::2]:
        file.seek(end)
        if file.read(4) != _ZSTD:
            return False
        end += size
    return end + 8 == table


def _png(file: BinaryIO) -> bool:
    if not file.read(8).startswith(b"\x89PNG"):
        return False
    while True:
        length, kind = _read(file, ">I4s")
        end = file.seek(length + 4, os.SEEK_CUR)
        if kind == b"IEND" or not kind.isalpha():
            return kind == b"IEND" and end <= _size(file)


def _exr(file: BinaryIO) -> bool:
    """After the attributes comes a table of where each chunk lies, up to the first of them."""
    magic, flags = _read(file, "<4sI")
    is_tiled, has_parts = flags & 0x200, flags & 0x1800
    if magic != b"v/1\x01" or has_parts:
        return magic == b"v/1\x01"

    def word() -> bytes:
        return b"".join(iter(lambda: _read(file, "c")[0], b"\0"))

    while word():
        word()
        file.seek(_read(file, "<I")[0], os.SEEK_CUR)
    first = last = _read(file, "<Q")[0]
    while file.tell() < first:
        (offset,) = _read(file, "<Q")
        first, last = min(first, offset), max(last, offset)
    if not first or last > _size(file):
        return False
    file.seek(last + (16 if is_tiled else 4))
    return _read(file, "<I")[0] + file.tell() <= _size(file)


_CHECKS: dict[str, Callable[[BinaryIO], bool]] = {
    ".blend": _blend,
    ".png": _png,
    ".exr": _exr,
    ".npz": zipfile.is_zipfile,
    ".json": lambda file: json.load(file) is not None,
}
