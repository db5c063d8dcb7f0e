"""Tangent-space normal maps: their convention, their length and how they turn."""

import numpy as np

from .. import portable
from ..arrays import Array, Wraps, store, to_unit, white_of
from ..filters import shrink
from ..kernels import kernel
from ..threads import bands, parallel
from .maps import Source

_SURE = 0.1
"""The correlation that settles the convention. Lower flips green by chance; higher misses DirectX
maps."""
UNIT_TOLERANCE = 0.25
"""How far a normal map's median length may be from 1. More takes colour for normals; less misses
filtered maps."""
LEAST_OUTWARD = 0.2
"""A normal map's least median Z. Lower takes object-space maps too; higher misses steep relief."""
SIGNED_BELOW = -0.05
"""A float normal map below this is from -1 to 1. Nearer 0 mistakes ringing for it; lower misses
flat maps."""
SIGNED_MEAN = 0.25
"""The largest mean of a map from -1 to 1: nearer to 0 than to the 0.5 of an encoded map."""
CENTRED = 0.3
"""How far the mean of X or Y may be from 0. More takes other data for them; less misses slopes."""
CONSTANT = 0.04
"""The deviation of an empty channel, from -1 to 1. Less is upset by compression; more takes faint
relief for none."""
WRONG_Z = 0.15
"""The mean error of a blue that is not Z. Less rebuilds filtered maps; more keeps other data."""
EXACT_LENGTH = 0.04
"""How far from 1 the length of nearly every true normal is. More passes data in blue; less fails
by rounding and compression."""


def encoded(pixels: Array) -> Array:
    """Return normals from 0 to white, also if they were floats from -1 to 1."""
    xy = pixels[..., :2]
    is_signed = xy.dtype.kind == "f" and xy.min() < SIGNED_BELOW and abs(xy.mean()) < SIGNED_MEAN
    return pixels * 0.5 + 0.5 if is_signed else pixels


def has_x_in_alpha(pixels: Array) -> bool:
    """Return whether X was moved to alpha, as in DXT5nm. Red is then empty, or a copy of green."""
    if pixels.shape[2] not in (2, 4):
        return False
    vectors = _sampled(pixels)
    red, alpha = vectors[..., 0], vectors[..., -1]
    is_empty = red.std() < CONSTANT and abs(red.mean()) > 1 - CENTRED
    return bool((is_empty or pixels.shape[2] == 2) and abs(alpha.mean()) < CENTRED)


def lacks_z(pixels: Array) -> bool:
    """Return whether red and green are X and Y, while blue is empty or holds something else."""
    x, y, z = np.moveaxis(_sampled(pixels)[..., :3], 2, 0)
    if max(abs(x.mean()), abs(y.mean())) > CENTRED or (np.ptp(x) and np.array_equal(x, y)):
        return False
    error = np.abs(z - np.sqrt((1 - x * x - y * y).clip(0)))
    # A blue that is filled with white is nearly right, so it shows only on steep slopes.
    return bool(error.mean() > WRONG_Z or (not np.ptp(z) and error.max() > WRONG_Z))


def with_z(pixels: Array) -> Array:
    """Return unit normals for the X and Y in the first two channels, at their depth."""
    result = np.empty((*pixels.shape[:2], 3), pixels.dtype)
    result[..., :2] = pixels[..., :2]

    def rebuild_band(rows: slice) -> None:
        flat = ((2 * to_unit(pixels[rows, :, :2]) - 1) ** 2).sum(2)
        store(result[rows, :, 2], (np.sqrt((1 - flat).clip(0)) + 1) * (white_of(pixels) / 2))

    parallel(rebuild_band, bands(len(pixels), pixels[0].size))
    return result


def has_unit_length(pixels: Array) -> bool:
    """Return whether normalising would leave the pixels much as they are."""
    if pixels.shape[2] < 3:
        return False
    lengths = portable.lengths(_sampled(pixels)[..., :3])
    return bool(np.percentile(np.abs(lengths - 1), 99.9) < EXACT_LENGTH)


def _sampled(pixels: Array) -> Array:
    """Some pixels, from -1 to 1. An odd step does not lock on to a pattern's period."""
    step = min(pixels.shape[:2]) // 256 | 1
    return 2 * to_unit(pixels[::step, ::step]) - 1


def looks_like_normals(pixels: Array) -> bool:
    """Return whether the pixels decode to unit vectors that point out of the surface."""
    if pixels.shape[2] < 3:
        return False
    vectors = 2 * to_unit(pixels[:: max(len(pixels) // 64, 1), ::8, :3]) - 1
    lengths = portable.lengths(vectors)
    return bool(
        abs(np.median(lengths) - 1) < UNIT_TOLERANCE and np.median(vectors[..., 2]) > LEAST_OUTWARD
    )


def is_directx(normals: Array, height: Array | None, *, in_doubt: bool = False) -> bool:
    """Whether green points down, by the height map's slope or else by the map's own curl."""
    factor = max(min(normals.shape[:2]) // 512, 1)
    red, green = shrink(normals, factor).transpose(2, 0, 1)[:2]
    if height is not None:
        agreement = _correlation(green, np.gradient(shrink(height, factor)[..., 0], axis=0))
        if abs(agreement) > _SURE:
            return agreement < 0
    # Slopes of one surface have equal mixed derivatives, and the sign shows the convention.
    curl = _correlation(np.gradient(red, axis=0), np.gradient(green, axis=1))
    return curl > 0 if abs(curl) > _SURE else in_doubt


def green_direction(source: Source) -> int:
    """Return 1 if the green of a source's normals points up, -1 if down, and 0 without any."""
    normal, height = source.map_for("normal"), source.map_for("height")
    if normal is None or not normal.is_normal:
        return 0
    # Only a de-tiled material's map can still be DirectX.
    heights = height.pixels if height else None
    return -1 if source.is_verbatim and is_directx(normal.pixels, heights) else 1


def normalise(pixels: Array, white: float) -> None:
    """Bring contiguous float32 encoded normals to unit length, in place."""
    _normalise(pixels.reshape(-1, pixels.shape[2]), white)


def turn(pixels: Array, homography: Array) -> None:
    """After a warp, turn the vectors with it. `homography` maps output pixels to the source's."""
    (a, b, c), (d, e, f), (g, h, i) = homography
    white = white_of(pixels)

    def turn_band(rows: slice) -> None:
        y, x = np.ogrid[rows, : pixels.shape[1]]
        depth = g * x + h * y + i
        u, v = (a * x + b * y + c) / depth, (d * x + e * y + f) / depth
        # The rotation that lies nearest to the warp's Jacobian at each pixel.
        sin, cos = (d - g * v) - (b - h * u), (a - g * u) + (e - h * v)
        length = np.maximum(portable.hypot(sin, cos), 1e-30)
        sin, cos = sin / length, cos / length
        band = pixels[rows].astype(np.float32)
        right, up = band[..., 0] - white / 2, band[..., 1] - white / 2
        band[..., 0] = right * cos - up * sin + white / 2
        band[..., 1] = right * sin + up * cos + white / 2
        store(pixels[rows], band)

    parallel(turn_band, bands(len(pixels), pixels[0].size))


def reoriented(pixels: Array, swapped: bool, across: bool, down: bool) -> Array:
    """Return the vectors that suit a map whose axes were swapped, and then mirrored."""
    if not (swapped or across or down):
        return pixels
    result, white = pixels.copy(), pixels.dtype.type(white_of(pixels))
    for channel, mirrored in enumerate((across, down)):
        plane = pixels[..., 1 - channel if swapped else channel]
        # Y points up and rows run down, so swapping the axes mirrors both.
        result[..., channel] = plane if mirrored == swapped else white - plane
    return result


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).mean() / max(first.std() * second.std(), 1e-20))


@kernel("void(f4[:, ::1], f4)")
def _normalise(vectors: Array, white: float) -> None:
    half = white * np.float32(0.5)
    for n in range(len(vectors)):
        x, y, z = vectors[n, 0] - half, vectors[n, 1] - half, vectors[n, 2] - half
        length = np.sqrt(x * x + y * y + z * z)
        if length < half * np.float32(0.02):
            x, y, z, length = half - half, half - half, half, half
        stretch = half / length
        vectors[n, 0], vectors[n, 1] = half + x * stretch, half + y * stretch
        vectors[n, 2] = half + z * stretch


def integrate(normals: Array, wraps: Wraps) -> Array:
    """The (rows, columns, 1) height, in pixels, whose slopes best fit OpenGL normals from 0 to 1.

    After Frankot and Chellappa (1988). A map that does not tile is mirrored first.
    """
    x, y, z = np.moveaxis(2 * normals[..., :3] - 1, 2, 0)
    # Slopes near the vertical are mostly noise, and would draw streaks.
    across, down = -x / z.clip(0.2), y / z.clip(0.2)
    if not all(wraps):
        across, down = np.hstack([across, -across[:, ::-1]]), np.hstack([down, down[:, ::-1]])
        across, down = np.vstack([across, across[::-1]]), np.vstack([down, -down[::-1]])
    return portable.integral(down, across)[: len(x), : x.shape[1], None].astype(np.float32)
