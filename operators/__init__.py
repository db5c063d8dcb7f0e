"""Operators: read the settings, run the work, report."""

import bpy

from . import base, detile, generate, images

CLASSES = (
    base.TILEWRIGHT_OT_cancel,
    generate.TILEWRIGHT_OT_generate,
    detile.TILEWRIGHT_OT_detile,
    detile.TILEWRIGHT_OT_restore,
    images.TILEWRIGHT_OT_seamless,
    images.TILEWRIGHT_OT_grow,
)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    if base.Running.stop:
        base.Running.stop()
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
