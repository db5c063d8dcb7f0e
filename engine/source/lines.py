"""How a pattern is tilted: its lines, from the spectrum, and its lattice, from the autocorrelation.

A tile is an upright rectangle, so the pattern must repeat straight across and straight down. A
diagonal lattice seldom does, but one of its many shifts lies within a degree or two of each axis.
"""

import math
from dataclasses import dataclass

import numpy as np

from .. import portable
from ..arrays import Array
from ..filters import blur, quick_length

MAX_TILT = 12.0
"""Degrees searched either way. More would level diagonal patterns; fewer miss hand-held shots."""
TILTS, END_TILTS = 161, 4
"""Angles tried in that range, and how many at each end are too near it to be a peak."""
SURVEY_DEGREES = 0.4
"""The step in the search of all directions. Wider steps over a thin ray; narrower is slow."""
CLEAR = 1.9
"""How far a ray must stand above the usual direction to count as lines. Lower turns gravel; higher
misses faint joints."""
HIGHEST_FREQUENCY = 0.35
"""Cycles a pixel. Higher takes in JPEG's level blocks; lower makes the angle less exact."""
PEAK_DEGREES = 1.5
"""How far from the strongest ray others refine its angle. Wider mixes families; narrower is
noisy."""
PEAK_SHARE = 0.6
"""How strong they must be against it, with the same trade."""
MAX_TURN = 3.0
"""Degrees by which a shift may miss its axis. More visibly turns the pattern; less finds no shift
in a coarse one."""
MAX_LEAN = 3.0
"""Degrees by which the two may be turned apart. More makes square stitches lean."""
TURN_COST = 0.04
"""Likeness given up for each degree. Lower turns for nothing; higher keeps a poor shift."""
SHORTEST, LONGEST = 0.27, 0.52
"""The shifts tried, as shares of the side: a little within those that a tile may span."""
LEAST_LIKENESS = 0.3
"""What proves a lattice, on both axes. Lower turns gravel; higher misses slack cloth."""
LEAST_GAIN = 0.12
"""The likeness that turning must add on one axis. Lower resamples for little; higher leaves
stitches out of step."""
SHADING_BLURS = 20
"""The side over the blur that is removed first, since shading is alike at every shift."""


@dataclass(frozen=True)
class Lines:
    """One family of parallel lines: its tilt, and how far it stands out."""

    tilt: float
    """Degrees clockwise from the nearest axis."""
    clarity: float
    """Its strength over that of the usual direction nearby."""
    dominance: float
    """Its contrast over that of the strongest lines in any direction."""


def find_lines(grey: Array, families: tuple[int, ...] = (0, 1)) -> list[Lines]:
    """Return each family of lines in a 2D image: 0 is nearly horizontal, 1 nearly vertical."""
    height, width = grey.shape
    tapered = (grey - grey.mean()) * _taper(height)[:, None] * _taper(width)
    rows, columns = (quick_length(int(1.5 * side)) for side in grey.shape)
    magnitude = portable.amplitudes(portable.spectrum(tapered, (rows, columns)))
    frequencies = np.linspace(8 / min(grey.shape), HIGHEST_FREQUENCY, max(grey.shape) // 3)

    def rays_at(degrees: Array) -> Array:
        angles = np.radians(degrees)[:, None]
        down, across = frequencies * portable.sin(angles), frequencies * portable.cos(angles)
        # Only half of the spectrum is stored; the other is its mirror image.
        y, x = np.where(across < 0, -down, down) * rows, np.abs(across) * columns
        top, left = np.floor(y).astype(int), np.floor(x).astype(int)
        rays = sum(
            magnitude[(top + i) % rows, left + j] * (1 - abs(y - top - i)) * (1 - abs(x - left - j))
            for i in (0, 1)
            for j in (0, 1)
        )
        return np.asarray(rays)

    def contrast(rays: Array) -> Array:
        """The variance that each ray holds. Unlike its slope, this puts ribs above their fibres."""
        return (rays**2).sum(-1)

    tilts = np.linspace(-MAX_TILT, MAX_TILT, TILTS)
    strongest = max(contrast(rays_at(np.arange(0, 180, SURVEY_DEGREES))).max(), 1e-9)

    def family(normal: float) -> Lines:
        rays = rays_at(normal + tilts)
        power = ((rays * frequencies) ** 2).sum(1)
        best = int(power.argmax())
        near = np.where(
            abs(tilts - tilts[best]) < PEAK_DEGREES, (power - PEAK_SHARE * power[best]).clip(0), 0
        )
        tilt = (near * tilts).sum() / max(near.sum(), 1e-20)
        # A peak at the end of the range is the flank of lines beyond it.
        peak = float(power[best]) * (END_TILTS <= best < TILTS - END_TILTS)
        clarity = math.sqrt(peak / max(np.median(power), 1e-9))
        return Lines(float(tilt), clarity, math.sqrt(min(contrast(rays[best]) / strongest, 1)))

    return [family(90 * (1 - each)) for each in families]


def lattice_tilts(grey: Array) -> tuple[float, float] | None:
    """The tilts of the best nearly horizontal and nearly vertical repeat, in degrees clockwise.

    None if a 2D image has no lattice, or repeats about as well along its axes.
    """
    likeness = _likeness(grey - blur(grey[..., None], min(grey.shape) / SHADING_BLURS)[..., 0])
    across = _best_repeat(likeness, grey.shape[1])
    down = _best_repeat(likeness.T, len(grey))
    tilts, fits, gains = zip(across, down, strict=True)
    if min(fits) < LEAST_LIKENESS or max(gains) < LEAST_GAIN or abs(sum(tilts)) > MAX_LEAN:
        return None
    return tilts[0], -tilts[1]


def _taper(length: int) -> Array:
    """Return Hann's window."""
    return 0.5 - 0.5 * portable.cos(np.linspace(0, math.tau, length))


def _likeness(detail: Array) -> Array:
    """The correlation of an image with itself at each shift. Negative shifts count from the end."""
    padded = [quick_length(math.ceil((1 + LONGEST) * side) + 2) for side in detail.shape]
    spectrum = portable.spectrum(detail, padded)
    sums = portable.correlation(spectrum, spectrum, padded)
    rows, columns = (
        (side - np.minimum(np.arange(length), length - np.arange(length))).clip(1)
        for side, length in zip(detail.shape, padded, strict=True)
    )
    return sums / np.outer(rows, columns) / max(float((detail**2).mean()), 1e-9)


def _best_repeat(likeness: Array, width: int) -> tuple[float, float, float]:
    """Of the shifts nearly along the rows: the best one's tilt, likeness, and gain over level."""
    across = np.arange(math.ceil(SHORTEST * width), int(LONGEST * width) + 1)
    steepest = portable.sin(math.radians(MAX_TURN)) / portable.cos(math.radians(MAX_TURN))
    reach = min(math.ceil(across[-1] * steepest), len(likeness) // 4)
    down = np.arange(-reach, reach + 1)[:, None]
    fits, tilts = likeness[down, across], np.abs(np.degrees(portable.arctan2(down, across)))
    merits = np.where(tilts <= MAX_TURN, fits - TURN_COST * tilts, -np.inf)
    row, column = np.unravel_index(merits.argmax(), merits.shape)
    # The top of a parabola through three rows finds the peak between pixels.
    above, peak, below = likeness[row - reach + np.arange(-1, 2), across[column]]
    between = np.clip((below - above) / max(2 * (2 * peak - above - below), 1e-9), -0.5, 0.5)
    tilt = math.degrees(portable.arctan2(row - reach + between, across[column]))
    return tilt, float(peak), float(peak - fits[reach].max())
