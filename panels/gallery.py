"""The subpanel with a picture of each tile, a page at a time."""

import math

from bpy.types import UILayout

from ..material.group.finding import layout_of
from ..material.setup.properties import GALLERY_PAGE
from ..operators.paint import TOOL
from .state import State
from .thumbnails import tile_icons
from .widgets import picture_button

RARE_WEIGHT = 0.5
"""A tile that appears under half as often as usual is marked as rare in the gallery."""


def draw_gallery(layout: UILayout, state: State) -> None:
    setup = state.setup
    if not setup.gallery:
        return
    noun = layout_of(state.tree).controls.noun.title()
    _draw_tools(layout, state, noun)
    chosen = min(setup.chosen_tile, len(setup.gallery))
    box, tile = layout.box(), setup.gallery[chosen - 1]
    row = box.row()
    row.prop(tile, "enabled", text=f"Use {noun} {chosen}")
    row.operator("tilewright.replace_tile", icon="FILE_REFRESH")
    box.prop(tile, "weight", slider=True)
    if (pages := math.ceil(len(setup.gallery) / GALLERY_PAGE)) > 1:
        layout.prop(setup, "gallery_page", text=f"Page (of {pages})")
    _draw_page(layout, state, chosen)
    layout.operator("tilewright.more_tiles", text=f"More {noun}s", icon="ADD")


def _draw_tools(layout: UILayout, state: State, noun: str) -> None:
    setup, context = state.setup, state.context
    row = layout.row(align=True)
    if context.area and context.area.type == "VIEW_3D" and context.mode == "OBJECT":
        tool = context.workspace.tools.from_space_view3d_mode("OBJECT")
        painting = bool(tool) and tool.idname == TOOL
        button = row.operator(
            "wm.tool_set_by_id", text=f"Paint {noun}s", icon="BRUSH_DATA", depress=painting
        )
        button.name = "builtin.select_box" if painting else TOOL
        if painting:
            brushes = layout.row(align=True)
            brushes.prop_enum(setup, "brush", "reroll")
            brushes.prop_enum(setup, "brush", "set", text=f"Chosen {noun}")
    row.prop(setup, "show_cuts", toggle=True, icon="GRID")


def _draw_page(layout: UILayout, state: State, chosen: int) -> None:
    """Draw the page on which the chosen tile is."""
    icons, tiles = tile_icons(state.tree), state.setup.gallery
    first = (chosen - 1) // GALLERY_PAGE * GALLERY_PAGE
    grid = layout.grid_flow(row_major=True, columns=4, even_columns=True, align=True)
    for place in range(first, min(first + GALLERY_PAGE, len(tiles))):
        tile, number, cell = tiles[place], place + 1, grid.column(align=True)
        mark = " off" if not tile.enabled else " rare" if tile.weight < RARE_WEIGHT else ""
        cell.active = tile.enabled
        picture_button(
            cell,
            "tilewright.choose_tile",
            icons[place] if place < len(icons) else 0,
            f"{number}{mark}",
            depress=number == chosen,
        ).tile = number
