"""Setting the perspective corners."""

import bpy
from bpy.types import Context, Event

from ...engine.errors import InputError
from ...material.setup.properties import current_setup
from ..base import Action, Status, editable_setup
from ..choosing import FRESH
from .editor import Overlay, has_source, is_over_the_image, main_region, readable_source

CORNER_HINT = (
    "Drag a corner, or click where the nearest belongs. Shift drags finely. "
    "Enter confirms, Esc cancels"
)
GRIP = 16
"""Screen pixels within which a click takes a handle as it lies. Further off, it jumps there."""


class TILEWRIGHT_OT_set_corners(Action):
    """Drag four handles to the corners of something rectangular, to undo the perspective"""

    bl_idname = "tilewright.set_corners"
    bl_label = "Set Perspective Corners"
    checks = (has_source, editable_setup)

    corners: bpy.props.FloatVectorProperty(
        name="Corners",
        description="Four x,y pairs in pixels from the top left. All zero clears them",
        size=8,
        options=FRESH,
    )

    def act(self, context: Context) -> None:
        current_setup(context).corners = self.corners

    def invoke(self, context: Context, _event: Event) -> Status:
        if self.properties.is_property_set("corners") or bpy.app.background:
            return self.execute(context)
        from .drawing import FOOT, draw
        from .handles import Handles

        try:
            size = readable_source(context).size
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._handles = Handles.starting_at(current_setup(context).corners, *size)
        self._overlay = Overlay(context, draw, self._handles, foot=FOOT)
        context.workspace.status_text_set(CORNER_HINT)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        area, key = self._overlay.area(context), event.type if event.value == "PRESS" else ""
        if area is None or key in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if key in ("RET", "NUMPAD_ENTER"):
            return self._keep(context)
        handles, region = self._handles, main_region(area)
        if not (handles.is_held or is_over_the_image(area, event)):
            if key != "LEFTMOUSE":
                return {"PASS_THROUGH"}
            # The click may be on Generate, which must find the corners set.
            if not handles.were_moved:
                self.cancel(context)
                return {"CANCELLED", "PASS_THROUGH"}
            outcome = self._keep(context)
            return outcome | {"PASS_THROUGH"} if "FINISHED" in outcome else outcome
        if event.type not in ("LEFTMOUSE", "MOUSEMOVE"):
            return {"PASS_THROUGH"}
        x, y = event.mouse_x - region.x, event.mouse_y - region.y
        pointer = handles.pixel_at(*region.view2d.region_to_view(x, y))
        beside = handles.pixel_at(*region.view2d.region_to_view(x + 1, y))
        reach = (beside[0] - pointer[0]) * GRIP * context.preferences.system.ui_scale
        if key == "LEFTMOUSE":
            handles.take(pointer, reach)
        elif event.type == "LEFTMOUSE":
            handles.is_held = False
        else:
            handles.follow(pointer, reach, finely=event.shift)
        region.tag_redraw()
        return {"RUNNING_MODAL"} if handles.is_held else {"PASS_THROUGH"}

    def _keep(self, context: Context) -> Status:
        if problem := self._handles.problem:
            self.report({"WARNING"}, problem)
            return {"RUNNING_MODAL"}
        self.cancel(context)
        self.corners = self._handles.corners
        self.report({"INFO"}, "The corners are set. They take effect when you generate")
        return self.execute(context)

    def cancel(self, context: Context) -> None:
        if overlay := getattr(self, "_overlay", None):
            overlay.close(context)
        if context.workspace:
            context.workspace.status_text_set(None)
