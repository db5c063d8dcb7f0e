"""Shadows and patches of sun that fall across a wall. Laid again, they would be chopped up."""

import math
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array, shape_of
from ....filters import blur, resize, shrink
from .edges import Edges
from .stock import FEW

COURSE = 16
"""The pixels to a course at which light is studied."""
BLUR = 0.09
"""In courses. Less takes the faces' own relief for light, and more leaves a shadow's outline."""
SHIFTS = (-0.8, -0.4, 0.0, 0.4, 0.8)
"""In courses: how far aside a shadow may go on beyond a bed joint."""
CROSSING = (0.1, 0.2)
"""Over this range of the correlation across joints, marks come to count as cast light."""
VISIBLE = (0.11, 0.14)
"""And over this range of the deviation that they share there, in logarithms."""
RARE = 8.0
"""The strike of a piece with twice the unevenness of the cleanest fifth."""
GAINS = (0.4, 2.5)
"""The range of the correction. More would raise the noise in a deep shadow."""


@dataclass(frozen=True, eq=False)
class CastLight:
    """What is put down to light."""

    strength: float
    """From 0 for an evenly lit wall to 1."""
    gains: Array
    """At the size of the edges: the factors that take it off the faces."""
    strike: Array
    """For each piece, as in a stock. A sharp shadow leaves its outline, so it is made rare."""


def find_cast_light(light: Array, faces: Array, edges: Edges, course: float) -> CastLight | None:
    """Return the light that goes on from one piece to the next, if there is any.

    `light` is the picture at the size of the edges, and `faces` has the mean of each piece.
    """
    step = max(int(course / edges.texel[0] / COURSE), 1)
    per_course = course / edges.texel[0] / step
    inside = (edges.owner >= 0) & (edges.distance > min(0.05 * course, 0.5 * edges.reach))
    weight = inside.astype(np.float32)[..., None]
    relative = light / faces.astype(np.float32)[edges.owner] * weight
    small = shrink(np.concatenate([relative, weight], 2), step)
    is_face = small[..., 3] > 0.9
    both = blur(small, BLUR * per_course, edges.wraps) + np.float32(1e-3)
    marks = portable.log(both[..., :3] / both[..., 3:])
    grey = marks.mean(2)
    owner = edges.owner[step // 2 :: step, step // 2 :: step][: len(grey), : grey.shape[1]]
    if not is_face.any():
        return None
    grey -= grey[is_face].mean()
    shared, correlation = max(
        _agreement(grey, owner, is_face, max(round(0.55 * per_course), 1), round(n * per_course))
        for n in SHIFTS
    )
    strength = portable.interp(correlation, CROSSING, (0, 1)) * portable.interp(
        shared, VISIBLE, (0, 1)
    )
    if not strength:
        return None
    squares = np.bincount(owner[is_face] + 1, grey[is_face] ** 2, len(faces) + 1)[1:]
    counts = np.bincount(owner[is_face] + 1, minlength=len(faces) + 1)[1:].clip(1)
    gains = portable.exp(np.float32(-strength) * marks).clip(*GAINS)
    gains = resize(gains, shape_of(edges.owner), edges.wraps, smooth=True)
    uneven = np.sqrt(squares / counts)
    clean = np.sort(uneven)[min(max(len(uneven) // 5, FEW), len(uneven) - 1)]
    return CastLight(
        float(strength), gains, strength * (RARE * (uneven / max(clean, 0.05) - 1)).clip(0, RARE)
    )


def _agreement(
    grey: Array, owner: Array, is_face: Array, down: int, aside: int
) -> tuple[float, float]:
    """Return the deviation that points on different faces share, and their correlation."""
    below, its_owner, its_face = (np.roll(each, aside, 1)[down:] for each in (grey, owner, is_face))
    pairs = is_face[:-down] & its_face & (owner[:-down] != its_owner)
    first, second = grey[:-down][pairs].astype(float), below[pairs].astype(float)
    common = max(float((first * second).sum()), 0)
    return math.sqrt(common / max(len(first), 1)), 2 * common / max(
        (first**2 + second**2).sum(), 1e-9
    )
