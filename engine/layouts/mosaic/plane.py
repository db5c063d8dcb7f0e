"""Any part of a mosaic's plane as pixels. This is the node group's arithmetic."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Box, shape_of, white_of
from ...guide.light import LINEAR, light_curve
from ...kernels import kernel
from ...source.maps import Map
from ...threads import bands, parallel
from .storage import MASK, TONE_TEXEL, MosaicStorage


@dataclass(frozen=True, eq=False)
class MosaicPlane:
    """`fields` holds the mask and the tone fields by their files."""

    storage: MosaicStorage
    windows: Array
    fields: dict[str, Array]

    def render(self, source_map: Map, box: Box, reduction: int = 1) -> Array:
        """Return a box of the plane, which wraps, at the map's own depth.

        A map may have been shrunk by `reduction`, which divides the step. The box is in its pixels.
        """
        result = np.empty((*box.shape, source_map.pixels.shape[2]), source_map.pixels.dtype)

        def render_band(rows: slice) -> None:
            band = Box(box.top + rows.start, box.left, box.top + rows.stop, box.right)
            result[rows] = self._band(source_map, band, reduction)

        parallel(render_band, bands(len(result), result[0].size))
        return result

    def _band(self, source_map: Map, box: Box, reduction: int) -> Array:
        storage, curve = self.storage, light_curve(source_map) or LINEAR
        flat = source_map.pixels.reshape(-1, source_map.pixels.shape[2])
        colours, white = source_map.color_channels, white_of(flat)

        def field(file: str, texel: int) -> Array:
            return _sample_field(self.fields[file], *box, reduction / texel)

        def light_at(lookups: Array) -> Array:
            pixels = flat.take(lookups >> 2, 0)
            light = curve.decode(pixels)
            light[:, colours:] = pixels[:, colours:] / np.float32(white)
            if "normal" in source_map.roles and storage.normal_turn:
                turns = storage.normal_turn * np.arange(4)
                cosines = np.array([1, 0, -1, 0], np.float32)
                cos, sin = (cosines[each % 4].take(lookups & 3) for each in (turns, turns - 1))
                x, y = light[:, 0] - 0.5, light[:, 1] - 0.5
                light[:, 0], light[:, 1] = x * cos - y * sin + 0.5, x * sin + y * cos + 0.5
            return light

        mask = field(MASK, storage.mask_texel)
        sizes = storage.cell // reduction, storage.step // reduction, *shape_of(source_map.pixels)
        lookups, blended, of_parities, weights = _look_up(
            mask, self.windows, storage.mask_gain, box.top, box.left, *sizes
        )
        light = light_at(lookups)
        light[blended] = sum(light_at(of_parities[:, n]) * weights[:, n, None] for n in range(4))
        light = light.reshape(*box.shape, -1)
        tones = {role: storage.tones[role] for role in source_map.roles if role in storage.tones}
        fields = {
            file: field(file, TONE_TEXEL * storage.step)
            for file in {t.file for t in tones.values()}
        }
        for role, tone in tones.items():
            values = tone.low + np.float32(tone.high - tone.low) * fields[tone.file]
            channel = source_map.roles[role]
            shown = light[..., :colours] if channel is None else light[..., channel : channel + 1]
            if tone.channel is None:
                shown *= values[..., :colours]
            else:
                shown += values[..., tone.channel, None]
        alpha = LINEAR.encode(light[..., colours:], flat.dtype)
        result = curve.encode(light, flat.dtype)
        result[..., colours:] = alpha
        return result


@kernel("f4[:, :, ::1](u1[:, :, ::1], i8, i8, i8, i8, f8)")
def _sample_field(
    field: Array, top: int, left: int, bottom: int, right: int, texels: float
) -> Array:
    """Bilinear and wrapping, from 0 to 1. `texels` is how many of them one pixel spans."""
    result = np.empty((bottom - top, right - left, 3), np.float32)
    first = int(np.floor((left + 0.5) * texels - 0.5))
    line = np.empty((int((right - left) * texels) + 3, 3), np.float32)
    for y in range(top, bottom):
        place = (y + 0.5) * texels - 0.5
        row = int(np.floor(place))
        above, below, share = (
            field[row % len(field)],
            field[(row + 1) % len(field)],
            np.float32(place - row),
        )
        at = first % field.shape[1]
        for n in range(len(line)):
            for channel in range(3):
                line[n, channel] = (
                    above[at, channel] * (1 - share) + below[at, channel] * share
                ) / 255
            at = at + 1 if at + 1 < field.shape[1] else 0
        for x in range(right - left):
            place = (left + x + 0.5) * texels - 0.5 - first
            before = np.uint64(place)
            share = np.float32(place - before)
            for channel in range(3):
                near = line[before, channel]
                result[y - top, x, channel] = (
                    near + (line[before + np.uint64(1), channel] - near) * share
                )
    return result


@kernel(
    "Tuple((i8[::1], i8[::1], i8[:, ::1], f4[:, ::1]))"
    "(f4[:, :, ::1], i8[:, :, ::1], f8, i8, i8, i8, i8, i8, i8)"
)
def _look_up(
    mask: Array,
    windows: Array,
    gain: float,
    top: int,
    left: int,
    cell: int,
    step: int,
    height: int,
    width: int,
) -> tuple[Array, Array, Array, Array]:
    """Return each pixel's lookup: four times its flat position in the source, plus its turn.

    Also return which pixels blend, and for each of those the four parities' lookups and weights.
    """
    rows, columns = mask.shape[:2]
    # By axis and parity: the nearest cell of that parity, and the pixel's offset from its centre.
    nearest = np.empty((2, max(rows, columns), 2, 2), np.int64)
    for axis in range(2):
        for n in range(mask.shape[axis]):
            at = n + (left if axis else top)
            for odd in range(2):
                number = (at + cell // 2 - odd * cell) // (2 * cell) * 2 + odd
                nearest[axis, n, odd, 0] = number % windows.shape[axis]
                nearest[axis, n, odd, 1] = at - number * cell - cell // 2
    lookups, blended = np.empty(rows * columns, np.int64), np.empty(rows * columns, np.int64)
    of_parities, weights = (
        np.empty((rows * columns, 4), np.int64),
        np.empty((rows * columns, 4), np.float32),
    )
    count = 0
    for y in range(rows):
        for x in range(columns):
            across = min(max(0.5 + gain * (mask[y, x, 0] - 0.5), 0), 1)
            downs = (
                min(max(0.5 + gain * (mask[y, x, 1] - 0.5), 0), 1),
                min(max(0.5 + gain * (mask[y, x, 2] - 0.5), 0), 1),
            )
            down = downs[int(across > 0.5)]
            blends, main = 0 < across < 1 or 0 < down < 1, 2 * (down > 0.5) + (across > 0.5)
            for parity in range(0 if blends else main, 4 if blends else main + 1):
                row, v = nearest[0, y, parity >> 1, 0], nearest[0, y, parity >> 1, 1]
                column, u = nearest[1, x, parity & 1, 0], nearest[1, x, parity & 1, 1]
                turn = windows[row, column, 2]
                if turn & 1:
                    v, u = u, -1 - v
                if turn & 2:
                    v, u = -1 - v, -1 - u
                v, u = v + windows[row, column, 0] * step, u + windows[row, column, 1] * step
                if not (0 <= v < height and 0 <= u < width):
                    v, u = v % height, u % width
                lookups[y * columns + x] = of_parities[count, parity] = 4 * (v * width + u) + turn
                down = downs[parity & 1]
                weights[count, parity] = (down if parity >> 1 else 1 - down) * (
                    across if parity & 1 else 1 - across
                )
            blended[count] = y * columns + x
            count += blends
    return lookups, blended[:count], of_parities[:count], weights[:count]
