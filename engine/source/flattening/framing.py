"""Which part of the plane the flat picture shows, and at what scale."""

import math
from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array, Box, Pair
from .camera import Camera, from_pixels, grid, radius_of
from .mapping import Flattening, margins

MOST_PIXELS = 1.25
"""Of the flat picture, over the photograph's. More stores empty corners; less loses pieces."""
LEAST_DENSITY = 0.9
"""How far the picture is shrunk to stay within that, before its emptiest edges are cut off."""
FARTHEST = 3.0
"""Half diagonals from the middle, beyond which the plane is mush in any photograph."""
NODES = 96
"""Along the longer side of the grid on which edges are chosen. More is slow; fewer waste pixels."""


def exact(photograph: Pair, *, is_upright: bool) -> Flattening:
    """Return the flattening that keeps every pixel, and at most turns the picture by a quarter."""
    shape, pixel = photograph[::-1] if is_upright else photograph, 1 / radius_of(photograph)
    camera = Camera(turn=-math.pi / 2 if is_upright else 0.0)
    corner = from_pixels(np.zeros(2), shape)
    return Flattening(photograph, shape, camera, corner, np.array([pixel, 0]), is_exact=True)


def framed(camera: Camera, photograph: Pair) -> Flattening:
    """Return the flattening that shows all that is usable, with the courses level."""
    pixel = 1 / radius_of(photograph) / math.sqrt(camera.aspect)
    whole = _around(Flattening(photograph, photograph, camera, np.zeros(2), np.array([pixel, 0])))
    usable, spacing = _usable(whole)
    allowed = MOST_PIXELS * math.prod(photograph)
    box = _trimmed(usable, allowed / (spacing * LEAST_DENSITY) / (spacing * LEAST_DENSITY))
    shown = _cropped(whole, Box(box.top - 1, box.left - 1, box.bottom, box.right), spacing)
    density = min(math.sqrt(allowed / math.prod(shown.shape)), 1)
    rows, columns = (max(int(side * density), 1) for side in shown.shape)
    return replace(shown, shape=(rows, columns), step=shown.step / density)


def inner(flattening: Flattening, degrees: float) -> Flattening:
    """Return the largest rectangle that is all usable, with the courses at an angle, clockwise."""
    angle = math.radians(degrees)
    heading = np.array([portable.cos(angle), -portable.sin(angle)])
    pixel = 1 / radius_of(flattening.photograph) / math.sqrt(flattening.camera.aspect)
    whole = _around(replace(flattening, step=pixel * heading))
    usable, spacing = _usable(whole, 2 * NODES)
    box = _largest_rectangle(usable)
    return _cropped(whole, Box(box.top, box.left, box.bottom - 1, box.right - 1), spacing)


def _around(flattening: Flattening) -> Flattening:
    """Return the flattening with a frame that holds the whole photograph, short of the horizon."""
    (rows, columns), shares = flattening.photograph, np.linspace(0, 1, 17)
    centred = replace(flattening, corner=np.zeros(2))
    reach = FARTHEST * radius_of(flattening.photograph)
    points = centred.from_photograph(grid(shares * columns, shares * rows)).clip(-reach, reach)
    (left, top), (right, bottom) = np.floor(points.min((0, 1))), np.ceil(points.max((0, 1)))
    return _cropped(centred, Box(int(top), int(left), int(bottom), int(right)), 1, clip=False)


def _cropped(flattening: Flattening, box: Box, spacing: int, *, clip: bool = True) -> Flattening:
    """Return a part of the flat picture, which is given in steps of `spacing` pixels."""
    ends = np.array(box).reshape(2, 2) * spacing
    (top, left), (bottom, right) = ends.clip(0, flattening.shape) if clip else ends
    x, y = flattening.step
    corner = flattening.corner + np.array([x * left - y * top, y * left + x * top])
    shape = max(int(bottom - top), 1), max(int(right - left), 1)
    return replace(flattening, corner=corner, shape=shape)


def _usable(flattening: Flattening, nodes: int = NODES) -> tuple[Array, int]:
    """Return which nodes of a grid over the flat picture are usable, and the pixels between two."""
    spacing = max(min(max(flattening.shape) // nodes, min(flattening.shape) // 8), 1)
    ys, xs = (np.arange(0, side + spacing, spacing) for side in flattening.shape)
    places = flattening.to_photograph(grid(xs, ys))
    # Waves may carry the edge a little further between two nodes.
    return margins(places, spacing, flattening.photograph) > 0.5, spacing


def _trimmed(usable: Array, most: float) -> Box:
    """Return a box of at most so many nodes, by cutting off whichever edge is the emptiest."""
    edges = [0, 0, *usable.shape]
    while min((box := Box(*edges)).shape) > 2:
        part = usable[box.slices]
        shares = [line.mean() for line in (part[0], part[:, 0], part[-1], part[:, -1])]
        if min(shares) > 0 and (box.shape[0] + 1) * (box.shape[1] + 1) <= most:
            break
        side = shares.index(min(shares))
        edges[side] += 1 if side < 2 else -1
    return box


def _largest_rectangle(usable: Array) -> Box:
    """Return the box of usable nodes with the largest area."""
    columns = np.arange(usable.shape[1])
    best, most = Box(0, 0, 1, 1), 0
    heights, lefts, rights = 0 * columns, 0 * columns, 0 * columns + len(columns)
    for row, free in enumerate(usable):
        # Each node's column of usable nodes above it is widened as far as all of them allow.
        starts = np.maximum.accumulate(np.where(free, 0, columns + 1))
        ends = np.minimum.accumulate(np.where(free, len(columns), columns)[::-1])[::-1]
        heights = np.where(free, heights + 1, 0)
        lefts = np.where(free, np.maximum(lefts, starts), 0)
        rights = np.where(free, np.minimum(rights, ends), len(columns))
        areas = heights * (rights - lefts)
        if areas[at := int(areas.argmax())] > most:
            most = areas[at]
            best = Box(row + 1 - int(heights[at]), int(lefts[at]), row + 1, int(rights[at]))
    return best
