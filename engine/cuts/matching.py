"""Finding where the source resembles a canvas: every position at once by FFT, then finely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Pair, floats
from ..filters import shrink
from ..guide.guide import Guide
from ..kernels import kernel

SAMPLES = 1500
"""Pixels compared in the neighbourhood search."""
LATTICE_TOLERANCE = 0.35
FLAT = 1e-3
"""Added to the contrast, so that two flat windows match instead of dividing by zero."""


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
    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self._features = guide.coarse[..., :-1]
        # An axis that wraps must keep its length. Others are padded to one that FFTs are quick at.
        self._padded = [
            length if wrap else _quick_length(length)
            for length, wrap in zip(self._features.shape, guide.wraps, strict=False)
        ]

    def stencil(self, weights: Array) -> Stencil:
        shape = weights.shape[0], weights.shape[1]
        coarse = shrink(weights[..., None], self.guide.step)[..., 0]
        coarse /= max(coarse.sum(), 1e-9)
        contrast = self._correlate(self._energy_spectrum * self._spectrum(coarse).conj())
        running = weights.cumsum(dtype=np.float64)
        count = min(SAMPLES, np.count_nonzero(weights))
        # Golden-ratio steps spread the samples evenly without falling into the texture's own rhythm.
        drawn = np.sort((np.arange(count) * 0.6180339887498949 + 0.5) % 1) * running[-1]
        samples = np.stack(np.divmod(running.searchsorted(drawn), shape[1]), 1).astype(np.int64)
        return Stencil(shape, coarse, contrast, self.guide.usable_positions(shape), samples)

    def mismatch(self, canvas: Array, stencil: Stencil) -> Array:
        """For each coarse position, 0 for a perfect match and about 1 for an unrelated window.

        The squared error is divided by the contrast of both sides, or the dullest window would win.
        """
        target = shrink(canvas[..., :-1], self.guide.step).transpose(2, 0, 1)
        weighted = target * stencil.weights
        product = self._correlate((self._spectra * self._spectrum(weighted).conj()).sum(0))
        contrast = stencil.contrast + float((weighted * target).sum())
        return ((contrast - 2 * product) / (contrast + FLAT)).clip(0).astype(np.float32)

    def correlate(self, values: Array, weights: Array) -> Array:
        """For each coarse position, the weighted sum of coarse values in the window there."""
        return self._correlate(self._spectrum(values) * self._spectrum(weights).conj())

    def neighbourhood_search(
        self, canvas: Array, stencil: Stencil, start: Pair, radius: int
    ) -> tuple[Pair, float]:
        """The best position within `radius` guide pixels of a usable one, and its mismatch."""
        guide = self.guide
        target = floats(canvas[stencil.samples[:, 0], stencil.samples[:, 1]])
        best, lowest = start, np.inf
        # A wide search first looks at every other position.
        for reach, stride in ((radius // 2 * 2, 2), (1, 1)) if radius > 2 else ((radius, 1),):
            steps = np.arange(-reach, reach + 1, stride)
            offsets = np.stack(np.meshgrid(steps, steps, indexing="ij"), -1).reshape(-1, 2)
            # Nearest first, so that a tie keeps the position.
            places = best + offsets[np.abs(offsets).sum(1).argsort(kind="stable")]
            places = places[guide.fits(places, stencil.shape)] % guide.shape
            scores = np.empty(len(places))
            _score_places(guide.features, target, stencil.samples, places.astype(np.int64), scores)
            row, column = places[scores.argmin()]
            best, lowest = (int(row), int(column)), float(scores.min())
        return best, lowest

    @cached_property
    def _spectra(self) -> Array:
        return self._spectrum(self._features.transpose(2, 0, 1))

    @cached_property
    def _energy_spectrum(self) -> Array:
        return self._spectrum((self._features**2).sum(2))

    def _spectrum(self, planes: Array) -> Array:
        return np.fft.rfft2(planes.astype(np.float64), self._padded, (-2, -1))

    def _correlate(self, product: Array) -> Array:
        rows, columns = self._features.shape[:2]
        return np.fft.irfft2(product, self._padded, (0, 1))[:rows, :columns]


def on_lattice(mismatch: Array, best: float) -> Array:
    """The local minima that are nearly as good as the best. Variety is never worth a broken brick."""
    lowest = mismatch
    for axis in (0, 1):
        lowest = np.minimum(lowest, np.minimum(np.roll(lowest, 1, axis), np.roll(lowest, -1, axis)))
    near = mismatch <= best + LATTICE_TOLERANCE * min(best, 0.5) + 0.01
    return near & ((mismatch == lowest) | (mismatch <= best))


def _quick_length(length: int) -> int:
    while (2**12 * 3**6 * 5**4) % length and length < 2**12:
        length += 1
    return length


@kernel("void(f4[:, :, ::1], f4[:, ::1], i8[:, ::1], i8[:, ::1], f8[::1])")
def _score_places(
    features: Array, target: Array, samples: Array, places: Array, scores: Array
) -> None:
    height, width, channels = features.shape
    for place in range(len(places)):
        error, contrast = 0.0, 0.0
        for sample in range(len(samples)):
            y, x = places[place, 0] + samples[sample, 0], places[place, 1] + samples[sample, 1]
            y, x = y - height if y >= height else y, x - width if x >= width else x
            own_error, own_contrast = np.float32(0), np.float32(0)
            for channel in range(channels - 1):
                a, b = features[y, x, channel], target[sample, channel]
                own_error += (a - b) * (a - b)
                own_contrast += a * a + b * b
            error += own_error
            contrast += own_contrast
        scores[place] = error / (contrast + FLAT * len(samples))
