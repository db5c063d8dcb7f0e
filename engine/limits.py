"""The sizes that Tilewright accepts. They are checked before anything large is allocated."""

from .errors import InputError

MIN_SOURCE_SIDE = 48
MAX_SOURCE_SIDE = 16384
# The largest texture that every GPU which runs Blender can hold.
MAX_IMAGE_SIDE = 16384
MIN_TILE_SIDE = 16
MAX_TILES = 256
MAX_INDEX_SIDE = 1024
UNPACK_LIMIT = 2048
"""Megabytes, for one zip file, unless the user raises it."""


def check_source_size(name: str, width: int, height: int) -> None:
    if max(width, height) > MAX_SOURCE_SIDE:
        raise InputError(
            f"'{name}' is too large: {width} x {height} px, and the limit is {MAX_SOURCE_SIDE} px "
            "a side. Lower its resolution or crop it."
        )
    if min(width, height) < MIN_SOURCE_SIDE:
        raise InputError(
            f"'{name}' is too small: {width} x {height} px, and a source needs at least "
            f"{MIN_SOURCE_SIDE} px a side. Use a larger image."
        )


def check_image_size(what: str, width: int, height: int, *, remedy: str) -> None:
    if max(width, height) > MAX_IMAGE_SIDE:
        raise InputError(
            f"{what} would be {width} x {height} px, and the limit is {MAX_IMAGE_SIDE} px a side. "
            f"Lower {remedy}."
        )
