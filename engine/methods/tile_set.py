"""Deriving mutually connectable tiles: shared borders, each with its own patch in the middle."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Pair
from ..cuts.shapes import patch_cut
from ..guide.guide import Guide
from ..progress import report, span
from ..randomness import Random, stream
from ..recipe.model import Piece, Recipe, scaled
from ..settings import TileSetSettings
from ..tileset.codes import Code, colours_for, tile_codes
from .borders import INSIDE_WEIGHT, Borders, Geometry, continuations, corner_borders
from .plan import Plan, template_spans
from .selection import Selector, Slot
from .template import overlap_tile

MIDDLE_STRIKING_COST = 0.0
SIZE_SLACK = 0.08


@dataclass(eq=False)
class Solution:
    """A tile set's recipe, with what is needed to derive further tiles for it."""

    recipe: Recipe
    geometry: Geometry
    borders: Borders
    codes: list[Code]
    regular: bool

    @property
    def tile(self) -> Pair:
        """In source pixels."""
        return scaled(self.geometry.tile, self.recipe.scale)


def solve_tile_set(
    guide: Guide, plan: Plan, settings: TileSetSettings, *, regular: bool
) -> tuple[Solution, Selector]:
    guide, size = guide.dividing(plan.tile)
    recipe = guide.new_recipe()
    random = stream(settings.seed, "tiles")
    template = None
    if plan.layout == "free" or settings.template != "overlap":
        report("Making the first tile", 0)
        # A default count fills the atlas's budget at the planned size, which leaves none to spare.
        free_size = settings.tiles and not settings.tile_size and not regular
        slack = round(SIZE_SLACK * min(size)) if free_size and max(plan.tile) < 1000 else 0
        spans = template_spans(guide, size, plan.overlap, slack=slack)
        template = overlap_tile(recipe, guide, spans, settings)
        size = recipe.pieces[template].box.shape

    gutter = replace(plan, tile=scaled(size, guide.scale)).gutter
    margin = math.ceil(gutter / min(guide.scale))
    geometry = Geometry(size, margin, max(min(guide.length(plan.belt), min(size) // 2 - margin), 2))
    selector = Selector(guide, settings, regular=regular)
    colours = colours_for(plan.tiles) if plan.layout == "corner" else 1
    if plan.layout == "free":
        assert template is not None
        borders = Borders([template])
    else:
        with span(0.05, 0.25):
            borders = corner_borders(
                recipe, selector, geometry, settings, colours=colours, template=template, random=random
            )
    solution = Solution(recipe, geometry, borders, tile_codes(plan.tiles, colours), regular)
    if plan.tiles == 1 and template is not None:
        recipe.outputs = [recipe.add(borders.frame(geometry, solution.codes[0]))]
    else:
        with span(0.25, 1):
            recipe.outputs = derive_tiles(solution, solution.codes, selector, settings, random)
    return solution, selector


def derive_tiles(
    solution: Solution,
    codes: list[Code],
    selector: Selector,
    settings: TileSetSettings,
    random: Random,
) -> list[int]:
    """Add a tile for each code, by patching its frame (Somol and Haindl, 3.2)."""
    recipe, geometry = solution.recipe, solution.geometry
    box = geometry.middle
    frames = [solution.borders.frame(geometry, code) for code in codes]
    replay = selector.guide.replay(recipe)
    replay.prepare(frames)
    stencil = selector.matcher.stencil(_belt_weights(box.shape, geometry.belt, solution.regular))

    def under_middle(frame: Piece) -> Array:
        return np.ascontiguousarray(replay.render(frame)[box.within(frame.box).slices])

    cut = partial(patch_cut, belt=geometry.belt, settings=settings)
    slots = [
        Slot(
            box,
            partial(under_middle, frame),
            stencil,
            cut,
            continuations(recipe, frame, box),
            MIDDLE_STRIKING_COST,
        )
        for frame in frames
    ]
    for frame, patch in zip(frames, selector.fill(slots, random, "Cutting the tiles"), strict=True):
        frame.pastes.append(patch)
    return [recipe.add(frame) for frame in frames]


def _belt_weights(shape: Pair, belt: int, regular: bool) -> Array:
    rows, columns = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in shape)
    depth = np.minimum.outer(rows, columns)
    return np.where(depth < belt, 1 - 0.4 * depth / belt, INSIDE_WEIGHT * regular).astype(np.float32)
