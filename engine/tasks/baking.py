"""Baking cells of a tile set into ordinary images."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .. import portable
from ..arrays import Array, Box, Pair, store, to_unit, window
from ..files.write import write_image
from ..limits import check_image_size
from ..progress import report
from ..relief.adjusting import adjusted
from ..rendering.mosaics import MosaicPlane
from ..rendering.wrapping import wrapped_mosaic, wrapped_planes
from ..source.maps import Map
from ..threads import bands
from ..tileset.atlas import AtlasLayout
from ..tileset.derived import Adjustment
from ..tileset.folder import read_tile_set
from ..tileset.model import TileSet
from ..tileset.mosaic import MosaicLayout
from .reading import read_field, read_index, read_map, read_windows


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
    planes = _PLANES[type(tile_set.storage)]
    baked = planes(
        Path(folder),
        tile_set,
        maps,
        Box.at((-origin[1] - rows, origin[0]), (rows, columns)),
        seed if wrap else None,
        occlude,
    )
    files: dict[str, str] = {}
    change = Adjustment(**adjustment or {})
    for number, each in enumerate(baked):
        report("Writing the images", 0.3 + 0.7 * number / len(maps))
        pixels = adjusted(each, change, tile_set.source_size[::-1], (wrap, wrap))
        files |= write_roles(Path(out), each, pixels)
    return files


def _atlas_planes(
    folder: Path,
    tile_set: TileSet,
    atlases: list[Map],
    cells: Box,
    wrap_seed: int | None,
    occlude: bool,
) -> Iterator[Map]:
    shown = window(read_index(folder, tile_set), cells, (True, True))
    if occlude:
        _occlude(atlases)
    planes: Iterator[Array]
    if wrap_seed is None:
        planes = (tile_set.atlas.assemble(atlas.pixels, shown) for atlas in atlases)
    else:
        planes = wrapped_planes(tile_set, atlases, shown, wrap_seed)
    return (replace(atlas, pixels=plane) for atlas, plane in zip(atlases, planes, strict=True))


def _mosaic_planes(
    folder: Path,
    tile_set: TileSet,
    maps: list[Map],
    cells: Box,
    wrap_seed: int | None,
    occlude: bool,
) -> Iterator[Map]:
    layout = tile_set.mosaic
    fields = {file: read_field(folder, layout, file) for file in layout.fields}
    plane = MosaicPlane(layout, read_windows(folder, tile_set)[0], fields)
    box = Box(*(n * layout.cell for n in cells))
    if wrap_seed is None and not occlude:
        return (replace(each, pixels=plane.render(each, box)) for each in maps)
    if wrap_seed is None:
        baked = [replace(each, pixels=plane.render(each, box)) for each in maps]
    else:
        baked = wrapped_mosaic(plane, maps, box)
    if occlude:
        _occlude(baked)
    return iter(baked)


_PLANES = {AtlasLayout: _atlas_planes, MosaicLayout: _mosaic_planes}
"""For each storage: a box of its cells as a map for each map, made to repeat if a seed is
given."""


def _occlude(atlases: list[Map]) -> None:
    """Multiply ambient occlusion into the colour map, and drop it as a role."""
    color, shade = (
        next((each for each in atlases if role in each.roles), None) for role in ("color", "ao")
    )
    if color and shade:
        color.pixels, gamma = color.pixels.copy(), 1 if color.pixels.dtype.kind == "f" else 2.2
        for rows in bands(len(color.pixels), color.pixels[0].size):
            light = portable.power(to_unit(shade.of("ao")[rows, :, :1]).clip(0), 1 / gamma)
            store(color.of("color")[rows], color.of("color")[rows] * light)
        del shade.roles["ao"]


def write_roles(out: Path, source_map: Map, pixels: Array) -> dict[str, str]:
    """Write a file for each role of a map, and return their names. Colour keeps its alpha."""
    return {
        role: write_image(
            out, role, pixels if channel is None else pixels[..., channel : channel + 1]
        )
        for role, channel in source_map.roles.items()
    }
