"""Changing single cells of an index, and mending their neighbours to match."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Pair
from ...errors import InputError
from ...randomness import Random, stream
from ..protocol import Edit
from ..tile_set import Tile, TileSet
from .index import Catalogue, arrange_for

MENDING_STEPS = 200
"""Recolourings tried for one painted cell. Fewer refuse what could fit; more delay a refusal."""
_AROUND = ((0, 0), (0, 1), (1, 0), (1, 1))
STRICT_STEPS = 30
"""Steps that avoid disabled tiles. Fewer use them needlessly; more disturb a wider area."""
CORNER_CHANGE = 0.03
"""A re-roll's odds for each changed corner. Higher disturbs neighbours; lower offers few tiles."""
NEIGHBOUR_ODDS = 1e-3
"""A re-roll's odds for a neighbour's tile: rare, but not 0, since a small set may have no other."""
MISSING_COST = 10.0
"""The cost of corners that no tile has. It must exceed the three costs below together."""
OFF_COST = 3.0
"""The cost of a disabled tile. Lower uses it freely; higher repaints the user's cells instead."""
KEPT_COST = 2
"""The cost of changing a painted cell. Lower undoes strokes; higher prefers disabled tiles."""
CHANGE_COST = 0.3
"""The cost of changing any cell. At 0 the repair spreads; much higher, it cannot make room."""


def painted_at(
    tiles: list[Tile], index: Array, painted: Array, spot: Sequence[float], edit: Edit
) -> tuple[Array, Array]:
    """Return the index and its painted cells, after painting the cell at a spot."""
    cell = (-1 - math.floor(spot[1])) % len(index), math.floor(spot[0]) % index.shape[1]
    random = stream(edit.serial, "paint", *cell)
    tile = another_tile(tiles, index, cell, random) if edit.tile is None else edit.tile
    changed = paint_cell(tiles, index, cell, tile, random, painted)
    painted = painted & (changed == index)
    painted[cell] = True
    return changed, painted


def rearranged(tile_set: TileSet, earlier: Array, painted: Array) -> tuple[Array, Array]:
    """Return a new index for a set's seed and weights, and the painted cells that it keeps."""
    index, tiles = arrange_for(tile_set), tile_set.tiles
    if tile_set.settings.get("matrix") and not all(tiles[n].enabled for n in np.unique(index)):
        raise InputError(
            "The fixed arrangement names a tile that is off. Clear it, and regenerate."
        )
    return with_painting(tiles, index, earlier, painted)


def with_painting(
    tiles: list[Tile], index: Array, earlier: Array, painted: Array
) -> tuple[Array, Array]:
    """Return `index` with the `painted` cells of `earlier` in it, and which those are.

    A cell is dropped if its tile is off or no longer fits, and all are if the size has changed.
    """
    kept, random = np.zeros(index.shape, bool), stream(0, "keep painting")
    for row, column in np.argwhere(painted) if earlier.shape == index.shape else ():
        tile = int(earlier[row, column])
        if tiles[tile].enabled:
            try:
                index = paint_cell(tiles, index, (row, column), tile, random, kept)
            except InputError:
                continue
            kept[row, column] = True
    return index, kept


def paint_cell(
    tiles: list[Tile], index: Array, cell: Pair, tile: int, random: Random, kept: Array
) -> Array:
    """A copy of the index with `tile` in the cell.

    Cells marked in `kept` change only if they must.
    """
    catalogue = Catalogue(tiles)
    points = catalogue.corners[index, 0]
    pinned = np.zeros(index.shape, bool)
    for step, colour in zip(_AROUND, tiles[tile].corners, strict=True):
        row, column = (cell[0] + step[0]) % len(index), (cell[1] + step[1]) % index.shape[1]
        # Where planks run on, a colour belongs to a whole grid line.
        line = (
            slice(None) if catalogue.plank_axis == 0 else row,
            slice(None) if catalogue.plank_axis == 1 else column,
        )
        points[line], pinned[line] = colour, True
    painted = mend(catalogue, index, points, pinned, kept, random)
    if painted is None or tuple(catalogue.corners[painted[cell]]) != tiles[tile].corners:
        raise InputError(
            f"No tiles of this set fit around tile {tile + 1} here. Add more tiles, or paint "
            "another."
        )
    painted[cell] = tile
    return painted


def another_tile(tiles: list[Tile], index: Array, cell: Pair, random: Random) -> int:
    """Return a new tile for `cell`: by weight, unlike its neighbours, and disturbing few."""
    catalogue = Catalogue(tiles)
    changed = catalogue.corners != catalogue.corners[index[cell]]
    odds = CORNER_CHANGE if catalogue.plank_axis is None else 1e-9
    chances = catalogue.weights * np.where(changed, odds, 1).prod(1)
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        chances[index[(cell[0] + down) % len(index), (cell[1] + across) % index.shape[1]]] *= (
            NEIGHBOUR_ODDS
        )
    chances[index[cell]] = 0
    if not chances.any():
        return int(index[cell])
    return int(random.choice(len(tiles), p=chances / chances.sum()))


def mend(
    catalogue: Catalogue, index: Array, points: Array, pinned: Array, kept: Array, random: Random
) -> Array | None:
    """Tiles for these grid points, recolouring unpinned ones where the set lacks a tile.

    Cells whose corners did not change keep their tile. None means that no way was found.
    """
    rows, columns = index.shape
    own_keys = catalogue.key(*catalogue.corners.T)[index]
    penalties = np.full(catalogue.colours**4, MISSING_COST)
    np.minimum.at(
        penalties, catalogue.key(*catalogue.corners.T), OFF_COST * (catalogue.weights == 0)
    )

    def near(cell: Pair, size: int) -> tuple[Array, ...]:
        return np.ix_(
            (cell[0] - 1 + np.arange(size)) % rows, (cell[1] - 1 + np.arange(size)) % columns
        )

    def cost(cell: Pair) -> float:
        keys, cells = catalogue.keys_between(points[near(cell, 4)]), near(cell, 3)
        return float(
            (
                (penalties[keys] + CHANGE_COST + KEPT_COST * kept[cells])
                * (keys != own_keys[cells])
            ).sum()
        )

    for step in range(MENDING_STEPS):
        keys = catalogue.keys_between(np.pad(points, (0, 1), "wrap"))
        # A tile that is switched off is avoided at first, and then put up with.
        faults = np.argwhere(
            (penalties[keys] > (0 if step < STRICT_STEPS else OFF_COST)) & (keys != own_keys)
        )
        if not len(faults):
            fresh = catalogue.tiles_between(np.pad(points, (0, 1), "wrap"), random)
            return np.where(keys == own_keys, index, fresh)
        cell = tuple(faults[random.integers(len(faults))])
        around = (
            ((cell[0] + down) % rows, (cell[1] + across) % columns) for down, across in _AROUND
        )
        loose = tuple(np.array([each for each in around if not pinned[each]], int).reshape(-1, 2).T)
        options = []
        for colours in itertools.product(range(catalogue.colours), repeat=len(loose[0])):
            points[loose] = colours
            # The noise grows with each step, to leave a local minimum.
            options.append((cost(cell) + random.exponential(0.1 + step / 20), colours))
        points[loose] = min(options)[1]
    return None
