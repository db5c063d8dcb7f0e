"""Which cells are likely to be one whole piece: neither two, nor a part of one."""

import numpy as np

from .....arrays import Array
from ..heads import Heads
from ..measuring import Cells
from ..mortar import Mortar
from ..profiles import ridges, running_max
from ..spacing import DOUBLE, EVEN_ODDS, ODD_LENGTH
from ..view import View

HIDDEN_JOINT = 0.75
"""A line this clear across a piece may be a joint that the bond argued away."""
HIDDEN_BED = 0.4
"""The same for a line along it, against the bed joints: two low blocks may fill one course."""
STRICT = 0.7
"""The share of equally high courses from which the others are suspect."""
STRAIGHTEST = 0.6
"""The share of cells that is kept however their joints stray."""
FAINT_SIDE = 0.3
"""A side's contrast against the usual one, below which it is not really seen."""


def plausible_cells(view: View, cells: Cells, heads: Heads, mortar: Mortar) -> Array:
    """Return for each cell whether to keep it."""
    is_whole = cells.closed[:, ::2].all(1) if heads.are_boards else cells.closed.all(1)
    if not is_whole.any():
        return is_whole
    usual = float(np.median(cells.contrasts[is_whole, ::2]))
    is_kept = (
        is_whole & _has_beds(view, cells, is_whole, usual) & _is_one_high(cells, is_whole, usual)
    )
    # Grain makes lines along a board, so one must be plainer there.
    plainest = (2 if heads.are_boards else 1) * HIDDEN_BED * max(usual, 0.5)
    is_kept &= _inner_bed(view, cells, mortar) < plainest
    # A slot is a rectangle, so a joint that strays from it would be laid doubled, or not at all.
    straight_enough = np.percentile(cells.strays[is_whole], 100 * STRAIGHTEST)
    is_kept &= cells.strays <= max(mortar.width + 2, straight_enough)
    return is_kept if heads.are_boards else is_kept & _is_one_long(view, cells, heads, usual)


def _has_beds(view: View, cells: Cells, is_whole: Array, usual: float) -> Array:
    """A faint bed joint will do in a wall of faint joints, unless the picture ends there."""
    contrasts, heights = cells.contrasts[:, ::2], cells.sizes[:, :1]
    beyond = cells.slots[:, ::2] + heights * (-0.15, 0.15)
    middles = view.index(cells.slots[:, 1::2].mean(1, keepdims=True), 1)
    goes_on = view.valid[view.index(beyond, 0), middles]
    goes_on &= view.wraps[0] | ((beyond >= 0) & (beyond < view.shape[0]))
    are_all_clear = np.percentile(contrasts[is_whole], 15) > 0.6 * usual
    least = np.where(goes_on, 0.1 * usual if are_all_clear else -np.inf, FAINT_SIDE * usual)
    return (contrasts >= least).all(1)


def _is_one_high(cells: Cells, is_whole: Array, usual: float) -> Array:
    """Among courses of one height, another needs plain joints, and must not be as high as two."""
    _, firsts = np.unique(cells.courses[is_whole], return_index=True)
    heights = cells.sizes[:, 0] / max(np.median(cells.sizes[is_whole, 0][firsts]), 1)
    is_usual = np.abs(heights[is_whole][firsts] - 1) < 0.08
    if is_usual.sum() < 5 or is_usual.mean() < STRICT:
        return heights > 0.25
    is_plain = (cells.contrasts[:, ::2].min(1) > 0.5 * usual) & (heights > 0.4) & (heights < DOUBLE)
    return is_plain | (np.abs(heights - 1) < 0.22)


def _inner_bed(view: View, cells: Cells, mortar: Mortar) -> Array:
    """Return the likeness of the best line that runs most of the way along each cell's middle."""
    top, left, bottom, right = cells.faces.T[..., None, None]
    count = max(int(np.percentile(cells.sizes[:, 0], 90)), 4)
    rows = top + (bottom - top) * (np.arange(count) + 0.5) / count
    columns = left + (right - left) * np.linspace(0.04, 0.96, 12)[:, None]
    samples = mortar.likeness[view.index(rows, 0), view.index(columns, 1)]
    lines = running_max(ridges(samples, mortar.reach, False), 1 + count // 60)
    return np.sort(lines, 1)[:, 3, count // 4 : count - count // 4].max(1)


def _is_one_long(view: View, cells: Cells, heads: Heads, usual: float) -> Array:
    """A usual length vouches for a piece. An odd one needs plain joints all around."""
    heights, lengths = cells.sizes.T
    near = running_max(heads.clarity, int(np.median(heights) / 10) + 2, view.wraps[1])
    ends = near[cells.courses[:, None], view.index(cells.slots[:, 1::2], 1)].min(1)
    margins = np.minimum(0.3 * heights, 0.45 * lengths)
    spans = zip(cells.courses, cells.slots[:, 1] + margins, lengths - 2 * margins, strict=True)
    inner = np.array(
        [
            heads.clarity[course, view.index(left + np.arange(max(length, 1)), 1)].max()
            for course, left, length in spans
        ]
    )
    costs = [heads.spacings[n].cost(each) for n, each in zip(cells.courses, lengths, strict=True)]
    is_usual, is_whole = np.less(costs, 0.4 * ODD_LENGTH), cells.closed.all(1)
    is_plain = (ends > EVEN_ODDS) & (inner < 0.8 * ends)
    # Where every joint is plain, none was missed.
    may_hide = heads.is_bonded and np.percentile(ends[is_whole], 10) < HIDDEN_JOINT
    if may_hide and (is_usual & is_whole).any():
        # A piece that is longer than all the usual ones hides a joint.
        is_plain &= lengths < 1.2 * lengths[is_usual & is_whole].max()
        is_plain &= (cells.contrasts[:, ::2].min(1) > 0.5 * usual) & (ends > EVEN_ODDS + 0.15)
    return (inner < np.maximum(HIDDEN_JOINT, ends)) & (is_usual | is_plain)
