"""Applying a material's settings, which needs no Regenerate."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from bpy.types import Material, Object, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings, ReliefControls
from ..coordinates.rest_shape import keep_rest_shape
from ..coordinates.shapes import note_shapes
from ..data.evaluated import stored_uv_name
from ..data.linking import is_foreign
from ..data.slots import objects_using
from ..group.finding import setup_of, tile_nodes, uses_of
from ..group.locking import why_locked
from ..group.tile_group import TileGroup
from ..layers.stack import restack, set_covers, supply_paint
from ..wiring.helpers import MAPPING
from ..wiring.source import HELPER_SETTINGS, apply_settings, settings_of, wire_source
from .automatic_mapping import mapping_for


def map_without_uvs(material: Material, mapping: str) -> None:
    """Wire one material of ours for meshes without UVs. Others with the same tiles stay."""
    for node in [each for each in tile_nodes(material.node_tree) if each.get(MAPPING) == "uv"]:
        wire_source(material, node, replace(settings_of(node), mapping=mapping), new_maps=False)
    restack(material)


def suit_objects(objects: Iterable[Object]) -> None:
    """Tell the mappings what they need of these objects: shapes, rest shapes, UVs and paint."""
    on_surface, objects = [], list(objects)
    supply_paint(objects)
    for target in (each for each in objects if not is_foreign(each)):
        materials = filter(None, (slot.material for slot in target.material_slots))
        uses = [(each, node) for each in materials for node in tile_nodes(each.node_tree)]
        setups = [setup_of(n.node_tree) for _, n in uses if n.get(MAPPING) == "surface"]
        keep_rest_shape(target, any(each.fix_to_object for each in setups))
        on_surface += [target] * bool(setups)
        for material, node in uses:
            is_editable = not (is_foreign(material) or why_locked(node.node_tree))
            if node.get(MAPPING) == "uv" and is_editable and stored_uv_name(target):
                wire_source(material, node, settings_of(node), new_maps=False)
    if on_surface:
        note_shapes(on_surface)


def update_materials(
    tree: ShaderNodeTree,
    settings: MaterialSettings,
    changed: Collection[str],
    *,
    before: TileSet | None = None,
) -> None:
    """Apply the `changed` settings to each material that uses a tile group.

    `before` is the set that a new one has just replaced. An automatic mapping then gives way if it
    no longer suits any of the objects, and new maps are linked.
    """
    group = TileGroup(tree)
    new_maps = bool(before) and before.maps.keys() != group.tile_set.maps.keys()
    if before:
        # Derived maps may be new, or made for other values of their controls.
        changed = [*changed, *ReliefControls.schema()]
    for material, node in uses_of(tree):
        # A de-tiled material's wiring is its author's.
        if MAPPING in node and (before or not HELPER_SETTINGS.isdisjoint(changed)):
            # Who uses the material may have changed, but a slider must not change its mapping.
            mapping = node[MAPPING]
            if "mapping" in changed or before:
                mapping = mapping_for(
                    settings.mapping,
                    objects_using(material),
                    by_shape=setup_of(tree).by_shape,
                    present="" if "mapping" in changed else mapping,
                )
            wire_source(material, node, replace(settings, mapping=mapping), new_maps=new_maps)
        apply_settings(node, settings, changed)
        (restack if before or {"mapping", "relief"} & set(changed) else set_covers)(material)
        if "mapping" in changed or "fix_to_object" in changed:
            suit_objects(objects_using(material))
    if "mapping" in changed and all(node.get(MAPPING) != "surface" for _, node in uses_of(tree)):
        group.update(two_projections=False)
