"""Working a mosaic's lost recipe out again from its images.

One release cut recipes short on Blender 5.0. The maps, the index and the tone fields were whole.
"""

import numpy as np

from ....arrays import Array, Box, Wraps, floats, window
from ....filters import fill_holes
from ....guide.features import fine_contrast
from ....source.grey import displayed
from ....source.maps import Source
from ..storage import TONE_TEXEL, MosaicStorage
from .tone import tone_field

ROUNDS = 6
"""The rounds in which the broad tone is corrected. By then its field is right within a level."""
PAINTED_OVER = 0.2
"""The share of the usual fine contrast below which a place was masked, and so painted over."""


def broad_tone_of(field: Array, storage: MosaicStorage, windows: Array, wraps: Wraps) -> Array:
    """Return the source's broad tone from the plane's: the inverse of `tone_field`."""
    texel = TONE_TEXEL * storage.step
    shape = storage.shape[0] // texel, storage.shape[1] // texel
    shown = _shown_texels(storage, windows, wraps).ravel()
    counts = np.bincount(shown, minlength=shape[0] * shape[1])

    def in_source(values: Array) -> Array:
        sums = [np.bincount(shown, values[..., n].ravel(), len(counts)) for n in range(3)]
        means = np.column_stack(sums) / counts.clip(1)[:, None]
        return fill_holes(means.reshape(*shape, 3), counts.reshape(shape) > 0)

    broad = in_source(field)
    for _ in range(ROUNDS):
        broad += in_source(floats(field) - tone_field(broad, storage, windows, wraps))
    return floats(broad.clip(0, 255))


def masked_parts(source: Source, storage: MosaicStorage, windows: Array) -> Array | None:
    """Return (rows, columns) bool: what looks painted over, and lies in the middle of no window."""
    grey = 255 * displayed(source.lead, 1).mean(2)
    contrast = fine_contrast(grey, TONE_TEXEL * storage.step)
    shown = _shown_texels(storage, windows, source.wraps)
    masked = contrast < PAINTED_OVER * np.median(contrast.flat[shown])
    masked.flat[shown] = False
    side = TONE_TEXEL * storage.step
    return masked.repeat(side, 0).repeat(side, 1) if masked.any() else None


def _shown_texels(storage: MosaicStorage, windows: Array, wraps: Wraps) -> Array:
    """For each texel of a tone field, the number of the source's texel that its cell shows."""
    texel = TONE_TEXEL * storage.step
    rows, columns = (n // texel for n in storage.shape)
    numbers, side = np.arange(rows * columns).reshape(rows, columns), storage.cell // texel

    def shown(y: int, x: int, turn: int) -> Array:
        corner = y // TONE_TEXEL - side // 2, x // TONE_TEXEL - side // 2
        return np.rot90(window(numbers, Box.at(corner, (side, side)), wraps), turn)

    return np.block([[shown(*each) for each in row] for row in windows.tolist()])
