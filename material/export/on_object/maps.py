"""From baked values to image files."""

from pathlib import Path

import numpy as np

from ....engine.arrays import Array
from ....engine.color.srgb import light_to_srgb
from ....engine.files import png
from ....engine.threads import bands

DEEP = ("height",)
"""The maps with 16 bits. glTF's readers take 8 of the others anyway."""


def padded(pixels: Array, known: Array) -> Array:
    """The pixels, with each unknown one set to the mean of known ones nearby.

    No mipmap then mixes a background into the rim of an island.
    """
    if known.all() or not known.any():
        return pixels
    rows, columns = known.shape
    even = ((0, rows % 2), (0, columns % 2))

    def sums(values: Array) -> Array:
        values = np.pad(values, (*even, (0, 0)))
        return values[::2, ::2] + values[::2, 1::2] + values[1::2, ::2] + values[1::2, 1::2]

    mask = known[..., None]
    counts = sums(mask.astype(np.float32))
    coarse = padded(sums(pixels * mask) / counts.clip(1), counts[..., 0] > 0)
    return np.where(mask, pixels, coarse.repeat(2, 0).repeat(2, 1)[:rows, :columns])


def write_map(path: Path, role: str, values: Array) -> None:
    """Write (rows, columns, channels) values from 0 to 1, bottom row first, as a PNG."""
    kind = np.uint16 if role in DEEP else np.uint8
    pixels = np.empty(values.shape, kind)
    for rows in bands(len(values), values[0].size):
        band = np.nan_to_num(values[rows]).clip(0, 1)
        if role in ("color", "emission"):
            band[..., :3] = light_to_srgb(band[..., :3])
        pixels[rows] = np.rint(band * np.iinfo(kind).max)
    with path.open("wb") as file:
        file.writelines(png.encode(pixels[::-1]))
