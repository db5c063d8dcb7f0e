"""Choosing each cell's window: many are matched, dozens are cut on trial, and the best properly."""

import math
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....errors import InputError
from ....filters import blur, window_means
from ....kernels import inlined, kernel, subroutine
from ....progress import report
from ....randomness import Random, stream
from ....threads import in_batches, parallel
from ..graph_cuts import trials
from ..graph_cuts.enclosing import enclose
from ..graph_cuts.energy import visibility
from ..graph_cuts.levels import BASE, COLUMN_STRIDE, ROW_STRIDE, TURN, address
from ..graph_cuts.owners import OWN, UNPLACED
from ..graph_cuts.refining import without_own
from ..storage import MosaicStorage
from .plane import Plane
from .pyramid import BIN, PADDING, Pyramid
from .usage import Usage

MATCHED, TRIED, CUT = 600, 32, 2
"""The windows at each stage. The first are drawn by chance, or the same pairs would meet."""
MATCHED_SHARE = 0.2
"""The most that are matched, as a share of all. More shows the best pairs too often."""
MATCH_COST, CUT_COST = 1.0, 2.5
"""For each factor of e in the mismatch, and in the visibility of the cuts, against crowding."""
REVISITS = (0.3, 0.15)
"""In each further round, the share of the cells that get another try, the worst first."""
WAVE = 16
"""Cells that are searched side by side. It is fixed, so that results do not depend on cores."""
CORE = 0.58
"""The part of a window that must be usable, in cells from its centre. It covers the cell, so that
no gap can be left. The rest may hang over the source's edge, or the edge would never show."""
STUTTER = 0.6
"""The offset in cells from a neighbour's continuation within which a window repeats it."""
ECHO = 1.2
"""The cost just beyond that, which ends at a whole cell. Less leaves twin stones side by side."""
STRETCH = 6
"""A cut's flaws are judged over about two of this many parts of a cell, which is a large stone."""


@dataclass(frozen=True, eq=False)
class Choice:
    window: Array
    frames: Array
    owners: Array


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
        self._frames = plane.level.frames(self._windows)
        self._parts = np.tile(storage.parts_of(centres), len(storage.turns))
        self._weights = weights[self._parts]
        bins = np.moveaxis(np.indices(pyramid.softness.shape), 0, -1) * BIN
        wanted = blur(
            weights[storage.parts_of(bins), None], pyramid.cell / (4 * BIN), pyramid.wraps
        )
        self._usage = Usage(pyramid, wanted[..., 0] + 0.05 * weights.max())
        self._spokes = trials.spokes_of(pyramid.cell, pyramid.reach)
        self._matched = int(np.clip(MATCHED_SHARE * len(self._windows), 4 * TRIED, MATCHED))
        self._stretch = max(pyramid.cell // STRETCH, 1)

    def solve(self, seed: int, kept: dict[Pair, Array]) -> None:
        """Fill an empty plane, in which the `kept` cells get these windows."""
        for cell, window in kept.items():
            self._keep(cell, self._cut(cell, window, self.plane.owners(cell)))
        self._usage.settle()
        cells = [(y, x) for y, x in np.ndindex(self._pyramid.storage.cells) if (y, x) not in kept]
        total, done, chances = len(cells) * (1 + sum(REVISITS)), 0, self._weights.cumsum()
        for number, share in enumerate((1, *REVISITS)):
            todo = cells
            if number:
                worst = np.argsort(in_batches(self._visibility, cells), kind="stable")[::-1]
                todo = [cells[n] for n in worst[: round(share * len(cells))]]
            for wave in waves(todo):
                report("Cutting the mosaic", done / total)

                def choose(cell: Pair, number: int = number) -> Choice:
                    random = stream(seed, "window", number, *cell)
                    return self._choose(cell, chances, random, may_stay=number > 0)

                for cell, choice in zip(wave, parallel(choose, wave), strict=True):
                    self._keep(cell, choice)
                self._usage.settle()
                done += len(wave)

    def take_stock(self) -> None:
        """Count what a full plane shows, before any cell of it is replaced."""
        self._usage.note_all(self.plane)

    def replace(self, cell: Pair, random: Random, part: int | None = None) -> None:
        """Give a cell another window than it has, from this part of the source or from any."""
        apart = np.abs(self._windows[:, :2] - self.plane.windows[cell][:2]).max(1)
        allowed = self._weights if part is None else self._parts == part
        # A window that only nudges the old one would show again what was disliked.
        farthest = max(apart[allowed > 0].max(), 1)
        fresh = allowed * (apart >= min(self._pyramid.cell / 2, 0.6 * farthest))
        chances = (fresh if fresh.any() else allowed).cumsum(dtype=float)
        self._keep(cell, self._choose(cell, chances, random, may_stay=False))
        self._usage.settle()

    def _keep(self, cell: Pair, choice: Choice) -> None:
        self.plane.windows[cell] = choice.window
        self.plane.store(cell, choice.owners)
        self._usage.note(cell, choice.frames, choice.owners)

    def _visibility(self, cell: Pair) -> float:
        plane = self.plane
        return visibility(plane.level.flat, plane.frames(cell), plane.owners(cell), self._stretch)

    def _choose(self, cell: Pair, chances: Array, random: Random, *, may_stay: bool) -> Choice:
        """`chances` is the running sum of how often each window is offered."""
        plane, pixels = self.plane, self.plane.level.flat
        frames, owners = plane.frames(cell), plane.owners(cell)
        under = without_own(pixels, frames, owners)
        crowding = self._usage.crowding(cell)
        drawn = np.unique(chances.searchsorted(random.random(self._matched) * chances[-1], "right"))
        choices = [Choice(plane.windows[cell].copy(), frames, owners)] if may_stay else []
        for number in drawn[self._shortlist(self._frames[drawn], frames, under, crowding)]:
            choices.append(self._cut(cell, self._windows[number], under.copy()))

        def cost(choice: Choice) -> float:
            seen = visibility(pixels, choice.frames, choice.owners, self._stretch)
            crowded = _mean_shown(crowding, self._pyramid.bins, choice.frames, choice.owners)
            return CUT_COST * portable.log(seen + 1) + crowded

        return min(choices, key=cost) if len(choices) > 1 else choices[0]

    def _cut(self, cell: Pair, window: Array, owners: Array) -> Choice:
        frames = self.plane.frames(cell, window)
        enclose(self.plane.level.flat, frames, owners)
        return Choice(window, frames, owners)

    def _shortlist(self, offered: Array, frames: Array, under: Array, crowding: Array) -> Array:
        """Return which of the `offered` frames are worth a proper cut."""
        pyramid, points = self._pyramid, self._spokes.points
        found = trials.survey(frames, under, points)
        costs, stutters = _first_costs(
            pyramid.soft,
            pyramid.bins,
            crowding,
            offered,
            frames,
            points,
            found,
            pyramid.reach,
            pyramid.cell,
        )
        tried = np.argsort(costs, kind="stable")[:TRIED]
        seen, crowded = trials.trial_cuts(
            self.plane.level.flat, pyramid.bins, crowding, offered[tried], *self._spokes, found
        )
        costs = CUT_COST * _logs(np.add(seen, 1, dtype=np.float64)) + crowded + stutters[tried]
        return tried[np.argsort(costs, kind="stable")[:CUT]]


def waves(cells: list[Pair]) -> list[list[Pair]]:
    """Return the cells in groups that can be cut at once, each of one parity and scattered."""
    groups = []
    for parities in ((0, 0), (0, 1), (1, 0), (1, 1)):
        alike = sorted(cell for cell in cells if (cell[0] % 2, cell[1] % 2) == parities)
        # The cells of a wave cannot see each other's choices, so they should lie far apart.
        alike.sort(key=lambda cell: (cell[0] // 2 % 3, cell[1] // 2 % 3))
        groups += [alike[start : start + WAVE] for start in range(0, len(alike), WAVE)]
    return groups


@kernel(
    "UniTuple(f8[::1], 2)"
    "(u8[::1], i4[::1], f4[::1], i8[:, ::1], i8[:, ::1], i8[:, :, ::1], i8[:, :, ::1], i8, i8)"
)
def _first_costs(
    soft: Array,
    bins: Array,
    crowding: Array,
    offered: Array,
    frames: Array,
    points: Array,
    found: Array,
    reach: int,
    cell: int,
) -> tuple[Array, Array]:
    """Each offered frame's cost before any cut is tried, and how much of that is for stuttering."""
    costs, stutters = (
        _mean_around(crowding, bins, offered, cell),
        _stutters(offered, frames, reach + 1, cell),
    )
    mismatches = trials.mismatches(soft, offered, points, found)
    for n in range(len(offered)):
        costs[n] = costs[n] + stutters[n] + MATCH_COST * _log(mismatches[n] + 0.02)
    return costs, stutters


_log_of_parts = inlined(portable.log_of_parts)


@inlined
def _log(value: float) -> float:
    fraction, exponent = math.frexp(value)
    return _log_of_parts(fraction, exponent)


@kernel("f8[::1](f8[::1])")
def _logs(values: Array) -> Array:
    """numpy's many short steps would keep the threads waiting for each other."""
    for n in range(len(values)):
        values[n] = _log(values[n])
    return values


@subroutine
def _stutters(candidates: Array, frames: Array, middle: int, cell: int) -> Array:
    """The cost of each candidate for nearly continuing one of the windows around."""
    costs = np.zeros(len(candidates))
    for window in range(len(frames)):
        if frames[window, TURN] == UNPLACED:
            continue
        width = abs(frames[window, ROW_STRIDE] * frames[window, COLUMN_STRIDE])
        onward = np.int64(address(frames, window, middle, middle))
        for number in range(len(candidates)):
            if candidates[number, TURN] == frames[window, TURN]:
                apart = candidates[number, BASE] - onward
                down = (apart + width // 2) // width
                across = apart - down * width
                shift = math.sqrt(down * down + across * across) / cell
                cost = 10 if shift < STUTTER else ECHO * (1 - shift) / (1 - STUTTER)
                costs[number] = max(costs[number], cost)
    return costs


@subroutine
def _mean_around(crowding: Array, bins: Array, candidates: Array, cell: int) -> Array:
    means, pace = np.zeros(len(candidates)), max(cell // 8, BIN)
    offsets = range(pace // 2 - cell // 2, cell // 2, pace)
    for number in range(len(candidates)):
        for y in offsets:
            for x in offsets:
                means[number] += crowding[np.uint64(bins[address(candidates, number, y, x)])]
        means[number] /= len(offsets) ** 2
    return means


@kernel("f8(f4[::1], i4[::1], i8[:, ::1], u1[:, ::1])")
def _mean_shown(crowding: Array, bins: Array, frames: Array, owners: Array) -> float:
    total, count = 0.0, 0
    for y in range(1, len(owners) - 1, BIN):
        for x in range(1, len(owners) - 1, BIN):
            if owners[y, x] == OWN:
                total, count = (total + crowding[bins[address(frames, OWN, y, x)]], count + 1)
    return total / max(count, 1)
