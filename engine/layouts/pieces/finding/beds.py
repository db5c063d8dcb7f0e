"""Finding the bed joints: lines of one look that run the whole way across."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array
from .profiles import flanks, peaks, rises, running_max, running_mean, weighted_median
from .spacing import ODD_LENGTH, Spacing, choose_joints, eased, lengths_between
from .view import View

STRIPS = 40
"""The upright strips that a picture is read in. Fewer blur a wandering joint; more are noisy."""
REACHES = (0, 1, 2, 3, 5, 7, 10, 14, 20)
"""Half the widths of joint that are tried."""
LOOKS = 3
"""How many of the strongest looks are tried in full."""
CALMEST = 0.04
"""The least noise of a profile, against its joints. Beyond it, the stronger look wins."""
CHANCE = 1.5
"""How many times the noise of a profile its peaks reach by chance."""
EVEN_WORTH = 0.45
"""What courses of equal height are worth, against joints that stand out."""
STEP_COST = 1.2
"""What a path pays for each step off its row, in deviations of the lines. Less follows grain."""
BAND = 10
"""Half the height of the narrowest band that is too broad for a thin joint."""
LOWEST = 6
"""The least height of a course, in pixels."""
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
class Lines:
    """How strongly lines of one look show in the strips."""

    strength: Array
    """(strips, rows)"""
    reach: int
    """About half their width."""
    profile: Array
    """Their strength along each whole row, above that of a usual row."""


@dataclass(frozen=True, eq=False)
class Beds:
    """The bed joints that were found."""

    paths: Array
    """(joints, strips): the row of each joint's middle, from the top."""
    lines: Lines
    """What they were found in."""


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


def find_beds(strips: Strips, colors: int) -> Beds | None:
    """Return the joints of the look and the spacing that stand out best, if there are two."""
    if not strips.valid.any():
        return None
    best: tuple[float, Array, Lines] | None = None
    for lines in _likely_lines(strips, colors):
        for worth, rows in _choices(lines, strips):
            if best is None or worth > best[0]:
                best = worth, rows, lines
    if best is None:
        return None
    _, rows, lines = best
    return Beds(trace(strips, lines, rows, WANDER * float(np.median(np.diff(rows)))), lines)


def _likely_lines(strips: Strips, colors: int) -> list[Lines]:
    """Return the looks in which the strongest lines run across: each a plane, sign and width."""
    found = []
    for reach in (n for n in REACHES if n == 0 or 36 * n < strips.valid.shape[1]):
        before, after = flanks(strips.planes, reach, strips.wrap)
        looks = np.concatenate([-np.maximum(before, after), np.minimum(before, after)[:colors]])
        for strength, profile in zip(looks, _level_profile(looks, strips, reach), strict=True):
            heights = profile[peaks(profile, 2 * reach + 3, strips.wrap)]
            found.append((float((heights**2 * heights).sum()), strength, reach))
    ranked = [each[1:] for each in sorted(found, key=lambda each: -each[0])]
    likely = ranked[:LOOKS] + [each for each in ranked[LOOKS:] if each[1] < 3][:2]
    likely += [(_edges(strips, stretch, breadth), 1) for stretch, breadth in ((4, 1), (0, 4))]
    return [Lines(each, reach, _path_profile(each, strips, reach)) for each, reach in likely]


def _edges(strips: Strips, stretch: int, breadth: int) -> Array:
    """Return hairlines of any colour and steps, which are all that shows between close boards.

    They are read over `stretch` more strips on either side, in which swaying grain cancels out.
    """
    planes = running_mean(strips.planes.swapaxes(1, 2), stretch).swapaxes(1, 2)
    before, after = flanks(planes, 0, strips.wrap)
    hairlines = np.maximum(np.minimum(before, after), -np.maximum(before, after)).max(0).clip(0)
    return hairlines + np.sqrt((rises(planes, breadth, strips.wrap) ** 2).sum(0)) / 2


def _level_profile(lines: Array, strips: Strips, reach: int) -> Array:
    """Return how strong lines are along each row. Roots favour unbroken ones."""
    roots = np.sqrt(running_max(lines, 1 + reach // 2, strips.wrap).clip(0)) * strips.valid
    return _above_usual(roots.sum(-2) / strips.valid.sum(0, np.float32).clip(1), strips)


def _path_profile(lines: Array, strips: Strips, reach: int) -> Array:
    """Like `_level_profile`, along the best path through each row of the middle strip."""
    roots = np.sqrt(lines.clip(0))
    usual, spread = roots[strips.valid].mean(), roots[strips.valid].std()
    gains, middle = (roots - usual) * strips.valid, len(roots) // 2
    total = gains[middle].copy()
    for half in (gains[:middle], gains[:middle:-1]):
        worth = np.zeros_like(total)
        for gain in half:
            worth += gain
            stepped = running_max(worth, 1 + reach // 3, strips.wrap) - STEP_COST * spread
            worth = np.maximum(worth, stepped)
        total += worth
    # Few strips would make a path look good by chance.
    counts = strips.valid.sum(0, np.float32)
    profile = _above_usual((usual + total / counts.clip(counts.max() / 2)).clip(0), strips)
    # A band of bold grain raises many rows alike, where a joint raises few.
    broad = BAND + 4 * reach
    floor = running_max(-running_max(-profile, broad, strips.wrap), broad, strips.wrap)
    return profile - floor.clip(0)


def _above_usual(roots: Array, strips: Strips) -> Array:
    counts = strips.valid.sum(0)
    seen, squares = counts > LEAST_SEEN * counts.max(), roots**2
    return (squares - np.median(squares[..., seen], -1, keepdims=True)) * seen


def _choices(lines: Lines, strips: Strips) -> Iterator[tuple[float, Array]]:
    """Yield the worth and rows of joints: starting from any spacing, and from an even one."""
    profile, wrap, near = lines.profile, strips.wrap, 2 * lines.reach + 3
    places, rows = peaks(profile, near, wrap), len(profile)
    if len(places) < 2:
        return
    heights = profile[places].astype(np.float64)
    seen = np.flatnonzero(strips.valid.any(0))
    span = (0, rows) if wrap else (seen[0], seen[-1])
    lowest = max(2 * near, LOWEST)
    starts = [(weighted_median(heights, heights**2), Spacing.free(lowest))]
    if period := _period(profile, lowest):
        highest = np.sort(heights)[-max((span[1] - span[0]) // period, 1) :]
        starts.append((float(np.median(highest)), Spacing.learn(np.full(30, period), 0.6 * period)))
    for usual, spacing in starts:
        clarity = heights / usual
        for _ in range(3):
            chosen = choose_joints(places, clarity, spacing, span, wrap)
            if len(chosen) < 2:
                break
            lengths = lengths_between(places[chosen], rows * wrap)
            usual = float(np.median(heights[chosen]))
            spacing = Spacing.learn(lengths, max(0.3 * weighted_median(lengths, lengths), lowest))
            rest = np.delete(heights, chosen)
            # Among few peaks, some stand out by chance.
            unknown = (0.35 * usual) ** 2 / len(heights)
            noise = math.sqrt((rest**2).sum() / (len(rest) + 2) + unknown) + CALMEST * usual
            clarity = eased(heights / usual, 2 * usual / noise)
        else:
            evenness = (ODD_LENGTH / 2 - spacing.cost(lengths).clip(max=ODD_LENGTH)).sum()
            plainness = portable.log((heights[chosen] / (CHANCE * noise)).clip(0.3)).sum()
            # Two lengths are often alike by chance, and so are all that can hardly be shorter.
            evenness *= (len(lengths) - 1) / (len(lengths) + 2) * (1 - lowest / lengths.mean()) ** 2
            worth = (plainness + EVEN_WORTH * evenness) * math.sqrt(usual)
            yield float(worth), places[chosen]


def _period(profile: Array, shortest: int) -> int:
    """Return the shortest distance at which a profile's peaks repeat well, or else 0."""
    soft = running_mean(np.sqrt(profile.clip(0)), 2)
    shape = (2 * len(soft),)
    waves = portable.spectrum(soft - soft.mean(), shape)
    likeness = portable.correlation(waves, waves, shape)[: len(soft) // 3 + 1]
    lags = peaks(likeness, 3, False)
    lags = lags[lags > shortest]
    return int(lags[(likeness[lags] >= 0.7 * likeness[lags].max()).argmax()]) if len(lags) else 0


def trace(strips: Strips, lines: Lines, rows: Array, wander: float) -> Array:
    """Return the paths of the joints near these rows, as (joints, strips), by Viterbi's method."""
    strength = lines.strength.clip(0) * strips.valid
    offsets = np.arange(-int(wander), int(wander) + 1)
    near = strength.take(rows[:, None] + offsets, 1, mode="wrap" if strips.wrap else "clip")
    usual = max(float(np.median(near.max(2)[strips.valid[:, rows]])), 1e-6)
    gains = np.sqrt(near / usual) - 0.3 * (offsets / (wander + 1)) ** 2
    bends = np.abs(offsets[:, None] - offsets) / (lines.reach + 2)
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


def on_steps(strips: Strips, paths: Array) -> Array:
    """Return level paths on the sharpest steps near these, for boards that touch.

    Such boards are straight, and with no gap to follow a traced path strays into the grain.
    """
    steps = np.sqrt((np.diff(strips.planes, prepend=strips.planes[..., :1]) ** 2).sum(0))
    profile = (steps * strips.valid).sum(0)
    near = (np.median(paths, 1).astype(np.intp)[:, None] + np.arange(-4, 6)).clip(
        0, len(profile) - 1
    )
    return np.take_along_axis(near, profile[near].argmax(1)[:, None], 1) + 0 * paths
