"""Quick estimates of how well many windows would fit one cell, before any is cut properly.

Both look along spokes, which run from the window's middle to its edge.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....kernels import inlined, kernel, subroutine
from .energy import CONFINED
from .levels import (
    SPREAD,
    TURN,
    Pixel,
    address,
    clearance_of,
    cut_cost,
    difference,
    rim,
    squared_difference,
    turned,
)
from .owners import EMPTY

SPOKES, DEPTHS = 112, 18
"""The spokes of a trial cut. Fewer miss the gaps between stones; more choose no better."""
SPARSE = 13
"""`mismatches` looks at every so-manyth point. It shares no factor with the two above."""
_FINENESS, _DEPTH_BITS = 256, 5
"""A total counts costs in these parts of 1. Its lowest bits hold the depth at which its cut reached
the spoke, so that the least of two totals brings its own way back."""
_DEPTH_MASK, _UNREACHED = 2**_DEPTH_BITS - 1, 2**30


class Spokes(NamedTuple):
    points: Array
    """(spokes, depths, 3): row and column from the centre, and the direction outwards."""
    lengths: Array
    """The length of a step to the next spoke at each depth, and last that of a step in depth."""


def spokes_of(cell: int, reach: int) -> Spokes:
    """Return the spokes across the overlap of a window that reaches so far."""
    along = (np.arange(SPOKES // 4) + 0.5) / (SPOKES / 8) - 1
    ones = np.ones_like(along)
    rows, columns = np.hstack([ones, -along, -ones, along]), np.hstack([along, ones, -along, -ones])
    radii = np.linspace(cell - reach + 0.5, reach - 0.5, DEPTHS)
    ways = np.arange(4).repeat(SPOKES // 4)[:, None].repeat(DEPTHS, 1)
    points = np.dstack([np.floor(np.outer(rows, radii)), np.floor(np.outer(columns, radii)), ways])
    lengths = np.append(8 * radii / SPOKES, radii[1] - radii[0])
    return Spokes(points.astype(np.int64), lengths.astype(np.float32))


@kernel("i8[:, :, ::1](i8[:, ::1], u1[:, ::1], i8[:, :, ::1])")
def survey(frames: Array, under: Array, points: Array) -> Array:
    """Return what lies at each point already: its address or -1, and its window's turn."""
    found, middle = np.empty((len(points), points.shape[1], 2), np.int64), len(under) // 2
    for spoke in range(points.shape[0]):
        for depth in range(points.shape[1]):
            y, x = points[spoke, depth, 0] + middle, points[spoke, depth, 1] + middle
            found[spoke, depth, 0] = found[spoke, depth, 1] = -1
            if under[y, x] != EMPTY:
                found[spoke, depth, 0] = address(frames, under[y, x], y, x)
                found[spoke, depth, 1] = frames[under[y, x], TURN]
    return found


@subroutine
def mismatches(soft: Array, candidates: Array, points: Array, found: Array) -> Array:
    """For each candidate frame, the mean squared difference from what is there: 1 if unrelated."""
    totals, count = np.zeros(len(candidates), np.int32), 0
    offered = np.empty(len(candidates), np.uint64)
    for point in range(0, points.shape[0] * points.shape[1], SPARSE):
        spoke, depth = point // points.shape[1], point % points.shape[1]
        y, x, there = points[spoke, depth, 0], points[spoke, depth, 1], found[spoke, depth, 0]
        if there < 0:
            continue
        count, lying = count + 1, soft[there]
        for number in range(len(candidates)):
            offered[number] = soft[address(candidates, number, y, x)]
        for number in range(len(candidates)):
            totals[number] += squared_difference(offered[number], lying)
    scaled = np.empty(len(candidates))
    for number in range(len(candidates)):
        scaled[number] = totals[number] / (2 * SPREAD**2 * max(count, 1))
    return scaled


@kernel(
    "Tuple((f4[::1], f8[::1]))"
    "(u8[::1], i4[::1], f4[::1], i8[:, ::1], i8[:, :, ::1], f4[::1], i8[:, :, ::1])"
)
def trial_cuts(
    pixels: Array,
    bins: Array,
    crowding: Array,
    candidates: Array,
    points: Array,
    lengths: Array,
    found: Array,
) -> tuple[Array, Array]:
    """Return for each candidate frame the cost of the best cut that crosses each spoke once, and
    the mean crowding of what that cut would show. `bins` gives each pixel's place in `crowding`.
    """
    costs, reached = _best_cuts(pixels, candidates, points, lengths, found)
    return costs, _crowding_within(bins, crowding, candidates, points, lengths, found, reached)


@subroutine
def _best_cuts(
    pixels: Array, candidates: Array, points: Array, lengths: Array, found: Array
) -> tuple[Array, Array]:
    """Each candidate's cost, and (spokes, candidates) the depth at which its cut leaves a spoke.

    Arrays have the candidates last, so that they are worked on many at a time.
    """
    (count, depths), offers = points.shape[:2], len(candidates)
    totals = np.zeros((count + 1, depths, offers), np.int32)
    steps, scratch = np.empty((2, depths, offers), np.int32), np.empty((3, offers), np.int32)
    for spoke in range(count):
        _price_spoke(pixels, candidates, points[spoke], lengths, found[spoke], steps, scratch)
        _cross_spoke(totals[spoke], steps, scratch[0], totals[spoke + 1])
    costs, reached = np.empty(offers, np.float32), np.empty((count, offers), np.uint8)
    for n in range(offers):
        at = 0
        for depth in range(depths):
            at = depth if totals[count, depth, n] < totals[count, at, n] else at
        costs[n] = (totals[count, at, n] >> _DEPTH_BITS) / _FINENESS
        for spoke in range(count - 1, -1, -1):
            reached[spoke, n], at = at, totals[spoke + 1, at, n] & _DEPTH_MASK
    return costs, reached


@inlined
def _price_spoke(
    pixels: Array,
    candidates: Array,
    points: Array,
    lengths: Array,
    found: Array,
    steps: Array,
    scratch: Array,
) -> None:
    """Set the cost of the `steps` from each depth to the next spoke, and along this one."""
    way, depths, offers = points[0, 2], len(points), len(candidates)
    # A cut must enclose the gap that no neighbour can fill.
    in_gap, pace = np.float32(2 * CONFINED * (found[depths - 1, 0] >= 0)), lengths[depths]
    # A pixel's halves lie apart, since twice as many short numbers are worked on at a time.
    looks, rims, barred = scratch[0], scratch[1], scratch[2]
    for n in range(offers):
        barred[n] = 0
    for depth in range(depths):
        y, x, length = points[depth, 0], points[depth, 1], lengths[depth]
        onward, radial = steps[0, depth], steps[1, depth]
        if found[depth, 0] < 0:
            for n in range(offers):
                onward[n], radial[n] = _whole(in_gap * length), _whole(in_gap * pace)
            continue
        for n in range(offers):
            at = address(candidates, n, y, x)
            pixel = turned(pixels[at], candidates[n, TURN] - way)
            looks[n], rims[n] = pixel, pixel >> Pixel(32)
        lying = turned(pixels[found[depth, 0]], found[depth, 1] - way)
        inwards, lying_beside = rim(lying, 2), max(rim(lying, 1), rim(lying, 3))
        for n in range(offers):
            apart, own = difference(Pixel(looks[n]), lying), Pixel(rims[n]) << Pixel(32)
            barred[n] += clearance_of(own) == 0
            cost = cut_cost(apart, rim(own, 0), inwards)
            onward[n] = _whole((cost + np.float32(2 * CONFINED) * np.float32(barred[n])) * length)
            radial[n] = _whole(cut_cost(apart, max(rim(own, 1), rim(own, 3)), lying_beside) * pace)


@inlined
def _cross_spoke(before: Array, steps: Array, best: Array, after: Array) -> None:
    """Continue the best cut to each depth: outwards or inwards along a spoke, and then onward."""
    depths, offers = before.shape
    for n in range(offers):
        best[n] = _UNREACHED
    for depth in range(depths):
        entering, radial, leaving = before[depth], steps[1, depth], after[depth]
        for n in range(offers):
            staying = np.int32(entering[n] & ~_DEPTH_MASK | depth)
            leaving[n] = best[n] = min(staying, np.int32(best[n] + radial[n]))
    for depth in range(depths - 1, -1, -1):
        onward, radial, leaving = steps[0, depth], steps[1, depth], after[depth]
        for n in range(offers):
            best[n] = lowest = min(leaving[n], np.int32(best[n] + radial[n]))
            leaving[n] = lowest + onward[n]


@inlined
def _whole(cost: np.float32) -> np.int32:
    return np.int32(np.int32(cost * np.float32(_FINENESS)) << _DEPTH_BITS)


@subroutine
def _crowding_within(
    bins: Array,
    crowding: Array,
    candidates: Array,
    points: Array,
    lengths: Array,
    found: Array,
    reached: Array,
) -> Array:
    means = np.empty(len(candidates))
    for n in range(len(candidates)):
        crowded = area = np.float32(0)
        for spoke in range(0, points.shape[0], 2):
            # Where nothing lies yet, later windows will take about half.
            lies = found[spoke, reached[spoke, n], 0] >= 0
            for depth in range(reached[spoke, n] + 1 if lies else points.shape[1] // 2):
                at = address(candidates, n, points[spoke, depth, 0], points[spoke, depth, 1])
                weight = lengths[depth] * np.float32(3 if depth == 0 else 1)
                crowded, area = crowded + weight * crowding[np.uint32(bins[at])], area + weight
        means[n] = crowded / area
    return means
