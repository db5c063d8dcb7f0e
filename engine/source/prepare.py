"""From a request to a source that is ready to be cut."""

from pathlib import Path

import numpy as np

from ..arrays import Array, Wraps
from ..files.read import read_orientation
from ..naming.request import SourceRequest
from ..progress import report
from ..settings import Settings
from .diagnosis import diagnose
from .flattening import Flattening, find_flattening
from .geometry import correct_perspective, remove_perspective, straighten, turn_upright
from .lighting import even_lighting
from .load import load_source
from .maps import WRAP_NOTE, Source

FIRST_PREPARATION, FIRST_FLATTENING, FIRST_JOINTLESS, PREPARATION = 1, 3, 4, 4
"""The rules by which a source is prepared, since an edit must prepare it again exactly. The first
level any lines near an axis, and grow by least difference with an offset for tone. The third are
the first to take out perspective, and to even a wall by its courses. The fourth are the first to
derive the height of a surface without joints from its shading."""
EDGE_STEP = 1.3
"""The most that a tiling edge's step exceeds those beside it. Higher passes seams; lower fails by
chance."""
EDGE_CONTINUITY = 0.93
"""The most it is of the step between distant rows. At 1 any noise tiles; lower fails fine grain."""


def prepare_source(request: SourceRequest, settings: Settings) -> Source:
    """Load a source, correct its perspective, tilt and lighting, and add any warnings."""
    source = load_as_asked(request, settings)
    finish(source, settings, find_flattening(source) if may_flatten(source, settings) else None)
    return source


def load_as_asked(request: SourceRequest, settings: Settings) -> Source:
    """Load a source, see whether it tiles, and apply its corners and its EXIF orientation."""
    report("Reading the source", 0)
    source = load_source(request)
    report("Preparing the source", 0.6)
    if settings.wrap_source == "auto":
        source.wraps = find_wraps(source)
    else:
        source.wraps = (settings.wrap_source == "yes",) * 2
    if any(settings.corners):
        correct_perspective(source, settings.corners)
    if request.upright:
        first = request.files[0]
        turn_upright(source, read_orientation(Path(first.path), first.name))
    if all(source.wraps):
        source.notes.append(WRAP_NOTE)
    return source


def may_flatten(source: Source, settings: Settings, preparation: int = PREPARATION) -> bool:
    """Return whether to look for perspective. What tiles has none, and given corners say it all."""
    is_settled = any(source.wraps) or any(settings.corners)
    return settings.straighten and not is_settled and preparation >= FIRST_FLATTENING


def finish(
    source: Source,
    settings: Settings,
    flattening: Flattening | None,
    preparation: int = PREPARATION,
) -> None:
    """Straighten a loaded source, even its lighting and add any warnings, in place."""
    is_flattened = flattening is not None and remove_perspective(source, flattening)
    if settings.straighten and not is_flattened:
        straighten(source, any_lines=preparation == FIRST_PREPARATION)
    even_lighting(source, settings.even_lighting, has_courses=flattening is not None)
    source.warnings += diagnose(source, settings, is_flattened=is_flattened)


def find_wraps(source: Source) -> Wraps:
    """Whether the source tiles. Both axes must: one alone matches too often by chance."""
    tiles = all(
        _edges_meet(each.pixels.swapaxes(0, axis), strictly=each is source.lead)
        for each in source.maps
        for axis in (0, 1)
    )
    return tiles, tiles


def _edges_meet(pixels: Array, *, strictly: bool) -> bool:
    """Whether the step from the last row to the first is like the steps beside it.

    Strictly, it must also be clearly smaller than between rows a little further apart, or noise
    would pass.
    """
    rows = pixels[np.arange(-4, 4)].astype(np.float64)
    steps = np.abs(np.diff(rows, axis=0)).mean((1, 2))
    # Rows equally far from the two edges, so that a vignette adds nothing.
    apart = np.abs(pixels[3:7].astype(np.float64) - pixels[-4:-8:-1]).mean()
    # JPEG blocks end at the edge too, so compare with steps between blocks as well.
    starts = np.arange(8, len(pixels), max(len(pixels) // 256, 1) * 8)
    blocks = np.abs(pixels[starts].astype(np.float32) - pixels[starts - 1]).mean()
    usual = max(np.delete(steps, 3).max(), blocks)
    return bool(
        steps[3] <= (min(EDGE_STEP * usual, EDGE_CONTINUITY * apart) if strictly else 2 * usual)
    )
