"""How a camera shows a plane that is laid in courses.

The photograph is measured from its middle, in half diagonals. The plane has about the same scale
there, with x along the courses. Points are (..., 2) arrays of x and y, and y runs down.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import portable
from ...arrays import Array, Pair

NEAREST_HORIZON = 0.02
"""Keeps points at or beyond the horizon finite. They come out far outside any picture."""


@dataclass(frozen=True)
class Camera:
    """A homography with two vanishing points, and a radial lens (Fitzgibbon's division model)."""

    turn: float = 0.0
    """Radians clockwise from level to the courses, in the middle of the photograph."""
    along: float = 0.0
    """One over the distance to the courses' vanishing point."""
    across: float = 0.0
    """The same for the head joints."""
    lean: float = 0.0
    """How far a head joint in the middle runs along the courses, for each step across them."""
    bend: float = 0.0
    """Of the lens. A barrel's is negative."""
    aspect: float = 1.0
    """The length in the middle of a step along the courses, over that of a step across."""

    @cached_property
    def heading(self) -> tuple[float, float]:
        """The direction of the courses in the middle."""
        return float(portable.cos(self.turn)), float(portable.sin(self.turn))

    def to_photograph(self, points: Array) -> Array:
        """Return where points of the plane are seen."""
        u, v = points[..., 0] * self.aspect, points[..., 1]
        depth = np.maximum(1 + self.along * u + self.across * v, NEAREST_HORIZON)
        x, y = (u + self.lean * v) / depth, v / depth
        bent = 2 / (1 + np.sqrt((1 - 4 * self.bend * (x * x + y * y)).clip(0)))
        cos, sin = self.heading
        return np.stack([(cos * x - sin * y) * bent, (sin * x + cos * y) * bent], -1)

    def to_plane(self, points: Array) -> Array:
        """Return the points of the plane that are seen at these places."""
        right, down = points[..., 0], points[..., 1]
        bent = np.maximum(1 + self.bend * (right * right + down * down), NEAREST_HORIZON)
        cos, sin = self.heading
        y = (cos * down - sin * right) / bent
        x = (cos * right + sin * down) / bent - self.lean * y
        nearness = np.maximum(1 - self.along * x - self.across * y, NEAREST_HORIZON)
        return np.stack([x / nearness / self.aspect, y / nearness], -1)


def radius_of(shape: Pair) -> float:
    """Return half of a picture's diagonal, in pixels."""
    return math.sqrt(shape[0] * shape[0] + shape[1] * shape[1]) / 2


def from_pixels(points: Array, shape: Pair) -> Array:
    """Return points in pixels from the top left corner, measured as the camera measures them."""
    return (points - np.array(shape[::-1]) / 2) / radius_of(shape)


def to_pixels(points: Array, shape: Pair) -> Array:
    """The reverse of `from_pixels`."""
    return points * radius_of(shape) + np.array(shape[::-1]) / 2


def grid(xs: Array, ys: Array) -> Array:
    """Return the (rows, columns, 2) points with these coordinates."""
    return np.stack(np.meshgrid(xs, ys), -1)
