"""What operators share: checks that say why a button is off, and the driver for jobs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.types import Context, Event, Object, ShaderNodeTree

from ..engine.errors import TilewrightError, describe_os_error, readable
from ..engine.jobs.client import WORKER
from ..engine.jobs.driving import Progress, Work, run
from ..material.data.editors import areas_showing
from ..material.data.faces import in_edit_mode
from ..material.data.linking import is_foreign
from ..material.data.slots import SURFACES, why_no_material
from ..material.group.finding import active_tile_node
from ..material.group.locking import why_locked
from ..material.setup.properties import current_setup
from .choosing import HIDDEN

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

Status = set["OperatorReturnItems"]
"""What an operator returns, such as {"FINISHED"}."""
POLL_SECONDS = 0.03
"""How often a job is polled. Longer makes the bar jerky and adds to each wait; less is wasted."""

Check = Callable[[Context], str]
"""Gives the reason why an operator cannot run, or nothing."""


class Running:
    """The one job that the interface runs at a time."""

    progress: ClassVar[Progress[None] | None] = None
    stop: ClassVar[Callable[[], None] | None] = None


def idle(_context: Context) -> str:
    return "Wait for the running job, or cancel it" if Running.progress else ""


def active_mesh(context: Context) -> str:
    """Text, curves and whatever else renders as a mesh count too."""
    target = context.object
    if target is None or not (target.type in SURFACES or target.instance_collection):
        return "There is no active mesh, text, curve, surface or metaball. Select one"
    return why_no_material(target)


def edited_meshes(context: Context) -> list[Object]:
    """The meshes in Edit Mode that have selected faces."""
    return [each for each in context.objects_in_mode_unique_data or () if in_edit_mode(each)]


def tile_material(context: Context) -> str:
    return "" if active_tile_node(context) else "The active object has no Tilewright material"


def editable_tiles(context: Context) -> str:
    return tile_material(context) or why_locked(active_tile_node(context).node_tree)


def editable_setup(context: Context) -> str:
    owner = current_setup(context).id_data
    if isinstance(owner, ShaderNodeTree):
        return why_locked(owner)
    return "The scene is linked from another file. Make it local" if is_foreign(owner) else ""


def has_event_loop(context: Context) -> bool:
    """Whether timers and keys would reach a modal operator."""
    return not bpy.app.background and context.window is not None


def redraw_sidebars() -> None:
    """Redraw each one that may show our panels."""
    for area in areas_showing("VIEW_3D", "NODE_EDITOR", "IMAGE_EDITOR"):
        for region in area.regions:
            if region.type == "UI":
                region.tag_redraw()


class ShapeChoice:
    by_shape: bpy.props.BoolProperty(
        name="Suit the Shape",
        description="Let an automatic mapping take the UV map only if someone has laid it out, "
        "and otherwise Surface. The panel and a drop do so",
        options=HIDDEN,
    )


class Action(bpy.types.Operator):
    """An operator that does `act`, and reports bad input instead of raising it."""

    bl_options = {"UNDO"}  # noqa: RUF012
    checks: ClassVar[tuple[Check, ...]] = ()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        """The reason of the first check that fails, or nothing."""
        return next((reason for check in cls.checks if (reason := check(context))), "")

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.obstacle(context):
            cls.poll_message_set(readable(reason))
        return not reason

    def act(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> Status:
        try:
            self.act(context)
        except TilewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        except OSError as error:
            self.report({"ERROR"}, describe_os_error(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def report_all(self, notes: list[str], warnings: list[str]) -> None:
        for note in notes:
            self.report({"INFO"}, readable(note))
        for warning in warnings:
            self.report({"WARNING"}, readable(warning))


class JobAction(Action):
    """An operator that does `work`: at once when a script calls it, and modally after a click."""

    def work(self, context: Context) -> Work[None]:
        """`context` is only valid until the first yield."""
        raise NotImplementedError

    after_cancelling = "Nothing was changed"
    from_dialog = False
    """Set by an `invoke` that opens a dialog, after which Blender calls `execute`."""
    is_modal = False
    """Whether the window stays alive during the work."""

    def act(self, context: Context) -> None:
        run(self.work(context))

    def execute(self, context: Context) -> Status:
        return self.begin(context) if self.from_dialog else Action.execute(self, context)

    def invoke(self, context: Context, _event: Event) -> Status:
        return self.begin(context)

    def begin(self, context: Context) -> Status:
        """Start the work and poll it from a timer. Without a window, do it at once."""
        if not has_event_loop(context):
            return Action.execute(self, context)
        outcome = self.start(context)
        if outcome != {"PASS_THROUGH"}:
            return outcome
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def start(self, context: Context) -> Status:
        """Make the work the running job. It passes through if `modal` must finish it."""
        manager, workspace = context.window_manager, context.workspace.name
        self.is_modal = True
        self._progress = progress = Progress(self.work(context))
        timer = manager.event_timer_add(POLL_SECONDS, window=context.window)

        def stop() -> None:
            Running.progress = Running.stop = None
            progress.work.close()
            manager.event_timer_remove(timer)
            if workspace in bpy.data.workspaces and bpy.context.window:
                bpy.data.workspaces[workspace].status_text_set(None)
            redraw_sidebars()

        Running.progress, Running.stop = progress, stop
        self._shown = ""
        return self._advance(context)

    def modal(self, context: Context, event: Event) -> Status:
        if Running.progress is not self._progress or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, f"Cancelled. {self.after_cancelling}")
            # Cancelling ended the worker, and the next click should find a warm one.
            WORKER.warm_up()
            return {"CANCELLED"}
        return self._advance(context) if event.type == "TIMER" else {"PASS_THROUGH"}

    def cancel(self, _context: Context) -> None:
        """Blender also calls this when another file is opened, or the window closes."""
        self.stop_job()

    @property
    def has_job(self) -> bool:
        """Whether the running job is this operator's."""
        return Running.progress is getattr(self, "_progress", False)

    def stop_job(self) -> None:
        if self.has_job and Running.stop:
            Running.stop()

    def _advance(self, context: Context) -> Status:
        """Move the work on, and show its progress in the status bar."""
        done = True
        try:
            done = self._progress.advance()
        except TilewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            if done:
                self.stop_job()
        if done:
            return {"FINISHED"}
        assert self._progress.job
        job = self._progress.job
        status = f"Tilewright: {readable(job.label)}, {job.fraction:.0%}. Esc cancels"
        if status != self._shown:
            self._shown = status
            context.workspace.status_text_set(status)
            redraw_sidebars()
        return {"PASS_THROUGH"}


class TILEWRIGHT_OT_cancel(Action):
    """Stop the running job and leave everything as it was"""

    bl_idname = "tilewright.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    checks = (lambda _: "" if Running.progress else "No job is running",)

    def act(self, _context: Context) -> None:
        if Running.stop:
            Running.stop()
