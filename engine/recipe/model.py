"""A recipe: pieces built by pasting rectangles of the source, or of earlier pieces, along seams.

Coordinates count guide pixels. `Recipe.scale` turns them into pixels of a map.
"""

from dataclasses import dataclass, field
from fractions import Fraction

from ..arrays import NO_WRAP, Array, Box, Pair, Wraps

SOURCE = -1
"""The origin of a paste that comes from the source, not from a piece."""

Scale = tuple[Fraction, Fraction]
UNSCALED: Scale = (Fraction(1), Fraction(1))


@dataclass(frozen=True, eq=False)
class Seam:
    """How a paste meets what lies under it."""

    weight: Array
    """(rows, columns) uint8: 255 where only the paste shows, 0 where it does not show."""
    towards: Array | None = None
    """(rows, columns, 2) int8: the step to the pixel underneath that a blended pixel mixes with."""
    match_tone: bool = False
    wraps: Wraps = NO_WRAP
    """Whether the seam itself continues around, on a paste that spans a wrapping piece."""
    scatter: float | None = None
    """The source's scatter, for `tone.broad_tone`. Without one, `tone.tone_offset` is used."""


@dataclass(frozen=True, eq=False)
class Paste:
    """A rectangle copied from the source or an earlier piece, whole or along a seam."""

    box: Box
    """Where it lands, in the piece's coordinates."""
    shift: Pair
    """The offset from the piece's coordinates to those of the origin."""
    origin: int = SOURCE
    seam: Seam | None = None


@dataclass(eq=False)
class Piece:
    """An image made by applying pastes in order."""

    box: Box
    pastes: list[Paste] = field(default_factory=list)
    wraps: Wraps = NO_WRAP


@dataclass(eq=False)
class Recipe:
    """Pieces, and the numbers of those that are results."""

    scale: Scale
    """Map pixels for each guide pixel, down and across."""
    source_wraps: Wraps
    pieces: list[Piece] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)

    def add(self, piece: Piece) -> int:
        """Append a piece, and return its number."""
        self.pieces.append(piece)
        return len(self.pieces) - 1


def scaled(pair: Pair, scale: Scale) -> Pair:
    """Convert guide pixels to map pixels.

    Halves round up, so that points a whole tile apart stay exactly a whole tile apart.
    """
    row, column = (
        (2 * value * ratio.numerator + ratio.denominator) // (2 * ratio.denominator)
        for value, ratio in zip(pair, scale, strict=True)
    )
    return row, column


def scaled_box(box: Box, scale: Scale) -> Box:
    """Convert a box from guide pixels to map pixels."""
    return Box(*scaled(box.corner, scale), *scaled((box.bottom, box.right), scale))
