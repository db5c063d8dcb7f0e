"""Bringing up an Image Editor for the source, and drawing over it."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, cast

import bpy
from bpy.types import Area, Context, Event, Image, Region, SpaceImageEditor

from ...engine.errors import InputError
from ...material.data.editors import area_at, open_editors, regions_at
from ...material.setup.properties import current_setup

SPLIT = 0.45
"""The share of an area that a new Image Editor takes. Under half leaves the sidebar its room."""
FILLED = 0.9
"""The share of its room that the image takes, so that handles on its very edge can be seen."""
FIRST_DRAW_SECONDS = 0.15
"""A new area has no size until it has been drawn. Waiting longer shows the view jump."""


def has_source(context: Context) -> str:
    return "" if current_setup(context).image else "Open a source image first"


class Overlay:
    """A drawing over the source in an Image Editor. A new one ends the one before it."""

    handlers: ClassVar[list[object]] = []

    def __init__(
        self, context: Context, draw: Callable[[Any, int], None], subject: Any, *, foot: float
    ) -> None:
        """`draw` gets the subject and the area's pointer. `foot` stays free below the image."""
        image = readable_source(context)
        self._area = show_in_image_editor(context, image, "VIEW", foot=foot).as_pointer()
        self._image = image.session_uid
        self.close_all()
        self._handler = SpaceImageEditor.draw_handler_add(
            draw, (subject, self._area), "WINDOW", "POST_PIXEL"
        )
        self.handlers.append(self._handler)

    def area(self, context: Context) -> Area | None:
        """The area with the drawing, unless it, its image or the source has been changed."""
        area = area_at(self._area, "IMAGE_EDITOR")
        if area is None or self._handler not in self.handlers:
            return None
        images = cast(SpaceImageEditor, area.spaces.active).image, current_setup(context).image
        return area if all(each and each.session_uid == self._image for each in images) else None

    def redraw(self) -> None:
        if area := area_at(self._area, "IMAGE_EDITOR"):
            main_region(area).tag_redraw()

    def close(self, context: Context) -> None:
        if self._handler in self.handlers:
            self.close_all()
        for area in context.screen.areas if context.screen else ():
            area.tag_redraw()

    @classmethod
    def close_all(cls) -> None:
        while cls.handlers:
            SpaceImageEditor.draw_handler_remove(cls.handlers.pop(), "WINDOW")


def readable_source(context: Context) -> Image:
    """Return the panel's source image. Raises InputError if Blender cannot show it."""
    image = current_setup(context).image
    if not image.size[0]:
        raise InputError(f"Blender cannot read '{image.name}'. Open it again.")
    return image


def is_over_the_image(area: Area, event: Event) -> bool:
    return [each.type for each in regions_at(area, event.mouse_x, event.mouse_y)] == ["WINDOW"]


def show_in_image_editor(
    context: Context, image: Image, mode: Literal["VIEW", "PAINT"], *, foot: float = 0
) -> Area:
    """Show an image in an Image Editor, split off this area if there is none. Returns its area.

    `foot` is the share of the editor's height that stays free below the image.
    """
    areas = context.screen.areas
    area = next((each for each in (context.area, *areas) if each.type == "IMAGE_EDITOR"), None)
    if area is None:
        before = {each.as_pointer() for each in areas}
        bpy.ops.screen.area_split(direction="VERTICAL", factor=SPLIT)
        area = next((each for each in areas if each.as_pointer() not in before), context.area)
    area.ui_type = "IMAGE_EDITOR"
    space = cast(SpaceImageEditor, area.spaces.active)
    space.ui_mode, space.image = mode, image
    if image.size[0]:
        pointer = area.as_pointer()
        bpy.app.timers.register(lambda: _fit_view(pointer, foot), first_interval=FIRST_DRAW_SECONDS)
    return area


def _fit_view(pointer: int, foot: float) -> None:
    for window, area in open_editors():
        if area.as_pointer() != pointer or area.type != "IMAGE_EDITOR":
            continue
        region, image = main_region(area), cast(SpaceImageEditor, area.spaces.active).image
        with bpy.context.temp_override(window=window, area=area, region=region):
            bpy.ops.image.view_all(fit_view=True)
            if foot and image and image.size[0]:
                room = region.width, (1 - foot) * region.height
                zoom = FILLED * min(room[i] / image.size[i] for i in (0, 1))
                bpy.ops.image.view_zoom_ratio(ratio=zoom)
                bpy.ops.image.view_pan(offset=(0, -foot * region.height / 2 / zoom))


def main_region(area: Area) -> Region:
    return next(region for region in area.regions if region.type == "WINDOW")
