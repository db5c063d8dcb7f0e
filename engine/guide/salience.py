"""What catches the eye in a source: stains, odd stones, bare or blurred patches."""

import numpy as np

from .. import portable
from ..arrays import Array, Pair, Wraps
from ..filters import blur
from .guide import Guide

SALIENCE_BLURS = (100, 40)
"""The side over each blur at which tone is judged. Finer finds every grain; broader misses odd
stones."""
SHARPER_MIDDLE = 1.03
"""The fine contrast from which a picture's middle counts as the part in focus. Lower follows
chance; higher accepts soft rims."""


def salience(tones: Array, wraps: Wraps, plank_axis: int | None = None) -> Array:
    """Return for each pixel how far the tone around it lies from the usual. The median is 1.

    With planks along the axis `plank_axis`, the usual tone is each plank's own.
    """
    side = min(tones.shape[:2])
    total = np.zeros(tones.shape[:2])
    for sigma in (side / each for each in SALIENCE_BLURS):
        soft = blur(tones, sigma, wraps)
        usual = np.median(soft, (0, 1) if plank_axis is None else plank_axis, keepdims=True)
        squared = ((soft - usual) ** 2).sum(2)
        total += squared / max(float(np.median(squared)), 1e-4)
    return (total / max(float(np.median(total)), 1e-4)).astype(np.float32)


def detail_gap(guide: Guide, shape: Pair, inset: Pair = (0, 0)) -> Array:
    """For each coarse position, the log of a window's fine contrast over the source's usual one.

    The usual one leans to the middle of the picture, where a photograph is in focus.
    """
    rows, columns = guide.detail.shape
    middle = guide.detail[
        rows // 3 : rows - rows // 3, columns // 3 : columns - columns // 3
    ].mean()
    usual = middle if middle > SHARPER_MIDDLE else 1
    return portable.log(guide.coarse_means(guide.detail, shape, inset) / usual)
