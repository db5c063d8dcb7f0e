"""Starting to paint where a layer shows."""

from typing import Any, cast

import bpy
from bpy.types import Context, Object

from ...engine.errors import InputError
from ...material.data.access import mesh_of
from ...material.data.editors import offer_a_brush
from ...material.layers.model import layers_of
from .editing import LayerAction

FEWEST_VERTICES = 400
"""With fewer, a stroke misses the vertices or covers half of the mesh."""


def why_coarse(target: Object) -> str:
    is_coarse = len(mesh_of(target).vertices) < FEWEST_VERTICES
    return "Paint lies on vertices, and this mesh has few. Subdivide it" * is_coarse


def is_painting(context: Context, attribute: str) -> bool:
    """Return whether a stroke would go into this colour attribute or vertex group."""
    if context.mode == "PAINT_WEIGHT":
        return getattr(context.object.vertex_groups.active, "name", None) == attribute
    if context.mode == "PAINT_VERTEX":
        return mesh_of(context.object).color_attributes.active_color_name == attribute
    return False


def _is_mesh(context: Context) -> str:
    return "" if context.object.type == "MESH" else "Only a mesh can be painted. Convert it first"


class TILEWRIGHT_OT_paint_layer(LayerAction):
    """Paint where this layer shows. White adds it, and black takes it away"""

    bl_idname = "tilewright.paint_layer"
    bl_label = "Paint Layer"
    checks = (*LayerAction.checks, _is_mesh)

    def act(self, context: Context) -> None:
        from ...material.layers.paint import add_paint, unused_paint

        target, number = context.object, self.number(context)
        if not number:
            raise InputError("The bottom layer shows everywhere. Choose one above it.")
        entry = layers_of(target.active_material)[number].entry
        attribute = entry.attribute or unused_paint([target], entry.name)
        add_paint(target, attribute)
        entry.where, entry.attribute = "paint", attribute
        start_painting(context, attribute)
        if coarse := why_coarse(target):
            self.report({"WARNING"}, coarse)


def start_painting(context: Context, attribute: str) -> None:
    """Enter the mode that paints this vertex group or colour attribute, with a brush that adds."""
    target, tools = context.object, cast(Any, context.tool_settings)
    if attribute in target.vertex_groups:
        target.vertex_groups.active = target.vertex_groups[attribute]
        offer_a_brush("Weight Brush", "WEIGHT_PAINT")
        bpy.ops.object.mode_set(mode="WEIGHT_PAINT")
        return
    colors = mesh_of(target).color_attributes
    if attribute not in colors:
        raise InputError(f"'{attribute}' is no colour attribute or vertex group. Name another.")
    colors.active_color = colors[attribute]
    offer_a_brush("Layer Brush", "VERTEX_PAINT")
    bpy.ops.object.mode_set(mode="VERTEX_PAINT")
    # Blender 5 keeps the unified settings for each mode.
    holder = tools.vertex_paint if hasattr(tools.vertex_paint, "unified_paint_settings") else tools
    if not tools.vertex_paint.brush:
        holder.unified_paint_settings.use_unified_color = True
    for each in filter(None, (holder.unified_paint_settings, tools.vertex_paint.brush)):
        each.color, each.secondary_color = (1, 1, 1), (0, 0, 0)
