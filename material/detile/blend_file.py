"""De-tiling a whole .blend file into a new one."""

import difflib
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image

from ...engine.errors import InputError, readable
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ...engine.paths import same_file
from ...engine.staging import refuse_sources, staged_file, staged_folder
from ..data.blend_files import BLENDER_ERRORS, save_copy
from ..data.images import content_of
from .materials import AS_THEY_ARE, detile


def detile_file(
    scene: Path, out: Path, names: list[str], settings: dict[str, Any], *, force: bool, pack: bool
) -> Work[dict[str, list[str]]]:
    """Open `scene`, de-tile the named materials or else all, and save a copy as `out`.

    Returns the fields of an `Outcome`, as text. Without `pack`, new images go in a folder beside
    it.
    """
    chosen = TileSetSettings.from_dict(AS_THEY_ARE | settings)
    if not scene.is_file():
        raise InputError(f"'{scene.name}' is missing: there is no file {scene}. Check the path.")
    if same_file(out, scene):
        raise InputError(f"The output would overwrite the input '{scene.name}'. Name a new file.")
    if out.suffix.lower() != ".blend":
        raise InputError(f"The output '{out.name}' must end in .blend.")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(scene), use_scripts=False)
    except BLENDER_ERRORS as error:
        said = os.fsdecode(error.object) if isinstance(error, UnicodeDecodeError) else str(error)
        cause = " ".join(said.split()).removeprefix("Error: ")
        raise InputError(f"'{scene.name}' cannot be opened ({cause}). Check the file.") from None
    for name in names:
        if readable(name) not in bpy.data.materials:
            near = difflib.get_close_matches(name, bpy.data.materials.keys(), 3, 0)
            raise InputError(
                f"'{scene.name}' has no material '{name}'. It has: {', '.join(near) or 'none'}."
            )

    used = bpy.utils.blend_paths(absolute=True)
    refuse_sources([out], used)
    materials = [each for each in bpy.data.materials if each.name in names or not names]
    before = {image.session_uid for image in bpy.data.images}
    outcome = yield from detile(materials, chosen, force=force)
    for name in [each for each in names if each not in outcome.converted]:
        reasons = (str(each) for each in outcome.left_alone if each.material == name)
        raise InputError(next(reasons, f"'{name}' has no image textures to de-tile. Leave it out."))
    with staged_file(out) as staging:
        if pack:
            save_copy(staging, relative_remap=True)
        else:
            textures = out.with_name(f"{out.stem}_textures")
            with staged_folder(textures, sources=used) as folder:
                new = [each for each in bpy.data.images if each.session_uid not in before]
                if not _unpack(new, folder, textures):
                    outcome.warnings.append(
                        f"'{out.name}' is on another drive than the scene, so its new images have "
                        "absolute paths. Use File > External Data > Make Paths Relative in it."
                    )
                save_copy(staging, relative_remap=True)
    return asdict(outcome) | {"left_alone": [str(each) for each in outcome.left_alone]}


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
