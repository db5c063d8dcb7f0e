"""Image datablocks made from files that the worker encoded."""

import re
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import bpy

from .datablocks import unused_name

# What sRGB is called in Blender's own colour configuration, and in the generations of ACES ones.
_SRGB_NAMES = (
    "sRGB",
    "sRGB - Texture",
    "sRGB Encoded Rec.709 (sRGB)",
    "Utility - sRGB - Texture",
    "Input - Generic - sRGB - Texture",
    "srgb_tx",
    "srgb_texture",
)


def new_image(name: str, file: str, encoding: str, content: bytes | None = None) -> Any:
    """An image packed from `content`, or else one that refers to the path `file`.

    Packing encoded bytes is instant, where `Image.pack()` would encode on the main thread.
    """
    is_float = file.endswith(".exr")
    image = bpy.data.images.new(unused_name(bpy.data.images, name), 1, 1, float_buffer=is_float)
    if content is not None:
        image.pack(data=content, data_len=len(content))
        file = unpacked_path(image.name, file)
    image.filepath_raw = file
    image.source = "FILE"
    _set_encoding(image, encoding)
    # Colour has been continued under transparent pixels, and must not be multiplied away.
    image.alpha_mode = "PREMUL" if is_float else "CHANNEL_PACKED"
    return image


def unpacked_path(name: str, file: str) -> str:
    """Where a packed image of this name goes if the user unpacks it."""
    return "//textures/" + re.sub(r"[^\w-]+", "_", name) + PurePath(file).suffix


def content_of(image: Any) -> bytes | None:
    """The encoded file behind an image, packed or on disk."""
    if image.packed_file:
        return bytes(image.packed_file.data)
    try:
        with open(path_of(image), "rb") as file:
            return file.read()
    except OSError:
        return None


def path_of(image: Any) -> str:
    return bpy.path.abspath(image.filepath, library=image.library)


def _set_encoding(image: Any, encoding: str) -> None:
    if encoding == "data":
        image.colorspace_settings.is_data = True
    elif encoding != "linear":
        for name in _SRGB_NAMES if encoding == "srgb" else (encoding,):
            with suppress(TypeError):
                image.colorspace_settings.name = name
                return
