"""Painting the never-use mask."""

import bpy
from bpy.types import Context

from ...material.setup.properties import current_setup
from ...material.setup.source_files import mask_to_paint
from ..base import Action, editable_setup
from .editor import has_source, show_in_image_editor

BRUSH = "Mask Brush"


def _offer_a_brush() -> str:
    """Add a brush if Blender has none, and return a hint on using it, or nothing.

    Since 4.3 brushes are assets, and some Linux packages of Blender come without any.
    """
    if bpy.app.version < (4, 3):
        return ""
    if bpy.utils.system_resource("DATAFILES", path="assets/brushes"):  # type: ignore[attr-defined]
        return ""
    if BRUSH not in bpy.data.brushes:
        bpy.data.brushes.new(BRUSH, mode="TEXTURE_PAINT").asset_mark()
    return "Click the brush in the shelf below the image. "


class TILEWRIGHT_OT_paint_mask(Action):
    """Paint white over whatever must never appear, on a dimmed copy of the source"""

    bl_idname = "tilewright.paint_mask"
    bl_label = "Paint Never-Use Mask"
    checks = (has_source, editable_setup)

    def act(self, context: Context) -> None:
        mask = mask_to_paint(current_setup(context))
        if context.area and not bpy.app.background:
            show_in_image_editor(context, mask, "PAINT")
            paint = context.tool_settings.image_paint
            shared = (
                getattr(paint, "unified_paint_settings", None)
                or context.tool_settings.unified_paint_settings
            )
            shared.use_unified_color, shared.color = True, (1, 1, 1)
            self.report(
                {"INFO"}, f"{_offer_a_brush()}Paint white over what to leave out, then generate"
            )
