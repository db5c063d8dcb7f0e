"""The mask of faces against joints: each face's rectangle, with edges that follow the picture."""

import numpy as np

from ....arrays import Array
from ....filters import blur
from .measuring import CLEAR, FAINT, Cells
from .mortar import Mortar
from .profiles import running_mean
from .view import View

CHIP = 1.0
"""How deep a chip or a round corner may reach into a face, against a joint's width."""
BULGE = 0.7
"""How far a face may reach out towards the middle of a joint."""


def face_mask(view: View, cells: Cells, mortar: Mortar) -> Array:
    """Return (rows, columns) float32: 1 on the faces of all cells, and 0 in their joints."""
    likeness = blur(mortar.likeness[..., None], min(0.5 + mortar.width / 14, 2), view.wraps)[..., 0]
    boxes = np.floor(cells.slots + 0.5).astype(np.intp)
    for axis in (0, 1):
        if not view.wraps[axis]:
            boxes[:, axis::2] = boxes[:, axis::2].clip(0, view.shape[axis])
    sizes = (boxes[:, 2:] - boxes[:, :2]).clip(0)
    trust = _trust(likeness, view, cells)
    outlines = [
        _outlines(likeness, view, cells, boxes, side, mortar.width, trust[:, side])
        for side in range(4)
    ]
    mask = np.zeros(view.shape, np.float32)
    for number in np.flatnonzero(sizes.all(1)):
        top, left, bottom, right = boxes[number]
        above, before, below, after = (each[number] for each in outlines)
        rows, columns = np.arange(top, bottom), np.arange(left, right)
        y, x = rows[:, None].astype(np.float32), columns.astype(np.float32)
        face = np.minimum(y + 1 - above, below - y).clip(0, 1)
        face *= np.minimum(x + 1 - before[:, None], after[:, None] - x).clip(0, 1)
        if min(top, left) >= 0 and bottom <= view.shape[0] and right <= view.shape[1]:
            mask[top:bottom, left:right] = face
        else:
            mask[np.ix_(view.index(rows, 0), view.index(columns, 1))] = face
    return mask


def _trust(likeness: Array, view: View, cells: Cells) -> Array:
    """Return how far each side's outline may follow the picture: not if the face is as mottled."""
    top, left, bottom, right = cells.faces.T[..., None, None]
    shares = np.linspace(0.2, 0.8, 8)
    rows, columns = top + (bottom - top) * shares[:, None], left + (right - left) * shares
    mottle = likeness[view.index(rows, 0), view.index(columns, 1)].std((1, 2))
    mottle = (mottle + np.median(mottle))[:, None] / 2
    is_plain = ((cells.contrasts - FAINT) / (CLEAR - FAINT)).clip(0, 1)
    return is_plain * (cells.contrasts / (2 * mottle + 1e-6) - 0.75).clip(0, 1) * cells.closed


def _outlines(
    likeness: Array, view: View, cells: Cells, boxes: Array, side: int, width: float, trust: Array
) -> list[Array]:
    """Return for each cell where its face begins, at each pixel along one of its sides.

    It is the place that best parts what is like a joint from what is not. One place for each
    pixel of the side leaves no holes.
    """
    axis, inward = side % 2, 1 if side < 2 else -1
    lengths = (boxes[:, 3 - axis] - boxes[:, 1 - axis]).clip(0)
    stops = lengths.cumsum()
    cell = np.repeat(np.arange(len(lengths)), lengths)
    along = np.arange(len(cell)) - (stops - lengths - boxes[:, 1 - axis])[cell]
    edge, slot = cells.faces[cell, side], cells.slots[cell, side]
    contrast = cells.contrasts[cell, side]
    out, deep = int(width / 2) + 1, int(CHIP * width) + 2
    steps = np.arange(-out, deep + 1)[:, None]
    first = np.floor(edge) + 0.5
    strides = (view.shape[1], 1)
    at = view.index(first + inward * steps, axis) * strides[axis]
    at += view.index(along, 1 - axis) * strides[1 - axis]
    apart = likeness.take(at) - cells.levels[cell, side].astype(np.float32)
    votes = (apart * (3 / contrast.clip(FAINT)).astype(np.float32)).clip(-1, 1)
    # Where paint or dirt hides the joint, the rectangle holds.
    shows = (1 + 1.5 * votes[: out + 1].max(0)).clip(0, 1)
    # The further from the rectangle, the plainer the picture must be.
    votes -= (0.7 * steps / np.where(steps < 0, out, deep)).astype(np.float32)
    worth = votes.cumsum(0)
    best = worth[:-1].argmax(0)
    high, low = (votes[best + n, np.arange(len(best))] for n in (0, 1))
    found = first + inward * (best - out + (high / np.maximum(high - low, 1e-6)).clip(0, 1))
    size = np.abs(cells.faces[:, axis + 2] - cells.faces[:, axis])[cell]
    moved = (inward * (found - edge)).clip(-BULGE * np.abs(edge - slot), 0.2 * size)
    # Beside the face, a side runs through the next joint, which says nothing about it.
    beside = np.minimum(
        along + 0.5 - cells.faces[cell, 1 - axis], cells.faces[cell, 3 - axis] - along
    )
    moved *= trust[cell] * shows * (beside > -width / 4)
    moved = running_mean(moved, 1 + int(width / 12))
    return np.split((edge + inward * moved).astype(np.float32), stops[:-1])
