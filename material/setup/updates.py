"""Applying a material's settings, which needs no Regenerate."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from bpy.types import Material, Object, ShaderNodeGroup, ShaderNodeTree

from ...engine.settings import MaterialSettings
from ..coordinates.rest_shape import keep_rest_shape
from ..coordinates.shapes import note_shapes
from ..data.access import tree_of
from ..data.linking import is_foreign
from ..data.slots import objects_using
from ..group.finding import setup_of, tile_node_of, uses_of
from ..group.mapping_nodes import can_hold, follow_stored_uvs, is_fixed, is_outdated
from ..group.material_nodes import MAPPING, apply_settings, wire_tiles
from ..group.tile_group import TileGroup
from .automatic_mapping import mapping_for
from .settings_properties import values_of


def map_without_uvs(material: Material, mapping: str) -> None:
    """Wire one material of ours for meshes without UVs. Others with the same tiles stay."""
    node = tile_node_of(material)
    settings = MaterialSettings(**values_of(setup_of(node.node_tree), MaterialSettings))
    tile_set = TileGroup(node.node_tree).tile_set
    wire_tiles(material, node, tile_set, replace(settings, mapping=mapping), new_maps=False)


def suit_objects(objects: Iterable[Object]) -> None:
    """Tell the mappings what they need of these objects: shapes, rest shapes and stored UVs."""
    on_surface = []
    on_uvs: dict[Material, ShaderNodeGroup] = {}
    for target in (each for each in objects if not is_foreign(each)):
        materials = (slot.material for slot in target.material_slots)
        nodes = {each: node for each in materials if (node := tile_node_of(each))}
        keep_rest_shape(target, any(is_fixed(tree_of(node)) for node in nodes.values()))
        if any(node.get(MAPPING) == "surface" for node in nodes.values()):
            on_surface.append(target)
        on_uvs |= {each: node for each, node in nodes.items() if node.get(MAPPING) == "uv"}
    if on_surface:
        note_shapes(on_surface)
    for material, node in on_uvs.items():
        if not is_foreign(material):
            follow_stored_uvs(tree_of(node), objects_using(material))


def update_materials(
    tree: ShaderNodeTree,
    settings: MaterialSettings,
    changed: Collection[str],
    *,
    maps: bool = False,
    relief: bool = False,
    review: bool = False,
) -> None:
    """Apply the `changed` settings to each material that uses a tile group.

    `maps` says that the group's roles have changed, so that its outputs must be linked anew, and
    `relief` that its layout or derived maps have, which decide how height becomes bump. With
    `review`, an automatic mapping gives way if it no longer suits any of the objects.
    """
    tile_set = TileGroup(tree).tile_set
    for material, node in uses_of(tree):
        # A de-tiled material's wiring is its author's.
        if MAPPING in node:
            # Who uses the material may have changed, but a slider must not change its mapping.
            mapping = node[MAPPING]
            if "mapping" in changed or review:
                mapping = mapping_for(
                    settings.mapping,
                    objects_using(material),
                    by_shape=setup_of(tree).by_shape,
                    present="" if "mapping" in changed else mapping,
                )
            mapped = replace(settings, mapping=mapping)
            if (
                maps
                or relief
                or ("relief" in changed and tile_set.derived.is_one_relief)
                or node[MAPPING] != mapping
                or ("mapping" in changed and is_outdated(tree_of(node)))
                or not can_hold(tree_of(node), tile_set, mapped)
            ):
                wire_tiles(material, node, tile_set, mapped, new_maps=maps)
        apply_settings(material, node, tile_set, settings, changed)
        if "mapping" in changed or "fix_to_object" in changed:
            suit_objects(objects_using(material))
    if "mapping" in changed and all(node.get(MAPPING) != "surface" for _, node in uses_of(tree)):
        TileGroup(tree).set_layered(False)
