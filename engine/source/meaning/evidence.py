"""What a map's pixels say that it is, whatever it is called."""

import numpy as np

from ... import portable
from ...arrays import Array, to_unit
from ...filters import shrink
from .. import normals

CLEAR = 0.3
"""The correlation that overrules a name. Unrelated maps stay far below it."""
IN_STEP = 0.8
"""The correlation of a picture's channels, or of a bump map with its normals. A normal map's blue
has almost none with its green."""
GREY_SHARE = 0.25
"""The share of its contrast by which a grey map's channels differ at most. Those of a normal map
differ by about all of it, however faint its relief."""
STUDIED_SIDE = 512


def channel_spread(pixels: Array) -> float:
    """Return how far red, green and blue lie apart on average, from 0 to 1."""
    if pixels.shape[2] < 3:
        return 0.0
    return float(np.ptp(to_unit(pixels[::3, ::3, :3]), axis=2).mean())


def is_grey(pixels: Array) -> bool:
    """Return whether the pixels vary, and do so alike in red, green and blue."""
    sample = _sample(pixels)
    return bool(np.ptp(sample[..., 0])) and channel_spread(sample) < GREY_SHARE * sample.std()


def is_normal_map(pixels: Array) -> bool:
    """Return whether the pixels are surely normals: of unit length, and upright on average."""
    if pixels.shape[2] < 3:
        return False
    vectors = 2 * normals.encoded(_sample(pixels)) - 1
    x, y, z = vectors.mean((0, 1))
    error = np.median(np.abs(portable.lengths(vectors) - 1))
    is_upright = max(abs(x), abs(y)) < normals.CENTRED and z > 0.5
    return bool(is_upright and error < normals.UNIT_TOLERANCE) and not is_picture(pixels)


def is_picture(pixels: Array) -> bool:
    """Return whether red, green and blue lighten and darken together, as in a photograph."""
    if pixels.shape[2] < 3:
        return False
    red, green, blue = np.moveaxis(_sample(pixels), 2, 0)
    return min(correlation(red, green), correlation(green, blue)) > IN_STEP


def slope_agreement(normal: Array, height: Array) -> tuple[float, float]:
    """Return how well red and green follow a height's slopes, from -1 to 1, if read as OpenGL."""
    red, green = np.moveaxis(_small(normal)[..., :2], 2, 0)
    down, across = np.gradient(_small(height)[..., 0])
    return correlation(red, -across), correlation(green, down)


def is_height_of(normal: Array, height: Array, least: float = CLEAR) -> bool:
    """Return whether a normal map of either convention shows the slopes of this height."""
    across, down = slope_agreement(normal, height)
    # Planks slope along one axis only.
    return max(across, abs(down)) > least and across > -CLEAR


def clear_convention(normal: Array, height: Array | None) -> str:
    """Return "normal_gl" or "normal_dx" if the pixels leave no doubt, and otherwise nothing."""
    across, down = slope_agreement(normal, height) if height is not None else (0, 0)
    if min(abs(across), abs(down)) > CLEAR:
        # A height map that is upside down turns both signs.
        return "normal_gl" if across * down > 0 else "normal_dx"
    red, green = np.moveaxis(_small(normal)[..., :2], 2, 0)
    # Slopes of one surface have equal mixed derivatives, and the sign shows the convention.
    curl = correlation(np.gradient(red, axis=0), np.gradient(green, axis=1))
    if abs(curl) > CLEAR:
        return "normal_dx" if curl > 0 else "normal_gl"
    return "" if abs(down) < IN_STEP else "normal_gl" if down > 0 else "normal_dx"


def correlation(first: Array, second: Array) -> float:
    """Return Pearson's correlation, or 0 if either is constant."""
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    first, second = (each - each.mean(dtype=np.float64) for each in (first, second))
    return float((first * second).mean() / (first.std() * second.std()))


def _sample(pixels: Array) -> Array:
    """Some pixels without alpha, from 0 to 1. An odd step does not lock on to a pattern."""
    step = min(pixels.shape[:2]) // 256 | 1
    return to_unit(pixels[::step, ::step, : 3 if pixels.shape[2] > 2 else 1])


def _small(pixels: Array) -> Array:
    return shrink(np.ascontiguousarray(pixels), max(min(pixels.shape[:2]) // STUDIED_SIDE, 1))
