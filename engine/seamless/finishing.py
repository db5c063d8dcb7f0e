"""Steps that every ordinary texture shares: replaying its recipe, and fitting a size."""

from dataclasses import replace

import numpy as np

from .. import portable
from ..arrays import NO_WRAP, Array, Pair, Wraps, floats
from ..filters import resize
from ..recipe.finish import finished, replayed
from ..recipe.model import Recipe
from ..source.maps import Source

NOTICEABLE_STRETCH = 0.03
"""A change of proportions worth avoiding. Lower warns of rounding; higher lets circles turn
oval."""
QUIET_BORDER = 1.05
"""A border this weak is good enough. Lower rolls the image for noise; higher leaves an edge on
it."""


def replayed_on(source: Source, recipe: Recipe, crop: Pair | None = None) -> Source:
    """Return the source with the recipe replayed on each map, cropped to `crop` if given."""
    kept = np.s_[: crop[0], : crop[1]] if crop else np.s_[:, :]
    maps = [
        replace(each, pixels=np.ascontiguousarray(replayed(recipe, each)[kept]))
        for each in source.maps
    ]
    return replace(source, maps=maps, never=None, wraps=NO_WRAP)


def stretch_to(shape: Pair, size: tuple[int, ...]) -> float:
    """Return the log of the change in proportions from (rows, columns) to (width, height)."""
    return portable.log(size[0] / shape[1] * shape[0] / size[1])


def fitted_to_size(tile: Source, size: tuple[int, ...], wraps: Wraps) -> Source:
    """A periodic image at the exact size, rolled so that its border is no edge in the picture."""
    if any(size) and size[::-1] != tile.shape:
        tile.notes.append(f"Resampled from {tile.shape[1]} x {tile.shape[0]} px.")
        if abs(stretch := stretch_to(tile.shape, size)) > NOTICEABLE_STRETCH:
            tile.warnings.append(
                f"The pattern's own proportions differ, so it is stretched by {abs(stretch):.0%}. "
                f"A size in the ratio {tile.shape[1]}:{tile.shape[0]} avoids that."
            )
        for each in tile.maps:
            each.pixels = finished(resize(floats(each.pixels), (size[1], size[0]), wraps), each)
    for axis in (0, 1):
        if wraps[axis] and (shift := int(border_strengths(tile, axis).clip(QUIET_BORDER).argmin())):
            for each in tile.maps:
                each.pixels = np.roll(each.pixels, -shift, axis)
    return tile


def border_strengths(tile: Source, axis: int) -> Array:
    """For a border at each of the first few lines, its step over the largest step beside it."""
    colour = tile.lead.pixels[..., : tile.lead.color_channels]
    lines = colour.take(np.arange(-4, 20), axis, mode="wrap").astype(np.float64)
    grey = portable.product(lines, (0.299, 0.587, 0.114)) if lines.shape[2] == 3 else lines[..., 0]
    around = np.lib.stride_tricks.sliding_window_view(
        np.abs(np.diff(grey, axis=axis)).mean(1 - axis), 7
    )
    return around[:, 3] / np.maximum(np.delete(around, 3, 1).max(1), 1e-12)
