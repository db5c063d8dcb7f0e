"""Finding the head joints of each course, where they show and where the bond expects them."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from .joints import Joints
from .mortar import Mortar, discriminant, weighted_sum
from .profiles import flanks, peaks, running_max, running_mean
from .spacing import EVEN_ODDS, Spacing, choose_joints, eased, lengths_between
from .view import View

BANDS = 6
"""The level bands that a course is read in. A knot or a crack shows in only some."""
SHORTEST = 0.3
"""The least length of a piece, against the usual height."""
BOARD = 9.0
"""Pieces that are this many times as long as high are boards, whose ends follow no bond."""
FAINTEST = 0.11
"""The least likeness of a wall's clearer head joints. The marks on boards have half of it."""
LEAST_MARGIN = 5.5
"""How far a wall's head joints stand above the marks on its faces, in deviations of these. Marks
that are taken for joints reach 5."""
BUTT_JOINT = 0.3
"""The least likeness that a board's end has over nearly its whole width."""
BUTT_MARGIN = 5.0
"""How many times it exceeds all but a tenth of the marks on boards."""
BOND_HELP = 0.3
"""The clarity that a place gains where a strict bond has joints above and below it."""


@dataclass(frozen=True, eq=False)
class Heads:
    """The head joints of each course, and how well they were seen."""

    places: list[Array]
    clarity: Array
    """(courses, columns): 1 at a usual head joint, and 0 at a usual mark on a face."""
    spacing: Spacing
    are_boards: bool
    """Whether pieces are so long that those that run out of sight count too."""


@dataclass(frozen=True, eq=False)
class _Courses:
    """What the search for head joints knows of all courses."""

    seen: Array
    """(courses, columns) bool"""
    pitch: float
    reach: int
    """Marks that are nearer to each other are one."""
    wrap: bool

    def marks(self, score: Array) -> Array:
        """Return where each course's score peaks, as (courses, columns) bool."""
        return self.marked([peaks(each, self.reach, self.wrap) for each in score * self.seen])

    def marked(self, places: list[Array]) -> Array:
        """Return (courses, columns) bool that is set at each course's places."""
        marked = np.zeros(self.seen.shape, bool)
        for row, at in zip(marked, places, strict=True):
            row[at] = True
        return marked

    def choose(self, clarity: Array, spacing: Spacing) -> list[Array]:
        """Return the best joints of each course."""
        places = []
        for profile, seen in zip(clarity, self.seen, strict=True):
            at = peaks((profile + 1) * seen, self.reach, self.wrap)
            if len(at):
                first, last = (0, len(seen)) if self.wrap else np.flatnonzero(seen)[[0, -1]]
                at = at[choose_joints(at, profile[at], spacing, (first, last), self.wrap)]
            places.append(at)
        return places

    def lengths(self, places: list[Array]) -> Array:
        """Return the lengths of all pieces between two joints."""
        return np.concatenate([lengths_between(p, self.wrap * self.seen.shape[1]) for p in places])


def find_heads(view: View, joints: Joints, mortar: Mortar) -> Heads:
    """Return the head joints between the bed joints of `joints`."""
    tops, bottoms = joints.courses(view)
    pitch, wrap = float(np.median(bottoms - tops)), view.wraps[1]
    bands, seen = _bands(view, joints, mortar)
    courses = _Courses(seen, pitch, max(mortar.reach + 2, int(pitch / 12)), wrap)
    signs, spans = _signs(bands, mortar, pitch, wrap)
    return _of_bricks(signs, courses) or _of_boards(spans, courses)


def _of_bricks(signs: Array, courses: _Courses) -> Heads | None:
    """Learn in turns what a head joint looks like and which lengths are usual, from the clearest
    lines on. Return None if there are too few for a wall."""
    reach, wrap, shortest = courses.reach, courses.wrap, SHORTEST * courses.pitch
    score = running_mean(np.maximum(signs[0], signs[1]), 1, wrap)
    heights = np.sort(score[courses.marks(score)])[::-1]
    fewest = max(int(courses.seen.sum() / (BOARD * courses.pitch)), 3)
    if len(heights) < 2 * fewest or heights[fewest // 2] < FAINTEST:
        return None
    places = courses.choose(score / heights[fewest - 1], Spacing.free(shortest))
    for _ in range(3):
        lengths, taken = courses.lengths(places), courses.marked(places)
        elsewhere = ~running_max(taken, reach, wrap)
        others = courses.marks(score + 1) & elsewhere
        if not len(lengths) or not others.any():
            return None
        weights = discriminant(signs[:, taken], signs[:, others], 0.3).clip(0)
        score = running_mean(weighted_sum(weights, signs), 1, wrap)
        near = running_max(score, reach // 2, wrap)
        low, high = np.percentile(near[others], (50, 84))
        usual = max(float(np.median(near[taken]) - low), 1e-9)
        margin = usual / max(high - low, 1e-9)
        clarity = eased((score - low) / usual, margin) * courses.seen
        spacing = Spacing.learn(lengths, shortest)
        places = courses.choose(clarity + _bond(taken, courses), spacing)
    lengths = courses.lengths(places)
    if margin < LEAST_MARGIN or len(lengths) < 3 or lengths.sum() < 0.25 * courses.seen.sum():
        return None
    are_boards = bool(np.median(lengths) > BOARD * courses.pitch)
    return Heads([each + 0.5 for each in places], clarity, spacing, are_boards)


def _of_boards(spans: Array, courses: _Courses) -> Heads:
    """Return only the lines that plainly cross a whole board."""
    spans = running_mean(spans, 1, courses.wrap) * courses.seen
    marks = spans[courses.marks(spans)]
    least = max(BUTT_JOINT, BUTT_MARGIN * np.percentile(marks, 90) if len(marks) else 0)
    clarity, spacing = spans * (EVEN_ODDS / least), Spacing.free(courses.pitch)
    return Heads([each + 0.5 for each in courses.choose(clarity, spacing)], clarity, spacing, True)


def _bands(view: View, joints: Joints, mortar: Mortar) -> tuple[Array, Array]:
    """Return the means of likeness and planes as (planes, bands, courses, columns), and what is
    valid as (courses, columns)."""
    rows, columns = view.shape
    numbers, across = np.arange(len(joints.courses(view)[0]))[:, None], np.arange(columns)
    top, bottom = (joints.rows_at(each, numbers, across, view) for each in joints.courses(view))
    inset = np.minimum(mortar.width / 2 + 1 + 0.04 * (bottom - top), 0.3 * (bottom - top))
    top, bottom = top + inset, bottom - inset
    full = bottom - top
    if not view.wraps[0]:
        top, bottom = top.clip(0, rows - 1), bottom.clip(1, rows)
    edges = top + np.linspace(0, 1, BANDS + 1)[:, None, None] * (bottom - top)
    starts = edges[:-1].astype(np.intp)
    stops = np.maximum(edges[1:].astype(np.intp), starts + 1)
    places = [(each % rows * columns + across, each // rows) for each in (starts, stops)]
    counts = (stops - starts).astype(np.float32)

    def means(plane: Array) -> Array:
        sums = np.zeros((rows + 1, columns), np.float32)
        for row in range(rows):
            np.add(sums[row], plane[row], out=sums[row + 1])
        first, last = (sums.take(at) + turns.astype(np.float32) * sums[-1] for at, turns in places)
        return (last - first) / counts

    seen = (means(view.valid) > 0.99).all(0) & (bottom - top > 0.35 * full)
    return np.stack([means(each) for each in (mortar.likeness, *view.planes)]), seen


def _signs(bands: Array, mortar: Mortar, pitch: float, wrap: bool) -> tuple[Array, Array]:
    """Return what speaks for a joint, as (signs, courses, columns). The first two are likeness."""
    slant = 1 + int(pitch / 40)
    wide, thin = max(mortar.reach, 1), mortar.reach // 3

    def spanning(values: Array) -> Array:
        ordered = np.sort(running_max(values, slant, wrap), 0)
        return (0.5 * ordered[:4].mean(0) + 0.5 * values.mean(0)).clip(0)

    signs = []
    for reach in (wide, thin):
        lines = np.minimum(*flanks(bands[0], reach, wrap))
        signs.append(spanning(lines))
    spans = np.sort(running_max(lines, slant, wrap), 0)[1]
    for reach in (wide, thin):
        before, after = flanks(bands[1], reach, wrap)
        signs += [spanning(np.minimum(before, after)), spanning(-np.maximum(before, after))]
    before, after = flanks(bands[1:], wide, wrap)
    signs.append(spanning(np.sqrt(((before - after) ** 2).sum(0))))
    slopes = np.abs(np.gradient(bands[1:].mean(1), axis=-1)).sum(0)
    signs.append(running_mean(slopes, wide + 1, wrap) * 3)
    return np.stack(signs), spans


def _bond(taken: Array, courses: _Courses) -> Array:
    """Return the clarity that places gain from joints in the courses that repeat theirs."""
    reach, seen, wrap = int(courses.pitch / 8) + 1, courses.seen, courses.wrap
    near = running_max(taken, reach, wrap)
    best, gain = 0.3, np.zeros(taken.shape, np.float32)
    for step in range(1, min(len(taken) - 1, 5)):
        pairs = taken[step:] & seen[:-step]
        agreement = (pairs & near[:-step]).sum() / (pairs.sum() + 3) - near.mean()
        if agreement > best:
            best, gain = agreement, np.zeros(taken.shape, np.float32)
            gain[step:] += near[:-step]
            gain[:-step] += near[step:]
    return BOND_HELP * best * running_mean(gain, reach, wrap) / 2
