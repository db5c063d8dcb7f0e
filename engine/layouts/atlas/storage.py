"""Where tiles lie in an atlas: row by row from the lower left, each inside a gutter."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import portable
from ...arrays import Array, Box, Pair
from ...limits import MAX_IMAGE_SIDE, MAX_TILES
from ..protocol import Edit, Storage
from ..tile_set import TileSet
from .painting import painted_at, rearranged

TILE_PER_GUTTER = 22
"""A narrower gutter lets mipmaps mix neighbouring tiles sooner; a wider one wastes the atlas."""
MAX_ELONGATION = 1.45
"""An atlas's longer side over the shortest possible. Less leaves slots empty; more gives strips."""


def gutter_for(tile: Pair) -> int:
    """Return the gutter for a tile shape: a power of two, so that mipmaps halve it evenly."""
    return min(max(2 ** round(portable.log2(min(tile) / TILE_PER_GUTTER)), 2), 16)


@dataclass(frozen=True)
class AtlasStorage(Storage):
    """The grid of an atlas. `tile` is (height, width), and `gutter` lies on every side."""

    tile: Pair
    gutter: int
    columns: int
    rows: int

    @classmethod
    def packed(cls, tiles: int, tile: Pair, gutter: int = 0) -> "AtlasStorage":
        """Return the nearly square layout for `tiles` tiles that has the fewest empty slots."""
        gutter = gutter or gutter_for(tile)
        options = [cls(tile, gutter, n, math.ceil(tiles / n)) for n in range(tiles, 0, -1)]
        shortest = min(max(each.shape) for each in options)
        longest = max(min(MAX_ELONGATION * shortest, MAX_IMAGE_SIDE), shortest)
        return min(
            (each for each in options if max(each.shape) <= longest),
            key=lambda each: (each.columns * each.rows, max(each.shape)),
        )

    @property
    def pitch(self) -> Pair:
        """The (height, width) of a tile with its gutter."""
        return self.tile[0] + 2 * self.gutter, self.tile[1] + 2 * self.gutter

    @property
    def shape(self) -> Pair:
        return self.rows * self.pitch[0], self.columns * self.pitch[1]

    def summary(self, tiles: int) -> str:
        return f"{tiles} tiles"

    def to_json(self) -> dict[str, Any]:
        grid = (self.columns, self.rows)
        return {"tile_size": self.tile[::-1], "gutter": self.gutter, "atlas_grid": grid}

    @classmethod
    def from_json(cls, data: Any) -> "AtlasStorage":
        width, height = map(int, data["tile_size"])
        columns, rows = map(int, data["atlas_grid"])
        return cls((height, width), int(data["gutter"]), columns, rows)

    def check(self, tiles: int) -> None:
        if min(*self.tile, self.columns, self.gutter + 1) < 1:
            raise ValueError("a size is not positive")
        if max(self.shape) > MAX_IMAGE_SIDE:
            raise ValueError("the atlas is too large")
        if tiles > min(self.columns * self.rows, MAX_TILES):
            raise ValueError("the tile count does not fit the atlas")

    def slot(self, number: int) -> Box:
        """Return the box of a tile and its gutter, in an array whose first row is the top."""
        row, column = divmod(number, self.columns)
        return Box.at(((self.rows - 1 - row) * self.pitch[0], column * self.pitch[1]), self.pitch)

    def tile_pixels(self, atlas: Array, number: int) -> Array:
        """Return a view of one tile of `atlas`, without its gutter."""
        return atlas[self.slot(number).grown(-self.gutter).slices]

    def encode_index(self, index: Array, painted: Array | bool = False) -> Array:
        """Return 8-bit pixels: the tile's atlas column in red, its row in green, paint in blue."""
        rows, columns = np.divmod(index, self.columns)
        return np.dstack([columns, rows, np.zeros_like(index) + 255 * painted]).astype(np.uint8)

    def tiles_shown(self, index: Array) -> tuple[Array, Array]:
        return index[..., 0] + self.columns * index[..., 1].astype(np.int64), index[..., 2] > 0

    def is_quick(self, edit: Edit) -> bool:
        """An atlas's tiles fit without new cuts."""
        return not edit.changes_tiles

    def edited_index(self, tile_set: TileSet, index: Array, edit: Edit) -> Array:
        shown, painted = self.tiles_shown(index)
        shown %= len(tile_set.tiles)
        if not edit.spots:
            return self.encode_index(*rearranged(tile_set, shown, painted))
        for spot in edit.spots:
            shown, painted = painted_at(tile_set.tiles, shown, painted, spot, edit)
        return self.encode_index(shown, painted)

    def assemble(self, atlas: Array, cells: Array) -> Array:
        """Return the image made by laying out the tiles numbered in the 2D array `cells`."""
        plane = np.empty(
            (len(cells) * self.tile[0], cells.shape[1] * self.tile[1], atlas.shape[2]), atlas.dtype
        )
        for (row, column), number in np.ndenumerate(cells):
            box = Box.at((row * self.tile[0], column * self.tile[1]), self.tile)
            plane[box.slices] = self.tile_pixels(atlas, int(number))
        return plane


STORAGE = AtlasStorage
