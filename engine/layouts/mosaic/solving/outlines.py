"""Where things end in a texture, and on which side their outside lies."""

import numpy as np

from ....arrays import Array, Box, Wraps, shape_of, window
from ....threads import bands, parallel
from ..graph_cuts.levels import ACROSS, DOWN, RIM_STEPS, USUAL_RIM

CLEAR = 90
"""The percentile of all steps that counts as a clear outline."""
RISING = 0.55
"""How much a step counts if the ground rises beyond it, against 1 if it falls. At 1, a dark gap
may clip the stone beside it. Much lower, and dark stones on light ground have no outline."""
SLIVER = 0.8
"""How much a rise just before a cut counts against its rim. More cuts before every speckle."""
GAP_REACH, GAP = 3, 0.4
"""Pixels to either side within which low ground is a gap, and how much a gap counts as a rim."""
_MARGIN = 2 * GAP_REACH + 2


def rims_of(features: Array, elevation: Array, wraps: Wraps, *, refining: bool = False) -> Array:
    """Return for each pixel and direction how clearly something ends, below `RIM_STEPS`."""
    stacked, (rows, columns) = np.dstack([features, elevation]), shape_of(features)
    padded = window(stacked, Box(0, 0, rows, columns).grown(_MARGIN), wraps)
    rims, gaps = np.empty((rows, columns, 4), np.float32), np.empty((rows, columns), np.float32)

    def measure(band: slice) -> None:
        planes = np.ascontiguousarray(
            padded[band.start : band.stop + 2 * _MARGIN].transpose(2, 0, 1)
        )
        soft = _smoothed(_smoothed(planes).swapaxes(1, 2)).swapaxes(1, 2)
        rims[band], gaps[band] = _steps(soft, refining=refining), _gaps(soft[-1])

    parallel(measure, bands(rows, columns * 2))
    rims /= max(np.percentile(rims[::2, ::2].max(2), CLEAR), 1e-3)
    gaps /= max(np.percentile(gaps[::2, ::2], CLEAR), 1e-3)
    rims = (1 - GAP) * rims + GAP * gaps[..., None]
    return (1.25 * USUAL_RIM * rims).clip(0, RIM_STEPS - 1).astype(np.float32)


def _shifted(soft: Array, down: int, across: int) -> Array:
    """Smoothed planes without what is left of their margin, moved by a pixel or none."""
    edge = _MARGIN - 1
    return soft[..., edge + down : down - edge, edge + across : across - edge]


def _steps(soft: Array, *, refining: bool) -> Array:
    """How much the features change in each direction, and more where the ground falls."""
    changes = [
        _shifted(soft, *way) - _shifted(soft, 0, 0) for way in zip(DOWN, ACROSS, strict=True)
    ]
    steps = np.stack([np.sqrt((each[:-1] ** 2).sum(0)) for each in changes], 2)
    falls = np.stack([-each[-1] for each in changes], 2)
    steps *= (1 + RISING) / 2 + (1 - RISING) / 2 * (falls / (steps + 1e-6) * 1.5).clip(-1, 1)
    # Halfway up the side of a hidden stone, a cut would leave a bright sliver of it.
    return (steps - SLIVER * np.roll(falls, 2, 2).clip(0)).clip(0) if refining else steps


def _gaps(elevation: Array) -> Array:
    """How deep each pixel lies below the closing of the ground around it."""
    closed = elevation
    for extreme in (np.maximum, np.minimum):
        for _ in range(2):
            rows = len(closed) - 2 * GAP_REACH
            closed = extreme.reduce([closed[n : n + rows] for n in range(2 * GAP_REACH + 1)]).T
    return closed[1:-1, 1:-1] - _shifted(elevation, 0, 0)


def _smoothed(planes: Array) -> Array:
    return np.float32(0.6) * planes[:, 1:-1] + np.float32(0.2) * (planes[:, 2:] + planes[:, :-2])
