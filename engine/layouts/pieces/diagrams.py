"""A small picture of each bond, to choose it by."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array
from . import SOURCE_BOND

Names = tuple[Array, Array]
"""Two whole numbers for each point, which together name the piece that lies there."""

COURSES = 6
"""In a picture's height. With more, the joints of an icon run together."""
FINE = 3
"""Samples along a pixel's side."""
JOINT, FRAME = 0.14, 0.55
"""In the width of a piece: a joint, and the white border that marks the photograph."""
FACE, MORTAR, PAPER = (190, 120, 84), (44, 40, 38), (235, 235, 230)
LENGTH = 3
"""Of a piece, in its width."""


def diagram(bond: str, side: int) -> Array:
    """Return a bond as (side, side, 3) bytes."""
    y, x = (np.mgrid[: side * FINE, : side * FINE] + 0.5) * COURSES / (side * FINE)
    first, second = _BONDS[bond](x, y)
    tone = 0.8 + (5 * first + 3 * second + first * second) % 7 / 20
    picture = tone[..., None] * FACE
    for right, down in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        beside = _BONDS[bond](x + right * JOINT / 2, y + down * JOINT / 2)
        picture[(beside[0] != first) | (beside[1] != second)] = MORTAR
    if bond == SOURCE_BOND:
        picture[np.maximum(abs(x - COURSES / 2), abs(y - COURSES / 2)) > COURSES / 2 - FRAME] = (
            PAPER
        )
    return picture.reshape(side, FINE, side, FINE, 3).mean((1, 3)).astype(np.uint8)


def _courses(period: float, *heads: Sequence[float]) -> Callable[[Array, Array], Names]:
    """Return a bond whose courses take turns at having these head joints in each period."""

    def names(x: Array, y: Array) -> Names:
        row, column = np.floor(y), np.zeros_like(x)
        for number, joints in enumerate(heads):
            passed = sum(np.floor((x - joint) / period) for joint in joints)
            column = np.where(row % len(heads) == number, passed, column)
        return row, column

    return names


def _herringbone(x: Array, y: Array) -> Names:
    column, row = np.floor((x + y) / math.sqrt(0.5) / 2), np.floor((y - x) / math.sqrt(0.5) / 2)
    band = (column - row) // LENGTH
    return np.where(band % 2, column, row), band


def _chevron(x: Array, y: Array) -> Names:
    wide = COURSES / 4
    return np.floor((y + abs(x % (2 * wide) - wide)) / 1.2), np.floor(x / wide)


def _basket(x: Array, y: Array) -> Names:
    column, row = x // LENGTH, y // LENGTH
    return np.floor(np.where((column + row) % 2, x, y)), 3 * column + row


_BONDS = {
    SOURCE_BOND: _courses(2.6, (0.4,), (1.8,), (0.7,), (1.5,)),
    "running": _courses(LENGTH, (0,), (1.5,)),
    "stack": _courses(LENGTH, (1.5,)),
    "flemish": _courses(3.75, (0.5, 3), (1.125, 2.375)),
    "english": _courses(LENGTH, (0,), (0.75, 2.25)),
    "wild": _courses(9, (1.2, 4.6), (2.6, 5.3), (0.7, 3.7), (1.7, 3), (4.2,), (0.9, 2.4, 5.2)),
    "herringbone": _herringbone,
    "chevron": _chevron,
    "basket": _basket,
}
