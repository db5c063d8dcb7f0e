"""What a cut between two windows would cost, by a rough trial at half the coarsest resolution."""

import math

import numpy as np

from .....arrays import Array, Pair
from .....kernels import called, inlined
from ...graph_cuts.levels import APPEARANCE, RIM_STEPS, SPREAD, cut_cost
from ..pyramid import Pyramid
from .windows import Window

DEPTHS = 16
"""The places across an overlap at which a rough cut may run. They are worked on all at once."""
NO_ROOM = 4.0
"""The cost of a cut's step where one of the two windows may not show."""
ASIDE = 0.4
"""How much longer a diagonal step is."""
_RIGHT_RIM, _LEFT_RIM, _BARRED = 3, 4, 5
"""The channels of a view, after three of appearance."""
_BEYOND = 2

Seams = tuple[Array, Array, tuple[int, int, int, int]]
"""The views, three lines, and in the views' pixels their height, width and margin and a cell.

The (6, 4, pixels) views are the padded source in each quarter turn, so that every overlap runs down
one of them. Two lines hold totals by turns, and the last bars what the windows do not reach.
"""


def seams_of(pyramid: Pyramid) -> Seams:
    level = pyramid.levels[0]
    # It is even, so that the centres of windows fall between the halved pixels.
    margin = max(level.margin + level.margin % 2, pyramid.cell // 2 + DEPTHS)
    pixels = np.pad(level.pixels, [(margin - level.margin,) * 2] * 2 + [(0, 0)])
    fours = np.array([pixels[y::2, x::2] for y, x in np.ndindex(2, 2)])
    looks = fours[..., :3].mean(0) / (math.sqrt(2) * SPREAD)
    rims = (fours[..., APPEARANCE:] % RIM_STEPS).max(0)
    barred = NO_ROOM * (fours[..., APPEARANCE].min(0) < RIM_STEPS)
    views = np.empty((6, 4, barred.size), np.float32)
    for turn in range(4):
        channels = np.dstack([looks, rims[..., 1 - turn], rims[..., 3 - turn], barred])
        views[:, turn] = np.rot90(channels, turn).reshape(-1, 6).T
    lines = np.full((3, DEPTHS + 2), np.inf, np.float32)
    from_middle = abs(2 * np.arange(DEPTHS) + 1 - DEPTHS)
    lines[_BEYOND, 1:-1][from_middle <= max(pyramid.reach - pyramid.cell // 2, 1)] = 0
    return views, lines, (len(barred), barred.shape[1], margin // 2, pyramid.cell // 2)


@called
def rough_cut(seams: Seams, own: Window, other: Window, way: int) -> float:
    """The mean cost of the best cut between a window and the one that lies that way from it.

    The cut runs along their common side, and moves across it by at most a pixel at each step.
    """
    views, lines, sizes = seams
    cell, near, far = sizes[3], (own[2] + 1 - way) & 3, (other[2] + 1 - way) & 3
    here, near_width = _overlap(sizes, own, near, cell // 2)
    there, far_width = _overlap(sizes, other, far, -cell // 2)
    # Unsigned, or the loop would allow for negative indices, one pixel at a time.
    one, two = np.uint64(near), np.uint64(far)
    for n in range(DEPTHS):
        lines[0, n + 1] = 0
    for row in range(cell):
        first, second = np.uint64(here + row * near_width), np.uint64(there + row * far_width)
        before, after = np.uint64(row & 1), np.uint64(~row & 1)
        for n in range(DEPTHS):
            at, to = first + np.uint64(n), second + np.uint64(n)
            squared = np.float32(0)
            for channel in range(3):
                step = views[channel, one, at] - views[channel, two, to]
                squared += step * step
            cost = cut_cost(np.sqrt(squared), views[_RIGHT_RIM, one, at], views[_LEFT_RIM, two, to])
            cost += views[_BARRED, one, at] + views[_BARRED, two, to] + lines[_BEYOND, n + 1]
            aside = min(lines[before, n], lines[before, n + 2]) + cost * np.float32(ASIDE)
            lines[after, n + 1] = cost + min(lines[before, n + 1], aside)
    best = lines[cell & 1, 0]
    for n in range(DEPTHS):
        best = min(best, lines[cell & 1, n + 1])
    return float(best / cell)


@inlined
def _overlap(sizes: tuple[int, int, int, int], window: Window, turn: int, right: int) -> Pair:
    """Where in a view the overlap so far right of a window's centre begins; the view's width."""
    height, width, margin, cell = sizes
    y, x = window[0] // 2 + margin, window[1] // 2 + margin
    if turn & 1:
        y, x, height, width = width - x, y, width, height
    if turn & 2:
        y, x = height - y, width - x
    return (y - cell // 2) * width + x + right - DEPTHS // 2, width
