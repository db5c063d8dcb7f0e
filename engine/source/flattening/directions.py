"""Which way lines run in each patch of a view, and the vanishing points that they agree on."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import portable
from ...arrays import Array, floats
from ...threads import parallel
from .camera import Camera, from_pixels, grid
from .view import View

PATCH = 96
"""Its side. Larger blurs lines that converge; smaller makes their direction vague."""
BINS = 256
"""Directions in half a turn. Fewer step over a thin ray; more are slow."""
FREQUENCIES = (0.06, 0.36)
"""Cycles a pixel. Lower ones have no exact direction; higher take in JPEG's level blocks."""
NEIGHBOURS = 20
"""Bins on either side that a ray must stand above. More take a broad grain for lines."""
MOST_CONVERGENCE = 0.9
"""At 1 the vanishing point is as near as the photograph's corners."""
RIVAL_DEGREES = 25
"""How far a second family of lines must run from the first."""


@dataclass(frozen=True, eq=False)
class Directions:
    """How clearly lines run in each direction, in each patch."""

    middles: Array
    """(patches, 2), as the camera measures them."""
    clarity: Array
    """(patches, BINS + 1): the logarithm of a ray's power over that of its neighbours."""

    def support(self, vanishing: Array, bend: float = 0) -> Array:
        """Return the patches' mean clarity towards each of (..., 3) homogeneous points."""
        x, y = floats(self.middles.T)
        right, down, nearness = (floats(vanishing[..., n, None]) for n in range(3))
        dx, dy = right - nearness * x, down - nearness * y
        if bend:
            outward = np.float32(2 * bend) * (dx * x + dy * y)
            dx, dy = dx + outward * x, dy + outward * y
        # The reverse of `_headings`, which needs no trigonometry.
        slant = np.where(dy < 0, -dx, dx) / (np.abs(dx) + np.abs(dy) + np.float32(1e-9))
        place = (1 - slant) * np.float32(BINS / 2 - 1e-4)
        before = place.astype(np.int32)
        share = place - before.astype(np.float32)
        before += np.arange(len(x), dtype=np.int32) * (BINS + 1)
        first = self.clarity.take(before)
        return (first + (self.clarity.take(before + 1) - first) * share).mean(-1)


def find_directions(view: View) -> Directions:
    """Measure the lines in overlapping patches, by the rays of their spectra."""
    side = min(PATCH, max(min(view.shape) // 24 * 8, 32))
    tops, lefts = (
        np.linspace(0, length - side, math.ceil(1.5 * length / side)).astype(int)
        for length in view.shape
    )
    planes = view.detail.transpose(2, 0, 1)
    taper = portable.sin((np.arange(side) + 0.5) * math.pi / side)
    taper, (taps, weights) = np.outer(taper, taper), _rays(side)

    def rays_of_row(top: int) -> Array:
        patches = np.stack([planes[:, top : top + side, left : left + side] for left in lefts])
        waves = portable.amplitudes(portable.spectrum(patches * taper, (side, side)))
        power = floats((waves * waves).sum(1)).reshape(len(lefts), -1)
        return (power.take(taps, 1) * weights).sum(-1)

    rays = np.concatenate(parallel(rays_of_row, tops))
    # A blank patch gets no say.
    levels = portable.log(rays + np.float32(0.01) * rays.mean() + np.float32(1e-20))
    around = np.concatenate([levels[:, -NEIGHBOURS:], levels, levels[:, : NEIGHBOURS + 1]], 1)
    usual = sliding_window_view(around, 2 * NEIGHBOURS + 1, 1).mean(-1)
    middles = from_pixels(grid(lefts, tops).reshape(-1, 2) + side / 2, view.shape)
    return Directions(middles, floats(around[:, NEIGHBOURS:-NEIGHBOURS] - usual))


def find_families(directions: Directions) -> list[tuple[Camera, float]]:
    """Return the two clearest families of lines, each as if it were the courses, with support."""
    turns = np.radians(np.arange(-135, 45, 1.5))
    alongs = np.linspace(-MOST_CONVERGENCE, MOST_CONVERGENCE, 37)
    support = directions.support(_vanishing(turns, alongs))
    families = []
    for _ in range(2):
        row, column = np.unravel_index(support.argmax(), support.shape)
        near = np.linspace(-1, 1, 11)
        finer = turns[row] + near * (turns[1] - turns[0]), alongs[column] + near * 0.05
        fine = directions.support(_vanishing(*finer))
        turn, along = np.unravel_index(fine.argmax(), fine.shape)
        families.append((Camera(float(finer[0][turn]), float(finer[1][along])), float(fine.max())))
        apart = np.abs(portable.sin(turns - turns[row]))
        support[apart < portable.sin(math.radians(RIVAL_DEGREES))] = -np.inf
    return families


def _vanishing(turns: Array, alongs: Array) -> Array:
    parts = portable.cos(turns)[:, None], portable.sin(turns)[:, None], alongs
    return np.stack(np.broadcast_arrays(*parts), -1)


def _headings() -> Array:
    """Return the unit direction of each bin. They are evenly spaced around a diamond."""
    slant = 1 - 2 * np.arange(BINS) / BINS
    headings = np.stack([slant, 1 - np.abs(slant)], -1)
    return headings / portable.lengths(headings)[:, None]


@lru_cache(4)
def _rays(side: int) -> tuple[Array, Array]:
    """Return the (BINS, taps) places in a flattened spectrum along each ray, and their weights."""
    radii = np.arange(FREQUENCIES[0] * side, FREQUENCIES[1] * side)
    dx, dy = _headings().T[..., None]
    # A line's waves run square to it, and this side of the spectrum is the one that is stored.
    x, y = dy * radii, -dx * radii
    left, top = np.floor(x).astype(int), np.floor(y).astype(int)
    corners = [(i, j) for i in (0, 1) for j in (0, 1)]
    taps = [(top + i) % side * (side // 2 + 1) + left + j for i, j in corners]
    weights = [(1 - abs(y - top - i)) * (1 - abs(x - left - j)) * radii**2 for i, j in corners]
    return np.concatenate(taps, 1), floats(np.concatenate(weights, 1))
