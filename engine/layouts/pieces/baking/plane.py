"""Any part of a plane of pieces as pixels. It shows what the node group shows."""

from dataclasses import replace

import numpy as np

from ....arrays import Array, Box, floats, store, to_unit
from ....filters import shrink
from ....guide.light import LINEAR, light_curve
from ....source import normals
from ....source.grey import displayed
from ....source.maps import Map
from ....threads import bands, parallel
from ...preview import PREVIEW_SIDE, PREVIEW_SOURCES, as_picture
from ..finishing import NORMALS, Finish, Point
from .cover import Cover, Wall
from .sampling import sampled


class ArrayArithmetic:
    """The arithmetic of `Finish`, on (count,) numbers and (3, count) vectors."""

    def vector(self, x: float, y: float, z: float) -> Array:
        return np.array([[x], [y], [z]], np.float32)

    def z(self, vector: Array) -> Array:
        return vector[2]

    def dot_product(self, first: Array, second: Array) -> Array:
        return (first * second).sum(0)

    def normalised(self, vector: Array) -> Array:
        return vector / np.sqrt(self.dot_product(vector, vector)).clip(1e-9)

    def ramp(self, value: Array, factor: float, offset: float) -> Array:
        return (value * np.float32(factor) + np.float32(offset)).clip(0, 1)

    def mix(self, share: Array, first: Array, second: Array) -> Array:
        return (second - first) * share + first


def render(wall: Wall, source_map: Map, box: Box, step: float = 1) -> Array:
    """Return a box of the plane at the map's own depth. Its rows count down from the origin.

    One pixel spans `step` of the plane's. The map should then have been shrunk about as much.
    """
    curve, is_upright = light_curve(source_map) or LINEAR, wall.storage.grid.is_upright
    pixels, colours = source_map.pixels, source_map.color_channels
    light = floats(curve.decode(pixels))
    light[..., colours:] = to_unit(pixels[..., colours:])
    corner, shape = np.array([box.left, -box.top]) * step - wall.look.offset, box.shape
    if is_upright:
        corner, shape = np.array([corner[1] - shape[0] * step, -corner[0]]), shape[::-1]
    result = np.empty((*shape, pixels.shape[2]), pixels.dtype)

    def render_band(rows: slice) -> None:
        origin = corner + np.array([0.5, -0.5 - rows.start]) * step
        cover = Cover(wall, origin, (rows.stop - rows.start, shape[1]), step)
        values = cover.blended(_finished(wall, cover, source_map, light), source_map.exact_from)
        result[rows, :, colours:] = LINEAR.encode(values[..., colours:], pixels.dtype)
        result[rows, :, :colours] = curve.encode(values[..., :colours], pixels.dtype)

    parallel(render_band, bands(shape[0], 6 * shape[1]))
    if not is_upright:
        return result
    result = np.rot90(result)
    if NORMALS & source_map.roles.keys() and (green := wall.storage.normal_turn):
        result = normals.reoriented(result, True, green < 0, green > 0)
    return np.ascontiguousarray(result)


def _finished(wall: Wall, cover: Cover, source_map: Map, light: Array) -> Array:
    """Return a map's (channels, count) values for each piece in each pixel."""
    values = sampled(light, cover.in_stock, source_map.exact_from)
    point = Point(cover.edge, cover.cut, cover.tint, cover.lift, cover.grout)
    finish = Finish(ArrayArithmetic(), wall.look, point)
    for role, channel in source_map.roles.items():
        if role in NORMALS and (green := wall.storage.normal_turn):
            turned = finish.normal(cover.turned(2 * values[:3] - 1, green), green)
            kept = 2 if source_map.is_exact else 3
            values[:kept] = 0.5 + 0.5 * turned[:kept]
        elif channel is not None:
            values[channel] = finish.value(role, values[channel])
        elif role == "color":
            colours = source_map.color_channels
            values[:colours] = finish.value(role, values[:colours])[:colours]
    return values


def preview(wall: Wall, lead: Map, side: int) -> Array:
    """Return a square picture of the plane, for a source whose shorter side is `side`."""
    step = max(PREVIEW_SOURCES * side / PREVIEW_SIDE, 1)
    small = shrink(lead.pixels, int(step))
    store(pixels := np.empty(small.shape, lead.pixels.dtype), small)
    shown = render(wall, replace(lead, pixels=pixels), Box(-PREVIEW_SIDE, 0, 0, PREVIEW_SIDE), step)
    return as_picture(displayed(replace(lead, pixels=shown), 1))
