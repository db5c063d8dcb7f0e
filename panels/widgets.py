"""Small pieces of layout that several panels use."""

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bpy.types import Context, UILayout

from ..engine.errors import readable
from ..engine.layouts import TileSetSettings
from ..engine.schema import SettingsGroup
from ..material.group.setup_type import Setup
from ..material.properties.stand_ins import shown_as
from .state import State

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

LONGEST_SUFFIXED = 9
"""Letters. A longer label with "(Auto)" behind it would be cut off in the sidebar."""
PIXELS_A_LETTER = 6.0
"""The interface font's mean width. Less has Blender cut lines short; more wraps them early."""
SIDEBAR_WIDTH = 280
"""Blender's default, for when there is no region to measure."""
SIDEBAR_MARGINS, ICON_WIDTH = 60, 25
"""The pixels that tabs and padding take from a line, and those that an icon does."""
SHORTEST_LINE = 12
"""Letters. In a narrower sidebar, lines are cut off rather than broken inside each word."""
PICTURE_ROWS = 2.6
"""The height of a button's picture. Four of them fill the sidebar's default width."""
AUTOMATIC = {name for name, (_, info) in TileSetSettings.schema().items() if info.automatic} - {
    "grow"
}


def paragraph(layout: UILayout, context: Context, text: str, icon: "IconItems" = "NONE") -> None:
    """Draw text wrapped to the sidebar's width, which labels do not do by themselves."""
    # The engine's messages also serve the command line.
    text = re.sub(r" \(--[a-z-]+\)", "", text)
    width = (
        context.region.width / context.preferences.system.ui_scale
        if context.region and context.preferences.system.ui_scale
        else SIDEBAR_WIDTH
    )
    width -= ICON_WIDTH * (icon != "NONE")
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(
        textwrap.wrap(
            readable(text), max(int((width - SIDEBAR_MARGINS) / PIXELS_A_LETTER), SHORTEST_LINE)
        )
    ):
        column.label(text=line, icon=icon if number == 0 or icon == "NONE" else "BLANK1")


def quiet_note(layout: UILayout, context: Context, text: str) -> None:
    """Draw dimmed text, for what is good to know and needs no action."""
    (column := layout.column()).active = False
    paragraph(column, context, text)


def fold(layout: UILayout, label: str, *, is_open: bool = False) -> UILayout | None:
    """Draw a heading that folds, and return what lies under it while it is open."""
    header, body = layout.panel(f"tilewright {label}", default_closed=not is_open)
    header.label(text=label)
    return body


def regenerate_button(layout: UILayout, state: State) -> None:
    """Repeat the main button under settings that wait for it, far down the sidebar."""
    if state.is_of_source:
        layout.operator("tilewright.generate", text="Regenerate", icon="TEXTURE").by_shape = True


def picture_button(layout: UILayout, operator: str, icon: int, text: str, *, depress: bool) -> Any:
    """Draw a button with a large picture above its text, and return the operator's properties.

    Blender's buttons have only small icons, and its large ones take no clicks. So a tall button
    overflows a layout of no height, and the picture and the text are drawn on top of it.
    """
    if not icon:
        return layout.operator(operator, text=text, depress=depress)
    behind = layout.column()
    behind.ui_units_y = 0.001
    button = behind.column()
    button.scale_y = PICTURE_ROWS + 1
    properties = button.operator(operator, text=" ", depress=depress)
    layout.template_icon(icon, scale=PICTURE_ROWS)
    caption = layout.row()
    caption.alignment = "CENTER"
    caption.label(text=text)
    return properties


def form(layout: UILayout) -> UILayout:
    """Add a column with labels on the left and values on the right, and return it."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def names_in(group: type[SettingsGroup], section: str) -> list[str]:
    """The names of a group's settings in one section of the panel."""
    return [name for name, (_, info) in group.schema().items() if info.section == section]


def settings(
    layout: UILayout, setup: Setup, names: Iterable[str], automatic: dict[str, Any]
) -> None:
    """Each setting, and under one that is left automatic, what was chosen for it."""
    column = form(layout)
    for name in names:
        value, chosen = getattr(setup, name), automatic.get(name)
        left_open = value in ("auto", "best") or not (
            any(value) if hasattr(value, "__len__") else value
        )
        rna = setup.bl_rna.properties[name]
        # A bare 0 would not say that it means automatic.
        is_zero, fits = left_open and name in AUTOMATIC, len(rna.name) <= LONGEST_SUFFIXED
        column.prop(setup, shown_as(setup, name), text=rna.name + " (Auto)" * (is_zero and fits))
        if left_open and chosen and chosen != [0, 0]:
            items = getattr(rna, "enum_items", None)
            if isinstance(chosen, list):
                chosen = " \u00d7 ".join(str(each or "none") for each in chosen)
            remark(column, f"Chosen: {items[chosen].name if items and chosen in items else chosen}")
        elif is_zero and not fits:
            remark(column, "Automatic")


def remark(layout: UILayout, text: str) -> None:
    """Draw a dimmed line under a control, such as what was chosen for it."""
    row = layout.row()
    row.alignment, row.active = "RIGHT", False
    row.label(text=text, translate=False)
