"""Making a material an asset, with a ball for its preview."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Material, Scene, SunLight

from ...engine.staging.wholeness import check_written, not_written
from ..data.blend_files import BLENDER_ERRORS
from ..data.datablocks import new_data_removed

PREVIEW_SIDE = 256
"""The size of Blender's own large previews."""
PREVIEW_SAMPLES = 6
"""A preview's samples. Fewer are grainy, and more slow every material of a library."""
BALL_UV_SCALE = 0.7
"""Sources in a radian. About two then span the ball's face: features show, and so does variety."""


def mark_as_asset(material: Material) -> None:
    material.asset_mark()
    # Blender 5 would pack it, and packed data cannot be edited. Only later versions let it say so.
    if hasattr(material.asset_data, "preferred_import_method"):
        details = cast(Any, material.asset_data)
        details.use_preferred_import_method, details.preferred_import_method = True, "APPEND"


def render_preview(material: Material, path: Path) -> None:
    """Blender's own preview takes half a minute without a GPU, so render a ball with Cycles."""
    with new_data_removed(always=True):
        scene = _ball_scene(material)
        bpy.ops.render.render(scene=scene.name)
        try:
            bpy.data.images["Render Result"].save_render(str(path), scene=scene)
        except BLENDER_ERRORS:
            raise not_written(path) from None
        check_written(path)
        picture = bpy.data.images.load(str(path))
        pixels = np.empty(4 * PREVIEW_SIDE**2, np.float32)
        picture.pixels.foreach_get(pixels)
    preview = material.preview_ensure()
    preview.image_size = (PREVIEW_SIDE, PREVIEW_SIDE)
    preview.image_pixels_float.foreach_set(pixels)


def _ball_scene(material: Material) -> Scene:
    """A new scene with the material on a UV sphere, a camera and a sun."""
    rings, segments = 32, 64
    turns = [
        (2 * math.pi * u / segments, math.pi * v / rings)
        for v in range(rings + 1)
        for u in range(segments + 1)
    ]
    points = [
        (-math.sin(u) * math.sin(v), math.cos(u) * math.sin(v), -math.cos(v)) for u, v in turns
    ]
    starts = (v * (segments + 1) + u for v in range(rings) for u in range(segments))
    mesh = bpy.data.meshes.new("Ball")
    mesh.from_pydata(points, [], [(n, n + 1, n + segments + 2, n + segments + 1) for n in starts])
    uvs = [BALL_UV_SCALE * angle for loop in mesh.loops for angle in turns[loop.vertex_index]]
    mesh.uv_layers.new().data.foreach_set("uv", uvs)
    mesh.shade_smooth()
    mesh.materials.append(material)

    scene = bpy.data.scenes.new("Preview")
    camera, sun = bpy.data.cameras.new("Camera"), cast(SunLight, bpy.data.lights.new("Sun", "SUN"))
    camera.type, camera.ortho_scale, sun.energy = "ORTHO", 2.1, 3
    objects = [bpy.data.objects.new(data.name, data) for data in (mesh, camera, sun)]
    for each in objects:
        scene.collection.objects.link(each)
    scene.camera = objects[1]
    scene.camera.location, scene.camera.rotation_euler = (0, -4, 0), (math.pi / 2, 0, 0)
    objects[2].rotation_euler = (0.95, 0, -0.7)
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.35, 0.35, 0.35)
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.render.resolution_x = scene.render.resolution_y = PREVIEW_SIDE
    scene.cycles.samples = PREVIEW_SAMPLES
    scene.cycles.max_bounces, scene.cycles.use_denoising = 1, False
    # Colour configurations other than Blender's have no such view.
    with suppress(TypeError):
        scene.view_settings.view_transform = "Standard"
    return scene
