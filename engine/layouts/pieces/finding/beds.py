"""Finding the bed joints: lines of one look that run the whole way across."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from .profiles import flanks, peaks, ridges, running_max, running_mean, weighted_median
from .spacing import Spacing, choose_joints, lengths_between
from .view import View

STRIPS = 40
"""The upright strips that a picture is read in. Fewer blur a wandering joint; more are noisy."""
REACHES = (0, 1, 2, 3, 5, 7, 10, 14, 20)
"""Half the widths of joint that are tried."""
LEAST_SEEN = 0.2
"""The share of the best row's valid strips that a row needs to hold a joint."""
WANDER = 0.22
"""How far a joint may stray from its row, against the height of a course."""
BEND_COST = 0.5
"""The cost of straying by a joint's width from strip to strip, against a usual joint's gain."""


@dataclass(frozen=True, eq=False)
class Strips:
    """A view with its columns merged into strips."""

    planes: Array
    """(planes, strips, rows)"""
    valid: Array
    """(strips, rows) bool"""
    middles: Array
    """The column in the middle of each strip."""
    wrap: bool
    """Whether the rows continue around."""


@dataclass(frozen=True, eq=False)
class Look:
    """What tells a joint from a face."""

    weights: Array
    """For each plane. Their sum is higher in joints."""
    reach: int
    """About half the width of a joint."""

    def of(self, planes: Array) -> Array:
        """Return the weighted sum of planes along the first axis."""
        return sum(np.float32(w) * plane for w, plane in zip(self.weights, planes, strict=True))


def strips_of(view: View) -> Strips:
    """Return the mean of each strip's valid pixels."""
    columns = view.shape[1]
    edges = np.linspace(0, columns, min(STRIPS, max(columns // 8, 1)) + 1).astype(np.intp)
    counts = np.add.reduceat(view.valid, edges[:-1], 1, np.float32).T
    means = np.add.reduceat(view.planes, edges[:-1], 2).transpose(0, 2, 1)
    means = means / np.diff(edges).astype(np.float32)[:, None]
    valid = counts == np.diff(edges)[:, None]
    # What is not valid repeats the valid row before it, or else the first, and so makes no line.
    rows = np.maximum.accumulate(np.where(valid, np.arange(valid.shape[1]), -1), 1)
    rows = np.where(rows < 0, valid.argmax(1)[:, None], rows)
    filled = np.take_along_axis(means, rows[None], 2)
    return Strips(filled, valid, (edges[1:] + edges[:-1]) / 2, view.wraps[0])


def find_look(strips: Strips, colors: int) -> Look:
    """Return the plane, sign and width in which the strongest lines run across."""
    best, count = (-1.0, 0, 0, 0), len(strips.planes)
    for reach in (n for n in REACHES if n == 0 or 36 * n < strips.valid.shape[1]):
        before, after = flanks(strips.planes, reach, strips.wrap)
        for sign, lines in (
            (-1, -np.maximum(before, after)),
            (1, np.minimum(before, after)[:colors]),
        ):
            for plane, profile in enumerate(_along(lines, strips, reach)):
                heights = profile[peaks(profile, 2 * reach + 3, strips.wrap)]
                best = max(best, (float((heights**2 * heights).sum()), plane, sign, reach))
    return Look(best[2] * (np.arange(count) == best[1]), best[3])


def _along(lines: Array, strips: Strips, reach: int) -> Array:
    """Return how strong lines are along each row, above the usual. Roots favour unbroken ones."""
    roots = np.sqrt(running_max(lines, 1 + reach // 2, strips.wrap).clip(0)) * strips.valid
    counts = strips.valid.sum(0)
    seen = counts > LEAST_SEEN * counts.max()
    profile = (roots.sum(-2) / np.maximum(counts, 1).astype(np.float32)) ** 2
    return (profile - np.median(profile[..., seen], -1, keepdims=True)) * seen


def find_beds(strips: Strips, look: Look) -> Array:
    """Return each bed joint's middle at each strip, as (joints, strips), from the top."""
    lines = ridges(look.of(strips.planes), look.reach, strips.wrap)
    profile = running_mean(_along(lines, strips, look.reach), 1 + look.reach // 2, strips.wrap)
    places = peaks(profile, 2 * look.reach + 3, strips.wrap)
    if len(places) < 2:
        return np.zeros((0, len(strips.middles)))
    heights, rows = profile[places].astype(np.float64), len(profile)
    usual = weighted_median(heights, heights**2)
    seen = np.flatnonzero(strips.valid.any(0))
    span = (0, rows) if strips.wrap else (seen[0], seen[-1])
    spacing = Spacing.free(4 * look.reach + 6)
    for _ in range(3):
        chosen = choose_joints(places, heights / usual, spacing, span, strips.wrap)
        if len(chosen) < 2:
            return np.zeros((0, len(strips.middles)))
        lengths = lengths_between(places[chosen], rows if strips.wrap else None)
        pitch, usual = weighted_median(lengths, lengths), float(np.median(heights[chosen]))
        spacing = Spacing.learn(lengths, 0.3 * pitch)
    return trace(strips, look, places[chosen], WANDER * float(np.median(lengths)))


def trace(strips: Strips, look: Look, rows: Array, wander: float) -> Array:
    """Return the paths of the joints near these rows, as (joints, strips), by Viterbi's method."""
    before, after = flanks(look.of(strips.planes), look.reach, strips.wrap)
    lines = (np.minimum(before, after) + (before + after) / 4).clip(0) * strips.valid
    offsets = np.arange(-int(wander), int(wander) + 1)
    near = lines.take(rows[:, None] + offsets, 1, mode="wrap" if strips.wrap else "clip")
    usual = max(float(np.median(near.max(2)[strips.valid[:, rows]])), 1e-6)
    gains = np.sqrt(near / usual) - 0.3 * (offsets / (wander + 1)) ** 2
    bends = np.abs(offsets[:, None] - offsets) / (look.reach + 2)
    bends = BEND_COST * (bends + bends**2) / 2
    worth, steps = gains[0], []
    for gain in gains[1:]:
        through = worth[:, None, :] - bends
        steps.append(through.argmax(2))
        worth = gain + through.max(2)
    path = [worth.argmax(1)]
    for step in reversed(steps):
        path.append(step[np.arange(len(rows)), path[-1]])
    paths = rows[:, None] + offsets[np.stack(path[::-1], 1)] + 0.5
    return running_mean(paths, 1).astype(np.float64)
