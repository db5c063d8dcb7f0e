"""Out of Blender and back: baking for export, and tile set folders."""

from typing import cast

import bpy
from bpy.types import Context, Event, Object, Operator

from ..engine.errors import InputError
from ..engine.jobs.driving import Work
from ..engine.layouts import BEST, DEFAULT_LAYOUT, LAYOUTS
from ..engine.settings import ExportSettings
from ..material.group.finding import active_tile_node, layout_of, tile_node_of
from ..material.properties.settings_properties import properties_for
from ..material.setup.output_choices import cells_property
from .base import Action, JobAction, ShapeChoice, Status, active_mesh, idle, tile_material
from .choosing import FRESH, chosen_folder, chosen_settings, is_given


def _chosen_objects(context: Context) -> list[Object]:
    """The active object, and the selected ones that can be changed."""
    selected = (each for each in context.selected_objects if not each.library)
    return list(dict.fromkeys(filter(None, (context.object, *selected))))


def _any_tiles(context: Context) -> str:
    slots = (slot for each in _chosen_objects(context) for slot in each.material_slots)
    if any(tile_node_of(slot.material) for slot in slots):
        return ""
    return active_mesh(context) or tile_material(context)


@properties_for(ExportSettings, options=FRESH)
class TILEWRIGHT_OT_bake_for_export(JobAction):
    """Give the selected objects plain materials that glTF, USD and FBX can carry"""

    bl_idname = "tilewright.bake_for_export"
    bl_label = "Bake for Export"
    checks = (idle, _any_tiles)

    cells: cells_property(FRESH)

    def invoke(self, context: Context, _event: Event) -> Status:
        self.from_dialog = True
        if is_given(self, "method"):
            return self.begin(context)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Bake")

    def draw(self, _context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "method")
        self.layout.prop(self, "cells" if self.properties.method == "repeat" else "size")

    def work(self, context: Context) -> Work[None]:
        from ..material.export.baking import bake_for_export

        settings = chosen_settings(self, ExportSettings)
        is_asked = is_given(self, "cells") and (settings.method == "repeat" or not self.from_dialog)
        cells = (self.cells[0], self.cells[1]) if is_asked else None
        objects, only = _chosen_objects(context), None
        # Scripts that know neither setting bake each material of each object in turn.
        if not (self.from_dialog or is_given(self, "method") or is_given(self, "size")):
            if reason := active_mesh(context) or tile_material(context):
                raise InputError(f"{reason}.")
            objects, only = [context.object], context.object.active_material
        outcome = yield from bake_for_export(objects, settings, cells, only=only)
        self.report_all(outcome.notes, outcome.warnings)


class FolderChoice:
    directory: bpy.props.StringProperty(
        name="Folder", description="The tile set's folder", subtype="DIR_PATH"
    )

    def invoke(self, context: Context, _event: Event) -> Status:
        self.from_dialog = True
        context.window_manager.fileselect_add(cast(Operator, self))
        return {"RUNNING_MODAL"}


class TILEWRIGHT_OT_export_tile_set(FolderChoice, JobAction):
    """Write the tile set's images and their description to a folder, for a game engine"""

    bl_idname = "tilewright.export_tile_set"
    bl_label = "Export Tile Set"
    checks = (idle, tile_material)

    layout: bpy.props.EnumProperty(
        name="Layout",
        description="Which layout to write. An atlas is always written as it is",
        items=[
            ("auto", "Atlas", "Cut an atlas from the material's maps, which needs a single lookup"),
            *(
                (each.name, each.name.title(), "Write it as the material shows it")
                for each in LAYOUTS.values()
                if each is not DEFAULT_LAYOUT
            ),
            (BEST, "As Shown", "Write whichever layout the material has"),
        ],
        options=FRESH,
    )

    def work(self, context: Context) -> Work[None]:
        from ..material.generate.folders import export_folder

        tree = active_tile_node(context).node_tree
        out = chosen_folder(self.directory, "the tile set")
        # An operator's own `layout` is where it draws.
        layout, shown = self.properties.layout, layout_of(tree)
        if layout in LAYOUTS and layout != shown.name:
            raise InputError(
                f"This material's layout is {shown.name}. Regenerate it with the layout "
                f"{layout.title()} first."
            )
        written = yield from export_folder(tree, out, as_atlas=layout == "auto")
        if written.kind is not shown:
            self.report(
                {"INFO"},
                f"Wrote an atlas. The layout {shown.name.title()} writes what the material shows",
            )


class TILEWRIGHT_OT_import_tile_set(FolderChoice, Action, ShapeChoice):
    """Make a material from a tile set's folder, and put it on the active object"""

    bl_idname = "tilewright.import_tile_set"
    bl_label = "Import Tile Set"

    def act(self, context: Context) -> None:
        from ..material.generate.folders import import_folder

        objects = [] if active_mesh(context) else [context.object]
        material = import_folder(
            chosen_folder(self.directory, "the tile set"), objects, by_shape=self.by_shape
        )
        self.report({"INFO"}, f"Imported '{material.name}'")
