"""How much a cut through each pixel would show: little on outlines, in gaps and on low ground."""

import numpy as np

from .. import portable
from ..arrays import Array, shape_of
from ..filters import blur
from .features import Features, enlarged, without_grain

EXPOSURE_MEAN = 0.9
"""How much a cut shows at the mean height. It must exceed the swing, or valleys would cost
nothing."""
EXPOSURE_SWING = 0.6
"""How much more on peaks and less in valleys. Lower cuts through stones; higher ignores colour."""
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


def exposure_of(found: Features, *, along_outlines: bool) -> Array:
    """Return the exposure as a plane. Without `along_outlines`, only a height map sets it."""
    lead, height = found.planes[0], found.height
    exposure = np.ones(lead.shape, np.float32)
    if height is not None:
        exposure = EXPOSURE_MEAN + EXPOSURE_SWING * portable.tanh(height)
    if along_outlines:
        # Lightness stands in for a missing height, since gaps lie in shadow.
        ground = without_grain(lead if height is None else height, found.step, found.wraps)
        gaps = (blur(ground, GAP_SIGMA, found.wraps) - ground).clip(0)
        outline = (1 - GAP_SHARE) * _against_clear(found.edges) + GAP_SHARE * _against_clear(gaps)
        hidden = 1 / (1 + CLEAR_HIDES * outline.clip(max=STRONGEST) ** 2)
        exposure *= enlarged(hidden, found.step, shape_of(lead), found.wraps)
    return exposure


def _against_clear(strength: Array) -> Array:
    return strength / np.float32(max(np.percentile(strength[::2, ::2], CLEAR_PERCENTILE), 1e-3))
