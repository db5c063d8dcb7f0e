"""Finding how a photograph must be warped for its courses to run level and evenly."""

import math
from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array
from ...threads import together
from ..maps import Source
from .beds import FAR, NEAR, find_waves, fit_beds
from .camera import Camera, grid
from .directions import Directions, find_directions, find_families
from .framing import exact, framed
from .heads import fit_heads
from .mapping import Flattening
from .strips import Strips, strips_of
from .view import View, views_of

SMALLEST = 64
"""The fewest pixels a side in which lines are sought."""
LEAST_SUPPORT = 0.27
"""For a family of lines. Lower searches gravel for nothing; higher misses faint joints."""
LEAST_STRAIGHTNESS = 0.075
"""For lines to be followed. Lower flattens bark; higher misses rough stone."""
GRAIN_SUPPORT = 0.9
"""With this support, lines that cannot be followed are still turned level: a floor's grain."""
SURE_STRAIGHTNESS, SURE_EVIDENCE = 0.12, 15.0
"""Either proves joints, the first in the fine view. Lower takes a veneer's grain for them."""
FINE_SHARE = 0.45
"""Of their straightness in the coarse view, what joints must keep to be followed in the fine."""
RIVAL_SUPPORT = 0.4
"""The share of the clearest family's support with which another may be the courses."""
LEVEL_BIAS = 1.25
"""How much better upright courses must be. Lower turns a grid of squares; higher misses boards."""
ON_AXIS = 3.0
"""Degrees within which the lines of a source that tiles are taken to run along an axis."""
UNMOVED = 0.75
"""Pixels of the fine view that flattening must move something by, or it would only blur."""


def find_flattening(source: Source) -> Flattening | None:
    """Return how to see the source square on with its courses level, or None if it has none."""
    views = views_of(source) if min(source.shape) >= SMALLEST else None
    if views is None:
        return None
    coarse, fine = views
    directions = find_directions(coarse)
    families = find_families(directions)
    least = max(LEAST_SUPPORT, RIVAL_SUPPORT * max(support for _, support in families))
    rivals = [
        (_followed(coarse, camera, tiles=any(source.wraps)), support, camera)
        for camera, support in families
        if support >= least
    ]
    if not rivals:
        return None
    strips, support, rough = max(rivals, key=lambda rival: _merit(*rival[:2]))
    is_grain = strips.straightness < LEAST_STRAIGHTNESS
    if is_grain and support < GRAIN_SUPPORT:
        return None
    if any(source.wraps):
        found = framed(strips.flattening.camera, source.shape)
    elif is_grain:
        found = replace(framed(_within_range(rough), source.shape), is_sure=False)
    else:
        found = _completed(source, strips, fine, [directions])
    unmoved = exact(source.shape, is_upright=found.is_upright)
    return unmoved if _moves(found, unmoved) < UNMOVED * source.shape[0] / fine.shape[0] else found


def _followed(view: View, camera: Camera, *, tiles: bool) -> Strips:
    """Return the strips in which one family of lines runs level."""
    quarters = round(camera.turn / (math.pi / 2))
    if tiles and abs(math.degrees(camera.turn) - 90 * quarters) < ON_AXIS:
        return strips_of(view, Camera(-(quarters % 2) * math.pi / 2))
    for gaps in (NEAR, FAR):
        camera = fit_beds(strips_of(view, camera), gaps)
    # What tiles has no perspective.
    return strips_of(view, _within_range(Camera(camera.turn) if tiles else camera))


def _completed(
    source: Source, coarse: Strips, view: View, measured: list[Directions]
) -> Flattening:
    """Return the whole flattening, from the coarse view's level courses and the fine view."""
    camera = coarse.flattening.camera
    fine, directions = together(lambda: strips_of(view, camera), lambda: find_directions(view))
    is_fine = fine.straightness > FINE_SHARE * coarse.straightness
    if is_fine:
        fine = strips_of(view, fit_beds(fine, FAR))
    level = find_waves(fine if is_fine else coarse)[1]
    camera, evidence = fit_heads(level.flattening.camera, [*measured, directions], level)
    waves = find_waves(strips_of(view if is_fine else coarse.view, camera))[0]
    is_sure = fine.straightness >= SURE_STRAIGHTNESS or evidence >= SURE_EVIDENCE
    return replace(framed(camera, source.shape), waves=waves, is_sure=is_sure)


def _merit(strips: Strips, support: float) -> float:
    """Bed joints run unbroken, and are mostly the clearer family."""
    is_level = abs(strips.flattening.angle) <= 45
    return strips.straightness * math.sqrt(support) * (LEVEL_BIAS if is_level else 1)


def _within_range(camera: Camera) -> Camera:
    """Return the same lines, followed the other way if the fit took them past the diagonal."""
    halves = math.floor(camera.turn / math.pi + 0.75)
    along = -camera.along if halves % 2 else camera.along
    return replace(camera, turn=camera.turn - halves * math.pi, along=along)


def _moves(found: Flattening, unmoved: Flattening) -> float:
    """Return the pixels by which flattening moves nearly all parts at most, beyond a shift."""
    (rows, columns), shares = found.photograph, np.linspace(0.05, 0.95, 12)
    points = grid(shares * columns, shares * rows)
    moves: Array = found.from_photograph(points) - unmoved.from_photograph(points)
    return float(np.percentile(portable.lengths(moves - moves.mean((0, 1))), 95))
