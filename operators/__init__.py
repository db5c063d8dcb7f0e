"""Operators: read the settings, run the work, report."""

import bpy

from . import (
    base,
    detile,
    exchange,
    gallery,
    generate,
    images,
    installation,
    library,
    objects,
    paint,
    rehearsal,
    source,
)
from .bond import choices
from .layers import adding, editing, painting
from .prepare import corners, editor, joints, mask

_MODULES = (
    base,
    choices,
    detile,
    exchange,
    gallery,
    generate,
    images,
    installation,
    adding,
    editing,
    painting,
    library,
    objects,
    paint,
    corners,
    joints,
    mask,
    source,
)
CLASSES = [
    cls
    for module in _MODULES
    for name, cls in vars(module).items()
    if name.startswith("TILEWRIGHT_")
]


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    # Without a window there is no toolbar, and no key map for the tool.
    if not bpy.app.background:
        bpy.utils.register_tool(paint.PaintTool, separator=True)
    installation.register()


def unregister() -> None:
    installation.unregister()
    rehearsal.unregister()
    if bpy.app.timers.is_registered(gallery.rearrange_when_settled):
        bpy.app.timers.unregister(gallery.rearrange_when_settled)
    if base.Running.stop:
        base.Running.stop()
    editor.Overlay.close_all()
    if not bpy.app.background:
        bpy.utils.unregister_tool(paint.PaintTool)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
