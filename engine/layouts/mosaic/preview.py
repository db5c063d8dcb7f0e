"""Small pictures of a mosaic: a thumbnail for each part, and the plane from a distance."""

from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array, Box, Pair, store, window
from ...filters import resize, shrink
from ...source.grey import displayed
from ...source.maps import Map
from ..preview import PREVIEW_SIDE, PREVIEW_SOURCES, THUMBNAIL_SIDE, as_picture
from .plane import MosaicPlane
from .storage import MosaicStorage


def source_sheet(source_map: Map, storage: MosaicStorage) -> Array:
    """Return a mosaic's map as (rows, columns, 3) uint8, with two pixels for each step."""
    small = displayed(source_map, max(storage.step // 2, 1))
    rows, columns = (2 * n // storage.step for n in storage.shape)
    return as_picture(resize(small, (rows, columns)))


def part_thumbnails(sheet: Array, storage: MosaicStorage) -> Array:
    """Return for each tile of the gallery the cell around its centre, from `source_sheet`."""
    half, shape = storage.cell // storage.step, (THUMBNAIL_SIDE, THUMBNAIL_SIDE)
    boxes = (Box(2 * y, 2 * x, 2 * y, 2 * x).grown(half) for y, x in storage.parts)
    return np.stack([resize(window(sheet, box, (True, True)), shape) for box in boxes])


def mosaic_preview(plane: MosaicPlane, source_map: Map, unit: Pair) -> Array:
    """Return a square picture of a mosaic's plane, for a source of the shape `unit`."""
    wide = PREVIEW_SOURCES * min(unit)
    reduction = min(2 ** max(round(portable.log2(wide / PREVIEW_SIDE)), 0), plane.storage.step)
    small = np.empty_like(source_map.pixels[::reduction, ::reduction])
    store(small, shrink(source_map.pixels, reduction))
    pixels = plane.render(
        replace(source_map, pixels=small), Box(-PREVIEW_SIDE, 0, 0, PREVIEW_SIDE), reduction
    )
    return as_picture(displayed(replace(source_map, pixels=pixels), 1))
