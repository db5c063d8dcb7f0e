"""How tiles should be spread: striking ones rarely, and look-alikes apart."""

import numpy as np

from .... import portable
from ....arrays import Box
from ....filters import window_means
from ....recipe.model import SOURCE
from ...tile_set import Tile
from .selection import Selector
from .solver import Solution

LOOKALIKES = 8
"""How many each tile records. Fewer let similar tiles meet; more leave the index no freedom."""
RAREST = 0.15
"""The lowest weight. Lower wastes a tile; higher lets a stain be seen to recur."""
THUMBNAIL = 6
"""Samples a side when shading is compared. More compare grain; fewer make all tiles alike."""
LEAST_USUAL = 3.0
"""A floor on the usual salience. Lower thins out harmless tiles of an even source; higher misses
spots."""
TOLERATED = 1.5
"""The salience, against the usual, up to which a tile keeps its full weight."""
LEAST_ALIKE = 0.1
"""The similarity worth recording. Lower records chance; higher lets overlapping patches meet."""


def rank_tiles(solution: Solution, selector: Selector) -> list[Tile]:
    """Return each tile with its weight and its look-alikes."""
    recipe, guide = solution.recipe, selector.guide
    patches = [recipe.pieces[piece].pastes[-1] for piece in recipe.outputs]
    corners = np.array([patch.box.moved(patch.shift).corner for patch in patches])
    striking = np.array(
        [
            selector.usage.strikingness(tuple(corner), patch.seam.weight > 0)
            if patch.seam and patch.origin == SOURCE
            else 1.0
            for corner, patch in zip(corners, patches, strict=True)
        ]
    )
    usual = max(float(np.median(striking)), LEAST_USUAL)
    weights = (TOLERATED * usual / np.maximum(striking, 1e-6)).clip(RAREST, 1)

    # Tiles look alike when they show the same part of the source, or the same shading.
    shape = np.array(solution.geometry.middle.shape)
    apart = np.abs(corners[:, None] - corners)
    apart = np.where(guide.wraps, np.minimum(apart, np.abs(guide.shape - apart)), apart)
    shared = (1 - apart / shape).clip(0).prod(2)
    cell = np.maximum(shape // (THUMBNAIL * guide.step), 1)
    soft = window_means(guide.tones[..., 0], tuple(cell))
    grids = (Box.at(tuple(corner // guide.step), tuple(cell * THUMBNAIL)) for corner in corners)
    shading = np.array(
        [
            soft[
                np.arange(grid.top, grid.bottom, cell[0])[:, None] % soft.shape[0],
                np.arange(grid.left, grid.right, cell[1]) % soft.shape[1],
            ].ravel()
            for grid in grids
        ]
    )
    shading -= shading.mean(0)
    shading /= np.maximum(portable.lengths(shading)[:, None], 1e-6)
    alike = np.maximum(shared, portable.product(shading, shading.T).clip(0) ** 2)
    np.fill_diagonal(alike, 0)
    return [
        Tile(
            code,
            round(float(weight), 2),
            lookalikes=[
                (int(other), round(float(row[other]), 2))
                for other in np.argsort(-row, kind="stable")[:LOOKALIKES]
                if row[other] > LEAST_ALIKE
            ],
        )
        for code, weight, row in zip(solution.codes, weights, alike, strict=True)
    ]


def sameness(solution: Solution) -> list[str]:
    """Return a warning if most tiles repeat another, and otherwise an empty list."""
    recipe, count = solution.recipe, len(solution.codes)
    near = max(min(solution.geometry.tile) // 20, 1)
    shifts = np.array([recipe.pieces[piece].pastes[-1].shift for piece in recipe.outputs])
    codes = np.array(solution.codes)
    same = (np.abs(shifts[:, None] - shifts).max(2) <= near) & (codes[:, None] == codes).all(2)
    different = count - int(np.tril(same, -1).any(1).sum())
    if 2 * different > count or count < 3:
        return []
    return [
        f"Only {different} of the {count} tiles really differ, since few parts of the source fit. "
        "Lower the tile size (--tile-size), or use a picture of a larger area."
    ]
