"""Evening out a vignette or a fall-off of light, while keeping the material's own patches."""

import math

import numpy as np

from .. import portable
from ..arrays import Array, shape_of, store
from ..filters import blur, resize, shrink
from ..stretch import Stretched
from ..threads import bands, parallel
from .grey import displayed
from .maps import Source
from .materials import light_by_material

BLOCKS = 32
"""Samples of the light along the shorter side. More see single stones; fewer miss a vignette's
corners."""
EXPLAINED = (0.25, 0.5)
"""Light varies smoothly and stains do not. Correction fades in over this range of the share of
broad variation that a quadratic surface explains."""
EXPLAINED_ALONG = (0.35, 0.6)
"""The same along the courses of a wall or a floor, where chance explains more."""
VISIBLE = (0.008, 0.02)
"""It also fades in over this range of that surface's relative standard deviation."""
HARSH = (0.06, 0.12)
"""Over this range the light is so uneven that smaller patches are put down to it as well."""
NEGLIGIBLE = 0.02
"""A weaker correction is skipped. Lower rewrites pixels for nothing; higher makes it set in
abruptly."""
PATCH_BLURS = 18
"""The side over the blur of harsh light's patches. More flattens the material; fewer leaves
shadows."""
BRIGHTER_MIDDLE = (0.01, 0.05)
"""Over this range, in logs, the middle becomes the target. Lower follows chance; higher dims
vignetted pictures."""
MAX_LOG_GAIN = 2.5
"""More would turn black corners into noise; less would leave a strong vignette."""


def even_lighting(
    source: Source, strength: float, *, has_courses: bool = True, patch_blurs: float = PATCH_BLURS
) -> None:
    """Divide smooth changes of light out of the colour map, in place. `strength` is 0 to 1.

    With `has_courses`, the source may be a wall of two materials, such as brick and paint.
    """
    color = source.map_for("color")
    if color is None or strength == 0 or all(source.wraps):
        return
    factor = max(min(source.shape) // BLOCKS, 1)
    levels = portable.log(displayed(color, factor).astype(np.float64) + 0.004)
    usable = np.ones(levels.shape[:2])
    if source.never is not None:
        usable = np.where(shrink(source.never[..., None], factor)[..., 0] > 0, 1e-6, 1.0)

    brightness = levels.mean(2, keepdims=True)
    broad = _fit_surface(brightness, usable, degree=2)
    spread = _deviation(broad, usable)
    soft = blur(brightness, 1)
    share = _ramp(_explained(broad, soft, usable), EXPLAINED)
    # Boards differ in tone, which hides a vignette. Along each of them it still shows.
    along = max(_share_along(broad, soft, usable, axis) for axis in (0, 1)) if has_courses else 0
    strength *= max(share, along) * _ramp(spread, VISIBLE)
    if strength < NEGLIGIBLE:
        return

    trend = _smooth_light(levels, usable, spread, patch_blurs)
    if has_courses and (known := usable == 1).any():
        if (measured := light_by_material(color, factor, _tamed(trend, known), known)) is not None:
            levels, trend = measured, _smooth_light(measured, usable, spread, patch_blurs)
        if along > share:
            # A richer surface would take the boards' own tones too.
            trend += (1 - share / along) * (_fit_surface(levels, usable, degree=2) - trend)
        trend = _tamed(trend, known)
    target = _target(trend, usable if has_courses else None)
    gain = portable.exp(strength * (target - trend).clip(-MAX_LOG_GAIN, MAX_LOG_GAIN))
    if color.pixels.dtype.kind == "f":
        gain = portable.power(gain, 2.2)
    color.pixels = _multiplied(color.pixels, gain.astype(np.float32))
    source.notes.append(f"Evened out lighting that varied by {spread:.0%}.")


def _smooth_light(levels: Array, usable: Array, spread: float, patch_blurs: float) -> Array:
    trend = _fit_surface(levels, usable, degree=4)
    rest = (levels - trend) * usable[..., None]
    return trend + _ramp(spread, HARSH) * blur(rest, min(usable.shape) / patch_blurs)


def _tamed(light: Array, known: Array) -> Array:
    """Keep the light within its known range. A surface runs wild where nothing holds it."""
    return light.clip(light[known].min(0), light[known].max(0))


def _target(light: Array, usable: Array | None) -> Array:
    """Return the level to aim for: a vignette's middle, which is as it was, or else the mean."""

    def mean_of(values: Array, part: tuple[slice, ...]) -> Array:
        if usable is None:
            return values[part].mean((0, 1))
        return (values * usable[..., None])[part].sum((0, 1)) / usable[part].sum()

    mean = portable.log(mean_of(portable.exp(light), ()))
    middle = mean_of(light, tuple(slice(side // 3, side - side // 3) for side in light.shape[:2]))
    return mean + (middle - mean) * _ramp(float((middle - mean).mean()), BRIGHTER_MIDDLE)


def _explained(surface: Array, levels: Array, usable: Array) -> float:
    return float(np.square(_deviation(surface, usable) / max(_deviation(levels, usable), 1e-9)))


def _share_along(surface: Array, levels: Array, usable: Array, axis: int) -> float:
    """Return how far the surface may be trusted, by the changes along one axis alone."""
    weights = usable[..., None] / usable[..., None].sum(axis, keepdims=True)
    smooth, whole = (each - (each * weights).sum(axis, keepdims=True) for each in (surface, levels))
    return _ramp(_explained(smooth, whole, usable), EXPLAINED_ALONG)


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(portable.interp(value, ends, (0, 1)))


def _deviation(values: Array, weights: Array) -> float:
    mean = np.average(values[..., 0], weights=weights)
    return math.sqrt(np.average((values[..., 0] - mean) ** 2, weights=weights))


def _fit_surface(values: Array, usable: Array, *, degree: int) -> Array:
    """A polynomial surface for each channel, refitted so that stains count for less."""
    y, x = (2 * (axis.ravel() + 0.5) / (axis.max() + 1) - 1 for axis in np.indices(usable.shape))
    ys, xs = (np.vander(axis, degree + 1, increasing=True).T for axis in (y, x))
    terms = np.stack([ys[i] * xs[j] for i in range(degree + 1) for j in range(degree + 1 - i)], 1)
    flat, weights = values.reshape(len(terms), -1), usable.ravel()
    for _ in range(3):
        variances, axes = portable.principal_axes(terms * np.sqrt(weights)[:, None])
        # A mask, or a very small picture, may leave some mixtures of terms undetermined.
        kept = variances > 1e-8 * variances[0]
        shapes = portable.product(terms, axes[:, kept] / np.sqrt(variances[kept] * len(terms)))
        surface = portable.product(shapes, portable.product(shapes.T * weights, flat))
        misfit = np.abs(flat - surface).mean(1)
        weights = usable.ravel() / np.maximum(misfit / (3 * np.median(misfit) + 1e-9), 1)
    return surface.reshape(values.shape)


def _multiplied(pixels: Array, gain: Array) -> Array:
    # The surface is smooth, and enlarging it first keeps the linear stretch from creasing it.
    gain = resize(gain, (4 * gain.shape[0], 4 * gain.shape[1]))
    if gain.shape[2] < pixels.shape[2]:
        gain = np.dstack([gain, np.ones_like(gain[..., 0])])
    result = np.empty_like(pixels)
    stretched = Stretched(gain, shape_of(pixels))

    def multiply_band(rows: slice) -> None:
        factors = np.zeros(pixels[rows].shape, np.float32)
        stretched.add_to(factors, rows)
        store(result[rows], factors * pixels[rows])

    parallel(multiply_band, bands(len(pixels), pixels[0].size))
    return result
