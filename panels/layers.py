"""The list of a material's layers, where the chosen one shows, and the buttons that add one."""

from typing import Any

import bpy
from bpy.types import Context, Material, Object, UILayout

from ..engine.errors import readable
from ..engine.settings import LayerSettings
from ..engine.settings.layers import MOST_LAYERS, PLAIN_COLORS
from ..material.data.access import mesh_of
from ..material.group.finding import tile_node_of
from ..material.layers.model import Layer, layers_of, list_of, shown_layers, why_fixed
from ..material.layers.paint import has_paint
from ..operators.layers.painting import is_painting, why_coarse
from .main import draw_progress
from .state import State
from .widgets import fold, form, names_in, paragraph, quiet_note, remark, settings

PLACES = LayerSettings.schema()["where"][1].choices
LEADING = ("coverage", "softness", "match")
OWN_ROWS = ("where", "attribute", "color")
BY_HEIGHT = ("bottom", "top")
PAINT_MODES = {
    "PAINT_VERTEX": ("vertex_paint", "Ctrl"),
    "PAINT_WEIGHT": ("weight_paint", "Weight 0"),
}
"""Each one's tool settings, and what takes paint away in it."""
DAMAGED = "Some of this layer's nodes were deleted. Remove it, and add it again."
NO_PAINT = "This object has no such colour attribute or vertex group. Paint Layer makes one."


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
            remark(layout, PLACES[entry.where][0])
        icon = "HIDE_OFF" if entry.shown else "HIDE_ON"
        layout.prop(entry, "shown", text="", emboss=False, icon=icon)  # type: ignore[arg-type]


class TILEWRIGHT_MT_layer_materials(bpy.types.Menu):
    """Put a Tilewright material of this file on top"""

    bl_label = "Material"

    def draw(self, _context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for material in filter(tile_node_of, bpy.data.materials):
            add = self.layout.operator("tilewright.add_layer", text=material.name, translate=False)
            add.material = material.name


class TILEWRIGHT_MT_layer_paints(bpy.types.Menu):
    """Choose among the mesh's colour attributes and vertex groups"""

    bl_label = "Paint"

    def draw(self, context: Context) -> None:
        number = list_of(context.object.active_material).active
        path = f"object.active_material.tilewright_layers.entries[{number}].attribute"
        for name, icon in (paints := _paints_of(context.object)).items():
            choose = self.layout.operator(
                "wm.context_set_string", text=name, icon=icon, translate=False
            )
            choose.data_path, choose.value = path, name
        if not paints:
            self.layout.label(text="No colour attributes or vertex groups")


CLASSES: tuple[Any, ...] = (
    TILEWRIGHT_UL_layers,
    TILEWRIGHT_MT_layer_materials,
    TILEWRIGHT_MT_layer_paints,
)


def has_layers(state: State) -> bool:
    return bool(state.layer)


def has_one_source(state: State) -> bool:
    return bool(state.tree) and not state.layer


def draw_layers(layout: UILayout, state: State) -> None:
    material, column = state.layer.material, layout.column()
    column.enabled = not why_fixed(material)
    _draw_list(column, material)
    _draw_place(layout, state, state.layer)
    _draw_warnings(layout, state, material)
    if len(layers_of(material)) < MOST_LAYERS:
        draw_adding(layout, state)


def draw_adding(layout: UILayout, state: State) -> None:
    if draw_progress(layout, state, "add_layer"):
        return
    column = layout.column(align=True)
    column.label(text="Add a photo or PBR set", icon="ADD")
    grid = column.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
    for where, (label, _) in PLACES.items():
        grid.operator("tilewright.add_layer", text=label).where = where
    grid.menu("TILEWRIGHT_MT_layer_materials")
    column.label(text="Add a plain colour", icon="ADD")
    row = column.row(align=True)
    for name in PLAIN_COLORS:
        row.operator("tilewright.add_layer", text=name.title()).color = name


def _draw_list(layout: UILayout, material: Material) -> None:
    listed, row = list_of(material), layout.row()
    row.template_list(
        "TILEWRIGHT_UL_layers", "", listed, "entries", listed, "active", rows=3, sort_reverse=True,
        sort_lock=True,
    )  # fmt: skip
    column = row.column(align=True)
    for direction, end in (("UP", len(listed.entries) - 1), ("DOWN", 0)):
        (arrow := column.row(align=True)).enabled = listed.active != end
        icon: Any = f"TRIA_{direction}"
        arrow.operator("tilewright.move_layer", text="", icon=icon).direction = direction
    column.separator()
    column.operator("tilewright.remove_layer", text="", icon="X")


def _draw_place(layout: UILayout, state: State, layer: Layer) -> None:
    entry, is_editable = layer.entry, not why_fixed(layer.material)
    if not layer.is_whole:
        paragraph(layout.box(), state.context, DAMAGED, "ERROR")
        return
    (column := layout.column()).enabled = is_editable
    column.active = entry.shown
    settings(column, entry, ["color"] * bool(entry.color), {})
    if layer in (layers_of(layer.material)[0], *shown_layers(layer.material)[:1]):
        quiet_note(layout, state.context, "The lowest layer shows everywhere.")
        return
    settings(column, entry, ["where"], {})
    if entry.where == "paint":
        _draw_paint(column, state, entry)
    settings(column, entry, LEADING, {})
    if body := fold(layout, "Shape and Edge"):
        body.enabled = is_editable
        left_out = (*LEADING, *OWN_ROWS, *BY_HEIGHT * (entry.where != "height"))
        settings(
            body, entry, (n for n in names_in(LayerSettings, "layer") if n not in left_out), {}
        )


def _draw_paint(layout: UILayout, state: State, entry: Any) -> None:
    context, row = state.context, form(layout).row(align=True)
    row.prop(entry, "attribute")
    row.menu("TILEWRIGHT_MT_layer_paints", text="", icon="DOWNARROW_HLT")
    if is_painting(context, entry.attribute):
        done = layout.operator("object.mode_set", text="Finish Painting", depress=True)
        done.mode = "OBJECT"
        tools, erase = PAINT_MODES[context.mode]
        if getattr(context.tool_settings, tools).brush:
            quiet_note(layout, context, f"Drag over the mesh. {erase} erases.")
        else:
            paragraph(layout, context, "First click a brush in the shelf.", "INFO")
        if coarse := why_coarse(context.object):
            paragraph(layout.box(), context, f"{coarse}.", "ERROR")
        return
    layout.operator("tilewright.paint_layer", icon="BRUSH_DATA")
    target = context.object
    if entry.attribute and target.type == "MESH" and not has_paint(target, entry.attribute):
        paragraph(layout.box(), context, NO_PAINT, "INFO")


def _paints_of(target: Object) -> dict[str, Any]:
    """Return the icon of each thing that a painted layer can read, by its name."""
    if target.type != "MESH":
        return {}
    colors = {each.name: "GROUP_VCOL" for each in mesh_of(target).color_attributes}
    return colors | {each.name: "GROUP_VERTEX" for each in target.vertex_groups}


def _draw_warnings(layout: UILayout, state: State, material: Material) -> None:
    from ..material.layers.samplers import ON_OLD_MACS

    listed = list_of(material)
    for text in filter(None, (listed.problem, listed.warning)):
        if text == ON_OLD_MACS:
            quiet_note(layout, state.context, "On older Macs, only Cycles shows this many maps.")
        else:
            paragraph(layout.box(), state.context, readable(text), "ERROR")
