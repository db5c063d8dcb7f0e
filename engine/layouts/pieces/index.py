"""The laid pieces, and the 16-bit image in which a shader finds them.

Points are (x, y) in pixels, with y up, in the frame in which the courses are level. The image has a
row for each row of pieces, the first at the bottom. From the left it holds one block of columns for
each of `RECORDS`, and for courses then the head joints and the bed joints.
"""

import math
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ... import portable
from ...arrays import Array, Pair

COURSES, HERRINGBONE, CHEVRON, BASKET = FAMILIES = "courses", "herringbone", "chevron", "basket"
CENTRE, SIZE, SOURCE, SCALE, TINT, LUCK, ENDS = RECORDS = range(7)
WHITE = 2**16 - 1
MOST_SCALE, MOST_TINT = 8.0, 8.0
"""What white stands for. Black is as much below zero for a scale, and zero for a tint."""
BEYOND = 0.25
"""A stored joint may lie so far outside the plane on either side, as a share of the plane."""
TURN_STEP = math.pi / 4
"""Turns are stored in eighths, from minus one."""


@dataclass(frozen=True)
class Grid:
    """How the pieces lie on the plane. Pairs are (along the courses, across them)."""

    family: str = COURSES
    """The kind of bond, which decides how a shader finds the piece at a point."""
    is_upright: bool = False
    """Whether the plane shows all this turned a quarter anticlockwise."""
    cell: tuple[int, int] = (1, 1)
    cells: tuple[int, int] = (1, 1)
    """After so many the plane wraps."""
    records: tuple[int, int] = (1, 1)
    """The columns and rows of each block of records."""
    searches: tuple[int, int] = (0, 0)
    """The columns of head joints and of bed joints. Even courses need none of the latter."""
    slats: int = 1
    """The pieces in one square of a basket."""
    longest: float = 1.0
    """No slot is longer or wider."""
    width: float = 1.0
    """Of the usual slot."""
    joint: tuple[float, float] = (0.0, 0.0)
    """The width of head joints and of bed joints."""
    splice: float = 0.0
    """The length over which the stretches of a long board blend. 0 if no board has several."""
    is_repointed: bool = False
    """Whether the joints are made anew, because they have another width than the source's."""
    has_cut_ends: bool = False
    """Whether any piece was cut to length."""
    has_cut_sides: bool = False
    """Whether all pieces were cut to width."""

    @property
    def size(self) -> tuple[int, int]:
        """Of the plane."""
        return self.cell[0] * self.cells[0], self.cell[1] * self.cells[1]

    @property
    def fade(self) -> float:
        """The width over which neighbours blend in mid-joint. More would reach the faces."""
        return max(0.4 * min(self.joint), 1.0)

    def point_of(self, spots: Array, offset: tuple[float, float]) -> Array:
        """Return the points at (..., 2) spots, which are in cells across and up on the plane."""
        if not self.is_upright:
            return spots * self.cell - offset
        on_plane = spots * self.cell[::-1] - offset
        return on_plane[..., ::-1] * (1, -1)

    def check(self) -> None:
        """Raise ValueError unless a bond could have this grid."""
        counts = (*self.cell, *self.cells, *self.records, self.slats)
        if self.family not in FAMILIES or min(counts) < 1 or max(self.size) > 2**17:
            raise ValueError("the bond's grid is out of range")
        if min(*self.searches, *self.joint, self.splice) < 0 or min(self.longest, self.width) <= 0:
            raise ValueError("a length of the bond is out of range")


@dataclass(frozen=True, eq=False)
class Slots:
    """The places of a bond, each from the middle of one joint to the middle of the next."""

    place: Array
    """(count, 2) whole numbers: the column and row of its record."""
    centre: Array
    size: Array
    """Length and width. A chevron's length is measured straight across its column."""
    turn: Array
    """Anticlockwise, in steps of `TURN_STEP`."""
    is_continued: Array
    """Whether it is no piece of its own, but the next stretch of the board on its left."""

    def __len__(self) -> int:
        return len(self.turn)

    def previous(self) -> Array:
        """Return the slot on the left of each, in courses that wrap."""
        column, row = self.place.T
        return (np.arange(len(self)) - 1 + np.bincount(row)[row] * (column == 0)) % len(self)

    def splices(self) -> Array:
        """Return for each slot whether its board goes on to the left, and to the right."""
        goes_on = np.isin(np.arange(len(self)), self.previous()[self.is_continued])
        return np.column_stack([self.is_continued, goes_on])

    def __getitem__(self, chosen: Any) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Laid(Slots):
    """Slots with a piece in each."""

    tile: Array
    is_painted: Array
    source: Array
    """The point of the stock at the slot's centre."""
    scale: Array
    """Pixels of the stock in one of the slot, along and across. A negative one mirrors."""
    is_cut: Array
    """Whether it was cut to length, and so needs new ends."""
    tint: Array
    """The factor on the linear colour of its face."""
    luck: Array
    """Three numbers from -1 to 1, for its lean along and across, and its depth."""


def index_shape(grid: Grid) -> Pair:
    """Return the rows and columns of the index."""
    return grid.records[1], len(RECORDS) * grid.records[0] + sum(grid.searches)


def fitted_grid(grid: Grid, slots: Slots) -> Grid:
    """Return a grid with the room that these slots need in the index."""
    columns, rows = (int(n) + 1 for n in slots.place.max(0))
    grid = replace(grid, records=(columns, rows), longest=float(slots.size.max()))
    if grid.family != COURSES:
        return grid
    # With two entries to the shortest piece, each names the joint nearest to all its points.
    lengths, heights = slots.size.T
    heads = math.ceil(2 * grid.size[0] / lengths.min())
    beds = math.ceil(2 * heights.mean() / heights.min()) * bool(np.ptp(heights) > 1e-6)
    # A course's first piece is recorded again after its last.
    return replace(grid, records=(columns + 1, rows), searches=(heads, beds))


def encode_index(grid: Grid, laid: Laid, stock_shape: Pair) -> Array:
    """Return the index as (rows, columns, 3) uint16. Courses must be in order, from the left."""
    records = np.zeros((len(laid), len(RECORDS), 3))
    records[:, CENTRE] = np.column_stack([laid.centre / grid.size % 1, (laid.turn + 1) / WHITE])
    records[:, SIZE] = np.column_stack([laid.size / grid.longest, (laid.tile + 1) / WHITE])
    records[:, SOURCE] = np.column_stack([laid.source / stock_shape[::-1] % 1, laid.is_painted])
    records[:, SCALE, :2] = 0.5 + laid.scale / (2 * MOST_SCALE)
    records[:, ENDS] = np.column_stack([laid.splices(), laid.is_cut])
    records[:, TINT], records[:, LUCK] = laid.tint / MOST_TINT, 0.5 + laid.luck / 2
    columns, rows = grid.records
    numbers = np.zeros((rows, columns), np.int64)
    numbers[laid.place[:, 1], laid.place[:, 0]] = np.arange(len(laid))
    searches = []
    if grid.family == COURSES:
        counts = np.bincount(laid.place[:, 1])[:, None]
        numbers = numbers[:, :1] + np.arange(columns) % counts
        searches = _searches(grid, laid, np.append(numbers[:, 0], len(laid)))
    blocks = [records[numbers, each] for each in RECORDS] + searches
    return np.rint(WHITE * np.concatenate(blocks, 1).clip(0, 1))[::-1].astype(np.uint16)


def _searches(grid: Grid, laid: Laid, firsts: Array) -> list[Array]:
    """Return the blocks of head joints and bed joints. `firsts` has each course's first piece."""
    (heads, beds), rows, starts = grid.searches, grid.records[1], laid.centre - laid.size / 2
    along = [
        _nearest_joints(starts[first:end, 0] / grid.size[0], laid.is_continued[first:end], heads)
        for first, end in pairwise(firsts)
    ]
    across = _nearest_joints(starts[firsts[:-1], 1] / grid.size[1], np.zeros(rows), rows * beds)
    return [np.stack(along), across.reshape(rows, beds, 3)]


def _nearest_joints(joints: Array, is_splice: Array, count: int) -> Array:
    """Return for `count` even parts of the plane the nearest joint's number, place and kind.

    Joints are in planes, rise, and span less than one. A joint has the number of the piece after
    it, so the first comes last.
    """
    whole = math.floor(joints[0])
    around = np.concatenate([joints + shift - whole for shift in (-1, 0, 1)])
    nearest = np.searchsorted((around[1:] + around[:-1]) / 2, (np.arange(count) + 0.5) / count)
    numbers = (nearest - 1) % len(joints) + 1
    places = (around[nearest] + BEYOND) / (1 + 2 * BEYOND)
    return np.column_stack([numbers / WHITE, places, is_splice[nearest % len(joints)]])


def decode_index(grid: Grid, index: Array, stock_shape: Pair) -> Laid:
    """The inverse of `encode_index`, but for rounding."""
    columns, rows = grid.records
    whole = index[::-1, : len(RECORDS) * columns].reshape(rows, len(RECORDS), columns, 3)
    used = np.ones((rows, columns), bool)
    if grid.family == COURSES:
        heads = index[::-1, len(RECORDS) * columns :][:, : grid.searches[0], 0]
        used = np.arange(columns) < heads.max(1)[:, None]
    row, column = np.nonzero(used)
    numbers = whole[row, :, column].astype(np.int64)
    records = numbers / WHITE
    centre = records[:, CENTRE, :2] * grid.size
    if grid.family == COURSES:
        # A course's last piece may have wrapped to its beginning.
        centre[:, 0] += grid.size[0] * (centre[:, 0] < centre[np.arange(len(row)) - column, 0])
    return Laid(
        place=np.column_stack([column, row]),
        centre=centre,
        size=records[:, SIZE, :2] * grid.longest,
        turn=numbers[:, CENTRE, 2] - 1,
        is_continued=numbers[:, ENDS, 0] > 0,
        tile=numbers[:, SIZE, 2] - 1,
        is_painted=numbers[:, SOURCE, 2] > 0,
        source=records[:, SOURCE, :2] * stock_shape[::-1],
        scale=(2 * records[:, SCALE, :2] - 1) * MOST_SCALE,
        is_cut=numbers[:, ENDS, 2] > 0,
        tint=records[:, TINT] * MOST_TINT,
        luck=2 * records[:, LUCK] - 1,
    )


def could_be_laid(grid: Grid, slots: Slots) -> bool:
    """Return whether slots that were read from an index have faces, and cover the plane once."""
    area = slots.size.prod(1).sum() * (math.sqrt(2) if grid.family == CHEVRON else 1)
    is_covered = abs(area / math.prod(grid.size) - 1) < 0.01
    has_rows = len(np.unique(slots.place[:, 1])) == grid.records[1]
    return bool(
        is_covered and has_rows and (slots.size > grid.joint).all() and slots.turn.max() < 3
    )


def headings(slots: Slots) -> Array:
    """Return the unit vector along each slot."""
    angles = TURN_STEP * np.arange(-1, 3)
    vectors = np.column_stack([portable.cos(angles), portable.sin(angles)]).round(12)
    return vectors[(slots.turn + 1) % 4]


def pieces_at(grid: Grid, slots: Slots, points: Array) -> Array:
    """Return the number of the slot that holds each of (count, 2) points."""
    size, (cos, sin), found = np.array(grid.size), headings(slots).T, []
    for point in points:
        x, y = ((point - slots.centre + size / 2) % size - size / 2).T
        along = x if grid.family == CHEVRON else x * cos + y * sin
        beyond = np.abs([along, y * cos - x * sin]) - slots.size.T / 2
        found.append(beyond.max(0).argmin())
    return np.array(found)
