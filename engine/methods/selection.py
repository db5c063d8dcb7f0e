"""Choosing patches, the job that the paper's authors did by eye.

For each place to fill, several candidates are matched, nudged and cut on trial. The one kept has
a faint cut, comes from a part of the source that others have not used, and keeps the set as
sharp as the source.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Box, Pair, floats, shape_of
from ..cuts.blending import seam_for
from ..cuts.matching import Matcher, Stencil, on_lattice
from ..cuts.path import error_map
from ..cuts.shapes import Cut
from ..filters import best_places, shrink
from ..guide.guide import Guide
from ..guide.salience import detail_gap, deviation
from ..progress import report
from ..randomness import Random
from ..recipe.model import SOURCE, Paste
from ..settings import TileSetSettings
from ..threads import parallel, together

STAINED = (2.5, 5.0)
"""Over this range of peak salience against the mean, a source counts as plain and then stained."""
AIMED_SALIENCE = (0.95, 0.75)
"""For those two, the salience to aim for against the source's. Below 1, stains become rarer."""
ROUGH_FROM = 220
WAVE = 4
"""Places that are searched side by side. It is fixed, so that results do not depend on cores."""


@dataclass(frozen=True)
class Priorities:
    """Costs, in units of the difference between the best match and a typical one."""

    match: float
    cut: float
    """For each doubling of the cut's visibility."""
    reuse: float
    """For each earlier patch that covers the same part of the source."""
    twin: float
    """For lying almost exactly where an earlier patch lies."""
    chance: float
    balance: float
    """For putting something striking where earlier patches have more than their share."""
    shared_salience: float
    """For anything striking in an edge's patch, which recurs far more often than a middle."""
    detail: float = 3.0


IRREGULAR = Priorities(
    match=0.8, cut=0.8, reuse=0.25, twin=1.0, chance=0.04, balance=3, shared_salience=10
)
REGULAR = Priorities(
    match=4.0, cut=1.5, reuse=0.12, twin=0.2, chance=0.03, balance=0.2, shared_salience=3
)
PLANKS = Priorities(
    match=0.8, cut=0.8, reuse=0.5, twin=3.0, chance=0.04, balance=0.2, shared_salience=2
)


@dataclass(frozen=True, eq=False)
class Slot:
    """A place to fill with a patch."""

    box: Box
    canvas: Callable[[], Array]
    """Renders the guide pixels that lie under the box."""
    stencil: Stencil
    cut: Callable[[Array], Cut]
    continuations: list[Pair]
    """Source positions that would only carry on what is already there."""
    share: float = 1.0
    """How often the patch will be seen, against a tile's middle."""
    border_axis: int | None = None
    """The axis along which a cell border runs through the patch's middle."""
    lane: Pair | None = None
    """A source position from which the patch may move only along the planks."""


@dataclass(frozen=True, eq=False)
class Candidate:
    corner: Pair
    cost: float
    pasted: Array
    canvas: Array


class Selector:
    def __init__(
        self, guide: Guide, settings: TileSetSettings, *, regular: bool, runs: int | None
    ) -> None:
        self.guide = guide
        self.matcher = Matcher(guide)
        self.deviation = deviation(guide, runs)
        self.runs = runs
        self.lattice = regular and runs is None
        """Whether patches must land on a lattice."""
        self._settings = settings
        self._priorities = REGULAR if self.lattice else IRREGULAR if runs is None else PLANKS
        self._use = np.zeros(shape_of(guide.coarse))
        self._corners: dict[Pair, list[Pair]] = {}
        self._gaps: dict[Pair, Array] = {}
        self._gap_total = 0.0
        amplitude = np.sqrt(self.deviation)
        amplitude = (amplitude / max(amplitude.mean(), 1e-6)).clip(max=6)
        aim = np.interp(np.percentile(amplitude, 99.5), STAINED, AIMED_SALIENCE)
        self._salience = amplitude - aim
        self._striking = (self._salience - 0.8).clip(0) ** 2
        self._surplus: dict[Pair, Array] = {}

    def fill(self, slots: list[Slot], random: Random, stage: str) -> list[Paste]:
        kept: list[Candidate] = []
        streams = random.spawn(len(slots))
        for start in range(0, len(slots), WAVE):
            report(stage, start / len(slots))
            wave = list(zip(slots[start : start + WAVE], streams[start:], strict=False))
            kinds = {slot.stencil: slot for slot, _ in wave}
            crowding = dict(zip(kinds, parallel(self._crowding, kinds.values()), strict=True))
            searches = (partial(self._try, slot, own, crowding[slot.stencil]) for slot, own in wave)
            trials = together(*searches)
            for (slot, _), candidates in zip(wave, trials, strict=True):
                best = min(candidates, key=lambda each: each.cost + self._crowding_at(slot, each))
                self.note_use(best.corner, best.pasted, slot.share)
                kept.append(best)
        return parallel(lambda each: self._paste(*each), zip(slots, kept, strict=True))

    def note_use(self, corner: Pair, pasted: Array, share: float) -> None:
        step, shape = self.guide.step, shape_of(pasted)
        covered = pasted[step // 2 :: step, step // 2 :: step]
        place = self.guide.coarse_window(corner, shape_of(covered))
        self._use[place] += share * covered
        self._surplus[shape] = self._surplus.get(shape, 0) + self._salience[place] * covered
        self._corners.setdefault(shape, []).append(corner)
        self._gap_total += share * float(self._detail_gap(shape)[self.guide.coarse_place(corner)])

    def strikingness(self, corner: Pair, pasted: Array) -> float:
        """How far the most striking part of a patch departs from the source's usual tone."""
        covered = shrink(pasted[..., None], self.guide.step)[..., 0] > 0.5
        values = self.deviation[self.guide.coarse_window(corner, shape_of(covered))][covered]
        return float(np.percentile(values, 97)) if values.size else 1.0

    def _try(self, slot: Slot, random: Random, crowding: Array) -> list[Candidate]:
        guide, priorities, settings = self.guide, self._priorities, self._settings
        canvas, stencil = slot.canvas(), slot.stencil
        side = min(stencil.shape)
        fresh = stencil.usable & (self.guide.nearness(slot.continuations, side / 4) == 0)
        usable = self._in_lane(slot)
        fresh = fresh & usable if (fresh & usable).any() else usable
        allowed = usable if self.lattice else fresh

        mismatch = self.matcher.mismatch(canvas, stencil)
        best = float(mismatch[fresh].min())
        spread = max(float(np.median(mismatch[::2, ::2])) - best, 0.05)
        fit = priorities.match * ((mismatch - best) / spread).clip(0)
        if self.lattice and settings.placement == "matched":
            allowed = allowed & on_lattice(mismatch, best)
        scores = fit + crowding + priorities.chance * random.standard_normal(fit.shape)
        if settings.placement == "random":
            scores = random.random(fit.shape)
        spacing = max(side // (8 * guide.step), 2)
        places = best_places(np.where(allowed, scores, np.inf), settings.candidates, spacing)
        surest = best_places(np.where(allowed, mismatch, np.inf), 1, 1)
        # However crowded, the best fit stays in the running.
        if not places or (self.lattice and settings.placement == "matched"):
            places += [place for place in surest if place not in places]

        radius = (
            guide.length(settings.neighbourhood) if settings.neighbourhood else guide.step // 2 + 1
        )
        # Trial cuts only rank the candidates, and do that as well on a quarter of the pixels.
        stride = 2 if max(stencil.shape) > ROUGH_FROM else 1
        every_other = np.s_[::stride, ::stride]
        sparse, candidates = floats(canvas[every_other]), []
        for place in places:
            start = (place[0] * guide.step, place[1] * guide.step)
            corner, _ = self.matcher.neighbourhood_search(canvas, stencil, start, radius)
            cut = slot.cut(error_map(sparse, guide.window(corner, stencil.shape)[every_other]))
            pasted = cut.pasted.repeat(stride, 0).repeat(stride, 1)[
                : len(canvas), : canvas.shape[1]
            ]
            cost = fit[place] + priorities.cut * np.log2(cut.visibility)
            candidates.append(
                Candidate(corner, cost + self._line_cost(slot, corner), pasted, canvas)
            )
        return candidates

    def _in_lane(self, slot: Slot) -> Array:
        usable = slot.stencil.usable
        if slot.lane is None or self.runs is None:
            return usable
        across = 1 - self.runs
        lane = np.indices(usable.shape)[across] == self.guide.coarse_place(slot.lane)[across]
        return usable & lane if (usable & lane).any() else usable

    def _line_cost(self, slot: Slot, corner: Pair) -> float:
        if (axis := slot.border_axis) is None:
            return 0
        shape = slot.stencil.shape
        start = (corner[0] + shape[0] // 2 * axis, corner[1] + shape[1] // 2 * (1 - axis))
        return 4 * max(self.guide.line_strength(start, shape[axis], axis) - 1, 0)

    def _crowding(self, slot: Slot) -> Array:
        """For each coarse position, every cost that does not depend on the canvas."""
        shape, priorities = slot.stencil.shape, self._priorities
        core, inset = _core(shape)
        twins = self.guide.nearness(self._corners.get(shape, []), min(shape) / 6)
        piling = self.matcher.correlate(self._salience, self._piling(slot))
        return (
            priorities.reuse * self.guide.coarse_means(self._use, core, inset)
            + piling
            + self._striking_cost(slot) * self.guide.coarse_means(self._striking, shape)
            + priorities.twin * twins
            + self._detail_cost(self._detail_gap(shape))
        )

    def _crowding_at(self, slot: Slot, candidate: Candidate) -> float:
        """`_crowding` at one position, counting the choices made since the search."""
        shape, priorities, step = slot.stencil.shape, self._priorities, self.guide.step
        covered = candidate.pasted[step // 2 :: step, step // 2 :: step]
        place = self.guide.coarse_window(candidate.corner, shape_of(covered))
        others = np.array(self._corners.get(shape, [])).reshape(-1, 2)
        twins = (1 - np.abs(others - candidate.corner).max(1) / (min(shape) / 6)).clip(0).sum()
        gap = self._detail_gap(shape)[self.guide.coarse_place(candidate.corner)]
        reuse = priorities.reuse * (self._use[place] * covered).sum() / max(covered.sum(), 1)
        piling = (self._salience[place] * covered * self._piling(slot)).sum()
        striking = self._striking_cost(slot) * (self._striking[place] * covered).mean()
        return float(reuse + piling + striking + priorities.twin * twins + self._detail_cost(gap))

    def _striking_cost(self, slot: Slot) -> float:
        return 0 if slot.border_axis is None else self._priorities.shared_salience

    def _piling(self, slot: Slot) -> Array:
        """The cost of salience at each point of a patch.

        Stains that keep to the middles of tiles draw a grid as surely as a seam does. So each
        point of a cell should, over all patches, be as eventful as the source.
        """
        step, shape = self.guide.step, slot.stencil.shape
        nothing = np.zeros([len(range(step // 2, length, step)) for length in shape])
        cost = self._priorities.balance * self._surplus.get(shape, nothing).clip(-10, 10)
        return cost / cost.size

    def _detail_cost(self, gap: Array) -> Array:
        """Keeps clear of blurred parts, and leans against any drift of the set so far."""
        lean = np.clip(self._gap_total, -1, 1)
        return self._priorities.detail * ((-gap - 0.15).clip(0) + lean * gap.clip(-0.3, 0.3))

    def _detail_gap(self, shape: Pair) -> Array:
        if shape not in self._gaps:
            self._gaps[shape] = detail_gap(self.guide, *_core(shape))
        return self._gaps[shape]

    def _paste(self, slot: Slot, kept: Candidate) -> Paste:
        shift = (kept.corner[0] - slot.box.top, kept.corner[1] - slot.box.left)
        errors = error_map(kept.canvas, self.guide.window(kept.corner, slot.stencil.shape))
        seam = seam_for(slot.cut(errors).pasted, errors, self.guide, self._settings)
        return Paste(slot.box, shift, SOURCE, seam)


def _core(shape: Pair) -> tuple[Pair, Pair]:
    """The part of a patch that usually survives its cut, and its offset."""
    inset = shape[0] // 10, shape[1] // 10
    return (shape[0] - 2 * inset[0], shape[1] - 2 * inset[1]), inset
