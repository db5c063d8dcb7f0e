"""Tone matching: a smooth field that removes the step along a seam and fades within the patch.

A smooth field leaves detail untouched. It is a membrane, as in Poisson blending, on a coarse grid,
and is screened so that a patch keeps its own tone away from the seam. New seams use `broad_tone`.
`tone_offset` follows every step, which makes stones glow; it serves seams stored without a scatter.

Stored recipes replay through both, so a change to either needs a new marker on `Seam`.
"""

import numpy as np

from .. import portable
from ..arrays import Array, Pair, Wraps, floats
from ..filters import blur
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
"""The sweeps in which the membrane settles on a grid of `CELLS`."""
SMALLEST_CELL = 3
"""The side of the smallest cell, in guide pixels. A smaller cell would follow the grain."""
DARK = 0.1
"""The share of the mean colour added before ratios are taken. Less lets shadows decide."""
TINY = 1e-9
"""Keeps flat and black images from dividing by zero."""
BUSY = 0.25
"""A map's change over one cell, against its steps, from which it hides them. Lower leaves cliffs in
rolling ground; higher makes large stones glow."""
LEAST_USUAL = 0.1
"""The share of the mean departure added to the usual one, which is 0 where most pixels agree."""
OUTLIER = 3.0
"""The departure, against the usual one, at which a pixel counts half. Lower leaves the edge of a
stain; higher lets a joint brighten its block."""
SCATTER_FOR_A_CELL = 0.03
"""The scatter at which steps are pooled over one cell. Lower leaves steps in plaster; higher makes
single stones glow."""
HIDING_SCATTER = 0.22
"""The scatter at which half of a step is matched. Beyond it the sides show different stones, whose
colours must stay their own. Lower leaves steps in rust; higher bleaches whole patches."""
WIDEST_POOL = 5.0
"""The most cells over which steps are pooled. Wider misses a fall of light along the seam."""


def tone_offset(under: Array, over: Array, weight: Array, wraps: Wraps) -> Array:
    """What to add to `over`, as a coarse (rows, columns, channels) grid across the paste."""
    rows, columns = _grid(weight)
    step = np.zeros((rows, columns, under.shape[2]), np.float32)
    pull = np.zeros((rows, columns), np.float32)
    _measure_steps(under, over, weight, step, pull)
    step /= np.maximum(pull, 1)[..., None]
    return _membrane(step, pull, weight, wraps)


def broad_tone(
    under: Array, over: Array, weight: Array, wraps: Wraps, scatter: float, *, gain: bool
) -> Array:
    """What to add to `over`, as a coarse grid across the paste. With `gain`, as a share of itself.

    A gain leaves gaps dark, where an offset makes them glow. The higher the source's `scatter`,
    the less a step shows, and the more broadly and weakly it is matched. All maps share that
    figure, so that they change alike.
    """
    grid = _grid(weight)
    y, x = np.nonzero(_banks(weight))
    if not len(y):
        return np.zeros((*grid, under.shape[2]), np.float32)

    def sides(down: Array, across: Array) -> Array:
        rows, columns = (
            (2 * at.clip(max=length - 1) + 1) * full // (2 * length)
            for at, length, full in zip((down, across), weight.shape, under.shape, strict=False)
        )
        return np.stack([under[rows, columns], over[rows, columns]])

    cell = len(weight) // grid[0]
    levels = np.stack([sides(y, x), sides(y + cell, x + cell)])
    if gain:
        levels = portable.log(levels.clip(0) + (DARK * np.abs(levels).mean() + TINY))
    steps = levels[0, 0] - levels[0, 1]
    # A smooth map shows every step, however busy the colour map is.
    relief = np.median(np.abs(levels[1, 1] - levels[0, 1])) / (np.median(np.abs(steps)) + TINY)
    scatter *= float(np.square(min(float(relief) / BUSY, 1)))
    # A joint on one side, or another stone, says nothing about the tone.
    departure = np.abs(steps - np.median(steps, 0)).mean(1)
    usual = np.median(departure) + LEAST_USUAL * departure.mean() + TINY
    trust = 1 / (1 + np.square((departure / (OUTLIER * usual)) ** 2))

    cells = y * grid[0] // len(weight) * grid[1] + x * grid[1] // weight.shape[1]
    weighted = [*(steps.T * trust), trust]
    sums = np.dstack(
        [np.bincount(cells, each, grid[0] * grid[1]).reshape(grid) for each in weighted]
    )
    pooled = blur(sums, min(scatter / SCATTER_FOR_A_CELL, WIDEST_POOL), wraps)
    step = floats(pooled[..., :-1] / np.maximum(pooled[..., -1:], 1e-6))
    step /= 1 + float(np.square(np.square(scatter / HIDING_SCATTER)))
    field = _membrane(step, floats(sums[..., -1]), weight, wraps)
    return portable.expm1(field) if gain else field


def _grid(weight: Array) -> Pair:
    cell = max(min(weight.shape) / CELLS, SMALLEST_CELL)
    return max(round(len(weight) / cell), 1), max(round(weight.shape[1] / cell), 1)


def _banks(weight: Array) -> Array:
    """Where a pixel lies within `BANK` of the seam."""
    shows, both = np.pad(weight >= 128, BANK, "edge"), 2 * BANK
    return (shows[both:] ^ shows[:-both])[:, BANK:-BANK] | (shows[:, both:] ^ shows[:, :-both])[
        BANK:-BANK
    ]


def _membrane(step: Array, pull: Array, weight: Array, wraps: Wraps) -> Array:
    """The smooth field that follows `step` where `pull` counts pixels, and fades elsewhere."""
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
