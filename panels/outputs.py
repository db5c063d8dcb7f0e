"""The sections that are not about one source: de-tiling, export and the library."""

import os

import bpy
from bpy.types import UILayout

from ..engine.layouts import BEST, DEFAULT_LAYOUT
from ..engine.settings import ExportSettings
from ..material.coordinates.tracing import nodes_within
from ..material.group.finding import is_detiled, is_tile_group, layout_of
from ..material.library.sheet import SHEET
from ..material.setup.output_choices import export_choices, library_folders
from .main import draw_progress
from .state import State
from .widgets import form, paragraph, quiet_note

METHODS = ExportSettings.schema()["method"][1].choices


def has_textures(state: State) -> bool:
    """Return whether the active material has image textures to de-tile or to restore."""
    material = getattr(state.context.object, "active_material", None)
    nodes = nodes_within(material.node_tree, is_tile_group) if material else ()
    return any(node.type == "TEX_IMAGE" for _, node in nodes) or is_detiled(material)


def draw_existing(layout: UILayout, state: State) -> None:
    material = getattr(state.context.object, "active_material", None)
    paragraph(
        layout, state.context, "Stop the image textures of the active material from repeating."
    )
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("tilewright.detile", icon="TEXTURE")
    row.operator("tilewright.detile", text="Include All").force = True
    if is_detiled(material):
        column.operator("tilewright.restore", icon="LOOP_BACK")


def draw_exchange(layout: UILayout, state: State) -> None:
    _draw_baking(layout, state)
    layout.separator()
    column = layout.column(align=True)
    column.label(text="Tiles for a game engine's shader")
    if state.is_plain:
        quiet_note(column, state.context, "Choose a layer that has a source.")
    elif state.tree and (shown := layout_of(state.tree)) is not DEFAULT_LAYOUT:
        text = f"Export {shown.name.title()}"
        column.operator("tilewright.export_tile_set", text=text, icon="EXPORT").layout = BEST
        column.operator("tilewright.export_tile_set", text="Export as Atlas", icon="EXPORT")
    else:
        column.operator("tilewright.export_tile_set", icon="EXPORT")
    column.operator("tilewright.import_tile_set", icon="IMPORT").by_shape = True


def _draw_baking(layout: UILayout, state: State) -> None:
    chosen, column = export_choices(state.context), form(layout)
    amount = "cells" if chosen.method == "repeat" else "size"
    for name in ("method", amount):
        column.prop(chosen, name)
    quiet_note(layout, state.context, f"{METHODS[chosen.method][1]}.")
    if not draw_progress(layout, state, "bake_for_export"):
        (row := layout.row()).scale_y = 1.3
        bake = row.operator("tilewright.bake_for_export", icon="RENDER_STILL")
        for name in ("method", amount):
            setattr(bake, name, getattr(chosen, name))


def draw_library(layout: UILayout, state: State) -> None:
    folders = library_folders(state.context)
    settings_column = form(layout)
    for name in ("folder", "out"):
        settings_column.prop(folders, name)
    column = layout.column(align=True)
    column.enabled = bool(folders.folder and folders.out)
    column.operator("tilewright.build_library", icon="ASSET_MANAGER")
    if not column.enabled:
        paragraph(layout, state.context, "Choose both folders first.", "INFO")
    sheet = os.path.join(bpy.path.abspath(folders.out), SHEET)
    if folders.out and os.path.isfile(sheet):
        column = layout.column(align=True)
        column.operator("tilewright.add_library", icon="ADD")
        column.operator("wm.path_open", text="Open Contact Sheet", icon="URL").filepath = sheet
