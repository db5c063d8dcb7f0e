"""Small pictures of an atlas: a thumbnail for each tile, and the plane from a distance."""

import numpy as np

from ...arrays import Array, Box, Pair
from ...filters import resize
from ...source.grey import displayed
from ...source.maps import Map
from ...threads import parallel
from ..preview import PREVIEW_SIDE, PREVIEW_SOURCES, THUMBNAIL_SIDE, as_picture
from .index import lower_left
from .storage import AtlasStorage


def small_tiles(atlas: Map, storage: AtlasStorage, count: int, unit: Pair) -> Array:
    """Return the tiles as (tiles, rows, columns, 3) uint8, to preview a source of shape `unit`."""
    scale = min(PREVIEW_SIDE / (PREVIEW_SOURCES * min(unit)), 1)
    shape = max(round(storage.tile[0] * scale), 1), max(round(storage.tile[1] * scale), 1)
    factor = max(min(storage.tile[0] // shape[0], storage.tile[1] // shape[1]), 1)
    small = displayed(atlas, factor)

    def shrunk(number: int) -> Array:
        box = Box(*(n // factor for n in storage.slot(number).grown(-storage.gutter)))
        return as_picture(resize(small[box.slices], shape, smooth=True))

    return np.stack(parallel(shrunk, range(count)))


def thumbnails_of(tiles: Array) -> Array:
    """Return the result of `small_tiles` as squares of `THUMBNAIL_SIDE`."""
    rows, columns = (np.arange(THUMBNAIL_SIDE) * n // THUMBNAIL_SIDE for n in tiles.shape[1:3])
    return tiles[:, rows][:, :, columns]


def plane_preview(tiles: Array, index: Array) -> Array:
    """Return a square picture of the plane, from the result of `small_tiles` and the index."""
    count, height, width, _ = tiles.shape
    stacked = AtlasStorage((height, width), gutter=0, columns=1, rows=count)
    cells = lower_left(index, -(-PREVIEW_SIDE // width), -(-PREVIEW_SIDE // height))
    return stacked.assemble(np.concatenate(tiles[::-1]), cells)[-PREVIEW_SIDE:, :PREVIEW_SIDE]
