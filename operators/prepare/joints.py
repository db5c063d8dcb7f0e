"""Correcting the joints that were found, on the photograph."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any, cast

import bpy
from bpy.types import Area, Context, Event

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import BEST, TileSetSettings, layout_named
from ...engine.settings.joint_edits import parse_edits
from ...material.properties.settings_properties import values_of
from ...material.setup.properties import current_setup
from ...material.setup.source_ref import SourceRef
from .. import base
from ..base import Action, JobAction, Running, Status, editable_setup, idle
from ..choosing import FRESH, is_given
from .editor import Overlay, has_source, is_over_the_image, main_region

GRIP = 8
"""Screen pixels within which the pointer takes a joint."""
UNREAD = ("piece_size",)
"""Finding does not read it, and it may be half typed."""


class TILEWRIGHT_OT_correct_joints(JobAction):
    """Show the joints that were found on the photograph, to add, move or remove some"""

    bl_idname = "tilewright.correct_joints"
    bl_label = "Correct Joints"
    checks = (idle, has_source, editable_setup)

    edits: bpy.props.StringProperty(
        name="Joint Edits",
        description="The corrections as text, for the next Generate. Empty clears them",
        options=FRESH,
    )

    def act(self, context: Context) -> None:
        parse_edits(self.edits)
        current_setup(context).joint_edits = self.edits

    def invoke(self, context: Context, _event: Event) -> Status:
        if is_given(self, "edits") or not base.has_event_loop(context):
            return Action.execute(self, context)
        from .joint_drawing import FOOT, draw
        from .sketch import Sketch

        try:
            self.sketch, self._is_confirmed = (
                Sketch.starting_at(current_setup(context).joint_edits),
                False,
            )
            self._overlay = Overlay(context, draw, self.sketch, foot=FOOT)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if self._go_on(context) == {"CANCELLED"}:
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def work(self, context: Context) -> Work[None]:
        """Have the worker chart the joints for the present edits."""
        setup, text = current_setup(context), self.sketch.text
        values = values_of(setup, TileSetSettings) | {"joint_edits": text}
        settings = {name: values[name] for name in values if name not in UNREAD}
        with Job() as job:
            request = asdict(SourceRef.from_setup(setup).request(job.folder))
            yield job.submit("chart", source=request, settings=settings)
            self.sketch.show(job.result, text)

    def modal(self, context: Context, event: Event) -> Status:
        area, key = self._overlay.area(context), event.type if event.value == "PRESS" else ""
        if area is None or key in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "TIMER" or self._is_confirmed:
            return self._go_on(context) if event.type == "TIMER" else {"PASS_THROUGH"}
        if key in ("RET", "NUMPAD_ENTER"):
            self._is_confirmed = True
        elif key == "Z" and (event.ctrl or event.oskey):
            self.sketch.undo()
        elif self.sketch.is_held or is_over_the_image(area, event):
            if not self._edit(context, area, event):
                return {"PASS_THROUGH"}
        elif key == "LEFTMOUSE":
            return self._leave(context)
        else:
            return {"PASS_THROUGH"}
        outcome = self._go_on(context)
        is_over = outcome != {"PASS_THROUGH"} or (
            event.type == "MOUSEMOVE" and not self.sketch.is_held
        )
        return outcome if is_over else {"RUNNING_MODAL"}

    def _edit(self, context: Context, area: Area, event: Event) -> bool:
        """Hand the sketch an event over the image. Returns whether it was one of its own."""
        if not (chart := self.sketch.chart):
            return False
        region, (width, height) = main_region(area), chart["size"]
        x, y = event.mouse_x - region.x, event.mouse_y - region.y
        (u, v), (beside, _) = (region.view2d.region_to_view(x + n, y) for n in (0, 1))
        pointer = u * width, (1 - v) * height
        reach = (beside - u) * width * GRIP * (context.preferences.system.ui_scale or 1)
        if event.type == "MOUSEMOVE":
            self.sketch.follow(pointer, reach)
        elif event.type == "LEFTMOUSE" and event.value == "PRESS":
            self.sketch.take(pointer, reach)
        elif event.type == "LEFTMOUSE":
            self.sketch.let_go()
        elif event.type in ("X", "DEL", "BACK_SPACE") and event.value == "PRESS":
            self.sketch.follow(pointer, reach)
            self.sketch.remove(pointer)
        else:
            return False
        return True

    def _go_on(self, context: Context) -> Status:
        """Keep the chart up to date, and finish once it is and the joints are confirmed."""
        self._overlay.redraw()
        outcome = self._advance(context) if self.has_job else {"FINISHED"}
        if outcome == {"FINISHED"} and not (self.sketch.is_current or Running.progress):
            outcome = self.start(context)
        if outcome == {"CANCELLED"}:
            self.cancel(context)
            return {"CANCELLED"}
        if self._is_confirmed and self.sketch.is_current and not self.has_job:
            return self._confirm(context)
        return {"PASS_THROUGH"}

    def _confirm(self, context: Context) -> Status:
        setup, chart = current_setup(context), self.sketch.chart
        self.edits = self.sketch.confirmed
        if self.edits and chart and not chart["pieces"]:
            self._is_confirmed = False
            self.report({"WARNING"}, "These joints enclose no piece yet. Add more, or press Esc")
            return {"RUNNING_MODAL"}
        self.cancel(context)
        if (
            self.edits
            and setup.layout != BEST
            and not layout_named(setup.layout).reads("joint_edits")
        ):
            setup.layout = BEST
        self.act(context)
        generate = cast(Any, bpy.ops).tilewright.generate
        # It reports its own errors, which Blender raises here too.
        with suppress(RuntimeError):
            if generate.poll():
                generate("INVOKE_DEFAULT", True, by_shape=True)
        return {"FINISHED"}

    def _leave(self, context: Context) -> Status:
        """A click elsewhere may be on Generate, which must find the edits kept."""
        self.cancel(context)
        if not self.sketch.is_changed:
            return {"CANCELLED", "PASS_THROUGH"}
        self.edits = self.sketch.text
        self.report({"INFO"}, "The joints are kept. They take effect when you generate")
        return Action.execute(self, context) | {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        self.stop_job()
        if overlay := getattr(self, "_overlay", None):
            overlay.close(context)
