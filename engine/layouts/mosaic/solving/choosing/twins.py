"""What a window costs for showing something that a window nearby shows too.

No photograph has such twins. A cell is not cut yet, so it counts as showing a square. Two squares
have a rectangle of the source in common, whose two copies lie a known way apart on the plane.
"""

import math

import numpy as np

from .....arrays import Array, Box, Pair, window
from .....kernels import inlined, kernel
from ...graph_cuts.owners import UNPLACED
from ..pyramid import Pyramid
from .usage import Usage

SHOWN = 1.25
"""The side of that square, in cells. It is more than 1, since cuts wander."""
VIEW, FADE = 0.76, 0.08
"""The distance, in sources, within which twins count, and the share of it over which they fade out.
Everything must recur about once in a source's area, so a wider view only brings near twins back."""
RADIUS = 2
"""The cells to each side that are compared."""
STUTTER = 6.0
"""The further cost of twins that touch. It ends when they are a cell apart."""
TURNED = 0.25
"""How much a turned twin counts."""
LANDMARK_COST, LANDMARK_VIEW = 0.6, 3.5
"""The cost of a landmark's twin in any turn, and the distance in cells at which that ends."""
IN_LINE, JITTER = 0.35, 0.2
"""The cost of nearly the same window at any distance, and the offset in cells at which it ends.
Without it, the best way to keep twins apart is to repeat the source on a grid."""


class Twins:
    def __init__(self, pyramid: Pyramid, usage: Usage) -> None:
        cell = pyramid.cell
        both = np.dstack([usage.notice, usage.landmarks]) / cell**2
        padded = window(both, Box(0, 0, *pyramid.shape).grown(cell), pyramid.wraps)
        self._sums = np.pad(padded.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
        view = min(VIEW * min(pyramid.shape), (RADIUS + 0.5) * cell)
        self._sizes = (*np.multiply(pyramid.shape, pyramid.wraps).tolist(), cell, view)

    def costs(self, windows: Array, cells: Array, offered: Array) -> Array:
        """Return the cost of (n, offers, 3) windows in (n, 2) cells of the plane's `windows`."""
        return _costs(windows, cells, offered, self._sums, *self._sizes)


@kernel("f8[:, ::1](i8[:, :, ::1], i8[:, ::1], i8[:, :, ::1], f8[:, :, ::1], i8, i8, i8, f8)")
def _costs(
    windows: Array,
    cells: Array,
    offered: Array,
    sums: Array,
    height: int,
    width: int,
    cell: int,
    view: float,
) -> Array:
    """`sums` has a cell's margin. `height` and `width` are 0 unless the source wraps."""
    costs, half = np.zeros((len(cells), offered.shape[1])), int(SHOWN * cell / 2 + 0.5)
    for number in range(len(cells)):
        for around in range((2 * RADIUS + 1) ** 2):
            down, across = around // (2 * RADIUS + 1) - RADIUS, around % (2 * RADIUS + 1) - RADIUS
            row = (cells[number, 0] + down) % windows.shape[0]
            column = (cells[number, 1] + across) % windows.shape[1]
            y, x, turn = windows[row, column, 0], windows[row, column, 1], windows[row, column, 2]
            if turn == UNPLACED or down == across == 0:
                continue
            for n in range(offered.shape[1]):
                v = _shortest(offered[number, n, 0] - y, height)
                u = _shortest(offered[number, n, 1] - x, width)
                if max(abs(v), abs(u)) >= 2 * half:
                    continue
                own = offered[number, n, 2]
                here, there = _on_plane(v, u, own), _on_plane(v, u, turn)
                below = down * cell + (here[0] + there[0]) / 2
                beside = across * cell + (here[1] + there[1]) / 2
                apart = math.sqrt(below * below + beside * beside)
                # One window continues the other, so both copies are the same one.
                if apart == 0 and own == turn:
                    continue
                top, bottom = y + cell - half + max(v, 0), y + cell + half + min(v, 0)
                left, right = x + cell - half + max(u, 0), x + cell + half + min(u, 0)
                near = max(1 - apart / view, 0)
                near += min(near / FADE, 1) + STUTTER * max(1 - apart / cell, 0)
                in_line = IN_LINE * max(1 - math.sqrt(v * v + u * u) / (JITTER * cell), 0)
                notice = _sum(sums, top, left, bottom, right, 0) * (near + in_line)
                from_afar = max(1 - apart / (LANDMARK_VIEW * cell), 0) + near / 2 * (own != turn)
                landmarks = _sum(sums, top, left, bottom, right, 1) * from_afar
                costs[number, n] += notice * (1 if own == turn else TURNED)
                costs[number, n] += landmarks * LANDMARK_COST
    return costs


@inlined
def _shortest(offset: int, period: int) -> int:
    return offset + period * ((2 * offset < -period) - (2 * offset > period))


@inlined
def _on_plane(down: int, across: int, turn: int) -> Pair:
    """The way on the plane that a window with this turn makes of a way in the source."""
    if turn & 1:
        down, across = -across, down
    return (-down, -across) if turn & 2 else (down, across)


@inlined
def _sum(sums: Array, top: int, left: int, bottom: int, right: int, channel: int) -> float:
    below = sums[bottom, right, channel] - sums[bottom, left, channel]
    return float(below - sums[top, right, channel] + sums[top, left, channel])
