"""Adding a layer to a material of a .blend file, into a new file."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material

from ...engine.errors import InputError, readable
from ...engine.jobs.driving import Work
from ...engine.naming.request import SourceRequest
from ...engine.staging import refuse_sources
from ..data.blend_files import open_scene, save_scene
from ..generate.layering import NO_SOURCE, add_layer
from ..group.finding import tile_node_of
from ..layers.model import layers_of
from ..setup import properties
from ..setup.source_ref import SourceRef
from .marking import mark_as_asset, render_preview


def add_layer_in_file(
    scene: Path,
    out: Path,
    request: SourceRequest | None,
    settings: dict[str, Any],
    *,
    onto: str,
    shown: str,
    asset: bool,
    pack: bool,
) -> Work[dict[str, Any]]:
    """Open `scene`, put a layer on the material named `onto`, and save a copy as `out`.

    The layer shows the `request`, or the material named `shown`, or a plain colour.
    """
    if request and shown:
        raise InputError(NO_SOURCE)
    properties.register()
    refuse_sources([out], sources := request.paths if request else [])
    used = open_scene(scene, out) + sources
    material, before = _material(onto, scene), {each.session_uid for each in bpy.data.images}
    source = SourceRef.from_request(request) if request else None
    added = yield from add_layer(material, _material(shown, scene) if shown else source, settings)
    if asset or material.asset_data:
        mark_as_asset(material)
        with tempfile.TemporaryDirectory() as scratch:
            render_preview(material, Path(scratch, "preview.png"))
    new = [each for each in bpy.data.images if each.session_uid not in before and each.packed_file]
    added.warnings += save_scene(out, None if pack else new, used)
    layers = [each.entry.name for each in layers_of(material)]
    return asdict(added) | {"material": material.name, "layers": layers}


def _material(name: str, scene: Path) -> Material:
    """Return the Tilewright material of this name, or without one the file's only one."""
    ours = {each.name: each for each in bpy.data.materials if tile_node_of(each)}
    if readable(name) in ours or (not name and len(ours) == 1):
        return ours[readable(name) or next(iter(ours))]
    if not ours:
        raise InputError(f"'{scene.name}' has no Tilewright material. Make or de-tile one first.")
    cause = f"no Tilewright material '{name}'" if name else "several Tilewright materials"
    raise InputError(f"'{scene.name}' has {cause}. Name one (--onto) of: {', '.join(ours)}.")
