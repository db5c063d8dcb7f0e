"""Which point of a photograph each point of its flat picture shows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import portable
from ...arrays import Array, Pair
from .camera import Camera, from_pixels, to_pixels

MUSH = 2.0
"""The most that a usable part is magnified. More lays blurred pieces; less wastes the far side."""


@dataclass(frozen=True, eq=False)
class Waves:
    """How far the bed joints lie below the straight lines that the camera expects."""

    drops: Array
    """(rows, columns), on a grid over the plane. Beyond the grid they stay as at its edge."""
    corner: Array
    """The point of the plane at the grid's first node."""
    spacing: Array
    """Between nodes, in x and y."""

    def at(self, points: Array) -> Array:
        """Return the drop at each of some points of the plane."""
        last = np.array(self.drops.shape[::-1]) - 1
        places = ((points - self.corner) / self.spacing).clip(0, last)
        before = np.minimum(places.astype(int), last - 1)
        (left, top), (right, down) = np.moveaxis(before, -1, 0), np.moveaxis(places - before, -1, 0)
        upper, lower = (
            self.drops[row, left] * (1 - right) + self.drops[row, left + 1] * right
            for row in (top, top + 1)
        )
        return upper * (1 - down) + lower * down


@dataclass(frozen=True, eq=False)
class Flattening:
    """The way between a photograph and a picture of the same surface seen square on.

    Points are (..., 2) arrays of x and y in pixels from the top left corner, so that the middle of
    the first pixel is (0.5, 0.5).
    """

    photograph: Pair
    """The photograph's (rows, columns)."""
    shape: Pair
    """The flat picture's."""
    camera: Camera
    corner: Array
    """The point of the plane at the flat picture's top left corner."""
    step: Array
    """The move on the plane for one pixel to the right. One pixel down is as long, and square."""
    waves: Waves | None = None
    is_exact: bool = False
    """Whether the flat picture has the photograph's own pixels, at most turned by a quarter."""
    is_sure: bool = True
    """Whether the lines are surely joints. The grain of wood may converge by itself."""

    @property
    def angle(self) -> float:
        """Degrees clockwise from level to the courses in the photograph's middle: -135 to 45."""
        return math.degrees(self.camera.turn)

    @property
    def is_upright(self) -> bool:
        """Whether the courses ran up the photograph, so that levelling turns it clockwise."""
        return self.angle < -45

    @property
    def is_sideways(self) -> bool:
        """Whether the flat picture's rows run more nearly up the photograph than across it."""
        (cos, sin), (right, down) = self.camera.heading, self.step
        return bool(abs(sin * right + cos * down) > abs(cos * right - sin * down))

    @cached_property
    def distortion(self) -> float:
        """How far perspective and lens move the photograph's parts, in half diagonals."""
        rows, columns = self.photograph
        corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]])
        camera, (x, y) = self.camera, from_pixels(corners, self.photograph).T
        cos, sin = camera.heading
        depth = camera.along * (cos * x + sin * y) + camera.across * (cos * y - sin * x)
        # Half of what a lens moves is a mere change of size.
        return float(np.abs(depth).max() + abs(camera.bend) / 2)

    @property
    def note(self) -> str:
        """What to tell the user. It is empty if no pixel changes."""
        if self.is_exact:
            return ""
        return f"Flattened the photograph to {self.shape[1]} x {self.shape[0]} px."

    def to_photograph(self, points: Array) -> Array:
        """Return where points of the flat picture lie in the photograph."""
        (right, down), points = self.step, np.asarray(points, np.float64)
        plane = self.corner + portable.product(points, [[right, down], [-down, right]])
        if self.waves is not None:
            plane[..., 1] += self.waves.at(plane)
        return to_pixels(self.camera.to_photograph(plane), self.photograph)

    def from_photograph(self, points: Array) -> Array:
        """Return where points of the photograph lie in the flat picture."""
        plane = self.camera.to_plane(from_pixels(np.asarray(points, np.float64), self.photograph))
        if self.waves is not None:
            waved = plane[..., 1].copy()
            # Waves are gentle, so each round gains a digit.
            for _ in range(5):
                plane[..., 1] = waved - self.waves.at(plane)
        right, down = self.step / (self.step * self.step).sum()
        return portable.product(plane - self.corner, [[right, -down], [down, right]])


def stretches(places: Array, spacing: float) -> tuple[Array, Array]:
    """For a grid of places in the photograph: its least and most pixels for one flat pixel."""
    (b, d), (a, c) = (np.moveaxis(np.gradient(places, spacing, axis=n), -1, 0) for n in (0, 1))
    even, odd = portable.hypot(a + d, c - b) / 2, portable.hypot(a - d, c + b) / 2
    return even - odd, even + odd


def margins(places: Array, spacing: float, photograph: Pair) -> Array:
    """For such a grid: about how many pixels inside the usable part each node lies."""
    inside = np.minimum(places, np.array(photograph[::-1]) - places).min(-1)
    # Magnification changes by about its own size over the picture.
    return np.minimum(inside, (stretches(places, spacing)[0] * MUSH - 1) * max(photograph))
