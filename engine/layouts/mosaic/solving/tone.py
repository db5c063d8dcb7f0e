"""Tone as one smooth field over the plane.

Each map is split into its broad tone and the detail on top. Only the detail is cut. The broad
tones of overlapping windows fade into each other, so that no step is left at a cut, and the middle
of a window looks as it does in the source.
"""

from dataclasses import replace

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, floats, shape_of, store, white_of, window
from ....filters import blur, fill_holes, shrink
from ....guide.light import light_curve
from ....source.maps import Map, Source
from ....stretch import Stretched
from ....threads import bands, parallel
from ..storage import TONE_TEXEL, MosaicStorage, Tone

GAIN_FILE, OFFSET_FILE = "tone.png", "levels.png"
OFFSET_ROLES = ("height", "roughness", "ao")
"""The role of each channel of the offset file. Offsets would turn a mask or metal grey."""
BREADTH = 2.2
"""The blur that gives the broad tone, in features. Less draws a halo around each dark stone."""
BREADTH_IN_CELLS = (0.16, 0.4)
"""That blur's limits. With less, stains fade like ghosts; with more, steps are left at cuts."""
HUE = 0.35
"""The share of broad hue that fades with the tone. More tints a grey rock beside moss purple."""
STRONGEST = 0.9
"""The largest gain either way, in logs. More would lift the noise of a nearly black part."""


def split_tone(
    source: Source, storage: MosaicStorage, feature_size: float
) -> tuple[Source, dict[str, Tone], dict[str, Array]]:
    """Return the source without its broad tone, how that is stored, and by file the broad tone
    of the source itself: (rows, columns, 3) float32 from 0 to 255, in the field's texels.
    """
    texel = TONE_TEXEL * storage.step
    sigma = (
        float(np.clip(BREADTH * feature_size / storage.cell, *BREADTH_IN_CELLS))
        * storage.cell
        / texel
    )
    known = None if source.never is None else shrink(source.never[..., None], texel)[..., 0] == 0
    maps = [replace(each) for each in source.maps]
    tones: dict[str, Tone] = {}
    broad: dict[str, Array] = {}

    def smooth(pixels: Array) -> Array:
        small = shrink(pixels, texel) / np.float32(white_of(pixels))
        return blur(small if known is None else fill_holes(small, known), sigma, source.wraps)

    for each in maps:
        for role in each.roles:
            curve, channel = light_curve(each), each.roles[role]
            if not each.toned[channel or 0] or curve is None:
                continue
            if role == "color":
                file, place = GAIN_FILE, None
                light = curve.to_light(smooth(each.of(role))).clip(0)
                usual = np.median(light, (0, 1)).clip(1e-20)
                values = (light / usual).clip(portable.exp(-STRONGEST), portable.exp(STRONGEST))
                brightness = portable.exp(portable.log(values).mean(2, keepdims=True))
                values = brightness * portable.power((values / brightness).astype(np.float64), HUE)
                values = floats(values * _headroom(each, values))
                each.pixels = _divided(each, values, source)
            elif role in OFFSET_ROLES and curve.is_linear:
                file, place = OFFSET_FILE, OFFSET_ROLES.index(role)
                values = smooth(each.of(role)[..., :1])
                values = values - values.mean()
                values *= _room_for_offset(each.of(role), values)
                each.pixels = _lowered(each, role, values, source)
            else:
                continue
            low, high = float(values.min()), float(values.max())
            tones[role] = Tone(file, place, low, high)
            scaled = broad.setdefault(file, np.zeros((*shape_of(values), 3), np.float32))
            scaled[..., slice(None) if place is None else [place]] = (values - low) * (
                255 / max(high - low, 1e-30)
            )
    return replace(source, maps=maps), tones, broad


def join_tone(source: Source, tones: dict[str, Tone], broad: dict[str, Array]) -> Source:
    """The inverse of `split_tone`."""
    maps = [replace(each) for each in source.maps]
    for each in maps:
        for role in each.roles.keys() & tones.keys():
            tone = tones[role]
            values = tone.low + np.float32((tone.high - tone.low) / 255) * broad[tone.file]
            if tone.channel is None:
                each.pixels = _divided(each, 1 / values[..., : each.color_channels], source)
            else:
                each.pixels = _lowered(each, role, -values[..., [tone.channel]], source)
    return replace(source, maps=maps)


def tone_field(
    broad: Array, storage: MosaicStorage, windows: Array, wraps: tuple[bool, bool]
) -> Array:
    """Return the plane's 8-bit tone field, from the source's broad tone and each cell's window."""
    cell, reach = (length // storage.step for length in (storage.cell, storage.reach))
    side = reach // TONE_TEXEL
    # In steps, since a window's centre may lie between two texels.
    fine = np.zeros((TONE_TEXEL * len(broad), TONE_TEXEL * broad.shape[1], 3), np.float32)
    Stretched(broad, shape_of(fine), wraps).add_to(fine)
    fine = window(fine, Box(0, 0, *shape_of(fine)).grown(reach + TONE_TEXEL), wraps)
    distance = np.abs(np.arange(-side, side) + 0.5) * TONE_TEXEL
    ramp = np.clip((side * TONE_TEXEL - distance) / (2 * side * TONE_TEXEL - cell), 0, 1)
    ramp = ramp * ramp * (3 - 2 * ramp)
    weights = floats(np.outer(ramp, ramp))[..., None]

    pitch, (rows, columns) = cell // TONE_TEXEL, storage.cells
    total = np.zeros(((rows + 2) * pitch, (columns + 2) * pitch, 3), np.float32)
    for row, column in np.ndindex(rows, columns):
        y, x, turn = windows[row, column].tolist()
        top, left = (n + reach + TONE_TEXEL - side * TONE_TEXEL for n in (y, x))
        part = fine[
            top : top + 2 * side * TONE_TEXEL : TONE_TEXEL,
            left : left + 2 * side * TONE_TEXEL : TONE_TEXEL,
        ]
        corner: Pair = (
            (row + 1) * pitch + pitch // 2 - side,
            (column + 1) * pitch + pitch // 2 - side,
        )
        total[Box.at(corner, (2 * side, 2 * side)).slices] += np.rot90(part, turn) * weights
    for _ in range(2):
        total[pitch : 2 * pitch] += total[-pitch:]
        total[-2 * pitch : -pitch] += total[:pitch]
        total = total[pitch:-pitch].swapaxes(0, 1)
    return np.ascontiguousarray(np.rint(total).clip(0, 255), np.uint8)


def _sampled(pixels: Array, field: Array) -> tuple[Array, Array]:
    """Return some thousands of a map's values from 0 to 1, and the field's at the same places."""
    rows, columns = (np.linspace(0, n - 1, min(n, 256)).astype(int) for n in shape_of(pixels))
    coarse = np.ix_(rows * len(field) // len(pixels), columns * field.shape[1] // pixels.shape[1])
    return pixels[np.ix_(rows, columns)] / np.float32(white_of(pixels)), field[coarse]


def _headroom(color: Map, gain: Array) -> float:
    """Return by how much the detail must be darkened, so that dividing clips no highlight."""
    curve = light_curve(color)
    if color.pixels.dtype.kind == "f" or curve is None:
        return 1.0
    values, gains = _sampled(color.of("color"), gain)
    return max(float(np.percentile(curve.to_light(values) / gains, 99.9)), 1.0)


def _room_for_offset(pixels: Array, offset: Array) -> float:
    """Return the share of an offset that can be taken from an integer map without clipping it."""
    values, offsets = _sampled(pixels, offset)
    for share in (1.0, 0.75, 0.5, 0.25):
        clipped = np.abs(values - share * offsets - 0.5) > 0.51
        if pixels.dtype.kind == "f" or clipped.mean() < 0.002:
            return share
    return 0.0


def _divided(color: Map, gain: Array, source: Source) -> Array:
    curve, pixels = light_curve(color), color.pixels
    assert curve
    stretched, result = Stretched(1 / gain, shape_of(pixels), source.wraps), pixels.copy()

    def divide(rows: slice) -> None:
        channels = np.s_[rows, :, : color.color_channels]
        factors = np.zeros(pixels[channels].shape, np.float32)
        stretched.add_to(factors, rows)
        factors *= curve.decode(pixels[channels])
        result[channels] = curve.encode(factors, pixels.dtype)

    parallel(divide, bands(len(pixels), pixels[0].size))
    return result


def _lowered(data: Map, role: str, offset: Array, source: Source) -> Array:
    result = replace(data, pixels=data.pixels.copy())
    values = result.of(role)
    offset = np.repeat(-offset * np.float32(white_of(values)), values.shape[2], 2)
    stretched = Stretched(offset, shape_of(values), source.wraps)

    def lower(rows: slice) -> None:
        band = values[rows].astype(np.float32, order="C")
        stretched.add_to(band, rows)
        store(values[rows], band)

    parallel(lower, bands(len(values), values[0].size))
    return result.pixels
