"""Bonds without a pattern: courses of any height, and head joints that avoid those below."""

import numpy as np

from ....arrays import Array
from ....randomness import Random
from ..stock.stock import Stock
from .plan import Plan

TRIES = 12
"""Lengths or shifts among which each one is chosen. More would make a pattern of the best."""
STAGGER = 0.28
"""In the usual length: nearer than this, joints of neighbouring courses look like one crack."""
ENOUGH = 6
"""So many pieces of one height make a course that looks varied."""
SAME_COURSE = 1.25
"""Pieces whose heights differ by less can lie in one course."""


def staggered_shifts(patterns: list[tuple[float, ...]], random: Random) -> Array:
    """Return a shift for each course, in periods, that keeps its joints from the two below."""
    shifts = np.zeros(len(patterns))
    for row in range(1, len(patterns)):
        tries = random.random(TRIES)
        joints, cost = np.add.outer(tries, patterns[row]), np.zeros(TRIES)
        # The last course lies below the first, since the plane wraps.
        others = {row - 1: 1.0, max(row - 2, 0): 0.3} | (
            {0: 1.0} if row == len(patterns) - 1 else {}
        )
        for other, weight in others.items():
            apart = np.abs((joints[..., None] - patterns[other] - shifts[other] + 0.5) % 1 - 0.5)
            cost += weight * (1 - apart.min((1, 2)) * len(patterns[other]) / STAGGER).clip(0)
        shifts[row] = tries[cost.argmin()]
    return shifts


def wild_joints(
    stock: Stock, plan: Plan, size: tuple[int, int], even_beds: Array, random: Random
) -> tuple[Array, list[Array]]:
    """Return the bed joints, and each course's head joints. Every count of pieces is even."""
    faces, beds = stock.sizes, even_beds
    if not (stock.bond.is_even or plan.is_sized or plan.has_cut_sides):
        beds = _uneven_beds(stock, plan.joint[1], size[1], random)
    if plan.shortest:
        offered = np.tile(np.linspace(plan.shortest, plan.face[0], 64), (len(beds) - 1, 1))
    else:
        offered = _lengths_on_offer(faces[stock.has_ends], np.diff(beds) - plan.joint[1], random)
    offered += plan.joint[0]
    heads: list[Array] = [np.empty(0)] * len(offered)
    # All even courses are laid at once, and then the odd ones between them.
    for first in (0, 1):
        rows = range(first, len(heads), 2)
        beside = [np.concatenate([heads[row - 1], heads[(row + 1) % len(heads)]]) for row in rows]
        heads[first::2] = _courses(offered[first::2], beside, size[0], random)
    return beds, heads


def _uneven_beds(stock: Stock, joint: float, height: int, random: Random) -> Array:
    """Return an even number of courses, about as high as the source's, that fill the plane."""
    lengths, heights = stock.sizes.T
    # A height that few pieces have would show those few side by side, so it is rare and milder.
    ratios = heights[:, None] / heights
    company = (np.maximum(ratios, 1 / ratios) < SAME_COURSE).sum(1) / ENOUGH
    shares, usual = lengths * company.clip(0, 1), np.median(heights)
    heights = usual + (heights - usual) * (0.5 + company / 2).clip(0, 1) + joint
    shares /= shares.sum()
    count = 2 * max(round(height / (heights * shares).sum() / 2), 1)
    # Evenly spread draws give each height its share, and so their sum is nearly right.
    drawn = heights[np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)]
    drawn = drawn[random.permutation(count)]
    for row in range(1, count - 1):
        # Equal courses on top of each other would show the same few pieces together.
        other = random.integers(row + 1, count)
        if abs(drawn[row] - drawn[row - 1]) < 0.03 * drawn[row]:
            drawn[[row, other]] = drawn[[other, row]]
    return np.append(0, np.cumsum(drawn)) * (height / drawn.sum())


def _lengths_on_offer(faces: Array, heights: Array, random: Random) -> Array:
    """Return for each course the lengths of 64 pieces that would suit its height."""
    ratios = heights[:, None] / faces[:, 1]
    misfit = np.maximum(ratios, 1 / ratios)
    suits = misfit <= np.maximum(misfit.min(1, keepdims=True), SAME_COURSE)
    draws = random.random((len(heights), 64)) * suits.sum(1, keepdims=True)
    chosen = (np.cumsum(suits, 1)[:, None] <= draws[..., None]).sum(2)
    # A sliver would make the index very wide.
    return np.maximum(
        faces[chosen, 0] * np.take_along_axis(ratios, chosen, 1), 0.2 * np.median(faces[:, 0])
    )


def _courses(offered: Array, beside: list[Array], length: int, random: Random) -> list[Array]:
    """Return the head joints of some courses, from the lengths on offer for each."""
    rows, mean = np.arange(len(offered)), offered.mean(1)
    low, high = offered.min(1)[:, None], offered.max(1)[:, None]
    spread = np.maximum(offered.std(1), 0.03 * mean)[:, None]
    counts = 2 * np.maximum(np.round(length / mean / 2), 1).astype(int)
    # One sorted line holds the joints beside all courses, each far from the next.
    lanes = 8.0 * length * rows
    line = [(each % length + length * np.arange(-1, 3)[:, None]).ravel() for each in beside]
    avoided = np.sort(np.concatenate([[-1e12, 1e12], *map(np.add, line, lanes)]))

    def crowding(joints: Array) -> Array:
        places = joints + lanes[:, None]
        after = np.searchsorted(avoided, places)
        apart = np.minimum(avoided[after] - places, places - avoided[after - 1])
        return 12 * (1 - apart / (STAGGER * mean[:, None])).clip(0) ** 2

    starts = random.random((len(rows), TRIES)) * mean[:, None]
    joints, recent = [starts[rows, crowding(starts).argmin(1)]], np.zeros((len(rows), 1))
    for laid in range(1, counts.max()):
        tries = offered[rows[:, None], random.integers(offered.shape[1], size=(len(rows), TRIES))]
        tries = tries * random.uniform(0.98, 1.02, tries.shape)
        left, rest = (
            np.maximum(counts - laid, 1)[:, None],
            (joints[0] + length - joints[-1])[:, None],
        )
        # The pieces that are left must be able to fill the rest of the course.
        least, most = rest - left * high, rest - left * low
        tries = np.where(
            least < most, tries.clip(least, most).clip(low * 0.9, high * 1.1), rest / (left + 1)
        )
        tries = np.where((least > high) | (most < low), rest / (left + 1), tries.clip(low, high))
        drift = (rest - tries - left * (length / counts)[:, None]) / spread
        cost = drift**2 / (2 * left) + crowding(joints[-1][:, None] + tries)
        cost += (np.abs(tries - recent) < 0.04 * tries) + 2 * random.random(tries.shape)
        recent = tries[rows, cost.argmin(1)][:, None]
        joints.append(joints[-1] + recent[:, 0])
    return [each[:count] for each, count in zip(np.transpose(joints), counts, strict=True)]
