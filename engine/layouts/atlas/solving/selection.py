"""Choosing patches, the job that the paper's authors did by eye.

For each area to fill, several candidates are matched, nudged and cut on trial. The one kept has
a faint cut, comes from a part of the source that others have not used, and keeps the set as
sharp as the source.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, floats
from ....cuts.blending import seam_for
from ....cuts.matching import Matcher, Stencil, on_lattice
from ....cuts.path import cut_costs, error_map
from ....cuts.shapes import Cut
from ....filters import lowest_positions
from ....guide.guide import Guide
from ....progress import report
from ....randomness import Random
from ....recipe.model import SOURCE, Paste
from ....threads import parallel, together
from .. import AtlasSettings
from .priorities import IRREGULAR, PLANKS, REGULAR
from .usage import Usage

ROUGH_FROM = 220
"""The patch size from which trial cuts, which only rank candidates, skip every other pixel."""
CARRYING_ON = 0.85
"""The least that a patch which only carries on counts as showing, against the best new one."""
WAVE = 4
"""Slots that are searched side by side. It is fixed, so that results do not depend on cores."""
SHARED_TWIN_COST = 0.8
"""The extra cost of a twin patch when only middles tell tiles apart. Lower wastes tiles; higher
takes poor fits."""
LEAST_SPREAD = 0.05
"""A floor on the range of mismatches. Lower magnifies noise; higher ignores real differences."""
LINE_COST = 4
"""The cost of an edge on a cell's border. Lower draws the grid; higher outweighs the cut."""


@dataclass(frozen=True, eq=False)
class Slot:
    """An area to fill with a patch."""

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

    @property
    def on_border(self) -> bool:
        return self.border_axis is not None


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of a slot before earlier choices count. Maps are by coarse position."""

    slot: Slot
    canvas: Array
    mismatch: Array
    fit: Array
    """The mismatch as a cost."""
    fresh: Array
    """Where a patch would bring something new, and not just carry on what is there."""
    allowed: Array
    chance: Array


@dataclass(frozen=True, eq=False)
class Candidate:
    """A patch after its trial cut: where it lies in the source, its cost, and where it shows."""

    survey: Survey
    corner: Pair
    cost: float
    pasted: Array


class Selector:
    """Chooses the patches of one tile set, remembering which parts of the source are used."""

    def __init__(
        self,
        guide: Guide,
        settings: AtlasSettings,
        *,
        regular: bool,
        plank_axis: int | None,
        shared_border: bool,
    ) -> None:
        self.guide = guide
        self.matcher = Matcher(guide)
        self.plank_axis = plank_axis
        self.lattice = regular and plank_axis is None
        """Whether patches must land on a lattice."""
        self._settings = settings
        self._priorities = REGULAR if self.lattice else IRREGULAR if plank_axis is None else PLANKS
        if shared_border:
            self._priorities = replace(
                self._priorities, twin=self._priorities.twin + SHARED_TWIN_COST
            )
        self.usage = Usage(self.matcher, self._priorities, plank_axis)

    def fill(self, slots: list[Slot], random: Random, stage: str) -> list[Paste]:
        """Choose and cut a patch for each slot, and return their pastes.

        `stage` labels the progress.
        """
        todo = list(zip(slots, random.spawn(len(slots)), strict=True))
        surveys = parallel(lambda each: self._survey(*each), todo[:WAVE])
        pastes: list[Paste] = []
        kept: list[Candidate] = []
        for start in range(0, len(slots), WAVE):
            report(stage, start / len(slots))
            following = todo[start + WAVE : start + 2 * WAVE]
            # Only choosing depends on earlier choices. The next wave's surveys and the last wave's
            # final cuts keep the cores busy meanwhile.
            kept, surveys, finished = together(
                partial(self._choose, surveys),
                partial(parallel, lambda each: self._survey(*each), following),
                partial(parallel, self._paste, kept),
            )
            pastes += finished
        return pastes + parallel(self._paste, kept)

    def _choose(self, wave: list[Survey]) -> list[Candidate]:
        crowding = self._crowding([survey.slot for survey in wave])
        trials = parallel(partial(self._try, crowding=crowding), wave)
        return [self._keep_best(candidates) for candidates in trials]

    def _crowding(self, slots: list[Slot]) -> dict[Stencil, Array]:
        kinds = {slot.stencil: slot.on_border for slot in slots}
        return {
            stencil: self.usage.estimates(stencil.shape, on_border=on_border)
            for stencil, on_border in kinds.items()
        }

    def _survey(self, slot: Slot, random: Random) -> Survey:
        canvas, stencil = slot.canvas(), slot.stencil
        usable = self._in_lane(slot)
        fresh = usable & (self.guide.nearness(slot.continuations, min(stencil.shape) / 4) == 0)
        fresh = fresh if fresh.any() else usable
        allowed = usable if self.lattice else fresh

        mismatch = self.matcher.mismatch(canvas, stencil)
        best = float(mismatch[fresh].min())
        spread = max(float(np.median(mismatch[::2, ::2])) - best, LEAST_SPREAD)
        fit = self._priorities.match * ((mismatch - best) / spread).clip(0)
        if self.lattice and self._settings.placement == "matched":
            allowed = allowed & on_lattice(mismatch, best)
        return Survey(
            slot, canvas, mismatch, fit, fresh, allowed, random.standard_normal(fit.shape)
        )

    def _shortlist(self, survey: Survey, crowding: Array) -> list[Pair]:
        """The coarse positions that are worth a trial cut."""
        matched, scores = self._settings.placement == "matched", survey.chance
        if matched:
            scores = survey.fit + crowding + self._priorities.chance * scores
        spacing = max(min(survey.slot.stencil.shape) // (8 * self.guide.step), 2)
        count = self._settings.candidates
        positions = lowest_positions(np.where(survey.allowed, scores, np.inf), count, spacing)
        # However crowded, the best fit stays in the running.
        if not positions or (self.lattice and matched):
            surest = lowest_positions(np.where(survey.allowed, survey.mismatch, np.inf), 1, 1)
            positions += [position for position in surest if position not in positions]
        return positions

    def _try(self, survey: Survey, crowding: dict[Stencil, Array]) -> list[Candidate]:
        guide, slot, canvas = self.guide, survey.slot, survey.canvas
        stencil, nudge = slot.stencil, self._settings.neighbourhood
        radius = guide.length(nudge) if nudge else guide.step // 2 + 1
        stride = 2 if max(stencil.shape) > ROUGH_FROM else 1
        sparse = floats(canvas[::stride, ::stride])
        positions, corners, cuts = self._shortlist(survey, crowding[stencil]), [], []
        for position in positions:
            start = (position[0] * guide.step, position[1] * guide.step)
            corners.append(self.matcher.neighbourhood_search(canvas, stencil, start, radius)[0])
            over = guide.window(corners[-1], stencil.shape)[::stride, ::stride]
            cuts.append(slot.cut(cut_costs(sparse, over, guide)))
        # Carrying on needs no cut at all. Unchecked, it would always win and make all tiles alike.
        trials = list(zip(positions, corners, cuts, strict=True))
        faintest = min((cut.visibility for at, _, cut in trials if survey.fresh[at]), default=0)
        return [
            Candidate(
                survey,
                corner,
                survey.fit[position]
                + self._priorities.cut * portable.log2(max(cut.visibility, CARRYING_ON * faintest))
                + self._line_cost(slot, corner),
                cut.pasted.repeat(stride, 1).repeat(stride, 0)[: len(canvas), : canvas.shape[1]],
            )
            for position, corner, cut in trials
        ]

    def _keep_best(self, candidates: list[Candidate]) -> Candidate:
        """Return the cheapest candidate, given this wave's earlier choices, and record it."""
        slot = candidates[0].survey.slot
        crowding = partial(self.usage.cost, on_border=slot.on_border)
        best = min(candidates, key=lambda each: each.cost + crowding(each.corner, each.pasted))
        self.usage.note(best.corner, best.pasted, slot.share)
        return best

    def _in_lane(self, slot: Slot) -> Array:
        usable = slot.stencil.usable
        if slot.lane is None or self.plank_axis is None:
            return usable
        across = 1 - self.plank_axis
        lane = np.indices(usable.shape)[across] == self.guide.coarse_place(slot.lane)[across]
        return usable & lane if (usable & lane).any() else usable

    def _line_cost(self, slot: Slot, corner: Pair) -> float:
        if (axis := slot.border_axis) is None:
            return 0
        shape = slot.stencil.shape
        start = (corner[0] + shape[0] // 2 * axis, corner[1] + shape[1] // 2 * (1 - axis))
        return LINE_COST * max(self.guide.line_strength(start, shape[axis], axis) - 1, 0)

    def _paste(self, kept: Candidate) -> Paste:
        slot = kept.survey.slot
        shift = (kept.corner[0] - slot.box.top, kept.corner[1] - slot.box.left)
        under, over = kept.survey.canvas, self.guide.window(kept.corner, slot.stencil.shape)
        pasted = slot.cut(cut_costs(under, over, self.guide)).pasted
        seam = seam_for(pasted, error_map(under, over), self.guide, self._settings)
        return Paste(slot.box, shift, SOURCE, seam)
