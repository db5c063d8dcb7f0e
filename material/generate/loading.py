"""Turning a tile set's folder into a group and a material that remember how they were made."""

from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.types import Material, Object, ShaderNodeGroup

from ...engine.layouts import TileSetSettings
from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings
from ..data.access import add_node
from ..data.datablocks import short, unused_name
from ..group.finding import setup_of
from ..group.setup_type import Setup
from ..group.tile_group import TileGroup
from ..properties.assigning import silently
from ..properties.settings_properties import assign
from ..setup import properties
from ..setup.automatic_mapping import mapping_for
from ..setup.own_source import remember_source
from ..setup.source_ref import SourceRef
from ..wiring.shader import new_material
from ..wiring.source import apply_settings, wire_source

LONGEST_NAME = 58
"""The bytes in a material's name. Of Blender's 63, it leaves room for a number."""


def load_tile_set(
    group: TileGroup,
    folder: Path,
    source: SourceRef,
    *,
    beside: str | None = None,
    interpolation: str = "",
    kept: Collection[str] = (),
    **wanted: bool,
) -> TileSet:
    """Load a tile set's folder into a group, and its source, settings and gallery into its setup.

    The settings named in `kept` stay as they were typed. For the rest, see `TileGroup.load`.
    """
    properties.register()
    tile_set = group.load(folder, beside=beside, interpolation=interpolation, **wanted)
    if source.verbatim:
        for atlas, part in zip(group.maps.values(), source.images, strict=True):
            atlas.alpha_mode = part.image.alpha_mode if part.image else atlas.alpha_mode
    setup, made = setup_of(group.tree), asdict(TileSetSettings.picked_from(tile_set.settings))
    with silently():
        assign(setup, {name: made[name] for name in made if name not in kept})
        if tile_set.real_width:
            setup.real_width = tile_set.real_width
        source.store(setup)
        remember_source(setup)
        setup.own.corners, setup.own.joint_edits = made["corners"], made["joint_edits"]
        show_gallery(setup, tile_set)
        setup.problem = ""
        if setup.show_cuts:
            group.show_cuts(True)
    return tile_set


def show_gallery(setup: Setup, tile_set: TileSet) -> None:
    """Fill a setup's gallery from a tile set."""
    with silently():
        setup.gallery.clear()
        for tile in tile_set.tiles:
            assign(setup.gallery.add(), {"weight": tile.weight, "enabled": tile.enabled})
        setup.chosen_tile = min(setup.chosen_tile, len(tile_set.tiles))


def at_own_size(settings: MaterialSettings, tile_set: TileSet) -> MaterialSettings:
    """Return the settings with the Source Width at which a set's pieces have their true size."""
    return replace(settings, real_width=tile_set.real_width or settings.real_width)


def material_from(
    folder: Path,
    source: SourceRef,
    settings: MaterialSettings,
    objects: list[Object],
    *,
    name: str,
    beside: str | None = None,
    by_shape: bool = False,
) -> Material:
    """Return a new material of a tile set's folder, mapped to suit the objects but unassigned.

    For `by_shape`, see `automatic_mapping.py`.
    """
    group = TileGroup.new(name)
    mapping = mapping_for(settings.mapping, objects, by_shape=by_shape)
    wanted = {"two_projections": mapping == "surface"}
    wanted |= {"has_drifts": True} if settings.tone_variation else {}
    made = load_tile_set(group, folder, source, beside=beside, **cast(Any, wanted))
    settings = at_own_size(settings, made)
    with silently():
        assign(setup_of(group.tree), asdict(settings) | {"by_shape": by_shape})
    material = new_material(unused_name(bpy.data.materials, short(name, LONGEST_NAME)))
    node = add_node(material.node_tree, ShaderNodeGroup)
    node.node_tree, node.label = group.tree, "Tilewright"
    wire_source(material, node, replace(settings, mapping=mapping), new_maps=True)
    apply_settings(node, settings, MaterialSettings.schema())
    return material
