"""Deriving mutually connectable tiles: shared borders, each with its own patch in the middle."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ....arrays import Array, Pair
from ....cuts.shapes import Cut, patch_cut
from ....guide.guide import Guide
from ....guide.pattern import Pattern
from ....progress import report, span
from ....randomness import Random, stream
from ....recipe.model import SOURCE, Recipe, scaled
from ....seamless.single_tile import CLOSINGS
from .. import AtlasSettings
from ..codes import Code, colours_for, tile_codes
from .borders import INSIDE_WEIGHT, Borders, Geometry, continuations, corner_borders, lane_of
from .plan import Plan, template_spans
from .selection import Selector, Slot

SIZE_SLACK = 0.08
"""How much a template may outgrow the plan to match better. More swells the atlas; less shows its
seam."""
BELT_FALLOFF = 0.4
"""How much less the belt's inner side must match. At 0 cuts wander inwards; near 1 they lack
room."""
SHADING_LIMIT = 0.12
"""The most that removing the mean tile changes a colour. More tints other leaves with the opposite
of a shared one; less leaves a grid of light and shade."""
REJECTED_USES = 8
"""How often a rejected patch counts as used. Fewer let it return; more bar its surroundings too."""


@dataclass(eq=False)
class Solution:
    """A tile set's recipe, with what is needed to derive further tiles for it."""

    recipe: Recipe
    geometry: Geometry
    borders: Borders
    codes: list[Code]
    regular: bool
    plank_axis: int | None
    shares: dict[int, float] = field(default_factory=dict)
    """Each piece's part in the mean tile. Edits keep it, so that other tiles stay as they are."""
    cycles: Pair = (0, 0)
    """How much of the mean tile is removed. See `rendering.grid_cycles`."""
    shading_limit: float | None = SHADING_LIMIT
    """None in a stored solution that was rendered without one."""

    @property
    def shares_one_border(self) -> bool:
        return len(self.borders.corners) == 1

    @property
    def tile(self) -> Pair:
        """A tile's shape in source pixels."""
        return scaled(self.geometry.tile, self.recipe.scale)


def solve_tile_set(
    guide: Guide, plan: Plan, pattern: Pattern, settings: AtlasSettings
) -> tuple[Solution, Selector]:
    """Make the borders and then each tile. Returns them with the selector that chose them."""
    regular, plank_axis = pattern.regular, pattern.plank_axis
    guide.suit_cuts(regular=regular)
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
        template = CLOSINGS[settings.template](recipe, guide, spans, settings)
        size = recipe.pieces[template].box.shape

    gutter = replace(plan, tile=scaled(size, guide.scale)).gutter
    margin = math.ceil(gutter / min(guide.scale))
    geometry = Geometry(size, margin, max(min(guide.length(plan.belt), min(size) // 2 - margin), 2))
    colours = colours_for(plan.tiles, plank_axis) if plan.layout == "corner" else 1
    selector = Selector(
        guide, settings, regular=regular, plank_axis=plank_axis, shared_border=colours == 1
    )
    if plan.layout == "free":
        assert template is not None
        borders = Borders([template])
    else:
        with span(0.05, 0.25):
            borders = corner_borders(
                recipe,
                selector,
                geometry,
                settings,
                colours=colours,
                plank_axis=plank_axis,
                template=template,
                random=random,
            )
    solution = Solution(
        recipe, geometry, borders, tile_codes(plan.tiles, colours, plank_axis), regular, plank_axis
    )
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
    settings: AtlasSettings,
    random: Random,
) -> list[int]:
    """Add a tile for each code, by patching its frame (Somol and Haindl, 3.2)."""
    recipe, geometry = solution.recipe, solution.geometry
    box, plank_axis = geometry.middle, solution.plank_axis if solution.borders.edges else None
    frames = [solution.borders.frame(geometry, code) for code in codes]
    replay = selector.guide.replay(recipe)
    replay.prepare(frames)
    stencil = selector.matcher.stencil(_belt_weights(box.shape, geometry.belt, selector.lattice))

    def cut(errors: Array) -> Cut:
        return patch_cut(errors, max(geometry.belt * len(errors) // box.shape[0], 2), settings)

    slots = [
        Slot(
            box,
            partial(replay.render_part, frame, box),
            stencil,
            cut,
            continuations(recipe, frame, box),
            lane=None
            if plank_axis is None
            else lane_of(recipe, solution.borders, code, plank_axis, box),
        )
        for frame, code in zip(frames, codes, strict=True)
    ]
    for frame, patch in zip(frames, selector.fill(slots, random, "Cutting the tiles"), strict=True):
        frame.pastes.append(patch)
    return [recipe.add(frame) for frame in frames]


def _belt_weights(shape: Pair, belt: int, regular: bool) -> Array:
    rows, columns = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in shape)
    depth = np.minimum.outer(rows, columns)
    return np.where(depth < belt, 1 - BELT_FALLOFF * depth / belt, INSIDE_WEIGHT * regular).astype(
        np.float32
    )


def rederive(
    solution: Solution, guide: Guide, settings: AtlasSettings, *, replaced: list[int], more: int
) -> Selector:
    """Give some tiles new middles and add others, keeping clear of every patch used so far."""
    recipe = solution.recipe
    guide.suit_cuts(regular=solution.regular)
    selector = Selector(
        guide.at_scale(recipe.scale),
        settings,
        regular=solution.regular,
        plank_axis=solution.plank_axis,
        shared_border=solution.shares_one_border,
    )
    for number, piece in enumerate(recipe.pieces):
        patch = piece.pastes[-1]
        if patch.seam and patch.origin == SOURCE:
            corner = patch.box.moved(patch.shift).corner
            rejected = any(recipe.outputs[tile] == number for tile in replaced)
            for _ in range(REJECTED_USES if rejected else 1):
                selector.usage.note(corner, patch.seam.weight > 0, 1)
    count = len(solution.codes)
    solution.codes = tile_codes(
        count + more, len(solution.borders.corners), solution.plank_axis, solution.codes
    )
    numbers = [*replaced, *range(count, count + more)]
    random = stream(settings.seed, "more tiles", len(recipe.pieces))
    pieces = derive_tiles(
        solution, [solution.codes[n] for n in numbers], selector, settings, random
    )
    recipe.outputs += [0] * more
    for number, piece_number in zip(numbers, pieces, strict=True):
        recipe.outputs[number] = piece_number
    return selector
