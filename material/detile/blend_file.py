"""De-tiling a whole .blend file into a new one."""

import difflib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy

from ...engine.errors import InputError, readable
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ..data.blend_files import open_scene, save_scene
from .materials import AS_THEY_ARE, detile


def detile_file(
    scene: Path, out: Path, names: list[str], settings: dict[str, Any], *, force: bool, pack: bool
) -> Work[dict[str, list[str]]]:
    """Open `scene`, de-tile the named materials or else all, and save a copy as `out`.

    Returns the fields of an `Outcome`, as text. Without `pack`, new images go in a folder beside
    it.
    """
    chosen = TileSetSettings.from_dict(AS_THEY_ARE | settings)
    used = open_scene(scene, out)
    for name in names:
        if readable(name) not in bpy.data.materials:
            near = difflib.get_close_matches(name, bpy.data.materials.keys(), 3, 0)
            raise InputError(
                f"'{scene.name}' has no material '{name}'. It has: {', '.join(near) or 'none'}."
            )

    materials = [each for each in bpy.data.materials if each.name in names or not names]
    before = {image.session_uid for image in bpy.data.images}
    outcome = yield from detile(materials, chosen, force=force)
    for name in [each for each in names if each not in outcome.converted]:
        reasons = (str(each) for each in outcome.left_alone if each.material == name)
        raise InputError(next(reasons, f"'{name}' has no image textures to de-tile. Leave it out."))
    new = [each for each in bpy.data.images if each.session_uid not in before]
    outcome.warnings += save_scene(out, None if pack else new, used)
    return asdict(outcome) | {"left_alone": [str(each) for each in outcome.left_alone]}
