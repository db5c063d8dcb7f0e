"""What a window costs for showing something that a window nearby shows too.

No photograph has such twins. A cell is not cut yet, so it counts as showing a square. Two squares
have a rectangle of the source in common, whose two copies lie a known way apart on the plane. An
ordinary twin as large as a cell costs about 1, which is the unit of all costs in this folder.
"""

import math

import numpy as np

from .....arrays import Array, Box, Pair, window
from .....kernels import called, inlined
from ..pyramid import Pyramid
from .usage import Usage
from .windows import Sizes, Window, on_plane, window_at

SHOWN = 1.1
"""The side of that square, in cells. It is more than 1, since cuts wander."""
VIEW, FADE = 0.76, 0.08
"""The distance, in sources, within which twins count, and the share of it over which they fade out.
Everything must recur about once in a source's area, so a wider view only brings near twins back."""
COMPARED, MOST_COMPARED = 0.9, 4
"""How far cells are compared, in sources, and in cells at most. With less, a source that tiles
would be continued until it repeats."""
NEARER, STUTTER = 0.3, 2.0
"""Further costs of twins that touch. The first ends with the view, and the second after a cell."""
TURNED = 0.3
"""How much a turned twin counts. With more, all recurs at even distances, as on wallpaper."""
LANDMARK_COST, LANDMARK_VIEW = 0.2, 2.0
"""The cost of a landmark's twin in any turn, and the distance in views at which that ends."""
IN_LINE, JITTER = 0.25, 0.2
"""The cost of nearly the same window at any distance, and the offset in cells at which it ends.
Without it, the best way to keep twins apart is to repeat the source on a grid."""
REPEATED = 1.5
"""The cost of a twin that lies a whole period away, in a source that tiles."""
_NOTICE, _LANDMARKS = range(2)

Twins = tuple[Array, Array, float]
"""The running sums of notice and of landmarks, with a cell's margin; the (n, 2) ways to the cells
that are compared, nearest first; and the view in steps."""


def radius_of(pyramid: Pyramid) -> int:
    """Return the cells to each side that are compared."""
    wanted = max(round(COMPARED * min(pyramid.shape) / pyramid.cell), 2)
    return min(wanted, MOST_COMPARED, min(pyramid.storage.cells) - 1)


def twins_of(pyramid: Pyramid, usage: Usage) -> Twins:
    both = np.dstack([usage.notice, usage.landmarks]) / pyramid.cell**2
    padded = window(both, Box(0, 0, *pyramid.shape).grown(pyramid.cell), pyramid.wraps)
    sums = np.pad(padded.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
    radius = radius_of(pyramid)
    ways = np.array(list(np.ndindex(2 * radius + 1, 2 * radius + 1)), np.int64) - radius
    squared = (ways**2).sum(1)
    # Without the cell itself, and the corners that lie well beyond the radius.
    nearest = np.argsort(squared, kind="stable")[1 : np.sum(squared <= radius**2 + 4)]
    return sums, ways[nearest], min(VIEW * min(pyramid.shape), (radius + 0.5) * pyramid.cell)


@called
def twin_cost(
    twins: Twins, sizes: Sizes, windows: Array, cell: Pair, own: Window, limit: float
) -> float:
    """What the window `own` would cost in a cell of `windows`. Counting stops at the `limit`."""
    (sums, ways, view), (height, width, side) = twins, sizes
    cost, half = 0.0, int(SHOWN * side / 2 + 0.5)
    for n in range(len(ways)):
        if cost >= limit:
            break
        down, across = ways[n, 0], ways[n, 1]
        y, x, turn = window_at(windows, cell[0] + down, cell[1] + across)
        v, u = _shortest(own[0] - y, height), _shortest(own[1] - x, width)
        if max(abs(v), abs(u)) >= 2 * half:
            continue
        here, there = on_plane(v, u, own[2]), on_plane(v, u, turn)
        below = down * side + (here[0] + there[0]) / 2
        beside = across * side + (here[1] + there[1]) / 2
        apart, is_turned = math.sqrt(below * below + beside * beside), own[2] != turn
        # One window continues the other, so both copies are the same one.
        if apart == 0 and not is_turned:
            continue
        within = max(1 - apart * (1 / view), 0)
        near = min(within * (1 / FADE), 1) + NEARER * within
        near += STUTTER * max(1 - apart * (1 / side), 0)
        in_line = IN_LINE * max(1 - math.sqrt(v * v + u * u) * (1 / (JITTER * side)), 0)
        repeats = (apart == height) | (apart == width)
        from_afar = max(1 - apart * (1 / (LANDMARK_VIEW * view)), 0) + near * is_turned

        top, bottom = y + side - half + max(v, 0), y + side + half + min(v, 0)
        left, right = x + side - half + max(u, 0), x + side + half + min(u, 0)
        notice = _sum(sums, top, left, bottom, right, _NOTICE) * (TURNED if is_turned else 1)
        landmarks = _sum(sums, top, left, bottom, right, _LANDMARKS) * LANDMARK_COST
        cost += notice * (near + in_line + REPEATED * repeats) + landmarks * from_afar
    return cost


@inlined
def _shortest(offset: int, period: int) -> int:
    return offset + period * (int(2 * offset < -period) - int(2 * offset > period))


@inlined
def _sum(sums: Array, top: int, left: int, bottom: int, right: int, channel: int) -> float:
    below = sums[bottom, right, channel] - sums[bottom, left, channel]
    return float(below - sums[top, right, channel] + sums[top, left, channel])
