"""Cut-primed tessellation: Neubeck, Zalesny and Van Gool (2003), sections II and III.

The period is chosen by the cut that it allows, not the other way round. Images here are turned so
that the period runs across and the cut runs down.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Pair, floats, pair_along
from ..cuts.dijkstra import ANYWHERE, GraphCut, shortest_closed_cut, shortest_cut
from ..cuts.path import error_map, outline_costs
from ..filters import lowest_positions, shrink
from ..guide.guide import Guide
from ..guide.salience import detail_gap
from ..progress import report
from ..recipe.model import Paste, Piece, Recipe
from ..settings import Settings
from ..threads import parallel
from .closing import add_region, close_piece
from .template import Span, room_along

COARSEST = 32
"""The width at which everything is searched. Smaller blurs the pattern away; larger is very
slow."""
REFINEMENT = range(-2, 3)
"""Offsets tried at each finer level. Fewer cannot undo rounding; more cost their square."""
AT_THE_CUT = (0, 0)
"""The auxiliary path that is the left cut itself, which compares the two sides directly."""


@dataclass(frozen=True, eq=False)
class Closure:
    """One way to close an image on itself: the period, the auxiliary path and the cut."""

    period: int
    auxiliary: Pair
    cut: GraphCut
    visibility: float


def cut_primed_tile(
    recipe: Recipe, guide: Guide, spans: tuple[Span, Span], settings: Settings
) -> int:
    """Add a tile that is seamless on each axis with an overlap. Returns its piece."""
    piece = add_region(recipe, *_region(guide, spans))
    for axis in (1, 0):
        if spans[axis].overlap:
            report("Searching for cuts", 0.5 - 0.5 * axis)
            piece = tessellate(recipe, piece, axis, list(spans[axis].sizes), guide, settings)
    return piece


def tessellate(
    recipe: Recipe, origin: int, axis: int, periods: list[int], guide: Guide, settings: Settings
) -> int:
    """Make a piece repeat along one axis. If it repeats along the other, that is preserved."""
    before = recipe.pieces[origin]
    canvas = guide.replay(recipe).render(before)
    image = floats(canvas if axis else canvas.swapaxes(0, 1))
    best = coarse_to_fine(image, periods, closed=before.wraps[1 - axis])
    if guide.cut_cost == "outlines":
        best = along_outlines(image, best, closed=before.wraps[1 - axis])
    # Keep only the part of the overlap that the cut visits, and a little of the far side before it.
    shows = best.cut.right_side
    first, last = int(shows.any(0).argmax()), shows.shape[1] - int((~shows).any(0)[::-1].argmax())
    first, last = max(first - 4, 0), last + 1
    shows = shows[:, first:last] if axis else shows[:, first:last].T
    box = before.box._replace(**{("bottom", "right")[axis]: best.period + last - first})
    trimmed = recipe.add(Piece(box, [Paste(box, pair_along(axis, first, 0), origin)], before.wraps))
    return close_piece(
        recipe,
        trimmed,
        axis,
        near_shows=shows,
        errors=np.zeros(shows.shape, np.float32),
        guide=guide,
        settings=replace(settings, rho=0),
    )


def coarse_to_fine(image: Array, periods: list[int], *, closed: bool) -> Closure:
    """Search everything on a small copy, then refine the result on each larger one."""
    periods = [period for period in periods if period < image.shape[1] - 1]
    pyramid = [image]
    while pyramid[-1].shape[1] > 1.5 * COARSEST and len(pyramid[-1]) > 8:
        # The smallest overlap worth searching is four pixels wide.
        if (image.shape[1] - min(periods)) >> len(pyramid) < 4:
            break
        pyramid.append(shrink(pyramid[-1], 2))

    best: Closure | None = None
    for level in range(len(pyramid) - 1, -1, -1):
        shrunk = pyramid[level]
        rows, width = shrunk.shape[:2]
        options = sorted({min(round(period / 2**level), width - 2) for period in periods})
        if best is None:
            stride = max(max(rows, width) // (2 * COARSEST), 1)
            down = range(0, rows, stride) if closed else range(-(rows // 4), rows // 4 + 1, stride)
            trials = [(t, (y, x)) for t in options for y in down for x in range(0, t + 1, stride)]
            trials = [(t, AT_THE_CUT) for t in options] + trials
            best = _best_of(shrunk, trials, closed, None)
            continue
        period, (y, x), start = 2 * best.period, best.auxiliary, 2 * best.cut.start
        nearest = np.argsort(np.abs(np.subtract(options, period)), kind="stable")
        options = [options[n] for n in nearest[: len(REFINEMENT)]]
        trials = [(t, AT_THE_CUT) for t in options]
        if (y, x) != AT_THE_CUT:
            trials += [(options[0], (2 * y + i, 2 * x + j)) for i in REFINEMENT for j in REFINEMENT]
        best = _best_of(shrunk, trials, closed, start)
    assert best
    return best


def along_outlines(image: Array, closure: Closure, *, closed: bool) -> Closure:
    """The closure with the same period, cut afresh by the outline cost."""
    overlap = image.shape[1] - closure.period
    costs = outline_costs(image[:, closure.period :], image[:, :overlap])
    cut = shortest_cut(costs, costs, start=closure.cut.start if closed else ANYWHERE)
    assert cut
    return replace(closure, auxiliary=AT_THE_CUT, cut=cut)


def seam_costs(image: Array, period: int, auxiliary: Pair, *, closed: bool) -> tuple[Array, Array]:
    """How unlike the auxiliary path's surroundings each pixel is, left of the seam and right of it.

    Left of the seam lie the pixels one period on. Rows in which the auxiliary path would leave the
    image are compared at the cut.
    """
    rows, overlap = len(image), image.shape[1] - period
    far, near = image[:, period:], image[:, :overlap]
    if auxiliary == AT_THE_CUT:
        return error_map(far, near), error_map(near, near)
    down, across = auxiliary[0], min(max(auxiliary[1], 0), period)
    model = np.roll(image[:, across : across + overlap], -down, 0)
    if not closed:
        outside = np.s_[rows - down :] if down >= 0 else np.s_[:-down]
        model[outside] = near[outside]
    return error_map(far, model), error_map(near, model)


def _best_of(
    image: Array, trials: list[tuple[int, Pair]], closed: bool, start: int | None
) -> Closure:
    """The trial with the least visibility, which is its cut's cost over the tile's area."""

    def attempt(trial: tuple[int, Pair], bound: float) -> Closure | None:
        period, auxiliary = trial
        left, right = seam_costs(image, period, auxiliary, closed=closed)
        area, last = period * len(image), left.shape[1] - 1
        if closed:
            middle = min(start or 0, last)
            starts = (
                range(1, last + 1)
                if start is None
                else range(max(middle - 2, 1), min(middle + 2, last) + 1)
            )
            cut = shortest_closed_cut(left, right, starts, bound * area)
        else:
            cut = shortest_cut(left, right, limit=bound * area)
        return Closure(period, auxiliary, cut, cut.cost / area) if cut else None

    best = attempt(trials[0], np.inf)
    assert best
    # Batches of a fixed size share a bound, so that threads do not change what is stopped early.
    for batch in range(1, len(trials), 8):
        bounded, some = partial(attempt, bound=best.visibility), trials[batch : batch + 8]
        for found in parallel(bounded, some) if image.size > 10**5 else map(bounded, some):
            if found and found.visibility < best.visibility:
                best = found
    return best


def _region(guide: Guide, spans: tuple[Span, Span]) -> tuple[Pair, Pair]:
    """As much of the source as one tile and its overlaps can use, clear of the mask."""
    for spare in (0.8, 0.4, 0.2, 0.1, 0):
        rows, columns = (
            min(
                max(int(min(span.sizes) * (1 + spare)), min(span.sizes) + 3),
                room_along(guide, axis),
            )
            if span.overlap
            else min(span.sizes)
            for axis, span in enumerate(spans)
        )
        if guide.room_for((rows, columns)).any():
            break
    gaps = np.abs(detail_gap(guide, (rows, columns)))
    ((top, left),) = lowest_positions(
        np.where(guide.usable_positions((rows, columns)), gaps, np.inf), 1, 1
    )
    return (top * guide.step, left * guide.step), (rows, columns)
