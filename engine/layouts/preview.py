"""The small pictures of every tile set: a thumbnail for each tile, and the plane from afar."""

import numpy as np

from ..arrays import Array, store

THUMBNAIL_SIDE = 64
PREVIEW_SIDE = 768
PREVIEW_SOURCES = 3
"""Source widths across the preview. Fewer hide any repetition; more hide the seams."""


def as_picture(shown: Array) -> Array:
    """Return colours or greys from 0 to 1, as `displayed` gives, as (rows, columns, 3) uint8."""
    picture = np.empty((*shown.shape[:2], 3), np.uint8)
    store(picture, 255 * shown)
    return picture
