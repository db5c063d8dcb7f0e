"""Drawing the mask, the image that tells the shader which of four overlapping windows shows.

Each channel is a signed distance to the nearest cut, divided by the width of the blend there. Red
chooses between the even and the odd column of windows. Green chooses between the even column's two
rows, and blue between the odd column's. Above the middle value, the odd one shows.
"""

import math

import numpy as np

from ....arrays import Array, Pair
from ....kernels import inlined, kernel
from ..graph_cuts.levels import BASE, COLUMN_STRIDE, RIM_STEPS, ROW_STRIDE
from ..graph_cuts.owners import OWN, in_own_column
from ..storage import MosaicStorage
from .blend_width import CRISPEST, CRISPEST_PIXELS, WIDEST, blend_width
from .distance_fields import COLUMN, OFFSETS, ROW, STEEPNESS, distance_fields
from .plane import Plane

ABSENT = 2.0
"""Marks a texel that has no offset to a cut between rows, since that column is hidden there."""


def draw_cell(plane: Plane, storage: MosaicStorage, cell: Pair, mask: Array) -> None:
    """Write one cell's square of the (rows, columns, 3) mask, from a plane at the finest level."""
    side, per_step = storage.cell // storage.mask_texel, storage.step / storage.mask_texel
    margin, zoom = min(int(WIDEST * per_step / 2) + 3, side // 4), plane.cell // side
    crispest = max(CRISPEST, CRISPEST_PIXELS / storage.mask_texel)
    owners, frames, wider = plane.owners(cell), plane.frames(cell), side + 2 * margin
    on_cuts = _texels_on_cuts(plane.level.flat, frames, owners, wider, zoom, per_step, crispest)
    distances, steepness = distance_fields(owners, on_cuts, wider, zoom, margin)
    square = mask[cell[0] * side : (cell[0] + 1) * side, cell[1] * side : (cell[1] + 1) * side]
    _encode(distances, steepness, storage.mask_gain, cell[0] % 2, cell[1] % 2, square)
    if plane.is_masked:
        _hide_masked(plane, cell, storage.mask_gain, square)


def _hide_masked(plane: Plane, cell: Pair, gain: float, square: Array) -> None:
    """End each blend where it would show a trace of what must never be used.

    A blend's width allows for that, but near a junction it takes after that of other cuts.
    """
    side, frames = len(square), plane.frames(cell)
    y, x = np.nonzero((abs(square - 127.5) < 127.5 / gain).any(2))
    places = [plane.reach + 1 - plane.cell // 2 + n * (plane.cell // side) for n in (y, x)]
    for odd_row, odd_column in np.ndindex(2, 2):
        down, across = (
            (odd != own % 2) * np.where(2 * at < side, -1, 1)
            for odd, own, at in zip((odd_row, odd_column), cell, (y, x), strict=True)
        )
        frame = frames[OWN + 3 * down + across].T
        at = frame[BASE] + places[0] * frame[ROW_STRIDE] + places[1] * frame[COLUMN_STRIDE]
        is_barred = plane.level.pixels.reshape(-1, 8).take(at, 0, mode="clip")[:, -1] < RIM_STEPS
        rows, columns = y[is_barred], x[is_barred]
        # How far each of its two choices leans to this window.
        column_lean = (square[rows, columns, 0] - 127.5) * (2 * odd_column - 1)
        row_lean = (square[rows, columns, 1 + odd_column] - 127.5) * (2 * odd_row - 1)
        least = np.minimum(column_lean, row_lean)
        is_trace, by_row = (least < 0) & (least > -127.5 / gain), row_lean < column_lean
        for channel, odd, chosen in ((0, odd_column, ~by_row), (1 + odd_column, odd_row, by_row)):
            square[rows[is_trace & chosen], columns[is_trace & chosen], channel] = 255 * (1 - odd)


def cell_shown(storage: MosaicStorage, mask: Array, across: float, up: float) -> Pair:
    """Return the row and column of the window that shows at a spot, in cells from the origin."""
    side, spot = storage.cell // storage.mask_texel, (-up, across)
    texel = mask[math.floor(-up * side) % len(mask), math.floor(across * side) % mask.shape[1]]
    parities = divmod(int(labels_from(texel)), 2)
    row, column = (
        (math.floor((at + 0.5 - odd) / 2) * 2 + odd) % count
        for at, odd, count in zip(spot, parities, storage.cells, strict=True)
    )
    return row, column


def labels_from(mask: Array) -> Array:
    """Return the parity that shows most at each texel: 1 for an odd column, 2 for an odd row."""
    odd_column = mask[..., 0] >> 7
    return odd_column | (np.where(odd_column, mask[..., 2], mask[..., 1]) >> 7 << 1)


@kernel("f4[:, ::1](u8[::1], i8[:, ::1], u1[:, ::1], i8, i8, f8, f8)")
def _texels_on_cuts(
    pixels: Array,
    frames: Array,
    owners: Array,
    side: int,
    zoom: int,
    per_step: float,
    crispest: float,
) -> Array:
    """Return the texels that cuts run through, as rows of the form that `distance_fields` takes.

    It looks at `side` x `side` texels in the middle of `owners`. A texel is `zoom` pixels wide, 1
    or 2, and a step is `per_step` texels. No blend is narrower than `crispest` texels.
    """
    start, last = len(owners) // 2 - side * zoom // 2, zoom + 1
    taps = (1, 3, 3, 1) if zoom == 2 else (2, 4, 2, 0)
    found, count = np.empty((side * side, OFFSETS + 3), np.float32), 0
    differs = np.empty(side * zoom, np.uint8)
    for y in range(side):
        v = start + y * zoom - 1
        _compare_corners(owners, v, start - 1, last, differs)
        for x in range(side):
            if differs[x * zoom] == 0:
                continue
            u, columns, own_rows, other_rows = start + x * zoom - 1, 0, 0, 0
            own = other = owners[v + 1, u + 1]
            for i in range(last + 1):
                for j in range(last + 1):
                    owner, tap = owners[v + i, u + j], taps[i] * taps[j]
                    columns += tap * in_own_column(owner)
                    own_rows += tap * (owner == OWN)
                    other_rows += tap * ((owner == OWN - 1) | (owner == OWN + 1))
                    other = owner if owner != own else other
            width = blend_width(
                pixels, frames, (own, other), v + 1, u + 1, len(owners), zoom, per_step
            )
            found[count, ROW], found[count, COLUMN] = y, x
            found[count, STEEPNESS] = 1 / max(width, crispest)
            found[count, OFFSETS] = columns / 32 - 1
            found[count, OFFSETS + 1] = 2 * own_rows / columns - 1 if columns else ABSENT
            beside = 64 - columns
            found[count, OFFSETS + 2] = 2 * other_rows / beside - 1 if beside else ABSENT
            count += 1
    return found[:count]


@inlined
def _compare_corners(owners: Array, top: int, left: int, last: int, differs: Array) -> None:
    """Set `differs` for each square along a row whose corners and middle have several owners."""
    first, middle = owners[top, left:], owners[top + 1, left + 1 :]
    right, below = owners[top, left + last :], owners[top + last, left:]
    opposite = owners[top + last, left + last :]
    for x in range(len(differs)):
        own = first[x]
        differs[x] = (own ^ right[x]) | (own ^ below[x]) | (own ^ opposite[x]) | (own ^ middle[x])


@kernel("void(f4[:, :, ::1], f4[:, ::1], f8, i8, i8, u1[:, :, :])")
def _encode(
    distances: Array, steepness: Array, gain: float, odd_row: int, odd_column: int, square: Array
) -> None:
    """Write a cell's square of the mask from its distance fields, leaving out their margin."""
    margin, line = (len(steepness) - len(square)) // 2, np.empty(len(square), np.uint8)
    for field in range(3):
        sign = np.float32(255 if (odd_row if field else odd_column) else -255)
        channel, per_gain = 3 - field if field and odd_column else field, np.float32(1 / gain)
        for y in range(len(square)):
            found, steep = distances[field, y + margin, margin:], steepness[y + margin, margin:]
            for x in range(len(line)):
                value = found[x] * steep[x] * per_gain if abs(found[x]) < margin else found[x]
                value = max(np.float32(128) + sign * value, np.float32(0))
                line[x] = np.int32(min(value, np.float32(255)))
            for x in range(len(line)):
                square[y, x, channel] = line[x]
