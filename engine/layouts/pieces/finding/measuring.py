"""From joints to pieces: measuring the four joints around each, to a part of a pixel."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from .joints import Joints
from .mortar import Mortar
from .profiles import running_max, running_mean
from .view import View

SAMPLES = 32
"""The places along each side at which its joint is read."""
FAINT, CLEAR = 0.08, 0.3
"""The likeness above the faces from which a joint's own width starts to count, and counts fully."""
NARROWEST, WIDEST = 0.35, 2.2
"""A joint's width against the usual one. Beyond them lies a stain or a piece of its colour."""


@dataclass(frozen=True, eq=False)
class Cells:
    """All that lies between joints, whole or cut off. Sides run top, left, bottom, right."""

    courses: Array
    """The number of each one's course, among `Joints.courses`."""
    slots: Array
    """(cells, 4): the middles of its joints."""
    faces: Array
    """(cells, 4): the edges of its face."""
    closed: Array
    """(cells, 4) bool: whether there is a joint on that side, and not the picture's edge."""
    contrasts: Array
    """(cells, 4): how far each joint's likeness stands above the faces beside it."""
    levels: Array
    """(cells, 4): the likeness at which the face ends on each side."""
    strays: Array
    """How far each one's bed joints stray from level lines."""

    @property
    def sizes(self) -> Array:
        """(cells, 2): the height and length of each slot."""
        return self.slots[:, 2:] - self.slots[:, :2]


class _Measured(NamedTuple):
    """The joints at the first and at the last side of each cell, as (2, cells) arrays."""

    start: Array
    stop: Array
    contrast: Array
    before: Array
    """The likeness at `start`."""
    after: Array
    certainty: Array
    """Of its place, from 0 to 1."""


def measure_cells(view: View, joints: Joints, mortar: Mortar) -> Cells:
    """Return the cells between the joints, course by course from the left."""
    courses, ends, closed = _spans(view, joints)
    paths = joints.courses(view)
    numbers = courses[:, None]
    reach = int(1.5 * mortar.width) + 4
    offsets = np.arange(-reach, reach + 1)
    along = (np.arange(SAMPLES) + 0.5) / SAMPLES
    inset = np.minimum(mortar.width, np.diff(ends) / 4)
    columns = ends[:, :1] + inset + along * (np.diff(ends) - 2 * inset)
    rows = np.stack([joints.rows_at(each, numbers, columns, view) for each in paths])
    strays = np.sort(np.abs(rows - rows.mean(2, keepdims=True)))[..., -3].max(0)
    sections, middles = _sections(view, mortar, rows, columns[None], offsets, 0)
    beds = _in_line(_measure(sections, middles, mortar.width, closed[:, ::2].T), courses)

    top, bottom = beds.stop[0, :, None], beds.start[1, :, None]
    if not view.wraps[0]:
        top, bottom = top.clip(0), bottom.clip(max=view.shape[0])
    rows = top + (0.1 + 0.8 * along[::2] + 0.4 / SAMPLES) * (bottom - top)
    sections, middles = _sections(view, mortar, ends.T[..., None], rows[None], offsets, 1)
    heads = _measure(sections, middles, mortar.width, closed[:, 1::2].T)

    starts, stops, contrasts, before, after, _ = (
        np.stack([bed[0], head[0], bed[1], head[1]], 1)
        for bed, head in zip(beds, heads, strict=True)
    )
    is_first = np.arange(4) < 2
    slots, faces = (starts + stops) / 2, np.where(is_first, stops, starts)
    slots[:, 1::2] = np.where(closed[:, 1::2], slots[:, 1::2], ends)
    faces = np.where(closed, faces, slots)
    levels = np.where(is_first, after, before)
    return Cells(courses, slots, faces, closed, contrasts, levels, strays)


def _spans(view: View, joints: Joints) -> tuple[Array, Array, Array]:
    """Return each cell's course, its (left, right), and which of its four sides are joints."""
    columns, last = view.shape[1], len(joints.heads) - 1
    found = []
    for course, heads in enumerate(joints.heads):
        is_ring = view.wraps[1] and len(heads) > 0
        cuts = [*heads, heads[0] + columns] if is_ring else [0, *heads, columns]
        top, bottom = view.wraps[0] or course > 0, view.wraps[0] or course < last
        for at in range(len(cuts) - 1):
            left, right = is_ring or at > 0, is_ring or at < len(cuts) - 2
            found.append((course, cuts[at], cuts[at + 1], top, left, bottom, right))
    table = np.array(found, np.float64)
    return table[:, 0].astype(np.intp), table[:, 1:3], table[:, 3:] > 0


def _sections(
    view: View, mortar: Mortar, paths: Array, along: Array, offsets: Array, axis: int
) -> tuple[Array, Array]:
    """Return the mean likeness at `offsets` along `axis` from each side's path, and where offset 0
    lies on average. The last axis of `paths` and `along` runs along the sides."""
    paths, along = np.broadcast_arrays(np.floor(paths) + 0.5, along)
    across, beside = view.index(paths[..., None] + offsets, axis), view.index(along, 1 - axis)
    strides = (view.shape[1], 1)
    at = across * strides[axis] + beside[..., None] * strides[1 - axis]
    weights = view.valid.take(at[..., len(offsets) // 2]) + np.float32(1e-6)
    weights /= weights.sum(-1, keepdims=True)
    # Clipping keeps a few black pits from outweighing the rest of a side.
    likeness = mortar.likeness.take(at).clip(-3, 4)
    return (likeness * weights[..., None]).sum(-2), (paths * weights).sum(-1)


def _measure(sections: Array, middles: Array, width: float, closed: Array) -> _Measured:
    """Find each joint in its section. One that is faint gets the usual width, around its path."""
    count = sections.shape[-1]
    places, outer = np.arange(count) - count // 2, max(count // 5, 2)
    gap = int(width / 8)
    sections = -running_max(-running_max(sections, gap), gap)
    faces = [np.median(sections[..., part], -1) for part in (slice(outer), slice(-outer, None))]
    smooth = running_mean(sections, int(width / 5))
    peak = np.where(np.abs(places) <= width / 2 + 1, smooth, -np.inf).argmax(-1)
    level = np.take_along_axis(smooth, peak[..., None], -1)[..., 0]
    contrast = level - np.maximum(*faces)
    for share in (0.35, 0.5):
        levels = [face + share * (level - face) for face in faces]
        start = count - 1 - _crossing(sections[..., ::-1], count - 1 - peak, levels[0])
        stop = _crossing(sections, peak, levels[1])
        # Most of a joint may be mortar, beside a narrow shadow that is far more like a joint.
        inside = np.abs(np.arange(count) - (start + stop)[..., None] / 2)
        inside = inside <= np.maximum(0.3 * (stop - start), 0.5)[..., None]
        level = (sections * inside).sum(-1) / np.maximum(inside.sum(-1), 1)
    trust = ((contrast - FAINT) / (CLEAR - FAINT)).clip(0, 1) * closed
    widths = stop - start
    usual = float(np.median(widths[trust > 0.5])) if (trust > 0.5).any() else width
    trust *= widths < WIDEST * usual + 1
    widths = usual + trust * (widths.clip(max(NARROWEST * usual, 1)) - usual)
    middles = middles + np.minimum(2 * trust, 1) * ((start + stop) / 2 - count // 2)
    # A face that is nearly as like a joint draws the joint towards itself.
    certainty = trust * (contrast / (2 * np.abs(faces[0] - faces[1]) + 1e-3)).clip(0, 1)
    before, after = levels
    return _Measured(middles - widths / 2, middles + widths / 2, contrast, before, after, certainty)


def _in_line(beds: _Measured, courses: Array) -> _Measured:
    """Draw bed joints towards those beside them, as far as their own places are uncertain."""
    middles, weights = (beds.start + beds.stop) / 2, beds.certainty**2 + 0.05
    sums, totals = np.zeros((2, *middles.shape))
    for step in range(-2, 3):
        others = (np.arange(len(courses)) + step).clip(0, len(courses) - 1)
        shares = weights[:, others] * (courses[others] == courses) / (1 + abs(step) / 2)
        sums, totals = sums + shares * middles[:, others], totals + shares
    shift = (1 - beds.certainty) * (sums / totals - middles)
    return beds._replace(start=beds.start + shift, stop=beds.stop + shift)


def _crossing(sections: Array, first: Array, level: Array) -> Array:
    """Return where each section first falls below its level after `first`."""
    count = sections.shape[-1]
    below = (sections < level[..., None]) & (np.arange(count) > first[..., None])
    below[..., -1] = True
    at = below.argmax(-1)
    high, low = (np.take_along_axis(sections, (at + n)[..., None], -1)[..., 0] for n in (-1, 0))
    return at - 1 + ((high - level) / np.maximum(high - low, 1e-6)).clip(0, 1)
