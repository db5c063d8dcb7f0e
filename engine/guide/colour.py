"""Colour spaces in which distances are measured."""

import numpy as np

from .. import portable
from ..arrays import Array, floats
from ..color.srgb import srgb_to_light
from ..filters import mix_rows
from ..threads import bands, parallel

# Linear sRGB to CIE XYZ, each row divided by the D65 white point.
_TO_XYZ = np.array(
    [[0.43395, 0.37621, 0.18984], [0.21267, 0.71515, 0.07218], [0.01776, 0.10947, 0.87277]],
    np.float32,
)
_TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]], np.float32)


def to_lab(encoded: Array) -> Array:
    """CIELAB from sRGB values in 0..1. A single channel gives lightness alone."""
    lab = np.empty(encoded.shape, np.float32)
    grey = encoded.shape[2] == 1

    def convert(rows: slice) -> None:
        linear = srgb_to_light(floats(encoded[rows].reshape(-1, encoded.shape[2]).T))
        xyz = linear if grey else mix_rows(_TO_XYZ, linear)
        bent = (
            np.where(xyz > 0.008856, portable.power(xyz, 1 / 3), 7.787 * xyz + 16 / 116) - 16 / 116
        )
        lab[rows] = (116 * bent if grey else mix_rows(_TO_LAB, bent)).T.reshape(lab[rows].shape)

    parallel(convert, bands(len(encoded), 4 * encoded[0].size))
    return lab
