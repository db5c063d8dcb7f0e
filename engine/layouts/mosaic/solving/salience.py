"""How much each part of a source catches the eye, and so would be noticed if it came again."""

import math

import numpy as np

from .... import portable
from ....arrays import Array, floats
from ....filters import blur, mix_rows, shrink
from ..graph_cuts.levels import APPEARANCE, SPREAD
from .guide import BIN, MosaicGuide

SCALES = (1 / 80, 1 / 32)
"""Blurs, as shares of the shorter side: a small odd stone or leaf, and a large one or a stain."""
PEERS = 0.02
"""The share of the source that a place is compared with, the most alike first. With less, one twin
makes a stone seem common. With more, every light or dark place seems rare."""
ELSEWHERE = 0.12
"""Of the shorter side. Nearer places are part of the same thing, and are no peers."""
COMPARED = 700
"""About how many places are sampled as possible peers."""
FAINT = 0.25
"""Of the texture's contrast. Fainter variation is not scaled up, or even gravel would have
landmarks."""
EXTREME = 0.04
"""How much a place counts for lying far from the usual, even if it has peers."""
BASE = 0.3
"""The salience of the most ordinary place, against a mean of 1. Even that must not stutter."""


def salience(guide: MosaicGuide) -> Array:
    """By bin, with a mean of 1: how unlike anything elsewhere in the source a place is.

    Places are compared by colour, and by the direction of their edges, which singles out a scratch.
    """
    described = _descriptors(guide)
    shape = described.shape[:2]
    flat, positions = described.reshape(-1, described.shape[2]), np.indices(shape).reshape(2, -1).T
    pace = max(round(math.sqrt(len(flat) / COMPARED)), 1)
    peers = np.flatnonzero(((positions % pace) == pace // 2).all(1))
    distances = (
        (flat[peers] ** 2).sum(1) - mix_rows(2 * flat, flat[peers].T) + (flat**2).sum(1)[:, None]
    )
    near = np.ones(distances.shape, bool)
    for axis in (0, 1):
        apart = np.abs(np.arange(shape[axis])[:, None] - positions[peers, axis])
        apart = np.minimum(apart, shape[axis] - apart) if guide.wraps[axis] else apart
        near &= (apart < ELSEWHERE * min(shape))[positions[:, axis]]
    distances[near] = distances.max()
    count = max(round(PEERS * len(peers)), 1)
    rarity = np.sort(np.partition(distances, count, 1)[:, :count]).mean(1).clip(0)
    rarity += EXTREME * (flat**2).sum(1)
    rarity = blur(rarity.reshape(*shape, 1), 0.7, guide.wraps)[..., 0]
    rarity = rarity * np.sqrt(rarity) + 0.02
    return floats(BASE + (1 - BASE) * rarity / rarity.mean())


def _descriptors(guide: MosaicGuide) -> Array:
    values = guide.planes[0][..., :APPEARANCE].astype(np.float32)
    side, parts = min(guide.shape), []

    def standardised(planes: Array, weight: float, faint: float) -> Array:
        flat = planes.reshape(-1, planes.shape[2]).astype(np.float64)
        flat -= flat.mean(0)
        variances, axes = portable.principal_axes(flat)
        # Each component counts against its own spread, so that one orange stone among grey ones
        # stands out. The floor keeps faint differences of hue from counting as much.
        spreads = np.sqrt(variances + 0.06 * variances.sum() + faint * faint)
        scaled = portable.product(flat, axes) / spreads
        return weight * scaled.reshape(planes.shape)

    for share in SCALES:
        parts.append(
            standardised(shrink(blur(values, share * side, guide.wraps), BIN), 1, FAINT * SPREAD)
        )
    down, across = np.gradient(blur(values, 1, guide.wraps), axis=(0, 1))
    tensor = np.dstack([(down**2 - across**2).sum(2), 2 * (down * across).sum(2)])
    energy = float((down**2 + across**2).sum(2).mean())
    tensor = shrink(blur(tensor, SCALES[-1] * side, guide.wraps), BIN)
    return floats(np.dstack([*parts, standardised(tensor, 0.9, FAINT * energy + 1e-3)]))
