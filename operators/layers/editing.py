"""Moving and removing a layer."""

from typing import ClassVar, cast

import bpy
from bpy.types import Context

from ...engine.errors import InputError
from ...material.layers.model import layers_of, list_of, why_fixed
from ..base import Action, Check, editable_tiles, idle
from ..choosing import HIDDEN, is_given


def editable_material(context: Context) -> str:
    return editable_tiles(context) or why_fixed(context.object.active_material)


def _has_layers(context: Context) -> str:
    return "" if layers_of(context.object.active_material) else "The material has only one layer"


class LayerAction(Action):
    """An operator on one layer of the active material."""

    checks: ClassVar[tuple[Check, ...]] = (idle, editable_material, _has_layers)

    layer: bpy.props.IntProperty(
        name="Layer",
        description="Its place in the list, from 0 at the bottom. By default, the active one",
        min=0,
        options=HIDDEN,
    )

    def number(self, context: Context) -> int:
        listed = list_of(context.object.active_material)
        if self.layer >= len(listed.entries):
            raise InputError(
                f"There is no layer {self.layer}. The material has {len(listed.entries)}, from 0."
            )
        return cast(int, self.layer if is_given(self, "layer") else listed.active)


class TILEWRIGHT_OT_remove_layer(LayerAction):
    """Remove this layer from the material"""

    bl_idname = "tilewright.remove_layer"
    bl_label = "Remove Layer"

    def act(self, context: Context) -> None:
        from ...material.layers.editing import remove_layer

        remove_layer(context.object.active_material, self.number(context))


class TILEWRIGHT_OT_move_layer(LayerAction):
    """Move this layer over or under its neighbour"""

    bl_idname = "tilewright.move_layer"
    bl_label = "Move Layer"

    direction: bpy.props.EnumProperty(
        name="Direction",
        description="Where it goes",
        items=[("UP", "Up", "Over the next layer"), ("DOWN", "Down", "Under the one below")],
    )

    def act(self, context: Context) -> None:
        from ...material.layers.editing import move_layer

        material, number = context.object.active_material, self.number(context)
        place = number + (1 if self.direction == "UP" else -1)
        if not 0 <= place < len(layers_of(material)):
            end = "bottom" if place < 0 else "top"
            raise InputError(f"The layer is at the {end} already. Move another.")
        move_layer(material, number, place)
