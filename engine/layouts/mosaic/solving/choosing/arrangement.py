"""Giving every cell a window, by annealing: few twins, few and faint cuts, and all parts in use.

A window that continues its neighbour needs no cut, so cells join into patches of a few cells.
"""

import numpy as np

from ..... import portable
from .....arrays import Array, Pair
from .....progress import report
from .....randomness import Random
from ...graph_cuts.levels import ACROSS, DOWN
from ...storage import TURN
from ..pyramid import Pyramid
from .seams import Seams
from .twins import RADIUS, Twins
from .usage import Usage

SWEEPS, DRAWN = 50, 8
"""How often each cell chooses, and among how many windows drawn by chance. Three times the sweeps
gain only a fortieth."""
HOT, COLD = 0.8, 0.05
"""The most that chance adds to a cost, in the first sweep and in the last."""
MEMORY = 0.8
"""The share of a price that lasts from one sweep to the next. With none, all cells would flee the
same part at once."""
PREFERENCE = 0.3
"""What a window gains for each factor of e in its tile's weight."""
_WAYS = np.column_stack([DOWN, ACROSS])


class Arrangement:
    """Chooses among `choices`, which are (n, 3) windows, by their `weights`. 0 rules one out."""

    def __init__(self, pyramid: Pyramid, choices: Array, weights: Array) -> None:
        self._pyramid, self._choices, self._weights = pyramid, choices, weights
        self._usage = Usage(pyramid)
        self._judges = Twins(pyramid, self._usage), Seams(pyramid)
        self._numbers = np.full((*pyramid.shape, 4), -1)
        self._numbers[tuple(choices[weights > 0].T)] = np.flatnonzero(weights)

    def arrange(self, windows: Array, cells: list[Pair], random: Random) -> None:
        """Choose the windows of these cells. The plane's other `windows` stay."""
        places, chances = np.array(cells, np.int64).reshape(-1, 2), self._weights.cumsum()
        chosen = draw(chances, random, len(places))
        windows[tuple(places.T)] = self._choices[chosen]
        # Cells that lie too far apart to affect each other choose at once.
        kinds = places[:, 0] % (RADIUS + 1) * (RADIUS + 1) + places[:, 1] % (RADIUS + 1)
        groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        disfavour = -PREFERENCE * portable.log(self._weights.clip(1e-6))
        prices = self.prices(windows)
        for sweep, heat in enumerate(np.linspace(HOT, COLD, SWEEPS)):
            report("Arranging the mosaic", sweep / SWEEPS)
            prices = MEMORY * prices + (1 - MEMORY) * self.prices(windows)
            for group in groups:
                at, drawn = places[group], draw(chances, random, (len(group), DRAWN + len(_WAYS)))
                onward = self._continuations(windows, at)
                drawn[:, DRAWN:] = np.where(onward < 0, drawn[:, DRAWN:], onward)
                offers = np.column_stack([chosen[group], drawn])
                costs = self.clashes(windows, at, offers) + prices[offers] + disfavour[offers]
                costs += heat * random.random(costs.shape)
                chosen[group] = offers[np.arange(len(group)), costs.argmin(1)]
                windows[tuple(at.T)] = self._choices[chosen[group]]

    def clashes(self, windows: Array, cells: Array, offers: Array) -> Array:
        """Return what (n, offers) choices would cost in (n, 2) cells, beside the `windows`."""
        twins, seams = (each.costs(windows, cells, self._choices[offers]) for each in self._judges)
        return twins + seams

    def prices(self, windows: Array) -> Array:
        """Return what each choice costs anywhere on a plane that has these windows."""
        by_centre = self._usage.prices(windows.reshape(-1, 3)[:, :2])
        return by_centre[self._choices[:, 0], self._choices[:, 1]]

    def _continuations(self, windows: Array, cells: Array) -> Array:
        """For each cell and side, the choice that continues the window there, or -1."""
        pyramid, beside = self._pyramid, (cells[:, None] + _WAYS) % windows.shape[:2]
        found = windows[beside[..., 0], beside[..., 1]]
        turns = found[..., TURN]
        centres = found[..., :2] - pyramid.cell * _WAYS[(np.arange(4) - turns) % 4]
        wrapped = centres % pyramid.shape
        is_inside = ((wrapped == centres) | pyramid.wraps).all(2)
        return np.where(is_inside, self._numbers[wrapped[..., 0], wrapped[..., 1], turns], -1)


def draw(chances: Array, random: Random, shape: int | Pair) -> Array:
    """Return numbers of choices. `chances` is the running sum of how often each is drawn."""
    return chances.searchsorted(random.random(shape) * chances[-1], "right")
