"""Choosing each slot's piece: one that fits, is of the wanted kind, and is not seen close by."""

import math
from dataclasses import fields

import numpy as np

from .... import portable
from ....arrays import Array
from ....filters import blur
from ....kernels import inlined, kernel
from ....randomness import Random
from ..index import CHEVRON, Grid, Laid, Slots
from ..stock.stock import Stock

STRETCH, ZOOM = 0.05, 0.13
"""The stretch one way, and the change of size, that cost as much as chance may decide."""
GRAIN_STRETCH = 0.12
"""The same for a board that is drawn out along its grain."""
CUTTING = 7.0
"""The cost of cutting a piece that has ends of its own. It is then stretched by an eighth first."""
TWIN = 12.0
"""The cost of a piece right beside itself. It fades with the distance."""
NEAR = 0.9
"""That distance, in the side of a square that the whole stock would fill."""
KIND = 22.0
"""The cost of a piece of the opposite kind, where kinds keep together completely."""
RARITY = 1.1
"""The cost of a striking piece, which makes it about a third as common."""
STRETCHES = 10
"""Tries at where to cut a piece and how to mirror it."""
TONE_JITTER, HUE_JITTER, SLAB_JITTER = 0.035, 0.01, 0.09
"""The deviations of a piece's linear colour from its own. They hide that it recurs."""
END_INSET = 0.04
"""The share of a piece's width by which a cut keeps from its old end."""
FREE, KEPT = -1, -2
"""Of a slot: that any tile may fill it, and that its piece stays."""


def fill(
    stock: Stock,
    weights: Array,
    grid: Grid,
    size: tuple[int, int],
    slots: Slots,
    random: Random,
    *,
    kept: Array | None = None,
    tile: int | None = None,
) -> Laid:
    """Return slots with a piece in each, on a plane that wraps after `size`.

    If `slots` are laid already, those that are `kept` stay, and no other keeps its tile. With
    `tile`, all others get that one.
    """
    count = len(slots)
    # The stock's x, y, their scales, the tile, and whether it is cut.
    choices = np.zeros((count, 6))
    choices[:, 4] = -1
    if isinstance(slots, Laid):
        choices[:] = np.column_stack([slots.source, slots.scale, slots.tile, slots.is_cut])
    kept = np.zeros(count, bool) if kept is None else kept
    faces = slots.size - grid.joint
    if grid.family == CHEVRON:
        faces[:, 0] = math.sqrt(2) * faces[:, 0] + faces[:, 1]
    wanted = np.where(kept, KEPT, FREE if tile is None else tile)
    jobs = np.column_stack(
        [slots.centre % size, faces, _kinds_at(stock, size, slots, random), wanted]
    )
    area = float(slots.size.prod(1).mean())
    pieces = (stock.sizes.prod(1) * (weights > 0)).sum() / (len(stock) if stock.is_slab else 1)
    reach = max(
        NEAR * math.sqrt(max(pieces, area * (weights > 0).sum() * stock.bond.has_ends)),
        1.6 * faces[:, 0].mean(),
    )
    reach = min(reach, 30 * math.sqrt(area))
    rules = [
        *size,
        reach,
        KIND * stock.clustering.share,
        grid.has_cut_sides,
        grid.family == CHEVRON,
    ]
    order = np.argsort(np.where(kept, -1, random.random(count)), kind="stable")
    salience = np.pad(stock.salience.astype(np.float64), ((1, 0), (1, 0))).cumsum(0).cumsum(1)
    rules += [
        stock.mirrors,
        stock.salience.shape[1] / stock.shape[1],
        len(stock.salience) / stock.shape[0],
    ]
    luck = random.random(2**16 + 1)
    gumbel = portable.log(-portable.log(luck.clip(1e-9, 1 - 1e-9)))
    _fill(
        jobs,
        _offers(stock, weights, grid),
        order,
        np.array(rules, float),
        salience,
        luck,
        gumbel,
        choices,
    )

    chosen = choices[:, 4].astype(np.int64)
    jitter = random.uniform(-1, 1, (count, 4)) * math.sqrt(3)
    tone = 1 + (SLAB_JITTER if stock.is_slab else TONE_JITTER) * jitter[:, :1]
    fresh = {
        "is_painted": np.zeros(count, bool),
        "tint": stock.tint[chosen] * (tone + HUE_JITTER * jitter[:, 1:]),
        "luck": random.uniform(-1, 1, (count, 3)),
    }
    for name, values in fresh.items() if isinstance(slots, Laid) else ():
        values[kept] = getattr(slots, name)[kept]
    return Laid(
        **{each.name: getattr(slots, each.name) for each in fields(Slots)},
        **fresh,
        tile=chosen,
        source=choices[:, :2],
        scale=choices[:, 2:4],
        is_cut=choices[:, 5] > 0,
    )


def _offers(stock: Stock, weights: Array, grid: Grid) -> Array:
    """Return a row for each tile, as the kernel reads it."""
    faces = stock.face
    if not grid.is_repointed:
        # The slot keeps a thin joint in one piece, and the face keeps a wide one even.
        inset = np.array([1, 1, -1, -1]) * np.tile(stock.joint, 2) / 2
        faces = (faces + stock.slot + inset) / 2
    cost = RARITY * stock.strike - portable.log(weights.clip(1e-12)) + 1e9 * (weights <= 0)
    return np.column_stack(
        [faces, stock.zone, stock.has_ends, stock.kind, stock.strike, stock.mirror, cost]
    )


def _kinds_at(stock: Stock, size: tuple[int, int], slots: Slots, random: Random) -> Array:
    """Return the kind that belongs in each slot: smooth noise, and some of the slot's own."""
    share, reach = stock.clustering.share, np.array(stock.clustering.reach)
    if not share:
        return np.zeros(len(slots))
    columns, rows = np.clip(2 * np.array(size) / reach, 4, 512).astype(int)
    noise = blur(random.random((rows, columns, 1), np.float32) - np.float32(0.5), 2, (True, True))
    column, row = (slots.centre / size % 1 * (columns, rows)).astype(int).T
    own = random.random((len(slots), 3)).sum(1) * 2 - 3
    field = (
        math.sqrt(share) * noise[row % rows, column % columns, 0] / noise.std()
        + math.sqrt(1 - share) * own
    )
    return (field.argsort(kind="stable").argsort(kind="stable") + 0.5) / len(field)


@inlined
def _misfit(ratio: float, tolerance: float) -> float:
    """About the square of a ratio's logarithm, over that of the tolerance."""
    return (ratio + 1 / ratio - 2) / (tolerance * tolerance)


@inlined
def _fit(offer: Array, length: float, width: float, cuts_sides: bool, must_cut: bool) -> tuple:
    """Return the cost of fitting a tile to a face, its two scales, and whether its ends are cut."""
    most_along, most_across = (offer[2] - offer[0]) / length, (offer[3] - offer[1]) / width
    across = min(most_across, 1.0) if cuts_sides else most_across
    room = most_along - 2 * END_INSET * across * width / length
    along = max(min(across, room), 0.01)
    cut = _misfit(along / across, STRETCH if offer[8] else GRAIN_STRETCH) + _misfit(across, ZOOM)
    if offer[8] and not must_cut:
        whole_across = min(most_across, most_along) if cuts_sides else most_across
        whole = _misfit(most_along / whole_across, STRETCH) + _misfit(whole_across, ZOOM)
        if whole < cut + CUTTING:
            return whole, most_along, whole_across, False
    return cut + CUTTING * offer[8], along, across, True


@inlined
def _salience_in(sums: Array, left: float, bottom: float, right: float, top: float) -> float:
    rows, columns = sums.shape[0] - 1, sums.shape[1] - 1
    x0, y0 = min(max(int(left), 0), columns - 1), min(max(int(bottom), 0), rows - 1)
    x1, y1 = min(max(int(right), x0) + 1, columns), min(max(int(top), y0) + 1, rows)
    return (sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0]) / ((x1 - x0) * (y1 - y0))


@kernel("void(f8[:, ::1], f8[:, ::1], i8[::1], f8[::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1])")
def _fill(
    jobs: Array,
    offers: Array,
    order: Array,
    rules: Array,
    salience: Array,
    luck: Array,
    gumbel: Array,
    choices: Array,
) -> None:
    """Fill the slots in `order`. With Gumbel's noise, a tile's odds are e to minus its cost."""
    wide, high, reach, kind_cost = rules[0], rules[1], rules[2], rules[3]
    cuts_sides, must_cut, mirrors = rules[4] > 0, rules[5] > 0, int(rules[6])
    columns, rows = max(int(wide / reach), 1), max(int(high / reach), 1)
    # The slots that are filled, as a chain for each square of the plane.
    links = np.empty(len(jobs) * 2 + rows * columns, np.int64)
    earlier, near, last = (
        links[: len(jobs)],
        links[len(jobs) : 2 * len(jobs)],
        links[2 * len(jobs) :],
    )
    last[:] = -1
    scratch = np.empty(len(jobs) + len(offers), np.float64)
    nearness, twins, drawn = scratch[: len(jobs)], scratch[len(jobs) :], 0
    for slot in order:
        x, y, length, width = jobs[slot, 0], jobs[slot, 1], jobs[slot, 2], jobs[slot, 3]
        column, row = min(int(x * columns / wide), columns - 1), min(int(y * rows / high), rows - 1)
        if jobs[slot, 5] != KEPT:
            twins[:] = 0
            count = 0
            for square in range(min(rows, 3) * min(columns, 3)):
                up, right = divmod(square, min(columns, 3))
                other = last[(row + up - 1) % rows * columns + (column + right - 1) % columns]
                while other >= 0:
                    dx, dy = abs(jobs[other, 0] - x), abs(jobs[other, 1] - y)
                    dx, dy = min(dx, wide - dx), min(dy, high - dy)
                    if dx * dx + dy * dy < reach * reach:
                        close = 1 - np.sqrt(dx * dx + dy * dy) / reach
                        near[count], nearness[count] = other, close * close * (0.6 + close)
                        twins[int(choices[other, 4])] += nearness[count]
                        count += 1
                    other = earlier[other]

            best, least = max(int(jobs[slot, 5]), 0), np.inf
            for tile in range(len(offers) if jobs[slot, 5] == FREE else 0):
                offer = offers[tile]
                drawn = drawn + 1 if drawn + 1 < len(luck) else 0
                cost = offer[12] + gumbel[drawn] + kind_cost * (offer[9] - jobs[slot, 4]) ** 2
                cost += TWIN * twins[tile] * (1 + 2 * offer[10]) + 1e6 * (tile == choices[slot, 4])
                if cost < least:
                    cost += _fit(offer, length, width, cuts_sides, must_cut)[0]
                    if cost < least:
                        best, least = tile, cost

            offer, least = offers[best], np.inf
            _, along, across, is_cut = _fit(offer, length, width, cuts_sides, must_cut)
            half_long, half_wide = along * length / 2, across * width / 2
            inset = END_INSET * 2 * half_wide * is_cut
            for _ in range(STRETCHES if is_cut or cuts_sides or mirrors else 1):
                drawn = (drawn + 3) % (len(luck) - 2)
                at_x = offer[4] + (offer[5] - offer[4]) * luck[drawn]
                at_y = offer[6] + (offer[7] - offer[6]) * luck[drawn + 1]
                from_x = (
                    offer[0]
                    + inset
                    + half_long
                    + at_x * (offer[2] - offer[0] - 2 * (half_long + inset))
                )
                from_y = offer[1] + half_wide + at_y * (offer[3] - offer[1] - 2 * half_wide)
                mirror = int(4 * luck[drawn + 2]) & mirrors ^ int(offer[11])
                scale_x, scale_y = (
                    -along if mirror & 1 else along,
                    -across if mirror & 2 else across,
                )
                left, bottom = (from_x - half_long) * rules[7], (from_y - half_wide) * rules[8]
                right_, top = (from_x + half_long) * rules[7], (from_y + half_wide) * rules[8]
                cost = 0.5 * _salience_in(salience, left, bottom, right_, top) * luck[drawn - 1]
                for n in range(count):
                    other = near[n]
                    shared_x = 1 - abs(choices[other, 0] - from_x) / (2 * half_long)
                    shared_y = 1 - abs(choices[other, 1] - from_y) / (2 * half_wide)
                    if shared_x > 0 and shared_y > 0:
                        alike = (choices[other, 2] * scale_x > 0) + (
                            choices[other, 3] * scale_y > 0
                        )
                        cost += nearness[n] * shared_x * shared_y * (0.4 + 0.15 * alike * alike)
                if cost < least:
                    least = cost
                    choices[slot, 0], choices[slot, 1] = from_x, from_y
                    choices[slot, 2], choices[slot, 3] = scale_x, scale_y
            choices[slot, 4], choices[slot, 5] = best, is_cut
        earlier[slot], last[row * columns + column] = last[row * columns + column], slot
