"""Which cells are whole pieces that can be laid again."""

import numpy as np

from ....arrays import Array, Box, window
from ..survey import Piece, Rectangle
from .heads import Heads
from .measuring import Cells
from .profiles import running_max
from .spacing import EVEN_ODDS, ODD_LENGTH
from .view import View

SHORTEST_BOARD = 1.5
"""The least length of a board that runs out of sight, against its width."""
HIDDEN_JOINT = 0.75
"""A line this clear across a piece may be a joint that the bond argued away."""


def whole_pieces(view: View, cells: Cells, heads: Heads, usable: Array) -> list[Piece]:
    """Return the pieces in source pixels. They hold only `usable` pixels of the view."""
    is_kept = cells.closed[:, ::2].all(1) & (cells.faces[:, 2:] > cells.faces[:, :2] + 1).all(1)
    if not heads.are_boards:
        is_kept &= cells.closed.all(1) & _is_plausible(view, cells, heads)
    pieces = []
    for number in np.flatnonzero(is_kept):
        slot, face = Rectangle(*cells.slots[number]), Rectangle(*cells.faces[number])
        for left, right in _usable_runs(view, slot, usable):
            ends = (
                bool(left == slot.left and cells.closed[number, 1]),
                bool(right == slot.right and cells.closed[number, 3]),
            )
            if all(ends) or (heads.are_boards and right - left >= SHORTEST_BOARD * slot.height):
                own_face = face._replace(left=max(face.left, left), right=min(face.right, right))
                both = _in_source(view, slot._replace(left=left, right=right), own_face)
                pieces.append(Piece(int(cells.courses[number]), *both, ends))
    return sorted(pieces, key=lambda piece: (piece.course, piece.slot.left))


def _is_plausible(view: View, cells: Cells, heads: Heads) -> Array:
    """Return which cells are neither likely to be two pieces, nor a part of one."""
    lengths, heights = (cells.slots[:, 2 + axis] - cells.slots[:, axis] for axis in (1, 0))
    near = running_max(heads.clarity, int(np.median(heights) / 10) + 2, view.wraps[1])
    ends = near[cells.courses[:, None], view.index(cells.slots[:, 1::2], 1)].min(1)
    margin = np.minimum(0.3 * heights, 0.45 * lengths)
    inner = np.array(
        [
            heads.clarity[course, view.index(np.arange(left, max(right, left + 1)), 1)].max()
            for course, left, right in zip(
                cells.courses, cells.slots[:, 1] + margin, cells.slots[:, 3] - margin, strict=True
            )
        ]
    )
    oddness = heads.spacing.cost(lengths) / ODD_LENGTH
    is_whole = cells.closed.all(1)
    is_usual = oddness < 0.4
    if (is_usual & is_whole).sum() > max(0.7 * is_whole.sum(), 8):
        # In a strict bond, a piece longer than all usual ones hides a joint.
        is_short_enough = lengths < 1.2 * lengths[is_usual & is_whole].max()
    else:
        is_short_enough = is_whole
    is_plain = (ends > EVEN_ODDS + 0.15) & (inner < EVEN_ODDS)
    return is_short_enough & (inner < np.maximum(HIDDEN_JOINT, ends)) & (is_usual | is_plain)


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
