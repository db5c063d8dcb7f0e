"""The guide: a source's features as one image, in which patches are matched and cut."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from .. import portable
from ..arrays import NO_WRAP, Array, Box, Pair, Wraps, floats, shape_of, window
from ..errors import InputError
from ..filters import resize, shrink, window_means
from ..recipe.model import UNSCALED, Recipe, Scale, scaled
from ..recipe.replay import Replay
from ..recipe.tone import DARK
from ..source.grey import displayed
from ..source.maps import Map, Source
from ..threads import bands, parallel, together
from .exposure import exposure_of
from .features import BROAD_BLURS, COARSE_SIDE, Features, find_features, fine_contrast, reduction

SCATTER_SIDE = 256
"""The size at which scatter is measured. Larger counts grain, which hides no step in tone."""
IN_STEP_SCATTER = 0.1
"""The most scatter between two sides of a pattern that are in step. Higher leaves patches of light
in a check; lower gives bricks their neighbours' colour."""


@dataclass(eq=False)
class Guide:
    """The feature image that searches work on. Lengths are in its pixels unless stated."""

    features: Array
    """(rows, columns, channels) float32 of unit total variance. The last channel is no feature but
    the exposure: how much a cut through the pixel would show."""
    scale: Scale
    wraps: Wraps
    never: Array | None
    sharp: Array
    """One channel of the source at its full size."""
    tones: Array
    """The features at the coarse level, with all their broad shading."""
    cut_cost: str
    """The criterion for `cuts.path.cut_costs`: the setting of that name, or "joints"."""
    scatter: float | None
    """The usual difference, in logs, between unrelated pixels of the leading map. See `Seam`."""

    @property
    def shape(self) -> Pair:
        return shape_of(self.features)

    @cached_property
    def step(self) -> int:
        """Guide pixels for each coarse pixel."""
        return reduction(self.shape, COARSE_SIDE)

    @cached_property
    def coarse(self) -> Array:
        """The features shrunk by `step`."""
        return shrink(self.features, self.step)

    @cached_property
    def detail(self) -> Array:
        """Fine contrast at the coarse level, with a mean of 1."""
        return fine_contrast(self.features[..., 0], self.step)

    @cached_property
    def _masked_sums(self) -> Array:
        assert self.never is not None
        twice = np.pad(np.tile(self.never, (2, 2)), ((1, 0), (1, 0)))
        return twice.cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32)

    def length(self, source_pixels: float) -> int:
        """Convert a length from source pixels to guide pixels, of which it has at least one."""
        return max(round(source_pixels / self.scale[1]), 1)

    def window(self, corner: Pair, shape: Pair) -> Array:
        """Return the features in a window, wrapping where the source does."""
        return window(self.features, Box.at(corner, shape), self.wraps)

    def suit_cuts(self, *, regular: bool) -> None:
        """In a regular pattern, follow only the outlines that both sides of a cut share.

        Those sides are also more alike than its scatter says, so steps in tone show more.
        """
        if regular and self.scatter:
            self.scatter = min(self.scatter, IN_STEP_SCATTER)
        if regular and self.cut_cost == "outlines":
            self.cut_cost = "joints"

    def new_recipe(self) -> Recipe:
        """Return an empty recipe in this guide's coordinates."""
        return Recipe(self.scale, self.wraps)

    def replay(self, recipe: Recipe) -> Replay:
        """Return a replay of `recipe` on the features."""
        toned = np.arange(self.features.shape[2]) < self.features.shape[2] - 2
        return Replay(recipe, self.features, toned, UNSCALED)

    def fits(self, positions: Array, shape: Pair) -> Array:
        """Return whether windows at (..., 2) corners lie inside the source and off the mask."""
        inside = (positions >= 0) & (positions + shape <= self.shape) | np.array(self.wraps)
        fits = inside[..., 0] & inside[..., 1]
        if self.never is not None:
            top, left = positions[..., 0] % self.shape[0], positions[..., 1] % self.shape[1]
            bottom, right = top + min(shape[0], self.shape[0]), left + min(shape[1], self.shape[1])
            sums = self._masked_sums
            fits &= sums[bottom, right] + sums[top, left] == sums[top, right] + sums[bottom, left]
        return fits

    def room_for(self, shape: Pair) -> Array:
        """For each coarse position, whether a window of guide pixels fits there."""
        positions = np.moveaxis(np.indices(shape_of(self.coarse)), 0, -1) * self.step
        return self.fits(positions, shape)

    def usable_positions(self, shape: Pair) -> Array:
        """Like `room_for`, and refuses a window that fits nowhere."""
        usable = self.room_for(shape)
        if not usable.any():
            height, width = scaled(shape, self.scale)
            cause = "too small" if self.never is None else "too small, outside its mask,"
            remedy = "" if self.never is None else "mask less, "
            raise InputError(
                f"The source is {cause} for patches of {width} x {height} px. "
                f"Lower the tile or block size, {remedy}or use a larger image."
            )
        return usable

    def coarse_means(self, values: Array, shape: Pair, inset: Pair = (0, 0)) -> Array:
        """For each coarse position, the mean of coarse `values` in a window of guide pixels."""
        rows, columns = (max(round(n / self.step), 1) for n in shape)
        back = [-round(n / self.step) for n in inset]
        return np.roll(window_means(values, (rows, columns)), back, (0, 1))

    def coarse_place(self, corner: Pair) -> Pair:
        """Return the coarse position of a guide pixel."""
        rows, columns = shape_of(self.coarse)
        return corner[0] // self.step % rows, corner[1] // self.step % columns

    def coarse_window(self, corner: Pair, coarse_shape: Pair) -> tuple[Array, Array]:
        """Indices into a coarse array, wrapping."""
        (top, left), (rows, columns) = self.coarse_place(corner), shape_of(self.coarse)
        down = (top + np.arange(coarse_shape[0])) % rows
        return down[:, None], (left + np.arange(coarse_shape[1])) % columns

    def nearness(self, corners: list[Pair], reach: float) -> Array:
        """For each coarse position, the sum of a cone of height 1 around each corner."""
        nearness = np.zeros(shape_of(self.coarse))
        radius = max(int(reach / self.step), 0)
        radius = min(radius, (min(nearness.shape) - 1) // 2) if any(self.wraps) else radius
        slope = 1 - np.abs(np.arange(-radius, radius + 1)) / (radius + 1)
        cone = np.minimum.outer(slope, slope)
        for row, column in corners:
            top, left = row // self.step - radius, column // self.step - radius
            if any(self.wraps):
                nearness[
                    self.coarse_window((top * self.step, left * self.step), shape_of(cone))
                ] += cone
            else:
                part = nearness[
                    max(top, 0) : max(top + len(cone), 0), max(left, 0) : max(left + len(cone), 0)
                ]
                part += cone[max(-top, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]]
        return nearness

    def line_strength(self, corner: Pair, length: int, axis: int) -> float:
        """The step across a line that runs along `axis`, over the largest step beside it.

        Above 1 the source has an edge there, which on a cell border would draw the grid.
        """
        top, left = scaled(corner, self.scale)
        run = scaled((length, length), self.scale)[axis]
        box = (
            Box(top - 4, left, top + 4, left + run)
            if axis
            else Box(top, left - 4, top + run, left + 4)
        )
        strip = window(self.sharp, box, self.wraps).astype(np.float64)
        steps = np.abs(np.diff(strip, axis=1 - axis)).mean(axis)
        return float(steps[3] / max(np.delete(steps, 3).max(), 1e-9))

    def of_canvas(self, canvas: Array) -> "Guide":
        """A guide to something already synthesised, so that it can be searched in turn."""
        guide = replace(self, features=canvas, wraps=NO_WRAP, never=None)
        guide.tones = guide.coarse[..., :-2]
        return guide

    def dividing(self, size: Pair) -> tuple["Guide", Pair]:
        """A guide in which a size in source pixels is a whole number of pixels, and that size."""
        rows, columns = (
            max(round(n / ratio), 1) for n, ratio in zip(size, self.scale, strict=True)
        )
        return self.at_scale((Fraction(size[0], rows), Fraction(size[1], columns))), (rows, columns)

    def at_scale(self, scale: Scale) -> "Guide":
        """Return this guide resampled to `scale` source pixels for each of its own."""
        if scale == self.scale:
            return self
        height, width = (
            int(n * old / new) for n, old, new in zip(self.shape, self.scale, scale, strict=True)
        )
        features = resize(self.features, (height, width), self.wraps, smooth=True)
        guide = replace(self, features=features, scale=scale)
        guide.tones = resize(self.tones, shape_of(guide.coarse), smooth=True)
        if self.never is not None:
            never = resize(floats(self.never[..., None]), (height, width), smooth=True)
            guide.never = never[..., 0] > 0
        return guide


def build_guide(source: Source, distance: str, cut_cost: str = "outlines") -> Guide:
    """Return the guide to a source. `distance` and `cut_cost` are the settings of those names."""
    return guide_from(find_features(source, distance), source, cut_cost)


def guide_from(found: Features, source: Source, cut_cost: str) -> Guide:
    """Add to a source's features what cutting patches needs: the exposure, and the mask."""
    lead = source.lead
    exposure, scatter, never = together(
        lambda: exposure_of(found, along_outlines=cut_cost != "difference"),
        lambda: _scatter(lead),
        lambda: _shrunk_mask(source, found.factor),
    )
    planes = [*found.planes, exposure]
    features = np.empty((*exposure.shape, len(planes)), np.float32)
    parallel(
        lambda rows: np.stack([plane[rows] for plane in planes], 2, features[rows]),
        bands(len(features), features[0].size),
    )
    sharp = lead.pixels[..., min(1, lead.color_channels - 1)]
    scale = (Fraction(found.factor), Fraction(found.factor))
    return Guide(features, scale, source.wraps, never, sharp, found.tones, cut_cost, scatter)


def _scatter(lead: Map) -> float:
    factor = reduction(shape_of(lead.pixels), SCATTER_SIDE)
    colour = displayed(lead, factor).clip(0)
    levels = portable.log(colour + (DARK * colour.mean() + 1e-9))
    apart = np.roll(levels, max(min(shape_of(levels)) // BROAD_BLURS, 1), (0, 1))
    return round(float(np.median(np.abs(levels - apart).mean(2))), 3)


def _shrunk_mask(source: Source, factor: int) -> Array | None:
    if source.never is None or not source.never.any():
        return None
    touched = shrink(source.never[..., None], factor)[..., 0] > 0
    # A margin, since coordinates are rounded on their way to the maps.
    return np.roll(window_means(touched, (5, 5)) > 0, (2, 2), (0, 1))
