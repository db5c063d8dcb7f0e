"""One resolution of the mosaic's pyramid, and how kernels address a turned window in it.

Directions are numbered down, right, up, left. A pixel has eight bytes: four of appearance, and for
each direction how clearly something ends there, with its outside that way (its rim). Above each rim
lies the pixel's clearance: the steps to the nearest pixel that may not show, which has 0. Kernels
read all this as one little-endian number, since their time goes into fetching pixels.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....kernels import inlined

Address = np.uint64
"""A flat pixel. Unsigned, so that kernels need not allow for negative indices."""
Pixel = np.uint64
APPEARANCE = 4
SPREAD = 36.0
"""Byte values for one standard deviation of appearance. Higher would clip highlights."""
RIM_STEPS = 32
"""Values of a rim's strength."""
MOST_CLEARANCE = 255 // RIM_STEPS
USUAL_RIM = 12
"""The value of a clear outline."""
FLOOR = 0.3
"""The cost of a cut where both sides agree, against 1 for unrelated sides. Lower lets cuts meander
through the flat middles of stones; higher makes them straight."""
GLARING, GLARE = 1.3, 0.5
"""A difference beyond the first costs this much, whatever the rims. Otherwise cuts seek out the
slope of a dark stain, which is a strong rim but no outline."""
DOWN, ACROSS = (1, 0, -1, 0), (0, 1, 0, -1)
BASE, ROW_STRIDE, COLUMN_STRIDE, TURN = range(4)
"""A frame: pixel (y, x) of a window is `BASE + y * ROW_STRIDE + x * COLUMN_STRIDE`."""


@dataclass(frozen=True, eq=False)
class Level:
    """Arrays are padded on every side, so that any window lies within them."""

    zoom: int
    """Pixels for each step."""
    margin: int
    pixels: Array
    """The level's features, as (rows, columns, 8) uint8."""

    @cached_property
    def flat(self) -> Array:
        return flat_pixels(self.pixels)


def flat_pixels(pixels: Array) -> Array:
    """Return (..., 8) bytes as a flat array of `Pixel`."""
    return np.ascontiguousarray(pixels).view(Pixel).ravel()


def with_clearance(pixels: Array, clearance: Array) -> Array:
    """Return (..., 8) bytes that have this clearance, from those that have none."""
    marked = pixels.copy()
    rims = marked.view(np.uint32).reshape(-1, 2)[:, 1]
    rims |= clearance.ravel().astype(np.uint32) * np.uint32(RIM_STEPS * 0x01010101)
    return marked


@inlined
def frame_of(window: Array, zoom: int, margin: int, width: int) -> tuple[int, int, int]:
    """The base and the two strides of a window, in a level with these sizes."""
    centre, turn = (window[0] * zoom + margin) * width + window[1] * zoom + margin, window[2] & 3
    base = centre - (0, 1, width + 1, width)[turn]
    return base, (width, -1, -width, 1)[turn], (1, width, -1, -width)[turn]


@inlined
def set_row(table: Array, row: int, values: tuple[int, ...]) -> None:
    """Do `table[row] = values`, which numba would take seconds to compile."""
    for column in range(len(values)):
        table[row, column] = values[column]


@inlined
def address(frames: Array, window: int, y: int, x: int) -> Address:
    offset = y * frames[window, ROW_STRIDE] + x * frames[window, COLUMN_STRIDE]
    return np.uint64(frames[window, BASE] + offset)


@inlined
def turned(pixel: Pixel, turn: int) -> Pixel:
    """The pixel with its rims in the directions of the plane, for a window with this turn."""
    rims, bits = pixel >> Pixel(32), Pixel(8 * (turn & 3))
    return Pixel(np.uint32(pixel)) | (rims << bits | rims >> (Pixel(32) - bits)) << Pixel(32)


@inlined
def pixel_at(pixels: Array, frames: Array, window: int, y: int, x: int) -> Pixel:
    """What a window shows at a place of the plane."""
    return turned(pixels[address(frames, window, y, x)], frames[window, TURN])


@inlined
def channel(pixel: Pixel, number: int) -> np.int32:
    """One byte of a pixel's appearance."""
    return np.int32(np.uint32(pixel) >> np.uint32(8 * number) & np.uint32(255))


@inlined
def rim(pixel: Pixel, way: int) -> np.int32:
    return np.int32(channel(pixel >> Pixel(32), way & 3) & (RIM_STEPS - 1))


@inlined
def clearance_of(pixel: Pixel) -> np.int32:
    return np.int32(np.uint32(pixel >> Pixel(32)) >> np.uint32(29))


@inlined
def strongest_rim(pixel: Pixel) -> np.int32:
    return max(max(rim(pixel, 0), rim(pixel, 1)), max(rim(pixel, 2), rim(pixel, 3)))


@inlined
def squared_difference(first: Pixel, second: Pixel) -> np.int32:
    total = np.int32(0)
    for number in range(APPEARANCE):
        step = np.int32(channel(first, number) - channel(second, number))
        total = np.int32(total + step * step)
    return total


@inlined
def difference(first: Pixel, second: Pixel) -> np.float32:
    """Return how much two pixels differ in appearance: about 1 for unrelated ones."""
    squared = np.float32(squared_difference(first, second))
    return np.sqrt(squared) * np.float32(1 / (math.sqrt(2) * SPREAD))


@inlined
def cut_cost(apart: np.float32, near_rim: np.int32, far_rim: np.int32) -> np.float32:
    """Return the cost of one pixel's length of a cut whose sides differ by `apart`.

    One clear rim is enough to hide it: its stone then seems to lie on what the other side shows.
    """
    stronger = np.float32(max(near_rim, far_rim)) * np.float32(1 / USUAL_RIM)
    weaker = np.float32(min(near_rim, far_rim)) * np.float32(1 / USUAL_RIM)
    hiding = np.float32(0.25) + np.float32(2) * stronger * stronger + weaker
    glaring = max(apart - np.float32(GLARING), np.float32(0))
    return (apart + np.float32(FLOOR)) / hiding + glaring * np.float32(GLARE)
