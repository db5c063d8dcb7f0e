"""From cells to pieces, leaving out what may not be used."""

import numpy as np

from .....arrays import Array, Box, window
from ...survey import Piece, Rectangle
from ..measuring import Cells
from ..view import View

SHORTEST_BOARD = 1.5
"""The least length of a board that runs out of sight, against its width."""


def pieces_in(
    view: View, cells: Cells, is_kept: Array, usable: Array, *, are_boards: bool
) -> list[Piece]:
    """Return the kept cells as pieces, in source pixels, if all their pixels are `usable`.

    Of boards, any long enough stretch of such pixels is a piece.
    """
    is_kept = is_kept & (cells.faces[:, 2:] > cells.faces[:, :2] + 1).all(1)
    pieces = []
    for number in np.flatnonzero(is_kept):
        slot, face = Rectangle(*cells.slots[number]), Rectangle(*cells.faces[number])
        for left, right in _usable_runs(view, slot, usable):
            ends = (
                bool(left == slot.left and cells.closed[number, 1]),
                bool(right == slot.right and cells.closed[number, 3]),
            )
            if all(ends) or (are_boards and right - left >= SHORTEST_BOARD * slot.height):
                own_face = face._replace(left=max(face.left, left), right=min(face.right, right))
                both = _in_source(view, slot._replace(left=left, right=right), own_face)
                pieces.append(Piece(int(cells.courses[number]), *both, ends))
    return sorted(pieces, key=lambda piece: (piece.course, piece.slot.left))


def _usable_runs(view: View, slot: Rectangle, usable: Array) -> list[tuple[float, float]]:
    """Return the left and right of each stretch of a slot that holds only usable pixels."""
    box = Box(*(int(np.floor(n)) for n in slot[:2]), *(int(np.ceil(n)) for n in slot[2:]))
    if not view.wraps[0] and (box.top < 0 or box.bottom > view.shape[0]):
        return []
    clear = window(usable, box, view.wraps).all(0)
    if not view.wraps[1]:
        columns = np.arange(box.left, box.right)
        clear &= (columns >= 0) & (columns < view.shape[1])
    changes = box.left + np.flatnonzero(np.diff(clear, prepend=False, append=False))
    return [(max(a, slot.left), min(b, slot.right)) for a, b in changes.reshape(-1, 2)]


def _in_source(view: View, slot: Rectangle, face: Rectangle) -> tuple[Rectangle, Rectangle]:
    """Scale to the source. Where it wraps, a slot starts inside it."""
    shift = [-(slot[axis] // view.shape[axis]) * view.shape[axis] for axis in (0, 1)] * 2
    first, second = (
        Rectangle(*(float((edge + by) * view.factor) for edge, by in zip(each, shift, strict=True)))
        for each in (slot, face)
    )
    return first, second
