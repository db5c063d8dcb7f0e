"""PNG's chunks, and a writer: Pillow cannot write 16-bit colour, and uses one core."""

import os
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Array
from ..threads import bands

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = (0, 4, 2, 6)
"""The header's codes for one to four channels."""
_PICTURE_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"acTL", b"fcTL", b"fdAT")
_DESCRIBING_CHUNKS = (b"cICP", b"iCCP", b"sRGB", b"cHRM", b"gAMA", b"eXIf")
_SUB_FILTER, _UP_FILTER, _AVERAGE_FILTER = 1, 2, 3
_ADLER_BASE = 65521


def quickest_codec() -> Any:
    """Return isal, or zlib where isal has no wheel: Windows on Arm. Only for the worker."""
    try:
        from isal import isal_zlib
    except ImportError:
        return zlib
    return isal_zlib


def size_of(content: bytes) -> tuple[int, int]:
    """A PNG's width and height."""
    width, height = struct.unpack(">II", content[16:24])
    return width, height


def is_whole(content: bytes) -> bool:
    return content.startswith(b"\x89PNG") and b"IEND" in content[-64:]


def split(file: BinaryIO, *, header_only: bool = False) -> tuple[bytes, dict[bytes, bytes]]:
    """A PNG of the picture alone, and the sound chunks that tell its colour and orientation.

    Pillow refuses a whole file over a long text or a wrong checksum in a chunk that nobody needs.
    """
    parts = [SIGNATURE]
    described: dict[bytes, bytes] = {}
    end = file.seek(0, os.SEEK_END)
    file.seek(len(SIGNATURE))
    while len(head := file.read(8)) == 8:
        length, kind = struct.unpack(">I4s", head)
        if header_only and kind == b"IDAT":
            parts.append(head)
            break
        size = min(length + 4, end - file.tell())
        if kind in _PICTURE_CHUNKS:
            parts += [head, file.read(size)]
        elif kind in _DESCRIBING_CHUNKS:
            body = file.read(size)
            if head + body == _chunk(kind, body[:-4]):
                described.setdefault(kind, body[:-4])
        else:
            file.seek(size, os.SEEK_CUR)
        if kind == b"IEND":
            break
    return b"".join(parts), described


def encode(
    pixels: Array, *, codec: Any = zlib, spread: Callable[..., Iterable[Any]] = map
) -> Iterator[bytes]:
    """The parts of the file. Bands of rows are deflated apart and joined into one stream.

    The worker passes `quickest_codec()` and a `map` that uses threads. Blender's own process
    should load neither.
    """
    height, width, channels = pixels.shape
    yield _header(width, height, channels, 8 * pixels.itemsize)
    yield _chunk(b"IDAT", b"\x78\x01")
    low, high = 1, 0
    rows = bands(height, width * channels // 2)
    for chunk, checksum, length in spread(partial(_deflate, pixels, codec), rows):
        high = (high + (checksum >> 16) + length * (low - 1)) % _ADLER_BASE
        low = (low + (checksum & 0xFFFF) - 1) % _ADLER_BASE
        yield chunk
    yield _chunk(b"IDAT", b"\x03\x00" + struct.pack(">HH", high, low))
    yield _chunk(b"IEND", b"")


def encode_enlarged(pixels: Array, block: int) -> bytes:
    """Return the file of 8-bit or 16-bit pixels, each as a square of `block`.

    Filtered so, nearly all of it is runs of zeros, which deflate quickly enough for a brush stroke.
    """
    (height, width, channels), bits = pixels.shape, 8 * pixels.itemsize
    pixels = np.ascontiguousarray(pixels, f">u{pixels.itemsize}").view(np.uint8)
    size = pixels.shape[2]
    filtered = np.zeros((height, block, 1 + width * block * size), np.uint8)
    filtered[:, 0, 0], filtered[:, 1:, 0] = _SUB_FILTER, _UP_FILTER
    steps = np.diff(pixels, axis=1, prepend=np.zeros_like(pixels[:, :1]))
    for byte in range(size):
        filtered[:, 0, 1 + byte :: block * size] = steps[..., byte]
    header = _header(width * block, height * block, channels, bits)
    return header + _chunk(b"IDAT", zlib.compress(filtered.data, 1)) + _chunk(b"IEND", b"")


def _header(width: int, height: int, channels: int, bits: int) -> bytes:
    fields = struct.pack(">IIBBBBB", width, height, bits, COLOUR_TYPES[channels - 1], 0, 0, 0)
    return SIGNATURE + _chunk(b"IHDR", fields)


def _deflate(pixels: Array, codec: Any, rows: slice) -> tuple[bytes, int, int]:
    band = pixels[max(rows.start - 1, 0) : rows.stop]
    lines = np.ascontiguousarray(band, f">u{pixels.itemsize}").view(np.uint8).reshape(len(band), -1)
    if rows.start == 0:
        lines = np.concatenate([np.zeros_like(lines[:1]), lines])
    step = pixels.shape[2] * pixels.itemsize
    own, above = lines[1:], lines[:-1]
    left, up = own[:, :-step], above[:, step:]
    filtered = np.empty((len(own), own.shape[1] + 1), np.uint8)
    filtered[:, 0] = _AVERAGE_FILTER
    filtered[:, 1 : step + 1] = own[:, :step] - (above[:, :step] >> 1)
    filtered[:, step + 1 :] = own[:, step:] - ((left & up) + ((left ^ up) >> 1))
    # Photographs have no distant matches, so the smallest window packs as tightly, and sooner.
    deflater = codec.compressobj(1, zlib.DEFLATED, -9)
    packed = deflater.compress(filtered.data) + deflater.flush(zlib.Z_SYNC_FLUSH)
    return _chunk(b"IDAT", packed, codec), codec.adler32(filtered.data), filtered.size


def _chunk(kind: bytes, data: bytes, codec: Any = zlib) -> bytes:
    checksum = codec.crc32(data, codec.crc32(kind))
    return b"".join((struct.pack(">I", len(data)), kind, data, struct.pack(">I", checksum)))
