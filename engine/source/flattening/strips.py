"""A roughly flat view cut into upright strips, in which a bed joint is a step at one height."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...filters import mix_rows
from .camera import Camera
from .framing import framed
from .mapping import Flattening
from .resampling import Mesh
from .view import View

STRIPS = 26
"""Across a square view. More are noisy; fewer blur a joint that still slopes."""
REACH = 3
"""Rows by which a joint is sought up and down. More jump to the next of thin courses."""
HOP = 12
"""Rows between the windows that are matched, each twice as high."""


@dataclass(frozen=True, eq=False)
class Strips:
    """The mean step from each row to the next, in each strip."""

    view: View
    flattening: Flattening
    width: int
    steps: Array
    """(planes, strips, rows). Row n lies at the lower edge of the flat view's row n."""
    seen: Array
    """(strips, rows): the share that the photograph shows."""

    @property
    def middles(self) -> Array:
        """The x of each strip."""
        return (np.arange(len(self.seen)) + 0.5) * self.width

    @cached_property
    def profile(self) -> Array:
        """(planes, rows): the mean of all strips. A row that few show is subdued."""
        return self.steps.sum(1) / np.maximum(self.seen.sum(0), len(self.seen) / 4)

    @cached_property
    def straightness(self) -> float:
        """The share of the steps' energy that runs the whole way, less what chance gives."""
        own, others = (self.steps * self.steps).sum((0, 1)), self.seen.sum(0) - 1
        shared = (self.steps.sum(1) ** 2).sum(0) - own
        return float(shared.sum() / max((own * others.clip(0)).sum(), 1e-20))

    @property
    def span(self) -> float:
        """The share of the height over which the middle four fifths of the lines' energy lie."""
        total = (self.profile * self.profile).sum(0).cumsum(dtype=np.float64)
        first, last = total.searchsorted(total[-1] * np.array([0.1, 0.9]))
        return float(last - first) / len(total)


def strips_of(view: View, camera: Camera) -> Strips:
    """Flatten the view as the camera says, and cut it up."""
    flattening = framed(camera, view.shape)
    mesh, (rows, columns) = Mesh(flattening), flattening.shape
    width = max(min(round(math.sqrt(rows * columns) / STRIPS), columns // 8), 1)
    flat, usable = mesh.resampled(view.detail), ~mesh.unusable(None)
    usable = usable[1:] & usable[:-1]

    def by_strip(plane: Array) -> Array:
        whole = plane[:, : columns // width * width].reshape(rows - 1, -1, width)
        return whole.mean(2, dtype=np.float32).T

    steps = [by_strip(np.diff(plane, axis=0) * usable) for plane in np.moveaxis(flat, 2, 0)]
    return Strips(view, flattening, width, np.stack(steps), by_strip(usable))


def match(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Find each window of some (planes, strips, rows) steps in others.

    Returns, as (strips, windows): the y of its joints, how much lower they lie in the second, and
    how far that can be trusted.
    """
    planes, strips, rows = first.shape
    padded = np.zeros((planes, strips, rows + 2 * REACH), np.float32)
    padded[..., REACH:-REACH] = second
    energy = (first * first).sum(0)
    terms = [(first * padded[..., n : n + rows]).sum(0) for n in range(2 * REACH + 1)]
    terms += [energy, (second * second).sum(0), energy * np.arange(1, rows + 1, dtype=np.float32)]
    windows = _windows(np.concatenate(terms)).reshape(len(terms), strips, -1)
    sums, (own, other), moments = windows[:-3], windows[-3:-1] + 1e-12, windows[-1]
    best = sums[1:-1].argmax(0)[None] + 1
    above, peak, below = (np.take_along_axis(sums, best + n, 0)[0] for n in (-1, 0, 1))
    between = (below - above) / np.maximum(2 * (2 * peak - above - below), 1e-12)
    likeness = (peak / np.sqrt(own * other)).clip(0, 1)
    trust = peak.clip(0) * likeness * likeness * (peak >= np.maximum(above, below))
    return moments / own, best[0] - REACH + between.clip(-0.5, 0.5), trust


def _windows(values: Array) -> Array:
    """Return sums under tents along the last axis. Tent n has its top at row n * HOP."""
    rows = np.arange(values.shape[1])
    tops = HOP * np.arange(rows[-1] // HOP + 2)[:, None]
    return mix_rows((1 - np.abs(rows - tops) / HOP).clip(0), values.T).T
