"""Finding where the source resembles a canvas: every position at once by FFT, then finely."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from .. import portable
from ..arrays import Array, Pair, floats
from ..filters import quick_length, shrink
from ..guide.guide import Guide
from ..kernels import kernel

SAMPLES = 900
"""Pixels compared in the neighbourhood search. Fewer make the nudge noisy; more are slow."""
LATTICE_TOLERANCE = 0.35
"""How much worse than the best a lattice position may match. Lower leaves no variety; higher breaks
courses."""
FLAT = 1e-3
"""A floor on the contrast, so that two flat windows match instead of dividing by zero."""


@dataclass(frozen=True, eq=False)
class Stencil:
    """The part of a patch that must match, with what searches need of it. See `Matcher.stencil`."""

    shape: Pair
    weights: Array
    """Coarse weights that sum to one."""
    contrast: Array
    """For each coarse position, the weighted energy of the source under the stencil."""
    usable: Array
    """For each coarse position, whether the patch fits there."""
    samples: Array
    """(count, 2) pixels of the patch, drawn by weight."""


class Matcher:
    """Scores the positions of a guide against a canvas."""

    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self._features = guide.coarse[..., :-1]
        # An axis that wraps must keep its length. Others are padded to one that FFTs are quick at.
        self._padded = [
            length if wrap else quick_length(length)
            for length, wrap in zip(self._features.shape, guide.wraps, strict=False)
        ]

    def stencil(self, weights: Array) -> Stencil:
        """Prepare a search from 2D `weights`, which say how much each pixel must match."""
        shape = weights.shape[0], weights.shape[1]
        coarse = shrink(weights[..., None], self.guide.step)[..., 0]
        coarse /= max(coarse.sum(), 1e-9)
        contrast = self._correlate(self._energy_spectrum, coarse)
        running = weights.cumsum(dtype=np.float64)
        count = min(SAMPLES, np.count_nonzero(weights))
        # Golden-ratio steps spread the samples evenly without falling into the texture's own
        # rhythm.
        drawn = np.sort((np.arange(count) * 0.6180339887498949 + 0.5) % 1) * running[-1]
        samples = np.stack(np.divmod(running.searchsorted(drawn), shape[1]), 1).astype(np.int64)
        return Stencil(shape, coarse, contrast, self.guide.usable_positions(shape), samples)

    def mismatch(self, canvas: Array, stencil: Stencil) -> Array:
        """For each coarse position, 0 for a perfect match and about 1 for an unrelated window.

        The squared error is divided by the contrast of both sides, or the dullest window would win.
        """
        target = shrink(canvas, self.guide.step)[..., :-1].transpose(2, 0, 1)
        weighted = target * stencil.weights
        overlap = self._correlate(self._spectra, weighted)
        contrast = stencil.contrast + float((weighted * target).sum())
        return ((contrast - 2 * overlap) / (contrast + FLAT)).clip(0).astype(np.float32)

    def correlate(self, values: Array, weights: Array) -> Array:
        """For each coarse position, the weighted sum of coarse values in the window there."""
        return self._correlate(self._spectrum(values), weights)

    def neighbourhood_search(
        self, canvas: Array, stencil: Stencil, start: Pair, radius: int
    ) -> tuple[Pair, float]:
        """The best position within `radius` guide pixels of a usable one, and its mismatch."""
        guide, samples = self.guide, stencil.samples
        target = floats(canvas[samples[:, 0], samples[:, 1]])
        best, lowest = start, np.inf
        # A wide search first looks at every other position, with every other sample.
        for reach, stride in ((radius // 2 * 2, 2), (1, 1)) if radius > 2 else ((radius, 1),):
            positions = _offsets(reach, stride) + best
            positions = positions[guide.fits(positions, stencil.shape)] % guide.shape
            sums = np.zeros((len(positions), 2))
            some = np.ascontiguousarray(target[::stride]), np.ascontiguousarray(samples[::stride])
            _score_positions(guide.features, *some, positions, sums)
            scores = sums[:, 0] / (sums[:, 1] + FLAT * len(some[0]))
            row, column = positions[winner := scores.argmin()].tolist()
            best, lowest = (row, column), float(scores[winner])
        return best, lowest

    @cached_property
    def _spectra(self) -> Array:
        return self._spectrum(self._features.transpose(2, 0, 1))

    @cached_property
    def _energy_spectrum(self) -> Array:
        return self._spectrum((self._features**2).sum(2))

    def _spectrum(self, planes: Array) -> Array:
        return portable.spectrum(planes, self._padded)

    def _correlate(self, spectrum: Array, weights: Array) -> Array:
        rows, columns = self._features.shape[:2]
        return portable.correlation(spectrum, self._spectrum(weights), self._padded)[
            :rows, :columns
        ]


def on_lattice(mismatch: Array, best: float) -> Array:
    """The local minima that are nearly as good as the best.

    Variety is never worth a broken brick.
    """
    lowest = mismatch
    for axis in (0, 1):
        lowest = np.minimum(lowest, np.minimum(np.roll(lowest, 1, axis), np.roll(lowest, -1, axis)))
    near = mismatch <= best + LATTICE_TOLERANCE * min(best, 0.5) + 0.01
    return near & ((mismatch == lowest) | (mismatch <= best))


@cache
def _offsets(reach: int, stride: int) -> Array:
    """Nearest first, so that a tie keeps the position."""
    steps = range(-reach, reach + 1, stride)
    return np.array(
        sorted(product(steps, steps), key=lambda step: abs(step[0]) + abs(step[1])), np.int64
    )


@kernel("void(f4[:, :, ::1], f4[:, ::1], i8[:, ::1], i8[:, ::1], f8[:, ::1])")
def _score_positions(
    features: Array, target: Array, samples: Array, positions: Array, sums: Array
) -> None:
    """Adds each position's squared error and contrast to `sums`."""
    height, width, channels = features.shape
    # Samples outermost, because the places are neighbours and so share cache lines.
    for sample in range(len(samples)):
        for position in range(len(positions)):
            y, x = (
                positions[position, 0] + samples[sample, 0],
                positions[position, 1] + samples[sample, 1],
            )
            y, x = np.uint64(y - height * (y >= height)), np.uint64(x - width * (x >= width))
            error, contrast = np.float32(0), np.float32(0)
            for channel in range(channels - 1):
                a, b = features[y, x, channel], target[sample, channel]
                error += (a - b) * (a - b)
                contrast += a * a + b * b
            sums[position, 0] += error
            sums[position, 1] += contrast
