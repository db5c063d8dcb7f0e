"""Writing .blend files, and checking that they are whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final, cast

import bpy
from bpy.types import Material, Scene, SunLight

from ...engine.staging.wholeness import check_written, not_written

ANY_BYTES: Final = "FILE_NAME"
"""The subtype of a property for a path: it takes names that are not UTF-8, and `//` as well."""
BLENDER_ERRORS = (RuntimeError, UnicodeDecodeError)
"""What Blender raises about a file: the second if its message quotes a name that is not UTF-8."""


def preview_scene(material: Material) -> Scene:
    """A scene with the material on a plane, a camera above it and a sun."""
    mesh = bpy.data.meshes.new("Preview Plane")
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    mesh.from_pydata([(2 * u - 1, 2 * v - 1, 0) for u, v in corners], [], [range(4)])
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", [n for uv in corners for n in uv])
    mesh.materials.append(material)
    camera, sun = bpy.data.cameras.new("Camera"), cast(SunLight, bpy.data.lights.new("Sun", "SUN"))
    camera.type, camera.ortho_scale, sun.energy = "ORTHO", 2, 3.5
    scene = bpy.data.scenes.new("Preview")
    plane, viewer, light = (bpy.data.objects.new(data.name, data) for data in (mesh, camera, sun))
    viewer.location, light.location, light.rotation_euler = (0, 0, 3), (0, 0, 4), (0.6, 0.3, 0)
    for each in (plane, viewer, light):
        scene.collection.objects.link(each)
    scene.camera = viewer
    scene.render.resolution_x = scene.render.resolution_y = 1024
    scene.view_layers[0].update()
    scene.view_layers[0].objects.active = plane
    return scene


def empty_the_file() -> None:
    """Put an empty file in the place of the open one. Only a builder may do this."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    # A builder is ended by killing it, which would leave this folder behind.
    with suppress(OSError):
        os.rmdir(bpy.app.tempdir)


@contextmanager
def scratch_file() -> Iterator[None]:
    """Empty a builder's open file afterwards."""
    try:
        yield
    finally:
        empty_the_file()


def save_on_a_plane(material: Material, path: Path) -> None:
    """Save a `scratch_file` whose only scene shows the material. Relative paths stay as they are.

    `bpy.data.libraries.write` would need no Blender of our own. But it writes no window, and so no
    current screen or scene, and Blender warns of a "library file" whenever it opens such a one.
    """
    (window,) = bpy.context.window_manager.windows
    empty, window.scene = window.scene, preview_scene(material)
    bpy.data.scenes.remove(empty)
    save_copy(path, relative_remap=False, compress=False)


def save_copy(path: Path, **options: Any) -> None:
    """Save a copy of the open file with these options of Blender's. Raises OSError unless whole."""
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, **options)
    except BLENDER_ERRORS:
        raise not_written(path) from None
    check_written(path)
