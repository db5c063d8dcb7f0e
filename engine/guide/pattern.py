"""A texture's feature size, and its lattice if it has one."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import portable
from ..arrays import Array
from ..filters import blur, lowest_positions, quick_length, shrink
from ..settings import Settings
from ..threads import together
from .features import Features

ORDERED = 0.15
"""The `regularity` from which a texture is regular. Lower finds lattices in gravel; higher breaks
worn brick."""
LASTING = 0.1
"""The likeness that planks keep at every shift. Lower takes streaks for planks; higher misses
knotty ones."""
PROMINENT = 0.1
"""How far likeness must rise from a trough at a period. Lower takes noise; higher misses weak
courses."""
RHYTHM_SHIFTS = 5
"""Good shifts that prove a period. Fewer take uneven planks for one; more miss large bricks."""
RHYTHM_LIKENESS = 0.45
"""The likeness at which one shift proves it, with the same trade."""
FUNDAMENTAL_SUPPORT = 0.65
"""The share of the best support that a shorter period needs. Lower picks half a brick; higher picks
multiples."""
LONGEST_SHIFT = 0.85
"""The longest shift tried, as a share of the side. Longer ones overlap too little to trust; shorter
miss large periods."""
FALLEN = 0.25
"""The share of likeness left at a feature's edge. Higher measures grain; lower measures stains."""
SHADING_BLURS = 20
"""The side over the blur removed before that. More removes large bricks; fewer takes stains for
order."""
ROOM_TO_RECUR = 0.8
"""Within this share of the side a true period shows twice. More drops real ones; less keeps chance
ones."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """A texture's regularity. Lengths are in source pixels, and pairs are (down, across)."""

    regular: bool
    feature_size: float
    periods: tuple[float, float]
    """0 on an axis along which nothing repeats."""
    repeats: tuple[dict[int, float], dict[int, float]]
    """On each axis, the shifts that put the pattern back on itself, and how well from 0 to 1."""
    plank_axis: int | None = None
    """The axis along which unlike strips run without end, as planks do."""

    def as_settings(self) -> dict[str, Any]:
        """Return what was found, by the name of the setting that overrides it."""
        return {
            "pattern": "regular" if self.regular else "irregular",
            "period": [round(length) for length in self.periods[::-1]],
            "feature_size": round(self.feature_size),
        }


def find_pattern(found: Features, settings: Settings) -> Pattern:
    """Measure the periods and feature size, unless the settings give them."""

    def far_likeness() -> float:
        coarse = np.dstack([shrink(plane[..., None], found.step) for plane in found.planes])
        return regularity(coarse - blur(coarse, min(coarse.shape[:2]) / SHADING_BLURS, found.wraps))

    ordered, *profiles = together(
        far_likeness, *(partial(_axis_likeness, found, n) for n in (0, 1))
    )
    shape, ratio = found.planes[0].shape, float(found.factor)
    size = settings.feature_size or _feature_size(profiles) * ratio
    regular = settings.pattern == "regular" or (
        settings.pattern == "auto" and (any(settings.period) or ordered > ORDERED)
    )
    if not regular:
        return Pattern(False, size, (0, 0), ({}, {}))
    periods, repeats = [], []
    for axis, given in enumerate(settings.period[::-1]):
        if given:
            length = int(shape[axis] * ratio)
            shifts = dict.fromkeys(range(given, length + 1, given), 1.0)
        else:
            shifts = {round(at * ratio): height for at, height in _peaks(profiles[axis]).items()}
        repeats.append(shifts)
        periods.append(_fundamental(shifts))
    for axis in (0, 1):
        # Courses of bricks of any length look alike at a shift or two, without having a period.
        in_courses = (
            _is_rhythm(repeats[1 - axis], periods[1 - axis]) and not settings.period[1 - axis]
        )
        if in_courses and _is_chance(repeats[axis], len(profiles[axis]) * ratio):
            periods[axis], repeats[axis] = 0, {}
    plank_axis = None
    for axis in (0, 1):
        lasting = profiles[axis][2 : shape[axis] // 2].min()
        if lasting > LASTING and not _is_rhythm(repeats[1 - axis], periods[1 - axis]):
            plank_axis, periods, repeats = axis, [0, 0], [{}, {}]
    return Pattern(True, size, (periods[0], periods[1]), (repeats[0], repeats[1]), plank_axis)


def _is_rhythm(shifts: dict[int, float], period: int) -> bool:
    """Whether a period is more than one chance likeness."""
    return bool(period) and (len(shifts) >= RHYTHM_SHIFTS or shifts[period] > RHYTHM_LIKENESS)


def _is_chance(shifts: dict[int, float], length: float) -> bool:
    """Whether there are few good shifts, and the best does not recur although it has room to."""
    twice = 2 * max(shifts, key=shifts.__getitem__, default=0)
    recurs = any(abs(at - twice) < twice / 10 for at in shifts)
    return len(shifts) <= 2 and twice < ROOM_TO_RECUR * length and not recurs


def regularity(features: Array) -> float:
    """The likeness of an image to its far shifted copies, at the fourth best shift.

    A lattice or a set of lines has many good shifts. A patch cloned by a retoucher has one or two.
    """
    height, width = features.shape[:2]
    padded = (quick_length(height + height // 2 + 1), quick_length(width + width // 2 + 1))
    spectra = portable.spectrum(features.transpose(2, 0, 1), padded)
    rows, columns = np.arange(height // 2 + 1)[:, None], np.arange(-(width // 2), width // 2 + 1)
    sums = portable.correlation(spectra, spectra, padded)[rows, columns]
    likeness = sums / ((height - rows) * (width - abs(columns)))
    likeness /= max((features**2).sum(2).mean(), 1e-6)
    far = np.where(portable.hypot(rows, columns) > min(height, width) / 8, -likeness, np.inf)
    return float(likeness[lowest_positions(far, 4, max(min(height, width) // 12, 1))[-1]])


def _fundamental(shifts: dict[int, float]) -> int:
    """The shortest shift whose multiples are all good shifts."""

    def support(period: int) -> float:
        multiples = np.arange(period, max(shifts) + period / 4, period)
        near = [[shifts[at] for at in shifts if abs(at - n) < period / 5] for n in multiples[:4]]
        return float(np.mean([max(each, default=0) for each in near]))

    supports = {period: support(period) for period in sorted(shifts)[:24]}
    best = max(supports.values(), default=0)
    return min((at for at in supports if supports[at] >= FUNDAMENTAL_SUPPORT * best), default=0)


def _axis_likeness(found: Features, axis: int) -> Array:
    """The normalised correlation of the features with themselves at each shift along an axis."""
    length = found.planes[0].shape[axis]
    some = [np.moveaxis(plane, axis, 1)[:: found.step] for plane in found.planes]
    lines = np.stack(some, 1, dtype=np.float64).reshape(-1, length)
    padded = length if found.wraps[axis] else quick_length(2 * length)
    spectra = portable.spectrum(lines, [padded])
    sums = portable.correlation(spectra, spectra, [padded])[:length]
    energy = (lines**2).sum(0)
    if found.wraps[axis]:
        return sums / max(energy.sum(), 1e-9)
    likeness = sums / np.maximum(np.sqrt(energy.cumsum() * energy[::-1].cumsum())[::-1], 1e-9)
    return likeness[: int(LONGEST_SHIFT * length)]


def _peaks(likeness: Array) -> dict[int, float]:
    """Local maxima that rise well above the troughs before higher ground on either side."""
    inner = likeness[1:-1]
    peaks = {}
    for at in 1 + np.flatnonzero((inner > likeness[:-2]) & (inner >= likeness[2:])):
        troughs = []
        for side in (likeness[at::-1], likeness[at:]):
            higher = np.flatnonzero(side > likeness[at] + 1e-7)
            troughs.append(side[: higher[0] if len(higher) else None].min())
        if likeness[at] - max(troughs) > PROMINENT and likeness[at] > PROMINENT:
            peaks[int(at)] = float(likeness[at])
    return peaks


def _feature_size(profiles: list[Array]) -> float:
    """Three times the shift at which the likeness beyond pixel noise has mostly fallen away."""
    reaches = []
    for likeness in profiles:
        fallen = np.flatnonzero(likeness[2:] < FALLEN * likeness[2])
        reaches.append(fallen[0] + 2 if len(fallen) else len(likeness))
    return 3.0 * float(min(reaches))
