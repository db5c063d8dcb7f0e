"""From a layer's settings to the numbers on its Cover node."""

from statistics import NormalDist
from typing import Any

from ...engine.settings import LayerSettings

STEEP = 35.0
"""The degrees at which half is covered, at half coverage. Loose soil rests at up to about this."""
CRISP = 0.05
"""The Edge of an opaque layer. Less flickers from afar; more is a cross-fade."""
WAVES = 1.4
"""The noise's cells in a Patch Size. A patch spans more than one."""
STREAK = 12.0
"""How many times longer than wide a patch is, with full Streaks."""
FAR = 1e6
"""A Middle that no slope, height or paint comes near."""
_FOLLOWS = {
    "slope": (0.55, 0.2, 0.85),
    "height": (0.9, 0.3, 0.4),
    "paint": (0.8, 0.3, 0.6),
    "patches": (1.0, 1.0, 0.35),
    "hollows": (1.0, 0.15, 0.15),
}
"""For each rule, the weights of the height below, of the pieces below, and of the layer's own
height. Rock breaks through by its own shape, sand goes by what it fills, and plaster by bricks."""
GRAIN = {"slope": 0.72, "height": 0.66, "paint": 0.66, "patches": 0.58, "hollows": 0.66}
"""Rock shows in many small outcrops, while plaster falls off in sheets."""
STAIN_GRAIN = 0.8
"""A smoother stain looks like a shadow, or like smoke."""
FRINGE = 0.45
"""Turf is thin and shaded where it meets rock. Without that, it seems to float on it."""
OWN_PIECES = 1.5
"""The weight of the layer's own pieces, which are there whole or not at all."""


def cover_numbers(settings: LayerSettings) -> dict[str, Any]:
    """Return the value of each of a Cover node's inputs that takes no link."""
    coverage, softness, where = settings.coverage, settings.softness, settings.where
    is_stain = settings.opacity < 1
    edge = CRISP + (0.2 + 1.0 * softness if is_stain else 0.1 * softness**2)
    sign = -1 if settings.invert else 1
    if where == "slope":
        # Up to vertical for steep faces, and for level ones too.
        turn = (0.5 - coverage) * 2 * sign
        middle = STEEP + turn * (90 - STEEP if turn > 0 else STEEP)
        width = (3 + 28 * softness) * sign
        ragged = 4 / abs(width)
    elif where == "height":
        span = max(settings.top - settings.bottom, 1e-3)
        reach = max(coverage, 1e-3) * span
        middle = settings.top - reach if settings.invert else settings.bottom + reach
        scale = min(reach, span / 4)
        width = -sign * scale * (0.1 + 0.9 * softness)
        ragged = 0.4 * scale / abs(width)
    elif where == "paint":
        middle = 0.5 + 0.8 * (0.5 - coverage) * sign
        width = sign * 2 * min(middle, 1 - middle) * (0.1 + 0.9 * softness) / (1 + edge)
        ragged = 0.3 * min(middle, 1 - middle) / abs(width)
    elif where == "patches":
        ragged = sign / (0.15 + 2.5 * softness)
        # The resistance adds its own deviation to that of the noise.
        spread = (ragged**2 + 1 / 12) ** 0.5
        middle, width = NormalDist(0, spread).inv_cdf(min(max(1 - coverage, 1e-4), 1 - 1e-4)), 1.0
    else:
        middle, width = 0.5 - coverage, 1.0
        ragged = 1.2 * softness * coverage * (1 - coverage)
    if coverage in (0, 1) and (where != "paint" or not coverage):
        middle = FAR * (1 - 2 * coverage) * (1 if width > 0 else -1)
    below, pieces, own = _FOLLOWS[where]
    turned = sign if where == "hollows" else 1
    # Otherwise a stain would be a speckle, and each brick would take it on its own.
    below, pieces = (0.65 * each if is_stain else each for each in (below, pieces))
    across, stretch = WAVES / settings.patch_size, STREAK**settings.streaks
    return {
        "Middle": middle,
        "Width": width,
        "Ragged": ragged,
        "Frequency": (across * stretch**0.7, across * stretch**0.7, across / stretch**0.3),
        "Grain": STAIN_GRAIN if is_stain else GRAIN[where],
        "Seed": 0.37 + settings.patch_seed * 7.31 % 101,
        "Follows Below": (below * turned, pieces, 0),
        "Follows Own": (0, 0, 0) if settings.color else (own, OWN_PIECES, 0),
        "Edge": edge,
        "Opacity": settings.opacity,
        "Fringe": FRINGE * (where == "slope" and not settings.color),
        "Thickness": settings.thickness,
    }
