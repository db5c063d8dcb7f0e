"""Where to copy from next when growing a texture, for quilting and smart copying alike."""

import numpy as np

from ..arrays import Array, Pair
from ..cuts.matching import Matcher, Stencil, on_lattice
from ..filters import lowest_positions
from ..guide.guide import Guide
from ..guide.pattern import Pattern
from ..guide.salience import detail_gap
from ..randomness import Random

REUSE_COST = 0.3
"""The cost of each use nearby, against a mismatch of about 1 for unrelated windows. Lower repeats;
higher fits poorly."""
BLUR_COST = 0.6
"""The cost of a window softer than the source. Lower lets blur spread, since it matches easily;
higher fits poorly."""
SOFT = 0.03
"""The shortfall of detail, in logs, that is free. Lower shuns half of a sharp source; higher lets
it soften."""
OFF_CENTRE_COST = 0.3
"""The cost of a first patch far from the middle. Lower starts at a dead end; higher ignores
sharpness."""
FIRST_NOISE = 0.05
"""Chance in that choice. With none every seed starts alike; more starts in blur."""
SHORTEST_SHARE = 0.25
"""A patch's least share of the source. Less chops up a large pattern; more may miss some of its
phases."""


class Proposer:
    """Suggests source positions for patches of one shape."""

    def __init__(self, guide: Guide, pattern: Pattern, shape: Pair) -> None:
        self.guide, self.matcher = guide, Matcher(guide)
        self._regular = pattern.regular
        self._reach = min(shape) / 2
        self._dullness = BLUR_COST * (-detail_gap(guide, shape) - SOFT).clip(0)
        self.usable = guide.usable_positions(shape)

    def first(self, random: Random) -> Pair:
        """Return the first patch's position: sharp, and central enough to continue every way."""
        positions = np.argwhere(self.usable)
        off_centre = np.abs(positions - positions.mean(0)).sum(1) / sum(self.usable.shape)
        costs = (
            self._dullness[self.usable]
            + OFF_CENTRE_COST * off_centre
            + FIRST_NOISE * random.random(len(positions))
        )
        return self.at(positions[costs.argmin()])

    def anywhere(self, random: Random, count: int = 1) -> Array:
        """Return `count` random coarse positions at which a patch fits."""
        positions = np.argwhere(self.usable)
        return positions[random.integers(len(positions), size=count)]

    def at(self, position: Array | Pair) -> Pair:
        """Convert a coarse position to guide pixels."""
        return int(position[0]) * self.guide.step, int(position[1]) * self.guide.step

    def best(
        self,
        canvas: Array,
        stencil: Stencil,
        *,
        count: int,
        nearby: list[Pair],
        continuations: list[Pair],
        among: Array | None = None,
    ) -> list[tuple[Pair, float, float]]:
        """The most promising positions, each with its mismatch and its other costs.

        `nearby` positions were used close by. `continuations` would carry a neighbour on verbatim:
        they fit perfectly, until the copy runs into the source's edge where nothing fits. So they
        are taken only on a lattice, which always offers a way on.
        """
        guide, allowed = self.guide, self.usable
        if among is not None:
            allowed = np.zeros_like(allowed)
            allowed[tuple(among.T)] = True
        fresh = allowed & (guide.nearness(continuations, self._reach / 3) == 0)
        fresh = fresh if fresh.any() else allowed
        mismatch = self.matcher.mismatch(canvas, stencil)
        costs = REUSE_COST * guide.nearness(nearby, self._reach).clip(max=2) + self._dullness
        if self._regular and among is None:
            lattice = allowed & on_lattice(mismatch, float(mismatch[fresh].min()))
            fresh, costs = lattice if lattice.any() else fresh, costs * mismatch[fresh].min()
        spacing = max(int(self._reach) // (4 * guide.step), 2)
        proposals = []
        for position in lowest_positions(np.where(fresh, mismatch + costs, np.inf), count, spacing):
            radius = guide.step // 2 + 1 if among is None else 0
            corner, error = self.matcher.neighbourhood_search(
                canvas, stencil, self.at(position), radius
            )
            proposals.append((corner, error, float(costs[position])))
        return proposals


def patch_length(guide: Guide, pattern: Pattern, axis: int, wanted: float) -> int:
    """Return a length near `wanted` that leaves room for a patch at every phase of a period."""
    length = guide.shape[axis]
    room = (
        length if guide.wraps[axis] else length - guide.length(pattern.periods[axis]) - guide.step
    )
    return int(max(min(wanted, room), SHORTEST_SHARE * min(length, 2 * wanted), 12))
