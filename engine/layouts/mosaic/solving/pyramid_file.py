"""A mosaic's pyramid as it is stored, so that it can be edited later without its source."""

from pathlib import Path

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....recipe.storage import DAMAGED, pack_described, unpack_array, unpack_description
from ..graph_cuts.levels import APPEARANCE, RIM_STEPS
from ..storage import TONE_TEXEL, MosaicStorage
from .pyramid import BIN, Pyramid

FORMAT = 2


def pack_pyramid(
    pyramid: Pyramid, broad: dict[str, Array], thumbnails: Array, sheet: Array
) -> bytes:
    """Return the contents of `recipe.npz`. `sheet` is a small picture of the source."""
    description = {
        "format": FORMAT,
        "wraps": pyramid.wraps,
        "levels": len(pyramid.planes),
        "tones": list(broad),
    }
    return pack_described(
        description,
        thumbnails=thumbnails,
        sheet=sheet,
        never=pyramid.never,
        softness=pyramid.softness,
        **{f"level{number}": plane for number, plane in enumerate(pyramid.planes)},
        **{f"tone{number}": values for number, values in enumerate(broad.values())},
    )


def read_packed(path: Path) -> bytes:
    """Return the contents of a mosaic's `recipe.npz`."""
    if not path.is_file():
        raise InputError(DAMAGED)
    return path.read_bytes()


def unpack_pyramid(packed: bytes, storage: MosaicStorage) -> tuple[Pyramid, dict[str, Array]]:
    """Return the pyramid and the broad tones that `pack_pyramid` stored for this layout."""
    try:
        description = unpack_description(packed, FORMAT)
        never, softness = (unpack_array(packed, name) for name in ("never", "softness"))
        planes = [unpack_array(packed, f"level{n}") for n in range(description["levels"])]
        broad = {f: unpack_array(packed, f"tone{n}") for n, f in enumerate(description["tones"])}
        down, across = map(bool, description["wraps"])
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(DAMAGED) from None
    pyramid = Pyramid(storage, (down, across), planes, never, softness)
    if not _is_sound(pyramid, broad):
        raise InputError(DAMAGED)
    return pyramid, broad


def _is_sound(pyramid: Pyramid, broad: dict[str, Array]) -> bool:
    """Whether every array is what the kernels expect. They check no bounds."""
    storage, planes = pyramid.storage, pyramid.planes
    rows, columns = (n // storage.step for n in storage.shape)
    expected = [
        (pyramid.never, (rows, columns), "?"),
        (pyramid.softness, (rows // BIN, columns // BIN), "f4"),
        *((each, (rows << n, columns << n, 8), "u1") for n, each in enumerate(planes)),
        *((each, (rows // TONE_TEXEL, columns // TONE_TEXEL, 3), "f4") for each in broad.values()),
    ]
    return (
        2 * storage.step == max(storage.mask_texel // 2, 1) << len(planes)
        and broad.keys() == {tone.file for tone in storage.tones.values()}
        and all(each.shape == shape and each.dtype == kind for each, shape, kind in expected)
        and all(np.isfinite(each).all() for each in (pyramid.softness, *broad.values()))
        and all(each[..., APPEARANCE:].max() < RIM_STEPS for each in planes)
    )
