"""What a window costs for the cuts that it will need, judged at a few points of each overlap."""

import math

import numpy as np

from .....arrays import Array
from .....filters import blur
from .....kernels import inlined, kernel
from ...graph_cuts.levels import ACROSS, DOWN, SPREAD, flat_pixels, frame_of, squared_difference
from ...graph_cuts.owners import UNPLACED
from ..pyramid import Pyramid

ANY_CUT, MISMATCH = 0.1, 0.3
"""The cost of a side along which two windows must be cut, and the further cost if they are
unrelated. Higher makes more windows continue each other, until the whole source repeats."""
NO_ROOM = 2.0
"""The mismatch at a point that one of the two may not show, against 1 for unrelated ones. A cut
needs room to go round a stone."""
POINTS = 33
"""The points of one overlap. They lie on three lines along it."""
DEPTH = 0.2
"""The distance between those lines, in cells."""


class Seams:
    def __init__(self, pyramid: Pyramid) -> None:
        level = pyramid.levels[0]
        # Blurred, so that a few points stand for all.
        soft = flat_pixels(np.rint(blur(level.pixels, 1.0)).astype(np.uint8))
        along = ((np.arange(POINTS) + 0.5) / POINTS - 0.5) * pyramid.cell
        out = (0.5 + DEPTH * (np.arange(POINTS) % 3 - 1)) * pyramid.cell
        sides = [(out, along), (along, out), (-out, along), (along, -out)]
        points = np.floor([np.column_stack(each) for each in sides]).astype(np.int64)
        sizes = level.margin, level.pixels.shape[1], pyramid.cell
        self._given = (soft, pyramid.clearance.ravel(), points, *sizes)

    def costs(self, windows: Array, cells: Array, offered: Array) -> Array:
        """Return the cost of (n, offers, 3) windows in (n, 2) cells of the plane's `windows`."""
        return _costs(windows, cells, offered, *self._given)


@kernel(
    "f8[:, ::1](i8[:, :, ::1], i8[:, ::1], i8[:, :, ::1], u8[::1], u1[::1], i8[:, :, ::1],"
    " i8, i8, i8)"
)
def _costs(
    windows: Array,
    cells: Array,
    offered: Array,
    soft: Array,
    clearance: Array,
    points: Array,
    margin: int,
    width: int,
    cell: int,
) -> Array:
    costs = np.zeros((len(cells), offered.shape[1]))
    for number in range(len(cells)):
        for way in range(4):
            row = (cells[number, 0] + DOWN[way]) % windows.shape[0]
            column = (cells[number, 1] + ACROSS[way]) % windows.shape[1]
            if windows[row, column, 2] == UNPLACED:
                continue
            base, rows, columns = frame_of(windows[row, column], 1, margin, width)
            other = base - cell * (DOWN[way] * rows + ACROSS[way] * columns), rows, columns
            for n in range(offered.shape[1]):
                own = frame_of(offered[number, n], 1, margin, width)
                # A window that continues the other needs no cut.
                if own[0] != other[0] or own[1] != other[1]:
                    mismatch = _mismatch(soft, clearance, points[way], own, other)
                    costs[number, n] += ANY_CUT + MISMATCH * math.sqrt(mismatch)
    return costs


@inlined
def _mismatch(
    soft: Array, clearance: Array, points: Array, own: tuple[int, ...], other: tuple[int, ...]
) -> float:
    """The mean squared difference of two frames: 1 if unrelated."""
    total, unrelated = 0, 2 * SPREAD**2
    for point in range(len(points)):
        y, x = points[point, 0], points[point, 1]
        here = np.uint64(own[0] + y * own[1] + x * own[2])
        there = np.uint64(other[0] + y * other[1] + x * other[2])
        apart = squared_difference(soft[here], soft[there])
        is_free = (clearance[here] > 0) & (clearance[there] > 0)
        total += int(apart) if is_free else int(NO_ROOM * unrelated)
    return total / (unrelated * len(points))
