"""The section for a layout that lays pieces: their bond and size, and their joints."""

from bpy.types import UILayout

from ..engine.layouts import BEST, TileSetSettings, layout_reading
from ..engine.schema import flag
from ..material.properties.stand_ins import shown_as
from ..material.setup.units import OF_LAYOUTS
from ..operators.base import Running
from .state import State
from .thumbnails import bond_icons
from .widgets import fold, form, names_in, paragraph, picture_button, regenerate_button

SLAB = "Veneer, marble or concrete can be cut into boards or tiles."
MISSED = "If it has bricks or boards that were missed, show where their joints are."
SHORT_LABELS = {
    "piece_size": ("Piece Length", "Width"),
    "pattern_offset": ("Offset Right", "Up"),
    "joint": ("Width",),
    "joint_color": ("Color",),
    "joint_depth": ("Depth",),
    "joint_roughness": ("Roughness",),
}
"""One for each number. The heading says the rest."""


def is_laid(state: State) -> bool:
    return state.is_made_with("bond") and state.reads("bond")


def can_be_laid(state: State) -> bool:
    """Under Best Looking, any source can be cut up."""
    is_open = state.setup.layout == BEST and not state.setup.verbatim
    return not is_laid(state) and (is_open or state.reads("bond"))


def draw_bond(layout: UILayout, state: State) -> None:
    if state.reads("bond"):
        _draw_pictures(layout, state)
        _draw_settings(layout, state, [n for n in names_in(TileSetSettings, "bond") if n != "bond"])
    if not state.is_made_with("bond"):
        if layout_reading("bond").controls.slab_settings(state.values):
            paragraph(box := layout.box(), state.context, SLAB)
            box.operator("tilewright.cut_slab", icon="MOD_BUILD")
        if not state.reads("joint"):
            paragraph(box := layout.box(), state.context, MISSED)
            draw_correcting(box, state)
        _draw_reminder(layout, state, "bond")
    if state.reads("joint") and (body := fold(layout, "Joints")):
        _draw_joints(body, state)


def draw_correcting(layout: UILayout, state: State) -> None:
    row, edits = layout.row(align=True), state.values["joint_edits"]
    row.operator("tilewright.correct_joints", icon="GREASEPENCIL")
    if edits:
        row.operator("tilewright.reset_setting", text="", icon="LOOP_BACK").setting = "joint_edits"
    is_behind = state.is_of_source and edits != state.made["settings"].get("joint_edits", "")
    if is_behind and not Running.progress:
        _draw_regenerate(layout, state, "Waiting for Regenerate: the corrected joints.")


def _draw_joints(layout: UILayout, state: State) -> None:
    draw_correcting(layout, state)
    _draw_settings(layout, state, names_in(TileSetSettings, "joints"))
    if not state.is_made_with("joint"):
        _draw_reminder(layout, state, "joints")


def _draw_pictures(layout: UILayout, state: State) -> None:
    grid = layout.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
    for bond, icon in bond_icons().items():
        is_chosen, cell = bond == state.values["bond"], grid.column(align=True)
        picture_button(
            cell, "tilewright.choose_bond", icon, bond.title(), depress=is_chosen
        ).bond = bond


def _draw_settings(layout: UILayout, state: State, names: list[str]) -> None:
    """Draw those that count now, and say which of them are not in effect yet."""
    column = form(layout)
    for name in (each for each in names if state.reads(each)):
        _draw_setting(column, state, name)
    # The Source section says so too, but is mostly scrolled out of sight by now.
    if any(flag(name) + ")" in state.problem for name in names):
        paragraph(layout.box(), state.context, state.problem, "ERROR")
    if waiting := [name for name in state.waiting if name in names or name == "real_width"]:
        labels = ", ".join(state.setup.bl_rna.properties[name].name for name in waiting)
        _draw_regenerate(layout, state, f"Waiting for Regenerate: {labels}.")


def _draw_setting(layout: UILayout, state: State, name: str) -> None:
    """Draw a setting, with a way back to the source's own if it has left that."""
    default, info = TileSetSettings.schema()[name]
    labels, is_own = SHORT_LABELS.get(name, (info.label,)), state.values[name] == default
    can_be_own = name in OF_LAYOUTS and (info.automatic or info.unit == "color")
    row = layout.row(align=True)
    fields = row.column(align=True)
    for index, label in enumerate(labels):
        fields.prop(
            state.setup, shown_as(state.setup, name), text=label, index=index if labels[1:] else -1
        )
    if can_be_own and not is_own:
        row.operator("tilewright.reset_setting", text="", icon="LOOP_BACK").setting = name
    else:
        row.label(text="", icon="BLANK1")


def _draw_reminder(layout: UILayout, state: State, section: str) -> None:
    """Say that a section's settings need the main button, as no pieces are laid yet."""
    schema, values = TileSetSettings.schema(), state.values
    if any(values[name] != schema[name][0] for name in names_in(TileSetSettings, section)):
        _draw_regenerate(layout, state, "These settings apply when you generate.")
    elif state.reads("bond"):
        paragraph(layout, state.context, "0 takes the source's own.")


def _draw_regenerate(layout: UILayout, state: State, text: str) -> None:
    paragraph(box := layout.box(), state.context, text, "TIME")
    regenerate_button(box, state)
