"""The sizes that Tilewright accepts. They are checked before anything large is allocated."""

from .errors import InputError

MIN_SOURCE_SIDE = 48
"""Three of the smallest tiles. A smaller source offers no choice of patches."""
MAX_SOURCE_SIDE = 16384
# The largest texture that every GPU which runs Blender can hold.
MAX_IMAGE_SIDE = 16384
MIN_TILE_SIDE = 16
"""A smaller tile has no middle left inside its gutter and belt."""
MAX_TILES = 256
"""The index stores an atlas column and row in eight bits each."""
MAX_INDEX_SIDE = 1024
UNPACK_LIMIT = 2048
"""The megabytes that one zip file may unpack to, unless the user raises it."""


def check_source_size(name: str, width: int, height: int) -> None:
    """Raise InputError if the source `name` is too large or too small."""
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
    """Raise InputError if an output is too large. `remedy` names the setting to lower."""
    if max(width, height) > MAX_IMAGE_SIDE:
        raise InputError(
            f"{what} would be {width} x {height} px, and the limit is {MAX_IMAGE_SIDE} px a side. "
            f"Lower {remedy}."
        )
