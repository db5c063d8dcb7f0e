"""Signs that a source cannot give a good result, each with what to try."""

import numpy as np

from ..arrays import Array
from ..filters import blur
from ..settings import Settings
from ..threads import together
from .grey import grey_view
from .lines import CLEAR, find_lines
from .maps import Source

CONVERGING = 2.0
"""Degrees between the lines in two halves. Lower warns of uneven courses; higher misses
perspective."""
GRAIN_RATIO = 1.4
"""Between the grain at opposite sides. Lower warns of natural variation; higher misses a receding
floor."""
FEW_FEATURES = 0.38
"""The share of contrast that survives a blur of 1/24 of the side. Lower warns of mere stains;
higher misses close-ups."""
FEATURELESS = 0.004
"""Contrast under one 8-bit level. Lower would diagnose noise; higher would skip faint plaster."""
GRAIN_SIGMAS = (1.2, 5)
"""The blurs that bound fine and coarse contrast. Finer measures sensor noise; broader measures
stains."""


def diagnose(source: Source, settings: Settings, *, is_flattened: bool) -> list[str]:
    """Return warnings about perspective, uneven focus and too few features."""
    grey = grey_view(source.lead, 256)
    if grey.std() < FEATURELESS:
        return []
    warnings = []
    leans, broad = together(
        lambda: (
            not all(source.wraps) and (_lines_converge(grey) or _grain_ratio(grey) > GRAIN_RATIO)
        ),
        lambda: _broad_share(grey),
    )
    if leans and is_flattened:
        warnings.append(
            "The flattened picture is uneven in focus or still has perspective, so some features "
            "will look blurred or lean. Mask those parts (--mask), or photograph it square on."
        )
    elif leans:
        has_corners = any(settings.corners)
        verb = "Check" if has_corners else "Set"
        verb = verb if has_corners or settings.straighten else "Turn on Straighten, set"
        warnings.append(
            "The picture has strong perspective or uneven focus, so features will differ in size "
            f"or lean. {verb} the four perspective corners (--corners), or photograph it square on."
        )
    if broad > FEW_FEATURES:
        warnings.append(
            "The picture holds only a few large features, which will be cut or be seen to recur. "
            "Use a picture of a larger area, or mask the most striking ones (--mask)."
        )
    return warnings


def _lines_converge(grey: Array) -> bool:
    for family in (0, 1):
        first, second = (find_lines(half, (family,))[0] for half in np.array_split(grey, 2, family))
        clear = min(first.clarity, second.clarity) > CLEAR
        if clear and abs(first.tilt - second.tilt) > CONVERGING:
            return True
    return False


def _grain_ratio(grey: Array) -> float:
    """Grain is fine contrast over coarse contrast, so lighting does not affect it."""
    image = grey[..., None]
    soft = blur(image, GRAIN_SIGMAS[0])
    fine, coarse = np.abs(image - soft)[..., 0], np.abs(soft - blur(image, GRAIN_SIGMAS[1]))[..., 0]
    ratios = []
    for axis in (0, 1):
        grains = [
            (a.mean() + 1e-3) / (b.mean() + 1e-3)
            for a, b in zip(
                np.array_split(fine, 4, axis), np.array_split(coarse, 4, axis), strict=True
            )
        ]
        ratios.append(max(grains[0] / grains[-1], grains[-1] / grains[0]))
    return float(max(ratios))


def _broad_share(grey: Array) -> float:
    return float(blur(grey[..., None], min(grey.shape) / 24).var() / grey.var())
