"""The slots of each bond on a plane that wraps."""

import math
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....randomness import Random
from .. import SOURCE_BOND, PiecesSettings
from ..index import BASKET, COURSES, HERRINGBONE, Grid, Slots
from ..stock.stock import Stock
from .plan import Plan
from .wild import staggered_shifts, wild_joints

Patterns = tuple[tuple[float, ...], ...]
"""For some courses: their head joints, in periods."""

CELL = 0.4
"""In the source's shorter side. A bake's usual eight cells then span about three sources."""
LONGEST_PLANE = 49152
"""Pixels. Over more, the 16 bits of a piece's place would make joints uneven."""
MOST_PIECES = 30000
"""More would slow a change of bond, and at this many no one sees the plane wrap."""
FEWEST_ALONG = 4
"""Pieces in a course, so that their lengths can be made to add up."""
HEADERS = 0.22
"""The share of short pieces in a wild bond of bricks."""
LONGEST_BRICK = 4.5
"""In its own width. A wild bond of longer pieces has no short ones."""
SPLICE = 0.4
"""In the width of a board. A longer blend shows two grains at once, and a shorter one a line."""
ROOT_2 = math.sqrt(2)


def lay_out(
    stock: Stock, plan: Plan, settings: PiecesSettings, unit: tuple[int, int], random: Random
) -> tuple[Grid, Slots]:
    """Return the slots of a plan. `unit` is the source's length along the courses, and across."""
    (length, width), family = plan.slot, plan.family
    if family == BASKET:
        grid, counts = _grid_for((2 * length, 2 * length), plan, settings.span, unit)
        grid = replace(grid, slats=round(length / width))
        return grid, _basket(grid, *2 * counts)
    if family != COURSES:
        # A chevron's mitred joint crosses its pieces aslant.
        length += plan.joint[0] * (ROOT_2 - 1) * (family != HERRINGBONE)
        grid, counts = _grid_for((ROOT_2 * length, ROOT_2 * width), plan, settings.span, unit)
        return grid, _zigzag(grid, 2 * counts[0], counts[1])

    period, patterns, is_cyclic = _pattern_of(stock, plan, settings)
    cycle = len(patterns) if is_cyclic else 1
    grid, counts = _grid_for((period or length, cycle * width), plan, settings.span, unit)
    periods, rows = counts * (1, cycle)
    beds = np.linspace(0, grid.size[1], rows + 1)
    if not period:
        return grid, course_slots(*wild_joints(stock, plan, grid.size, beds, random), grid.size[0])
    if is_cyclic:
        heads = [_repeated(patterns[row % cycle], periods) for row in range(rows)]
    elif plan.bond == "wild" and length < LONGEST_BRICK * width:
        heads = [_with_headers(periods, random) + row % 2 / 4 for row in range(rows)]
    else:
        chosen = [patterns[n] for n in random.integers(len(patterns), size=rows)]
        shifts = staggered_shifts(chosen, random)
        heads = [_repeated(each, periods) + shifts[row] for row, each in enumerate(chosen)]
    is_own = plan.bond == SOURCE_BOND and not plan.is_sized
    stray, scale = stock.bond.unevenness * math.sqrt(3) * is_own, grid.size[0] / periods
    heads = [each * scale + random.uniform(-stray, stray, len(each)) for each in heads]
    return grid, course_slots(beds, heads, grid.size[0])


def _grid_for(
    period: tuple[float, float], plan: Plan, span: int, unit: tuple[int, int]
) -> tuple[Grid, Array]:
    """Return a grid whose cells hold whole periods, and the counts of periods in its plane."""
    (length, width), fitting = plan.slot, CELL * min(unit) / np.array(period)
    counts, parts = np.round(fitting).clip(1), np.ones(2)
    # A long board takes several cells, or a few of them would be too large to bake.
    while plan.family == COURSES and fitting[0] * parts[0] < 0.5:
        parts[0] *= 2
    counts /= parts
    cell, wanted = np.round(counts * period), np.minimum(span * np.array(unit), LONGEST_PLANE)
    wanted = wanted * min(math.sqrt(MOST_PIECES * length * width / wanted.prod()), 1)
    # An even count of everything lets the shader's parities go on where the plane wraps.
    wanted = np.maximum(wanted, (FEWEST_ALONG * length, 8 * width))
    cells = 2 * parts * np.ceil(wanted / (2 * parts * cell))
    grid = Grid(
        family=plan.family,
        cell=(int(cell[0]), int(cell[1])),
        cells=(int(cells[0]), int(cells[1])),
        width=width,
        joint=plan.joint,
        splice=SPLICE * width * bool(plan.stretch),
        is_repointed=plan.is_repointed,
        has_cut_ends=plan.bond != SOURCE_BOND or plan.is_sized,
        has_cut_sides=plan.has_cut_sides,
    )
    return grid, (counts * cells).astype(int)


def _pattern_of(stock: Stock, plan: Plan, settings: PiecesSettings) -> tuple[float, Patterns, bool]:
    """Return a bond's period (0 if wild), its courses, and whether they repeat in step."""
    length, own = plan.slot[0], stock.bond
    named: dict[str, tuple[float, Patterns, bool]] = {
        "running": (length, ((0,), (settings.bond_offset % 1,)), True),
        "stack": (length, ((0,),), True),
        "flemish": (1.5 * length, ((0, 2 / 3), (1 / 6, 1 / 2)), True),
        "english": (length, ((0,), (1 / 4, 3 / 4)), True),
    }
    if plan.bond in named:
        return named[plan.bond]
    if plan.shortest:
        return 0, (), False
    if plan.bond == SOURCE_BOND and own.period:
        if plan.is_sized:
            longest = max(np.diff(each, append=each[0] + 1).max() for each in own.patterns)
            return length / longest, own.patterns, own.is_cyclic
        return own.period * length / own.length, own.patterns, own.is_cyclic
    if own.has_ends and not plan.is_sized and not own.period:
        return 0, (), False
    return length, ((0,),), False


def _repeated(pattern: tuple[float, ...], periods: int) -> Array:
    return np.add.outer(np.arange(periods), pattern).ravel()


def _with_headers(periods: int, random: Random) -> Array:
    """Return the joints of a course of whole and half pieces, no two halves side by side."""
    halves = 4 * max(round(HEADERS * periods / 4), 1)
    lengths = np.ones(periods - halves // 2)
    lengths = np.insert(lengths, random.permutation(len(lengths))[:halves], 0.5)
    return np.cumsum(lengths) - lengths


def course_slots(beds: Array, heads: list[Array], length: float) -> Slots:
    """Return the slots between bed joints, and between each course's head joints, which wrap."""
    # A course begins within the plane, with its first joint there.
    heads = [np.sort(each % length) for each in heads]
    counts = np.array([len(each) for each in heads])
    row, left = np.arange(len(heads)).repeat(counts), np.concatenate(heads)
    right = np.concatenate([np.append(each[1:], each[0] + length) for each in heads])
    column = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    return Slots(
        place=np.column_stack([column, row]),
        centre=np.column_stack([left + right, beds[row] + beds[row + 1]]) / 2,
        size=np.column_stack([right - left, np.diff(beds)[row]]),
        turn=np.zeros(len(row), np.int64),
        is_continued=np.zeros(len(row), bool),
    )


def _places(columns: int, rows: int) -> tuple[Array, Array]:
    row, column = np.divmod(np.arange(rows * columns), columns)
    return column, row


def _zigzag(grid: Grid, columns: int, rows: int) -> Slots:
    """Return columns of pieces that rise and fall in turn."""
    (column, row), wide, pitch = _places(columns, rows), grid.size[0] / columns, grid.size[1] / rows
    # In a herringbone, the falling pieces lie half a step higher.
    higher = column % 2 / 2 * (grid.family == HERRINGBONE)
    size = wide * (ROOT_2 if grid.family == HERRINGBONE else 1), pitch / ROOT_2
    return Slots(
        place=np.column_stack([column, row]),
        centre=np.column_stack([(column + 0.5) * wide, (row + higher) * pitch]),
        size=np.tile(size, (len(row), 1)),
        turn=1 - 2 * (column % 2),
        is_continued=np.zeros(len(row), bool),
    )


def _basket(grid: Grid, columns: int, rows: int) -> Slots:
    """Return squares of level and of upright pieces, like a chessboard."""
    (column, row), side = _places(columns, rows * grid.slats), grid.size[0] / columns
    square, slat = np.divmod(row, grid.slats)
    is_upright, within = (column + square) % 2, (slat + 0.5) / grid.slats
    inside = np.column_stack([np.where(is_upright, within, 0.5), np.where(is_upright, 0.5, within)])
    return Slots(
        place=np.column_stack([column, row]),
        centre=(np.column_stack([column, square]) + inside) * side,
        size=np.tile([side, side / grid.slats], (len(row), 1)),
        turn=2 * is_upright,
        is_continued=np.zeros(len(row), bool),
    )
