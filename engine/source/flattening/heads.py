"""The second vanishing point, from head joints, the courses' spacing and what cameras can do.

Each gives the logarithm of a likelihood for every candidate, and their sum decides. Without
evidence, the camera is taken to have looked square at the courses, which shears nothing.
"""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Array
from .camera import Camera
from .directions import Directions
from .spacing import joint_series, spacing_evidence
from .strips import Strips

USUAL_FOCAL, FOCAL_RANGE = 1.7, (0.9, 4.0)
"""In half diagonals: a lens of 37 mm on a full frame, and from 20 to 85 mm."""
FOCAL_SPREAD = 0.5
"""How far the square of the focal length usually is from that, as a share of it."""
LEAN_SPREAD = 0.012
"""The lean that a slight crop or a careless bricklayer gives."""
MOST_TAPER, MOST_LEAN = 0.75, 0.9
TAPER_COST, LEAN_COST = 3.0, 5.0
"""The evidence that either needs. Lower follows chance; higher leaves a floor's perspective."""
CHANCE_SUPPORT = 0.75
"""The deviation of the support for a direction in which no joint runs, times the root of the
number of patches."""


def fit_heads(camera: Camera, measured: list[Directions], strips: Strips) -> tuple[Camera, float]:
    """Complete a camera that levels the courses. `strips` are a view as it flattens it.

    Also returns the evidence that the courses have head joints or equal heights at all.
    """
    series = joint_series(strips)
    tapers, leans = np.linspace(-MOST_TAPER, MOST_TAPER, 101), np.linspace(-1, 1, 121) * MOST_LEAN
    for _ in range(2):
        taper, extra = tapers[:, None], leans[None]
        usual = _usual_lean(camera.along, taper)
        heads = sum(_head_evidence(camera, each, taper, usual + extra) for each in measured)
        evidence = heads + spacing_evidence(series, tapers)[:, None] - _cost(taper, extra, usual)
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
    return TAPER_COST * (tapered + taper * taper) + LEAN_COST * leaning + odd * odd / 16


def _head_evidence(camera: Camera, directions: Directions, taper: Array, lean: Array) -> Array:
    cos, sin = camera.heading
    vanishing = np.stack([cos * lean - sin, sin * lean + cos, taper + camera.along * lean], -1)
    support = directions.support(vanishing, camera.bend).clip(0) / CHANCE_SUPPORT
    return support * support * len(directions.middles) / 2


def _aspect(camera: Camera) -> float:
    """Return the aspect that makes both directions equally long in space."""
    both, focal = camera.along * camera.across, USUAL_FOCAL * USUAL_FOCAL
    # Square joints give the focal length, as far as both families converge. One that no lens has
    # comes of a crop, or of joints that truly lean.
    if both and FOCAL_RANGE[0] ** 2 < (measured := -camera.lean / both) < FOCAL_RANGE[1] ** 2:
        trust = (both * focal * FOCAL_SPREAD / LEAN_SPREAD) ** 2
        focal = (focal + trust * measured) / (1 + trust)
    down = 1 + camera.lean * camera.lean + camera.across * camera.across * focal
    return math.sqrt(down / (1 + camera.along * camera.along * focal))
