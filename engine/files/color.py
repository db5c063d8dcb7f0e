"""Converting a file's declared colour to sRGB: encoded for integers, and linear for floats."""

import io
import struct
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np
from PIL import Image

from ..arrays import Array, store, to_unit, white_of
from ..color.spaces import Space, space_of_profile
from ..color.srgb import light_to_srgb, srgb_to_light
from ..threads import bands, parallel
from .decoded import Decoded

SAME_CURVE = 0.6 / 255
"""A curve this near to sRGB's is sRGB's, rounded to a table. Its pixels are left as they are."""
_MODELS = {1: (b"GRAY", "L"), 3: (b"RGB ", "RGB"), 4: (b"CMYK", "CMYK")}


@dataclass(frozen=True)
class _Tables:
    """A profile of lookup tables, as a transform of Little CMS."""

    name: str
    transform: Any


def to_srgb(image: Decoded, name: str, notes: list[str]) -> Array:
    """The pixels in sRGB, at the depth that they have. What was done is added to `notes`."""
    pixels = image.pixels
    channels = 4 if image.is_cmyk else 3 if pixels.shape[2] > 2 else 1
    for each in image.declared:
        space = _opened(each, channels) if isinstance(each, bytes) else each
        if space is None:
            notes.append(f"Ignored the colour profile of {name}: it is damaged or does not fit.")
        elif isinstance(space, Space) and (image.is_cmyk or _changes_nothing(space, pixels)):
            break
        else:
            notes.append(f"Converted {name} from {space.name} to sRGB.")
            return _converted(image, channels, space)
    return without_inks(image)


def without_inks(image: Decoded) -> Array:
    """The pixels as stored, except that CMYK becomes RGB by plain arithmetic."""
    if not image.is_cmyk:
        return image.pixels
    pixels = image.pixels
    result = pixels[..., 1:].copy()
    for rows in bands(len(pixels), pixels[0].size):
        paper = 1 - to_unit(pixels[rows, :, :4])
        store(result[rows, :, :3], paper[..., :3] * paper[..., 3:] * white_of(pixels))
    return result


def _opened(profile: bytes, channels: int) -> Space | _Tables | None:
    from PIL import ImageCms

    model, mode = _MODELS[channels]
    if profile[16:20] != model:
        return None
    try:
        opened = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        name = (
            shorten(opened.profile.profile_description or "", 60, placeholder="") or "its profile"
        )
        if channels < 4 and (space := space_of_profile(profile, name)):
            return space
        srgb = ImageCms.createProfile("sRGB")
        # Its optimised transform is several levels off near the edge of the gamut.
        exact = ImageCms.Flags.NOOPTIMIZE
        return _Tables(name, ImageCms.buildTransform(opened, srgb, mode, "RGB", flags=exact))
    except (ImageCms.PyCMSError, OSError, ValueError, struct.error):
        return None


def _encoded(light: Array) -> Array:
    return light_to_srgb(light.clip(0, 1))


def _changes_nothing(space: Space, pixels: Array) -> bool:
    ramp = np.linspace(0, 1, 256)
    usual = _encoded(ramp) if pixels.dtype.kind == "f" else ramp
    return space.matrix is None and all(
        np.abs(_encoded(curve(ramp)) - usual).max() < SAME_CURVE for curve in space.curves
    )


def _converted(image: Decoded, channels: int, space: Space | _Tables) -> Array:
    pixels, white = image.pixels, white_of(image.pixels)
    is_float, kept = pixels.dtype.kind == "f", min(channels, 3)
    result = pixels[..., channels - kept :].copy()
    premultiplied = is_float and pixels.shape[2] > channels and not image.has_spare
    curves: list[Any] = []
    if isinstance(space, Space):
        curves = list(space.curves)
        if not is_float:
            levels = np.arange(white + 1) / white
            curves = [curve(levels).astype(np.float32).take for curve in curves]

    def convert(rows: slice) -> None:
        color = pixels[rows, :, :channels]
        alpha = np.where(pixels[rows, :, -1:] > 0, pixels[rows, :, -1:], 1) if premultiplied else 1
        if premultiplied:
            color = color / alpha
        if isinstance(space, _Tables):
            values = _looked_up(color, space.transform)[..., :kept]
            values = srgb_to_light(values) if is_float else values
        else:
            planes = [curves[n % len(curves)](color[..., n]) for n in range(channels)]
            if space.matrix is not None and channels == 3:
                # Not matmul, whose rounding may depend on its number of threads.
                red, green, blue = planes
                planes = [r * red + g * green + b * blue for r, g, b in space.matrix.tolist()]
            values = np.dstack(planes).clip(0) if is_float else _encoded(np.dstack(planes))
        store(result[rows, :, :kept], values * (white * alpha))

    parallel(convert, bands(len(pixels), pixels[0].size))
    return result


def _looked_up(color: Array, transform: Any) -> Array:
    """sRGB from 0 to 1. Pillow passes only 8 bits, so deeper values are interpolated."""

    def at(levels: Array) -> Array:
        size = levels.shape[1], levels.shape[0]
        given = Image.frombytes(transform.input_mode, size, levels.tobytes())
        return to_unit(np.asarray(transform.apply(given)))

    if color.dtype == np.uint8:
        return at(color)
    position = np.nan_to_num(to_unit(color)).clip(0, 1) * 255
    corner = position.astype(np.uint8).clip(0, 254)
    beyond = position - corner
    # Simplex interpolation: step up each channel in turn, from that with the most left over.
    before = at(corner)
    result = before.copy()
    order = np.argsort(-beyond, axis=2, kind="stable")
    for turn in range(color.shape[2]):
        channel = order[..., turn : turn + 1]
        corner += channel == np.arange(color.shape[2])
        after = at(corner)
        result += np.take_along_axis(beyond, channel, 2) * (after - before)
        before = after
    return result
