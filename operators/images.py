"""Make Seamless and Grow Texture, in the Image Editor."""

from typing import ClassVar, cast

from bpy.types import Context, Event, Image, SpaceImageEditor

from ..engine.errors import InputError
from ..engine.jobs.driving import Work
from ..engine.settings import GrowSettings, SeamlessSettings, Settings
from ..material.data.editors import area_at
from ..material.properties.settings_properties import properties_for
from ..material.setup.properties import current_setup
from ..material.setup.source_ref import ImageRef, SourceRef
from .base import JobAction, Status, idle
from .choosing import FRESH, SourceProperties, chosen_settings, named_source, with_named_mask


def shown_image(context: Context) -> Image | None:
    """The image in this editor, if it is an Image Editor."""
    return getattr(context.space_data, "image", None)


class ImageAction(JobAction, SourceProperties):
    checks = (idle,)
    task: ClassVar[str]
    suffix: ClassVar[str]
    group: ClassVar[type[Settings]]

    def invoke(self, context: Context, _event: Event) -> Status:
        self.from_dialog = True
        return context.window_manager.invoke_props_dialog(
            self, width=340, confirm_text=self.bl_label
        )

    def draw(self, _context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        schema = self.group.schema()
        for name in sorted(
            (name for name in schema if schema[name][1].section == "main"), key="seed".__eq__
        ):
            self.layout.prop(self, name)
        header, body = self.layout.panel("tilewright_more", default_closed=True)
        header.label(text="More")
        for name in schema if body else ():
            if schema[name][1].section != "main" and name != "corners":
                body.prop(self, name)

    def work(self, context: Context) -> Work[None]:
        from ..material.generate.images import synthesise

        source, setup, image = named_source(self), None, shown_image(context)
        # The panel's source brings its other maps, its mask and its corners along.
        if source is None and image in (None, current_setup(context).image):
            setup = current_setup(context)
            source = SourceRef.from_setup(setup)
        source = with_named_mask(self, source or SourceRef((ImageRef.of(image, "color"),)))
        if not source.images:
            raise InputError("There is no image. Open one in the Image Editor first.")
        settings = chosen_settings(self, self.group, setup, shared=Settings)
        area = context.area.as_pointer() if image else 0
        images, result = yield from synthesise(self.task, self.suffix, source, settings)
        if editor := area_at(area, "IMAGE_EDITOR"):
            cast(SpaceImageEditor, editor.spaces.active).image = images[0]
        self.report_all([*result["notes"], f"Made '{images[0].name}'"], result["warnings"])


@properties_for(SeamlessSettings, options=FRESH)
class TILEWRIGHT_OT_seamless(ImageAction):
    """Make a new image that repeats without a seam, keeping as much of this one as possible"""

    bl_idname = "tilewright.seamless"
    bl_label = "Make Seamless"
    task, suffix, group = "seamless", "seamless", SeamlessSettings


@properties_for(GrowSettings, options=FRESH)
class TILEWRIGHT_OT_grow(ImageAction):
    """Make a larger image of the same texture, with features at the same size"""

    bl_idname = "tilewright.grow"
    bl_label = "Grow Texture"
    task, suffix, group = "grow", "grown", GrowSettings
