"""Adaptive boundary blending: Somol and Haindl (2005), section 2.2."""

import math

import numpy as np

from ..arrays import NO_WRAP, Array, Wraps, floats
from ..guide.guide import Guide
from ..kernels import kernel
from ..recipe.model import Seam
from ..settings import Settings

WORST_ERROR = 4.0
"""The error that counts as 1: twice that between two unrelated guide pixels."""
SAME_ERROR = 0.021
"""Errors up to this are the error map's floor, and count as 0."""


def seam_for(
    pasted: Array, errors: Array, guide: Guide, settings: Settings, wraps: Wraps = NO_WRAP
) -> Seam:
    """Return a cut as the recipe stores it. `errors` may cover only the paste's top left."""
    missing = [(0, pasted.shape[axis] - errors.shape[axis]) for axis in (0, 1)]
    rho = settings.rho / float(guide.scale[1])
    weight, towards = adaptive_blend(pasted, np.pad(errors, missing), rho)
    return Seam(weight, towards, settings.match_tone, wraps, guide.scatter)


def adaptive_blend(pasted: Array, errors: Array, rho: float) -> tuple[Array, Array | None]:
    """A seam's `weight` and `towards`, blended on the pasted side where the cut's error is high.

    A pixel's weight is `min(distance / (rho * E), 1)`, with E the distance between the two images
    at the nearest pixel of the path, scaled to 0..1. The rest comes from that pixel underneath.
    """
    pasted = np.ascontiguousarray(pasted)
    weight = pasted.astype(np.uint8) * np.uint8(255)
    if rho <= 0:
        return weight, None
    towards = np.zeros((*pasted.shape, 2), np.int8)
    nearest = np.full(pasted.shape, 2**30, np.int32)
    _blend(pasted, floats(errors), rho, nearest, weight, towards)
    return weight, towards


@kernel("void(b1[:, ::1], f4[:, ::1], f8, i4[:, ::1], u1[:, ::1], i1[:, :, ::1])")
def _blend(
    pasted: Array, errors: Array, rho: float, nearest: Array, weight: Array, towards: Array
) -> None:
    height, width = pasted.shape
    radius = int(rho)
    for m in range(height):
        for n in range(width):
            if not pasted[m, n] or (
                pasted[max(m - 1, 0), n]
                & pasted[min(m + 1, height - 1), n]
                & pasted[m, max(n - 1, 0)]
                & pasted[m, min(n + 1, width - 1)]
            ):
                continue
            reach = rho * math.sqrt(min(max(errors[m, n] - SAME_ERROR, 0.0) / WORST_ERROR, 1.0))
            for y in range(max(m - radius, 0), min(m + radius + 1, height)):
                for x in range(max(n - radius, 0), min(n + radius + 1, width)):
                    squared = (y - m) * (y - m) + (x - n) * (x - n)
                    if pasted[y, x] and squared < nearest[y, x]:
                        nearest[y, x] = squared
                        distance = math.sqrt(squared)
                        blended = distance < reach
                        weight[y, x] = int(255 * distance / reach + 0.5) if blended else 255
                        towards[y, x, 0] = m - y if blended else 0
                        towards[y, x, 1] = n - x if blended else 0
