"""The plan for laying a stock: the scale, and the sizes that the settings ask for, in pixels."""

import math
from dataclasses import dataclass

import numpy as np

from ....errors import InputError
from .. import BONDS, SOURCE_BOND, PiecesSettings
from ..index import BASKET, CHEVRON, COURSES, FAMILIES, HERRINGBONE
from ..look import USUAL_WIDTH
from ..stock.stock import Stock

BRICK_COURSE = 75.0
"""Millimetres: a brick of 65 and its joint, as in BS EN 771-1's usual format."""
BRICK_SHAPES = (2.4, 4.4)
"""The range of length over height in which a slot with mortar is taken for a brick's."""
MORTAR = 0.05
"""The narrowest joint, in the height of a course, that counts as mortar."""
HIDDEN_STRETCH, GRAIN_STRETCH = 1.14, 1.25
"""How much more a piece may be stretched one way than the other before it shows: any piece, and a
board along its grain."""
NARROWEST = 10.0
"""Pixels across a face. Fewer show no material at all."""
WIDEST_JOINT = 0.5
"""In the width of a face."""
SLAB_SHARE = 0.75
"""The most of a slab's side that one piece takes, so that pieces can differ."""
HAIRLINE = 1.0
"""Pixels: the gap between the pieces of a slab, unless a joint is asked for."""
BLOCK, SHORT_BOARD = 5.0, 0.7
"""Unless a size is asked for, a parquet block is so many widths long, and a board in a named bond
has this share of what the source offers."""
SHORTEST_BOARD = 0.55
"""Of the longest, where boards are laid as they come."""
LONG_BOARDS = (8.0, 13.0, 32.0)
"""In their width: boards that are photographed shorter than the first are laid as long as the
second, since they would look like tiles, and can be asked for up to the third."""
LONGEST_BOARD = 10000.0
"""Pixels. Several must fit on the plane."""
STRETCH = 0.38
"""Of the source's boards, in a longer one. More cannot avoid a knot, and less is all splices."""
SQUARE_BASKET = 0.02
"""By this share a piece's length may be changed, so that a basket's squares are square."""


@dataclass(frozen=True)
class Plan:
    """What is to be laid. Lengths are in pixels of the stock."""

    bond: str
    real_width: float
    """The metres that the source spans."""
    face: tuple[float, float]
    """Length and width of the usual piece."""
    joint: tuple[float, float]
    is_repointed: bool
    is_sized: bool
    """Whether the size is given, and not the source's own."""
    has_cut_sides: bool
    shortest: float
    """If the faces' lengths are to vary at random, the least."""
    stretch: float
    """If boards are longer than the source's, the length of the stretches that make them up."""
    notes: tuple[str, ...]

    @property
    def family(self) -> str:
        return self.bond if self.bond in FAMILIES else COURSES

    @property
    def slot(self) -> tuple[float, float]:
        return self.face[0] + self.joint[0], self.face[1] + self.joint[1]


def plan_laying(stock: Stock, settings: PiecesSettings, unit: int, known_width: float) -> Plan:
    """Return the plan for a source that is `unit` pixels and `known_width` metres wide, or else 0.

    Raises InputError for a size or a joint that cannot work.
    """
    own = stock.bond.length - stock.joint[0], stock.bond.height - stock.joint[1]
    per_mm, notes = unit / (1000 * (known_width or USUAL_WIDTH)), []
    if is_sized := all(settings.piece_size):
        per_mm = _scale_for(stock, settings, own, per_mm)
        face = settings.piece_size[0] * per_mm, settings.piece_size[1] * per_mm
        _check_size(settings, face, own, stock)
        if stock.is_slab and abs(unit / (1000 * per_mm) / (known_width or USUAL_WIDTH) - 1) > 1e-6:
            notes.append(
                f"Took the slab to be {unit / per_mm / 1000:.2f} m wide, to fit the pieces."
            )
    elif not known_width and _looks_like_brick(stock):
        per_mm = stock.bond.height / BRICK_COURSE
        notes.append(
            f"Took the pieces for standard bricks in courses of {BRICK_COURSE:g} mm, so the source "
            f"is {unit / per_mm / 1000:.2f} m wide. Piece Size (--piece-size) sets another size."
        )
    joint = (settings.joint * per_mm,) * 2 if settings.joint else stock.joint
    if stock.is_slab and not settings.joint:
        joint = HAIRLINE, HAIRLINE
    if settings.bond in (HERRINGBONE, CHEVRON, BASKET):
        # A piece's end lies against another's side.
        joint = joint[1], joint[1]
    if not is_sized:
        face = _usual_face(stock, settings.bond, own, joint[1])
    if settings.joint and joint[1] > WIDEST_JOINT * face[1]:
        most = math.floor(10 * WIDEST_JOINT * face[1] / per_mm) / 10
        raise InputError(
            f"Joint Width (--joint) is {settings.joint:g} mm, but these pieces allow from 0.1 to "
            f"{most:g} mm. Lower it, or raise Piece Size."
        )
    if settings.bond == BASKET:
        face = _for_basket(face, joint[1], per_mm, is_sized=is_sized)
    return Plan(
        bond=settings.bond,
        real_width=unit / (1000 * per_mm),
        face=face,
        joint=joint,
        is_repointed=bool(settings.joint) or stock.is_slab,
        is_sized=is_sized,
        has_cut_sides=stock.is_slab or face[1] * HIDDEN_STRETCH < own[1],
        shortest=_shortest(stock, settings, face, per_mm, notes, is_sized=is_sized),
        stretch=STRETCH * own[0] * (_can_splice(stock, settings.bond) and face[0] > own[0]),
        notes=tuple(notes),
    )


def _looks_like_brick(stock: Stock) -> bool:
    bond = stock.bond
    has_shape = BRICK_SHAPES[0] < bond.length / bond.height < BRICK_SHAPES[1]
    return bond.has_ends and bond.is_even and has_shape and stock.joint[1] > MORTAR * bond.height


def _can_splice(stock: Stock, bond: str) -> bool:
    is_long = stock.bond.length > 2.5 * stock.bond.height
    return is_long and not (stock.bond.has_ends or stock.is_slab or bond in FAMILIES)


def _longest(stock: Stock, bond: str, own: tuple[float, float]) -> float:
    """Return the longest face that the stock can give."""
    if _can_splice(stock, bond):
        return max(min(LONG_BOARDS[2] * own[1], LONGEST_BOARD), own[0])
    if stock.is_slab:
        return SLAB_SHARE * own[0]
    return own[0] * (1 if stock.bond.has_ends else GRAIN_STRETCH / 1.1)


def _scale_for(
    stock: Stock, settings: PiecesSettings, own: tuple[float, float], per_mm: float
) -> float:
    """Return the pixels in a millimetre at which the stock yields pieces of the asked size."""
    length, width = settings.piece_size
    by_length, by_width = _longest(stock, settings.bond, own) / length, own[1] / width
    if stock.is_slab:
        return min(per_mm, by_length, SLAB_SHARE * by_width)
    if stock.bond.has_ends and 1 / HIDDEN_STRETCH < by_length / by_width < HIDDEN_STRETCH:
        return math.sqrt(by_length * by_width)
    return min(by_length, by_width)


def _check_size(
    settings: PiecesSettings, face: tuple[float, float], own: tuple[float, float], stock: Stock
) -> None:
    length, width = settings.piece_size
    shapes = NARROWEST / own[1], _longest(stock, settings.bond, own) / NARROWEST
    least = {HERRINGBONE: 1.5, CHEVRON: 1.0, BASKET: 1.0, "flemish": 1.0, "english": 1.0}
    low, high = width * max(least.get(settings.bond, 0), shapes[0], 0.1), width * shapes[1]
    asked = f"Piece Size (--piece-size) is {length:g} x {width:g} mm"
    if not low <= length <= high:
        raise InputError(
            f"{asked}, but in the bond {BONDS[settings.bond][0]} this source gives pieces of that "
            f"width from {math.ceil(low)} to {math.floor(high)} mm long. Change the length, which "
            "comes first."
        )
    if min(face) < NARROWEST * 0.999 and stock.is_slab:
        least_side = math.ceil(NARROWEST * min(length, width) / min(face))
        raise InputError(
            f"{asked}, but this source has too few pixels for a side under {least_side} mm. "
            "Raise the size, or lower Source Width (--real-width)."
        )


def _usual_face(
    stock: Stock, bond: str, own: tuple[float, float], joint: float
) -> tuple[float, float]:
    """Return the size that suits a bond, from the source's own."""
    length, width = own
    if bond in (SOURCE_BOND, "wild"):
        if _can_splice(stock, bond) and length < LONG_BOARDS[0] * width:
            length = min(LONG_BOARDS[1] * width, _longest(stock, bond, own))
    elif not stock.bond.has_ends:
        length *= SHORT_BOARD
        length = min(length, BLOCK * width) if bond in FAMILIES else length
    if bond in (*FAMILIES, "flemish", "english") and length < 1.5 * width:
        width = max((length - joint) / 2, 0.3 * length)
    return length, width


def _for_basket(
    face: tuple[float, float], joint: float, per_mm: float, *, is_sized: bool
) -> tuple[float, float]:
    """Return the face at a length that some pieces make up side by side."""
    pitch = face[1] + joint
    slats = (face[0] + joint) / pitch
    length = max(round(slats) if is_sized else math.floor(slats + 0.25), 1) * pitch - joint
    if is_sized and abs(length / face[0] - 1) > SQUARE_BASKET:
        fewer, more = (
            (n * pitch - joint) / per_mm for n in (max(math.floor(slats), 1), math.floor(slats) + 1)
        )
        raise InputError(
            f"A basket's pieces are as long as some of them are wide, joints included. So Piece "
            f"Size (--piece-size) can be {fewer:.0f} or {more:.0f} mm long at this width, but not "
            f"{face[0] / per_mm:g} mm. Change the length."
        )
    return length, face[1]


def _shortest(
    stock: Stock,
    settings: PiecesSettings,
    face: tuple[float, float],
    per_mm: float,
    notes: list[str],
    *,
    is_sized: bool,
) -> float:
    """Return the least length of a face if lengths are to vary at random, and otherwise 0."""
    can_vary = settings.bond in (SOURCE_BOND, "wild")
    if not settings.shortest_piece:
        return SHORTEST_BOARD * face[0] * (can_vary and not (stock.bond.has_ends or is_sized))
    if not can_vary:
        notes.append("Shortest has no effect in this bond. The bond Wild takes a range of lengths.")
        return 0.0
    low, high = np.array([max(0.1 * face[0], NARROWEST), face[0]]) / per_mm
    if not math.floor(low) <= settings.shortest_piece <= high * 1.0001:
        raise InputError(
            f"Shortest (--shortest-piece) is {settings.shortest_piece:g} mm, but these pieces "
            f"allow from {math.floor(low)} to {math.floor(high * 1.0001)} mm. Change it."
        )
    # Lengths that hardly differ could not be made to add up to the plane's.
    return settings.shortest_piece * per_mm * (settings.shortest_piece < 0.97 * high)
