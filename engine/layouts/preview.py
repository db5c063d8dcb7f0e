"""The small pictures of every tile set: a thumbnail for each tile, and the plane from afar."""

import numpy as np

from ..arrays import Array, store
from ..source.grey import displayed
from ..source.maps import Map

THUMBNAIL_SIDE = 64
PREVIEW_SIDE = 768
PREVIEW_SOURCES = 3
"""Source widths across the preview. Fewer hide any repetition; more hide the seams."""


def as_picture(source_map: Map, factor: int = 1) -> Array:
    """Return a map as the eye would see it, shrunk by `factor`: (rows, columns, 3) uint8."""
    shown = displayed(source_map, factor)
    picture = np.empty((*shown.shape[:2], 3), np.uint8)
    store(picture, 255 * shown)
    return picture
