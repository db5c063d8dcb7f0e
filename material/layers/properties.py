"""The list of layers that a material stores. A change to it applies at once."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Material

from ...engine.errors import InputError, TilewrightError
from ...engine.settings import LayerSettings
from ..properties.assigning import silently
from ..properties.settings_properties import properties_for
from ..properties.stand_ins import stand_ins_for
from .model import activate, active_layer, layers_of, list_of, refuse_if_fixed, shown_layers


def _callback(apply: Callable[[Material, Any], None]) -> Callable[[Any, Context], None]:
    """Return an entry's `update`. A property has no way to report, so the panel shows `problem`."""

    def update(entry: Any, _context: Context) -> None:
        if silently:
            return
        material = entry.id_data
        try:
            refuse_if_fixed(material)
            apply(material, entry)
            list_of(material).problem = ""
        except TilewrightError as error:
            list_of(material).problem = str(error)

    return update


def _set_covers(material: Material, _entry: Any) -> None:
    from .stack import set_covers

    set_covers(material)


def _restack(material: Material, _entry: Any) -> None:
    from .stack import restack

    restack(material)


def _show_or_hide(material: Material, entry: Any) -> None:
    from .samplers import Samplers

    try:
        if entry.shown:
            Samplers(material).refuse_too_many()
        elif not shown_layers(material):
            raise InputError("One layer must stay shown. Show another first.")
    except InputError:
        with silently():
            entry.shown = not entry.shown
        raise
    _restack(material, entry)


def _active_number(listed: Any) -> int:
    layers, active = layers_of(listed.id_data), active_layer(listed.id_data)
    return layers.index(active) if active else 0


def _choose(listed: Any, number: int) -> None:
    if 0 <= number < len(layers := layers_of(listed.id_data)):
        activate(layers[number])


@stand_ins_for(LayerSettings)
@properties_for(
    LayerSettings,
    update={
        name: _callback(_restack if name in ("where", "attribute") else _set_covers)
        for name in LayerSettings.schema()
    },
    options=set(),
)
class TILEWRIGHT_PG_layer(bpy.types.PropertyGroup):
    key: bpy.props.IntProperty(description="The number with which the layer's nodes are marked")
    shown: bpy.props.BoolProperty(
        name="Show",
        description="Show this layer, in the viewport and in renders",
        default=True,
        options=set(),
        update=_callback(_show_or_hide),
    )


class TILEWRIGHT_PG_layers(bpy.types.PropertyGroup):
    entries: bpy.props.CollectionProperty(type=TILEWRIGHT_PG_layer)
    active: bpy.props.IntProperty(
        name="Layer",
        description="The layer that the panel and the operators edit, from 0 at the bottom",
        options=set(),
        get=_active_number,
        set=_choose,
    )
    format: bpy.props.IntProperty(description="The version of the list and of its nodes")
    warning: bpy.props.StringProperty(description="Where EEVEE cannot show these layers")
    problem: bpy.props.StringProperty(description="Why the last change could not be applied")
