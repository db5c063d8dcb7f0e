"""Small views of a map as the eye would see it, for analysis."""

import math

import numpy as np

from .. import portable
from ..arrays import Array, floats, white_of
from ..filters import shrink
from .maps import Map


def displayed(source_map: Map, factor: int) -> Array:
    """The map's colour channels, shrunk, gamma-encoded and from 0 to about 1."""
    pixels = source_map.pixels
    small = shrink(pixels, factor)[..., : source_map.color_channels]
    if pixels.dtype.kind != "f":
        # Rounding makes an 8-bit picture and its 16-bit copy give identical values.
        return np.rint(small * np.float32(255 * 16 / white_of(pixels))) / np.float32(255 * 16)
    low, high = np.percentile(small[::4, ::4], (0.5, 99.5))
    low = min(low, 0)
    unit = floats(((small.astype(np.float64) - low) / max(high - low, 1e-30)).clip(0, 2))
    return portable.power(unit, 1 / 2.2) if source_map.is_color else unit


def grey_view(source_map: Map, side: int) -> Array:
    """A 2D grey view with about `side` pixels a side."""
    height, width = source_map.pixels.shape[:2]
    factor = max(min(round(math.sqrt(height * width) / side), min(height, width) // 32), 1)
    small = displayed(source_map, factor)
    return portable.product(small, np.full(small.shape[2], 1 / small.shape[2], np.float32))
