"""A mosaic while it is solved: each cell's window, and which parity shows at each pixel."""

import numpy as np

from ....arrays import Array, Pair
from ....kernels import kernel
from ....threads import bands, parallel
from ..graph_cuts.levels import frame_of, set_row
from ..graph_cuts.owners import OWN, read_owners, write_owners
from ..graph_cuts.refining import ALL, refine
from .choosing.windows import continuation, sizes_of, window_at
from .pyramid import Pyramid

FIRST_BAND, BAND = 5, 3
"""Pixels by which the second level may move a cut, and the finer ones. Less cannot reach the next
gap in fine gravel, which the coarsest level does not see. More costs time in proportion."""


class Plane:
    """The windows and their cuts, at one level of the pyramid.

    Cells of one parity do not overlap, so threads may work on such cells at once.
    """

    def __init__(self, pyramid: Pyramid, number: int, windows: Array, labels: Array) -> None:
        self.level = pyramid.levels[number]
        self.windows, self.labels = windows, labels
        self.cell, self.reach = pyramid.cell * self.level.zoom, pyramid.reach * self.level.zoom
        self.is_masked = bool(pyramid.never.any())
        self._pyramid, self._number, self._sizes = pyramid, number, sizes_of(pyramid)

    def frames(self, cell: Pair, own: Array | None = None) -> Array:
        """Return the frames of the 3 x 3 windows around a cell, for the pixels of its `owners`.

        Each row ends with that window's offset from the middle one. `own` replaces the middle one.
        """
        middle = self.windows[cell] if own is None else own
        level = self.level
        sizes = level.zoom, level.margin, level.pixels.shape[1], self.cell, self.reach
        return _frames_around(self.windows, *cell, middle, *sizes)

    def owners(self, cell: Pair) -> Array:
        return read_owners(self.labels, *cell, self.cell, self.reach)

    def store(self, cell: Pair, owners: Array) -> None:
        write_owners(self.labels, *cell, self.cell, owners)

    def refine(self, cell: Pair, against: int = ALL) -> None:
        """Move the cut around a cell to the best place nearby, wherever it can show."""
        own = window_at(self.windows, *cell)
        for number in range(9):
            down, across = number // 3 - 1, number % 3 - 1
            other = window_at(self.windows, cell[0] + down, cell[1] + across)
            if other == continuation(own, down, across, self._sizes):
                against &= ~(1 << number)
        if not against:
            return
        owners = self.owners(cell)
        band = FIRST_BAND if self._number == 1 else BAND
        refine(self.level.flat, self.frames(cell), owners, band, against)
        self.store(cell, owners)

    def finer(self) -> "Plane":
        """Return the same cuts at the next finer level."""
        rows, columns = self.labels.shape
        # Two equal labels side by side are one number of 16 bits.
        pairs = np.empty((rows, 2, columns), np.uint16)

        def double(band: slice) -> None:
            pairs[band] = self.labels[band, None].astype(np.uint16) * np.uint16(257)

        parallel(double, bands(rows, columns))
        labels = pairs.view(np.uint8).reshape(2 * rows, 2 * columns)
        return Plane(self._pyramid, self._number + 1, self.windows, labels)


@kernel("i8[:, ::1](i8[:, :, :], i8, i8, i8[:], i8, i8, i8, i8, i8)")
def _frames_around(
    windows: Array,
    row: int,
    column: int,
    middle: Array,
    zoom: int,
    margin: int,
    width: int,
    cell: int,
    reach: int,
) -> Array:
    """A kernel, since many small numpy calls would keep the interpreter lock from other cells."""
    frames = np.empty((9, 6), np.int64)
    for number in range(9):
        down, across = number // 3 - 1, number % 3 - 1
        window = windows[(row + down) % windows.shape[0], (column + across) % windows.shape[1]]
        window = middle if number == OWN else window
        base, rows, columns = frame_of(window, zoom, margin, width)
        base -= rows * (down * cell + reach + 1) + columns * (across * cell + reach + 1)
        set_row(frames, number, (base, rows, columns, window[2], down * cell, across * cell))
    return frames
