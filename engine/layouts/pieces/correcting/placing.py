"""The way between the photograph, as its file has it, and the flat picture with level courses."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....errors import InputError
from ....files.pillow import flips_of
from ....files.read import read_orientation
from ....settings.joint_edits import LABEL, JointEdit, parse_edits
from ....source.flattening import Flattening
from ....source.flattening.camera import Camera
from ....source.flattening.framing import exact, framed
from ....source.geometry import LEVEL
from ....source.load import load_source
from ....source.perspective import in_photograph, rectify
from ...study import Study

ASKEW = 0.35
"""The slope of a drawn bed joint from which the courses that were found run the wrong way."""


@dataclass(frozen=True, eq=False)
class Placing:
    """Points are (..., 2) arrays of x and y."""

    photograph: Pair
    """Its (rows, columns)."""
    homography: Array
    """From the loaded source, which has its corners and orientation applied, to the photograph."""
    flattening: Flattening | None
    """From the loaded source to the flat picture. None if it has no courses."""

    def to_photograph(self, points: Array) -> Array:
        loaded = self.flattening.to_photograph(points) if self.flattening else points
        return in_photograph(self.homography, loaded)

    def from_photograph(self, points: Array) -> Array:
        loaded = in_photograph(_inverse(self.homography), np.asarray(points, np.float64))
        return self.flattening.from_photograph(loaded) if self.flattening else loaded


def placing_of(study: Study) -> Placing:
    """Return a study's placing. A bed joint that is drawn across the found courses overrules them.

    Raises InputError if a joint edit lies outside the photograph.
    """
    photograph, homography = _before_loading(study)
    edits, shape = parse_edits(study.settings.joint_edits), study.loaded.shape
    _check(edits, photograph)
    found = study.flattening
    for drawn in [np.array(each.points) for each in edits if len(each.points) == 2][-1:]:
        along, across = np.ptp(Placing(photograph, homography, found).from_photograph(drawn), 0)
        if not found or across > ASKEW * along:
            found = _along(in_photograph(_inverse(homography), drawn), shape)
    if found and not study.settings.straighten:
        found = exact(shape, is_upright=found.is_upright)
    return Placing(photograph, homography, found)


def _before_loading(study: Study) -> tuple[Pair, Array]:
    """Return the photograph's shape, and the homography from the loaded source to it."""
    (rows, columns), homography, request = study.loaded.shape, np.eye(3), study.request
    if request and request.upright:
        first = request.files[0]
        swapped, across, down = flips_of(read_orientation(Path(first.path), first.name))
        mirror = [[1 - 2 * across, 0, across * columns], [0, 1 - 2 * down, down * rows], [0, 0, 1]]
        homography = np.array(mirror, np.float64)[[1, 0, 2] if swapped else [0, 1, 2]]
        rows, columns = (columns, rows) if swapped else (rows, columns)
    if request and any(study.settings.corners):
        rows, columns = load_source(request).shape
        rectified = rectify(study.settings.corners, (rows, columns))[0]
        homography = portable.product(rectified, homography)
    return (rows, columns), homography


def _inverse(homography: Array) -> Array:
    """Return the adjugate, since a homography's scale does not count."""
    return np.cross(homography[[1, 2, 0]], homography[[2, 0, 1]]).T


def _along(points: Array, shape: Pair) -> Flattening:
    """Return the flattening that only levels the line through two points."""
    right, down = points[1] - points[0]
    degrees = (math.degrees(float(portable.arctan2(down, right))) + 135) % 180 - 135
    if min(abs(degrees), abs(degrees + 90)) < LEVEL:
        return exact(shape, is_upright=degrees < -45)
    return framed(Camera(math.radians(degrees)), shape)


def _check(edits: list[JointEdit], photograph: Pair) -> None:
    rows, columns = photograph
    for edit in edits:
        if not all(0 <= x <= columns and 0 <= y <= rows for x, y in edit.points):
            raise InputError(
                f"{LABEL} has '{edit}', which lies outside the image of {columns} x {rows} px. "
                "Correct it, or clear the edits if they were made for another image."
            )
