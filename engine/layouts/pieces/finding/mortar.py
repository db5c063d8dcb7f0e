"""Learning from the bed joints how wide a joint is, and how like one each pixel looks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from .joints import Joints
from .view import View

SAMPLES = 5000
"""The places along bed joints that are learned from."""
WIDEST = 0.2
"""How far a joint may reach from its path, against the height of a course."""
UNLIKE = 0.4
"""The share of the greatest difference from the faces that still counts as joint. At a half, the
mortar beside a black shadow would be lost."""
FEWEST_HEADS = 20
"""Fewer head joints teach the look of their own pieces."""
NOISE = 0.004
"""The least deviation of any plane."""


@dataclass(frozen=True, eq=False)
class Mortar:
    """What fills the joints, be it mortar, a shadow or a gap."""

    likeness: Array
    """(rows, columns) float32: 0 on a usual face, 1 in a usual bed joint."""
    width: float
    """Of a usual bed joint."""
    shift: float
    """How far the middle of a bed joint lies below its path."""

    @classmethod
    def unseen(cls, view: View) -> "Mortar":
        """Return the mortar of pieces that touch: a hairline that no pixel looks like."""
        return cls(np.zeros(view.shape, np.float32), 1, 0)

    @property
    def reach(self) -> int:
        return max(round((self.width - 1) / 2), 0)


def learn_mortar(view: View, joints: Joints, reach: int) -> Mortar:
    """Return the mortar: what differs from the faces in the mean section across the joints.

    `reach` is about half the width of the lines that they were found as. Head joints teach too,
    once there are some: the sun may light their mortar, and leave that of the beds in shadow.
    """
    far = min(max(int(WIDEST * joints.pitch), 1), 4 * reach + 12)
    beside = np.linspace(far + 1, max(min(joints.pitch / 2, 3 * far), far + 1), 4)
    offsets = np.concatenate([np.arange(-far, far + 1), -beside, beside])
    taught = [_parted(_across_beds(view, joints, offsets), far, reach, view.colors)]
    if sum(map(len, joints.heads)) >= FEWEST_HEADS:
        taught.append(_parted(_across_heads(view, joints, offsets), far, reach, view.colors))
    inside, faces = (np.concatenate([each[n] for each in taught], 1) for n in (0, 1))
    shade = np.float32(np.percentile(faces[0], 10))

    def features(planes: Array) -> list[Array]:
        # A shadow in pale mortar is joint too, which no sum of the planes alone can say.
        return [*planes, (shade - planes[0]).clip(0)]

    weights = discriminant(np.stack(features(inside)), np.stack(features(faces)))
    if weights[-1] < 0:
        weights = np.append(discriminant(inside, faces), 0)
    low, high = (float(weighted_sum(weights, features(each)).mean()) for each in (faces, inside))
    scale = 1 / max(high - low, 1e-9)
    likeness = weighted_sum(weights * scale, features(view.planes)) - np.float32(low * scale)
    first, last = taught[0][2]
    return Mortar(likeness, last + 1 - first, (first + last) / 2 - far)


def weighted_sum(weights: Array, planes: Iterable[Array]) -> Array:
    """Return the sum of the planes, each times its weight."""
    first, *others = (np.float32(w) * plane for w, plane in zip(weights, planes, strict=True))
    return sum(others, first)


def discriminant(these: Array, others: Array, steadiness: float = 0.05) -> Array:
    """Return the weights that best tell two sets of (features, samples) apart, after Fisher."""
    means = [each.mean(1, dtype=np.float64) for each in (these, others)]
    spread = np.zeros((len(these), len(these)))
    for each, mean, share in zip((these, others), means, (0.3, 0.7), strict=True):
        apart = each[:, :: each.shape[1] // 4000 | 1] - mean[:, None]
        spread += share * (apart[:, None] * apart).mean(2)
    spread += np.diag(steadiness * spread.diagonal() + NOISE**2)
    return portable.solve(spread, means[0] - means[1])


def _across_beds(view: View, joints: Joints, offsets: Array) -> Array:
    count = len(joints.beds)
    columns = np.linspace(0, view.shape[1] - 1, min(SAMPLES // count + 1, view.shape[1]))
    rows = joints.rows_at(joints.beds, np.arange(count)[:, None], columns, view)
    return _sections(view, rows.reshape(-1, 1) + offsets, np.tile(columns, count)[:, None])


def _across_heads(view: View, joints: Joints, offsets: Array) -> Array:
    columns = np.concatenate(joints.heads)
    courses = np.repeat(np.arange(len(joints.heads)), [len(each) for each in joints.heads])
    top, bottom = (joints.rows_at(each, courses, columns, view) for each in joints.courses(view))
    shares = np.linspace(0.25, 0.75, SAMPLES // len(columns) + 1)
    rows = (top + shares[:, None] * (bottom - top)).reshape(-1, 1)
    return _sections(view, rows, np.tile(columns, len(shares))[:, None] + offsets)


def _sections(view: View, rows: Array, columns: Array) -> Array:
    """Return the planes at (sections, offsets) places, without sections that are not valid."""
    at = view.index(rows, 0), view.index(columns, 1)
    is_seen = view.valid[at].all(1)
    return view.planes[:, *at][:, is_seen if is_seen.sum() > 20 else slice(None)]


def _parted(sections: Array, far: int, reach: int, colors: int) -> tuple[Array, Array, Pair]:
    """Return the samples of joints and of faces, and the first and last offsets of the joints."""
    near, faces = sections[..., : 2 * far + 1], sections[..., 2 * far + 1 :]
    first, last = _extent(near, faces, reach, colors)
    inside = near[..., first : last + 1]
    return inside.reshape(len(near), -1), faces.reshape(len(near), -1), (first, last)


def _extent(near: Array, faces: Array, reach: int, colors: int) -> tuple[int, int]:
    """Return the first and last offsets at which the sections are unlike the faces."""
    spread = np.sqrt(faces.var((1, 2)) + NOISE**2)[:, None]
    apart = (near.mean(1) - faces.mean((1, 2))[:, None]) / spread
    apart[colors:] = apart[colors:].clip(max=0)
    middle = apart.shape[1] // 2
    if colors and apart[0, middle] < 0:
        # The lit edge of a face beside a dark joint belongs to the face.
        apart[0] = apart[0].clip(max=0)
    unlike = np.sqrt((apart**2).sum(0))
    level = unlike[max(middle - reach, 0) : middle + reach + 1].max()
    at = np.flatnonzero(unlike >= UNLIKE * level)
    # Between a shadow and pale mortar, a section passes through the colour of the faces.
    runs = np.split(at, np.flatnonzero(np.diff(at) > 3) + 1)
    run = min(runs, key=lambda each: np.abs(each - middle).min())
    return int(run[0]), int(run[-1])
