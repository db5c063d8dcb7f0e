"""How much a cut through each pixel would show: little on outlines, in gaps and on low ground."""

import numpy as np

from .. import portable
from ..arrays import Array, Box, Wraps, shape_of, window
from ..filters import blur, shrink
from ..stretch import Stretched
from ..threads import parallel

EXPOSURE_MEAN = 0.9
"""How much a cut shows at the mean height. It must exceed the swing, or valleys would cost
nothing."""
EXPOSURE_SWING = 0.6
"""How much more on peaks and less in valleys. Lower cuts through stones; higher ignores colour."""
GRAIN_SIGMA = 1.2
"""The blur before edges are measured. Less finds edges in grain; more loses thin joints."""
GAP_SIGMA = 5.0
"""The blur that gives the ground around a gap. Less misses wide gaps; more takes dark stones for
them."""
GAP_SHARE = 0.45
"""How much a gap counts against an edge. Lower cuts on a stone's lit rim; higher loses light
mortar."""
CLEAR_PERCENTILE = 90
"""The percentile of all edges, or gaps, that counts as a clear one."""
CLEAR_HIDES = 10.0
"""How many times less a cut shows on a clear outline. Lower crosses stones; higher takes any
detour."""
STRONGEST = 1.6
"""A cap on an outline, against a clear one. Higher lets a few black holes excuse a poor cut."""


def edge_strength(planes: list[Array], factor: int, wraps: Wraps) -> Array:
    """The slope of 2D planes above their finest grain, `factor` times smaller, in one channel."""

    def squared_slope(plane: Array) -> Array:
        down, across = np.gradient(_without_grain(plane, factor, wraps)[..., 0])
        return down**2 + across**2

    return np.sqrt(sum(parallel(squared_slope, planes)))[..., None]


def height_exposure(height: Array) -> Array:
    """The exposure that a 2D height map of unit variance gives."""
    return EXPOSURE_MEAN + EXPOSURE_SWING * portable.tanh(height)


def outline_exposure(edges: Array, elevation: Array, factor: int, wraps: Wraps) -> Array:
    """From 1 in the flat middle of a thing to near 0 where it ends, at the size of `elevation`.

    `edges` come from `edge_strength`. `elevation` is the height, or else the lightness, since gaps
    lie in shadow.
    """
    ground = _without_grain(elevation, factor, wraps)
    gaps = (blur(ground, GAP_SIGMA, wraps) - ground).clip(0)
    outline = (1 - GAP_SHARE) * _against_clear(edges) + GAP_SHARE * _against_clear(gaps)
    exposure = 1 / (1 + CLEAR_HIDES * outline.clip(max=STRONGEST) ** 2)
    return enlarged(exposure, factor, elevation, wraps)


def enlarged(small: Array, factor: int, like: Array, wraps: Wraps) -> Array:
    """One channel that was shrunk by `factor`, as a 2D array of the size of `like`."""
    covered = (len(small) * factor, small.shape[1] * factor)
    full = np.zeros((*covered, 1), np.float32)
    Stretched(small, covered, wraps).add_to(full)
    return window(full, Box(0, 0, *shape_of(like)))[..., 0]


def _without_grain(plane: Array, factor: int, wraps: Wraps) -> Array:
    return blur(shrink(plane[..., None], factor), GRAIN_SIGMA, wraps)


def _against_clear(strength: Array) -> Array:
    return strength / np.float32(max(np.percentile(strength[::2, ::2], CLEAR_PERCENTILE), 1e-3))
