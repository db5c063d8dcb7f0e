"""The kernel that chooses each slot's piece, where it is cut from, and how it is mirrored."""

import numpy as np

from ....arrays import Array
from ....kernels import called, inlined, kernel

X, Y, LENGTH, WIDTH, WANTED_KIND, WANTED, PREVIOUS, MUST_CUT = range(8)
"""A job: a slot's centre, the size of its face, and what it needs. `PREVIOUS` is the slot whose
board it continues, or -1."""
FREE, KEPT = -1, -2
"""In place of a wanted tile: any will do, or the slot's piece stays."""
LEFT, BOTTOM, RIGHT, TOP, ZONE = range(5)
HAS_ENDS, KIND, STRIKE, MIRROR, COST = range(8, 13)
"""An offer: a tile's face, its zone, and the rest of its row in the stock."""
SOURCE_X, SOURCE_Y, SCALE_X, SCALE_Y, TILE, IS_CUT = range(6)
"""A choice."""
WIDE, HIGH, REACH, KIND_COST, CUTS_SIDES, MIRRORS, SKETCH_X, SKETCH_Y, ZOOM, SPLICE, CUTTING = (
    range(11)
)
"""The rules: the plane's size, how far a twin counts, and so on. See `filling.py`."""

STRETCH = 0.05
"""The stretch one way that costs as much as chance may decide."""
GRAIN_STRETCH = 0.12
"""The same for a board that is drawn out along its grain."""
TWIN = 12.0
"""The cost of a piece right beside itself. It fades with the distance."""
SAME_STRETCH = 5.0
"""The same for the very stretch of a board, if it is not even mirrored."""
KNOTS = 4.0
"""The cost of the salience in a stretch. More leaves a knotty board without knots."""
MISMATCH = 4.0
"""The cost of a splice between two stretches that are as unlike as any two."""
TRIES, SPLICE_TRIES = 10, 60
"""At where to cut a piece and how to mirror it, and at continuing a board."""
ACROSS_SPLICE = 16
"""The points at which two stretches are compared."""
END_INSET = 0.04
"""The share of a piece's width by which a cut keeps from its old end."""


@inlined
def _misfit(ratio: float, tolerance: float) -> float:
    """Return about the square of a ratio's logarithm, over that of the tolerance."""
    return (ratio + 1 / ratio - 2) / (tolerance * tolerance)


@called
def _fit(offer: Array, job: Array, rules: Array) -> tuple:
    """Return the cost of fitting a tile to a slot, its two scales, and whether its ends are cut."""
    most_along = (offer[RIGHT] - offer[LEFT]) / job[LENGTH]
    most_across = (offer[TOP] - offer[BOTTOM]) / job[WIDTH]
    across = min(most_across, 1.0) if rules[CUTS_SIDES] else most_across
    room = most_along - 2 * END_INSET * across * job[WIDTH] / job[LENGTH]
    along = max(min(across, room), 0.01)
    cut = _misfit(along / across, STRETCH if offer[HAS_ENDS] else GRAIN_STRETCH)
    cut += _misfit(across, rules[ZOOM])
    if offer[HAS_ENDS] and not job[MUST_CUT]:
        whole_across = min(most_across, most_along) if rules[CUTS_SIDES] else most_across
        whole = _misfit(most_along / whole_across, STRETCH) + _misfit(whole_across, rules[ZOOM])
        if whole < cut + rules[CUTTING]:
            return whole, most_along, whole_across, False
        cut += rules[CUTTING]
    return cut, along, across, True


@called
def _cut_out(offer: Array, job: Array, rules: Array, luck: Array, choice: Array) -> float:
    """Fill in a choice of this tile, by three random numbers. Returns the cost of its fit."""
    cost, along, across, is_cut = _fit(offer, job, rules)
    half_wide = across * job[WIDTH] / 2
    half_long = along * job[LENGTH] / 2 + 2 * END_INSET * half_wide * is_cut
    for axis, half in ((0, half_long), (1, half_wide)):
        low, high = offer[ZONE + 2 * axis], offer[ZONE + 2 * axis + 1]
        spare = offer[RIGHT + axis] - offer[LEFT + axis] - 2 * half
        choice[SOURCE_X + axis] = (
            offer[LEFT + axis] + half + (low + (high - low) * luck[axis]) * spare
        )
    mirror = int(4 * luck[2]) & int(rules[MIRRORS]) ^ int(offer[MIRROR])
    choice[SCALE_X], choice[SCALE_Y] = (
        -along if mirror & 1 else along,
        -across if mirror & 2 else across,
    )
    choice[IS_CUT] = is_cut
    return cost


@inlined
def _texel(place: float, per_pixel: float, count: int) -> int:
    return min(max(int(place * per_pixel), 0), count - 1)


@called
def _salience_in(sums: Array, job: Array, choice: Array, rules: Array) -> float:
    """Return the salience that a choice shows, for each square of its width."""
    half_long, half_wide = (
        abs(choice[SCALE_X]) * job[LENGTH] / 2,
        abs(choice[SCALE_Y]) * job[WIDTH] / 2,
    )
    left = _texel(choice[SOURCE_X] - half_long, rules[SKETCH_X], sums.shape[1] - 1)
    right = _texel(choice[SOURCE_X] + half_long, rules[SKETCH_X], sums.shape[1] - 1) + 1
    bottom = _texel(choice[SOURCE_Y] - half_wide, rules[SKETCH_Y], len(sums) - 1)
    top = _texel(choice[SOURCE_Y] + half_wide, rules[SKETCH_Y], len(sums) - 1) + 1
    total = sums[top, right] - sums[bottom, right] - sums[top, left] + sums[bottom, left]
    return total / ((top - bottom) * (top - bottom))


@called
def _mismatch(
    sketch: Array, jobs: Array, slot: int, first: Array, second: Array, rules: Array
) -> float:
    """Return how unlike two stretches of a board are, where the second takes over in a slot."""
    rows, columns, channels = sketch.shape
    after = (jobs[int(jobs[slot, PREVIOUS]), LENGTH] - rules[SPLICE]) / 2
    before = (jobs[slot, LENGTH] - rules[SPLICE]) / 2
    x1 = _texel(first[SOURCE_X] + first[SCALE_X] * after, rules[SKETCH_X], columns)
    x2 = _texel(second[SOURCE_X] - second[SCALE_X] * before, rules[SKETCH_X], columns)
    total = 0.0
    for n in range(ACROSS_SPLICE):
        up = ((n + 1.5) / (ACROSS_SPLICE + 2) - 0.5) * jobs[slot, WIDTH]
        y1 = _texel(first[SOURCE_Y] + first[SCALE_Y] * up, rules[SKETCH_Y], rows)
        y2 = _texel(second[SOURCE_Y] + second[SCALE_Y] * up, rules[SKETCH_Y], rows)
        for channel in range(channels):
            total += (sketch[y1, x1, channel] - sketch[y2, x2, channel]) ** 2
    return total / (2 * ACROSS_SPLICE)


@inlined
def _shared(job: Array, choice: Array, other: Array) -> float:
    """Return how much two choices show of the same, from 0 to 1. Mirroring hides some of it."""
    along = 1 - abs(other[SOURCE_X] - choice[SOURCE_X]) / abs(choice[SCALE_X] * job[LENGTH])
    across = 1 - abs(other[SOURCE_Y] - choice[SOURCE_Y]) / abs(choice[SCALE_Y] * job[WIDTH])
    alike = (other[SCALE_X] * choice[SCALE_X] > 0) + (other[SCALE_Y] * choice[SCALE_Y] > 0)
    return max(along, 0.0) * max(across, 0.0) * (0.4 + 0.15 * alike * alike)


@called
def _find_near(
    jobs: Array, slot: int, rules: Array, last: Array, earlier: Array, near: Array
) -> int:
    """List the filled slots within reach of one, each with its nearness. Returns their count."""
    (rows, columns), x, y, count = last.shape, jobs[slot, X], jobs[slot, Y], 0
    row, column = _texel(y, rows / rules[HIGH], rows), _texel(x, columns / rules[WIDE], columns)
    for up in range(min(rows, 3)):
        for right in range(min(columns, 3)):
            other = last[(row + up - 1) % rows, (column + right - 1) % columns]
            while other >= 0:
                dx, dy = abs(jobs[other, X] - x), abs(jobs[other, Y] - y)
                dx, dy = min(dx, rules[WIDE] - dx), min(dy, rules[HIGH] - dy)
                if dx * dx + dy * dy < rules[REACH] * rules[REACH]:
                    close = 1 - np.sqrt(dx * dx + dy * dy) / rules[REACH]
                    near[count, 0], near[count, 1] = other, close * close * (0.6 + close)
                    count += 1
                other = earlier[other]
    return count


@kernel(
    "void(f8[:, ::1], f8[:, ::1], i8[::1], f8[::1], f8[:, ::1], f8[:, :, ::1], f8[:, ::1], "
    "i8[:, ::1], i8[::1], f8[:, ::1], f8[:, ::1])"
)
def choose(
    jobs: Array,
    offers: Array,
    order: Array,
    rules: Array,
    salience: Array,
    sketch: Array,
    luck: Array,
    last: Array,
    earlier: Array,
    scratch: Array,
    choices: Array,
) -> None:
    """Fill in `choices` for the slots in `order`, with one spare row after them.

    `luck` has a row of even noise and one of Gumbel's, with which a tile's odds are e to minus its
    cost. `last` and `earlier` chain the filled slots of each square of the plane, and start at -1.
    """
    near, twins, tried, drawn = scratch[: len(jobs)], scratch[len(jobs) :, 0], choices[-1], 0
    for slot in order:
        job, choice = jobs[slot], choices[slot]
        if job[WANTED] != KEPT:
            count = _find_near(jobs, slot, rules, last, earlier, near)
            twins[:] = 0
            for n in range(count):
                twins[int(choices[int(near[n, 0]), TILE])] += near[n, 1]
            is_free, goes_on = job[WANTED] == FREE, job[PREVIOUS] >= 0
            before = choices[int(job[PREVIOUS])]
            best, least = int(before[TILE] if goes_on and is_free else max(job[WANTED], 0)), np.inf
            for tile in range(len(offers) if is_free and not goes_on else 0):
                offer, drawn = offers[tile], drawn + 1 if drawn + 5 < luck.shape[1] else 0
                cost = offer[COST] + luck[1, drawn] + 1e6 * (tile == choice[TILE])
                cost += TWIN * twins[tile] * (1 + min(offer[STRIKE], 2.0))
                cost += rules[KIND_COST] * (offer[KIND] - job[WANTED_KIND]) ** 2
                if cost < least:
                    cost += _fit(offer, job, rules)[0]
                    if cost < least:
                        best, least = tile, cost

            # Now and then a slot does not mind a knot.
            least, shyness = np.inf, KNOTS * luck[0, drawn] ** 2
            for attempt in range(SPLICE_TRIES if goes_on else TRIES):
                drawn = (drawn + 5) % (luck.shape[1] - 5)
                # A board goes on with itself, or with any that looks like it at the splice.
                is_other = goes_on and is_free and attempt % 2
                tile = int(luck[0, drawn + 3] * len(offers)) if is_other else best
                tried[TILE] = tile
                cost = offers[tile, COST] + _cut_out(
                    offers[tile], job, rules, luck[0, drawn:], tried
                )
                cost += shyness * _salience_in(salience, job, tried, rules)
                if goes_on:
                    if tile == before[TILE]:
                        # Its mirror image would match best of all, and look like a butterfly.
                        tried[SCALE_X] = np.copysign(tried[SCALE_X], before[SCALE_X])
                    cost += MISMATCH * _mismatch(sketch, jobs, slot, before, tried, rules)
                for n in range(count if cost < least else 0):
                    cost += (
                        SAME_STRETCH * near[n, 1] * _shared(job, tried, choices[int(near[n, 0])])
                    )
                if cost < least:
                    least = cost
                    for n in range(len(choice)):
                        choice[n] = tried[n]
        row = _texel(job[Y], len(last) / rules[HIGH], len(last))
        column = _texel(job[X], last.shape[1] / rules[WIDE], last.shape[1])
        earlier[slot], last[row, column] = last[row, column], slot
