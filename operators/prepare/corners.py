"""Setting the perspective corners."""

from typing import ClassVar, cast

import bpy
from bpy.types import Area, Context, Event, SpaceImageEditor

from ...material.data.editors import area_at, regions_at
from ...material.setup.properties import current_setup
from ..base import Action, Status, editable_setup
from ..choosing import FRESH
from .editor import has_source, main_region, show_in_image_editor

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
    drawing: ClassVar[list[object]] = []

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

        setup = current_setup(context)
        if not setup.image.size[0]:
            self.report({"ERROR"}, f"Blender cannot read '{setup.image.name}'. Open it again.")
            return {"CANCELLED"}
        self._area = show_in_image_editor(context, setup.image, "VIEW", foot=FOOT).as_pointer()
        self._image = setup.image.session_uid
        self._handles = Handles.starting_at(setup.corners, *setup.image.size)
        self.stop_drawing()
        self._handler = SpaceImageEditor.draw_handler_add(
            draw, (self._handles, self._area), "WINDOW", "POST_PIXEL"
        )
        self.drawing.append(self._handler)
        context.workspace.status_text_set(CORNER_HINT)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        area, key = self._editor(context), event.type if event.value == "PRESS" else ""
        if area is None or key in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if key in ("RET", "NUMPAD_ENTER"):
            return self._keep(context)
        handles, region = self._handles, main_region(area)
        if not (handles.is_held or _is_over_the_image(area, event)):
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

    def _editor(self, context: Context) -> Area | None:
        """The area with the handles, unless it, its image or the source has been changed."""
        area = area_at(self._area, "IMAGE_EDITOR")
        if area is None or self._handler not in self.drawing:
            return None
        images = cast(SpaceImageEditor, area.spaces.active).image, current_setup(context).image
        return area if all(each and each.session_uid == self._image for each in images) else None

    def _keep(self, context: Context) -> Status:
        if problem := self._handles.problem:
            self.report({"WARNING"}, problem)
            return {"RUNNING_MODAL"}
        self.cancel(context)
        self.corners = self._handles.corners
        self.report({"INFO"}, "The corners are set. They take effect when you generate")
        return self.execute(context)

    def cancel(self, context: Context) -> None:
        if getattr(self, "_handler", None) in self.drawing:
            self.stop_drawing()
        if context.workspace:
            context.workspace.status_text_set(None)
        for area in context.screen.areas if context.screen else ():
            area.tag_redraw()

    @classmethod
    def stop_drawing(cls) -> None:
        while cls.drawing:
            SpaceImageEditor.draw_handler_remove(cls.drawing.pop(), "WINDOW")


def _is_over_the_image(area: Area, event: Event) -> bool:
    return [each.type for each in regions_at(area, event.mouse_x, event.mouse_y)] == ["WINDOW"]
