"""What catches the eye in each part of the source, and what it costs to show that part."""

import numpy as np

from .....arrays import Array, Box, shape_of, window
from .....filters import blur, window_means
from .....guide.salience import salience
from ...graph_cuts.levels import APPEARANCE, SPREAD
from ..pyramid import BIN, Pyramid

ORDINARY = 0.3
"""The salience of the most ordinary place, against a mean of 1."""
LANDMARK = 1.5
"""Salience above this is known again in any turn, and from afar."""
STRIKING, RARITY = 3.0, 0.16
"""Salience above the first is made rarer than in the source, at this cost for each unit. Higher
drops a stain that gives the character."""
EVENNESS = 0.3
"""The cost of a part's use over the whole plane. Without it, the plain parts, which make the
faintest twins, crowd out the rest, and the plane loses the source's character."""
SOFT, BLURRED_COST = 0.25, 0.3
"""A shortfall of fine contrast, in logs, beyond which a part is out of focus, and its cost."""
THING = 30
"""The source's side over the blur that gathers edges into things."""


class Usage:
    def __init__(self, pyramid: Pyramid) -> None:
        self._cell = pyramid.cell
        tones = pyramid.planes[0][..., :APPEARANCE] / np.float32(SPREAD)
        odd = salience(tones, pyramid.wraps).astype(np.float64) + 0.02
        odd = ORDINARY + (1 - ORDINARY) * odd / odd.mean()
        slopes = np.square(np.gradient(tones[..., :1], axis=(0, 1))).sum(0)
        edges = blur(slopes, min(pyramid.shape) / THING, pyramid.wraps)[..., 0] + np.float64(1e-6)
        self.notice = (odd + edges**2 / (edges**2).mean()) / 2
        """For each step of the source, how readily an unturned copy is noticed. The mean is 1."""
        self.landmarks = (odd - LANDMARK).clip(0)
        softness = pyramid.softness.repeat(BIN, 0).repeat(BIN, 1)
        softness = window(softness, Box(0, 0, *pyramid.shape))
        self._standing = RARITY * (odd - STRIKING).clip(0)
        self._standing += BLURRED_COST * (softness - SOFT).clip(0)

    def prices(self, centres: Array) -> Array:
        """Return the cost of a window at each step, if the plane's have these (n, 2) centres."""
        counts = np.zeros(shape_of(self.notice))
        np.add.at(counts, tuple(centres.T), counts.size / len(centres))
        excess = self._over_a_cell(counts) - 1
        return self._over_a_cell(self._standing + EVENNESS * self.notice * excess)

    def _over_a_cell(self, values: Array) -> Array:
        return np.roll(window_means(values, (self._cell, self._cell)), self._cell // 2, (0, 1))
