"""Telling the bond of the pieces that were found."""

from itertools import groupby

import numpy as np

from ....arrays import Array
from ..survey import Piece
from .stock import SourceBond

EVEN_COURSES = 0.09
"""How far nearly all courses may be from the usual height, for the wall to be laid evenly."""
IN_STEP = 0.07
"""How far a joint may be from its place in a pattern, in the usual piece's length."""
PERIODIC = 0.8
"""The share of joints that must be in step. Lower finds patterns in wild bonds."""
CYCLIC = 0.7
"""The share of courses that must repeat an earlier one. Faint joints spoil a few."""
LONGEST_CYCLE = 6
"""Courses. A common bond has headers in every sixth."""
TWELFTHS = 1 / 28
"""Bonds put their joints on halves, thirds, quarters and sixths. So near to one counts as on it."""
MOST_UNEVENNESS = 0.012
"""In a piece's length. Any more of the source's is the error of finding its joints."""
BOARD = 0.92
"""The share of the usual board that a piece may take, which leaves a choice of stretches."""


def find_bond(pieces: list[Piece]) -> SourceBond:
    """Return the bond of pieces that are given course by course, from the top."""
    heights = np.array([each.slot.height for each in pieces])
    height = float(np.median(heights))
    is_even = bool(np.percentile(np.abs(heights / height - 1), 85) < EVEN_COURSES)
    lengths = np.array([each.slot.length for each in pieces if all(each.ends)])
    if lengths.sum() < 0.5 * sum(each.slot.length for each in pieces):
        spans = np.array([each.face.length for each in pieces])
        # Weighted by length, since the offcuts beside a butt joint say little.
        length = float(np.median(spans.repeat((8 * spans / spans.max()).astype(int) + 1)))
        return SourceBond(height, BOARD * length, is_even=is_even, has_ends=False)
    long = np.percentile(lengths, 80)
    length = float(np.median(lengths[np.abs(lengths / long - 1) < 0.2].tolist() or [long]))
    wild = SourceBond(height, length, is_even=is_even)
    courses = {
        number: [each for each in course if all(each.ends)]
        for number, course in groupby(pieces, lambda each: each.course)
    }
    courses = {number: course for number, course in courses.items() if len(course) > 1}
    for period in _periods(list(courses.values()), length) if is_even and len(courses) > 1 else ():
        fits = {number: _pattern(course, period, length) for number, course in courses.items()}
        misses = np.concatenate([each for _, each in fits.values()])
        if (misses < IN_STEP * length).mean() >= PERIODIC:
            patterns = {-number: pattern for number, (pattern, _) in fits.items()}
            cycle = _cycle(patterns, IN_STEP * 1.5 * length / period)
            kept = cycle or [patterns[number] for number in sorted(patterns)]
            unevenness = min(float(np.median(misses)), MOST_UNEVENNESS * length)
            return SourceBond(height, length, period, _tidied(kept), bool(cycle), unevenness)
    return wild


def _periods(courses: list[list[Piece]], length: float) -> list[float]:
    """Return the likely periods: the usual piece, and the usual run of two, three and four."""
    periods = []
    for count in range(1, 5):
        runs = np.array(
            [
                last.slot.right - first.slot.left
                for course in courses
                for first, last in zip(course, course[count - 1 :], strict=False)
            ]
        )
        runs = runs[runs > 0.8 * length]
        if len(runs) > 3:
            alike = np.abs(runs[:, None] - runs) < IN_STEP * length
            periods.append(float(runs[alike[alike.sum(1).argmax()]].mean()))
    # A period that is most of the picture proves nothing.
    span = np.median([course[-1].slot.right - course[0].slot.left for course in courses])
    return [each for each in periods if each == periods[0] or each < 0.55 * span]


def _apart(first: Array, second: Array) -> Array:
    """Return how far each of some phases is from each of others, around the circle."""
    return (first[:, None] - second + 0.5) % 1 - 0.5


def _pattern(course: list[Piece], period: float, length: float) -> tuple[Array, Array]:
    """Return the phases at which a course has joints, and how far each joint is from one."""
    edges = np.sort([edge for each in course for edge in (each.slot.left, each.slot.right)])
    phases = edges[np.diff(edges, prepend=-np.inf) > 0.15 * length] / period % 1
    count = max(round(period / np.mean([each.slot.length for each in course])), 1)
    pattern, left = list[float](), phases
    while len(left) and len(pattern) < count:
        apart = _apart(left, left)
        near = np.abs(apart) < IN_STEP * length / period
        best = near.sum(1).argmax()
        pattern.append((left[best] - apart[best, near[best]].mean()) % 1)
        left = left[np.abs(apart[best]) > 0.2 * length / period]
    return np.sort(pattern), np.abs(_apart(phases, np.array(pattern))).min(1) * period


def _mismatch(first: Array, second: Array) -> float:
    """Return how far the worst joint of either pattern is from one of the other's."""
    apart = np.abs(_apart(first, second))
    return max(apart.min(0).max(), apart.min(1).max())


def _cycle(patterns: dict[int, Array], tolerance: float) -> list[Array]:
    """Return the fewest courses that the wall repeats, or none. Courses count from the bottom."""
    for count in range(1, LONGEST_CYCLE + 1):
        agreeing = [
            _mismatch(each, patterns[n + count]) < tolerance
            for n, each in patterns.items()
            if n + count in patterns
        ]
        # Each run is seen from its own first joint, so that a lean of the wall does not count.
        runs = {
            n: [patterns[n + k] - each[0] for k in range(count)]
            for n, each in patterns.items()
            if all(n + k in patterns for k in range(count))
        }
        if runs and len(agreeing) >= max(count - 2, 1) and np.mean(agreeing) >= CYCLIC:
            return _most_typical(runs, count)
    return []


def _most_typical(runs: dict[int, list[Array]], count: int) -> list[Array]:
    def oddness(start: int) -> float:
        alike = [run for n, run in runs.items() if (n - start) % count == 0]
        misses = [list(map(_mismatch, runs[start], run)) for run in alike]
        return float(np.minimum(misses, 0.2).mean())

    return runs[min(runs, key=oddness)]


def _tidied(patterns: list[Array]) -> tuple[tuple[float, ...], ...]:
    def tidy(pattern: Array) -> tuple[float, ...]:
        nearest = np.round(12 * pattern) / 12
        phases = np.where(np.abs(pattern - nearest) < TWELFTHS, nearest, pattern) % 1
        return tuple(sorted(set(phases.tolist())))

    return tuple(map(tidy, patterns))
