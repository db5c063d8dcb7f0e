"""Blender properties made from the engine's settings, and read back into them."""

from collections.abc import Callable, Mapping
from typing import Any

import bpy

from ...engine.schema import SettingInfo, SettingsGroup


def properties_for(
    *groups: type[SettingsGroup],
    update: Mapping[str, Callable[..., None]] | None = None,
    **common: Any,
) -> Callable[[type], type]:
    """A class decorator that adds a property for each setting of these groups.

    `update` holds callbacks by setting. Further keywords go to every property.
    """

    def add(cls: type) -> type:
        for group in groups:
            for name, (default, info) in group.schema().items():
                more = {"update": update[name]} if update and name in update else {}
                cls.__annotations__[name] = _property(default, info, **common, **more)
        return cls

    return add


def values_of(holder: object, *groups: type[SettingsGroup]) -> dict[str, Any]:
    """The groups' settings as plain Python values, read from a setup or an operator."""
    return {name: _to_python(getattr(holder, name)) for group in groups for name in group.schema()}


def assign(holder: object, values: Mapping[str, Any]) -> None:
    """Set each of these properties that the holder has."""
    for name, value in values.items():
        if hasattr(holder, name):
            setattr(holder, name, value)


def _to_python(value: Any) -> Any:
    if isinstance(value, float):
        # Blender keeps 32 bits, in which 0.02 is no longer 0.02.
        return float(f"{value:.7g}")
    return value if isinstance(value, int | str) else tuple(map(_to_python, value))


def _property(default: Any, info: SettingInfo, **more: Any) -> object:
    """The `bpy.props` declaration that suits a setting's default and range."""
    more |= {"name": info.label, "description": info.help, "default": default}
    if info.choices:
        items = [(value, *texts) for value, texts in info.choices.items()]
        return bpy.props.EnumProperty(items=items, **more)
    if isinstance(default, bool):
        return bpy.props.BoolProperty(**more)
    if isinstance(default, str):
        return bpy.props.StringProperty(**more)
    sample = default[0] if isinstance(default, tuple) else default
    kind = type(sample)
    more |= {"min": kind(0 if info.automatic else info.low), "max": kind(info.high)}
    if isinstance(default, tuple):
        vector = bpy.props.IntVectorProperty if kind is int else bpy.props.FloatVectorProperty
        return vector(size=len(default), **more)
    if kind is int:
        return bpy.props.IntProperty(**more)
    return bpy.props.FloatProperty(subtype="FACTOR" if info.high == 1 else "NONE", **more)
