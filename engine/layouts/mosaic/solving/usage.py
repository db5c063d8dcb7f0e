"""Where on the plane each part of the source shows, and what it would cost to show it again."""

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....filters import shrink
from ....guide.salience import salience
from ....kernels import kernel
from ..graph_cuts.levels import APPEARANCE, SPREAD, address
from ..graph_cuts.owners import EMPTY
from .plane import Plane
from .pyramid import BIN, Pyramid

NEARBY = 1.5
"""The cost of showing something of usual salience as often nearby as chance would. Higher spreads
recurrences evenly, at the price of worse cuts."""
OVERALL = 1.2
"""The cost of a part's use over the whole plane. Without it, the parts that cut best crowd out the
rest, and the plane loses the source's character."""
RADIUS = 4
"""Cells within which a recurrence counts as nearby. The source itself holds about eight cells."""
ORDINARY = 0.3
"""The salience of the most ordinary place, against a mean of 1."""
STRIKING = 3.0
"""Salience above this is made rarer than in the source."""
RARITY = 1.6
"""The cost of each unit of salience beyond that. Higher drops a stain that gives the character."""
SOFT, BLURRED_COST = 0.25, 3.0
"""A shortfall of fine contrast, in logs, beyond which a part is out of focus, and its cost."""
NOTHING = -1


class Usage:
    def __init__(self, pyramid: Pyramid, wanted: Array) -> None:
        """`wanted` is, by bin, how often a part should show against the others."""
        self._pyramid, self._side = pyramid, pyramid.cell // BIN
        rows, columns = pyramid.storage.cells
        self._shown = np.full((rows * self._side, columns * self._side), NOTHING, np.int32)
        self._counts = np.zeros(pyramid.softness.size, np.int32)
        tones = pyramid.planes[0][..., :APPEARANCE] / np.float32(SPREAD)
        found = shrink(salience(tones, pyramid.wraps)[..., None], BIN).ravel() + 0.02
        self._salience = ORDINARY + (1 - ORDINARY) * found / found.mean()
        rare = RARITY * (self._salience - STRIKING).clip(0)
        self._standing = rare + BLURRED_COST * (pyramid.softness.ravel() - SOFT).clip(0)
        self._wanted = (wanted / wanted.mean()).ravel()
        self._overall = self._standing
        offsets = (np.arange((2 * RADIUS + 1) * self._side) + 0.5) / self._side - RADIUS - 0.5
        squared = offsets[:, None] ** 2 + offsets**2
        at_rim = portable.power((RADIUS + 0.5) ** 2 + 1, -1.5)
        closeness = (portable.power(squared + 1, -1.5) - at_rim).clip(0)
        self._closeness = (closeness * self._counts.size / closeness.sum()).astype(np.float32)

    def note(self, cell: Pair, frames: Array, owners: Array) -> None:
        """Enter what shows in a cell's window now. Call `settle` before asking for costs."""
        side = self._pyramid.cell
        top, left = (n * side + side // 2 - self._pyramid.reach for n in cell)
        _note(self._shown, self._counts, self._pyramid.bins, frames, owners, top, left)

    def note_all(self, plane: Plane) -> None:
        """Enter everything that a full plane at the coarsest level shows."""
        frames = plane.level.frames(plane.windows.reshape(-1, 3))
        _note_all(self._shown, self._pyramid.bins, frames, plane.labels, plane.cell)
        self._counts[:] = np.bincount(self._shown.ravel(), minlength=self._counts.size)
        self.settle()

    def settle(self) -> None:
        # One more use of everything keeps the first few windows from seeming a crowd.
        use = (self._counts + 1) / (self._counts.mean() + 1)
        self._overall = (self._standing + OVERALL * use / self._wanted).astype(np.float32)

    def crowding(self, cell: Pair) -> Array:
        """Return the cost of showing each flat bin in this cell, whatever the cell shows now."""
        nearby = np.zeros(self._counts.size, np.float32)
        top, left = ((n - RADIUS) * self._side for n in cell)
        _count_nearby(self._shown, self._closeness, top, left, self._side, nearby)
        return self._overall + np.float32(NEARBY) * self._salience * nearby


@kernel("void(i4[:, ::1], i4[::1], i4[::1], i8[:, ::1], u1[:, ::1], i8, i8)")
def _note(
    shown: Array, counts: Array, bins: Array, frames: Array, owners: Array, top: int, left: int
) -> None:
    for y in range(-top % BIN, len(owners) - 2, BIN):
        for x in range(-left % BIN, len(owners) - 2, BIN):
            row, column = (top + y) // BIN % shown.shape[0], (left + x) // BIN % shown.shape[1]
            if shown[row, column] != NOTHING:
                counts[shown[row, column]] -= 1
            owner, shown[row, column] = owners[y + 1, x + 1], NOTHING
            if owner != EMPTY:
                shown[row, column] = bins[address(frames, owner, y + 1, x + 1)]
                counts[shown[row, column]] += 1


@kernel("void(i4[:, ::1], i4[::1], i8[:, ::1], u1[:, ::1], i8)")
def _note_all(shown: Array, bins: Array, frames: Array, labels: Array, cell: int) -> None:
    rows, columns = labels.shape[0] // cell, labels.shape[1] // cell
    for y in range(0, labels.shape[0], BIN):
        for x in range(0, labels.shape[1], BIN):
            odd_row, odd_column = labels[y, x] >> 1, labels[y, x] & 1
            row = (y + cell // 2 - odd_row * cell) // (2 * cell) * 2 + odd_row
            column = (x + cell // 2 - odd_column * cell) // (2 * cell) * 2 + odd_column
            down, across = y - row * cell - cell // 2, x - column * cell - cell // 2
            at = address(frames, row % rows * columns + column % columns, down, across)
            shown[y // BIN, x // BIN] = bins[min(at, np.uint64(len(bins) - 1))]


@kernel("void(i4[:, ::1], f4[:, ::1], i8, i8, i8, f4[::1])")
def _count_nearby(
    shown: Array, closeness: Array, top: int, left: int, side: int, nearby: Array
) -> None:
    first, last = (len(closeness) - side) // 2, (len(closeness) + side) // 2
    for y in range(len(closeness)):
        line, at = shown[(top + y) % shown.shape[0]], left % shown.shape[1]
        for x in range(len(closeness)):
            part = line[np.uint64(at)]
            if part != NOTHING and not (first <= y < last and first <= x < last):
                nearby[np.uint64(part)] += closeness[y, x]
            at = at + 1 if at + 1 < shown.shape[1] else 0
