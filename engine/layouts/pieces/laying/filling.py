"""Giving each slot a piece: one that fits, is of the wanted kind, and is not seen close by."""

import math
from dataclasses import fields

import numpy as np

from .... import portable
from ....arrays import Array
from ....filters import blur
from ....randomness import Random
from ..finishing import FRINGE
from ..index import CHEVRON, Grid, Laid, Slots
from ..stock.stock import Stock
from .choosing import FREE, IS_CUT, KEPT, SCALE_X, TILE, choose
from .splicing import boards_of

NEAR = 0.9
"""How far a piece keeps from itself, in the side of a square that the whole stock would fill."""
FARTHEST = 30
"""The most of that, in the side of one piece. More only costs time."""
KIND = 70.0
"""The cost of a piece of the opposite kind, where kinds keep together completely."""
RARITY = 1.0
"""The cost of a striking piece, which makes it about a third as common."""
CUTTING = {True: 7.0, False: 60.0}
"""The cost of cutting a piece that has ends, which is rather stretched by an eighth. Where no other
is cut it is stretched by up to a half, since new ends make the whole shader slower."""
ZOOMS = (0.13, 0.26)
"""The change of size that costs as much as chance may decide: with many pieces, and with few."""
WARMTH = (0.15, 0.0, -0.3)
"""The part of a tint's jitter in hue. Wood and clay vary from warm to cool, never to green."""
SWAPPED = 0.7
"""The share of pieces that take another's tint, if there are few."""
SWAPS = (0.3, 1.7)
"""The range of the change. Brightening a channel more brings out specks of false colour."""


def fill(
    stock: Stock,
    weights: Array,
    grid: Grid,
    size: tuple[int, int],
    slots: Slots,
    random: Random,
    *,
    kept: Array | None = None,
    tile: int | None = None,
) -> Laid:
    """Return slots with a piece in each, on a plane that wraps after `size`.

    If `slots` are laid already, those that are `kept` stay, and no other keeps its tile. With
    `tile`, all others get that one.
    """
    count, (first, before) = len(slots), boards_of(slots)
    choices = np.full((count + 1, IS_CUT + 1), -1.0)
    if isinstance(slots, Laid):
        choices[:-1] = np.column_stack([slots.source, slots.scale, slots.tile, slots.is_cut])
    kept = np.zeros(count, bool) if kept is None else kept
    faces, is_spliced = slots.size - grid.joint, slots.splices().any(1)
    faces[is_spliced, 0] += grid.splice + grid.joint[0]
    if grid.family == CHEVRON:
        faces[:, 0] = math.sqrt(2) * faces[:, 0] + faces[:, 1]
    needs = (
        _kinds_at(stock, size, slots, random),
        np.where(kept, KEPT, FREE if tile is None else tile),
        np.where(before > 0, slots.previous(), -1),
        is_spliced | (grid.family == CHEVRON),
    )
    offers = _offers(stock, weights, grid)
    reach = _reach(stock, portable.exp(offers[:, -1].min() - offers[:, -1]), faces)
    rows, columns = stock.salience.shape
    rules = (
        *(*size, reach, KIND * stock.clustering.share, grid.has_cut_sides, stock.mirrors),
        *(columns / stock.shape[1], rows / stock.shape[0]),
        *(portable.interp(stock.scarcity, (0, 1), ZOOMS), grid.splice, CUTTING[grid.has_cut_ends]),
    )
    luck = random.random(2**16 + 1).clip(1e-9, 1 - 1e-9)
    choose(
        np.column_stack([slots.centre % size, faces, *needs]),
        offers,
        np.lexsort((before, np.where(kept, -1, random.random(count)[first]))),
        np.array(rules, float),
        np.pad(stock.salience.astype(float), ((1, 0), (1, 0))).cumsum(0).cumsum(1),
        stock.sketch.astype(float),
        np.stack([luck, portable.log(-portable.log(luck))]),
        np.full([max(int(side / reach), 1) for side in size[::-1]], -1, np.int64),
        np.empty(count, np.int64),
        np.empty((count + len(offers), 2)),
        choices,
    )
    chosen = choices[:-1, TILE].astype(np.int64)
    fresh = {
        "is_painted": np.zeros(count, bool),
        "tint": _tints(stock, chosen, weights * (tile is None), random),
        # Stretches that leant along their board would make steps in it.
        "luck": random.uniform(-1, 1, (count, 3)) * np.where(is_spliced[:, None], (0, 1, 1), 1),
    }
    for name, values in fresh.items() if isinstance(slots, Laid) else ():
        values[kept] = getattr(slots, name)[kept]
    return Laid(
        **{each.name: getattr(slots, each.name) for each in fields(Slots)},
        **{name: values[first] for name, values in fresh.items()},
        tile=chosen,
        source=choices[:-1, :SCALE_X],
        scale=choices[:-1, SCALE_X:TILE],
        is_cut=choices[:-1, IS_CUT] > 0,
    )


def _offers(stock: Stock, weights: Array, grid: Grid) -> Array:
    """Return a row for each tile, as the kernel reads it."""
    inwards = np.array([1, 1, -1, -1])
    faces = stock.face + FRINGE * inwards
    if not grid.is_repointed:
        # The slot keeps a thin joint in one piece, and the face keeps a wide one even.
        faces = (stock.face + stock.slot + inwards * np.tile(stock.joint, 2) / 2) / 2
    cost = RARITY * stock.strike - portable.log(weights.clip(1e-12)) + 1e9 * (weights <= 0)
    # Kinds are ranked by how often they are laid, so that rare ones fill only small patches.
    order, odds = stock.kind.argsort(kind="stable"), portable.exp(cost.min() - cost)
    kinds = np.empty(len(stock))
    kinds[order] = (np.cumsum(odds[order]) - odds[order] / 2) / odds.sum()
    traits = stock.has_ends, kinds, stock.strike, stock.mirror
    return np.column_stack([faces, stock.zone, *traits, cost])


def _reach(stock: Stock, odds: Array, faces: Array) -> float:
    """Return how far a piece can keep from itself, if the tiles are used by these odds."""
    area, tiles = float(faces.prod(1).mean()), odds.sum() ** 2 / (odds**2).sum()
    offered = stock.sizes.prod(1).mean() * (1 if stock.is_slab else tiles)
    reach = NEAR * math.sqrt(area * tiles if stock.bond.has_ends else offered)
    return min(max(reach, 1.6 * faces[:, 0].mean()), FARTHEST * math.sqrt(area))


def _tints(stock: Stock, tiles: Array, lenders: Array, random: Random) -> Array:
    """Return a tint for each laid tile: about its own, or one drawn by the weights `lenders`."""
    if lenders.any() and not stock.clustering.share:
        others = np.searchsorted(np.cumsum(lenders), random.random(len(tiles)) * lenders.sum())
        is_swapped = random.random(len(tiles)) < SWAPPED * stock.scarcity * stock.bond.has_ends
        others = others.clip(max=len(lenders) - 1)
        change = stock.tint[others] / stock.tint[tiles]
        is_swapped &= (change.max(1) < SWAPS[1]) & (change.min(1) > SWAPS[0])
        tiles = np.where(is_swapped, others, tiles)
    jitter = random.uniform(-1, 1, (len(tiles), 2)) * math.sqrt(3)
    jitter = jitter[:, :1] + jitter[:, 1:] * WARMTH
    return stock.tint[tiles] * (1 + jitter * stock.jitter)


def _kinds_at(stock: Stock, size: tuple[int, int], slots: Slots, random: Random) -> Array:
    """Return the kind that belongs in each slot: smooth noise, and some of the slot's own."""
    share, reach = stock.clustering.share, np.array(stock.clustering.reach)
    if not share:
        return np.zeros(len(slots))
    columns, rows = np.clip(2 * np.array(size) / reach, 4, 512).astype(int)
    noise = blur(random.random((rows, columns, 1), np.float32) - np.float32(0.5), 2, (True, True))
    column, row = (slots.centre / size % 1 * (columns, rows)).astype(int).T
    smooth = noise[row % rows, column % columns, 0] / noise.std()
    own = random.random((len(slots), 3)).sum(1) * 2 - 3
    field = math.sqrt(share) * smooth + math.sqrt(1 - share) * own
    return (field.argsort(kind="stable").argsort(kind="stable") + 0.5) / len(field)
