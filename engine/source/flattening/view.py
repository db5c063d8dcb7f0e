"""The small pictures of a source's fine detail in which joints are sought."""

import math
from functools import cached_property

import numpy as np

from ... import portable
from ...arrays import Array, Pair, floats, shape_of
from ...filters import blur, resize, shrink
from ..grey import displayed
from ..maps import Source

FINE, COARSE = 600, 300
"""The sides of the two views. Thin joints and exact places need the first. Ragged joints are lines
only in the second, which is also quick."""
DETAIL_SIGMA = 4.0
"""Broader changes are removed. Lower loses soft joints; higher lets shadows and stains count."""
CONTRAST_SIGMA = 40.0
"""The reach over which contrast is evened, so that dark corners count. Lower raises grain between
joints to their strength."""
HUE_WEIGHT = 1.5
"""Of hue against brightness. Lower misses grey mortar between red bricks; higher follows noise."""
FEATURELESS = 0.001
"""A contrast of a quarter of an 8-bit level, which is only rounding."""


def views_of(source: Source) -> tuple["View", "View"] | None:
    """Return the source's coarse and fine view, which may be one, or None if it has no detail."""
    factor = max(int(_reduction(source.shape, FINE) + 0.15), 1)
    planes = _planes(displayed(source.lead, factor))
    if not planes.std((0, 1)).max() > FEATURELESS:
        return None
    relief = source.without_derived().map_for("height")
    if relief is not None and relief is not source.lead:
        height = shrink(relief.of("height"), factor)
        planes = np.dstack([planes, height * (planes[..., 0].std() / max(height.std(), 1e-20))])
    masked = None if source.never is None else shrink(source.never[..., None], factor)
    coarse, fine = View(planes, masked, COARSE), View(planes, masked, FINE)
    return fine if coarse.shape == fine.shape else coarse, fine


class View:
    """Brightness, hue and height, as far as the source has them."""

    def __init__(self, planes: Array, masked: Array | None, side: int) -> None:
        self._planes, self._masked = planes, masked
        reduction = _reduction(shape_of(planes), side)
        # A slight reduction would only blur.
        rows, columns = (round(n / (reduction if reduction > 1.2 else 1)) for n in planes.shape[:2])
        self.shape: Pair = rows, columns

    @cached_property
    def detail(self) -> Array:
        """(rows, columns, planes), around 0 and evenly strong. What is masked is 0."""
        planes = resize(self._planes, self.shape)
        detail = planes - blur(planes, DETAIL_SIGMA)
        if self._masked is not None:
            detail *= blur(resize(self._masked, self.shape, smooth=True), 2) < 0.02
        energy = portable.product(detail * detail, np.ones(detail.shape[2], np.float32))[..., None]
        usual = blur(energy, CONTRAST_SIGMA) + energy.mean() / 4 + np.float32(1e-12)
        return floats(detail / np.sqrt(usual))


def _reduction(shape: Pair, side: int) -> float:
    """Return what brings a picture to about this side, while a strip stays wide enough."""
    return min(math.sqrt(math.prod(shape)) / side, min(shape) / (side / 3))


def _planes(colors: Array) -> Array:
    """Return brightness, and the one change of hue that is strongest from pixel to pixel."""
    if colors.shape[2] == 1:
        return colors
    steps = (colors[3::7, 3::7] - colors[:-3:7, :-3:7]).reshape(-1, 3).astype(np.float64)
    hue = portable.principal_axes(steps - steps.mean(1, keepdims=True))[1][:, 0]
    mixes = np.column_stack([np.full(3, 1 / 3), (hue - hue.mean()) * HUE_WEIGHT / math.sqrt(3)])
    return portable.product(colors, floats(mixes))
