"""The error map and the minimum-error path of Somol and Haindl (2005), section 2.1.

A path has one control point in each row of a (rows, width) error map. The pixels up to and
including the control point come from the pasted image. Complementary points join the control
points up, and the criterion is the sum of the errors at both.
"""

import numpy as np

from ..arrays import Array, floats
from ..guide.guide import Guide
from ..kernels import kernel
from ..settings import Settings

FREE = -1
ERROR_FLOOR = 0.02
"""The error where both sides agree. It keeps a cut short, and in the gaps."""
OUTLINE_FLOOR = 0.3
"""The outline cost where both sides agree, against 1.4 for unrelated sides. Lower lets cuts meander
through the flat middles of stones; higher makes them straight."""
OUTLINE_FEATURES = 1.5
"""The room that such a cut wants, in features. With less it cannot pass round a stone."""
CLEARER_SIDE = 0.7
"""The weight of the side with the clearer outline. One is enough, since its stone then seems to lie
on whatever the other side shows. At 1 a gap on both sides is worth no more."""


def cut_costs(under: Array, over: Array, guide: Guide) -> Array:
    """The cost of cutting at each pixel of two overlapping windows, by the guide's criterion."""
    criteria = {"outlines": outline_costs, "joints": joint_costs, "difference": error_map}
    return criteria[guide.cut_cost](under, over)


def joint_costs(under: Array, over: Array) -> Array:
    """The squared distance, mildly discounted where both windows have an outline.

    In a regular pattern a joint that only one side has is a kink or a sliver, so it earns little.
    """
    return error_map(under, over) / np.sqrt((under[..., -1] + over[..., -1]) / 2 + 1e-9)


def outline_costs(under: Array, over: Array) -> Array:
    """The distance between two windows' features, discounted where either has an outline.

    Unsquared, since two stones may differ by any amount if the cut runs between them.
    """
    costs = np.empty(under.shape[:2], np.float32)
    _compare(under, over, True, costs)
    return costs


def error_map(under: Array, over: Array) -> Array:
    """The papers' cost of cutting at each pixel of two overlapping guide windows.

    It is the squared distance between their features, times their exposure (the last channel),
    which is low in mortar and in gaps.
    """
    errors = np.empty(under.shape[:2], np.float32)
    _compare(under, over, False, errors)
    return errors


def exact_search(errors: Array, end: int = FREE) -> Array:
    """The control points that minimise the paper's criterion, in time linear in the map's area.

    A row's complementary points reach to the lower of its two neighbours. Charging the row for
    both neighbours changes the cost only of spikes that stand clear of both, and flattening a
    spike never costs anything. So both criteria have the same optimum, and the second needs only
    a running minimum from each side. `end` fixes the first and the last control point.
    """
    errors = floats(errors)
    controls = np.empty(len(errors), np.int64)
    scratch = np.empty((2, errors.shape[1]))
    _exact_search(errors, end, np.empty(errors.shape, np.int32), scratch, controls)
    return controls


def oscillating_search(errors: Array, o_max: int, end: int = FREE) -> Array:
    """The paper's search: move up to `o_max` control points at a time while the error falls."""
    controls = errors.argmin(1).astype(np.int64)
    if end != FREE:
        controls[[0, -1]] = end
    _oscillate(_running_sums(errors), controls, o_max, int(end != FREE))
    return controls


def open_path(errors: Array, settings: Settings, end: int = FREE) -> Array:
    """Return the cheapest path's column in each row, by the search that the settings name."""
    if settings.search == "oscillating":
        return oscillating_search(errors, settings.o_max, end)
    return exact_search(errors, end)


def closed_path(errors: Array, settings: Settings) -> Array:
    """A path on rows that continue around, so that the last row meets the first.

    It starts where a free path across that join would pass.
    """
    reach = min(len(errors) // 2, 2 * errors.shape[1])
    join = np.concatenate([errors[len(errors) - reach :], errors[: reach + 1]])
    start = int(open_path(join, settings)[reach])
    return open_path(np.concatenate([errors, errors[:1]]), settings, start)[:-1]


def pasted_side(controls: Array, width: int) -> Array:
    """Return a (rows, width) mask of the patch's side of a path."""
    return np.arange(width) <= controls[:, None]


def _running_sums(errors: Array) -> Array:
    return np.ascontiguousarray(np.pad(errors, ((0, 0), (1, 0))).cumsum(1, dtype=np.float64))


@kernel("void(f4[:, :, :], f4[:, :, :], b1, f4[:, ::1])")
def _compare(under: Array, over: Array, along_outlines: bool, costs: Array) -> None:
    last = under.shape[2] - 1
    for y in range(costs.shape[0]):
        for x in range(costs.shape[1]):
            total = np.float32(0 if along_outlines else ERROR_FLOOR)
            for channel in range(last):
                difference = under[y, x, channel] - over[y, x, channel]
                total += difference * difference
            a, b = under[y, x, last], over[y, x, last]
            if along_outlines:
                # A weighted harmonic mean of the two exposures.
                mixed = CLEARER_SIDE * max(a, b) + (1 - CLEARER_SIDE) * min(a, b)
                costs[y, x] = (np.sqrt(total) + OUTLINE_FLOOR) * a * b / max(mixed, 1e-9)
            else:
                costs[y, x] = total * (a + b) * np.float32(0.5)


@kernel("void(f4[:, ::1], i8, i4[:, ::1], f8[:, ::1], i8[::1])")
def _exact_search(errors: Array, end: int, came_from: Array, costs: Array, controls: Array) -> None:
    rows, width = errors.shape
    for x in range(width):
        costs[0, x] = errors[0, x] if end in (FREE, x) else np.inf
    for y in range(1, rows):
        before, now = (y - 1) % 2, y % 2
        # From the left, the points in between lie in this row. The choices are written without
        # branches, which the processor could not predict.
        best, origin = np.inf, 0
        for x in range(width):
            above = costs[before, x]
            origin = x if above <= best else origin
            reached = min(above, best) + errors[y, x]
            costs[now, x], came_from[y, x] = reached, origin
            origin = x if above <= reached else origin
            best = min(above, reached)
        # From the right, they lie in the row before.
        best, origin = np.inf, 0
        for x in range(width - 1, -1, -1):
            reached, so_far, above = best + errors[y, x], costs[now, x], costs[before, x]
            earlier = came_from[y, x]
            came_from[y, x] = origin if reached < so_far else earlier
            costs[now, x] = min(reached, so_far)
            best += errors[y - 1, x]
            origin = x if above <= best else origin
            best = min(above, best)
    at = end
    if end == FREE:
        at = 0
        for x in range(width):
            if costs[(rows - 1) % 2, x] < costs[(rows - 1) % 2, at]:
                at = x
    for y in range(rows - 1, -1, -1):
        controls[y] = at
        at = came_from[y, at]


@kernel("void(f8[:, ::1], i8[::1], i8, i8)")
def _oscillate(sums: Array, controls: Array, o_max: int, fixed: int) -> None:
    rows, width = sums.shape[0], sums.shape[1] - 1
    step = 1
    while step <= min(o_max, rows - 2 * fixed):
        improved = False
        for start in range(fixed, rows - fixed - step + 1):
            stop = start + step
            best, chosen = np.inf, -1
            # The line at -1 stands for the path as it is. Only the rows it touches are summed.
            for line in range(-1, width):
                total = 0.0
                for y in range(max(start - 1, 0), min(stop + 1, rows)):
                    own = line if line >= 0 and start <= y < stop else controls[y]
                    first = own
                    for near in (max(y - 1, 0), min(y + 1, rows - 1)):
                        other = line if line >= 0 and start <= near < stop else controls[near]
                        first = min(first, other + 1)
                    total += sums[y, own + 1] - sums[y, first]
                if total < best * (1 - 1e-9) - 1e-12:
                    best, chosen = total, line
            if chosen >= 0:
                for y in range(start, stop):
                    controls[y] = chosen
                improved = True
        step = 1 if improved else step + 1
