"""Choosing the source: opening, dropping, adding maps, and presets."""

import os
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, cast

import bpy
from bpy.types import Context, Event, Menu

from ..engine.errors import InputError, readable
from ..engine.jobs.client import WORKER
from ..engine.layouts import LAYOUTS, TileSetSettings
from ..engine.naming.roles import IMAGE_SUFFIXES
from ..engine.settings import PRESETS
from ..headless.paths import resolved
from ..material.properties.settings_properties import assign
from ..material.setup.properties import current_setup, scene_setup, setup_for_new_source
from ..material.setup.source_files import open_files, open_option
from ..material.setup.source_options import offer_for
from ..material.setup.source_ref import SourceRef
from . import base
from .base import Action, Status, active_mesh, editable_setup, idle
from .choosing import HIDDEN
from .rehearsal import rehearse_once

MenuItem = tuple[str, str, str]


class FileProperties:
    directory: bpy.props.StringProperty(
        subtype="DIR_PATH", description="The files' folder", options=HIDDEN
    )
    files: bpy.props.CollectionProperty(
        type=bpy.types.OperatorFileListElement,
        description="With none, the whole folder",
        options=HIDDEN,
    )

    def paths(self) -> list[Path]:
        folder = resolved(self.directory)
        # Reading `name` itself raises an error if the file browser put in one that is not UTF-8.
        names = (os.fsdecode(each.path_resolve("name", False).as_bytes()) for each in self.files)
        return [folder / name for name in names if name] or [folder]


class TILEWRIGHT_OT_open_source(Action, FileProperties):
    """Open a photograph, any one map of a PBR set, or a folder of sets"""

    bl_idname = "tilewright.open_source"
    bl_label = "Open Source"

    filter_image: bpy.props.BoolProperty(default=True, description="Show images", options=HIDDEN)
    filter_folder: bpy.props.BoolProperty(default=True, description="Show folders", options=HIDDEN)

    def invoke(self, context: Context, _event: Event) -> Status:
        WORKER.warm_up()
        # Given no folder, the browser fills in the open .blend as the file, and so picks no folder.
        if bpy.data.filepath and not self.directory:
            self.directory = bpy.path.abspath("//")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Context) -> None:
        setup, paths = setup_for_new_source(context), self.paths()
        self.report_all(*open_files(setup, paths))
        if not base.has_event_loop(context):
            return
        rehearse_once(SourceRef.from_setup(setup))
        # Whoever picked a file has chosen already.
        if self.options.is_invoke and paths[0].is_dir() and offer_for(setup).options:
            context.window_manager.popup_menu(_draw_options, title="Open Which Set?", icon="COLOR")


def _draw_options(menu: Menu, _context: Context) -> None:
    menu.layout.operator_enum("tilewright.choose_set", "option")


@cache
def _kept(items: tuple[MenuItem, ...]) -> tuple[MenuItem, ...]:
    """Blender does not copy the strings of a menu that is made on demand, so they must live on."""
    return items


def _option_items(_operator: object, context: Context | None) -> tuple[MenuItem, ...]:
    options = offer_for(current_setup(context or bpy.context)).options
    named = ((readable(each.lead), readable(each.name)) for each in options)
    return _kept(tuple((lead, name, f"Open {lead} with its maps") for lead, name in named))


class TILEWRIGHT_OT_choose_set(Action):
    """Open another colour variant of this set, or another set in its folder"""

    bl_idname = "tilewright.choose_set"
    bl_label = "Choose Set or Variant"
    checks = (editable_setup,)

    option: bpy.props.EnumProperty(
        name="Set", description="The file name of its colour map", items=_option_items
    )

    def act(self, context: Context) -> None:
        self.report_all(*open_option(current_setup(context), self.option))


class TILEWRIGHT_OT_drop(Action, FileProperties):
    """Make a non-repeating material from these images for the mesh under the pointer"""

    bl_idname = "tilewright.drop"
    bl_label = "Make Tilewright Material"
    checks = (idle,)

    def invoke(self, context: Context, event: Event) -> Status:
        from .paint import hit_under_pointer

        if context.mode == "OBJECT" and (hit := hit_under_pointer(context, event)):
            context.view_layer.objects.active = hit.target
        return self.execute(context)

    def act(self, context: Context) -> None:
        self.report_all(*open_files(scene_setup(context), self.paths()))
        if active_mesh(context):
            self.report({"INFO"}, "Opened as the source. Select a mesh and press Generate Material")
            return
        generate = cast(Any, bpy.ops).tilewright.generate
        try:
            generate("INVOKE_DEFAULT", True, from_scene=True, by_shape=True)
        except RuntimeError as error:
            # This is how Blender hands on what another operator has reported.
            raise InputError(str(error).removeprefix("Error: ").strip()) from None


class TILEWRIGHT_FH_images(bpy.types.FileHandler):
    bl_idname = "TILEWRIGHT_FH_images"
    bl_label = "Tilewright source"
    bl_import_operator = "tilewright.drop"
    bl_file_extensions = ";".join(sorted(IMAGE_SUFFIXES))

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")


class TILEWRIGHT_OT_add_map(Action):
    """Add a slot for another map of the set, such as its normal or roughness"""

    bl_idname = "tilewright.add_map"
    bl_label = "Add Map"
    checks = (editable_setup,)

    def act(self, context: Context) -> None:
        current_setup(context).maps.add()


class TILEWRIGHT_OT_remove_map(Action):
    """Leave this map out"""

    bl_idname = "tilewright.remove_map"
    bl_label = "Remove Map"
    checks = (editable_setup,)

    number: bpy.props.IntProperty(name="Map", description="Its place in the list, from 0", min=0)

    def act(self, context: Context) -> None:
        maps = current_setup(context).maps
        if self.number >= len(maps):
            raise InputError(f"There is no map {self.number}. The list has {len(maps)}, from 0.")
        maps.remove(self.number)


class TILEWRIGHT_OT_preset(Action):
    """Set everything for a kind of surface"""

    bl_idname = "tilewright.preset"
    bl_label = "Presets"
    checks = (editable_setup,)
    kept: ClassVar[tuple[str, ...]] = (
        "seed",
        "corners",
        "joint_edits",
        "derive_maps",
        *(name for layout in LAYOUTS.values() for name in layout.live),
    )

    preset: bpy.props.EnumProperty(
        name="Preset",
        description="The kind of surface",
        items=[(name, label, text) for name, (label, text, _) in PRESETS.items()],
    )

    def act(self, context: Context) -> None:
        values = asdict(TileSetSettings(**PRESETS[self.preset][2]))
        assign(
            current_setup(context), {name: values[name] for name in values if name not in self.kept}
        )
