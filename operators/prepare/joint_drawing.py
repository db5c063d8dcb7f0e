"""Drawing the joints on the photograph in the Image Editor, with the pieces that are taken."""

import bpy
import gpu
import numpy as np

from ...engine.arrays import Array
from ...engine.settings.joint_edits import BED, HEAD
from .overlay import BACKING, WHITE, Color, caption, fill, lines, rectangle, wrapped
from .sketch import Line, Sketch

COLORS: dict[str, Color] = {BED: (0.1, 0.75, 1.0, 1.0), HEAD: (1.0, 0.95, 0.1, 1.0)}
"""Unlike brick and wood, and apart for those who cannot tell red from green."""
TAKEN: Color = (0.2, 1.0, 0.4, 1.0)
DOT = 2
"""Half the side of the mark on a piece that is used, in pixels at an interface scale of 1."""
FOOT = 0.14
"""The caption's share of the editor's height."""
HINT = (
    "Draw along a joint to add it, drag one to move it, and press X over one to remove it. "
    "Enter confirms, Esc cancels."
)


def draw(sketch: Sketch, area: int) -> None:
    """The draw handler. It runs for every Image Editor, and draws in the one at `area`."""
    if bpy.context.area.as_pointer() != area:
        return
    gpu.state.blend_set("ALPHA")
    if sketch.chart:
        size, pieces = sketch.chart["size"], sketch.chart["pieces"]
        if pieces and sketch.is_current:
            _dots(_on_screen(np.mean(pieces, 1), size))
        for kind, color in COLORS.items():
            _joints([each for each in sketch.lines if each.kind == kind], size, color, 1.3)
        if marked := sketch.draft or sketch.active:
            _joints([marked], size, WHITE, 2.5)
    caption([*wrapped(state_of(sketch)), *wrapped(HINT)], 0)
    gpu.state.blend_set("NONE")


def state_of(sketch: Sketch) -> str:
    """Return a sentence on what the joints come to."""
    if not (sketch.chart and sketch.is_current):
        return "Finding the pieces..."
    count, doubt = len(sketch.chart["pieces"]), sketch.chart["doubt"]
    if len(sketch.chart["beds"]) < 2:
        return "There are no courses yet. Draw along each of the long joints."
    if not count:
        return "No piece is whole yet. Each needs a joint on all four sides."
    pieces = f"{count} piece{'s' * (count > 1)}"
    if doubt:
        return f"Unsure of these {pieces}, since {doubt}. Enter uses them all the same."
    return f"Using {pieces}, each marked with a dot."


def _dots(centres: Array) -> None:
    for half, color in ((DOT + 1, BACKING), (DOT, TAKEN)):
        corner = np.full(2, half * bpy.context.preferences.system.ui_scale)
        fill(centres[:, None] + rectangle(-corner, corner), color)


def _joints(joints: list[Line], size: list[int], color: Color, width: float) -> None:
    if joints:
        ends = np.concatenate([each.points.repeat(2, 0)[1:-1] for each in joints])
        lines(_on_screen(ends, size), BACKING, width + 1.5)
        lines(_on_screen(ends, size), color, width)


def _on_screen(pixels: Array, size: list[int]) -> Array:
    region = bpy.context.region
    # The other way gives whole pixels only, and takes a call for each point.
    low, high = (
        np.array(region.view2d.region_to_view(*each))
        for each in ((0, 0), (region.width, region.height))
    )
    uvs = pixels / size * (1, -1) + (0, 1)
    return (uvs - low) / (high - low) * (region.width, region.height)
