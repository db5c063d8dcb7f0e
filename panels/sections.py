"""The closed subpanels."""

import os
from collections.abc import Iterable

import bpy
from bpy.types import UILayout

from ..engine.layouts import BEST, DEFAULT_LAYOUT, TileSetSettings
from ..engine.naming.packing import BY_CHANNEL, CHANNELS, filled_by
from ..engine.naming.roles import KINDS
from ..engine.naming.sets import read_names
from ..engine.settings import MaterialSettings
from ..material.data.source_images import file_name_of
from ..material.group.finding import is_detiled, layout_of
from ..material.library.sheet import SHEET
from ..material.setup.properties import library_folders
from .state import State
from .widgets import form, names_in, paragraph, remark, settings

BY_HANDLES = ("corners", "joint_edits")
"""The settings that are edited on the photograph."""
UNREAD = {
    "uv": ("real_width", "fix_to_object"),
    "surface": ("keep_proportions",),
    "world": ("keep_proportions", "fix_to_object"),
    "box": ("keep_proportions", "fix_to_object"),
}
"""The settings that each mapping does not read."""


def draw_surface(layout: UILayout, state: State) -> None:
    setup = state.setup
    mapping = state.mapping if setup.mapping == "auto" else setup.mapping
    unused = set(UNREAD.get(mapping, ()))
    if setup.verbatim:
        unused |= {"mapping", "relief", "depth", "rotation", *UNREAD["uv"], *UNREAD["surface"]}
    if "normal" in state.derived.roles:
        # Depth is then in the open panel, and the width counts under any mapping.
        unused = unused - {"real_width"} | {"depth"}
    if state.tree and "height" not in state.made["maps"]:
        unused |= {"relief", "depth"}
    if state.is_made_with("piece_size"):
        # The pieces' sizes are reckoned by it, under any mapping.
        unused -= {"real_width"}
    unused |= state.idle
    names = (name for name in names_in(MaterialSettings, "surface") if name not in unused)
    settings(layout, setup, names, state.automatic)
    column = layout.column(align=True)
    text = "Apply to Selected" + " Faces" * (state.context.mode == "EDIT_MESH")
    column.operator("tilewright.apply_to_selected", text=text, icon="RESTRICT_SELECT_OFF")
    column.operator("tilewright.own_index", icon="UNLINKED")


def draw_maps(layout: UILayout, state: State) -> None:
    names = [
        file_name_of(entry.image)
        if entry.image
        else entry.path.replace("\\", "/").rpartition("/")[2]
        for entry in state.setup.maps
    ]
    named = read_names([*names, file_name_of(state.setup.image) if state.setup.image else ""])
    for number, entry in enumerate(state.setup.maps):
        column = layout.column(align=True)
        row = column.row(align=True)
        if entry.path and not entry.image:
            row.prop(entry, "path", text="")
        else:
            row.prop(entry, "image", text="")
        row.operator("tilewright.remove_map", text="", icon="X").number = number
        # The roles' names are too long to share a row.
        column.prop(entry, "kind", text="")
        if entry.kind == "auto":
            remark(column, KINDS.get(named[number].kind, "Unknown").partition(" (")[0])
        if entry.kind == BY_CHANNEL:
            for channel in (each for each in CHANNELS if each not in filled_by(entry.red)):
                column.prop(entry, channel)
    layout.operator("tilewright.add_map", icon="ADD")
    for note in state.notes:
        paragraph(layout, state.context, note, "DOT")


def draw_photo(layout: UILayout, state: State) -> None:
    setup = state.setup
    settings(
        layout,
        setup,
        (name for name in names_in(TileSetSettings, "photo") if name not in BY_HANDLES),
        {},
    )
    row = layout.row(align=True)
    is_set = any(setup.corners)
    row.operator(
        "tilewright.set_corners",
        text="Adjust Corners" if is_set else "Set Perspective Corners",
        icon="VIEW_PERSPECTIVE",
    )
    if is_set:
        row.operator("tilewright.set_corners", text="", icon="X").corners = (0,) * 8
    layout.operator("tilewright.paint_mask", icon="MOD_MASK")
    if setup.mask or setup.mask_path:
        form(layout).prop(setup, "mask" if setup.mask else "mask_path")


def draw_pattern(layout: UILayout, state: State) -> None:
    layout.operator_menu_enum("tilewright.preset", "preset", icon="PRESET")
    names = [*names_in(TileSetSettings, "pattern"), "tiles", *names_in(TileSetSettings, "tiles")]
    settings(
        layout, state.setup, _relevant(state, (n for n in names if n != "layout")), state.automatic
    )


def draw_cuts(layout: UILayout, state: State) -> None:
    unused = "o_max" if state.setup.search == "exact" else ""
    names = (name for name in names_in(TileSetSettings, "cuts") if name != unused)
    settings(layout, state.setup, _relevant(state, names), state.automatic)


def _relevant(state: State, names: Iterable[str]) -> list[str]:
    return [name for name in names if state.reads(name)]


def has_cuts(state: State) -> bool:
    return any(map(state.reads, names_in(TileSetSettings, "cuts")))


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
    layout.operator("tilewright.bake_for_export", icon="RENDER_STILL")
    column = layout.column(align=True)
    if state.tree and (shown := layout_of(state.tree)) is not DEFAULT_LAYOUT:
        text = f"Export {shown.name.title()}"
        column.operator("tilewright.export_tile_set", text=text, icon="EXPORT").layout = BEST
        column.operator("tilewright.export_tile_set", text="Export as Atlas", icon="EXPORT")
    else:
        column.operator("tilewright.export_tile_set", icon="EXPORT")
    column.operator("tilewright.import_tile_set", icon="IMPORT").by_shape = True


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
