"""Converting a map's stored values to and from the linear ones that a shader blends."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..arrays import Array, floats, store, white_of
from ..color.srgb import light_to_srgb, srgb_to_light
from ..kernels import kernel
from ..source.maps import Map

_STEPS = 2**16 - 1


@dataclass(frozen=True)
class Curve:
    """The sRGB transfer function, or none."""

    is_linear: bool

    def to_light(self, unit: Array) -> Array:
        """Return the light of float values in which white is 1."""
        return unit if self.is_linear else srgb_to_light(unit)

    def decode(self, pixels: Array) -> Array:
        """Return new float32 light for pixels of any depth."""
        if self.is_linear:
            return pixels * np.float32(1 / white_of(pixels))
        return _decoding(int(white_of(pixels))).take(pixels)

    def encode(self, light: Array, depth: Any) -> Array:
        """The inverse of `decode`. `light` is used up."""
        result = np.empty(light.shape, depth)
        if not self.is_linear and result.dtype == np.uint8:
            _encode_bytes(floats(light).ravel(), _encoding(), result.ravel())
            return result
        unit = light if self.is_linear else light_to_srgb(light)
        store(result, unit * np.float32(white_of(result)))
        return result


LINEAR, SRGB = Curve(is_linear=True), Curve(is_linear=False)


def light_curve(source_map: Map) -> Curve | None:
    """Return the curve with which Blender will read a map, or None if it is some other one."""
    name = source_map.encoding.lower()
    if name == "data" or "linear" in name or name.startswith(("lin_", "acescg")):
        return LINEAR
    is_srgb = "srgb" in name and not name.startswith(("filmic", "agx", "khronos"))
    return SRGB if is_srgb and source_map.pixels.dtype.kind != "f" else None


@cache
def _decoding(white: int) -> Array:
    return srgb_to_light(np.arange(white + 1) / white).astype(np.float32)


@cache
def _encoding() -> Array:
    return np.rint(255 * light_to_srgb(np.arange(_STEPS + 1) / _STEPS)).astype(np.uint8)


@kernel("void(f4[::1], u1[::1], u1[::1])")
def _encode_bytes(light: Array, table: Array, result: Array) -> None:
    top = np.float32(_STEPS)
    for n in range(len(light)):
        step = light[n] * top + np.float32(0.5)
        # Written so that NaN becomes black too.
        result[n] = table[np.uint32(min(step, top) if step > 0 else np.float32(0))]
