"""The rectangle that four corners stand for. Blender's process previews it, so numpy must do."""

from collections.abc import Sequence

import numpy as np

from .. import portable
from ..arrays import Array, Pair
from ..errors import InputError
from ..limits import check_source_size


def clockwise(corners: Sequence[float]) -> Array:
    """Four (x, y) points in any order, as a (4, 2) array that starts at the top left."""
    points = np.array(corners, float).reshape(4, 2)
    around = points - points.mean(0)
    points = points[portable.arctan2(around[:, 1], around[:, 0]).argsort(kind="stable")]
    return np.roll(points, -int(points.sum(1).argmin()), 0)


def rectify(corners: Sequence[float], shape: Pair) -> tuple[Array, Pair]:
    """The homography from the straightened picture to an image of `shape`, and its own shape.

    Raises InputError if the corners bound nothing that could be a source.
    """
    points, (height, width) = clockwise(corners), shape
    if (points < -1).any() or (points > (width + 1, height + 1)).any():
        raise InputError(
            f"A perspective corner (--corners) lies outside the image of {width} x {height} px. "
            "Move it inside."
        )
    sides = np.roll(points, -1, 0) - points
    following = np.roll(sides, -1, 0)
    if (sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0] < 1).any():
        raise InputError(
            "The perspective corners (--corners) do not enclose a four-sided area. "
            "Put them on the four corners of something rectangular."
        )
    top, right, bottom, left = portable.hypot(*sides.T)
    width, height = round((top + bottom) / 2), round((left + right) / 2)
    check_source_size("The area within the perspective corners", width, height)
    equations = []
    for (x, y), (u, v) in zip(
        ((0, 0), (width, 0), (width, height), (0, height)), points, strict=True
    ):
        equations += [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
    return np.append(portable.solve(equations, points.ravel()), 1).reshape(3, 3), (height, width)


def in_photograph(homography: Array, points: Array) -> Array:
    """Where the (..., 2) points (x, y) of the straightened picture lie in the photograph."""
    mapped = portable.product(points, homography[:, :2].T) + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]
