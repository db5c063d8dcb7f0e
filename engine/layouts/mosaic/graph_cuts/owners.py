"""Which window shows at each pixel around a cell.

The plane's labels say which parity shows at each pixel. Around one cell they are held as `owners`:
the number of a window among the 3 x 3 that meet there, row by row.
"""

from typing import Any

import numpy as np

from ....arrays import Array
from ....kernels import inlined, kernel, subroutine
from .levels import TURN, address, clearance_of

EMPTY = 255
"""The label, and the owner, of a pixel that no window covers yet."""
OWN = 4
UNPLACED = -1
"""The turn in the frame of a cell that has no window yet."""


@kernel("u1[:, ::1](u1[:, ::1], i8, i8, i8, i8)")
def read_owners(labels: Array, row: int, column: int, cell: int, reach: int) -> Array:
    """The owners in a cell's window and one pixel around it. Lengths are in the labels' pixels."""
    side, parity = 2 * reach + 2, 2 * (row & 1) + (column & 1)
    owners = np.empty((side, side), np.uint8)
    left = (column * cell + cell // 2 - reach - 1) % labels.shape[1]
    # No neighbour reaches the middle, whatever a damaged mask may say.
    beside = np.empty(side, np.uint8)
    for n in range(side):
        beside[n] = ((n > cell) - (n < side - 1 - cell)) & 255
    before = min(labels.shape[1] - left, side)
    for y in range(side):
        line = labels[(row * cell + cell // 2 - reach - 1 + y) % labels.shape[0]]
        found, vertical = owners[y], np.uint8(3 * beside[y])
        _copy(line[left:], found[:before])
        _copy(line, found[before:])
        # In bytes, so that it is done many pixels at a time.
        for x in range(side):
            other = found[x] ^ parity
            owner = OWN + (vertical if other & 2 else 0) + (beside[x] if other & 1 else 0)
            found[x] = EMPTY if found[x] == EMPTY else owner & 255
    return owners


@kernel("void(u1[:, ::1], i8, i8, i8, u1[:, ::1])")
def write_owners(labels: Array, row: int, column: int, cell: int, owners: Array) -> None:
    """The inverse of `read_owners`. The pixel around the window is left alone."""
    side, parity = len(owners) - 2, 2 * (row & 1) + (column & 1)
    top, left = (
        row * cell + (cell - side) // 2,
        (column * cell + (cell - side) // 2) % labels.shape[1],
    )
    found, before = np.empty(side, np.uint8), min(labels.shape[1] - left, side)
    for y in range(side):
        line, given = labels[(top + y) % labels.shape[0]], owners[y + 1, 1:]
        for x in range(side):
            other = 2 * (not in_own_row(given[x])) + (not in_own_column(given[x]))
            found[x] = EMPTY if given[x] == EMPTY else other ^ parity
        _copy(found, line[left : left + before])
        _copy(found[before:], line[: side - before])


@inlined
def _copy(source: Array, target: Array) -> None:
    """Do `target[:] = source`, which numba would take seconds to compile."""
    for n in range(len(target)):
        target[n] = source[n]


@inlined
def owner_at(owners: Array, y: int, x: int) -> Any:
    """Return an owner as int64, since numba compiles a function anew for each type it gets."""
    return np.int64(owners[y, x])


@inlined
def in_own_row(owner: int) -> bool:
    return (owner >= OWN - 1) & (owner <= OWN + 1)


@inlined
def in_own_column(owner: int) -> bool:
    return (owner == OWN) | (owner == OWN - 3) | (owner == OWN + 3)


@inlined
def covers(frames: Array, window: int, y: int, x: int, side: int) -> bool:
    """Whether a window reaches a pixel of `owners`."""
    down, across = y - frames[window, 4], x - frames[window, 5]
    return 0 < down < side - 1 and 0 < across < side - 1 and frames[window, TURN] != UNPLACED


@inlined
def may_show(pixels: Array, frames: Array, window: int, y: int, x: int, side: int) -> bool:
    """Whether a window covers a pixel of `owners` with something that may be used."""
    if not covers(frames, window, y, x, side):
        return False
    return bool(clearance_of(pixels[address(frames, window, y, x)]))


@inlined
def place_of(flat: int, side: int) -> tuple[int, int]:
    """The row and column of a flat position. Short, unsigned numbers divide much sooner."""
    y = np.int64(np.uint32(flat) // np.uint32(side))
    return int(y), int(flat - y * side)


@subroutine
def steps_between_owners(owners: Array) -> Array:
    """Return where cuts run, as rows of a pixel's row, its column, and the way to another owner."""
    side, flat = len(owners), owners.reshape(-1)
    differs, below, beside = np.zeros(side * side // 8 * 8, np.uint8), flat[side:], flat[1:]
    for pixel in range(side * (side - 1)):
        differs[pixel] = (flat[pixel] != below[pixel]) | (flat[pixel] != beside[pixel]) << 1
    for y in range(1, side):
        differs[y * side - 1] = 0
    # Cuts are rare, so eight pixels are passed over at a time.
    eights, most = differs.view(np.uint64), 1
    for eight in range(len(eights)):
        most += 16 * (eights[eight] != 0)
    steps, count = np.empty((most, 3), np.int64), 0
    for eight in range(len(eights)):
        for pixel in range(8 * eight, 8 * eight + 8 if eights[eight] else 0):
            y, x = place_of(pixel, side)
            for way in range(2):
                steps[count, 0], steps[count, 1], steps[count, 2] = y, x, way
                count += differs[pixel] >> way & 1
    return steps[:count]
