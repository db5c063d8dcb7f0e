"""Measures along the last axis of an array, which runs across joints."""

import numpy as np

from ....arrays import Array


def padded(values: Array, margin: int, wrap: bool) -> Array:
    """Return the values with a margin at both ends, which wraps or repeats the last."""
    places = np.arange(-margin, values.shape[-1] + margin)
    return values.take(places, -1, mode="wrap" if wrap else "clip")


def running_mean(values: Array, reach: int, wrap: bool = False) -> Array:
    """Return the mean of each value and of `reach` more on either side."""
    if reach < 1:
        return values
    sums = padded(values, reach + 1, wrap).cumsum(-1, dtype=np.float64)
    return ((sums[..., 2 * reach + 1 : -1] - sums[..., : -2 * reach - 2]) / (2 * reach + 1)).astype(
        np.float32
    )


def running_max(values: Array, reach: int, wrap: bool = False) -> Array:
    """Return the greatest of each value and of `reach` more on either side."""
    wide, covered = padded(values, reach, wrap), 1
    while covered < 2 * reach + 1:
        step = min(covered, 2 * reach + 1 - covered)
        wide, covered = np.maximum(wide[..., step:], wide[..., :-step]), covered + step
    return wide


def flanks(values: Array, reach: int, wrap: bool) -> tuple[Array, Array]:
    """Return how far a line `2 * reach + 1` wide stands above what lies before, and after it.

    The flanks are wider than the line, so that a face between two joints makes a poor line.
    """
    side = reach + reach // 2 + 1
    shift = reach + side + 2 + reach // 3
    middle = running_mean(values, reach, wrap)
    beside = padded(running_mean(values, side, wrap), shift, wrap)
    return middle - beside[..., : -2 * shift], middle - beside[..., 2 * shift :]


def ridges(values: Array, reach: int, wrap: bool) -> Array:
    """Return how far a line stands above the higher of its flanks, so that a step is no line."""
    return np.minimum(*flanks(values, reach, wrap))


def rises(values: Array, reach: int, wrap: bool) -> Array:
    """Return how much higher the values are after each place than before it."""
    means = padded(running_mean(values, reach, wrap), reach + 1, wrap)
    return means[..., 2 * reach + 2 :] - means[..., : -2 * reach - 2]


def peaks(profile: Array, reach: int, wrap: bool) -> Array:
    """Return where a 1D profile is positive and highest within `reach`. Of equals, the first."""
    at = np.flatnonzero((profile >= running_max(profile, reach, wrap)) & (profile > 0))
    return at[np.diff(at, prepend=-reach - 1) > reach]


def weighted_median(values: Array, weights: Array) -> float:
    """Return the value that has half of the weight on either side."""
    order = np.argsort(values, kind="stable")
    sums = weights[order].cumsum()
    return float(values[order][sums.searchsorted(sums[-1] / 2)])
