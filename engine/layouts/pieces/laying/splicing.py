"""Boards that are longer than any in the source, as stretches that blend into each other."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....randomness import Random
from ..index import Slots
from .bonds import course_slots

UNEVEN = 0.2
"""How far a splice may lie from an even parting, in stretches."""


def spliced(slots: Slots, stretch: float, length: int, random: Random) -> Slots:
    """Return the slots of courses, each parted into stretches of about a given length."""
    row, (left, bottom) = slots.place[:, 1], (slots.centre - slots.size / 2).T
    counts = np.round(slots.size[:, 0] / stretch).astype(int).clip(1)
    # A course must keep an even count of slots, so one with the longest stretches gets another.
    longest_last = np.lexsort((slots.size[:, 0] / counts, row))
    is_odd = np.bincount(row, counts) % 2 > 0
    counts[longest_last[np.cumsum(np.bincount(row)) - 1]] += is_odd
    board = np.arange(len(slots)).repeat(counts)
    number = np.arange(len(board)) - (np.cumsum(counts) - counts)[board]
    share = (number + random.uniform(-UNEVEN, UNEVEN, len(board)) * (number > 0)) / counts[board]
    joints = (left[board] + share * slots.size[board, 0]) % length
    order = np.lexsort((joints, row[board]))
    heads = np.split(joints[order], np.cumsum(np.bincount(row[board]))[:-1])
    beds = np.append(bottom[slots.place[:, 0] == 0], bottom[-1] + slots.size[-1, 1])
    return replace(course_slots(beds, heads, length), is_continued=number[order] > 0)


def boards_of(slots: Slots) -> tuple[Array, Array]:
    """Return for each slot the first stretch of its board, and how many come before it."""
    first, before = np.arange(len(slots)), np.zeros(len(slots), np.int64)
    previous = slots.previous()
    # A course that is one board all round begins with its first slot.
    has_end = np.bincount(slots.place[:, 1], ~slots.is_continued)[slots.place[:, 1]] > 0
    goes_on = slots.is_continued & (has_end | (slots.place[:, 0] > 0))
    while (moving := goes_on[first]).any():
        first[moving] = previous[first[moving]]
        before += moving
    return first, before
