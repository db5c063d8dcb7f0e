"""Tilewright: seamless, non-repeating Blender materials from photographs and PBR sets.

As an add-on it offers `register` and `unregister`. The Python API is described in docs/commands.md.
"""

import atexit
from contextlib import suppress

from .engine.errors import InputError, TilewrightError, WorkerError
from .headless.api import add_layer, bake, detile, grow, library, make, seamless
from .headless.doctor import doctor
from .headless.exporting import bake_for_export

__all__ = [
    "InputError",
    "TilewrightError",
    "WorkerError",
    "add_layer",
    "bake",
    "bake_for_export",
    "detile",
    "doctor",
    "grow",
    "library",
    "make",
    "register",
    "seamless",
    "unregister",
]

_commands: list[object] = []


def register() -> None:
    import bpy

    from . import operators, panels
    from .engine.jobs.client import WORKER
    from .headless.cli import main
    from .material.setup import color_spaces, properties

    if _commands:
        return
    # This fails when we are a pip package, or the profile is read-only. The worker has fallbacks.
    with suppress(ValueError, OSError):
        WORKER.preferred_cache = bpy.utils.extension_path_user(__package__, path="cache")
    for module in (properties, color_spaces, operators, panels):
        module.register()
    _commands.append(bpy.utils.register_cli_command("tilewright", main))  # type: ignore[func-returns-value]
    # The bpy wheel does not unregister add-ons when Python ends, and then hangs.
    if not bpy.app.binary_path:
        atexit.register(unregister)


def unregister() -> None:
    import bpy

    from . import operators, panels
    from .engine.jobs.client import WORKER
    from .material.builder import BUILDER
    from .material.setup import color_spaces, properties

    if not _commands:
        return
    atexit.unregister(unregister)
    bpy.utils.unregister_cli_command(_commands.pop())
    for module in (panels, operators, color_spaces, properties):
        module.unregister()
    WORKER.stop()
    BUILDER.stop()
