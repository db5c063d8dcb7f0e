"""How the windows of a plane lie against each other. Lengths are in steps."""

import numpy as np

from .....arrays import Array, Pair
from .....kernels import inlined
from ..pyramid import Pyramid

Window = tuple[int, int, int]
"""The row and column of its centre in the source, and its turn."""
Sizes = tuple[int, int, int]
"""The source's height and width if it wraps, or else 0, and a cell's side."""


def sizes_of(pyramid: Pyramid) -> Sizes:
    height, width = np.multiply(pyramid.shape, pyramid.wraps).tolist()
    return height, width, pyramid.cell


@inlined
def window_at(windows: Array, row: int, column: int) -> Window:
    """The window of a cell that may lie a little past the plane's edge. Dividing would be slow."""
    rows, columns = windows.shape[:2]
    y, x = row - rows * (row >= rows), column - columns * (column >= columns)
    return windows[y, x, 0], windows[y, x, 1], windows[y, x, 2]


@inlined
def on_plane(down: int, across: int, turn: int) -> Pair:
    """The way on the plane that a window with this turn makes of a way in the source."""
    if turn & 1:
        down, across = -across, down
    return (-down, -across) if turn & 2 else (down, across)


@inlined
def continuation(window: Window, down: int, across: int, sizes: Sizes) -> Window:
    """The window that goes on with this one, so many cells away. It may lie outside the source."""
    height, width, cell = sizes
    v, u = on_plane(down * cell, across * cell, -window[2])
    y, x = window[0] + v, window[1] + u
    return y % height if height else y, x % width if width else x, window[2]
