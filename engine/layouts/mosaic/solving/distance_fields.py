"""Signed distances to the cuts around a cell, from the texels through which the cuts run."""

import math

import numpy as np

from ....arrays import Array
from ....kernels import inlined, kernel
from ..graph_cuts.owners import in_own_column, in_own_row

ROW, COLUMN, STEEPNESS, OFFSETS = range(4)
"""The values that describe a texel on a cut: its place, one over the width of its blend, and for
each of the three fields how far its centre lies from the cut, from -1 to 1."""


@kernel("Tuple((f4[:, :, ::1], f4[:, ::1]))(u1[:, ::1], f4[:, ::1], i8, i8, i8)")
def distance_fields(
    owners: Array, on_cuts: Array, side: int, zoom: int, margin: int
) -> tuple[Array, Array]:
    """Return three distance fields, and the steepness of the cuts near each texel, or 0.

    The first is positive where this cell's column shows. The others are positive where its row
    shows, within its own column and within the next ones. All are limited to `margin` texels.
    """
    distances, start = np.empty((3, side, side), np.float32), len(owners) // 2 - side * zoom // 2
    inside, outside = np.float32(margin), np.float32(-margin)
    for y in range(side):
        for x in range(side):
            owner = owners[np.uint64(start + y * zoom), np.uint64(start + x * zoom)]
            distances[0, y, x] = inside if in_own_column(owner) else outside
            distances[1, y, x] = distances[2, y, x] = inside if in_own_row(owner) else outside
    squares = np.empty((2 * margin + 1, 2 * margin + 1), np.float32)
    lengths, weights = np.empty_like(squares), np.empty_like(squares)
    for y in range(len(squares)):
        for x in range(len(squares)):
            squares[y, x] = squared = (y - margin) ** 2 + (x - margin) ** 2
            lengths[y, x], weights[y, x] = math.sqrt(squared), 1 / (squared + 2) ** 2
    _continue_rows(on_cuts, squares, np.full((side, side), np.inf, np.float32), distances)
    sums = np.zeros((2, side, side), np.float32)
    _spread_cuts(on_cuts, lengths, weights, np.float32(0.7 if zoom == 2 else 1.0), distances, sums)
    for y in range(side):
        for x in range(side):
            sums[0, y, x] /= max(sums[1, y, x], np.float32(1e-30))
    return distances, sums[0]


@inlined
def _around(
    texel: Array, beyond: float, margin: int, side: int
) -> tuple[int, int, int, int, int, int]:
    """Return the top, bottom, left and right of the square that reaches `beyond` a texel's blend.

    The last two values turn a row and a column into those of a table centred on the texel.
    """
    y, x = int(texel[ROW]), int(texel[COLUMN])
    radius = min(int(0.5 / texel[STEEPNESS] + beyond), margin)
    top, bottom = max(y - radius, 0), min(y + radius + 1, side)
    return top, bottom, max(x - radius, 0), min(x + radius + 1, side), margin - y, margin - x


@inlined
def _continue_rows(on_cuts: Array, squares: Array, nearest: Array, distances: Array) -> None:
    """Continue each column's choice of row to where the column is hidden, as blends need it."""
    margin = len(squares) // 2
    for number in range(len(on_cuts)):
        texel = on_cuts[number]
        if abs(texel[OFFSETS]) == 1:
            continue
        top, bottom, left, right, down, across = _around(texel, 3.5, margin, len(nearest))
        for y in range(top, bottom):
            apart, known = squares[y + down, left + across :], nearest[y, left:]
            for n in range(right - left):
                if apart[n] < known[n]:
                    known[n], hidden = apart[n], 2 if distances[0, y, left + n] > 0 else 1
                    is_own = texel[OFFSETS + hidden] > 0
                    distances[hidden, y, left + n] = margin if is_own else -margin


@inlined
def _spread_cuts(
    on_cuts: Array, lengths: Array, weights: Array, scale: np.float32, distances: Array, sums: Array
) -> None:
    """Lower the distances around each texel on a cut, and sum its steepness and weight there."""
    margin, side = len(lengths) // 2, sums.shape[1]
    for number in range(len(on_cuts)):
        texel, steepness = on_cuts[number], on_cuts[number, STEEPNESS]
        top, bottom, left, right, down, across = _around(texel, 2.5, margin, side)
        for y in range(top, bottom):
            near = weights[y + down, left + across :]
            steep, total = sums[0, y, left:], sums[1, y, left:]
            for n in range(right - left):
                steep[n] += near[n] * steepness
                total[n] += near[n]
        for field in range(3):
            offset = texel[OFFSETS + field]
            for y in range(top, bottom if abs(offset) < 1 else top):
                apart, line = lengths[y + down, left + across :], distances[field, y, left:]
                for n in range(right - left):
                    sign = np.float32(math.copysign(np.float32(1), line[n]))
                    reach = max(apart[n] + sign * scale * offset, np.float32(1e-3))
                    line[n] = sign * min(reach, abs(line[n]))
    for number in range(len(on_cuts)):
        y, x = int(on_cuts[number, ROW]), int(on_cuts[number, COLUMN])
        for field in range(3):
            if abs(on_cuts[number, OFFSETS + field]) < 1:
                distances[field, y, x] = scale * on_cuts[number, OFFSETS + field]
