"""The colours and heights that a tile group shows, measured from its images.

Variation drifts along them, and layers meet by them. They are measured when first needed.
"""

from dataclasses import dataclass, replace
from typing import Self

import bpy
import numpy as np
from bpy.types import Image

from ...engine.arrays import Array
from ...engine.color.srgb import srgb_to_light
from ...engine.layouts.tile_set import TileSet

LUMINANCE = (0.2126, 0.7152, 0.0722)
SIDE = 384
"""Pixels of the copy that is measured. Finer relief is too small to steer a layer's edge."""
PATCH = 8
"""Pixels of that copy in a patch: about a stone or a tuft, whose colours a drift should take."""
DARKEST = 1e-3
"""Linear. Darker patches are the unused part of an image, or holes."""
HUE_DRIFT = (0.02, 0.16)
"""The least and most by which a drift changes the logarithm of a channel against the others."""


@dataclass(frozen=True)
class Palette:
    """The defaults suit an average source."""

    color: tuple[float, ...] = (0.2, 0.2, 0.2)
    """The mean colour, linear."""
    drift: tuple[float, ...] = (0.1, 0.05, -0.02)
    """The logarithm of the gain that leads from the mean towards other colours of the source."""
    level: float = 0.5
    spread: float = 0.15
    """The median and deviation of the height, or without one of the luminance's root."""

    @classmethod
    def measured(cls, tile_set: TileSet, images: dict[str, Image]) -> Self:
        """Return the palette of a set, given its images by file name."""
        palette, levels = cls(), None
        if "color" in tile_set.maps:
            color = _reduced(image := images[tile_set.maps["color"]])[..., :3]
            color = color if image.is_float else srgb_to_light(color)
            patches = color.reshape(SIDE // PATCH, PATCH, -1, PATCH, 3).mean((1, 3)).reshape(-1, 3)
            if len(patches := patches[patches.min(1) > DARKEST]) > 1:
                palette = cls(_rounded(patches.mean(0)), _rounded(_drift(np.log(patches))))
            levels = np.sqrt((color.clip(0) * LUMINANCE).sum(2))
        if "height" in tile_set.channels:
            levels = _reduced(images[tile_set.maps["height"]])[..., tile_set.channels["height"]]
        if levels is None or not levels.any():
            return palette
        low, middle, high = _rounded(np.percentile(levels[levels != 0], (16, 50, 84)))
        return replace(palette, level=middle, spread=max(round((high - low) / 2, 4), 0.01))


def _reduced(image: Image) -> Array:
    """Return an image's pixels as (SIDE, SIDE, 4). Those of one that is missing are 0."""
    pixels, copy = np.zeros(SIDE * SIDE * 4, np.float32), image.copy()
    try:
        if copy.size[0]:
            copy.scale(SIDE, SIDE)
            copy.pixels.foreach_get(pixels)
    finally:
        bpy.data.images.remove(copy)
    return pixels.reshape(SIDE, SIDE, 4)


def _drift(logarithms: Array) -> Array:
    """Return the way in which these colours' hues differ most, with the tone that goes with it."""
    tones = (logarithms * LUMINANCE).sum(1)
    hues = logarithms - tones[:, None]
    variances, axes = np.linalg.eigh(np.cov(hues.T))
    # A grey source drifts between warm and cool.
    if variances[-1] < 1e-6:
        return np.array(Palette.drift) * 0.5
    axis = axes[:, -1] * np.sign(axes[0, -1] - axes[2, -1] or 1)
    along = (hues * axis).sum(1)
    tone = np.cov(along, tones)[0, 1] / np.sqrt(variances[-1])
    # The shorter side counts, or a few spots of yellow moss would turn grey rock violet.
    reach = np.diff(np.percentile(along, (7, 50, 93))).min()
    return axis * np.clip(reach, *HUE_DRIFT) + np.clip(tone, -0.1, 0.1)


def _rounded(values: Array) -> tuple[float, ...]:
    """Rounding hides the last bits, in which processors differ."""
    return tuple(round(float(each), 3) for each in values)
