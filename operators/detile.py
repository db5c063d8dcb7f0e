"""De-tiling the active material, and restoring it."""

from dataclasses import replace

import bpy
from bpy.types import Context, OperatorProperties

from ..engine.errors import InputError
from ..engine.jobs.driving import Work
from ..engine.layouts import TileSetSettings
from ..material.data.linking import is_foreign
from ..material.group.finding import is_detiled
from ..material.properties.settings_properties import properties_for
from .base import Action, JobAction, idle
from .choosing import FRESH, chosen_settings, is_given


def node_material(context: Context) -> str:
    material = getattr(context.object, "active_material", None)
    return "" if material and material.node_tree else "The active object has no material with nodes"


def detiled_material(context: Context) -> str:
    material = getattr(context.object, "active_material", None)
    if not is_detiled(material):
        return "The active material has not been de-tiled"
    if is_foreign(material):
        return "The material is linked or overridden. Press Make Local, or restore it in its file"
    return ""


@properties_for(TileSetSettings, options=FRESH)
class TILEWRIGHT_OT_detile(JobAction):
    """Replace the repeating image textures of the active material with tiles that do not repeat"""

    bl_idname = "tilewright.detile"
    bl_label = "De-tile Material"
    checks = (idle, node_material)

    force: bpy.props.BoolProperty(
        name="Include All",
        description="Also convert textures that look like a prop's or a decal, and linked ones",
        options=FRESH,
    )

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return (
            "De-tile, including textures that look like a prop's or a decal, and linked ones"
            if properties.force
            else ""
        )

    def work(self, context: Context) -> Work[None]:
        from ..material.detile.materials import AS_THEY_ARE, detile

        material = context.object.active_material
        name = material.name
        unasked = {key: value for key, value in AS_THEY_ARE.items() if not is_given(self, key)}
        settings = replace(chosen_settings(self, TileSetSettings), **unasked)
        outcome = yield from detile([material], settings, force=self.force)
        left_alone = [str(each) for each in outcome.left_alone]
        if not outcome.converted:
            raise InputError("\n".join(left_alone) or f"'{name}' has no image textures to de-tile.")
        self.report_all([f"De-tiled '{name}'"], left_alone + outcome.warnings)


class TILEWRIGHT_OT_restore(Action):
    """Put the material's original image textures back"""

    bl_idname = "tilewright.restore"
    bl_label = "Restore Original"
    checks = (idle, detiled_material)

    def act(self, context: Context) -> None:
        from ..material.detile.node_swap import restore

        self.report_all([], restore(context.object.active_material))
