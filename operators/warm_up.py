"""Starting the first-run compilation soon after the add-on is enabled, before a click needs it."""

import bpy

from ..engine.errors import WorkerError
from ..engine.jobs.client import WORKER
from .base import redraw


def register() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_start, first_interval=1, persistent=True)


def unregister() -> None:
    for timer in (_start, _watch):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)


def _start() -> None:
    if WORKER.is_cold:
        try:
            WORKER.start()
        except WorkerError:
            return  # The first job will say why.
        bpy.app.timers.register(_watch, persistent=True)


def _watch() -> float | None:
    redraw(bpy.context)
    return 0.5 if WORKER.compiling else None
