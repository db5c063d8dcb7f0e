"""What was found in a source: its pieces, on a flat picture whose courses are level."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...arrays import Array
from ...source.maps import Source


class Rectangle(NamedTuple):
    """Edges in pixels from a picture's top left corner. The first pixel spans 0 to 1."""

    top: float
    left: float
    bottom: float
    right: float

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


@dataclass(frozen=True)
class Piece:
    """A brick, block, tile or board. Where the source wraps, it may reach past the far edges."""

    course: int
    """From the top. Courses that touch have consecutive numbers."""
    slot: Rectangle
    """From the middle of one joint to the middle of the next."""
    face: Rectangle
    """Without the joints: the median place of each of its edges."""
    ends: tuple[bool, bool] = (True, True)
    """Whether it ends in a joint on the left and on the right. A board may run out of sight."""


@dataclass
class Survey:
    """A source's pieces. Nothing masked, foreign or outside the photograph lies in their slots."""

    flat: Source
    """The source, flat and evenly lit, turned so that its courses are level."""
    is_upright: bool = False
    """Whether the courses ran up the picture. `flat` was then turned a quarter clockwise."""
    pieces: list[Piece] = field(default_factory=list)
    """Course by course, from the left. Empty if there are none to find."""
    faces: Array | None = None
    """With pieces, (rows, columns) float32 at the size of `flat` or a whole factor smaller: 1 on
    their faces and 0 in their joints. It follows chipped edges and round corners."""
    doubt: str = ""
    """Empty if the pieces can be trusted. Otherwise why not, as a clause for the user."""
    beds: list[Array] = field(default_factory=list)
    """For showing: (points, 2), the x and y along each bed joint, of a piece or not."""
    heads: list[tuple[float, float, float]] = field(default_factory=list)
    """The same: the x, top and bottom of each head joint."""
    is_relit: bool = False
    """Whether uneven light was taken out of `flat`."""
