"""Painting the never-use mask."""

import bpy
from bpy.types import Context

from ...material.data.editors import offer_a_brush
from ...material.setup.properties import current_setup
from ...material.setup.source_files import mask_to_paint
from ..base import Action, editable_setup
from .editor import has_source, show_in_image_editor

NO_BRUSH = "Click the brush in the shelf below the image. "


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
            hint = NO_BRUSH * offer_a_brush("Mask Brush", "TEXTURE_PAINT")
            self.report({"INFO"}, f"{hint}Paint white over what to leave out, then generate")
