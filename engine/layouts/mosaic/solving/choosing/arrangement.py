"""Giving every cell a window, by annealing: few twins, few and faint cuts, and all parts in use.

A window that continues its neighbour needs no cut, so cells join into patches of a few cells.
"""

from functools import partial

import numpy as np

from ..... import portable
from .....arrays import Array, Pair
from .....kernels import called, kernel
from .....progress import report
from .....randomness import Random
from .....threads import parallel
from ...graph_cuts.levels import ACROSS, DOWN
from ..pyramid import Pyramid
from .seams import Seams, rough_cut, seams_of
from .twins import Twins, radius_of, twin_cost, twins_of
from .usage import Usage
from .windows import Sizes, Window, continuation, sizes_of, window_at

SWEEPS, DRAWN = 60, 6
"""How often each cell chooses, and among how many windows drawn by chance, besides its own and
those that continue a neighbour. Twice the sweeps leave about a third fewer twins."""
HOT, COLD = 5.5, 0.7
"""The most that chance adds to a cost, in the first sweep and in the last. A colder end leaves
fewer twins, but lines the windows up, which shows from afar."""
MEMORY = 0.9
"""The share of a price that lasts from one sweep to the next. With less, all cells flee the same
part at once, and then all come back."""
ANY_CUT, ROUGH_CUT = 0.12, 10.0
"""The cost of a side along which two windows must be cut, and of the cube of that cut's own cost,
since one clipped stone tells more than many faint steps. Higher gains little and brings twins."""
PREFERENCE = 1.5
"""What a window gains for each factor of e in its tile's weight."""
BANDS = 8
"""The bands of rows that threads share. It is fixed, so that results do not depend on cores."""
_STANDING_OFFERS = 5
"""A cell's own window, and the four that continue a neighbour."""


class Arrangement:
    """Chooses among `choices`, which are (n, 3) windows, by their `weights`. 0 rules one out."""

    def __init__(self, pyramid: Pyramid, choices: Array, weights: Array) -> None:
        self._choices, self._weights, self._usage = choices, weights, Usage(pyramid)
        self._twins, self._seams = twins_of(pyramid, self._usage), seams_of(pyramid)
        self._sizes, self._radius = sizes_of(pyramid), radius_of(pyramid)
        self._nothing = np.full((*pyramid.shape, 4), np.inf)

    def arrange(self, windows: Array, cells: list[Pair], random: Random) -> None:
        """Choose the windows of these cells. The plane's other `windows` stay."""
        places, chances = np.array(cells, np.int64).reshape(-1, 2), self._weights.cumsum()
        windows[tuple(places.T)] = self._choices[draw(chances, random, len(places))]
        disfavour, wanted = self._nothing.copy(), self._weights > 0
        disfavour[tuple(self._choices[wanted].T)] = -PREFERENCE * portable.log(
            self._weights[wanted]
        )
        prices, bands = self._usage.prices(windows), self._bands(places, len(windows))
        for sweep, heat in enumerate(np.linspace(HOT, COLD, SWEEPS)):
            report("Arranging the mosaic", sweep / SWEEPS)
            prices = MEMORY * prices + (1 - MEMORY) * self._usage.prices(windows)
            choose = partial(self._choose, windows, prices[..., None] + disfavour)
            draws = [
                (
                    band[np.argsort(random.random(len(band)), kind="stable")],
                    self._choices[draw(chances, random, (len(band), DRAWN))],
                    heat * random.random((len(band), _STANDING_OFFERS + DRAWN)),
                )
                for band in bands
            ]
            parallel(choose, draws[::2])
            parallel(choose, draws[1::2])

    def best(self, windows: Array, cell: Pair, offers: Array) -> tuple[Array, float]:
        """Return the one of (n, 3) windows that suits a cell of a full plane best, and its cost."""
        prices, trial = self._nothing.copy(), windows.copy()
        prices[tuple(offers.T)] = self._usage.prices(windows)[offers[:, 0], offers[:, 1]]
        luck = np.zeros((1, _STANDING_OFFERS + len(offers)))
        cost = self._choose(trial, prices, (np.array([cell], np.int64), offers[None], luck))
        return trial[cell], cost

    def _bands(self, cells: Array, rows: int) -> list[Array]:
        """Part the cells by row, so that every second band is too far away to affect the choice."""
        count = max(min(rows // (2 * self._radius) * 2, BANDS), 1)
        return [cells[cells[:, 0] * count // rows == number] for number in range(count)]

    def _choose(self, windows: Array, prices: Array, draws: tuple[Array, Array, Array]) -> float:
        views, lines, sizes = self._seams
        seams = views, lines.copy(), sizes
        return _sweep(windows, *draws, prices, self._twins, seams, self._sizes)


def draw(chances: Array, random: Random, shape: int | Pair) -> Array:
    """Return numbers of choices. `chances` is the running sum of how often each is drawn."""
    return chances.searchsorted(random.random(shape) * chances[-1], "right")


@kernel(
    "f8(i8[:, :, ::1], i8[:, ::1], i8[:, :, ::1], f8[:, ::1], f8[:, :, ::1],"
    " Tuple((f8[:, :, ::1], i8[:, ::1], f8)),"
    " Tuple((f4[:, :, ::1], f4[:, ::1], UniTuple(i8, 4))), UniTuple(i8, 3))"
)
def _sweep(
    windows: Array,
    cells: Array,
    offers: Array,
    luck: Array,
    prices: Array,
    twins: Twins,
    seams: Seams,
    sizes: Sizes,
) -> float:
    """Give each of the `cells` in turn the cheapest window, and return the sum of their costs.

    It may keep its own, continue one of four neighbours, or take one of its `offers`. `luck` is
    added to the cost of each. `prices` is by centre and turn, and infinite for what is not allowed.
    """
    total = 0.0
    for number in range(len(cells)):
        row, column = cells[number, 0], cells[number, 1]
        best, least = window_at(windows, row, column), np.inf
        for n in range(luck.shape[1]):
            offer = best
            if n >= _STANDING_OFFERS:
                offer = window_at(offers, number, n - _STANDING_OFFERS)
            elif n:
                down, across = DOWN[n - 1], ACROSS[n - 1]
                beside = window_at(windows, row - down, column - across)
                offer = continuation(beside, down, across, sizes)
            y, x, turn = offer
            if (n and offer == best) or not (0 <= y < len(prices) and 0 <= x < prices.shape[1]):
                continue
            cost = prices[y, x, turn] + luck[number, n]
            cost += _clash(twins, seams, sizes, windows, row, column, offer, least - cost)
            if cost < least:
                best, least = offer, cost
        windows[row, column, 0], windows[row, column, 1], windows[row, column, 2] = best
        total += least
    return total


@called
def _clash(
    twins: Twins,
    seams: Seams,
    sizes: Sizes,
    windows: Array,
    row: int,
    column: int,
    own: Window,
    limit: float,
) -> float:
    """What a window would cost in a cell, in twins and cuts. It is infinite from `limit` on."""
    cost = twin_cost(twins, sizes, windows, (row, column), own, limit)
    for way in range(4):
        other = window_at(windows, row + DOWN[way], column + ACROSS[way])
        if cost < limit and other != continuation(own, DOWN[way], ACROSS[way], sizes):
            rough = rough_cut(seams, own, other, way)
            cost += ANY_CUT + ROUGH_CUT * rough * rough * rough
    return cost if cost < limit else np.inf
