"""Small pictures of a tile set: a thumbnail for each tile, and the plane from a distance."""

from dataclasses import replace

import numpy as np

from .. import portable
from ..arrays import Array, Box, Pair, store, window
from ..filters import resize, shrink
from ..source.grey import displayed
from ..source.maps import Map
from ..threads import parallel
from ..tileset.atlas import AtlasLayout
from ..tileset.index import lower_left
from ..tileset.mosaic import MosaicLayout
from .mosaics import MosaicPlane

THUMBNAIL_SIDE = 64
PREVIEW_SIDE = 768
PREVIEW_SOURCES = 3
"""Source widths across the preview. Fewer hide any repetition; more hide the seams."""


def small_tiles(atlas: Map, layout: AtlasLayout, count: int, unit: Pair) -> Array:
    """(tiles, rows, columns, 3) uint8, at the preview's scale for a source of the shape `unit`."""
    scale = min(PREVIEW_SIDE / (PREVIEW_SOURCES * min(unit)), 1)
    shape = max(round(layout.tile[0] * scale), 1), max(round(layout.tile[1] * scale), 1)
    factor = max(min(layout.tile[0] // shape[0], layout.tile[1] // shape[1]), 1)
    small = displayed(atlas, factor)
    result = np.empty((count, *shape, 3), np.uint8)

    def shrink_tile(number: int) -> None:
        top, left, bottom, right = (n // factor for n in layout.slot(number).grown(-layout.gutter))
        store(result[number], 255 * resize(small[top:bottom, left:right], shape, smooth=True))

    parallel(shrink_tile, range(count))
    return result


def thumbnails_of(tiles: Array) -> Array:
    """Return the result of `small_tiles` as squares of `THUMBNAIL_SIDE`."""
    rows, columns = (np.arange(THUMBNAIL_SIDE) * n // THUMBNAIL_SIDE for n in tiles.shape[1:3])
    return tiles[:, rows][:, :, columns]


def plane_preview(tiles: Array, index: Array) -> Array:
    """Return a square picture of the plane, from the result of `small_tiles` and the index."""
    count, height, width, _ = tiles.shape
    stacked = AtlasLayout((height, width), gutter=0, columns=1, rows=count)
    cells = lower_left(index, -(-PREVIEW_SIDE // width), -(-PREVIEW_SIDE // height))
    return stacked.assemble(np.concatenate(tiles[::-1]), cells)[-PREVIEW_SIDE:, :PREVIEW_SIDE]


def source_sheet(source_map: Map, layout: MosaicLayout) -> Array:
    """Return a mosaic's map as (rows, columns, 3) uint8, with two pixels for each step."""
    small = resize(
        displayed(source_map, max(layout.step // 2, 1)),
        (2 * layout.shape[0] // layout.step, 2 * layout.shape[1] // layout.step),
    )
    sheet = np.empty((*small.shape[:2], 3), np.uint8)
    store(sheet, 255 * small)
    return sheet


def part_thumbnails(sheet: Array, layout: MosaicLayout) -> Array:
    """Return for each tile of the gallery the cell around its centre, from `source_sheet`."""
    half, shape = layout.cell // layout.step, (THUMBNAIL_SIDE, THUMBNAIL_SIDE)
    boxes = (Box(2 * y, 2 * x, 2 * y, 2 * x).grown(half) for y, x in layout.parts)
    return np.stack([resize(window(sheet, box, (True, True)), shape) for box in boxes])


def mosaic_preview(plane: MosaicPlane, source_map: Map, unit: Pair) -> Array:
    """Return a square picture of a mosaic's plane, for a source of the shape `unit`."""
    wide = PREVIEW_SOURCES * min(unit)
    reduction = min(2 ** max(round(portable.log2(wide / PREVIEW_SIDE)), 0), plane.layout.step)
    small = np.empty_like(source_map.pixels[::reduction, ::reduction])
    store(small, shrink(source_map.pixels, reduction))
    pixels = plane.render(
        replace(source_map, pixels=small), Box(-PREVIEW_SIDE, 0, 0, PREVIEW_SIDE), reduction
    )
    picture = np.empty((PREVIEW_SIDE, PREVIEW_SIDE, 3), np.uint8)
    store(picture, 255 * displayed(replace(source_map, pixels=pixels), 1))
    return picture
