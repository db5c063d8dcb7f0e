"""The main button."""

from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import bpy
from bpy.types import Context, OperatorProperties, ShaderNodeTree, SpaceView3D

from ..engine.errors import InputError
from ..engine.jobs.driving import Work
from ..engine.layouts import BEST, TileSetSettings
from ..engine.settings import MaterialSettings
from ..material.data.datablocks import find_again
from ..material.data.editors import area_at
from ..material.data.faces import Faces, assign_to_faces
from ..material.group.finding import active_tile_node, layout_of, read_description, setup_of
from ..material.group.locking import why_locked
from ..material.group.setup_type import Setup
from ..material.properties.settings_properties import properties_for
from ..material.setup.properties import current_setup, scene_setup
from ..material.setup.source_ref import SourceRef
from ..material.setup.true_size import at_true_size, has_own_width
from .base import JobAction, ShapeChoice, active_mesh, edited_meshes, idle
from .choosing import (
    FRESH,
    HIDDEN,
    SourceProperties,
    chosen_settings,
    is_given,
    named_source,
    with_named_mask,
)

if TYPE_CHECKING:
    from ..engine.layouts.tile_set import TileSet


@properties_for(TileSetSettings, MaterialSettings, options=FRESH)
class TILEWRIGHT_OT_generate(JobAction, SourceProperties, ShapeChoice):
    """Cut the source into tiles that fit together, and put them on the object or selected faces"""

    bl_idname = "tilewright.generate"
    bl_label = "Generate Material"
    checks = (idle, active_mesh)

    new_material: bpy.props.BoolProperty(
        name="New Material",
        description="Make another material, even if the active one comes from this source",
        options=FRESH,
    )

    from_scene: bpy.props.BoolProperty(
        name="Scene's Setup",
        description="Use the scene's source and settings, not the active material's",
        options=HIDDEN,
    )

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return (
            "Generate as a new material, and keep the present one"
            if properties.new_material
            else ""
        )

    def work(self, context: Context) -> Work[None]:
        from ..material.setup.own_source import keep_strokes

        named, node = named_source(self), active_tile_node(context)
        setup = scene_setup(context) if self.from_scene else current_setup(context)
        keep_strokes(setup.mask)
        shown = SourceRef.from_setup(setup)
        source = named or with_named_mask(self, shown)
        is_new = self.new_material or self.from_scene or starts_on_faces(context)
        if node and source.images == shown.images and not (is_new or why_locked(node.node_tree)):
            tile_set = yield from self._remake(node.node_tree, source, is_named=bool(named))
        else:
            edited = 0 if named else setup.id_data.session_uid
            tile_set = yield from self._make(context, source, None if named else setup)
            _reset_panel_of(edited, shown)
            scene_setup(bpy.context).instead_of = ""
        self.report_all([*tile_set.notes, f"Made {tile_set.summary}"], tile_set.warnings)

    def _style(
        self, source: SourceRef, settings: TileSetSettings, setup: Setup | None
    ) -> tuple[MaterialSettings, bool]:
        """Return the material's settings, and whether someone has stated their Source Width.

        That is the vendor's size, unless a width was asked for.
        """
        style, notes = chosen_settings(self, MaterialSettings, setup), list[str]()
        # Corners crop the source, so the vendor's size is no longer its size.
        if not (is_given(self, "real_width") or any(settings.corners)):
            style, notes = at_true_size(style, source, setup)
            self.report_all(notes, [])
        return style, is_given(self, "real_width") or bool(notes) or has_own_width(setup)

    def _make(self, context: Context, source: SourceRef, setup: Setup | None) -> "Work[TileSet]":
        """A new material, with the call's settings before those of `setup`."""
        from ..material.generate.first_picture import first_picture
        from ..material.generate.materials import generate, varied_if_large

        settings = chosen_settings(self, TileSetSettings, setup)
        style, has_width = self._style(source, settings, setup)
        view = context.area.as_pointer() if context.area else 0
        objects = edited_meshes(context) or [context.object]
        if self.is_modal and setup and not setup.is_property_set("tone_variation"):
            style = varied_if_large(style, objects)
        picture = first_picture(objects, source, style, by_shape=self.by_shape)
        # A photograph that is yet to be straightened would lie askew, and at another size.
        with picture if self.is_modal and not any(settings.corners) else nullcontext():
            tile_set = yield from generate(
                objects, source, settings, style, by_shape=self.by_shape, has_width=has_width
            )
        _show_materials(view)
        return tile_set

    def _remake(
        self, tree: ShaderNodeTree, source: SourceRef, *, is_named: bool
    ) -> "Work[TileSet]":
        """New tiles for the active material. `is_named` says that the call named the source."""
        from ..material.generate.materials import regenerate

        setup = setup_of(tree)
        settings = chosen_settings(self, TileSetSettings, None if is_named else setup)
        style, has_width = self._style(source, settings, setup)
        # For a set from before a layout existed, `best` must not come to mean that layout.
        is_older = TileSetSettings.schema().keys() - read_description(tree)["settings"].keys()
        is_open = is_older and settings.layout == BEST and setup.own.state != "aside"
        if (is_named or is_open) and not is_given(self, "layout"):
            settings = replace(settings, layout=_kept_layout(tree, settings))
        if is_given(self, "mapping"):
            setup.by_shape = self.by_shape
        tile_set = yield from regenerate(tree, source, settings, style, has_width=has_width)
        # A script that names the source means the selection. Regenerate leaves faces alone.
        if is_named and active_tile_node(bpy.context):
            material = bpy.context.object.active_material
            for each in edited_meshes(bpy.context):
                assign_to_faces(each, material, Faces.selected_in(each))
        return tile_set


def starts_on_faces(context: Context) -> bool:
    """Whether another source was opened for some faces, so that the rest must keep theirs."""
    return bool(edited_meshes(context)) and current_setup(context).own.state == "aside"


def _reset_panel_of(uid: int, used: SourceRef) -> None:
    """Show a tile group's own source and settings again, after its panel set up a new material.

    `uid` is the group's session id, and `used` the source from which the new material was made.
    """
    from ..material.group.tile_group import TileGroup
    from ..material.setup.own_source import revert

    tree = cast(ShaderNodeTree | None, find_again(bpy.data.node_groups, uid))
    # Yet another source may have been opened while the job ran.
    if tree and not why_locked(tree) and SourceRef.from_setup(setup_of(tree)) == used:
        with suppress(InputError):
            revert(setup_of(tree), TileGroup(tree).tile_set)


def _kept_layout(tree: ShaderNodeTree, settings: TileSetSettings) -> str:
    """The layout setting with which a stored material keeps its layout, unless asked for more."""
    kept = layout_of(tree)
    if settings.asked_layout not in (None, kept):
        return BEST
    return next(iter(kept.choices))


def _show_materials(area_pointer: int) -> None:
    """Switch a viewport to Material Preview: in solid shading the click would show nothing."""
    if area := area_at(area_pointer, "VIEW_3D"):
        shading = cast(SpaceView3D, area.spaces.active).shading
        if shading.type in ("SOLID", "WIREFRAME"):
            shading.type = "MATERIAL"
