"""A source's features and outlines as bytes, at the few resolutions at which a mosaic is cut."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, Wraps, floats, shape_of, window
from ....filters import blur, mix_rows, resize, shrink
from ....guide.features import fine_contrast, steering_values
from ....source.grey import displayed
from ....source.maps import Source
from ....source.normals import integrate
from ....threads import parallel, together
from ..graph_cuts.levels import (
    APPEARANCE,
    MOST_CLEARANCE,
    SPREAD,
    Level,
    with_clearance,
)
from ..storage import MosaicStorage
from .outlines import rims_of

PADDING = 4
"""Steps past a window's edge at which kernels may still read."""
BIN = 2
"""Steps along a side of the squares for which softness is stored."""
STEERING = {"color": 1.0, "height": 0.8, "alpha": 1.0, "roughness": 0.3}
"""How much each role counts. Normals are left out, since their values turn with a window."""
FLATTEST = 0.012
"""The least contrast that is scaled up, in a map's range. With less, noise would steer."""
COARSER_RIMS = 0.4
"""The share of a level's rims that comes from the level above. With less, a fine cut leaves a
stone's outline for its speckles. With more, it cannot find the outline's exact place."""


@dataclass(frozen=True, eq=False)
class Pyramid:
    storage: MosaicStorage
    wraps: Wraps
    planes: list[Array]
    """The pixels of each level without their padding, coarsest first. Each doubles the last."""
    never: Array
    """(rows, columns) bool, in steps: what must not show."""
    softness: Array
    """How far, in logs, each bin's fine contrast falls short of the usual."""

    @property
    def shape(self) -> Pair:
        """The source's shape. This, `cell` and `reach` are in steps."""
        return shape_of(self.never)

    @property
    def cell(self) -> int:
        return self.storage.cell // self.storage.step

    @property
    def reach(self) -> int:
        return self.storage.reach // self.storage.step

    @cached_property
    def levels(self) -> list[Level]:
        margin, levels = self.reach + PADDING, []
        for number, plane in enumerate(self.planes):
            zoom = 2**number
            padded = window(plane, Box(0, 0, *shape_of(plane)).grown(margin * zoom), self.wraps)
            room = self.clearance.repeat(zoom, 0).repeat(zoom, 1)
            levels.append(Level(zoom, margin * zoom, with_clearance(padded, room)))
        return levels

    @cached_property
    def clearance(self) -> Array:
        """For each pixel of the padded coarsest level, the steps to one that may not show."""
        margin = self.reach + PADDING
        free = window(~self.never, Box(0, 0, *self.shape).grown(margin), self.wraps)
        if not all(self.wraps):
            free = np.pad(~self.never, margin)
        clearance = np.zeros(free.shape, np.uint8)
        # The first erosion keeps a step free for filtering, and for the narrowest blend.
        for _ in range(MOST_CLEARANCE):
            padded = np.pad(free, 1, "edge")
            rows = padded[2:] & padded[1:-1] & padded[:-2]
            free = rows[:, 2:] & rows[:, 1:-1] & rows[:, :-2]
            clearance += free
        return clearance


def build_pyramid(source: Source, storage: MosaicStorage, distance: str) -> Pyramid:
    """Return the pyramid of a source of the storage's shape, without its broad tone."""
    finest = max(storage.mask_texel // 2, 1)
    features, elevation = _features(source, finest, distance)
    levels = [np.dstack([features, elevation])]
    while finest << (len(levels) - 1) < storage.step:
        levels.append(shrink(levels[-1], 2))
    levels.reverse()

    def rims_in(level: Array) -> Array:
        refining = level is not levels[0]
        return rims_of(level[..., :-1], level[..., -1], source.wraps, refining=refining)

    found, looks, softness = together(
        lambda: parallel(rims_in, levels),
        lambda: parallel(_appearance, levels),
        lambda: _softness(features, BIN * storage.step // finest, source.wraps),
    )
    for above, rims in pairwise(found):
        rims += COARSER_RIMS * (resize(above, shape_of(rims), source.wraps, smooth=True) - rims)
    planes = [
        np.dstack([appearance, (rims + 0.5).astype(np.uint8)])
        for appearance, rims in zip(looks, found, strict=True)
    ]

    never = np.zeros(shape_of(planes[0]), bool)
    if source.never is not None:
        never = shrink(source.never[..., None], storage.step)[..., 0] > 0
    return Pyramid(storage, source.wraps, planes, never, softness)


def _appearance(level: Array) -> Array:
    spread = max(float(np.sqrt(level[..., :-1].var((0, 1)).sum())), 0.2)
    return (128.5 + level[..., :-1] * np.float32(SPREAD / spread)).clip(0, 255).astype(np.uint8)


def _features(source: Source, factor: int, distance: str) -> tuple[Array, Array]:
    """The main components of all that steers, at unit variance, and how high each pixel lies.

    Without height or normals, light stands in for height: gaps are dark.
    """

    def standardised(values: Array, weight: float = 1.0) -> Array:
        values = values - values.mean((0, 1))
        return values * np.float32(weight / max(np.sqrt(values.var((0, 1)).sum()), FLATTEST))

    values = steering_values(source, STEERING, factor, distance)
    normal = source.without_derived().map_for("normal")
    if "height" not in values and normal and normal.color_channels == 3:
        height = integrate(displayed(replace(normal, is_color=False), factor), source.wraps)
        height -= blur(height, min(shape_of(height)) / 8, source.wraps)
        values["height"] = height / np.float32(min(shape_of(height)) / 20)
    stacked = np.dstack([standardised(values[role], STEERING.get(role, 1.0)) for role in values])
    elevation = standardised(values.get("height", values.get("alpha", stacked[..., :1])))
    if stacked.shape[2] > APPEARANCE:
        some = stacked[::3, ::3].reshape(-1, stacked.shape[2]).astype(np.float64)
        axes = portable.principal_axes(some)[1][:, :APPEARANCE]
        planes = mix_rows(axes.T, stacked.reshape(-1, len(axes)).T)
        stacked = floats(planes.T).reshape(*shape_of(stacked), APPEARANCE)
    return np.pad(stacked, ((0, 0), (0, 0), (0, APPEARANCE - stacked.shape[2]))), elevation


def _softness(features: Array, factor: int, wraps: Wraps) -> Array:
    small = fine_contrast(features[..., 0], factor)[..., None]
    detail = blur(small, min(shape_of(small)) / 14, wraps)[..., 0]
    return portable.log(detail.mean() / detail).astype(np.float32)
