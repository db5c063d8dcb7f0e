"""Cameras, light and labelled sheets, for the demo and the manual's renders."""

import math
import tempfile
from pathlib import Path
from typing import Any

import bpy
from checkout import tilewright
from mathutils import Vector
from PIL import Image, ImageDraw

from tilewright.headless.chatter import quiet

Point = tuple[float, float, float]
GAP = 6
"""The pixels between two pictures of a sheet."""
OPERATORS: Any = bpy.ops


def new_scene(elevation: float, heading: float) -> Any:
    """Empty the file, and return its scene under a warm sun at these degrees."""
    tilewright.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    turn = math.radians(90 - elevation), 0, math.radians(heading)
    bpy.ops.object.light_add(type="SUN", rotation=turn)
    scene, sun = bpy.context.scene, active()
    sun.data.energy, sun.data.color, sun.data.angle = 4.6, (1, 0.91, 0.78), 0.015
    bpy.ops.object.camera_add()
    scene.camera, scene.world = active(), bpy.data.worlds.new("Sky")
    scene.world.color = (0.36, 0.44, 0.58)
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.use_denoising, scene.cycles.max_bounces, scene.cycles.filter_width = False, 1, 1.3
    return scene


def active() -> Any:
    return bpy.context.object


def add_panel(name: str, size: tuple[float, float], place: Point, *, upright: bool) -> Any:
    """Add a rectangle whose UVs are in metres, and return it."""
    bpy.ops.mesh.primitive_plane_add(size=1, location=place, rotation=(upright * math.pi / 2, 0, 0))
    panel = active()
    for vertex in panel.data.vertices:
        vertex.co *= Vector((*size, 0))
    for corner in panel.data.uv_layers[0].data:
        corner.uv *= Vector(size)
    panel.name = name
    return panel


def aim(eye: Point, target: Point, lens: float) -> None:
    camera: Any = bpy.context.scene.camera
    camera.location, camera.data.lens = eye, lens
    camera.rotation_euler = (Vector(target) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()


def render(size: tuple[int, int], samples: int) -> Image.Image:
    scene: Any = bpy.context.scene
    (scene.render.resolution_x, scene.render.resolution_y), scene.cycles.samples = size, samples
    with tempfile.TemporaryDirectory() as scratch, quiet():
        scene.render.filepath = str(path := Path(scratch, "render.png"))
        bpy.ops.render.render(write_still=True)
        scene.render.filepath = "//"
        with Image.open(path) as picture:
            return picture.convert("RGB")


def labelled(picture: Image.Image, label: str) -> Image.Image:
    draw, options = ImageDraw.Draw(picture), dict[str, Any](font_size=22)
    left, top, right, bottom = draw.textbbox((12, 8), label, **options)
    draw.rectangle((0, 0, right + left, bottom + top - 2), "white")
    draw.text((12, 8), label, "black", **options)
    return picture


def sheet(rows: list[list[Image.Image]]) -> Image.Image:
    """Return the pictures in these rows, with white between them."""
    width = sum(each.width + GAP for each in rows[0]) - GAP
    whole, top = Image.new("RGB", (width, sum(r[0].height + GAP for r in rows) - GAP), "white"), 0
    for row in rows:
        left = 0
        for picture in row:
            whole.paste(picture, (left, top))
            left += picture.width + GAP
        top += row[0].height + GAP
    return whole
