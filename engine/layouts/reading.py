"""Reading the images of a tile set's folder, and checking them against its description."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array, Pair
from ..errors import InputError
from ..files.read import read_channels, read_header
from ..source.maps import Map
from ..source.normals import has_x_in_alpha, lacks_z
from .tile_set import TileSet, map_name


def read_map(folder: Path, tile_set: TileSet, file: str) -> Map:
    """Return one of a set's maps."""
    header, encoding = read_header(folder / file), tile_set.encodings[file]
    roles = {
        role: tile_set.channels.get(role) for role, its in tile_set.maps.items() if its == file
    }
    if (header.height, header.width) == tile_set.storage.shape:
        pixels = read_channels(folder / file, orient=False)
        if all((channel or 0) < pixels.shape[2] for channel in roles.values()):
            is_normal = "normal" in roles and pixels.shape[2] >= 3
            # A de-tiled material's normal map may hold other data in blue.
            is_exact = is_normal and (lacks_z(pixels) or has_x_in_alpha(pixels))
            found = Map(
                file, pixels, roles, encoding != "data", is_normal, encoding, is_exact=is_exact
            )
            found.is_derived = not roles.keys().isdisjoint(tile_set.derived.roles)
            return found
    raise foreign_image(file, "atlas or map")


def read_bytes(path: Path, shape: Pair, what: str) -> Array:
    """Return an 8-bit image of a known shape, with three channels."""
    header = read_header(path)
    if (header.height, header.width, header.bits) != (*shape, 8):
        raise foreign_image(path.name, what)
    pixels = read_channels(path, orient=False)
    # A program that shrinks PNG files may have stored it as grey.
    return np.require(
        pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., [0, 0, 0]], requirements=("C", "W")
    )


def foreign_image(file: str, what: str) -> InputError:
    """Return the error for an image that does not belong to its tile set."""
    return InputError(
        f"'{file}' is not the {what} that the tile set describes. Make the set again."
    )


def read_maps(folder: Path, tile_set: TileSet) -> list[Map]:
    """Return all of a set's maps, named as they were in its source."""
    maps = [read_map(folder, tile_set, file) for file in tile_set.encodings]
    return [replace(each, name=map_name(each.name)) for each in maps]
