"""Adding the height, normal and roughness maps that a source lacks."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import portable
from ..arrays import Array, shape_of, white_of
from ..filters import blur, shrink
from ..guide.pattern import Pattern
from ..settings import ReliefSettings
from ..source.grey import displayed
from ..source.maps import Map, Source
from ..threads import together
from .adjusting import reshaped, stored
from .bands import broad_band, enlarged, reduction
from .derived import BROAD_NORMAL, Derived
from .height import estimate_bodies
from .slopes import height_of, normals_of, without_terraces

GRAIN = 0.2
"""The height for a step from black to white in the finest detail of the studied picture. More
embosses every mark; less leaves stone as smooth as plastic."""
GRAIN_SIZE = 1.5
"""The blur, in that picture's pixels, below which brightness is grain. More lifts light mortar."""
BODIES = 0.9
"""The share of the depth that bodies may fill. The rest is room for the grain."""
ROUGHNESS_SWING = 0.1
"""The most by which hollows are rougher, and worn tops smoother. More looks wet in patches."""
WEAR_REACH = 1 / 16
"""The blur, in sides, against which a place counts as a hollow or a top."""
FAINTEST_WEAR = 0.02
"""A lower deviation of height gives less swing, so that a flat surface is evenly rough."""


def derive_maps(
    source: Source, estimate: Callable[[], Array], settings: ReliefSettings, *, live: bool = True
) -> tuple[Source, Derived]:
    """Return the source with the maps that it lacks, and which those are.

    `estimate` gives a height like `estimate_height`, if the colour is all there is to go by.
    `live` adds the map that a material needs to mix broad and fine relief.
    """
    if source.is_verbatim or (height := _height(source, estimate, settings)) is None:
        return source, Derived()
    steepness = settings.depth / settings.real_width * source.unit[1]
    makers = {
        "height": lambda: stored(height, np.uint16),
        "normal": lambda: normals_of(height, steepness, source.wraps),
        "roughness": lambda: _roughness(source, height, settings.roughness),
    }
    makers = {role: make for role, make in makers.items() if not source.map_for(role)}
    notes = [_note(list(makers))] if makers else []
    if live and {"height", "normal"} <= makers.keys():
        makers[BROAD_NORMAL] = lambda: normals_of(
            broad_band(height, source.unit, source.wraps), steepness, source.wraps
        )
    maps = [
        Map(
            role,
            pixels,
            {role: 0 if pixels.shape[2] == 1 else None},
            is_normal=role == "normal",
            is_derived=True,
        )
        for role, pixels in zip(makers, together(*makers.values()), strict=True)
    ]
    completed = replace(source, maps=source.maps + maps, notes=source.notes + notes)
    return completed, Derived(tuple(makers), settings)


def estimate_height(source: Source, pattern: Pattern, assumes_joints: bool = False) -> Array:
    """Return the height of a source's colour: (rows, columns, 1) float32 around 0."""
    factor = reduction(source.unit, source.shape)
    # Green stands for brightness.
    channel = source.lead.color_channels // 2
    green = replace(source.lead, pixels=source.lead.pixels[..., channel : channel + 1])
    grain = displayed(green, 1)
    # The finer the pixels, the steeper a given height would make them.
    grain *= GRAIN / math.sqrt(factor)
    coarse = blur(shrink(grain, factor), GRAIN_SIZE, source.wraps)
    bodies = estimate_bodies(source, pattern, assumes_joints)
    grain += enlarged(BODIES * bodies - coarse, source.shape, source.wraps)
    return grain


def _height(
    source: Source, estimate: Callable[[], Array], settings: ReliefSettings
) -> Array | None:
    """From 0 to 1, by the best evidence that the source has."""
    if own := source.map_for("height"):
        return without_terraces(own.of("height")[..., :1], source.wraps)
    if normal := source.map_for("normal"):
        return height_of(normal.pixels, source.wraps, _usable(source))
    if not source.map_for("color"):
        return None
    change = Derived(("height", "normal")).adjustment(settings)
    height = reshaped(estimate(), change, source.unit, source.wraps)
    height += 0.5
    return height.clip(0, 1, out=height)


def _usable(source: Source) -> Array | None:
    usable = None if source.never is None else ~source.never
    if alpha := source.map_for("alpha"):
        visible = alpha.of("alpha")[..., 0] > white_of(alpha.pixels) / 2
        return visible if usable is None else usable & visible
    return usable


def _roughness(source: Source, height: Array, usual: float) -> Array:
    """Dust gathers in hollows, and what stands out is worn smooth."""
    small = shrink(height, reduction(source.unit, source.shape))
    small -= blur(small, WEAR_REACH * min(shape_of(small)), source.wraps)
    wear = portable.tanh(small / max(2 * float(small.std()), 2 * FAINTEST_WEAR))
    values = usual - ROUGHNESS_SWING * (wear - wear.mean())
    return stored(enlarged(values, source.shape, source.wraps), np.uint8)


def _note(roles: list[str]) -> str:
    *first, last = roles
    names = f"{', '.join(first)} and {last} maps" if first else f"{last} map"
    return f"Estimated the {names}."
