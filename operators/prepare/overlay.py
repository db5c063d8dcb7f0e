"""Lines, areas and captions, for drawing over the image in an Image Editor."""

import textwrap

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...engine.arrays import Array

Color = tuple[float, float, float, float]

WHITE: Color = (1.0, 1.0, 1.0, 1.0)
BACKING: Color = (0.05, 0.05, 0.05, 0.85)
# In pixels at an interface scale of 1.
MARGIN, TEXT, LINE, LETTER = 8, 11, 16, 6


def wrapped(text: str) -> list[str]:
    """Return a text in lines that fit the editor."""
    width = bpy.context.region.width / bpy.context.preferences.system.ui_scale
    return textwrap.wrap(text, max(int((width - 2 * MARGIN) / LETTER), 1))


def caption(texts: list[str], above: float) -> None:
    """Darken the foot of the editor, and write `texts` on it, `above` pixels up."""
    scale, width = bpy.context.preferences.system.ui_scale, bpy.context.region.width
    top = above + (len(texts) * LINE + MARGIN) * scale
    fill(rectangle(np.zeros(2), np.array([width, top])), BACKING)
    blf.size(0, TEXT * scale)
    blf.color(0, *WHITE)
    for number, line in enumerate(texts, 1):
        blf.position(0, (width - blf.dimensions(0, line)[0]) / 2, top - number * LINE * scale, 0)
        blf.draw(0, line)
    # Drawing text switches blending off.
    gpu.state.blend_set("ALPHA")


def lines(ends: Array, color: Color, width: float) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])  # type: ignore[func-returns-value, index]
    shader.uniform_float("lineWidth", width * bpy.context.preferences.system.ui_scale)
    shader.uniform_float("color", color)
    batch_for_shader(shader, "LINES", {"pos": [(x, y, 0) for x, y in ends]}).draw(shader)


def fill(quads: Array, color: Color) -> None:
    """Fill (..., 4, 2) corners."""
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", color)
    triangles = quads[..., [0, 1, 2, 0, 2, 3], :].reshape(-1, 2)
    batch_for_shader(shader, "TRIS", {"pos": triangles.tolist()}).draw(shader)


def rectangle(low: Array, high: Array) -> Array:
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])])
