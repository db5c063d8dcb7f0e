"""Spreading a material over objects, and letting one of them differ."""

import bpy
from bpy.types import Context, Material, Object

from ..engine.errors import InputError
from ..material.data.datablocks import new_data_removed, short, unused_name
from ..material.data.evaluated import has_geometry_nodes
from ..material.data.faces import Faces, assign_to_faces
from ..material.data.linking import local_copy
from ..material.data.slots import SURFACES, assign_material, why_no_material
from ..material.group.finding import active_tile_node, setup_of, tile_nodes
from ..material.group.locking import make_local, why_locked
from .base import Action, editable_tiles, edited_meshes, tile_material


def _other_objects(context: Context) -> list[Object]:
    selected = context.view_layer.objects.selected
    return [
        each
        for each in selected
        if each.type in SURFACES and each != context.object and not each.library
    ]


def _something_selected(context: Context) -> str:
    if context.mode == "EDIT_MESH":
        return "" if edited_meshes(context) else "Select the faces that should get the material"
    return "" if _other_objects(context) else "Select the other objects too"


class TILEWRIGHT_OT_apply_to_selected(Action):
    """Give the active material to all selected objects, or in Edit Mode to the selected faces"""

    bl_idname = "tilewright.apply_to_selected"
    bl_label = "Apply to Selected"
    checks = (tile_material, _something_selected)

    def act(self, context: Context) -> None:
        from ..material.setup.updates import suit_objects

        material, edited = context.object.active_material, edited_meshes(context)
        others = edited or _other_objects(context)
        refusals = [f"{reason}." for each in others if (reason := why_no_material(each))]
        targets = [each for each in others if not why_no_material(each)]
        if not targets:
            raise InputError("\n".join(refusals))
        chosen = {context.object, *targets}
        bare = _without_uvs(material, [each for each in targets if each != context.object])
        with new_data_removed():
            projected = self._projected(material, bare) if bare else material
        data_of_others = {each.data for each in bpy.data.objects if each not in chosen}
        for each in targets:
            given = projected if each in bare else material
            if edited:
                assign_to_faces(each, given, Faces.selected_in(each))
            elif each.active_material != given or has_geometry_nodes(each):
                assign_material(each, given, alone=each.data in data_of_others)
        suit_objects(chosen)
        self.report_all([], refusals)

    def _projected(self, material: Material, bare: dict[Object, str]) -> Material:
        """A copy that needs no UVs, so that the objects that have the material keep their look."""
        from ..material.setup.updates import map_without_uvs

        first, mapping = next(iter(bare.items()))
        name = unused_name(bpy.data.materials, f"{short(material.name)} {mapping.title()}")
        copy = local_copy(material)
        copy.name = name
        map_without_uvs(make_local(copy), mapping)
        lack = "no UV map" if mapping == "box" else "no UV map that was laid out"
        self.report(
            {"WARNING"},
            f"'{first.name}' has {lack}, so it got '{name}', with {mapping.title()} mapping",
        )
        return copy


def _without_uvs(material: Material, targets: list[Object]) -> dict[Object, str]:
    """The objects that need another mapping, if the material's is automatic and reads UVs."""
    from ..material.setup.automatic_mapping import suited_mapping
    from ..material.wiring.helpers import MAPPING

    on_uvs = (node for node in tile_nodes(material.node_tree) if node.get(MAPPING) == "uv")
    setups = (setup_of(node.node_tree) for node in on_uvs)
    if not (setup := next((each for each in setups if each.mapping == "auto"), None)):
        return {}
    suited = {each: suited_mapping(each, by_shape=setup.by_shape) for each in targets}
    return {each: mapping for each, mapping in suited.items() if mapping != "uv"}


class TILEWRIGHT_OT_own_index(Action):
    """Give this object its own arrangement of tiles to paint on. The atlases stay shared"""

    bl_idname = "tilewright.own_index"
    bl_label = "Own Arrangement"
    checks = (editable_tiles,)

    def act(self, context: Context) -> None:
        from ..material.group.tile_group import TileGroup

        target, shared = context.object, active_tile_node(context).node_tree
        material = target.active_material
        if any(
            node.node_tree == shared and node.id_data != material.node_tree
            for node in tile_nodes(material.node_tree)
        ):
            raise InputError("The tiles lie inside another node group. Ungroup it first.")
        if reason := why_no_material(target):
            raise InputError(f"{reason}.")
        name = f"{short(material.name, 24)} on {short(target.name, 24)}"
        own, copy = TileGroup(shared).with_own_index(name), local_copy(material)
        copy.name = unused_name(bpy.data.materials, name)
        for node in tile_nodes(copy.node_tree):
            if node.node_tree == shared:
                node.node_tree = own.tree
        assign_material(target, copy, alone=True)


def _locked_tiles(context: Context) -> str:
    if why_locked(active_tile_node(context).node_tree):
        return why_no_material(context.object)
    return "The material is local already"


class TILEWRIGHT_OT_make_local(Action):
    """Copy the linked material and its tiles into this file, so that they can be edited"""

    bl_idname = "tilewright.make_local"
    bl_label = "Make Local"
    checks = (tile_material, _locked_tiles)

    def act(self, context: Context) -> None:
        make_local(context.object.active_material)
