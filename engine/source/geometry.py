"""Straightening a tilted pattern and correcting perspective, alike on every map."""

import math

import numpy as np
from PIL import Image

from .. import portable
from ..arrays import NO_WRAP, Array, Pair, floats, store
from ..files.pillow import flips_of, upright
from ..threads import parallel
from . import normals
from .flattening import Flattening, flatten, inner
from .grey import grey_view
from .lines import CLEAR, MAX_TILT, find_lines, lattice_tilts
from .maps import Source
from .perspective import rectify

STUDIED_SIDE = 340
"""The size at which lines are sought. Smaller loses fine weaves; larger is slow."""
DOMINANT = 0.8
"""How strong lines must be, against the strongest in any direction, to be levelled. Lower levels
the stitches of a diagonal knit; higher leaves a tilted check."""
SMALLEST_KEPT = 48
"""The fewest pixels a side that straightening may leave."""
LEVEL = 0.5
"""Degrees of tilt that are left. Lower blurs level pictures for nothing; higher leaves steps in
joints."""
MAX_SHEAR = 2.0
"""Degrees by which rows and columns may be turned apart. More follows false lines; less leaves a
lean."""
LEAST_KEPT = 0.7
"""The share of each side that straightening must keep. Lower ruins long strips; higher leaves
tilts."""
LEAST_DISTORTION = 0.008
"""Lower resamples scans of rough walls; higher leaves courses that drift out of step."""
LEAST_AREA = 0.3
"""The share of the pixels that flattening must keep."""


def remove_perspective(source: Source, flattening: Flattening) -> bool:
    """Flatten and crop a source in place, if it has perspective or bend. Returns whether it did.

    It keeps lying as in the photograph: boards stay upright, and a diagonal keeps its angle.
    """
    if not flattening.is_sure or flattening.distortion < LEAST_DISTORTION:
        return False
    axis = -90 if flattening.is_upright else 0
    is_diagonal = abs(flattening.angle - axis) > MAX_TILT
    cropped = inner(flattening, flattening.angle if is_diagonal else axis)
    kept = math.prod(cropped.shape) / math.prod(source.shape)
    if kept < LEAST_AREA or min(cropped.shape) < SMALLEST_KEPT:
        return False
    is_masked = source.never is not None
    flatten(source, cropped)
    # The rectangle may graze the edge of what is usable, by a few pixels that do no harm.
    source.never = source.never if is_masked else None
    return True


def straighten(source: Source, *, any_lines: bool = False) -> None:
    """Turn the source in place until its main lines are level (Somol and Haindl, figure 9).

    A diagonal pattern is turned only as far as makes it repeat along the axes. With `any_lines`,
    the clearest lines near an axis are levelled even if stronger ones run across them.
    """
    if any(source.wraps):
        return
    grey = grey_view(source.lead, STUDIED_SIDE)
    families = find_lines(grey)
    clear = [lines for lines in families if lines.clarity >= CLEAR]
    if main := [lines for lines in clear if any_lines or lines.dominance >= DOMINANT]:
        tilt = max(main, key=lambda lines: lines.clarity).tilt
        tilts = [
            lines.tilt if lines in clear and abs(lines.tilt - tilt) < MAX_SHEAR else tilt
            for lines in families
        ]
        if max(map(abs, tilts)) >= LEVEL and _level(source, *tilts):
            source.notes.append(f"Straightened a tilt of {tilt:.1f} degrees.")
    elif not any_lines and (askew := lattice_tilts(grey)) and _level(source, *askew):
        most = max(map(abs, askew))
        source.notes.append(
            f"Turned the pattern by {most:.1f} degrees, so that it repeats in step."
        )


def _level(source: Source, row_tilt: float, column_tilt: float) -> bool:
    """Put two directions on the axes, unless that crops too much. Returns whether it did."""
    across, down = math.radians(row_tilt), math.radians(column_tilt)
    turn = np.array(
        [[portable.cos(across), -portable.sin(down)], [portable.sin(across), portable.cos(down)]]
    )
    size = np.array(source.shape[::-1])
    # The largest upright rectangle whose corners stay inside the source.
    kept = np.floor(portable.solve(np.abs(turn), size - 2))
    if (kept < LEAST_KEPT * size).any() or kept.min() < SMALLEST_KEPT:
        return False
    homography = np.eye(3)
    homography[:2] = np.column_stack([turn, (size - portable.product(turn, kept)) / 2])
    _warp(source, homography, (int(kept[1]), int(kept[0])))
    return True


def correct_perspective(source: Source, corners: tuple[float, ...]) -> None:
    """Make a rectangle of the area within four (x, y) points, given in any order."""
    homography, (height, width) = rectify(corners, source.shape)
    _warp(source, homography, (height, width))
    source.unit, source.wraps = (height, width), NO_WRAP
    source.notes.append(f"Corrected the perspective to {width} x {height} px.")


def turn_upright(source: Source, orientation: int) -> None:
    """Apply an EXIF orientation to every map and the mask, in place."""
    for each in source.maps:
        each.pixels = np.ascontiguousarray(upright(each.pixels, orientation))
        if each.is_normal:
            each.pixels = normals.reoriented(each.pixels, *flips_of(orientation))
    if source.never is not None:
        source.never = upright(source.never, orientation)
    source.unit = source.shape


def _warp(source: Source, homography: Array, shape: Pair) -> None:
    for each in source.maps:
        each.pixels = _warped(each.pixels, homography, shape)
        if each.is_normal:
            normals.turn(each.pixels, homography)
    if source.never is not None:
        never = source.never[..., None].astype(np.float32)
        source.never = np.abs(_warped(never, homography, shape)[..., 0]) > 0.01


def _warped(pixels: Array, homography: Array, shape: Pair) -> Array:
    result = np.empty((*shape, pixels.shape[2]), pixels.dtype)
    # Two pixels of margin, so that corners on the image's very edge read no black.
    padded = portable.product([[1, 0, 2], [0, 1, 2], [0, 0, 1]], homography)

    def warp_channel(channel: int) -> None:
        plane = Image.fromarray(floats(np.pad(pixels[..., channel], 2, "edge"))).transform(
            shape[::-1],
            Image.Transform.PERSPECTIVE,
            padded.ravel()[:8].tolist(),
            Image.Resampling.BICUBIC,
        )
        store(result[..., channel], np.array(plane))

    parallel(warp_channel, range(pixels.shape[2]))
    return result
