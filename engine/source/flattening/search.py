"""Finding how a photograph must be warped for its courses to run level and evenly."""

import math
from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array
from ..maps import Source
from .beds import find_waves, fit_beds
from .camera import Camera, grid, radius_of
from .directions import find_directions, find_families
from .framing import exact, framed
from .heads import fit_heads
from .mapping import Flattening, Waves
from .strips import Strips, strips_of
from .view import View, view_of

SMALLEST = 64
"""The fewest pixels a side in which lines are sought."""
LEAST_SUPPORT = 0.3
"""For a family of lines. Lower searches gravel for nothing; higher misses faint joints."""
LEAST_STRAIGHTNESS = 0.08
"""Lower flattens bark; higher misses rough stone."""
RIVAL_SUPPORT = 0.4
"""The share of the clearest family's support with which another may be the courses."""
LEVEL_BIAS = 1.25
"""How much better upright courses must be. Lower turns a grid of squares; higher misses boards."""
ON_AXIS = 3.0
"""Degrees within which the lines of a source that tiles are taken to run along an axis."""
UNMOVED = 0.75
"""Pixels of the view that flattening must move something by, or it would only blur."""


def find_flattening(source: Source) -> Flattening | None:
    """Return how to see the source square on with its courses level, or None if it has none."""
    view = view_of(source) if min(source.shape) >= SMALLEST else None
    if view is None:
        return None
    directions = find_directions(view)
    families = find_families(directions)
    least = max(LEAST_SUPPORT, RIVAL_SUPPORT * max(support for _, support in families))
    rivals = [
        (_started(view, camera, tiles=any(source.wraps)), support)
        for camera, support in families
        if support >= least
    ]
    if not rivals:
        return None
    strips = max(rivals, key=lambda rival: _merit(*rival))[0]
    camera = strips.flattening.camera
    if not any(source.wraps):
        camera = _within_range(fit_beds(view, strips, slice(1, None)))
        strips = strips_of(view, camera)
    if strips.straightness < LEAST_STRAIGHTNESS:
        return None
    unmoved = exact(source.shape, is_upright=camera.turn < -math.pi / 4)
    unmoved = replace(unmoved, straightness=strips.straightness)
    if any(source.wraps):
        return unmoved if camera == unmoved.camera else framed(camera, source.shape)
    camera = fit_heads(camera, directions, find_waves(strips)[1])
    waves = find_waves(strips_of(view, camera))[0]
    found = replace(
        framed(camera, source.shape),
        waves=_rescaled(waves, view, source),
        straightness=strips.straightness,
    )
    return unmoved if _moves(found, unmoved) < UNMOVED * view.factor else found


def _started(view: View, camera: Camera, *, tiles: bool) -> Strips:
    """Return the strips for one family of lines, after a first fit."""
    if not tiles:
        return strips_of(view, fit_beds(view, strips_of(view, camera), slice(1)))
    # What tiles has no perspective.
    quarters = round(camera.turn / (math.pi / 2))
    if abs(math.degrees(camera.turn) - 90 * quarters) < ON_AXIS:
        return strips_of(view, Camera(quarters * math.pi / 2))
    return strips_of(view, Camera(fit_beds(view, strips_of(view, camera), slice(None)).turn))


def _merit(strips: Strips, support: float) -> float:
    """Bed joints run unbroken, and are mostly the clearer family."""
    is_level = abs(strips.flattening.angle) <= 45
    return strips.straightness * math.sqrt(support) * (LEVEL_BIAS if is_level else 1)


def _within_range(camera: Camera) -> Camera:
    """Return the same lines, followed the other way if the fit took them past the diagonal."""
    halves = math.floor(camera.turn / math.pi + 0.75)
    along = -camera.along if halves % 2 else camera.along
    return replace(camera, turn=camera.turn - halves * math.pi, along=along)


def _rescaled(waves: Waves, view: View, source: Source) -> Waves:
    """Allow for the few last pixels of the source that its view lacks."""
    scale = view.factor * radius_of(view.shape) / radius_of(source.shape)
    return Waves(waves.drops * scale, waves.corner * scale, waves.spacing * scale)


def _moves(found: Flattening, unmoved: Flattening) -> float:
    """Return the pixels by which flattening moves nearly all parts at most, beyond a shift."""
    (rows, columns), shares = found.photograph, np.linspace(0.05, 0.95, 12)
    points = grid(shares * columns, shares * rows)
    moves: Array = found.from_photograph(points) - unmoved.from_photograph(points)
    return float(np.percentile(portable.lengths(moves - moves.mean((0, 1))), 95))
