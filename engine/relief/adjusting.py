"""The artist's controls, applied to the pixels of derived maps."""

import numpy as np

from ..arrays import Array, Pair, Wraps, store, to_unit, white_of
from ..source.maps import Map
from ..threads import bands, parallel
from .bands import broad_band
from .derived import Adjustment

LEAST_Z = 0.02
"""Of a normal whose slope is taken, so that one that lies flat has a finite slope."""


def adjusted(source_map: Map, change: Adjustment, unit: Pair, wraps: Wraps) -> Array:
    """Return a map's pixels after the change. Those of a source's own map stay as they are."""
    pixels, roles = source_map.pixels, source_map.roles
    reshapes = (change.sign, change.broad, change.fine) != (1, 1, 1)
    if not source_map.is_derived:
        return pixels
    if "normal" in roles and (reshapes or change.steepness != 1):
        return _adjusted_normals(pixels, change, unit, wraps)
    if "height" in roles and reshapes:
        return stored(0.5 + reshaped(to_unit(pixels) - 0.5, change, unit, wraps), pixels.dtype)
    if "roughness" in roles and change.roughening:
        return stored(to_unit(pixels) + change.roughening, pixels.dtype)
    return pixels


def reshaped(values: Array, change: Adjustment, unit: Pair, wraps: Wraps) -> Array:
    """One channel of heights around 0, or of slopes, with its sign and bands changed in place."""
    broad = broad_band(values, unit, wraps) if change.broad != change.fine else 0
    values *= change.sign * change.fine
    values += change.sign * (change.broad - change.fine) * broad
    return values


def stored(values: Array, depth: np.dtype | type) -> Array:
    """Return floats from 0 to 1 as pixels of an integer depth."""
    pixels: Array = np.empty(values.shape, depth)
    parallel(
        lambda rows: store(pixels[rows], values[rows] * white_of(pixels)),
        bands(len(values), values[0].size),
    )
    return pixels


def _adjusted_normals(pixels: Array, change: Adjustment, unit: Pair, wraps: Wraps) -> Array:
    def decoded(channel: int) -> Array:
        return 2 * to_unit(pixels[..., channel : channel + 1]) - 1

    outward = decoded(2).clip(LEAST_Z)
    right, up = (
        reshaped(decoded(channel) * change.steepness / outward, change, unit, wraps)
        for channel in (0, 1)
    )
    half = 0.5 / np.sqrt(right * right + up * up + 1)
    return np.dstack([stored(0.5 + half * each, pixels.dtype) for each in (right, up, 1)])
