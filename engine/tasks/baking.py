"""Baking cells of a tile set into ordinary images."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..arrays import Array, Box, Pair
from ..files.write import write_image
from ..layouts.folder import read_tile_set
from ..layouts.reading import read_map
from ..limits import check_image_size
from ..progress import report
from ..relief.adjusting import adjusted
from ..relief.derived import Adjustment
from ..source.maps import Map
from .finishing import Finish, finished


def bake(
    folder: str,
    cells: list[int],
    wrap: bool,
    seed: int,
    out: str,
    finish: dict[str, Any] | None = None,
    origin: Pair = (0, 0),
    adjustment: dict[str, float] | None = None,
) -> dict[str, str]:
    """Write (columns, rows) `cells` of the tile set in `folder` to `out` as ordinary images.

    `wrap` makes them repeat, and `finish` holds the fields of a `Finish`.
    `origin` is the column and row of the lower left cell, and `adjustment` changes derived maps.
    Returns the file name for each role.
    """
    tile_set = read_tile_set(Path(folder))
    tile, (columns, rows) = tile_set.storage.tile, cells
    width, height = columns * tile[1], rows * tile[0]
    check_image_size("The baked image", width, height, remedy="the number of cells (--cells)")
    report("Reading the tile set", 0)
    shown = dict.fromkeys(tile_set.maps[role] for role in tile_set.roles)
    maps = [read_map(Path(folder), tile_set, file) for file in shown]
    box = Box.at((-origin[1] - rows, origin[0]), (rows, columns))
    baked = tile_set.kind.work.bake(Path(folder), tile_set, maps, box, seed if wrap else None)
    change = Adjustment(**adjustment or {})
    images: Iterable[tuple[str, Array]] = (
        role
        for each in baked
        for role in _by_role(each, adjusted(each, change, tile_set.source_size[::-1], (wrap, wrap)))
    )
    if finish:
        is_srgb = tile_set.encodings.get(tile_set.maps.get("color", "")) == "srgb"
        images = finished(dict(images), Finish(**finish), is_srgb=is_srgb).items()
    files: dict[str, str] = {}
    for role, pixels in images:
        report("Writing the images", 0.3 + 0.7 * len(files) / (len(tile_set.maps) + 1))
        files[role] = write_image(Path(out), role, pixels)
    return files


def write_roles(out: Path, source_map: Map, pixels: Array) -> dict[str, str]:
    """Write a file for each role of a map, and return their names."""
    return {role: write_image(out, role, each) for role, each in _by_role(source_map, pixels)}


def _by_role(source_map: Map, pixels: Array) -> Iterator[tuple[str, Array]]:
    """Each role of a map with its part of these pixels. Colour keeps its alpha."""
    for role, channel in source_map.roles.items():
        yield role, pixels if channel is None else pixels[..., channel : channel + 1]
