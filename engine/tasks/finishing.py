"""Folding into baked maps what a material's nodes do with them, since exporters drop the nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import portable
from ..arrays import Array, store, to_unit, white_of
from ..color.srgb import light_to_srgb, srgb_to_light
from ..relief.adjusting import stored
from ..threads import bands, parallel


@dataclass(frozen=True)
class Finish:
    """What is folded in. None leaves a thing as it is."""

    occlusion: float | None = None
    """How much of the occlusion goes into the colour. Its own map is then dropped."""
    recolor: Sequence[Sequence[float]] | None = None
    """The rows of a matrix on linear colours."""
    roughness_shift: float | None = None
    bump: Sequence[float] | None = None
    """The height from black to white, in pixels' widths and in pixels' heights. It goes into the
    normal map, which must repeat."""
    normal_strength: float = 1
    """What the normal map is taken at, under `bump`."""


def finished(maps: Mapping[str, Array], finish: Finish, *, is_srgb: bool) -> dict[str, Array]:
    """Return the pixels of each role after `finish`. `is_srgb` speaks of the colour."""
    maps = dict(maps)
    if finish.recolor and "color" in maps:
        maps["color"] = _recolored(maps["color"], finish.recolor, is_srgb=is_srgb)
    if finish.occlusion is not None and {"color", "ao"} <= maps.keys():
        maps["color"] = _occluded(maps["color"], maps.pop("ao"), finish.occlusion)
    if finish.roughness_shift and "roughness" in maps:
        rough = maps["roughness"]
        maps["roughness"] = stored(to_unit(rough) + finish.roughness_shift, rough.dtype)
    if finish.bump and "height" in maps:
        maps["normal"] = _bumped(
            maps.get("normal"), maps["height"], finish.bump, finish.normal_strength
        )
    return maps


def _recolored(pixels: Array, matrix: Sequence[Sequence[float]], *, is_srgb: bool) -> Array:
    pixels = pixels.repeat(3, 2) if pixels.shape[2] == 1 else pixels.copy()

    def change(rows: slice) -> None:
        color = to_unit(pixels[rows, :, :3])
        red, green, blue = np.moveaxis(srgb_to_light(color) if is_srgb else color, 2, 0)
        light = np.dstack([r * red + g * green + b * blue for r, g, b in matrix]).clip(0)
        store(pixels[rows, :, :3], (light_to_srgb(light) if is_srgb else light) * white_of(pixels))

    parallel(change, bands(len(pixels), pixels[0].size))
    return pixels


def _occluded(pixels: Array, shade: Array, share: float) -> Array:
    pixels, gamma = pixels.copy(), 1 if pixels.dtype.kind == "f" else 2.2
    color = pixels[..., : 1 if pixels.shape[2] < 3 else 3]
    for rows in bands(len(pixels), pixels[0].size):
        light = to_unit(shade[rows, :, :1]).clip(0) * share + (1 - share)
        store(color[rows], color[rows] * portable.power(light, 1 / gamma))
    return pixels


def _bumped(normals: Array | None, height: Array, depth: Sequence[float], strength: float) -> Array:
    """The normal map that shades as Blender's Normal Map node followed by its Bump node."""
    pixels = np.empty((*height.shape[:2], 3), np.uint8 if normals is None else normals.dtype)

    def tilt(rows: slice) -> None:
        numbers = np.arange(len(height))[rows]
        above, level, below = (
            to_unit(height[(numbers + step) % len(height), :, 0]) for step in (-1, 0, 1)
        )
        right = (np.roll(level, -1, 1) - np.roll(level, 1, 1)) * (depth[0] / 2)
        up = (above - below) * (depth[1] / 2)
        x = y = np.zeros_like(level)
        z = x + 1
        if normals is not None:
            x, y, z = np.moveaxis(2 * to_unit(normals[rows, :, :3]) - 1, 2, 0)
            x, y, z = x * strength, y * strength, 1 + (z - 1) * min(strength, 1)
            length = np.sqrt(x * x + y * y + z * z).clip(1e-6)
            x, y, z = x / length, y / length, z / length
        x, y, z = z * (x - right), z * (y - up), z * z + x * right + y * up
        half = 0.5 / np.sqrt(x * x + y * y + z * z).clip(1e-6)
        store(pixels[rows], (np.dstack([x, y, z]) * half[..., None] + 0.5) * white_of(pixels))

    parallel(tilt, bands(len(pixels), pixels[0].size))
    return pixels
