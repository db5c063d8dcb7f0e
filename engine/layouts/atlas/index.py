"""The index matrix: which tile each cell shows. Row 0 is the top, and both axes wrap.

It is found by Metropolis steps on the colours of the grid points, so that neighbours always fit,
tiles appear in proportion to their weights, and look-alikes keep apart. This is plain numpy,
because Blender's own process calls it when a seed or a weight changes.
"""

import itertools

import numpy as np

from ... import portable
from ...arrays import Array
from ...errors import InputError
from ...randomness import Random, stream
from ..tile_set import Tile, TileSet
from .codes import is_constant_along
from .matrix import parse_matrix

SIDE = 120
"""Cells before the index repeats. Fewer would show from afar; more make changing the seed slow."""
SWEEPS = 10
"""Metropolis passes over all cells. Fewer leave the weights unmet; more only take time."""
MENDING_SWEEPS = 200
"""Further passes around faults alone. Fewer leave faults in sparse sets; more delay giving up."""
LOOKALIKE_COST = 2.5
"""The cost of similar tiles side by side. Lower lets them cluster; higher overrides weights."""
SELF_COST = 40.0
"""The cost of a tile beside itself: above any sum of look-alike costs, far below `OFF_COST`."""
OFF_COST = 1e3
"""The cost of a tile that is switched off: worse than any repetition, and better than a hole."""
MISSING_COST = 1e5
"""The cost of corners that no tile has. It must outweigh all else in a block."""
STRIP_CHANGE = 0.8
"""How much rarer a plank keeps its colour. Lower repeats strips; at 1 the walk may not close."""
STRIP_RETURN = 0.4
"""Weight of the colour two lines back. Higher lets two strips alternate; lower forces a cycle."""
APART_FROM = 12
"""Usable tiles from which none may lie beside itself. Sooner forces a chequerboard; later leaves
avoidable twins."""
FEW_TILES = 5
"""The tile count up to which look-alikes cost nothing, as avoiding them would draw a pattern."""
BIAS_GAIN = 0.5
"""How fast a tile's cost follows its excess use. Higher oscillates; lower needs more sweeps."""
BIAS_STEP = 0.3
"""The most it moves in a sweep. Higher lets rare tiles overshoot; lower misses strong weights."""
PATIENCE = 20
"""Mending passes before a start may be given up. Fewer drop good starts; more waste time."""
HOPELESS = 0.3
"""The share of cells near faults at which it then is, with the same trade."""


class Catalogue:
    """The tiles of a set by their corners. One number past the last tile stands for none."""

    def __init__(self, tiles: list[Tile]) -> None:
        self.missing = len(tiles)
        self.corners = np.array([tile.corners for tile in tiles])
        self.colours = int(self.corners.max()) + 1
        self.weights = np.array([tile.weight * tile.enabled for tile in tiles], float)
        if not self.weights.any():
            raise InputError("Every tile is switched off. Switch at least one on.")
        fixed = [
            axis for axis in (0, 1) if all(is_constant_along(tile.corners, axis) for tile in tiles)
        ]
        self.plank_axis = fixed[0] if fixed else None
        """An axis along which no tile changes colour, so that only whole grid lines can."""
        keys = self.key(*self.corners.T)
        self._variants = np.full((self.colours**4, len(tiles)), self.missing)
        self._counts = np.ones(self.colours**4, int)
        for key in np.unique(keys):
            same = np.flatnonzero(keys == key)
            usable = same[self.weights[same] > 0] if self.weights[same].any() else same
            self._variants[key, : len(usable)], self._counts[key] = usable, len(usable)
        self.penalties = np.append(OFF_COST * (self.weights == 0), MISSING_COST)

    def key(self, a: Array, b: Array, c: Array, d: Array) -> Array:
        """Return one number for each combination of four corner colours."""
        return ((a * self.colours + b) * self.colours + c) * self.colours + d

    def keys_between(self, points: Array) -> Array:
        """Return each cell's `key`, given the colours of the grid points on the first two axes."""
        return self.key(points[:-1, :-1], points[:-1, 1:], points[1:, :-1], points[1:, 1:])

    def tiles_between(self, points: Array, random: Random) -> Array:
        """A tile for each cell, given the colours of the grid points on the first two axes."""
        keys = self.keys_between(points)
        return self._variants[keys, random.integers(2**20, size=keys.shape) % self._counts[keys]]


def arrange_for(tile_set: TileSet) -> Array:
    """Return the index for a set's settings: its fixed matrix, or one drawn from its seed."""
    matrix = parse_matrix(tile_set.settings.get("matrix", ""))
    if matrix is None:
        return arrange(tile_set.tiles, tile_set.settings.get("seed", 0))
    if mismatched(tile_set.tiles, matrix).any():
        raise InputError(
            "In the arrangement (--matrix), tiles lie side by side whose corners differ. "
            "Use the layout 'free', in which any two tiles fit."
        )
    return matrix


def arrange(tiles: list[Tile], seed: int, side: int = SIDE) -> Array:
    """Return a (side, side) index whose neighbours all fit. `side` is a multiple of six."""
    catalogue = Catalogue(tiles)
    random = stream(seed, "index")
    pair_costs = _pair_costs(tiles, catalogue)
    # A random start mixes best, but with few tiles it may never become whole. A uniform one is.
    for points in (_random_points(catalogue, side, random), np.zeros((side, side), np.int64)):
        index = _anneal(catalogue, pair_costs, points, random)
        if (index < catalogue.missing).all():
            return index
    raise InputError("These tiles cannot be fitted together. Make the tile set again.")


def mismatched(tiles: list[Tile], index: Array) -> Array:
    """For each cell, whether it fails to fit the cell to its right or below, wrapping."""
    corners = np.array([tile.corners for tile in tiles])[index]
    right, below = np.roll(corners, -1, 1), np.roll(corners, -1, 0)
    across = (corners[..., [1, 3]] != right[..., [0, 2]]).any(2)
    return across | (corners[..., 2:] != below[..., :2]).any(2)


def lower_left(index: Array, columns: int, rows: int) -> Array:
    """Return the `rows` by `columns` cells of the index that start at the texture's origin."""
    return index[np.ix_(np.arange(-rows, 0) % len(index), np.arange(columns) % index.shape[1])]


def _random_points(catalogue: Catalogue, side: int, random: Random) -> Array:
    """Return random colours for the (side, side) grid points, constant along planks."""
    colours = catalogue.colours
    if catalogue.plank_axis is None:
        return random.integers(colours, size=(side, side))
    # A closed random walk over the strips that the tiles offer, seldom keeping its colour.
    offered = np.full((colours, colours), 1e-9)
    np.maximum.at(offered, tuple(catalogue.corners[:, [0, 3]].T), catalogue.weights)
    offered *= 1 - STRIP_CHANGE * np.eye(colours)
    line = [int(offered.sum(1).argmax())]
    for position in range(1, side):
        chances = offered[line[-1]] * (
            offered[:, line[0]] if position == side - 1 else offered.max(1)
        )
        chances[line[max(position - 2, 0)]] *= STRIP_RETURN
        line.append(int(random.choice(colours, p=chances / chances.sum())))
    points = np.tile(line, (side, 1))
    return points if catalogue.plank_axis == 0 else np.ascontiguousarray(points.T)


def _pair_costs(tiles: list[Tile], catalogue: Catalogue) -> tuple[Array, Array]:
    """The cost of two tiles side by side, and corner to corner."""
    alike = np.zeros((len(tiles) + 1,) * 2)
    for number, tile in enumerate(tiles):
        for other, score in tile.lookalikes:
            alike[number, other] = alike[other, number] = score
    own = np.diag(np.arange(len(alike)) < len(tiles))
    usable = np.count_nonzero(catalogue.weights)
    enough = usable >= (
        APART_FROM
        if catalogue.plank_axis is None
        else 3 * catalogue.colours**2 + (catalogue.colours == 1)
    )
    diagonal = LOOKALIKE_COST / 2 * (alike + own) * (usable > FEW_TILES)
    beside = LOOKALIKE_COST * (alike + own) * (usable > FEW_TILES)
    return beside + SELF_COST * own * enough, diagonal


def _anneal(
    catalogue: Catalogue, pair_costs: tuple[Array, Array], points: Array, random: Random
) -> Array:
    """Return an index optimised from the grid colours `points`, which change in position."""
    side = len(points)
    index = catalogue.tiles_between(np.pad(points, (0, 1), "wrap"), random)
    wanted = np.append(catalogue.weights / catalogue.weights.sum(), 0) * index.size + 1
    bias = np.where(wanted > 1, portable.log(wanted.max() / wanted), 0)
    # A step recolours one grid point, and so redraws the four cells around it.
    block = 2 if catalogue.plank_axis is None else 1
    lattices = [
        np.indices((side // (block + 1),) * 2).reshape(2, -1) * (block + 1)
        + np.array(start)[:, None]
        for start in itertools.product(range(block + 1), repeat=2)
    ]
    around = np.arange(-1, block + 1)
    blocks = [
        (rows + around[:, None, None]) % side * side + (columns + around[:, None]) % side
        for rows, columns in lattices
    ]
    for sweep in range(SWEEPS + MENDING_SWEEPS):
        costs = (bias + catalogue.penalties, *pair_costs)
        sites = blocks
        if sweep >= SWEEPS:
            faults = _near_faults(index, catalogue, pair_costs[0], block)
            if not faults.any() or (sweep > SWEEPS + PATIENCE and faults.mean() > HOPELESS):
                break
            sites = [each[..., faults.take(each[1, 1])] for each in blocks]
        for positions in sites:
            _step(index, points, positions, catalogue, costs, random)
        if sweep < SWEEPS:
            seen = np.bincount(index.ravel(), minlength=len(wanted)) + 1
            bias += (BIAS_GAIN * portable.log(seen / wanted)).clip(-BIAS_STEP, BIAS_STEP) * (
                wanted > 1
            )
    return index


def _near_faults(index: Array, catalogue: Catalogue, side_costs: Array, block: int) -> Array:
    """Return a mask of the blocks at or near a missing, disabled or doubled tile."""
    faults = catalogue.penalties[index] > 0
    for axis in (0, 1):
        faults |= side_costs[index, np.roll(index, 1, axis)] >= SELF_COST
    for axis in (0, 1):
        faults = np.any([np.roll(faults, n, axis) for n in range(-block - 1, 2)], 0)
    return faults


def _step(
    index: Array,
    points: Array,
    positions: Array,
    catalogue: Catalogue,
    costs: tuple[Array, Array, Array],
    random: Random,
) -> None:
    """Try new tiles for blocks of cells that do not touch.

    `positions` is (rows, columns, sites): the flat positions of each block and the ring around it.
    """
    block, sites = len(positions) - 2, positions.shape[2]
    old = index.take(positions)
    colours = points.take(positions[1:, 1:])
    if block == 2:
        colours[1, 1] = random.integers(catalogue.colours, size=sites)
    new = old.copy()
    new[1:-1, 1:-1] = catalogue.tiles_between(colours, random)
    taken = _energy(new, *costs) - _energy(old, *costs) <= random.exponential(size=sites)
    index.put(positions[1:-1, 1:-1, taken], new[1:-1, 1:-1, taken])
    points.put(positions[block, block, taken], colours[block - 1, block - 1, taken])


def _energy(cells: Array, own: Array, beside: Array, diagonal: Array) -> Array:
    """Every cost that involves the inner cells of (rows, columns, sites) blocks."""
    scaled = cells * len(own)
    return (
        own.take(cells[1:-1, 1:-1]).sum((0, 1))
        + beside.take(scaled[1:-1, :-1] + cells[1:-1, 1:]).sum((0, 1))
        + beside.take(scaled[:-1, 1:-1] + cells[1:, 1:-1]).sum((0, 1))
        + diagonal.take(scaled[:-1, :-1] + cells[1:, 1:]).sum((0, 1))
        + diagonal.take(scaled[:-1, 1:] + cells[1:, :-1]).sum((0, 1))
    )
