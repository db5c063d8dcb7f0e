"""What speaks for a head joint at each column of each course."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from .joints import Joints
from .mortar import Mortar
from .profiles import flanks, rises, running_max, running_mean
from .view import View

BANDS = 6
"""The level bands that a course is read in. A knot or a crack shows in only some."""


@dataclass(frozen=True, eq=False)
class Signs:
    """Arrays whose last axes are (courses, columns)."""

    seen: Array
    """Whether enough of the course is valid."""
    likeness: Array
    """How strong a line is that looks like a bed joint, which would have 1."""
    kinds: Array
    """A stack: such lines, pale and dark lines of several widths, steps and edges."""
    weakest: Array
    """The likeness of a line that all bands but one reach."""
    strongest: Array
    """The likeness that two bands reach."""
    hairline: Array
    """How much paler or darker a thin line is than the faces, in all bands but one."""
    step: Array
    """The same for a sharp step in lightness, which is all that shows where boards touch."""


def read_signs(view: View, joints: Joints, mortar: Mortar) -> Signs:
    """Return the signs of head joints between the bed joints."""
    wrap, (bands, seen) = view.wraps[1], _bands(view, joints, mortar)
    slant = 1 + int(joints.pitch / 30)

    def ranked(lines: Array) -> Array:
        # Each band may have the line a little to one side.
        return np.sort(np.moveaxis(running_max(lines, slant, wrap), 0, -1).copy())

    def spanning(lines: Array, ranks: Array) -> Array:
        weaker = (ranks[..., 0] + ranks[..., 1] + ranks[..., 2] + ranks[..., 3]) / 4
        return (0.6 * weaker + 0.4 * lines.mean(0)).clip(0) * seen

    wide = max(mortar.reach, 1)
    reaches = sorted({wide, wide // 2, wide // 5})
    alike = [np.minimum(*flanks(bands[0], reach, wrap)) for reach in reaches]
    ranks = [ranked(each) for each in alike]
    kinds = [spanning(*each) for each in zip(alike, ranks, strict=True)]
    likeness = np.max(kinds, 0)
    others = []
    for reach in (wide, wide // 4):
        before, after = flanks(bands[1], reach, wrap)
        others += [np.minimum(before, after), -np.maximum(before, after)]
    others.append(np.sqrt((np.subtract(*flanks(bands[1:], wide // 2, wrap)) ** 2).sum(0)))
    kinds += [spanning(each, ranked(each)) for each in others]
    slopes = np.abs(np.gradient(bands[1:].mean(1), axis=-1)).sum(0)
    kinds.append(3 * running_mean(slopes, wide + 1, wrap) * seen)
    weakest, strongest = (np.max([each[..., n] for each in ranks], 0) * seen for n in (1, -2))
    hairline = np.maximum(*(ranked(each)[..., 1] for each in others[2:4])) * seen
    sharp, lasting = (rises(bands[1], reach, wrap) for reach in (2, int(joints.pitch / 2) + 2))
    # The edge of a knot is sharp too, but the board's own colour returns beyond it.
    steps = (np.minimum(sign * sharp, 1.5 * sign * lasting) for sign in (-1, 1))
    step = np.maximum(*(np.sort(np.moveaxis(each, 0, -1).copy())[..., 1] for each in steps)) * seen
    return Signs(seen, likeness, np.stack(kinds), weakest, strongest, hairline, step)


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
