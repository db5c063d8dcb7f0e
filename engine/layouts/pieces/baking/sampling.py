"""Reading an image between its pixels."""

import numpy as np

from ....arrays import Array, floats
from ....kernels import kernel
from ....source.flattening.resampling import cubic_weights


def sampled(image: Array, points: Array, exact_from: int | None = None) -> Array:
    """Return a float32 image's (channels, count) values at (2, count) points from 0 to 1.

    Y runs up, and the image wraps. Channels from `exact_from` come from the nearest pixel.
    """
    values = np.empty((image.shape[2], points.shape[1]), np.float32)
    _sample(image, floats(points), image.shape[2] if exact_from is None else exact_from, values)
    return values


@kernel("void(f4[:, :, ::1], f4[:, ::1], i8, f4[:, ::1])")
def _sample(image: Array, points: Array, exact_from: int, values: Array) -> None:
    """Read by Keys's cubic, held between the four nearest pixels so that it never rings.

    A linear filter here, and another when the bake is shown, would blur twice.
    """
    rows, columns, channels = image.shape
    at, weights = np.empty((2, 4), np.uint64), np.empty((2, 4), np.float32)
    for n in range(points.shape[1]):
        for axis in range(2):
            count = columns if axis == 0 else rows
            place = (points[0, n] if axis == 0 else 1.0 - points[1, n]) * count - 0.5
            first = int(np.floor(place))
            t = np.float32(place - first)
            for k in range(4):
                near = first + k - 1
                at[axis, k] = near if 0 <= near < count else near % count
            for k, weight in enumerate(cubic_weights(t)):
                weights[axis, k] = weight
        x0, x1, x2, x3 = at[0, 0], at[0, 1], at[0, 2], at[0, 3]
        for c in range(min(exact_from, channels)):
            total = np.float32(0)
            for k in range(4):
                y = at[1, k]
                outer = weights[0, 0] * image[y, x0, c] + weights[0, 3] * image[y, x3, c]
                inner = weights[0, 1] * image[y, x1, c] + weights[0, 2] * image[y, x2, c]
                total += weights[1, k] * (outer + inner)
            a, b = image[at[1, 1], x1, c], image[at[1, 1], x2, c]
            d, e = image[at[1, 2], x1, c], image[at[1, 2], x2, c]
            values[c, n] = min(max(total, min(min(a, b), min(d, e))), max(max(a, b), max(d, e)))
        nearest_x = x1 if weights[0, 1] >= weights[0, 2] else x2
        nearest_y = at[1, 1] if weights[1, 1] >= weights[1, 2] else at[1, 2]
        for c in range(exact_from, channels):
            values[c, n] = image[nearest_y, nearest_x, c]
