"""Image operations on (row, column, channel) arrays: blurring, resizing, window statistics."""

import numpy as np
from PIL import Image

from . import portable
from .arrays import NO_WRAP, Array, Box, Pair, Wraps, floats, shape_of, store, window
from .kernels import kernel
from .threads import bands, parallel


def mix_rows(weights: Array, rows: Array) -> Array:
    """Return `weights @ rows` in float32, added in one order. Weights of 0 cost almost nothing."""
    mixed = np.zeros((len(weights), rows.shape[1]), np.float32)
    _add_rows(floats(weights), floats(rows), mixed)
    return mixed


@kernel("void(f4[:, ::1], f4[:, ::1], f4[:, ::1])")
def _add_rows(weights: Array, rows: Array, mixed: Array) -> None:
    used = np.empty(len(rows), np.uint64)
    for number in range(len(mixed)):
        shares, total, count = weights[number], mixed[number], 0
        for row in range(len(rows)):
            if shares[row] != 0:
                used[count] = row
                count += 1
        # Four rows at a time, since loading and storing the total is most of the work.
        for at in range(0, count - 3, 4):
            a, b, c, d = used[at], used[at + 1], used[at + 2], used[at + 3]
            of_a, of_b, of_c, of_d = shares[a], shares[b], shares[c], shares[d]
            for x in range(len(total)):
                total[x] += (of_a * rows[a, x] + of_b * rows[b, x]) + (
                    of_c * rows[c, x] + of_d * rows[d, x]
                )
        for at in range(count - count % 4, count):
            a = used[at]
            of_a = shares[a]
            for x in range(len(total)):
                total[x] += of_a * rows[a, x]


def separable(pixels: Array, row_matrix: Array, column_matrix: Array) -> Array:
    """Apply one matrix down the rows and another along the columns."""
    height, width, channels = pixels.shape
    rows = mix_rows(row_matrix, floats(pixels).reshape(height, -1)).reshape(-1, width, channels)
    turned = floats(rows.transpose(1, 0, 2)).reshape(width, -1)
    both = mix_rows(column_matrix, turned).reshape(-1, len(rows), channels)
    return floats(both.transpose(1, 0, 2))


def gaussian_matrix(length: int, count: int, sigma: float, wrap: bool) -> Array:
    """Weights that blur `length` samples and read the result at `count` even places."""
    positions = (np.arange(count) + 0.5) * length / count - 0.5
    sigma = max(sigma, 0.3)
    # Weights vanish within this reach, so only a band of the matrix is computed.
    reach = min(int(5.3 * sigma) + 2, length)
    near = positions.astype(int)[:, None] + np.arange(-reach, reach + 1)
    near = near % length if wrap else near.clip(0, length - 1)
    distance = np.abs(positions[:, None] - near)
    if wrap:
        distance = np.minimum(distance, length - distance)
    weights = portable.exp(-0.5 * (distance / sigma) ** 2)
    weights[weights < 1e-6] = 0
    matrix = np.zeros((count, length))
    np.put_along_axis(matrix, near, weights, 1)
    np.put_along_axis(matrix, near, weights / matrix.sum(1, keepdims=True), 1)
    return matrix.astype(np.float32)


def blur(pixels: Array, sigma: float, wraps: Wraps = NO_WRAP) -> Array:
    """A Gaussian blur. A wide one is computed on fewer pixels and stretched back."""
    shape = shape_of(pixels)
    factor = max(min(int(sigma / 2), min(shape) // 4), 1)
    small = shrink(pixels, factor)
    rows, columns = (
        gaussian_matrix(small.shape[axis], shape[axis], sigma / factor, wraps[axis])
        for axis in (0, 1)
    )
    return separable(small, rows, columns)


def shrink(pixels: Array, factor: int) -> Array:
    """The mean of each whole block of `factor` x `factor` pixels, as a new float32 array."""
    if factor == 1:
        return pixels.astype(np.float32, order="C")
    height, width = pixels.shape[0] // factor, pixels.shape[1] // factor
    small = np.empty((height, width, pixels.shape[2]), np.float32)

    def shrink_band(rows: slice) -> None:
        whole = pixels[rows.start * factor : rows.stop * factor, : width * factor]
        sums = whole[::factor].astype(np.float32, order="C")
        for offset in range(1, factor):
            sums += whole[offset::factor]
        _block_means(sums, factor, small[rows])

    parallel(shrink_band, bands(height, pixels[:1].size))
    return small


@kernel("void(f4[:, :, ::1], i8, f4[:, :, ::1])")
def _block_means(row_sums: Array, factor: int, means: Array) -> None:
    """numpy is slow here, where the innermost axis is short."""
    for y in range(means.shape[0]):
        for x in range(means.shape[1]):
            for channel in range(means.shape[2]):
                total = np.float32(0)
                for column in range(x * factor, (x + 1) * factor):
                    total += row_sums[y, np.uint64(column), channel]
                means[y, x, channel] = total / np.float32(factor * factor)


def resize(pixels: Array, shape: Pair, wraps: Wraps = NO_WRAP, *, smooth: bool = False) -> Array:
    """The array at another size and the same depth: Lanczos, or bilinear when `smooth`."""
    if shape_of(pixels) == shape:
        return pixels
    height, width = shape_of(pixels)
    margin = int(3 * max(height / shape[0], width / shape[1], 1)) + 1
    padded = Box(0, 0, height, width).grown(margin)
    method = Image.Resampling.BILINEAR if smooth else Image.Resampling.LANCZOS
    result = np.empty((*shape, pixels.shape[2]), pixels.dtype)

    def resize_channel(channel: int) -> None:
        plane = Image.fromarray(floats(window(pixels[..., channel], padded, wraps)))
        inner = (margin, margin, margin + width, margin + height)
        store(result[..., channel], np.array(plane.resize(shape[::-1], method, inner)))

    parallel(resize_channel, range(pixels.shape[2]))
    return result


def quick_length(length: int) -> int:
    """The next length at which FFTs are quick."""
    while (2**12 * 3**6 * 5**4) % length and length < 2**12:
        length += 1
    return length


def window_means(values: Array, shape: Pair) -> Array:
    """For each position in a 2D array, the mean of the window that starts there, wrapping."""
    height, width = values.shape
    padded = window(values, Box(-1, -1, height + shape[0], width + shape[1]), (True, True))
    total = padded.cumsum(0, dtype=np.float64).cumsum(1)
    below, right = slice(shape[0], shape[0] + height), slice(shape[1], shape[1] + width)
    sums = total[below, right] - total[below, :width] - total[:height, right]
    return (sums + total[:height, :width]) / (shape[0] * shape[1])


def lowest_positions(scores: Array, count: int, spacing: int) -> list[Pair]:
    """The positions of the lowest finite scores, at least `spacing` apart."""
    scores = scores.copy()
    positions: list[Pair] = []
    while len(positions) < count:
        row, column = divmod(int(scores.argmin()), scores.shape[1])
        if not np.isfinite(scores[row, column]):
            break
        positions.append((row, column))
        top, left = max(row - spacing + 1, 0), max(column - spacing + 1, 0)
        scores[top : row + spacing, left : column + spacing] = np.inf
    return positions


def fill_holes(pixels: Array, known: Array) -> Array:
    """Continue the known pixels smoothly into the others, by a push-pull pyramid."""
    weight = known.astype(np.float32)[..., None]
    return _push_pull(np.where(weight > 0, pixels, 0).astype(np.float32), weight)


def _push_pull(weighted: Array, weight: Array) -> Array:
    mean = weighted / np.maximum(weight, 1e-12)
    height, width = shape_of(weight)
    if weight.min() > 0 or max(height, width) == 1:
        return mean
    even = Box(0, 0, height + height % 2, width + width % 2)
    coarse = _push_pull(shrink(window(weighted, even), 2), shrink(window(weight, even), 2))
    return np.where(weight > 0, mean, resize(coarse, even.shape, smooth=True)[:height, :width])
