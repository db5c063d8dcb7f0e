"""A flat source as the finder sees it: a few planes, at about a million pixels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .... import portable
from ....arrays import Array, Pair, Wraps
from ....filters import blur, shrink
from ....source.grey import displayed
from ....source.maps import Source

VIEW_SIDE = 1000
"""The side of the view's area. Smaller loses the gaps between boards; larger is slow."""
BLACK = 0.03
"""Added to colours, so that the noise of a black gap has no hue."""
RELIEF_SPREAD = 0.12
"""The deviation of a relief plane. That of a wall's lightness is about half, so relief leads."""
FLAT_RELIEF = 0.004
"""The least deviation that relief is scaled up from: one 8-bit level."""


@dataclass(frozen=True, eq=False)
class View:
    """Planes in which joints may show. Places are counted in its pixels."""

    planes: Array
    """(planes, rows, columns) float32: lightness, any two hues, then any relief."""
    colors: int
    """How many of the planes hold colour. In the others, joints can only be low."""
    valid: Array
    """(rows, columns) bool: what may be used."""
    factor: int
    """Source pixels for each of its own."""
    wraps: Wraps

    @property
    def shape(self) -> Pair:
        return self.planes.shape[1], self.planes.shape[2]

    def index(self, places: Array, axis: int) -> Array:
        """Return the pixels that hold these places. Beyond the edge they wrap, or repeat it."""
        whole, length = np.floor(places).astype(np.intp), self.shape[axis]
        return whole % length if self.wraps[axis] else whole.clip(0, length - 1)


def view_of(flat: Source) -> View:
    """Return the view of a source's colour, and of its own height, normal and occlusion maps."""
    flat = flat.without_derived()
    factor = _reduction(flat)
    planes = _color_planes(_values(flat, "color", factor)) if flat.map_for("color") else []
    relief = [_values(flat, r, factor)[..., 0] for r in ("height", "ao") if flat.map_for(r)]
    if flat.map_for("normal") and not flat.map_for("height"):
        slopes = _values(flat, "normal", factor) - np.float32(0.5)
        relief.append(portable.integral(slopes[..., 1], -slopes[..., 0]).astype(np.float32))
    if not planes and not relief:
        planes = _color_planes(displayed(flat.lead, factor))
    colors = len(planes)
    planes += [_levelled(each, flat.wraps) for each in relief]
    valid = np.ones(planes[0].shape, bool)
    if flat.never is not None:
        valid = shrink(flat.never[..., None], factor)[..., 0] == 0
    return View(np.stack(planes), colors, valid, factor, flat.wraps)


def _reduction(flat: Source) -> int:
    rows, columns = flat.shape
    factor = max(min(round(math.sqrt(rows * columns) / VIEW_SIDE), min(flat.shape) // 64), 1)
    # A remainder would be missing where the source wraps.
    even = [n for n in (factor, factor + 1, factor - 1) if n and not rows % n + columns % n]
    return even[0] if any(flat.wraps) and even else factor


def _values(flat: Source, role: str, factor: int) -> Array:
    found = next(each for each in flat.maps if role in each.roles)
    return displayed(replace(found, pixels=found.of(role), is_color=role == "color"), factor)


def _color_planes(shown: Array) -> list[Array]:
    """Return lightness, and hues that a shadow hardly changes."""
    if shown.shape[2] < 3:
        return [np.sqrt(shown[..., 0] + np.float32(BLACK))]
    red, green, blue = shown.transpose(2, 0, 1)
    total = red + green + blue + np.float32(3 * BLACK)
    scale = 1 / (total + np.float32(0.3))
    return [np.sqrt(total / 3), (red - green) * scale, ((red + green) / 2 - blue) * scale]


def _levelled(relief: Array, wraps: Wraps) -> Array:
    detail = relief - blur(relief[..., None], min(relief.shape) / 12, wraps)[..., 0]
    return detail * np.float32(RELIEF_SPREAD / max(float(detail[::3, ::3].std()), FLAT_RELIEF))
