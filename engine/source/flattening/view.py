"""The small picture of a source's fine detail in which joints are sought."""

import math
from dataclasses import dataclass

import numpy as np

from ... import portable
from ...arrays import Array, Pair, floats, shape_of
from ...filters import blur, shrink
from ..grey import displayed
from ..maps import Source

SIDE = 560
"""Its usual side. Smaller loses thin joints; larger is slow."""
DETAIL_SIGMA = 4.0
"""Broader changes are removed. Lower loses soft joints; higher lets shadows and stains count."""
CONTRAST_SIGMA = 40.0
"""The reach over which contrast is evened, so that dark corners count. Lower raises grain between
joints to their strength."""
HUE_WEIGHT = 1.5
"""Of hue against brightness. Lower misses grey mortar between red bricks; higher follows noise."""
FEATURELESS = 0.001
"""Detail of a quarter of an 8-bit level, which is only rounding."""


@dataclass(frozen=True, eq=False)
class View:
    """Brightness, hue and height, as far as the source has them, around 0 and evenly strong."""

    planes: Array
    """(rows, columns, planes). What is masked is 0."""
    factor: int
    """Source pixels for one of its own."""

    @property
    def shape(self) -> Pair:
        return shape_of(self.planes)


def view_of(source: Source) -> View | None:
    """Return the source's view, or None if it has no detail."""
    factor = max(round(math.sqrt(math.prod(source.shape)) / SIDE), 1)
    factor = min(factor, max(min(source.shape) // 128, 1))
    planes = _planes(displayed(source.lead, factor))
    relief = source.without_derived().map_for("height")
    if relief is not None and relief is not source.lead:
        height = shrink(relief.of("height"), factor)
        planes = np.dstack([planes, height * (planes[..., 0].std() / max(height.std(), 1e-20))])
    detail = planes - blur(planes, DETAIL_SIGMA)
    if source.never is not None:
        detail *= blur(shrink(source.never[..., None], factor), 2) < 0.02
    energy = portable.product(detail * detail, np.ones(detail.shape[2], np.float32))[..., None]
    if not energy.mean() > FEATURELESS * FEATURELESS:
        return None
    return View(floats(detail / np.sqrt(blur(energy, CONTRAST_SIGMA) + energy.mean() / 4)), factor)


def _planes(colors: Array) -> Array:
    """Return brightness, and the one change of hue that is strongest from pixel to pixel."""
    if colors.shape[2] == 1:
        return colors
    steps = (colors[3::7, 3::7] - colors[:-3:7, :-3:7]).reshape(-1, 3).astype(np.float64)
    hue = portable.principal_axes(steps - steps.mean(1, keepdims=True))[1][:, 0]
    mixes = np.column_stack([np.full(3, 1 / 3), (hue - hue.mean()) * HUE_WEIGHT / math.sqrt(3)])
    return portable.product(colors, floats(mixes))
