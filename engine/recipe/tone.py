"""Tone matching: a smooth offset that removes the step along a seam and fades within the patch.

Adding a smooth field leaves detail untouched. It is a coarse form of the membrane in Perez,
Gangnet and Blake, "Poisson Image Editing" (2003), screened so that a patch keeps its own tone
away from the seam.
"""

import numpy as np

from ..arrays import Array, Wraps
from ..kernels import kernel

CELLS = 28
"""Cells along the shorter side of a paste."""
SEAM_PULL = 1.5
"""How firmly a cell on the seam holds the offset to its step, against one neighbour's pull."""
FADE = 0.02
"""The pull towards no offset. It fades by 1/e over 1/sqrt(FADE) cells."""
SWEEPS = 24


def tone_offset(under: Array, over: Array, weight: Array, wraps: Wraps) -> Array:
    """What to add to `over`, as a coarse (rows, columns, channels) grid across the paste."""
    cell = max(min(weight.shape) / CELLS, 3)
    rows, columns = (max(round(length / cell), 1) for length in weight.shape)
    step = np.zeros((rows, columns, under.shape[2]), np.float32)
    pull = np.zeros((rows, columns), np.float32)
    _measure_steps(under, over, weight, step, pull)
    pull *= SEAM_PULL

    # A side that is all paste continues into other pixels, which must not see an offset.
    for side, wrap in ((np.s_[0], 0), (np.s_[-1], 0), (np.s_[:, 0], 1), (np.s_[:, -1], 1)):
        if not wraps[wrap] and weight[side].min() == 255:
            step[side], pull[side] = 0, 1e6

    offset = np.zeros_like(step)
    _relax(offset, step, pull, *wraps)
    return offset


@kernel("void(f4[:, :, ::1], f4[:, :, ::1], u1[:, ::1], f4[:, :, ::1], f4[:, ::1])")
def _measure_steps(under: Array, over: Array, weight: Array, step: Array, pull: Array) -> None:
    """The mean of `under - over` in each cell that the seam crosses."""
    rows, columns = pull.shape
    height, width, channels = under.shape
    for row in range(rows):
        for column in range(columns):
            shown, count = 0, 0
            first, last = column * weight.shape[1] // columns, (column + 1) * weight.shape[1]
            # One pixel more, to catch a seam that runs between two cells.
            for y in range(
                row * weight.shape[0] // rows,
                min((row + 1) * weight.shape[0] // rows + 1, weight.shape[0]),
            ):
                for x in range(first, min(last // columns + 1, weight.shape[1])):
                    shown += weight[y, x] > 127
                    count += 1
            if shown == 0 or shown == count:
                continue
            pull[row, column] = 1
            top, bottom = row * height // rows, (row + 1) * height // rows
            left, right = column * width // columns, (column + 1) * width // columns
            for channel in range(channels):
                total = 0.0
                for y in range(top, bottom):
                    for x in range(left, right):
                        total += under[y, x, channel] - over[y, x, channel]
                step[row, column, channel] = total / max((bottom - top) * (right - left), 1)


@kernel("void(f4[:, :, ::1], f4[:, :, ::1], f4[:, ::1], b1, b1)")
def _relax(offset: Array, step: Array, pull: Array, wrap_rows: bool, wrap_columns: bool) -> None:
    """Over-relaxed Gauss-Seidel sweeps on the screened membrane."""
    rows, columns, channels = offset.shape
    for _ in range(SWEEPS):
        for y in range(rows):
            up = y - 1 if y > 0 else (rows - 1 if wrap_rows else 0)
            down = y + 1 if y < rows - 1 else (0 if wrap_rows else y)
            for x in range(columns):
                left = x - 1 if x > 0 else (columns - 1 if wrap_columns else 0)
                right = x + 1 if x < columns - 1 else (0 if wrap_columns else x)
                share = np.float32(1 / (4 + FADE + pull[y, x]))
                for c in range(channels):
                    around = offset[up, x, c] + offset[down, x, c] + offset[y, right, c]
                    around += pull[y, x] * step[y, x, c]
                    wanted = (around + offset[y, left, c]) * share
                    offset[y, x, c] += np.float32(1.6) * (wanted - offset[y, x, c])
