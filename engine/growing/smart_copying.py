"""Non-periodic smart copying: Neubeck, Zalesny and Van Gool (2003), section IV.

A long stripe is grown across from the source. Then the texture is grown down from the stripe, by
the same procedure. Each piece is chosen by the cut that joins it on.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Box, Pair, pair_along
from ..cuts.blending import seam_for
from ..cuts.dijkstra import GraphCut, shortest_cut
from ..cuts.path import cut_costs
from ..guide.guide import Guide
from ..guide.pattern import Pattern
from ..progress import report, span
from ..randomness import Random, stream
from ..recipe.model import SOURCE, Paste, Piece, Recipe
from ..settings import GrowSettings
from ..threads import parallel
from .proposals import Proposer, patch_length

SECOND_CUTS = 8
"""How many places for the matching cut are tried in full."""
MEMORY = 4
"""How many of the latest pieces a new one should not repeat."""
CUT_SHARE = 0.4
"""The part of a piece in which its cut may wander."""
REGULAR_PART = (0.92, 0.65)
"""A part's share of a regular source, down and across. Smaller breaks the pattern; larger
repeats."""
IRREGULAR_PART = (0.6, 0.45)
"""A part's share of an irregular source. Smaller needs more cuts; larger copies it visibly."""
LEAST_ROOM = 0.02
"""The share of positions that a mask must leave. Less repeats parts; more shrinks them
needlessly."""
LEAST_FACTOR = 0.05
"""A floor on the match's weight. At 0 a perfect match hides any cut; higher ignores the match."""
ROW_SHARE = 0.8
"""A row's share of the stripe's height. More leaves no choice of offset; less needs more rows."""


def smart_copy(guide: Guide, pattern: Pattern, shape: Pair, settings: GrowSettings) -> Recipe:
    """A recipe whose output covers at least `shape` guide pixels."""
    recipe, random = guide.new_recipe(), stream(settings.seed, "smart copying")
    down, across = REGULAR_PART if pattern.regular else IRREGULAR_PART
    height = int(down * min(guide.shape[0], 1.5 * guide.shape[1]))
    width = patch_length(guide, pattern, 1, across * min(guide.shape[1], 2 * height))
    while min(height, width) > 16 and guide.room_for((height, width)).mean() < LEAST_ROOM:
        height, width = int(0.9 * height), int(0.9 * width)
    # Rows are cut from the stripe at different places, so it must be well longer than they are.
    length = shape[1] + max(min(2 * shape[1], 6 * guide.shape[1]), 3 * width)
    settings = replace(settings, rho=0)
    with span(0, 0.5):
        stripe, canvas = extend(
            recipe, guide, SOURCE, pattern, 1, (height, width), length, settings, random
        )
    from_stripe = guide.of_canvas(canvas)
    rows = patch_length(from_stripe, pattern, 0, ROW_SHARE * height)
    with span(0.5, 1):
        grown, _ = extend(
            recipe, from_stripe, stripe, pattern, 0, (rows, shape[1]), shape[0], settings, random
        )
    recipe.outputs = [grown]
    return recipe


def extend(
    recipe: Recipe,
    guide: Guide,
    origin: int,
    pattern: Pattern,
    axis: int,
    part: Pair,
    length: int,
    settings: GrowSettings,
    random: Random,
) -> tuple[int, Array]:
    """Add a piece at least `length` long on `axis`, joined from parts of `origin`.

    `guide` shows `origin`, and `part` is the shape of a part. Returns the piece's number and its
    guide pixels.
    """
    room = max(int(CUT_SHARE * part[axis]), 3)
    piece = Piece(Box.at((0, 0), pair_along(axis, length + part[axis], part[1 - axis])))
    # The parts are replayed from this guide itself, whatever piece it shows.
    replay = guide.replay(guide.new_recipe())
    canvas = np.zeros((*piece.box.shape, guide.features.shape[2]), np.float32)
    proposer, band = (
        Proposer(guide, pattern, part),
        Box.at((0, 0), pair_along(axis, room, part[1 - axis])),
    )
    weights = np.zeros(part, np.float32)
    weights[band.slices] = 1
    stencil = proposer.matcher.stencil(weights)

    def add(paste: Paste) -> None:
        replay.paste(canvas, piece, paste)
        piece.pastes.append(replace(paste, origin=origin))

    used, start = [proposer.first(random)], 0
    add(Paste(Box.at((0, 0), part), used[0]))
    while start + part[axis] < length:
        report("Copying along cuts", start / length)
        # Where the next cut may start varies, so that the pieces differ in size.
        advance = part[axis] - room - int(random.integers(part[axis] // 8 + 1))
        start += advance
        box = Box.at(pair_along(axis, start, 0), part)
        onward = Box.at(used[-1], part).moved(pair_along(axis, advance, 0)).corner
        under = canvas[box.slices].copy()
        proposals = proposer.best(
            under, stencil, count=SECOND_CUTS, nearby=used[-MEMORY:], continuations=[onward]
        )
        corner, cut = _cheapest_cut(guide, under[band.slices], proposals, axis)
        used.append(corner)
        pasted = np.ones(part, bool)
        pasted[band.slices] = cut.right_side if axis else cut.right_side.T
        shift = corner[0] - box.top, corner[1] - box.left
        add(Paste(box._replace(**{("top", "left")[axis]: start + room}), shift))
        add(Paste(box, shift, seam=seam_for(pasted, np.zeros((1, 1)), guide, settings)))
    piece.box = Box.at((0, 0), pair_along(axis, start + part[axis], part[1 - axis]))
    return recipe.add(piece), np.ascontiguousarray(canvas[piece.box.slices])


def _cheapest_cut(
    guide: Guide, under: Array, proposals: list[tuple[Pair, float, float]], axis: int
) -> tuple[Pair, GraphCut]:
    """No auxiliary path is used: both sides of the cut must simply agree."""

    def attempt(
        proposal: tuple[Pair, float, float], bound: float
    ) -> tuple[float, Pair, GraphCut | None]:
        corner, mismatch, cost = proposal
        errors = cut_costs(under, guide.window(corner, (under.shape[0], under.shape[1])), guide)
        errors = errors if axis else errors.T
        # A cut between two dull places is cheap without being good, so the match counts too.
        factor = mismatch + 2 * cost + LEAST_FACTOR
        cut = shortest_cut(errors, errors, limit=bound / factor)
        return cut.cost * factor if cut else np.inf, corner, cut

    first = attempt(proposals[0], np.inf)
    others = parallel(lambda proposal: attempt(proposal, first[0]), proposals[1:])
    _, corner, cut = min([first, *others], key=lambda each: each[0])
    assert cut
    return corner, cut
