"""Filling a plane at the coarsest level: its windows are arranged, and then cut."""

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....errors import InputError
from ....filters import window_means
from ....progress import report, span
from ....randomness import Random, stream
from ....threads import in_batches
from ..graph_cuts.enclosing import enclose
from ..graph_cuts.energy import visibility
from ..graph_cuts.refining import without_own
from ..storage import MosaicStorage
from .choosing.arrangement import Arrangement, draw
from .plane import Plane
from .pyramid import PADDING, Pyramid

CORE = 0.55
"""The part of a window that must be usable, in cells from its centre. It covers the cell, so that
no gap can be left. The rest may hang over the source's edge, or the edge would never show."""
OFFERED, CUT = 32, 4
"""A cell that is replaced has the second number of windows cut on trial, each the best of the first
number. With more, painting a cell again and again would bring the same few back."""
CUT_COST = 1.0
"""For each factor of e in the visibility of such a cut, against the arrangement's costs."""
ORDER = (0, 0), (1, 1), (0, 1), (1, 0)
"""The parities in the order of their cutting. The last two are then cut on all four sides."""
STRETCH = 6
"""A cut's flaws are judged over about two of this many parts of a cell, which is a large stone."""


def usable_windows(pyramid: Pyramid) -> Array:
    """Return the (count, 2) centres, in steps, that windows may have. Refuses if none is left."""
    core = max(round(CORE * pyramid.cell), pyramid.cell // 2 + 1)
    blocked = window_means(pyramid.clearance == 0, (2 * core, 2 * core))
    (rows, columns), start = pyramid.shape, pyramid.reach + PADDING - core
    down, across = pyramid.storage.strides
    free = blocked[start : start + rows : down, start : start + columns : across] == 0
    if not free.any():
        cause = "too small, outside its mask," if pyramid.never.any() else "too small"
        raise InputError(
            f"The source is {cause} for cells of {pyramid.storage.cell} px. Lower the tile size "
            f"(--tile-size), {'mask less, ' * bool(pyramid.never.any())}or use a larger image."
        )
    return np.argwhere(free) * (down, across)


class Solver:
    """Places windows on a plane at the pyramid's coarsest level."""

    def __init__(
        self, pyramid: Pyramid, plane: Plane, storage: MosaicStorage, weights: Array
    ) -> None:
        """`weights` says for each tile of the gallery how often its windows are used."""
        if not weights.any():
            raise InputError("Every tile is switched off. Switch at least one on.")
        self.plane, self._pyramid = plane, pyramid
        centres = usable_windows(pyramid)
        turns = np.repeat(storage.turns, len(centres))
        self._windows = np.column_stack([np.tile(centres, (len(storage.turns), 1)), turns])
        self._parts = np.tile(storage.parts_of(centres), len(storage.turns))
        self._weights = weights[self._parts]
        self._arrangement = Arrangement(pyramid, self._windows, self._weights)

    def solve(self, seed: int, kept: dict[Pair, Array]) -> None:
        """Fill an empty plane, in which the `kept` cells get these windows."""
        plane, cells = self.plane, [(y, x) for y, x in np.ndindex(self._pyramid.storage.cells)]
        arranged = plane.windows.copy()
        for cell, window in kept.items():
            arranged[cell] = window
        with span(0, 0.5):
            free = [cell for cell in cells if cell not in kept]
            self._arrangement.arrange(arranged, free, stream(seed, "arrangement"))

        def place(cell: Pair) -> None:
            plane.windows[cell] = arranged[cell]
            plane.store(cell, self._cut(cell, arranged[cell]))

        for number, parities in enumerate(ORDER):
            report("Cutting the mosaic", 0.5 + number / 8)
            in_batches(place, [(y, x) for y, x in cells if (y % 2, x % 2) == parities])

    def replace(self, cell: Pair, random: Random, part: int | None = None) -> None:
        """Give a cell another window than it has, from this part of the source or from any."""
        plane, stretch = self.plane, max(self._pyramid.cell // STRETCH, 1)
        apart = np.abs(self._windows[:, :2] - plane.windows[cell][:2]).max(1)
        allowed = self._weights if part is None else self._parts == part
        # A window that only nudges the old one would show again what was disliked.
        farthest = max(apart[allowed > 0].max(), 1)
        fresh = allowed * (apart >= min(self._pyramid.cell / 2, 0.6 * farthest))
        chances = (fresh if fresh.any() else allowed).cumsum(dtype=float)

        def tried(drawn: Array) -> tuple[float, Array, Array]:
            window, cost = self._arrangement.best(plane.windows, cell, self._windows[drawn])
            owners = self._cut(cell, window)
            seen = visibility(plane.level.flat, plane.frames(cell, window), owners, stretch)
            return cost + CUT_COST * portable.log(seen + 1), window, owners

        trials = map(tried, draw(chances, random, (CUT, OFFERED)))
        _, plane.windows[cell], owners = min(trials, key=lambda trial: trial[0])
        plane.store(cell, owners)

    def _cut(self, cell: Pair, window: Array) -> Array:
        """Return the owners around a cell, if it had this window in place of any other."""
        plane, pixels = self.plane, self.plane.level.flat
        owners = without_own(pixels, plane.frames(cell), plane.owners(cell))
        enclose(pixels, plane.frames(cell, window), owners)
        return owners
