"""The sections on how a source looks, lies on the mesh, is prepared and is cut."""

from collections.abc import Iterable

from bpy.types import UILayout

from ..engine.layouts import TileSetSettings
from ..engine.naming.packing import BY_CHANNEL, CHANNELS, filled_by
from ..engine.naming.roles import KINDS
from ..engine.naming.sets import read_names
from ..engine.settings import MaterialSettings
from ..material.data.source_images import file_name_of
from .main import sizing_setting
from .state import State
from .widgets import fold, form, names_in, paragraph, regenerate_button, remark, settings

BY_HANDLES = ("corners", "joint_edits")
"""The settings that are edited on the photograph."""
UNREAD = {
    "uv": ("fix_to_object",),
    "surface": ("keep_proportions",),
    "world": ("keep_proportions", "fix_to_object"),
    "box": ("keep_proportions", "fix_to_object"),
}
"""The settings that each mapping does not read."""


def draw_look(layout: UILayout, state: State) -> None:
    settings(layout, state.setup, names_in(MaterialSettings, "look"), {})
    if (names := _relief_controls(state)) and (body := fold(layout, "Relief")):
        settings(body, state.setup, names, {})


def _relief_controls(state: State) -> list[str]:
    """The settings that act on the material's height, and on its derived maps."""
    derived = state.derived
    has_height = "height" in state.made["maps"] and not state.setup.verbatim
    shown = {
        "relief": has_height,
        "depth": has_height or "normal" in derived.roles,
        "invert_relief": derived.is_estimate,
        "fine_relief": derived.is_estimate and state.setup.relief == "bump",
        "roughness": "roughness" in derived.roles,
    }
    return [name for name in shown if shown[name]]


def draw_placement(layout: UILayout, state: State) -> None:
    setup, sizing = state.setup, sizing_setting(state)
    unused = {*UNREAD.get(state.chosen_mapping, ()), sizing, *state.idle}
    if setup.verbatim:
        unused |= {"mapping", "rotation", *UNREAD["world"]}
    # Derived normals and the sizes of pieces are reckoned by the width, under any mapping.
    if not ("normal" in state.derived.roles or state.is_made_with("piece_size")):
        unused.add("real_width")
    names = (name for name in names_in(MaterialSettings, "surface") if name not in unused)
    settings(layout, setup, names, state.automatic)
    column = layout.column(align=True)
    text = "Apply to Selected" + " Faces" * (state.context.mode == "EDIT_MESH")
    column.operator("tilewright.apply_to_selected", text=text, icon="RESTRICT_SELECT_OFF")
    column.operator("tilewright.own_index", icon="UNLINKED")


def draw_photo_and_maps(layout: UILayout, state: State) -> None:
    _draw_photo(layout, state)
    settings(layout, state.setup, ["derive_maps"] * (not state.setup.verbatim), {})
    if body := fold(layout, "Maps", is_open=True):
        _draw_maps(body, state)
    regenerate_button(layout, state)
    if state.notes and (body := fold(layout, "What Was Found")):
        for note in state.notes:
            paragraph(body, state.context, note, "DOT")


def _draw_maps(layout: UILayout, state: State) -> None:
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


def _draw_photo(layout: UILayout, state: State) -> None:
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


def draw_advanced(layout: UILayout, state: State) -> None:
    setup = state.setup
    layout.operator_menu_enum("tilewright.preset", "preset", icon="PRESET")
    names = [*names_in(TileSetSettings, "pattern"), "tiles", *names_in(TileSetSettings, "tiles")]
    names.remove("layout")
    settings(layout, setup, ["layout", *_relevant(state, names)], state.automatic)
    unused = "o_max" if setup.search == "exact" else ""
    cuts = _relevant(state, (name for name in names_in(TileSetSettings, "cuts") if name != unused))
    if cuts and (body := fold(layout, "Cuts")):
        settings(body, setup, cuts, state.automatic)
    regenerate_button(layout, state)


def _relevant(state: State, names: Iterable[str]) -> list[str]:
    return [name for name in names if state.reads(name)]
