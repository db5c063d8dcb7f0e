"""Tone matching: a smooth offset that removes the step along a seam and fades within the patch.

Adding a smooth field leaves detail untouched. The field is a membrane, as in Poisson blending, on a
coarse grid. It is screened so that a patch keeps its own tone away from the seam.
"""

import numpy as np

from ..arrays import Array, Wraps
from ..kernels import kernel

CELLS = 28
"""Cells along the shorter side of a paste."""
BANK = 2
"""Guide pixels on each side of the seam in which the step is measured."""
SEAM_PULL = 0.7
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
    step /= np.maximum(pull, 1)[..., None]
    pull *= SEAM_PULL * np.count_nonzero(pull) / max(pull.sum(), 1)

    # A side that is all paste continues into other pixels, which must not see an offset.
    for side, wrap in ((np.s_[0], 0), (np.s_[-1], 0), (np.s_[:, 0], 1), (np.s_[:, -1], 1)):
        if not wraps[wrap] and weight[side].min() == 255:
            step[side], pull[side] = 0, 1e6

    offset = np.zeros_like(step)
    _relax(offset, step, pull, *wraps)
    return offset


@kernel("void(f4[:, :, ::1], f4[:, :, ::1], u1[:, ::1], f4[:, :, ::1], f4[:, ::1])")
def _measure_steps(under: Array, over: Array, weight: Array, step: Array, pull: Array) -> None:
    """Sum `under - over` on both banks of the seam, and count the pixels, in each cell.

    Only the banks count: two stones may differ in colour if the cut runs in the gap between them.
    """
    rows, columns = pull.shape
    height, width, channels = under.shape
    last_y, last_x = weight.shape[0] - 1, weight.shape[1] - 1
    for y in range(last_y + 1):
        up, down = max(y - BANK, 0), min(y + BANK, last_y)
        for x in range(last_x + 1):
            left, right = max(x - BANK, 0), min(x + BANK, last_x)
            if (weight[up, x] ^ weight[down, x]) | (weight[y, left] ^ weight[y, right]) < 128:
                continue
            row, column = y * rows // (last_y + 1), x * columns // (last_x + 1)
            for v in range(y * height // (last_y + 1), (y + 1) * height // (last_y + 1)):
                for u in range(x * width // (last_x + 1), (x + 1) * width // (last_x + 1)):
                    pull[row, column] += 1
                    for channel in range(channels):
                        step[row, column, channel] += under[v, u, channel] - over[v, u, channel]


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
