"""Finding the head joints of each course, where they show and where the bond expects them."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ....arrays import Array
from .joints import Joints
from .mortar import Mortar, discriminant, weighted_sum
from .profiles import peaks, running_max, running_mean, weighted_median
from .signs import Signs, read_signs
from .spacing import EVEN_ODDS, Spacing, choose_joints, eased, lengths_between
from .view import View

SHORTEST = 0.3
"""The least length of a piece, against the usual height."""
HEADER = 0.65
"""The greatest length of a header, against the usual one."""
SLENDER = (4.0, 6.0, 9.0)
"""Pieces that are this many times as long as high are boards: if they have grain and any lengths,
if they have one of the two, and in any case."""
GRAIN = 1.35
"""How many times more a face with grain changes across its course than along it."""
FAINTEST, FULLNESS = 0.16, 0.45
"""The least likeness that a wall's head joints have over nearly their whole height, and its share
of their strongest part's. Knots and nail heads reach two thirds of each."""
ALIKE = 0.6
"""The share of pieces of one length that proves a bond, however faint. Chance gives up to 0.45."""
BUTT_JOINT = 0.3
"""The least likeness that a board's end has over nearly its whole width."""
BUTT_HAIRLINE = 0.02
"""The same for its own contrast, where the long joints are too faint to say what one looks like."""
BUTT_MARGIN = 6.5
"""How many times it exceeds four fifths of the marks on boards."""
ROUNDS = 3
"""Of learning. Few joints change after the second."""
BOND_HELP = 0.3
"""The clarity that a place gains where a strict bond has joints above and below it."""


@dataclass(frozen=True, eq=False)
class Heads:
    """The head joints of each course, and how well they were seen."""

    places: list[Array]
    clarity: Array
    """(courses, columns): 1 at a usual head joint, and 0 at a usual mark on a face."""
    spacings: list[Spacing]
    """For each course."""
    are_boards: bool
    """Whether pieces are so long that those that run out of sight count too."""
    margin: float | None = None
    """How far a usual joint stands above the marks on faces, in deviations of these. None if
    there are too few joints to have a usual one."""
    is_bonded: bool = False
    """Whether most pieces have one length."""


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

    def choose(self, clarity: Array, spacings: list[Spacing]) -> list[Array]:
        """Return the best joints of each course."""
        places = []
        for profile, seen, spacing in zip(clarity, self.seen, spacings, strict=True):
            at = peaks((profile + 1) * seen, self.reach, self.wrap)
            if len(at):
                first, last = (0, len(seen)) if self.wrap else np.flatnonzero(seen)[[0, -1]]
                at = at[choose_joints(at, profile[at], spacing, (first, last), self.wrap)]
            places.append(at)
        return places

    def spacings(self, places: list[Array]) -> list[Spacing]:
        """Return each course's spacing. Courses of headers have one of their own."""
        lengths = [self.lengths([each]) for each in places]
        together = np.concatenate(lengths)
        short = HEADER * weighted_median(together, together)
        kinds = [len(each) > 3 and bool((each < short).mean() > 0.6) for each in lengths]
        learned = {
            kind: Spacing.learn(
                np.concatenate(list(compress(lengths, np.equal(kinds, kind)))),
                SHORTEST * self.pitch,
            )
            for kind in set(kinds)
        }
        return [learned[kind] for kind in kinds]

    def lengths(self, places: list[Array]) -> Array:
        """Return the lengths of all pieces between two joints."""
        return np.concatenate([lengths_between(p, self.wrap * self.seen.shape[1]) for p in places])


def find_heads(view: View, joints: Joints, mortar: Mortar, grain: float) -> Heads:
    """Return the head joints between the bed joints of `joints`. For `grain`, see `Soundness`."""
    signs, pitch = read_signs(view, joints, mortar), joints.pitch
    courses = _Courses(signs.seen, pitch, max(mortar.reach + 2, int(pitch / 12)), view.wraps[1])
    return _of_bricks(signs, courses, grain) or _of_boards(signs, courses)


def _of_bricks(signs: Signs, courses: _Courses, grain: float) -> Heads | None:
    """Learn in turns what a head joint looks like and which lengths are usual, from the clearest
    lines on. Return None if these prove to be mere marks."""
    reach, wrap, shortest = courses.reach, courses.wrap, SHORTEST * courses.pitch
    score = running_mean(signs.likeness, 1, wrap)
    heights = np.sort(score[courses.marks(score)])[::-1]
    fewest = max(int(courses.seen.sum() / (SLENDER[-1] * courses.pitch)), 3)
    if len(heights) < fewest:
        return None
    places = courses.choose(score / heights[fewest - 1], [Spacing.free(shortest)] * len(score))
    for _ in range(ROUNDS):
        lengths, taken = courses.lengths(places), courses.marked(places)
        others = courses.marks(score + 1) & ~running_max(taken, reach, wrap)
        if not len(lengths) or not others.any():
            return None
        weights = discriminant(signs.kinds[:, taken], signs.kinds[:, others], 0.3).clip(0)
        score = running_mean(weighted_sum(weights, signs.kinds), 1, wrap)
        near = running_max(score, reach // 2, wrap)
        low, high = np.percentile(near[others], (50, 84))
        usual = max(float(np.median(near[taken]) - low), 1e-9)
        margin = usual / max(high - low, 1e-9)
        clarity = eased((score - low) / usual, margin) * courses.seen
        spacings = courses.spacings(places)
        places = courses.choose(clarity + _bond(taken, courses), spacings)
    lengths, taken = courses.lengths(places), courses.marked(places)
    if len(lengths) < 2:
        return None
    weakest, strongest = (running_max(n, 2, wrap)[taken] for n in (signs.weakest, signs.strongest))
    are_full = (
        np.median(weakest) > FAINTEST and np.median(weakest / strongest.clip(1e-3)) > FULLNESS
    )
    ordered = np.sort(lengths)
    alike = (ordered.searchsorted(1.17 * ordered) - np.arange(len(ordered))).max()
    is_bonded = alike > ALIKE * len(lengths) + 1
    if not (are_full or is_bonded):
        return None
    slenderness = max(np.median(lengths), courses.seen.sum() / taken.sum()) / courses.pitch
    are_boards = slenderness > SLENDER[int(grain < GRAIN) + int(is_bonded)]
    return Heads(
        [each + 0.5 for each in places],
        clarity,
        spacings,
        bool(are_boards),
        margin,
        bool(is_bonded),
    )


def _of_boards(signs: Signs, courses: _Courses) -> Heads:
    """Return only the lines that plainly cross a whole board."""
    clarity = np.zeros(courses.seen.shape, np.float32)
    # Where boards have gaps along them, a step without one is a stain.
    plainest = (signs.weakest, BUTT_JOINT) if signs.likeness.any() else (signs.step, BUTT_HAIRLINE)
    for spans, faintest in (plainest, (signs.hairline, BUTT_HAIRLINE)):
        spans = running_mean(spans, 1, courses.wrap)
        marks = spans[courses.marks(spans + 1)]
        least = max(faintest, BUTT_MARGIN * np.percentile(marks, 80) if len(marks) else 0)
        clarity = np.maximum(clarity, spans * np.float32(EVEN_ODDS / least))
    spacings = [Spacing.free(courses.pitch)] * len(clarity)
    return Heads(
        [each + 0.5 for each in courses.choose(clarity, spacings)], clarity, spacings, True
    )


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
