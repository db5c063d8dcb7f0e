"""What the heights of the courses say of perspective: equal ones narrow evenly with distance.

A taper is how fast they narrow, once they are level. Evidence is the logarithm of a likelihood,
against that of courses of any heights.
"""

import numpy as np

from ... import portable
from ...arrays import Array
from ...filters import gaussian_matrix, mix_rows
from .strips import Strips

GAP_SPREADS = (0.012, 0.03, 0.07)
"""How much equal courses may differ in height: tiles, bricks and rough work."""
JOINT_BLURS = (1 / 250, 1 / 110, 1 / 50)
"""Shares of the picture's height. One of them merges the two edges of a joint, and no more."""
STRONG = (0.25, 0.5)
"""Shares of the strongest peaks that are tried as the least for a joint."""
FEWEST_JOINTS = 5
"""Three fit some taper whatever their spacing, and four do so too often."""
ODD_GAPS = 0.2
"""The share of gaps that may be of any size: a missed joint, or a crack."""


def joint_series(strips: Strips) -> list[Array]:
    """Return several guesses at the heights of all bed joints on the plane, each rising."""
    energy = (strips.profile * strips.profile).sum(0)
    rows, clearest = len(energy), strips.profile[int((strips.profile**2).sum(1).argmax())]
    blurs = (gaussian_matrix(rows, rows, share * rows, False) for share in JOINT_BLURS)
    # Upper and lower edges are exact, where joints are clean enough to have just one of each.
    curves = [clearest, -clearest, *(np.sqrt(mix_rows(b, energy[:, None])[:, 0]) for b in blurs)]
    pixel, top = strips.flattening.step[0], strips.flattening.corner[1]
    series = []
    for places, peaks in map(_peaks, curves):
        if len(peaks) >= FEWEST_JOINTS:
            floors = (share * np.sort(peaks)[-3] for share in STRONG)
            series += [top + pixel * (places[peaks >= floor] + 1) for floor in floors]
    return [heights for heights in series if len(heights) >= FEWEST_JOINTS]


def spacing_evidence(series: list[Array], tapers: Array) -> Array:
    """Return the evidence that each taper makes the courses equally high."""
    return np.max([0 * tapers, *(_evenness(heights, tapers) for heights in series)], 0)


def _peaks(curve: Array) -> tuple[Array, Array]:
    """Return the places of a curve's peaks, between samples, and their heights."""
    above, middle, below = curve[:-2], curve[1:-1], curve[2:]
    at = np.flatnonzero((middle > above) & (middle >= below) & (middle > 0))
    above, middle, below = above[at], middle[at], below[at]
    return at + 1 + (below - above) / np.maximum(2 * (2 * middle - above - below), 1e-12), middle


def _evenness(heights: Array, tapers: Array) -> Array:
    nearness = np.maximum(1 - tapers[:, None] * heights, 0.05)
    gaps = np.diff(heights) / (nearness[:, 1:] * nearness[:, :-1])
    quartiles = [(gaps.shape[1] - 1) * number // 4 for number in (1, 2, 3)]
    typical = np.sort(gaps, 1)[:, quartiles, None]
    odd = 2 * (gaps[:, None] - typical) / (gaps[:, None] + typical)
    totals = []
    for spread in GAP_SPREADS:
        # Student's curve of three degrees. Unequal courses spread about ten times as widely.
        peak = (1 - ODD_GAPS) * 0.3 / spread
        likelihoods = ODD_GAPS + peak / (1 + odd * odd / (3 * spread * spread)) ** 2
        # The typical height is chosen to fit, which is worth one gap, and the taper half of one.
        totals.append(portable.log(likelihoods).sum(2).max(1) - 1.5 * portable.log(peak))
    return np.max(totals, 0)
