"""What a window costs for showing something that a window nearby shows too.

No photograph has such twins. A cell is not cut yet, so it counts as showing a square. Two squares
have a rectangle of the source in common, whose two copies lie a known way apart on the plane. An
ordinary twin as large as a cell costs about 1, which is the unit of all costs in this folder.
"""

import math

import numpy as np

from .....arrays import Array, Box, window
from .....kernels import called, inlined
from ..pyramid import Pyramid
from .usage import Usage
from .windows import Sizes, Window, on_plane, window_at

SHOWN = 1.1
"""The side of that square, in cells. It is more than 1, since cuts wander."""
VIEW, FADE = 0.74, 0.08
"""The distance, in sources, within which twins count, and the share of it over which they fade out.
Everything must recur about once in a source's area, so a wider view only brings near twins back."""
RADIUS = 2
"""The cells to each side that are compared."""
NEARER, STUTTER = 0.3, 2.0
"""Further costs of twins that touch. The first ends with the view, and the second after a cell."""
TURNED = 0.6
"""How much a turned twin counts. Near 1, turns would no longer be used to part unturned ones."""
LANDMARK_COST, LANDMARK_VIEW = 0.2, 3.5
"""The cost of a landmark's twin in any turn, and the distance in cells at which that ends."""
IN_LINE, JITTER = 0.12, 0.2
"""The cost of nearly the same window at any distance, and the offset in cells at which it ends.
Without it, the best way to keep twins apart is to repeat the source on a grid."""
_NOTICE, _LANDMARKS = range(2)

Twins = tuple[Array, float]
"""The running sums of notice and of landmarks, with a cell's margin, and the view in steps."""


def twins_of(pyramid: Pyramid, usage: Usage) -> Twins:
    both = np.dstack([usage.notice, usage.landmarks]) / pyramid.cell**2
    padded = window(both, Box(0, 0, *pyramid.shape).grown(pyramid.cell), pyramid.wraps)
    sums = np.pad(padded.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
    return sums, min(VIEW * min(pyramid.shape), (RADIUS + 0.5) * pyramid.cell)


@called
def twin_cost(
    twins: Twins, sizes: Sizes, windows: Array, row: int, column: int, own: Window
) -> float:
    """What the window `own` would cost in a cell, beside the `windows` around it."""
    (sums, view), (height, width, cell) = twins, sizes
    cost, half = 0.0, int(SHOWN * cell / 2 + 0.5)
    for down in range(-RADIUS, RADIUS + 1):
        for across in range(-RADIUS, RADIUS + 1):
            y, x, turn = window_at(windows, row + down, column + across)
            v, u = _shortest(own[0] - y, height), _shortest(own[1] - x, width)
            if max(abs(v), abs(u)) >= 2 * half or down == across == 0:
                continue
            here, there = on_plane(v, u, own[2]), on_plane(v, u, turn)
            below = down * cell + (here[0] + there[0]) / 2
            beside = across * cell + (here[1] + there[1]) / 2
            apart, is_turned = math.sqrt(below * below + beside * beside), own[2] != turn
            # One window continues the other, so both copies are the same one.
            if apart == 0 and not is_turned:
                continue
            within = max(1 - apart / view, 0)
            near = min(within / FADE, 1) + NEARER * within + STUTTER * max(1 - apart / cell, 0)
            in_line = IN_LINE * max(1 - math.sqrt(v * v + u * u) / (JITTER * cell), 0)
            # A source that tiles would otherwise be continued without end.
            repeats = apart == height or apart == width
            from_afar = max(1 - apart / (LANDMARK_VIEW * cell), 0) + near * is_turned

            top, bottom = y + cell - half + max(v, 0), y + cell + half + min(v, 0)
            left, right = x + cell - half + max(u, 0), x + cell + half + min(u, 0)
            notice = _sum(sums, top, left, bottom, right, _NOTICE) * (TURNED if is_turned else 1)
            landmarks = _sum(sums, top, left, bottom, right, _LANDMARKS) * LANDMARK_COST
            cost += notice * (near + in_line + repeats) + landmarks * from_afar
    return cost


@inlined
def _shortest(offset: int, period: int) -> int:
    return offset + period * ((2 * offset < -period) - (2 * offset > period))


@inlined
def _sum(sums: Array, top: int, left: int, bottom: int, right: int, channel: int) -> float:
    below = sums[bottom, right, channel] - sums[bottom, left, channel]
    return float(below - sums[top, right, channel] + sums[top, left, channel])
