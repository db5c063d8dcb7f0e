"""Learning from the bed joints how wide a joint is, and how like one each pixel looks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array
from .joints import Joints
from .view import View

SAMPLES = 5000
"""The places along bed joints that are learned from."""
WIDEST = 0.2
"""How far a joint may reach from its path, against the height of a course."""
UNLIKE = 0.4
"""The share of the greatest difference from the faces that still counts as joint. At a half, the
mortar beside a black shadow would be lost."""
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

    @property
    def reach(self) -> int:
        return max(round((self.width - 1) / 2), 0)


def learn_mortar(view: View, joints: Joints, reach: int) -> Mortar:
    """Return the mortar: what differs from the faces in the mean section across all bed joints.

    `reach` is about half the width of the lines that these were found as.
    """
    pitch = joints.pitch
    half = max(int(pitch / 2), 3)
    far = min(max(int(WIDEST * pitch), 1), 4 * reach + 12)
    offsets = np.arange(-far, far + 1)
    across = np.linspace(far + 1, max(min(half, 3 * far), far + 1), 4)
    sections, is_seen = _sections(view, joints, np.concatenate([offsets, -across, across]))
    sections = sections[:, is_seen] if is_seen.sum() > 20 else sections
    near, faces = sections[..., : len(offsets)], sections[..., len(offsets) :]
    first, last = _extent(near, faces, reach, view.colors)
    faces = faces.reshape(len(faces), -1)
    inside = near[..., first : last + 1].reshape(len(near), -1)
    shade = float(np.percentile(faces[0], 10))

    def features(planes: Array) -> list[Array]:
        # A shadow in pale mortar is joint too, which no sum of the planes alone can say.
        return [*planes, (np.float32(shade) - planes[0]).clip(0)]

    weights = discriminant(np.stack(features(inside)), np.stack(features(faces)))
    if weights[-1] < 0:
        weights = np.append(discriminant(inside, faces), 0)
    low, high = (float(weighted_sum(weights, features(each)).mean()) for each in (faces, inside))
    likeness = (weighted_sum(weights, features(view.planes)) - np.float32(low)) / np.float32(
        max(high - low, 1e-9)
    )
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


def _sections(view: View, joints: Joints, offsets: Array) -> tuple[Array, Array]:
    """Return (planes, places, offsets) across the bed joints, and which places are valid."""
    count = len(joints.beds)
    columns = np.linspace(0, view.shape[1] - 1, min(SAMPLES // count + 1, view.shape[1]))
    rows = joints.rows_at(joints.beds, np.arange(count)[:, None], columns, view)
    at = (
        view.index(rows.reshape(-1, 1) + offsets, 0),
        view.index(np.tile(columns, count), 1)[:, None],
    )
    return view.planes[:, *at], view.valid[at].all(1)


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
