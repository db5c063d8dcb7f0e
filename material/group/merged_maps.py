"""Maps of one channel, merged into one image, so that several layers fit EEVEE's samplers.

Only the nodes read it. The tile set keeps its own files, for editing and exporting.
"""

from dataclasses import replace

import numpy as np
from bpy.types import Image

from ...engine.files import png
from ...engine.layouts.tile_set import TileSet

MERGED = "merged.png"


def merged_roles(tile_set: TileSet) -> list[str]:
    """Return the roles that share the merged image, by channel. None do if that saves nothing."""
    roles: list[str] = []
    # Half floats and other colour spaces would not survive in a PNG of data.
    for file in (f for f, encoding in tile_set.encodings.items() if encoding == "data"):
        held = [role for role, its in tile_set.maps.items() if its == file]
        is_plain = file.endswith(".png") and all(role in tile_set.channels for role in held)
        if is_plain and len(roles) + len(held) <= 4:
            roles += held
    return roles if len({tile_set.maps[role] for role in roles}) > 1 else []


def as_merged(tile_set: TileSet) -> TileSet:
    """Return the description by which nodes read the merged image, and no faint field."""
    roles = merged_roles(tile_set)
    maps = tile_set.maps | dict.fromkeys(roles, MERGED)
    return replace(
        tile_set,
        storage=tile_set.storage.without_faint_fields(),
        maps=maps,
        channels=tile_set.channels | {role: number for number, role in enumerate(roles)},
        encodings={file: tile_set.encodings.get(file, "data") for file in maps.values()},
    )


def merged_content(tile_set: TileSet, images: dict[str, Image]) -> bytes:
    """Return the merged image as a PNG file, given the set's images by file name."""
    roles = merged_roles(tile_set)
    parts = [images[tile_set.maps[role]] for role in roles]
    depth = np.uint16 if any(each.is_float for each in parts) else np.uint8
    width, height = parts[0].size
    merged = np.zeros((height, width, max(len(roles), 3)), depth)
    pixels = np.empty(height * width * 4, np.float32)
    for number, (role, image) in enumerate(zip(roles, parts, strict=True)):
        image.pixels.foreach_get(pixels)
        image.buffers_free()
        plane = pixels[tile_set.channels[role] :: 4].reshape(height, width)[::-1]
        merged[..., number] = np.rint(plane * np.iinfo(depth).max)
    return b"".join(png.encode(merged))
