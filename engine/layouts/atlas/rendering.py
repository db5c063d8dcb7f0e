"""Replaying a tile set's recipe into one atlas for each map."""

import numpy as np

from ... import portable
from ...arrays import Array, Box, Pair
from ...filters import separable
from ...guide.pattern import Pattern
from ...recipe.finish import Finisher, replay_on
from ...recipe.model import Recipe, scaled_box
from ...source.maps import Map
from ...threads import parallel
from .storage import AtlasStorage

BROADEST = 2
"""The cycles that are removed however large the features. Fewer let the grid show from afar."""
GHOST_FEATURES = 2
"""The shortest wave removed, in features. Shorter leaves a stone's ghost glowing on every tile."""
FINEST = 6
"""The most cycles. Finer shading draws no grid from afar."""
REGULAR_CYCLES = 3
"""The most for a regular pattern. More take in the pattern itself."""
NEARLY_EXACT = 0.85
"""The likeness from which a pattern is so exact that all it shares is meant to be shared."""


def grid_cycles(tile: Pair, pattern: Pattern, *, shared_border: bool) -> Pair:
    """Return the cycles down and across a tile up to which the tiles' shared shading is removed.

    Anything as fine as a feature stays, or one tile's stones would leave ghosts on the others. So
    does the pattern of a regular texture, which all tiles are meant to share. Along a shared
    border the mean tile is the texture itself, which must keep all but its broadest shading.
    """
    if not pattern.regular:
        broader = round(min(tile) / (GHOST_FEATURES * pattern.feature_size))
        fine = min(max(broader, BROADEST), FINEST)
        return (BROADEST, BROADEST) if shared_border else (fine, fine)
    most = BROADEST if shared_border else REGULAR_CYCLES
    if any(max(shifts.values(), default=0) > NEARLY_EXACT for shifts in pattern.repeats):
        return 0, 0
    down, across = (
        min(round(tile[axis] / period) - 1, most)
        if period
        else most * (pattern.plank_axis != 1 - axis)
        for axis, period in enumerate(pattern.periods)
    )
    return max(down, 0), max(across, 0)


def render_atlas(
    recipe: Recipe,
    source_map: Map,
    storage: AtlasStorage,
    *,
    shares: dict[int, float],
    cycles: Pair,
    limit: float | None,
) -> Array:
    """The atlas, less the broad shading of the mean tile.

    The mean tile is the only part of the plane that repeats with every cell, so its shading is
    what draws the grid from afar. Taking the same smooth, periodic field from every tile removes
    it, and leaves borders matching and detail as it was. `shares` gives each piece's part in the
    mean; with none, nothing is removed. Colour changes by no more than the share `limit`.
    """
    pixels = source_map.pixels
    atlas = np.empty((*storage.shape, pixels.shape[2]), pixels.dtype)
    replay, finisher = replay_on(recipe, source_map), Finisher(source_map)
    evened = any(cycles) and bool(shares) and bool(source_map.toned.any())
    pieces = sorted({*recipe.outputs, *(shares if evened else ())})
    replay.prepare([recipe.pieces[piece] for piece in pieces])
    waves = [_waves(storage.tile[axis], cycles[axis], storage.gutter) for axis in (0, 1)]
    padded = Box(0, 0, *storage.tile).grown(storage.gutter)

    def render_tile(number: int) -> Array | float:
        piece = recipe.pieces[number]
        canvas = replay.render(piece)[padded.within(scaled_box(piece.box, recipe.scale)).slices]
        spectrum = separable(canvas, waves[0][0], waves[1][0]) if evened else 0.0
        if number in recipe.outputs:
            finisher.store(atlas[storage.slot(recipe.outputs.index(number)).slices], canvas)
        return spectrum * shares.get(number, 0)

    mean = sum(parallel(render_tile, pieces))
    slots = [atlas[storage.slot(n).slices] for n in range(storage.columns * storage.rows)]
    if isinstance(mean, np.ndarray):
        level = np.maximum(mean[0, 0], 1e-6)
        mean[0, 0] = 0
        shading = separable(mean * source_map.toned, waves[0][1], waves[1][1])
        # Colour is divided, which leaves shadows dark and untinted.
        excess = (shading / level).clip(-0.5, 1)
        gain = 1 / (1 + (limit * portable.tanh(excess / limit) if limit else excess))
        parallel(
            lambda slot: finisher.store(
                slot, slot * gain if source_map.is_color else slot - shading
            ),
            slots[: len(recipe.outputs)],
        )
    # Spare slots take part in the coarsest mipmaps, so they must hold texture too.
    for spare, slot in zip(slots[len(recipe.outputs) :], slots, strict=False):
        spare[...] = slot
    return atlas


def _waves(length: int, cycles: int, gutter: int) -> tuple[Array, Array]:
    """Matrices to a tile's low Fourier terms, and back with a soft cut-off, gutters included."""
    cycles = min(cycles, length // 8)
    positions = np.arange(-gutter, length + gutter)
    frequencies = np.arange(1, 2 * cycles + 2) // 2
    phases = np.where(np.arange(2 * cycles + 1) % 2, np.pi / 2, 0)
    waves = portable.cos(2 * np.pi * frequencies[:, None] * positions / length - phases[:, None])
    inside = (positions >= 0) & (positions < length)
    forward = waves * inside * np.where(frequencies, 2, 1)[:, None] / length
    kept = portable.interp(frequencies, (cycles / 2, cycles + 1), (1, 0))
    return forward.astype(np.float32), np.ascontiguousarray(waves.T * kept, np.float32)
