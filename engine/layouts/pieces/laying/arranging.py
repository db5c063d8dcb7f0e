"""Laying a whole plane for a tile set's settings, seed and weights."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....randomness import stream
from ...tile_set import TileSet
from .. import LAYOUT, PiecesSettings
from ..index import COURSES, Grid, Laid, fitted_grid
from ..stock.stock import Stock
from .bonds import lay_out
from .filling import fill
from .plan import Plan
from .splicing import spliced

LAID_FOR = "laid_for"
"""In a set's `automatic`: the settings that its present slots were made for."""


def weights_of(tile_set: TileSet) -> Array:
    """Return how often each tile is to appear. Raises InputError if none may."""
    weights = np.array([tile.weight * tile.enabled for tile in tile_set.tiles], float)
    if not weights.any():
        raise InputError("Every piece is switched off or has no weight. Switch one on again.")
    return weights


def bond_settings(settings: PiecesSettings) -> list[float | str]:
    """Return the settings that decide the slots, as a flat list."""
    values = (getattr(settings, name) for name in LAYOUT.rearranging)
    return [each for value in values for each in (value if isinstance(value, tuple) else [value])]


def arrange(
    stock: Stock,
    weights: Array,
    plan: Plan,
    settings: PiecesSettings,
    source_size: tuple[int, int],
) -> tuple[Grid, Laid]:
    """Return a new plane. Courses run as in the source, and other bonds upright."""
    is_upright = stock.is_upright and plan.family == COURSES
    unit = (source_size[1], source_size[0]) if is_upright else source_size
    grid, slots = lay_out(stock, plan, settings, unit, stream(settings.seed, "bond"))
    if plan.stretch:
        slots = spliced(slots, plan.stretch, grid.size[0], stream(settings.seed, "splices"))
    grid = fitted_grid(replace(grid, is_upright=is_upright), slots)
    return grid, fill(stock, weights, grid, grid.size, slots, stream(settings.seed, "pieces"))
