"""Opening and writing .blend files, and checking that they are whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final, cast

import bpy
from bpy.types import Image, Material, Scene, SunLight

from ...engine.errors import InputError
from ...engine.paths import same_file
from ...engine.staging import refuse_sources, staged_file, staged_folder
from ...engine.staging.wholeness import check_written, not_written
from .images import content_of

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


def open_scene(scene: Path, out: Path, suffixes: tuple[str, ...] = (".blend",)) -> list[str]:
    """Open a file of which a changed copy is to be `out`. Returns the paths that it refers to."""
    if not scene.is_file():
        raise InputError(f"'{scene.name}' is missing: there is no file {scene}. Check the path.")
    if same_file(out, scene):
        raise InputError(f"The output would overwrite the input '{scene.name}'. Name a new file.")
    if out.suffix.lower() not in suffixes:
        raise InputError(f"The output '{out.name}' must end in {' or '.join(suffixes)}.")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(scene), use_scripts=False)
    except BLENDER_ERRORS as error:
        said = os.fsdecode(error.object) if isinstance(error, UnicodeDecodeError) else str(error)
        cause = " ".join(said.split()).removeprefix("Error: ")
        raise InputError(f"'{scene.name}' cannot be opened ({cause}). Check the file.") from None
    used = bpy.utils.blend_paths(absolute=True)
    refuse_sources([out], used)
    return used


def save_scene(out: Path, unpacked: list[Image] | None, used: list[str]) -> list[str]:
    """Save a copy of an `open_scene`, with the `unpacked` images beside it. Returns warnings."""
    with staged_file(out) as staging:
        if unpacked is None:
            save_copy(staging, relative_remap=True)
            return []
        textures = out.with_name(f"{out.stem}_textures")
        with staged_folder(textures, sources=used) as folder:
            is_relative = _unpack(unpacked, folder, textures)
            save_copy(staging, relative_remap=True)
    warning = (
        f"'{out.name}' is on another drive than the scene, so its new images have "
        "absolute paths. Use File > External Data > Make Paths Relative in it."
    )
    return [] if is_relative else [warning]


def _unpack(images: list[Image], staging: Path, final: Path) -> bool:
    """Write packed images to `staging`, and point them at `final`, which it will become.

    Returns whether the paths are relative, which they cannot be between two drives.
    """
    relative = True
    for number, image in enumerate(images):
        name = f"{number}_{image.filepath.rpartition('/')[2]}"
        (staging / name).write_bytes(content_of(image) or b"")
        image.unpack(method="REMOVE")
        # Relative to the open file. Saving the copy re-bases it on the new one.
        try:
            image.filepath_raw = bpy.path.relpath(str(final / name))
        except ValueError:
            image.filepath_raw, relative = str(final / name), False
    return relative
