"""Further tiles for the gallery. A source has no more pieces to give, so these are variants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....limits import MAX_TILES
from ....randomness import Random
from .stock import ALONG, Stock

ALIKE = 6
"""A variant comes from one of so many pieces that are nearest in size, or in kind for its tint."""


def with_count(stock: Stock, thumbnails: Array, count: int, random: Random) -> tuple[Stock, Array]:
    """Return a stock of so many tiles, and their thumbnails."""
    if count > MAX_TILES:
        raise InputError(f"A set can have {MAX_TILES} tiles, not {count}. Ask for fewer.")
    if count <= len(stock):
        kept = np.linspace(0, len(stock) - 1, count).round().astype(int)
        return stock.picked(kept), thumbnails[kept]
    plainest = np.argsort(stock.strike + random.random(len(stock)), kind="stable")
    origins = np.append(np.arange(len(stock)), np.resize(plainest, count - len(stock)))
    return _varied(stock, thumbnails, origins, range(len(stock), count), random)


def with_replaced(
    stock: Stock, thumbnails: Array, replaced: Sequence[int], random: Random
) -> tuple[Stock, Array]:
    """Return the stock with a variant of another piece of its size for each replaced tile."""
    origins, places = np.arange(len(stock)), np.hstack([stock.face, stock.zone])
    for tile in replaced:
        unlike = np.abs(stock.sizes / stock.sizes[tile] - 1).sum(1) + 0.1 * stock.strike
        unlike += 100 * (places == places[tile]).all(1)
        near = np.argsort(unlike, kind="stable")[: min(ALIKE, max(len(stock) // 2, 1))]
        origins[tile] = near[random.integers(len(near))]
    return _varied(stock, thumbnails, origins, replaced, random)


def _varied(
    stock: Stock, thumbnails: Array, origins: Array, varied: Sequence[int], random: Random
) -> tuple[Stock, Array]:
    """Return the tiles `origins`. Those at the places `varied` are mirrored and tinted anew."""
    made, thumbnails = stock.picked(origins), thumbnails[origins]
    tint, mirror = made.tint.copy(), made.mirror.copy()
    for tile in varied:
        near = np.argsort(np.abs(stock.kind - made.kind[tile]), kind="stable")[:ALIKE]
        tint[tile] = stock.tint[near[random.integers(len(near))]]
        mirror[tile] ^= ALONG
        thumbnails[tile] = thumbnails[tile, :, ::-1]
    return replace(made, tint=tint, mirror=mirror), thumbnails
