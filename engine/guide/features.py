"""The features of a source: its colour, height and normal as planes that searches can compare."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .. import portable
from ..arrays import Array, Box, Pair, Wraps, shape_of, window
from ..filters import blur, shrink
from ..source.grey import displayed
from ..source.maps import Source
from ..stretch import Stretched
from ..threads import parallel
from .colour import to_lab

GUIDE_SIDE = 1024
"""The side of the guide's area. Smaller lets cuts cross fine detail; larger slows every search."""
COARSE_SIDE = 200
"""The side of the coarse level, at which all positions are scored. Smaller loses thin joints;
larger is slow."""
STEERING = {"color": 1.0, "height": 0.9, "normal": 0.7, "alpha": 1.0}
"""How much each role counts in matching and cutting."""
OUTLINES = 0.6
"""How much the strength of edges counts. It lines up joints between bricks of any colour."""
BROAD_KEPT = 0.3
"""The share of broad shading that stays in the features. Tone matching mends the rest."""
FLAT_SPREAD = 0.004
"""The least contrast a map is scaled up from: one 8-bit level. Lower lets noise steer; higher
ignores faint maps."""
BROAD_BLURS = 16
"""The side over the blur that defines broad shading. More removes features; fewer leaves stains."""
GRAIN_SIGMA = 1.2
"""The blur before edges are measured. Less finds edges in grain; more loses thin joints."""


@dataclass(frozen=True, eq=False)
class Features:
    """What the pattern is read from, and the guide is made of."""

    planes: list[Array]
    """2D arrays of unit total variance, without most broad shading. The last is edge strength."""
    factor: int
    """Source pixels for each pixel of a plane."""
    step: int
    """Pixels of a plane for each pixel of the coarse level."""
    wraps: Wraps
    tones: Array
    """All planes but the last at the coarse level, with all their broad shading."""
    height: Array | None
    """The height map's plane at unit variance, if the source has one."""
    edges: Array
    """The slope of the features, as one channel at twice the coarse level's size."""


def find_features(source: Source, distance: str) -> Features:
    """Return a source's features. `distance` is the setting of that name."""
    factor, wraps = reduction(source.shape, GUIDE_SIDE, smallest=48), source.wraps
    values = steering_values(source, STEERING, factor, distance)
    shape = shape_of(next(iter(values.values())))
    step = reduction(shape, COARSE_SIDE)
    weights = np.array([STEERING.get(role, 1.0) for role in values] + [OUTLINES])
    weights /= portable.lengths(weights)
    flattened = parallel(lambda each: _flatten(each, step, wraps), values.values())
    flats, tones = (
        [each * np.float32(weight) for each, weight in zip(parts, weights, strict=False)]
        for parts in zip(*flattened, strict=True)
    )
    planes = [plane for flat in flats for plane in flat.transpose(2, 0, 1)]
    height = flattened[list(values).index("height")][0][..., 0] if "height" in values else None

    def squared_slope(plane: Array) -> Array:
        down, across = np.gradient(without_grain(plane, step, wraps)[..., 0])
        return down**2 + across**2

    edges = np.sqrt(sum(parallel(squared_slope, planes)))[..., None]
    standard = (edges - edges.mean()) / max(edges.std(), 0.01)
    planes.append(enlarged(standard, step, shape, wraps) * np.float32(weights[-1]))
    return Features(planes, factor, step, wraps, np.dstack(tones), height, edges)


def steering_values(
    source: Source, roles: Iterable[str], factor: int, distance: str
) -> dict[str, Array]:
    """Return the source's maps of these roles, shrunk by `factor`. Without any, its leading map."""
    # The other derived maps only repeat what the height says.
    source = source.without_derived("height")
    maps = {role: each for role in roles if (each := source.map_for(role))}
    # A de-tiled material may blend two surfaces, and the cuts must suit both.
    maps |= {each.name: each for each in source.maps if each.is_color and each.is_extra}
    maps = maps or {next(iter(source.lead.roles)): source.lead}

    def values_of(role: str) -> Array:
        found = maps[role]
        is_color = role == "color" or (found.is_color and found.is_extra)
        values = displayed(replace(found, pixels=found.of(role), is_color=is_color), factor)
        if is_color:
            return to_lab(values) / np.float32(100) if distance == "lab" else values
        return values[..., :2] if role == "normal" else values[..., :1]

    return dict(zip(maps, parallel(values_of, maps), strict=True))


def reduction(shape: Pair, side: int, *, smallest: int = 32) -> int:
    """Return the factor that brings an area to `side` squared, keeping `smallest` px a side."""
    return max(min(math.ceil(math.sqrt(shape[0] * shape[1]) / side), min(shape) // smallest), 1)


def fine_contrast(plane: Array, factor: int) -> Array:
    """Return the steps between a plane's pixels, shrunk by `factor`, with a mean of 1."""
    steps = np.abs(plane - np.roll(plane, 1, 0)) + np.abs(plane - np.roll(plane, 1, 1)) + 1e-3
    return shrink(steps[..., None] / steps.mean(), factor)[..., 0]


def without_grain(plane: Array, step: int, wraps: Wraps) -> Array:
    """Return a plane as one smoothed channel, at twice the size of the coarse level."""
    return blur(shrink(plane[..., None], max(step // 2, 1)), GRAIN_SIGMA, wraps)


def enlarged(small: Array, step: int, shape: Pair, wraps: Wraps) -> Array:
    """Return a channel of the size that `without_grain` gives as a plane of this shape."""
    rows, columns = (n * max(step // 2, 1) for n in shape_of(small))
    full = np.zeros((rows, columns, 1), np.float32)
    Stretched(small, (rows, columns), wraps).add_to(full)
    return window(full, Box(0, 0, *shape))[..., 0]


def _flatten(values: Array, step: int, wraps: Wraps) -> tuple[Array, Array]:
    """Return values at unit variance without most of their broad shading, and coarsely with it."""
    coarse = shrink(values, step)
    mean = coarse.mean((0, 1))
    broad = blur(coarse, min(shape_of(coarse)) / BROAD_BLURS, wraps)
    flat = np.array(values, np.float32, order="C")
    Stretched(-mean - (1 - BROAD_KEPT) * (broad - mean), shape_of(flat), wraps).add_to(flat)
    spread = np.float32(max(math.sqrt((flat[::3, ::3] ** 2).mean() * flat.shape[2]), FLAT_SPREAD))
    flat /= spread
    return flat, (coarse - mean) / spread
