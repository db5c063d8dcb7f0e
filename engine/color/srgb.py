"""The sRGB transfer function (IEC 61966-2-1), for float values in which white is 1."""

import numpy as np

from .. import portable
from ..arrays import Array
from ..schema import color_of


def srgb_to_light(encoded: Array) -> Array:
    """Return linear values."""
    curved = portable.power((np.maximum(encoded, 0) + 0.055) / 1.055, 2.4)
    return np.where(encoded > 0.04045, curved, encoded / 12.92)


def light_to_srgb(light: Array) -> Array:
    """The inverse of `srgb_to_light`."""
    curved = 1.055 * portable.power(np.maximum(light, 0), 1 / 2.4) - 0.055
    return np.where(light > 0.0031308, curved, 12.92 * light)


def light_of(digits: str) -> tuple[float, float, float]:
    """Return the linear values of a colour of six hexadecimal digits."""
    red, green, blue = srgb_to_light(np.array(color_of(digits))).tolist()
    return red, green, blue
