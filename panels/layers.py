"""The list of a material's layers, where the chosen one shows, and the look of a source."""

from typing import Any

import bpy
from bpy.types import Context, Material, UILayout

from ..engine.errors import readable
from ..engine.settings import LayerSettings, MaterialSettings
from ..engine.settings.layers import MOST_LAYERS, PLAIN_COLORS
from ..material.group.finding import tile_node_of
from ..material.layers.model import Layer, active_layer, layers_of, list_of, shown_layers
from .state import State
from .widgets import form, names_in, paragraph, settings

PLACES = LayerSettings.schema()["where"][1].choices
ONLY_FOR = {"bottom": "height", "top": "height"}


class TILEWRIGHT_UL_layers(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self,
        _context: Context,
        layout: UILayout,
        listed: Any,
        entry: Any,
        _icon: int,
        _owner: Any,
        _name: str,
    ) -> None:
        layout.prop(entry, "name", text="", emboss=False)
        if entry != listed.entries[0]:
            (row := layout.row()).alignment, row.active = "RIGHT", False
            row.label(text=PLACES[entry.where][0])
        icon = "HIDE_OFF" if entry.shown else "HIDE_ON"
        layout.prop(entry, "shown", text="", emboss=False, icon=icon)  # type: ignore[arg-type]


class TILEWRIGHT_MT_layer_materials(bpy.types.Menu):
    """Put a Tilewright material of this file on top"""

    bl_label = "Material"

    def draw(self, _context: Context) -> None:
        for material in filter(tile_node_of, bpy.data.materials):
            add = self.layout.operator("tilewright.add_layer", text=material.name, translate=False)
            add.material = material.name


CLASSES = (TILEWRIGHT_UL_layers, TILEWRIGHT_MT_layer_materials)


def has_material(state: State) -> bool:
    return bool(state.tree)


def draw_layers(layout: UILayout, state: State) -> None:
    material = state.context.object.active_material
    if layer := active_layer(material):
        _draw_list(layout, material)
        _draw_place(layout, state, layer)
        _draw_warnings(layout, state, material)
    if len(layers_of(material)) < MOST_LAYERS:
        _draw_adding(layout)


def _draw_list(layout: UILayout, material: Material) -> None:
    listed, row = list_of(material), layout.row()
    row.template_list(
        "TILEWRIGHT_UL_layers", "", listed, "entries", listed, "active", rows=3, sort_reverse=True,
        sort_lock=True,
    )  # fmt: skip
    column = row.column(align=True)
    column.operator("tilewright.move_layer", text="", icon="TRIA_UP").direction = "UP"
    column.operator("tilewright.move_layer", text="", icon="TRIA_DOWN").direction = "DOWN"
    column.separator()
    column.operator("tilewright.remove_layer", text="", icon="X")


def _draw_place(layout: UILayout, state: State, layer: Layer) -> None:
    entry = layer.entry
    if not layer.is_whole:
        text = "Some of this layer's nodes were deleted. Remove it, and add it again."
        return paragraph(layout.box(), state.context, text, "ERROR")
    settings(layout, entry, ["color"] * bool(entry.color), {})
    if layer in shown_layers(layer.material)[:1]:
        return None
    settings(layout, entry, ["where"], {})
    if entry.where == "paint":
        form(layout).prop(entry, "attribute")
        layout.operator("tilewright.paint_layer", icon="BRUSH_DATA")
    names = (
        n for n in names_in(LayerSettings, "layer") if n not in ("where", "attribute", "color")
    )
    return settings(
        layout, entry, (n for n in names if ONLY_FOR.get(n, entry.where) == entry.where), {}
    )


def _draw_warnings(layout: UILayout, state: State, material: Material) -> None:
    listed = list_of(material)
    for text in filter(None, (listed.problem, listed.warning)):
        paragraph(layout.box(), state.context, readable(text), "ERROR")


def _draw_adding(layout: UILayout) -> None:
    layout.label(text="Add a photo or PBR set:")
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for where, (label, _) in PLACES.items():
        grid.operator("tilewright.add_layer", text=label, icon="ADD").where = where
    grid.menu("TILEWRIGHT_MT_layer_materials", icon="MATERIAL")
    row = layout.row(align=True)
    for name in PLAIN_COLORS:
        row.operator("tilewright.add_layer", text=name.title(), icon="ADD").color = name


def shows_source(state: State) -> bool:
    """Return whether the chosen layer has a source, and is no plain colour."""
    layer = active_layer(getattr(state.context.object, "active_material", None))
    return not (layer and layer.entry.color)


def draw_look(layout: UILayout, state: State) -> None:
    settings(layout, state.setup, names_in(MaterialSettings, "look"), {})
