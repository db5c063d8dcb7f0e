"""Baking cells of a tile set into ordinary images."""

from collections.abc import Iterator
from pathlib import Path

from .. import portable
from ..arrays import Array, Box, Pair, store, to_unit
from ..files.write import write_image
from ..layouts.folder import read_tile_set
from ..layouts.reading import read_map
from ..limits import check_image_size
from ..progress import report
from ..relief.adjusting import adjusted
from ..relief.derived import Adjustment
from ..source.maps import Map
from ..threads import bands


def bake(
    folder: str,
    cells: list[int],
    wrap: bool,
    seed: int,
    out: str,
    occlude: bool = False,
    origin: Pair = (0, 0),
    adjustment: dict[str, float] | None = None,
) -> dict[str, str]:
    """Write (columns, rows) `cells` of the tile set in `folder` to `out` as ordinary images.

    `wrap` makes them repeat, and `occlude` multiplies ambient occlusion into the colour.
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
    if occlude and "ao" in tile_set.maps:
        baked = _occluded(list(baked))
    files: dict[str, str] = {}
    change = Adjustment(**adjustment or {})
    for number, each in enumerate(baked):
        report("Writing the images", 0.3 + 0.7 * number / len(maps))
        pixels = adjusted(each, change, tile_set.source_size[::-1], (wrap, wrap))
        files |= write_roles(Path(out), each, pixels)
    return files


def _occluded(maps: list[Map]) -> Iterator[Map]:
    """Multiply ambient occlusion into the colour map, and drop it as a role."""
    color, shade = (
        next((each for each in maps if role in each.roles), None) for role in ("color", "ao")
    )
    if color and shade:
        color.pixels, gamma = color.pixels.copy(), 1 if color.pixels.dtype.kind == "f" else 2.2
        for rows in bands(len(color.pixels), color.pixels[0].size):
            light = portable.power(to_unit(shade.of("ao")[rows, :, :1]).clip(0), 1 / gamma)
            store(color.of("color")[rows], color.of("color")[rows] * light)
        del shade.roles["ao"]
    return iter(maps)


def write_roles(out: Path, source_map: Map, pixels: Array) -> dict[str, str]:
    """Write a file for each role of a map, and return their names. Colour keeps its alpha."""
    return {
        role: write_image(
            out, role, pixels if channel is None else pixels[..., channel : channel + 1]
        )
        for role, channel in source_map.roles.items()
    }
