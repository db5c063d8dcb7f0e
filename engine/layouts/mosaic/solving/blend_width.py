"""Choosing the width, in texels of the mask, over which a cut is blended.

A step between two windows is spread until it is no steeper than the texture beside it. So a cut
stays crisp along an outline or in grain, and fades across water or a smooth stain.
"""

import math

import numpy as np

from ....arrays import Array
from ....kernels import inlined
from ..graph_cuts.levels import (
    APPEARANCE,
    SPREAD,
    USUAL_RIM,
    Pixel,
    address,
    clearance_of,
    difference,
    strongest_rim,
)

CRISPEST, CRISPEST_PIXELS = 0.5, 2.0
"""The narrowest blend, in texels of the mask and in source pixels. Narrower shows either as
stairs, and is sharper than any edge of the filtered source."""
WIDEST = 7.0
"""The widest, in steps. Wider shows two pictures at once."""
FADING = 6.0
"""The width of a blend, in steps, for a difference in tone of one standard deviation where there
are no edges. Less leaves a stain with a straight side."""
BUSY = 1.3
"""How much the edges around a cut narrow its blend, against one on it. Less smears leaves."""
SPREADING = 0.8
"""The width of a blend, against the distance over which the texture itself makes such a step."""


@inlined
def blend_width(
    pixels: Array,
    frames: Array,
    windows: tuple[int, int],
    y: int,
    x: int,
    side: int,
    zoom: int,
    per_step: float,
) -> float:
    """Return the width in texels of the blend between two windows, at the pixel (y, x).

    `side` is that of the cell's `owners`. A texel is `zoom` pixels, and a step `per_step` texels.
    """
    fade = _fade(pixels, frames, windows, y, x, int(per_step * zoom)) * per_step
    width = min(max(_spread(pixels, frames, windows, y, x, zoom), fade), WIDEST * per_step)
    for window in windows:
        down, across = y - 1 - frames[window, 4], x - 1 - frames[window, 5]
        to_edge = min(down, across, side - 1 - down, side - 1 - across) / zoom
        to_mask = per_step * (float(clearance_of(pixels[address(frames, window, y, x)])) + 0.5)
        width = min(width, 2 * to_mask, 2 * to_edge + 2)
    return width


@inlined
def _spread(
    pixels: Array, frames: Array, windows: tuple[int, int], y: int, x: int, zoom: int
) -> float:
    """Return the width in texels that makes a cut's step as steep as the texture around it."""
    apart = slope = np.float32(0)
    for v in (y - 1, y + zoom):
        for u in (x - 1, x + zoom):
            first, second = address(frames, windows[0], v, u), address(frames, windows[1], v, u)
            apart += difference(pixels[first], pixels[second])
    for window in windows:
        steps = np.float32(0)
        for n in range(zoom + 1):
            above, left = (
                address(frames, window, y + n - 1, x),
                address(frames, window, y, x + n - 1),
            )
            steps += difference(pixels[above], pixels[address(frames, window, y + n, x)])
            steps += difference(pixels[left], pixels[address(frames, window, y, x + n)])
        slope = max(slope, steps * np.float32(0.7 * zoom / (zoom + 1)))
    return float(SPREADING * apart / 4 / (slope + 0.01))


@inlined
def _fade(
    pixels: Array, frames: Array, windows: tuple[int, int], y: int, x: int, step: int
) -> float:
    """Return the width in steps that hides the two windows' difference of tone around a pixel."""
    first_tone, second_tone, busy, outline = Pixel(0), Pixel(0), 0, 0
    for v in range(y - 2 * step, y + 2 * step + 1, step):
        for u in range(x - 2 * step, x + 2 * step + 1, step):
            first = pixels[address(frames, windows[0], v, u)]
            second = pixels[address(frames, windows[1], v, u)]
            first_tone, second_tone = first_tone + _widened(first), second_tone + _widened(second)
            strongest = int(max(strongest_rim(first), strongest_rim(second)))
            busy += strongest * strongest
            outline = strongest if v == y and u == x else outline
    squared = 0
    for number in range(APPEARANCE):
        bits = Pixel(16 * number)
        squared += (int(np.uint16(first_tone >> bits)) - int(np.uint16(second_tone >> bits))) ** 2
    edges = max(outline * outline, BUSY * busy / 25) / USUAL_RIM**2
    return FADING * math.sqrt(squared) / (25 * SPREAD) / (1 + edges * edges)


@inlined
def _widened(pixel: Pixel) -> Pixel:
    """A pixel's appearance with 16 bits for each channel, so that one addition sums all four."""
    alternate = Pixel(0x00FF00FF)
    return pixel & alternate | (pixel >> Pixel(8) & alternate) << Pixel(32)
