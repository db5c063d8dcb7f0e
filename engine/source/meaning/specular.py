"""Converting a specular-glossiness set to the maps of the Principled BSDF.

The definition is that of Khronos's KHR_materials_pbrSpecularGlossiness: specular is the reflectance
head on (F0), encoded like a colour, and the diffuse colour counts for what it leaves.
"""

import numpy as np

from ...arrays import Array, store, white_of
from ...color.srgb import light_to_srgb, srgb_to_light
from ...threads import bands, parallel
from ..maps import Map, Source

DIELECTRIC = 0.04
"""The reflectance of what is no metal, in the metallic workflow."""
FULL_LEVEL = 0.08
"""The reflectance at a Specular IOR Level of 1."""
STRAY_SHARE = 0.001
"""The share of pixels above the full level that are mere glints, and not worth a metallic map."""
TINY = 1e-6


def convert_specular(source: Source, reflectance: Array, name: str) -> None:
    """Set the specular level from three channels of reflectance, and metal where it is higher."""
    color, specular = source.map_for("color"), source.map_for("specular")
    assert specular
    is_bright = _brightness(_light(reflectance[::3, ::3])) > FULL_LEVEL
    has_metal = is_bright.mean() > STRAY_SHARE and not source.map_for("metallic")
    level = np.empty((*source.shape, 1), reflectance.dtype)
    metallic, white = np.empty_like(level), white_of(level)
    if has_metal and color:
        # Gold's diffuse map is black, and may be stored as grey.
        color.pixels = color.pixels.repeat(3 if color.pixels.shape[2] == 1 else 1, 2)
    else:
        color = None

    def convert_band(rows: slice) -> None:
        light = _light(reflectance[rows])
        most = DIELECTRIC if color else FULL_LEVEL
        store(level[rows], _brightness(light).clip(0, most) * (white / FULL_LEVEL))
        if color:
            diffuse = color.pixels[rows, :, :3]
            base, metal = as_metallic(_light(diffuse), light)
            encoded = base if diffuse.dtype.kind == "f" else light_to_srgb(base)
            store(diffuse, encoded * white_of(diffuse))
            store(metallic[rows], metal * white)

    parallel(convert_band, bands(len(level), reflectance[0].size))
    specular.pixels = level
    if color:
        source.maps.append(Map("metallic", metallic, {"metallic": 0}))
    made = "base colour, metallic and specular level" if color else "specular level"
    source.notes.append(f"Read {name} as a specular-glossiness set's reflectance, for the {made}.")


def as_metallic(diffuse: Array, specular: Array) -> tuple[Array, Array]:
    """Return the base colour and metallic that reflect as these linear colours do."""
    scattered = diffuse * (1 - specular.max(2, keepdims=True)) / (1 - DIELECTRIC)
    # Both colours follow from the base colour and metallic, which gives a quadratic in the latter.
    excess = (_brightness(specular) - DIELECTRIC).clip(0)
    half = (_brightness(scattered) + excess - DIELECTRIC) / 2
    metal = ((np.sqrt(half * half + DIELECTRIC * excess) - half) / DIELECTRIC).clip(0, 1)
    # Black without excess fits a dark metal too, but is far more often paint.
    metal *= excess > 0
    from_diffuse = scattered / np.maximum(1 - metal, TINY)
    from_specular = (specular - DIELECTRIC * (1 - metal)) / np.maximum(metal, TINY)
    return (from_diffuse + (from_specular - from_diffuse) * metal * metal).clip(0, 1), metal


def _light(pixels: Array) -> Array:
    if pixels.dtype.kind == "f":
        return pixels.astype(np.float32).clip(0, 1)
    levels = np.linspace(0, 1, int(white_of(pixels)) + 1)
    return srgb_to_light(levels).astype(np.float32)[pixels]


def _brightness(light: Array) -> Array:
    """Return the brightness that Khronos's converter perceives, as (rows, columns, 1)."""
    red, green, blue = np.split(light * light, 3, axis=2)
    return np.sqrt(0.299 * red + 0.587 * green + 0.114 * blue)
