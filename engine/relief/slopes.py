"""Between heights and normal maps, in OpenGL's convention."""

import math

import numpy as np

from ..arrays import Array, Box, Wraps, floats, shape_of, to_unit, white_of, window
from ..filters import blur, shrink
from ..kernels import kernel
from ..source.normals import integrate
from ..threads import bands, parallel
from .bands import enlarged

INTEGRATED_SIDE = 1024
"""The side of the area at which normals are integrated. Finer relief hardly has any height."""
DRIFT = 1 / 8
"""The blur, in sides, beyond which an integral is the sum of its errors. Less flattens mounds."""
OUTLIERS = 0.1
"""The percentage of an integrated height that may be cut off at either end."""
LEAST_RANGE = 1e-3
"""In sides. A lower relief is not stretched to the whole depth, or rounding would become hills."""


def normals_of(height: Array, steepness: float, wraps: Wraps) -> Array:
    """The 8-bit normal map of a height, of which 1 is as long as `steepness` pixels."""
    normals = np.empty((*shape_of(height), 3), np.uint8)

    def fill(rows: slice) -> None:
        around = Box(rows.start, 0, rows.stop, height.shape[1]).grown(1)
        _normals(floats(window(height[..., 0], around, wraps)), steepness, normals[rows])

    parallel(fill, bands(len(height), height[0].size))
    return normals


@kernel("void(f4[:, ::1], f4, u1[:, :, ::1])")
def _normals(padded: Array, steepness: float, normals: Array) -> None:
    half, middle, one = steepness * np.float32(0.5), np.float32(128), np.float32(1)
    for y in range(normals.shape[0]):
        above, level, below = padded[y], padded[y + 1], padded[y + 2]
        for x in range(normals.shape[1]):
            right, up = (level[x] - level[x + 2]) * half, (below[x + 1] - above[x + 1]) * half
            scale = np.float32(127.5) / np.sqrt(right * right + up * up + one)
            normals[y, x, 0] = np.uint8(middle + right * scale)
            normals[y, x, 1] = np.uint8(middle + up * scale)
            normals[y, x, 2] = np.uint8(middle + scale)


def without_terraces(height: Array, wraps: Wraps) -> Array:
    """A source's own height as floats. One of 8 bits is softened, or each level would be a line."""
    values = to_unit(height)
    if height.dtype != np.uint8:
        return values
    values = window(values, Box(0, 0, *shape_of(values)).grown(1), wraps)
    values = values[:-2] + 2 * values[1:-1] + values[2:]
    return (values[:, :-2] + 2 * values[:, 1:-1] + values[:, 2:]) / 16


def height_of(normals: Array, wraps: Wraps, known: Array | None) -> Array:
    """The height from 0 to 1 that best fits a normal map. Where it is not `known`, it is level."""
    shape = shape_of(normals)
    factor = max(min(round(math.sqrt(shape[0] * shape[1]) / INTEGRATED_SIDE), min(shape) // 8), 1)
    small = shrink(normals[..., :3], factor) / np.float32(white_of(normals))
    if known is not None:
        small[shrink(known[..., None], factor)[..., 0] < 1] = (0.5, 0.5, 1)
    # A tilt of the whole map, if only by rounding, is no relief.
    small[..., :2] += 0.5 - small[..., :2].mean((0, 1), np.float64)
    height, side = integrate(small, wraps), min(shape_of(small))
    height -= blur(height, DRIFT * side, wraps)
    low, high = np.percentile(height, (OUTLIERS, 100 - OUTLIERS))
    height = 0.5 + (height - (low + high) / 2) / max(high - low, LEAST_RANGE * side)
    return enlarged(height, shape, wraps)
