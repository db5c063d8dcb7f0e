"""The cuts that a patch can need. Each finds its path in an error map of the whole patch."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array, Pair
from ..settings import Settings
from .path import closed_path, open_path, pasted_side

FORBIDDEN = 1e6
"""The error of a pixel that a cut must not cross: above any real path's, yet finite for sums."""
SHRINK_SHARED = 0.25
"""A cost for each step inwards across a belt, which keeps the part that tiles share thin."""
WORST_WEIGHT = 0.25
"""How much a cut's worst stretch adds to its mean. Lower hides a broken stone; higher ranks by
noise."""
BRIDGE_REACH = 0.8
"""How far a bridge's cut may pass from its end, in widths. More shortens the patch; less cramps the
cut."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Where a patch shows, and how visible its boundary is."""

    pasted: Array
    """(rows, columns) bool: where the patch shows."""
    visibility: float


def visibility(errors: Array, controls: Array) -> float:
    """How much a path shows: its mean error and its worst stretch, since one broken stone tells."""
    along = errors[np.arange(len(controls)), controls]
    stretch = max(len(along) // 40, min(5, len(along)))
    running = np.append(0, along.cumsum(dtype=np.float64))
    worst = (running[stretch:] - running[:-stretch]).max() / stretch
    return float(along.mean() + WORST_WEIGHT * worst)


@lru_cache(8)
def _belts(shape: Pair, belt: int) -> tuple[Array, Array, Array]:
    """Unrolls the four belts and corners of a patch into one strip of spokes.

    Spokes run from the inner rectangle to each pixel of the rim, clockwise: parallel in the belts,
    and fanning out in the corners. Returns the pixel under each point of each spoke, and each
    pixel's spoke and its step along it.
    """
    bottom, right = shape[0] - 1, shape[1] - 1
    down, across = np.arange(bottom), np.arange(right)
    rim_y = np.concatenate([0 * across, down, 0 * across + bottom, bottom - down])
    rim_x = np.concatenate([across, 0 * down + right, right - across, 0 * down])
    depth = belt - 1

    def root(y: Array, x: Array) -> tuple[Array, Array]:
        return y.clip(depth, bottom - depth), x.clip(depth, right - depth)

    root_y, root_x = root(rim_y, rim_x)
    along = np.arange(belt) / max(depth, 1)
    spoke_y = np.rint(root_y[:, None] + (rim_y - root_y)[:, None] * along).astype(np.intp)
    spoke_x = np.rint(root_x[:, None] + (rim_x - root_x)[:, None] * along).astype(np.intp)

    y, x = np.indices(shape)
    root_y, root_x = root(y, x)
    step = np.maximum(abs(y - root_y), abs(x - root_x))
    outwards = depth / np.maximum(step, 1)
    numbers = np.zeros(shape, np.intp)
    numbers[rim_y, rim_x] = np.arange(len(rim_y))
    spoke = numbers[
        np.rint(root_y + (y - root_y) * outwards).astype(np.intp),
        np.rint(root_x + (x - root_x) * outwards).astype(np.intp),
    ]
    return spoke_y * shape[1] + spoke_x, spoke, step.astype(np.int16)


def patch_cut(errors: Array, belt: int, settings: Settings) -> Cut:
    """One closed, continuous cut through the four belts and corners (Somol and Haindl, 2.3).

    The outermost pixels are never pasted.
    """
    pixels, spoke, step = _belts(errors.shape, belt)
    strip = errors.take(pixels)[:, :-1]
    controls = closed_path(_favour_outside(strip), settings)
    return Cut(step <= controls.astype(np.int16).take(spoke), visibility(strip, controls))


def block_cut(errors: Array, overlap: Pair, settings: Settings) -> Cut:
    """The cut of a quilting block that overlaps what lies above it, left of it, or both.

    An L-shaped overlap gets one path that turns the corner, so its two parts meet where the sum of
    their errors is least.
    """
    rows, columns = errors.shape
    if not all(overlap):
        axis, pasted = int(overlap[1] > 0), np.ones((rows, columns), bool)
        band = np.s_[:, : overlap[1]] if axis else np.s_[: overlap[0]]
        cut = stitch_cut(errors[band], axis, settings)
        pasted[band] = cut.pasted
        return Cut(pasted, cut.visibility)
    # The top left of a patch whose other belts lie outside the block.
    belt = overlap[0]
    pixels, spoke, step = _belts((rows + belt, columns + belt), belt)
    used = np.arange(1 - rows, columns)
    strip = np.pad(errors, (0, belt)).take(pixels[used])
    controls = np.zeros(len(pixels), np.int16)
    controls[used] = open_path(strip, settings)
    inside = np.s_[:rows, :columns]
    return Cut(step[inside] <= controls.take(spoke[inside]), visibility(strip, controls[used]))


def bridge_cut(errors: Array, axis: int, settings: Settings) -> Cut:
    """Two cuts that bound a patch lying along a tile's edge, which runs along `axis`.

    The patch stays between the diagonals of the two tiles, so those of adjoining edges never meet.
    """
    lying = errors if axis == 1 else errors.T
    allowed = bridge_room(lying.shape)
    half = allowed.shape[1]
    pasted = np.ones(lying.shape, bool)
    total = 0.0
    for side in (np.s_[:, half - 1 :: -1], np.s_[:, lying.shape[1] - half :]):
        strip = lying[side]
        controls = open_path(_favour_outside(strip) + FORBIDDEN * ~allowed, settings)
        controls = np.minimum(controls, half - 1 - allowed[:, ::-1].argmax(1))
        pasted[side] = pasted_side(controls, half)
        total += visibility(strip, controls)
    return Cut(pasted if axis == 1 else pasted.T, total / 2)


@lru_cache(8)
def bridge_room(shape: Pair) -> Array:
    """Where a bridge's cut may pass, counted from near the middle of the edge to one end."""
    rows, half = shape[0], (shape[1] - 2) // 2 - shape[1] // 40
    from_edge = np.abs(np.arange(rows) - (rows - 1) / 2)
    within_diagonal = np.arange(half) < np.maximum(half - 1 - from_edge, 1)[:, None]
    return within_diagonal & (np.arange(half) >= half - 2 - BRIDGE_REACH * rows)


def stitch_cut(errors: Array, axis: int, settings: Settings, *, closed: bool = False) -> Cut:
    """A cut across an overlap. The patch lies on the far side of it along `axis`."""
    strip = (errors if axis == 1 else errors.T)[:, ::-1]
    controls = closed_path(strip, settings) if closed else open_path(strip, settings)
    pasted = pasted_side(controls, strip.shape[1])[:, ::-1]
    return Cut(pasted if axis == 1 else pasted.T, visibility(strip, controls))


def _favour_outside(strip: Array) -> Array:
    inwards = np.linspace(1 + SHRINK_SHARED, 1, strip.shape[1], dtype=np.float32)
    return strip * inwards
