"""Adding a layer."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import bpy
from bpy.types import Context, Event, Material, OperatorProperties, UILayout

from ...engine.errors import InputError, readable
from ...engine.jobs.client import WORKER
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ...engine.settings import LayerSettings, MaterialSettings
from ...headless.paths import resolved
from ...material.data.datablocks import drop_if_unused, find_again
from ...material.data.editors import areas_showing
from ...material.data.images import path_of
from ...material.layers.model import layers_of
from ...material.layers.paint import has_paint
from ...material.properties.settings_properties import properties_for, values_of
from ...material.setup.properties import current_setup
from ...material.setup.source_ref import SourceRef
from ..base import JobAction, Status, idle
from ..choosing import FRESH, HIDDEN, SourceProperties, is_given, named_source
from .editing import editable_material
from .painting import start_painting

SETTINGS = (TileSetSettings, MaterialSettings, LayerSettings)
PLACES = LayerSettings.schema()["where"][1].choices
PLAIN_HELP = {
    "dirt": "Add dirt that rises unevenly from the ground",
    "damp": "Add a dark, glossy stain that rises from the ground",
    "snow": "Add snow on level faces",
}


@properties_for(*SETTINGS, options=FRESH)
class TILEWRIGHT_OT_add_layer(JobAction, SourceProperties):
    """Put a photograph, a PBR set, another Tilewright material or a plain colour on top"""

    bl_idname = "tilewright.add_layer"
    bl_label = "Add Layer"
    checks = (idle, editable_material)

    material: bpy.props.StringProperty(
        name="Material", description="The name of a Tilewright material", options=FRESH
    )
    filter_image: bpy.props.BoolProperty(default=True, description="Show images", options=HIDDEN)
    filter_folder: bpy.props.BoolProperty(default=True, description="Show folders", options=HIDDEN)

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        if properties.color in PLAIN_HELP:
            return PLAIN_HELP[properties.color]
        if properties.is_property_set("where"):
            return f"Open a photograph or a PBR set as a layer. {PLACES[properties.where][1]}"
        return ""

    def invoke(self, context: Context, _event: Event) -> Status:
        if self.filepath or self.image or self.maps or self.material or is_given(self, "color"):
            return self.begin(context)
        WORKER.warm_up()
        self.from_dialog = True
        # The next source mostly lies near the last.
        if (image := current_setup(context).image) and (path := path_of(image)):
            self.filepath = os.path.join(os.path.dirname(path), "")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, _context: Context) -> None:
        # `self.layout` is the setting of that name.
        cast(UILayout, self.path_resolve("layout")).prop(self, "where")

    def work(self, context: Context) -> Work[None]:
        from ...material.generate.layering import NO_SOURCE, add_layer
        from ...material.layers.samplers import ON_OLD_MACS

        values, uid = values_of(self, *SETTINGS), context.object.session_uid
        given = {name: value for name, value in values.items() if is_given(self, name)}
        is_first = not layers_of(context.object.active_material)
        with self._source() as named:
            if named and self.material:
                raise InputError(NO_SOURCE)
            source = named or (_material_named(self.material) if self.material else None)
            added = yield from add_layer(context.object.active_material, source, given)
        # The panel has a quiet note on that.
        unsaid = ON_OLD_MACS if self.is_modal else ""
        self.report_all(added.notes, [each for each in added.warnings if each != unsaid])
        if is_first and self.is_modal:
            _scroll_to_the_list()
        target = bpy.context.object
        is_same = getattr(target, "session_uid", 0) == uid and target.type == "MESH"
        # Until it is painted, the layer shows nowhere.
        if self.is_modal and is_same and (layers := layers_of(target.active_material)):
            entry = layers[-1].entry
            if entry.where == "paint" and has_paint(target, entry.attribute):
                start_painting(bpy.context, entry.attribute)

    @contextmanager
    def _source(self) -> Iterator[SourceRef | None]:
        """Give the named source. From the file browser, any one map of a set stands for all."""
        from ...material.setup.source_files import load_files

        if not self.from_dialog:
            yield named_source(self)
            return
        known = {each.session_uid for each in bpy.data.images}
        source, notes, warnings = load_files([resolved(self.filepath)])
        loaded = {each.session_uid for each in bpy.data.images} - known
        self.report_all(notes, warnings)
        try:
            yield source
        finally:
            for each in loaded:
                drop_if_unused(bpy.data.images, find_again(bpy.data.images, each))


def _scroll_to_the_list() -> None:
    """The list appears at the top of the sidebar, far above the button that was pressed."""
    for area in areas_showing("VIEW_3D", "NODE_EDITOR", "IMAGE_EDITOR"):
        for region in area.regions:
            is_ours = region.type == "UI" and region.active_panel_category == "Tilewright"
            if is_ours and area in bpy.context.screen.areas[:]:
                with bpy.context.temp_override(area=area, region=region):
                    if cast(Any, bpy.ops).view2d.pan.poll():
                        bpy.ops.view2d.pan(deltay=10_000)


def _material_named(name: str) -> Material:
    if readable(name) not in bpy.data.materials:
        raise InputError(
            f"There is no material '{name}' in this file. Append it, or check the name."
        )
    return bpy.data.materials[name]
