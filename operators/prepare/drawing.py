"""Drawing the perspective corners in the Image Editor, with the straightened picture below."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...engine.arrays import Array, Pair
from ...engine.source.perspective import clockwise, in_photograph, rectify
from .handles import Handles
from .overlay import BACKING, LINE, MARGIN, WHITE, Color, caption, lines, rectangle, wrapped

OUTLINE: Color = (1.0, 0.6, 0.1, 1.0)
"""Orange, like Blender's selection."""
GUIDE: Color = (1.0, 0.6, 0.1, 0.9)
REFUSED: Color = (1.0, 0.15, 0.1, 1.0)
FOOT = 0.38
"""The preview's share of the editor's height, caption included. More shrinks the photograph."""
PIECES = 32
"""A side of the preview is drawn in this many straight pieces. Fewer show kinks in steep views."""
GUIDES = 4
"""The preview and the outline are divided this often, to hold the photograph's lines against."""
HANDLE = 7
"""In pixels at an interface scale of 1."""


def draw(handles: Handles, area: int) -> None:
    """The draw handler. It runs for every Image Editor, and draws in the one at `area`."""
    if bpy.context.area.as_pointer() != area:
        return
    scale, problem = bpy.context.preferences.system.ui_scale, handles.problem
    gpu.state.blend_set("ALPHA")
    if problem:
        caption(wrapped(problem), 0)
    else:
        homography, shape = rectify(handles.corners, (handles.height, handles.width))
        guides = in_photograph(homography, _guides() * shape[::-1])
        lines(_on_screen(handles, guides), GUIDE, 1)
        _preview(handles, homography, shape)
    color = REFUSED if problem else OUTLINE
    outline = _loop(_on_screen(handles, clockwise(handles.corners)))
    lines(outline, BACKING, 4)
    lines(outline, color, 2)
    for number, centre in enumerate(_on_screen(handles, np.array(handles.points))):
        square = rectangle(centre - HANDLE * scale, centre + HANDLE * scale)
        lines(_loop(square), BACKING, 5)
        lines(_loop(square), WHITE if number == handles.active else color, 2.5)
    gpu.state.blend_set("NONE")


def preview_mesh(handles: Handles, homography: Array, shape: Pair) -> tuple[Array, Array]:
    """The corners of triangles that fill the unit square, and the photograph's UVs at them."""
    cells = np.indices((PIECES, PIECES)).reshape(2, -1, 1).transpose(1, 2, 0)
    triangles = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    places = (cells + triangles).reshape(-1, 2) / PIECES
    pixels = in_photograph(homography, _flipped(places) * shape[::-1])
    return places, _flipped(pixels / (handles.width, handles.height))


def _preview(handles: Handles, homography: Array, shape: Pair) -> None:
    context: Any = bpy.context
    region, scale = context.region, context.preferences.system.ui_scale
    margin, size = MARGIN * scale, np.array(shape[::-1], float)
    room = np.array([region.width, FOOT * region.height - LINE * scale]) - 2 * margin
    size *= max((room / size).min(), 0)
    origin = np.array([(region.width - size[0]) / 2, margin])
    caption([f"Straightened: {shape[1]} \u00d7 {shape[0]} px. Enter confirms"], margin + size[1])
    if not context.space_data.image:
        return
    places, uvs = preview_mesh(handles, homography, shape)
    # Since 5.0 an image's texture needs a shader that knows it to be linear.
    name: Any = "IMAGE" if bpy.app.version < (5, 0) else "IMAGE_SCENE_LINEAR_TO_REC709_SRGB"
    shader = gpu.shader.from_builtin(name)
    shader.bind()
    shader.uniform_sampler("image", gpu.texture.from_image(context.space_data.image))
    vertices = {"pos": (origin + places * size).tolist(), "texCoord": uvs.tolist()}
    batch_for_shader(shader, "TRIS", vertices).draw(shader)
    lines(origin + _guides() * size, GUIDE, 1)


def _on_screen(handles: Handles, pixels: Array) -> Array:
    view, uvs = bpy.context.region.view2d, _flipped(pixels / (handles.width, handles.height))
    return np.array([view.view_to_region(u, v, clip=False) for u, v in uvs])


def _flipped(shares: Array) -> Array:
    """Convert between rows that run down, as the engine's do, and Blender's, which run up."""
    return shares * (1, -1) + (0, 1)


def _guides() -> Array:
    """The ends of level and upright lines across the unit square."""
    level = np.array([(x, n / GUIDES) for n in range(1, GUIDES) for x in (0, 1)])
    return np.concatenate([level, level[:, ::-1]])


def _loop(corners: Array) -> Array:
    return corners[[0, 1, 1, 2, 2, 3, 3, 0]]
