"""Mathematics that gives the same bits on every processor. It needs only numpy.

A search turns a last bit into another choice, and that choice into another texture. So the engine
computes only with what IEEE 754 defines exactly, in a fixed order: adding, multiplying, dividing,
square roots, rounding and comparing. That allows numpy's arithmetic, `sum`, `mean` and `** 2` on
real arrays, stable sorts, and kernels, which have no `fastmath`. It rules out

- BLAS and LAPACK (`@`, `dot`, `convolve`, `linalg`), whose order of adding suits the processor,
- `exp`, `log`, other powers and trigonometry, in numpy and in `math` alike,
- `interp`, `einsum` and complex products, which may fuse a multiplication with an addition,
- relying on the order that `partition` or an unstable `argsort` leaves.

This module replaces them, with `filters.mix_rows` for the product of large matrices.
`tests/engine/test_portable.py` looks for what is ruled out.

numpy's FFT and random numbers and Pillow's resampling remain. They take no notice of the processor,
but another build may round their float64 otherwise. So a transform's result is cut to `FFT_BITS`,
as Pillow's is to float32, and random numbers make no ties for a last bit to decide.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, wraps
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

FFT_BITS = 28
"""Bits kept of a transform, against its largest value. About 50 are sound, and float32 holds 24."""

_LN2, _ROOT_HALF = 0.6931471805599453, math.sqrt(0.5)
_CHUNK = 2**15
"""Values that stay in the processor's cache through the steps of a series."""
_SPAN_BITS = 12
"""A table of powers has an entry for every 4096th float32. A line between two is 1e-7 off."""
# Taylor series, highest term first, each long enough for float64 over the range it is used on.
_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_COS = tuple(1 / math.factorial(n) for n in range(28, -1, -2))
_SIN = tuple(1 / math.factorial(n) for n in range(27, 0, -2))
_ATANH = tuple(1 / n for n in range(19, 0, -2))


def _elementwise(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a function of float64 take a number or an array. float32 comes back as float32."""

    @wraps(function)
    def apply(values: ArrayLike, *constants: float) -> Any:
        given = np.asarray(values)
        flat = given.ravel()
        result = np.empty(len(flat), np.float32 if given.dtype == np.float32 else np.float64)
        with np.errstate(all="ignore"):
            for start in range(0, len(flat), _CHUNK):
                part = slice(start, start + _CHUNK)
                result[part] = function(flat[part].astype(np.float64), *constants)
        return result.reshape(given.shape)[()]

    return apply


def _series(terms: Sequence[float], values: Array) -> Array:
    total = terms[0] * values
    for term in terms[1:-1]:
        total += term
        total *= values
    return total + terms[-1]


@_elementwise
def exp(values: Array) -> Array:
    """Return e to these powers."""
    # Beyond this, float64 has only 0 and infinity.
    values = values.clip(-750, 750)
    doublings = np.rint(values / _LN2)
    return np.ldexp(_series(_EXP, values - doublings * _LN2), doublings.astype(np.intc))


@_elementwise
def expm1(values: Array) -> Array:
    """Return `exp` less 1, which is subtracted before any rounding to float32."""
    return exp(values) - 1


def log_of_parts(fraction: Any, exponent: Any) -> Any:
    """Return the logarithm of a positive number that `frexp` has split. Kernels can inline this."""
    low = fraction < _ROOT_HALF
    fraction = fraction + fraction * low
    ratio = (fraction - 1) / (fraction + 1)
    squared, total = ratio * ratio, 0.0
    for term in _ATANH:
        total = total * squared + term
    return 2 * ratio * total + (exponent - low) * _LN2


def log(values: ArrayLike) -> Any:
    """Return natural logarithms."""
    if isinstance(values, float | int) and 0 < values < math.inf:
        return log_of_parts(*math.frexp(values))
    return _logs(values)


@_elementwise
def _logs(values: Array) -> Array:
    logs = log_of_parts(*np.frexp(values))
    if not 0 < values.min() <= values.max() < math.inf:
        odd = [values == 0, values == math.inf, values > 0]
        return np.select(odd, [-math.inf, math.inf, logs], math.nan)
    return logs


def log2(value: float) -> float:
    """Return a positive number's logarithm to base 2, which is exact for a power of two."""
    fraction, exponent = math.frexp(value)
    return exponent - 1 + log_of_parts(fraction, 1) / _LN2


def power(values: ArrayLike, exponent: float) -> Any:
    """Return values that are not negative to a power. For float32, a table makes it quick."""
    given = np.asarray(values)
    if exponent == 1:
        return given
    if given.dtype != np.float32 or exponent <= 0:
        return _powers(given, exponent)
    starts, slopes = _power_table(exponent)
    bits = given.view(np.int32)
    entries = (bits >> _SPAN_BITS).astype(np.intp)
    # Wrapping drops the sign of -0.
    result = slopes.take(entries, mode="wrap") * (bits & 2**_SPAN_BITS - 1).astype(np.float32)
    result += starts.take(entries, mode="wrap")
    return result


@_elementwise
def _powers(values: Array, exponent: float) -> Array:
    return exp(exponent * log(values)) if exponent else np.ones_like(values)


@lru_cache(8)
def _power_table(exponent: float) -> tuple[Array, Array]:
    """Return the power of the first float32 in each span, and its rise from one to the next."""
    count = 2 ** (23 - _SPAN_BITS)
    octaves = np.append(0, np.ldexp(1.0, np.arange(-126, 129, dtype=np.intc)))
    with np.errstate(all="ignore"):
        starts = np.outer(power(octaves, exponent), power(1 + np.arange(count) / count, exponent))
        slopes = np.diff(starts.ravel(), append=0) / 2**_SPAN_BITS
        starts[-1, 0], starts[-1, 1:] = math.inf, math.nan
        return starts.ravel().astype(np.float32), np.nan_to_num(slopes.astype(np.float32))


@_elementwise
def tanh(values: Array) -> Array:
    """Return hyperbolic tangents."""
    return 1 - 2 / (exp(2 * values) + 1)


@_elementwise
def cos(angles: Array) -> Array:
    """Return the cosines of angles in radians."""
    angles = angles - math.tau * np.rint(angles / math.tau)
    return _series(_COS, -angles * angles)


@_elementwise
def sin(angles: Array) -> Array:
    """Return the sines of angles in radians."""
    angles = angles - math.tau * np.rint(angles / math.tau)
    return angles * _series(_SIN, -angles * angles)


def arctan2(y: ArrayLike, x: ArrayLike) -> Any:
    """Return the angles of vectors, from -pi to pi."""
    rise, run = np.abs(y, dtype=np.float64), np.abs(x, dtype=np.float64)
    slope = np.minimum(rise, run) / np.maximum(np.maximum(rise, run), 1e-300)
    # Halving the angle twice keeps the series short.
    for _ in range(2):
        slope = slope / (1 + np.sqrt(1 + slope * slope))
    angle = 4 * slope * _series(_ATANH, -slope * slope)
    angle = np.where(rise > run, math.pi / 2 - angle, angle)
    return np.copysign(np.where(np.less(x, 0), math.pi - angle, angle), y)


def hypot(first: Any, second: Any) -> Any:
    """Return the lengths of vectors from their two components."""
    return np.sqrt(first * first + second * second)


def lengths(vectors: Array) -> Any:
    """Return the lengths of the vectors along the last axis."""
    return np.sqrt((vectors * vectors).sum(-1))


def interp(values: ArrayLike, places: ArrayLike, levels: ArrayLike) -> Any:
    """Read a line through `levels` at rising `places`. Beyond its ends it stays level."""
    places, levels = np.asarray(places, np.float64), np.asarray(levels, np.float64)
    inside = np.clip(np.asarray(values, np.float64), places[0], places[-1])
    at = np.minimum(places.searchsorted(inside, "right"), len(places) - 1) - 1
    share = (inside - places[at]) / (places[at + 1] - places[at])
    return (1 - share) * levels[at] + share * levels[at + 1]


def product(left: ArrayLike, right: ArrayLike) -> Array:
    """Return `left @ right`, where `right` is a vector or a matrix with few rows or few columns."""
    left, right = np.asarray(left), np.asarray(right)
    if right.ndim == 2:
        left = np.ascontiguousarray(left)
        return np.stack([product(left, column) for column in np.ascontiguousarray(right.T)], -1)
    # numpy is slow to sum along a short last axis.
    if len(right) > 16:
        return (left * right).sum(-1)
    total = left[..., 0] * right[:1]
    for number in range(1, len(right)):
        total += left[..., number] * right[number : number + 1]
    return total.reshape(left.shape[:-1])


def solve(matrix: ArrayLike, targets: ArrayLike) -> Array:
    """Return what a small square matrix turns into `targets`, by Gauss and Jordan's elimination.

    Raises ValueError if the matrix is singular.
    """
    rows = np.column_stack([np.asarray(matrix, np.float64), np.asarray(targets)])
    for number in range(len(rows)):
        largest = number + int(np.abs(rows[number:, number]).argmax())
        rows[[number, largest]] = rows[[largest, number]]
        if rows[number, number] == 0:
            raise ValueError("singular matrix")
        pivot = rows[number] / rows[number, number]
        rows -= np.outer(rows[:, number], pivot)
        rows[number] = pivot
    return rows[:, len(rows) :].reshape(np.shape(targets))


def principal_axes(samples: Array) -> tuple[Array, Array]:
    """For (count, channels) samples around 0: the variances, largest first, and axes as columns.

    They are the eigenvalues and eigenvectors of the covariance, by Jacobi's rotations.
    """
    spread, axes = product(samples.T, samples) / len(samples), np.eye(samples.shape[1])
    negligible = 1e-14 * spread.trace()
    # Each sweep doubles the sound digits, so few are ever needed.
    for _ in range(12):
        for a, b in combinations(range(len(axes)), 2):
            if abs(spread[a, b]) > negligible:
                gap = (spread[b, b] - spread[a, a]) / (2 * spread[a, b])
                slope = math.copysign(1, gap) / (abs(gap) + hypot(gap, 1))
                cosine = 1 / hypot(slope, 1)
                for rows in (spread, spread.T, axes.T):
                    rows[a], rows[b] = (
                        cosine * (rows[a] - slope * rows[b]),
                        cosine * (rows[b] + slope * rows[a]),
                    )
    order = np.argsort(-spread.diagonal(), kind="stable")
    return spread.diagonal()[order], axes[:, order]


def spectrum(planes: Array, shape: Sequence[int]) -> Array:
    """Transform the last axes, padded to `shape`, for `correlation` or `amplitudes`."""
    return np.fft.rfftn(planes.astype(np.float64), shape, range(-len(shape), 0))


def correlation(first: Array, second: Array, shape: Sequence[int]) -> Array:
    """From two spectra: the sum of products at each shift of the second along the first, wrapping.

    Stacks of planes, along one more axis in front, are summed as well.
    """
    real = first.real * second.real + first.imag * second.imag
    imaginary = first.imag * second.real - first.real * second.imag
    if real.ndim > len(shape):
        real, imaginary = real.sum(0), imaginary.sum(0)
    return _transformed_back(real, imaginary, shape)


def amplitudes(waves: Array) -> Array:
    """Return the strength of each wave in a spectrum."""
    return _sound_bits(hypot(waves.real, waves.imag))


def integral(down: Array, across: Array) -> Array:
    """Return the periodic 2D surface around 0 whose slopes come nearest to these."""
    rows, columns = np.fft.fftfreq(len(down))[:, None], np.fft.rfftfreq(down.shape[1])
    first, second = spectrum(down, down.shape), spectrum(across, down.shape)
    scale = math.tau * np.maximum(rows**2 + columns**2, 1e-12)
    real = (rows * first.imag + columns * second.imag) / scale
    return _transformed_back(real, (rows * first.real + columns * second.real) / -scale, down.shape)


def _transformed_back(real: Array, imaginary: Array, shape: Sequence[int]) -> Array:
    waves = np.empty(real.shape, np.complex128)
    waves.real, waves.imag = real, imaginary
    return _sound_bits(np.fft.irfftn(waves, shape, range(len(shape))))


def _sound_bits(values: Array) -> Array:
    # The factor keeps a round peak, such as 1, off the border between two steps.
    peak = 1.1 * max(values.max(), -values.min(), 1e-200)
    step = math.ldexp(1, math.frexp(peak)[1] - FFT_BITS)
    return np.rint(values / step) * step
