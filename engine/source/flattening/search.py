"""Finding how a photograph must be warped for its courses to run level and evenly."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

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
LEAST_SUPPORT = 0.24
"""For a family of lines. Lower searches gravel for nothing; higher misses faint joints."""
LEAST_STRAIGHTNESS = 0.125
"""For lines to be followed. Lower flattens bark; higher misses rough stone."""
GRAIN_SUPPORT = 0.9
"""With this support, lines that cannot be followed are still turned level: a floor's grain."""
SURE_STRAIGHTNESS, SURE_EVIDENCE = 0.12, 15.0
"""Either proves joints, the first in the fine view. Lower takes a veneer's grain for them."""
LEAST_SPAN = 0.2
"""Lines that lie closer together say nothing of perspective: a crack, or a cable."""
FINE_SHARE = 0.45
"""Of their straightness in the coarse view, what joints must keep to be followed in the fine."""
RIVAL_SUPPORT = 0.33
"""The share of the clearest family's support with which another may be the courses."""
ANGLE_BIAS = (15, 25, 65, 75), (1, 0.65, 0.65, 0.8)
"""The merit at so many degrees from level. A grid of squares lies level, and what runs aslant is
often a shadow."""
ON_AXIS = 3.0
"""Degrees within which the lines of a source that tiles are taken to run along an axis."""
UNMOVED = 0.75
"""Pixels of the fine view that flattening must move something by, or it would only blur."""


@dataclass(eq=False)
class _Family:
    """Lines that may be the bed joints."""

    rough: Camera
    """As the patches' directions give it."""
    support: float
    strips: Strips

    @cached_property
    def lined_up(self) -> Strips:
        return find_waves(self.strips)[1]

    @property
    def is_grain(self) -> bool:
        return self.lined_up.straightness < LEAST_STRAIGHTNESS

    @property
    def merit(self) -> float:
        """Bed joints run unbroken, where head joints are there in every other course at best."""
        return self.lined_up.straightness * _promise(self.rough, self.support)


def find_flattening(source: Source) -> Flattening | None:
    """Return how to see the source square on with its courses level, or None if it has none."""
    views = views_of(source) if min(source.shape) >= SMALLEST else None
    if views is None:
        return None
    coarse, fine = views
    directions = find_directions(coarse)
    families = find_families(directions)
    least = max(LEAST_SUPPORT, RIVAL_SUPPORT * max(support for _, support in families))
    best = None
    for rough, support in families:
        # Straightness is at most 1, so a faint family may not be worth following.
        if support >= least and (best is None or _promise(rough, support) > best.merit):
            family = _Family(rough, support, _followed(coarse, rough, tiles=any(source.wraps)))
            best = family if best is None or family.merit > best.merit else best
    if best is None or (best.is_grain and best.support < GRAIN_SUPPORT):
        return None
    if any(source.wraps):
        found = framed(best.strips.flattening.camera, source.shape)
    elif best.is_grain:
        found = replace(framed(_within_range(best.rough), source.shape), is_sure=False)
    else:
        found = _completed(source, best, fine, directions)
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


def _completed(source: Source, family: _Family, view: View, broad: Directions) -> Flattening:
    """Return the whole flattening, from the coarse view's level courses and the fine view."""
    camera = family.strips.flattening.camera
    fine, narrow = together(lambda: strips_of(view, camera), lambda: find_directions(view))
    if fine.straightness > FINE_SHARE * family.strips.straightness:
        fine = strips_of(view, _within_range(fit_beds(fine, FAR)))
        level = find_waves(fine)[1]
    else:
        level = family.lined_up
    camera, evidence = fit_heads(level.flattening.camera, [broad, narrow], level)
    waves = find_waves(strips_of(level.view, camera))[0]
    is_sure = fine.straightness >= SURE_STRAIGHTNESS or evidence >= SURE_EVIDENCE
    is_sure &= level.span >= LEAST_SPAN
    return replace(framed(camera, source.shape), waves=waves, is_sure=is_sure)


def _promise(camera: Camera, support: float) -> float:
    """Return the merit of straight lines. Courses are mostly the clearer family, and level."""
    degrees = abs(math.degrees(_within_range(camera).turn))
    return math.sqrt(support) * float(portable.interp(degrees, *ANGLE_BIAS))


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
