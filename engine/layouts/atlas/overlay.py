"""An atlas that shows where the cuts and the cell borders run."""

import numpy as np

from ...arrays import Array, Box, window
from ...recipe.model import SOURCE, Recipe
from .storage import AtlasStorage

CUT = (255, 220, 0, 255)
BORDER = (0, 200, 255, 255)
SIDE = 112
"""Overlay pixels across a tile. Fewer blur the cuts; more make lines too thin to see from afar."""


def cut_overlay(recipe: Recipe, storage: AtlasStorage) -> Array:
    """Draw a recipe's cuts and cell borders as a small, otherwise transparent RGBA atlas."""
    shrink = max(min(storage.tile) / SIDE, 1)
    pitch = round(storage.pitch[0] / shrink), round(storage.pitch[1] / shrink)
    small = AtlasStorage(pitch, 0, storage.columns, storage.rows)
    # Transparent, but in the colour of a cut, so that mipmaps do not darken the lines.
    overlay = np.full((*small.shape, 4), (*CUT[:3], 0), np.uint8)
    # Where each pixel of the overlay lies in its tile, in source pixels.
    positions = [
        (np.arange(pitch[n]) + 0.5) * storage.pitch[n] / pitch[n] - storage.gutter for n in (0, 1)
    ]
    near_border = [
        np.minimum(abs(positions[n]), abs(positions[n] - storage.tile[n])) < 1.5 * shrink
        for n in (0, 1)
    ]
    shared: dict[int, Array] = {}
    for number, piece in enumerate(recipe.outputs):
        box = recipe.pieces[piece].box
        rows, columns = (
            (positions[n] / float(recipe.scale[n]) - box.corner[n])
            .astype(int)
            .clip(0, box.shape[n] - 1)
            for n in (0, 1)
        )
        shifts = _source_shifts(recipe, piece, shared)[np.ix_(rows, columns)]
        padded = np.pad(shifts, 1, "edge")
        cut = (padded[2:, 1:-1] != padded[:-2, 1:-1]) | (padded[1:-1, 2:] != padded[1:-1, :-2])
        tile = small.tile_pixels(overlay, number)
        tile[cut] = CUT
        tile[near_border[0][:, None] | near_border[1]] = BORDER
    return overlay


def _source_shifts(recipe: Recipe, number: int, shared: dict[int, Array]) -> Array:
    """For each pixel of a piece, a number that differs between differently placed patches."""
    piece = recipe.pieces[number]
    labels = np.zeros(piece.box.shape, np.int64)
    for paste in piece.pastes:
        over: Array = np.zeros(paste.box.shape, np.int64)
        if paste.origin != SOURCE:
            origin = recipe.pieces[paste.origin]
            if paste.origin not in shared:
                shared[paste.origin] = _source_shifts(recipe, paste.origin, shared)
            inside: Box = paste.box.moved(paste.shift).within(origin.box)
            over = window(shared[paste.origin], inside, origin.wraps)
        shows = paste.seam.weight > 127 if paste.seam else True
        label = over + (paste.shift[0] << 20) + paste.shift[1]
        np.copyto(labels[paste.box.within(piece.box).slices], label, where=shows)
    return labels
