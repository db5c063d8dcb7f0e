"""Making a block of a mosaic repeat: its last cells are cut against what lies before its first."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Box, pair_along, shape_of
from ...guide.guide import build_guide
from ...recipe.finish import replayed
from ...seamless.closing import add_region
from ...seamless.template import stitch
from ...settings import Settings
from ...source.maps import Map, Source
from .plane import MosaicPlane


def wrapped_mosaic(plane: MosaicPlane, maps: list[Map], box: Box) -> list[Map]:
    """Return for each map a box of whole cells of the plane, altered so that it repeats."""
    cell, settings = plane.storage.cell, Settings()
    # Unless the plane itself repeats there, one more cell is rendered below and on the left.
    extra = [cell * bool(box.shape[axis] // cell % plane.storage.cells[axis]) for axis in (0, 1)]
    larger = Box(box.top, box.left - extra[1], box.bottom + extra[0], box.right)
    baked = [replace(each, pixels=plane.render(each, larger)) for each in maps]
    for axis in (1, 0):
        if extra[axis]:
            _close(baked, axis, cell, settings, other_wraps=axis == 0 or not extra[0])
    return baked


def _close(maps: list[Map], axis: int, cell: int, settings: Settings, *, other_wraps: bool) -> None:
    """Cut each map's first `cell` lines against its last, and keep the result once."""

    def ends(pixels: Array) -> Array:
        lines = np.moveaxis(pixels, axis, 0)
        return np.ascontiguousarray(
            np.moveaxis(np.concatenate([lines[:cell], lines[-cell:]]), 0, axis)
        )

    strips = [replace(each, pixels=ends(each.pixels)) for each in maps]
    shape = shape_of(strips[0].pixels)
    wraps = (other_wraps and axis == 1, other_wraps and axis == 0)
    guide = build_guide(Source("", strips, shape, wraps=wraps), settings.distance)
    guide, size = guide.dividing(pair_along(axis, cell, shape[1 - axis]))
    recipe = guide.new_recipe()
    # The overlap ends early, so that neither the cut nor its tone reaches the strip's other edge.
    length = 2 * size[axis] - size[axis] // 5
    both = add_region(recipe, (0, 0), pair_along(axis, length, size[1 - axis]))
    recipe.pieces[both].wraps = wraps
    recipe.outputs = [stitch(recipe, both, axis, size[axis], guide, settings)]
    for each, strip in zip(maps, strips, strict=True):
        middle = np.moveaxis(each.pixels, axis, 0)[cell:-cell]
        parts = [np.moveaxis(middle, 0, axis), replayed(recipe, strip)]
        each.pixels = np.concatenate(parts if axis else parts[::-1], axis)
