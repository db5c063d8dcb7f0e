"""Image datablocks made from files that the worker encoded."""

import ctypes
import re
import zlib
from contextlib import suppress
from pathlib import PurePath

import bpy
from bpy.types import Image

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
_PORTABLE_NAMES = {"sRGB": "Utility - sRGB - Texture", "Linear Rec.709": "Utility - Linear - sRGB"}
"""For Blender's own names, aliases that both its configuration and all ACES ones know. Data has one
too, but `is_data` does not recognise it."""


def new_image(name: str, file: str, encoding: str, content: bytes | None = None) -> Image:
    """An image packed from `content`, or else one that refers to the path `file`.

    Packing encoded bytes is instant, where `Image.pack()` would encode on the main thread.
    """
    is_float = file.endswith(".exr")
    image = bpy.data.images.new(unused_name(bpy.data.images, name), 1, 1, float_buffer=is_float)
    if content is not None:
        image.pack(data=content, data_len=len(content))
        # Unpacking prefers a file that is there already, so other pixels must get another name.
        checksum = zlib.crc32(content[:: max(len(content) >> 16, 1)] + content[-64:])
        file = _unpacked_path(image.name, f"{checksum:08x}{PurePath(file).suffix}")
    _set_path(image, file)
    image.source = "FILE"
    set_encoding(image, encoding)
    _use_portable_name(image)
    # Colour has been continued under transparent pixels, and must not be multiplied away.
    image.alpha_mode = "PREMUL" if is_float else "CHANNEL_PACKED"
    return image


def rename(image: Image, name: str) -> None:
    """Rename an image, and with it the file that it would be unpacked to."""
    image.name = unused_name(bpy.data.images, name)
    if image.packed_file:
        _set_path(image, _unpacked_path(image.name, image.filepath.rpartition("_")[2]))


def _set_path(image: Image, path: str) -> None:
    image.filepath_raw = path
    # Unpacking goes by the packed file's own path.
    for packed in image.packed_files:
        packed.filepath = path


def _unpacked_path(name: str, ending: str) -> str:
    """Where a packed image of this name goes if the user unpacks it."""
    return "//textures/" + re.sub(r"[^\w-]+", "_", name) + f"_{ending}"


def content_of(image: Image) -> bytes | None:
    """The encoded file behind an image, packed or on disk."""
    if image.packed_file:
        return bytes(image.packed_file.data)
    try:
        with open(path_of(image), "rb") as file:
            return file.read()
    except OSError:
        return None


def path_of(image: Image) -> str:
    """The absolute path of an image's file."""
    return bpy.path.abspath(image.filepath, library=image.library)


def _use_portable_name(image: Image) -> None:
    """Store the colour space under a name that holds where the image is appended under ACES.

    The property accepts no alias, so it is written to the 64 characters that the settings begin
    with, provided that the present name is found there.
    """
    settings = image.colorspace_settings
    name, address = str(settings.name), settings.as_pointer()
    present = name.encode() + b"\0"
    if name in _PORTABLE_NAMES and ctypes.string_at(address, len(present)) == present:
        alias = _PORTABLE_NAMES[name].encode() + b"\0"
        ctypes.memmove(address, alias, len(alias))
        if settings.name != name:
            ctypes.memmove(address, present, len(present))


def set_encoding(image: Image, encoding: str) -> None:
    """Set the colour space for "data", "srgb", "linear" or a name, under any configuration."""
    if encoding == "data":
        image.colorspace_settings.is_data = True
    elif encoding != "linear":
        for name in _SRGB_NAMES if encoding == "srgb" else (encoding,):
            with suppress(TypeError):
                image.colorspace_settings.name = name  # type: ignore[assignment]
                return
