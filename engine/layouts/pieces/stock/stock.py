"""The stock: all that laying needs to know of the pieces, and its form in a set's recipe."""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....recipe.storage import DAMAGED, pack_described, unpack_array, unpack_description

FORMAT = 1
FEW, PLENTY = 12, 40
ALONG, ACROSS = 1, 2
"""The bits of a mirroring: end for end, and side for side."""


@dataclass(frozen=True)
class SourceBond:
    """How the source's pieces lie. Lengths are those of slots, in pixels."""

    height: float
    """Of the usual course."""
    length: float
    """Of the usual piece, where a bond has short ones too. Of a board, what can be cut from it."""
    period: float = 0.0
    """After which the head joints of a course repeat. 0 in a wild bond."""
    patterns: tuple[tuple[float, ...], ...] = ()
    """For some courses, from the bottom: their head joints, in periods."""
    is_cyclic: bool = False
    """Whether the wall repeats those courses in step. Otherwise each lies at any shift."""
    unevenness: float = 0.0
    """The deviation of a head joint from its place in the pattern."""
    is_even: bool = True
    """Whether all courses are equally high."""
    has_ends: bool = True
    """False for boards that run out of the picture, and for a slab."""


@dataclass(frozen=True)
class Clustering:
    """How pieces of a kind keep together, as under a stain."""

    share: float = 0.0
    """Of the variance of `Stock.kind`, what neighbours have in common."""
    reach: tuple[float, float] = (1.0, 1.0)
    """The blur, in pixels along and across, that gives noise such patches."""


@dataclass(frozen=True, eq=False)
class Stock:
    """The gallery's tiles, a row of each array for each. Points are (x, y) in the maps, y up."""

    face: Array
    """Left, bottom, right and top."""
    slot: Array
    has_ends: Array
    """Whether both ends are real, so that it can be laid without cutting."""
    zone: Array
    """Where in the face a smaller piece is cut: from and to, along and across, from 0 to 1."""
    tint: Array
    kind: Array
    """From 0 to 1: its rank along what most sets the pieces apart."""
    strike: Array
    """From 0 for a plain piece. At 1 it is known again at a glance."""
    mirror: Array
    """How it is mirrored, if it was added as a variant of another."""
    salience: Array
    """A small picture of the maps, bottom row first: how much each spot catches the eye."""
    sketch: Array
    """As small: for boards, the look by which two stretches match. Its variance is 1."""
    shape: tuple[int, int]
    joint: tuple[float, float]
    """The width of the source's head joints and bed joints."""
    jitter: float
    """The deviation of a laid piece's linear colour from its own, which hides that it recurs."""
    mirrors: int
    """The mirrorings that the source's light allows."""
    is_slab: bool
    is_upright: bool
    bond: SourceBond
    clustering: Clustering

    _BY_TILE = ("face", "slot", "has_ends", "zone", "tint", "kind", "strike", "mirror")

    def __len__(self) -> int:
        return len(self.face)

    def picked(self, tiles: Any) -> Self:
        """Return a stock of these tiles, by their numbers."""
        return replace(self, **{name: getattr(self, name)[tiles] for name in self._BY_TILE})

    @property
    def scarcity(self) -> float:
        """From 0 with plenty of pieces to 1 with so few that each is seen again and again."""
        return min(max((PLENTY - len(self)) / (PLENTY - FEW), 0.0), 1.0)

    @property
    def sizes(self) -> Array:
        """The length and width of each face."""
        return self.face[:, 2:] - self.face[:, :2]


def pack_stock(stock: Stock, thumbnails: Array) -> bytes:
    """Return the content of a set's recipe."""
    values = {each.name: getattr(stock, each.name) for each in fields(stock)}
    arrays = {name: each for name, each in values.items() if isinstance(each, np.ndarray)}
    described = {name: each for name, each in values.items() if name not in arrays}
    described = json.loads(json.dumps(described, default=asdict))
    return pack_described({"format": FORMAT, **described}, thumbnails=thumbnails, **arrays)


def unpack_stock(packed: bytes, tiles: int) -> Stock:
    """The inverse of `pack_stock`, for a set of so many tiles."""
    try:
        given = unpack_description(packed, FORMAT)
        patterns = tuple(map(tuple, given["bond"]["patterns"]))
        stock = Stock(
            **{
                name: unpack_array(packed, name) for name in (*Stock._BY_TILE, "salience", "sketch")
            },
            shape=tuple(given["shape"]),
            joint=tuple(given["joint"]),
            jitter=given["jitter"],
            mirrors=given["mirrors"],
            is_slab=given["is_slab"],
            is_upright=given["is_upright"],
            bond=SourceBond(**given["bond"] | {"patterns": patterns}),
            clustering=Clustering(**given["clustering"]),
        )
    except (LookupError, TypeError, ValueError):
        raise InputError(DAMAGED) from None
    if len(stock) != tiles:
        raise InputError(DAMAGED)
    return stock
