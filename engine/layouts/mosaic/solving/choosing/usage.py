"""What catches the eye in each part of the source, and what it costs to show that part."""

import numpy as np

from .....arrays import Array, Box, shape_of, window
from .....filters import blur, window_means
from .....guide.salience import salience
from ...graph_cuts.levels import APPEARANCE, SPREAD
from ...storage import COLUMN, ROW
from ..pyramid import BIN, Pyramid
from .landmarks import find_landmarks

ORDINARY = 0.3
"""The salience of the most ordinary place, against a mean of 1."""
LANDMARK_USE, RARITY = 0.2, 7.0
"""How often a landmark may show for nothing, against its rate in the source, and the cost of more.
At the source's rate, landmarks lie as evenly as stamps. Without any, a stained wall is clean."""
EVENNESS = 0.3
"""The cost of a part's use over the whole plane. Without it, the plain parts, which make the
faintest twins, crowd out the rest, and the plane loses the source's character."""
SOFT, BLURRED_COST = 0.25, 12.0
"""A shortfall of fine contrast, in logs, beyond which a part is out of focus, and its cost.
Lower shows a blurred patch to avoid a twin, which looks worse."""
LARGE, LEAST_BOLD, FLATTENING = 32, 0.85, 12.0
"""The source's side over the blur that leaves its large features, the share of their contrast that
the plane must keep, and the cost of less. They make the worst twins, and so would be shunned."""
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
        self.landmarks = find_landmarks(tones, pyramid.wraps)
        softness = pyramid.softness.repeat(BIN, 0).repeat(BIN, 1)
        softness = window(softness, Box(0, 0, *pyramid.shape))
        self._standing = self._over_a_cell(BLURRED_COST * (softness - SOFT).clip(0))
        large = blur(tones, min(pyramid.shape) / LARGE, pyramid.wraps)
        bold = np.square(np.gradient(large, axis=(0, 1))).sum((0, 3), np.float64) + 1e-9
        self._boldness = self._over_a_cell(bold / bold.mean())

    def prices(self, windows: Array) -> Array:
        """Return the cost of a window at each step, on a plane that has these `windows`."""
        centres = windows[..., ROW].ravel(), windows[..., COLUMN].ravel()
        counts = np.zeros(shape_of(self.notice))
        np.add.at(counts, centres, counts.size / len(centres[0]))
        use = self._over_a_cell(counts)
        crowding = EVENNESS * self.notice * (use - 1)
        crowding += RARITY * self.landmarks * (use - LANDMARK_USE)
        flatness = max(LEAST_BOLD - self._boldness[centres].mean(), 0)
        return self._standing + self._over_a_cell(crowding) - FLATTENING * flatness * self._boldness

    def _over_a_cell(self, values: Array) -> Array:
        return np.roll(window_means(values, (self._cell, self._cell)), self._cell // 2, (0, 1))
