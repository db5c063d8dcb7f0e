"""Which parts of the source a tile set has used, and what it would cost to use each one next.

The costs keep the set varied, as sharp as the source, and as salient at every point of a cell.
"""

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, shape_of, window
from ....cuts.matching import Matcher
from ....filters import shrink
from ....guide.salience import detail_gap, salience
from .priorities import Priorities

STAINED = (2.5, 5.0)
"""The peak salience, against the mean, of a source that is even and of one that is stained."""
AIMED_SALIENCE = (0.95, 0.75)
"""The salience to aim for in those two, against the source's. Below 1, stains become rarer."""
SOFT, BLURRED = 0.15, 0.4
"""By how much, in logs, a window's fine contrast falls short when it is soft, and out of focus."""
BLURRED_COST = 10
"""The cost of a blurred patch. It is high, since one is seen wherever its tile lies."""
MAX_SALIENCE = 6
"""A cap, against the mean. Higher lets one speck decide; lower takes a stain for grain."""
STRIKING_FROM = 0.8
"""The excess salience that an edge's patch pays for. Lower leaves edges bare; higher repeats
stains."""
MAX_SURPLUS = 10
"""A cap on the imbalance at one point of a cell. Higher outweighs the match; lower lets stains pile
up."""
MAX_LEAN = 0.3
"""The most detail, in logs, that offsets a drift. More picks extremes; less lets the set go
soft."""


class Usage:
    """The use made of the source so far, at the guide's coarse level.

    A patch `on_border` recurs in many tiles.
    """

    def __init__(self, matcher: Matcher, priorities: Priorities, plank_axis: int | None) -> None:
        self._matcher, self._guide, self._priorities = matcher, matcher.guide, priorities
        self.deviation = salience(self._guide.tones, self._guide.wraps, plank_axis)
        amplitude = np.sqrt(self.deviation)
        amplitude = (amplitude / max(amplitude.mean(), 1e-6)).clip(max=MAX_SALIENCE)
        aim = portable.interp(np.percentile(amplitude, 99.5), STAINED, AIMED_SALIENCE)
        self._salience = amplitude - aim
        self._striking = priorities.shared_salience * (self._salience - STRIKING_FROM).clip(0) ** 2
        self._use = np.zeros(self.deviation.shape)
        self._gap_total = 0.0
        # By the patch's shape.
        self._corners: dict[Pair, list[Pair]] = {}
        self._surplus: dict[Pair, Array] = {}
        self._gaps: dict[Pair, Array] = {}

    def note(self, corner: Pair, pasted: Array, share: float) -> None:
        """Record a patch as used. `share` is how often it will be seen, against a tile's middle."""
        shape, covered = shape_of(pasted), self._coarse(pasted)
        position = self._guide.coarse_window(corner, shape_of(covered))
        self._use[position] += share * covered
        self._surplus[shape] = self._surplus.get(shape, 0) + self._salience[position] * covered
        self._corners.setdefault(shape, []).append(corner)
        self._gap_total += share * float(self._detail_gap(shape)[self._guide.coarse_place(corner)])

    def estimates(self, shape: Pair, *, on_border: bool) -> Array:
        """`cost` for every position at once, before any cut is known."""
        twins = self._guide.nearness(self._corners.get(shape, []), _twin_reach(shape))
        return (
            self._priorities.reuse * self._guide.coarse_means(self._use, *_core(shape))
            + self._matcher.correlate(self._salience, self._piling(shape))
            + (self._guide.coarse_means(self._striking, shape) if on_border else 0)
            + self._priorities.twin * twins
            + self._detail_cost(self._detail_gap(shape))
        )

    def cost(self, corner: Pair, pasted: Array, *, on_border: bool) -> float:
        """Return the cost of the patch at `corner` that shows where `pasted` is true."""
        shape, covered = shape_of(pasted), self._coarse(pasted)
        position = self._guide.coarse_place(corner)

        def under(values: Array) -> Array:
            return window(values, Box.at(position, shape_of(covered)), (True, True)) * covered

        others = np.array(self._corners.get(shape, [])).reshape(-1, 2)
        twins = (1 - np.abs(others - corner).max(1) / _twin_reach(shape)).clip(0).sum()
        return float(
            self._priorities.reuse * under(self._use).sum() / max(covered.sum(), 1)
            + (under(self._salience) * self._piling(shape)).sum()
            + (under(self._striking).mean() if on_border else 0)
            + self._priorities.twin * twins
            + self._detail_cost(self._detail_gap(shape)[position])
        )

    def strikingness(self, corner: Pair, pasted: Array) -> float:
        """How far the most striking part of a patch departs from the source's usual tone."""
        covered = shrink(pasted[..., None], self._guide.step)[..., 0] > 0.5
        values = self.deviation[self._guide.coarse_window(corner, shape_of(covered))][covered]
        return float(np.percentile(values, 97)) if values.size else 1.0

    def _coarse(self, pasted: Array) -> Array:
        step = self._guide.step
        return pasted[step // 2 :: step, step // 2 :: step]

    def _piling(self, shape: Pair) -> Array:
        """The cost of salience at each point of a patch.

        Stains that keep to the middles of tiles draw a grid as surely as a seam does. So each
        point of a cell should, over all patches, be as salient as the source.
        """
        if shape not in self._surplus:
            return self._coarse(np.zeros(shape))
        surplus = self._surplus[shape]
        return surplus.clip(-MAX_SURPLUS, MAX_SURPLUS) * (self._priorities.balance / surplus.size)

    def _detail_cost(self, gap: Array) -> Array:
        """Return a cost that avoids blurred parts, and offsets the set's drift in sharpness."""
        lean = min(max(self._gap_total, -1), 1)
        softness = np.maximum(-gap - SOFT, 0) + BLURRED_COST * np.maximum(-gap - BLURRED, 0)
        return self._priorities.detail * (softness + lean * gap.clip(-MAX_LEAN, MAX_LEAN))

    def _detail_gap(self, shape: Pair) -> Array:
        if shape not in self._gaps:
            self._gaps[shape] = detail_gap(self._guide, *_core(shape))
        return self._gaps[shape]


def _twin_reach(shape: Pair) -> float:
    return min(shape) / 6


def _core(shape: Pair) -> tuple[Pair, Pair]:
    """The part of a patch that usually survives its cut, and its offset."""
    inset = shape[0] // 10, shape[1] // 10
    return (shape[0] - 2 * inset[0], shape[1] - 2 * inset[1]), inset
