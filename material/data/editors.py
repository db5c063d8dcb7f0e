"""The editors in Blender's windows."""

from collections.abc import Iterator
from typing import Any, cast

import bpy
from bpy.types import Area, Region, Window


def open_editors() -> Iterator[tuple[Window, Area]]:
    """Each area of each window."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            yield window, area


def areas_showing(*kinds: str) -> list[Area]:
    """The areas whose type is one of these."""
    return [area for _, area in open_editors() if area.type in kinds]


def area_at(pointer: int, kind: str) -> Area | None:
    """The area that had this address, unless it was closed or now shows another editor."""
    return next((area for area in areas_showing(kind) if area.as_pointer() == pointer), None)


def regions_at(area: Area, x: int, y: int) -> list[Region]:
    """The regions at a pixel of the window. The sidebar and the toolbar lie over the main one."""
    return [
        each
        for each in area.regions
        if 0 <= x - each.x < each.width and 0 <= y - each.y < each.height
    ]


def offer_a_brush(name: str, mode: Any) -> bool:
    """Return whether Blender came without brushes, and if so add one for this paint mode.

    Since 4.3 brushes are assets, and some Linux packages of Blender leave them out.
    """
    resource = cast(Any, bpy.utils).system_resource
    if bpy.app.version < (4, 3) or resource("DATAFILES", path="assets/brushes"):
        return False
    if name not in bpy.data.brushes:
        bpy.data.brushes.new(name, mode=mode).asset_mark()
    return True
