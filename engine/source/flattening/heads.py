"""The second vanishing point, from head joints, the courses' spacing and what cameras can do.

Each gives the logarithm of a likelihood for every candidate, and their sum decides. Without
evidence, the camera is taken to have looked square at the courses, which shears nothing.
"""

import math
from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array
from .camera import Camera
from .directions import Directions
from .strips import Strips

USUAL_FOCAL, FOCAL_RANGE = 1.7, (0.9, 4.0)
"""In half diagonals: a lens of 37 mm on a full frame, and from 20 to 85 mm."""
FOCAL_SPREAD = 0.5
"""How far the square of the focal length usually is from that, as a share of it."""
LEAN_SPREAD = 0.012
"""The lean that a slight crop or a careless bricklayer gives."""
MOST_TAPER, MOST_LEAN = 0.75, 0.9
TAPER_COST, LEAN_COST = 5.0, 5.0
"""The evidence that either needs. Lower follows chance; higher leaves a floor's perspective."""
CHANCE_SUPPORT = 0.75
"""The deviation of the support for a direction in which no joint runs, times the root of the
number of patches."""
GAP_SPREADS = (0.012, 0.03, 0.07)
"""How much equal courses may differ in height: tiles, bricks and rough work."""
STRONG_STEPS = (0.3, 0.55)
"""Shares of the strongest steps that are tried as the least for a joint's edge."""


def fit_heads(camera: Camera, measured: list[Directions], strips: Strips) -> tuple[Camera, float]:
    """Complete a camera that levels the courses. `strips` are a view as it flattens it.

    Also returns the evidence that the courses have head joints or equal heights at all.
    """
    series = _edges(strips)
    # The taper is how fast the courses narrow once they are level.
    tapers, leans = np.linspace(-MOST_TAPER, MOST_TAPER, 101), np.linspace(-1, 1, 121) * MOST_LEAN
    for _ in range(2):
        taper, extra = tapers[:, None], leans[None]
        usual = _usual_lean(camera.along, taper)
        heads = sum(_head_evidence(camera, each, taper, usual + extra) for each in measured)
        evidence = heads + _spacing_evidence(series, tapers)[:, None] - _cost(taper, extra, usual)
        row, column = np.unravel_index(evidence.argmax(), evidence.shape)
        best, lean = float(tapers[row]), float(usual[row, 0] + leans[column])
        near = np.linspace(-0.02, 0.02, 21)
        tapers, leans = best + near, leans[column] + near
    camera = replace(camera, across=best + camera.along * lean, lean=lean)
    return replace(camera, aspect=_aspect(camera)), float(evidence.max())


def _usual_lean(along: float, taper: Array) -> Array:
    """Return the lean at which a usual lens sees head joints that are square to the courses."""
    focal = USUAL_FOCAL * USUAL_FOCAL
    return -along * taper * focal / (1 + along * along * focal)


def _cost(taper: Array, extra: Array, usual: Array) -> Array:
    """Return how unlikely a taper is, and a lean that goes `extra` beyond the usual one."""
    tapered = taper * taper / (taper * taper + 0.02 * 0.02)
    odd = np.abs(extra) / (LEAN_SPREAD + FOCAL_SPREAD * np.abs(usual))
    leaning = odd * odd / (odd * odd + 2 * LEAN_COST)
    return TAPER_COST * (tapered + np.abs(taper)) + LEAN_COST * leaning + odd * odd / 16


def _head_evidence(camera: Camera, directions: Directions, taper: Array, lean: Array) -> Array:
    cos, sin = camera.heading
    vanishing = np.stack([cos * lean - sin, sin * lean + cos, taper + camera.along * lean], -1)
    support = directions.support(vanishing, camera.bend).clip(0) / CHANCE_SUPPORT
    return support * support * len(directions.middles) / 2


def _edges(strips: Strips) -> list[list[Array]]:
    """For each of `STRONG_STEPS`: the heights on the plane of the steps up, and of those down."""
    profile = strips.profile[int((strips.profile**2).sum(1).argmax())]
    pixel, top = strips.flattening.step[0], strips.flattening.corner[1]
    series: list[list[Array]] = [[] for _ in STRONG_STEPS]
    for steps in (profile, -profile):
        above, middle, below = steps[:-2], steps[1:-1], steps[2:]
        rows = np.flatnonzero((middle > above) & (middle >= below) & (middle > 0))
        if len(rows) < 4:
            continue
        above, middle, below = above[rows], middle[rows], below[rows]
        between = (below - above) / np.maximum(2 * (2 * middle - above - below), 1e-12)
        heights = top + pixel * (rows + 2 + between)
        for found, share in zip(series, STRONG_STEPS, strict=True):
            found.append(heights[middle >= share * np.sort(middle)[-3]])
    return series


def _spacing_evidence(series: list[list[Array]], tapers: Array) -> Array:
    """Return how much each taper makes the courses equally high."""
    best = np.zeros(len(tapers))
    for both in series:
        # The two edges of a joint say the same, so they share one vote.
        best = np.maximum(best, sum(_evenness(heights, tapers) for heights in both) / 2)
    return best


def _evenness(heights: Array, tapers: Array) -> Array:
    if len(heights) < 4:
        return np.zeros(len(tapers))
    nearness = np.maximum(1 - tapers[:, None] * heights, 0.05)
    gaps = np.diff(heights) / (nearness[:, 1:] * nearness[:, :-1])
    ranked = np.sort(gaps, 1)
    typical = ranked[:, [(gaps.shape[1] - 1) * share // 4 for share in (1, 2, 3)], None]
    odd = 2 * (gaps[:, None] - typical) / (gaps[:, None] + typical)
    best = np.zeros(len(tapers))
    for spread in GAP_SPREADS:
        # Against gaps of any size. One in four may be anything: a missed joint, or a crack.
        peak = 0.75 / (2.4 * spread)
        likelihood = 0.25 + peak / (1 + odd * odd / (4 * spread * spread)) ** 2
        total = portable.log(likelihood).sum(2).max(1) - portable.log(peak)
        best = np.maximum(best, total)
    return best


def _aspect(camera: Camera) -> float:
    """Return the aspect that makes both directions equally long in space."""
    both, focal = camera.along * camera.across, USUAL_FOCAL * USUAL_FOCAL
    # Square joints give the focal length, as far as both families converge.
    trust = (both * focal * FOCAL_SPREAD / LEAN_SPREAD) ** 2
    if trust > 1e-9:
        focal = (focal - trust * camera.lean / both) / (1 + trust)
    focal = min(max(focal, FOCAL_RANGE[0] ** 2), FOCAL_RANGE[1] ** 2)
    down = 1 + camera.lean * camera.lean + camera.across * camera.across * focal
    return math.sqrt(down / (1 + camera.along * camera.along * focal))
