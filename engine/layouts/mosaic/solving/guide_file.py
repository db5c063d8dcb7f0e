"""A mosaic's guide as it is stored, so that it can be edited on a later day without its source."""

import json
from pathlib import Path

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....recipe.storage import DAMAGED, pack_arrays, unpack_array
from ..graph_cuts.levels import APPEARANCE, RIM_STEPS
from ..storage import TONE_TEXEL, MosaicStorage
from .guide import BIN, MosaicGuide

FORMAT = 2


def pack_guide(
    guide: MosaicGuide, broad: dict[str, Array], thumbnails: Array, sheet: Array
) -> bytes:
    """Return the contents of `recipe.npz`. `sheet` is a small picture of the source."""
    description = {
        "format": FORMAT,
        "wraps": guide.wraps,
        "levels": len(guide.planes),
        "tones": list(broad),
    }
    return pack_arrays(
        {
            "description": np.frombuffer(json.dumps(description).encode(), np.uint8),
            "thumbnails": thumbnails,
            "sheet": sheet,
            "never": guide.never,
            "softness": guide.softness,
            **{f"level{number}": plane for number, plane in enumerate(guide.planes)},
            **{f"tone{number}": values for number, values in enumerate(broad.values())},
        }
    )


def read_packed(path: Path) -> bytes:
    """Return the contents of a mosaic's `recipe.npz`."""
    if not path.is_file():
        raise InputError(DAMAGED)
    return path.read_bytes()


def unpack_guide(packed: bytes, storage: MosaicStorage) -> tuple[MosaicGuide, dict[str, Array]]:
    """Return the guide and the broad tones that `pack_guide` stored for this layout."""
    try:
        description = json.loads(unpack_array(packed, "description").tobytes())
        if description["format"] > FORMAT:
            raise InputError("The stored recipe is from a newer Tilewright. Update the add-on.")
        never, softness = (unpack_array(packed, name) for name in ("never", "softness"))
        planes = [unpack_array(packed, f"level{n}") for n in range(description["levels"])]
        broad = {f: unpack_array(packed, f"tone{n}") for n, f in enumerate(description["tones"])}
        down, across = map(bool, description["wraps"])
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(DAMAGED) from None
    guide = MosaicGuide(storage, (down, across), planes, never, softness)
    if not _is_sound(guide, broad):
        raise InputError(DAMAGED)
    return guide, broad


def _is_sound(guide: MosaicGuide, broad: dict[str, Array]) -> bool:
    """Whether every array is what the kernels expect. They check no bounds."""
    storage, planes = guide.storage, guide.planes
    rows, columns = (n // storage.step for n in storage.shape)
    expected = [
        (guide.never, (rows, columns), "?"),
        (guide.softness, (rows // BIN, columns // BIN), "f4"),
        *((each, (rows << n, columns << n, 8), "u1") for n, each in enumerate(planes)),
        *((each, (rows // TONE_TEXEL, columns // TONE_TEXEL, 3), "f4") for each in broad.values()),
    ]
    return (
        2 * storage.step == max(storage.mask_texel // 2, 1) << len(planes)
        and broad.keys() == {tone.file for tone in storage.tones.values()}
        and all(each.shape == shape and each.dtype == kind for each, shape, kind in expected)
        and all(np.isfinite(each).all() for each in (guide.softness, *broad.values()))
        and all(each[..., APPEARANCE:].max() < RIM_STEPS for each in planes)
    )
