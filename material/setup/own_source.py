"""The source that a material's tiles were made from, kept beside the one that its panel shows.

What is opened or typed while a material is active may be meant for a new one. Only the button
tells: Regenerate makes it the material's own, and New Material takes it away again.
"""

from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, cast

import bpy
from bpy.types import Image, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts import TileSetSettings, layout_named
from ...engine.naming.packing import CHANNELS
from ..data.linking import is_foreign
from ..group.finding import is_tile_group, read_description, setup_of
from ..group.setup_type import Setup, Source
from ..properties.assigning import silently
from ..properties.settings_properties import assign

if TYPE_CHECKING:
    from ...engine.layouts.tile_set import TileSet

_PREPARATION = ("mask", "mask_path", "corners", "joint_edits")


def remember_source(setup: Setup) -> None:
    """Make the source that a setup shows its own."""
    _copy(setup, setup.own)
    setup.own.state = "shown"


def set_source_aside(setup: Setup) -> None:
    """Keep the latest mask and corners of a material's own source, as another takes its place."""
    if not isinstance(setup.id_data, ShaderNodeTree) or setup.own.state == "aside":
        return
    if setup.own.state == "unknown":
        remember_source(setup)
    keep_strokes(setup.mask)
    assign(setup.own, {name: getattr(setup, name) for name in _PREPARATION})
    setup.own.state = "aside"
    # That width was meant for the source that goes.
    setup.has_typed_width = False


def bring_source_back(setup: Setup) -> None:
    """Show a material's own source again, with its maps, mask and corners."""
    if setup.own.state != "unknown":
        with silently():
            _copy(setup.own, setup)
            if setup.own.state == "aside":
                _show_live_settings(setup)
        setup.own.state = "shown"


def _show_live_settings(setup: Setup) -> None:
    """Show those that a material has. Any typed meanwhile were meant for the other source."""
    with suppress(InputError):
        made = read_description(cast(ShaderNodeTree, setup.id_data))
        live = layout_named(made["layout"]).live
        assign(setup, {name: value for name, value in made["settings"].items() if name in live})


def revert(setup: Setup, tile_set: "TileSet") -> None:
    """Show the source and settings that made a material's tiles again."""
    made = asdict(TileSetSettings.picked_from(tile_set.settings))
    if made["tiles"] and tile_set.kind.edits_read_source:
        # More Tiles may have added some.
        made["tiles"] = len(tile_set.tiles)
    # A seed applies at once, so it was meant for this material.
    del made["seed"]
    with silently():
        assign(setup, made)
    bring_source_back(setup)


def keep_strokes(mask: Image | None) -> None:
    """Pack a painted mask again. Its strokes would otherwise be lost when the file is closed."""
    if mask and mask.is_dirty and mask.packed_file:
        mask.pack()


def shares_mask(setup: Setup) -> bool:
    """Whether painting on a setup's mask would change that of another material."""
    others = (each for each in _material_setups() if each.id_data != setup.id_data)
    return any(setup.mask in (each.mask, each.own.mask) for each in others)


def remember_unknown_sources() -> None:
    """Give their own source to materials that were saved before it was kept."""
    for setup in _material_setups():
        if setup.own.state == "unknown" and not is_foreign(setup.id_data):
            remember_source(setup)


def _material_setups() -> list[Setup]:
    trees: Any = bpy.data.node_groups
    return [setup_of(tree) for tree in trees if is_tile_group(tree)]


def _copy(source: Source, target: Source) -> None:
    names = ("image", "verbatim", "upright", *_PREPARATION)
    assign(target, {name: getattr(source, name) for name in names})
    target.maps.clear()
    for each in source.maps:
        assign(
            target.maps.add(),
            {name: getattr(each, name) for name in ("image", "path", "kind", *CHANNELS)},
        )
