"""Making a block of the plane repeat: the pieces that lie in it, with the last ones made to fit."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ..index import COURSES, Grid, Laid
from .bonds import course_slots

TAIL = 3
"""The pieces or courses that share what is too much or too little. Fewer are visibly stretched."""
NUDGE = 0.75
"""Pixels. A joint on the block's border belongs to the block, however the index has rounded it."""


def wrapped(grid: Grid, laid: Laid, corner: Array, size: Array) -> tuple[Laid, Array]:
    """Return pieces that wrap after `size` from `corner`, and which of them kept their sizes."""
    plane = np.array(grid.size)
    if grid.family != COURSES:
        # Cells hold whole periods of these bonds.
        places = (laid.centre - corner + NUDGE) % plane
        copies = np.dstack(np.meshgrid(*(np.arange(0, size[n], plane[n]) for n in (0, 1))))
        places = places[:, None] + copies.reshape(-1, 2)
        numbers, copy = np.nonzero((places < size).all(2))
        inside = replace(laid[numbers], centre=places[numbers, copy] + corner - NUDGE)
        return inside, np.ones(len(numbers), bool)

    starts, firsts = laid.centre - laid.size / 2, np.flatnonzero(laid.place[:, 0] == 0)
    courses, beds = _closed(starts[firsts, 1], plane[1], corner[1], size[1])
    ends, chosen, heads = np.append(firsts[1:], len(laid)), [], []
    for course in courses:
        joints = starts[firsts[course] : ends[course], 0]
        pieces, joints = _closed(joints, plane[0], corner[0], size[0])
        order = np.argsort(joints[:-1] % size[0], kind="stable")
        chosen.append(firsts[course] + pieces[order])
        heads.append(joints[:-1])
    slots, before = course_slots(beds, heads, size[0]), laid[np.concatenate(chosen)]
    # The unevenness of a bond's joints is no reason for another piece.
    is_kept = (np.abs(slots.size / before.size - 1) < 0.04).all(1)
    scale = before.scale * (before.size - grid.joint) / (slots.size - grid.joint)
    return replace(
        before, place=slots.place, centre=slots.centre, size=slots.size, scale=scale
    ), is_kept


def _closed(joints: Array, period: float, start: float, length: float) -> tuple[Array, Array]:
    """Return which pieces of a line that repeats fill a length from `start`, and their joints."""
    turns = np.arange((start - joints[0]) // period - 1, (start + length - joints[0]) // period + 3)
    line = np.add.outer(turns * period, joints[0] + (joints - joints[0]) % period).ravel()
    first = int(np.searchsorted(line, start - NUDGE))
    last = max(int(np.abs(line - line[first] - length).argmin()), first + 1)
    kept, fixed = line[first : last + 1].copy(), max(last - first - TAIL, 0)
    tail = kept[fixed:] - kept[fixed]
    kept[fixed:] = kept[fixed] + tail * ((kept[0] + length - kept[fixed]) / tail[-1])
    return np.arange(first, last) % len(joints), kept
