"""Settings as the panel shows them: with units, and in those that the scene uses.

A setting is stored in metres, degrees or hexadecimal digits, which is what scripts and flags give.
Blender shows only scene units, radians and colours of three numbers, so each has a stand-in that
converts, and stores nothing.
"""

import math
from collections.abc import Callable
from typing import Any

import bpy

from ...engine.schema import SettingInfo, SettingsGroup, color_of

SUFFIX = "_in_units"


def shown_as(holder: object, name: str) -> str:
    """Return the property that the panel draws for a setting."""
    return name + SUFFIX if hasattr(holder, name + SUFFIX) else name


def stand_ins_for(group: type[SettingsGroup]) -> Callable[[type], type]:
    """Return a class decorator that adds a stand-in for each of a group's settings with a unit."""

    def add(cls: type) -> type:
        for name, (default, info) in group.schema().items():
            if info.unit == "color":
                cls.__annotations__[name + SUFFIX] = color_stand_in(name, info)
            elif info.unit:
                cls.__annotations__[name + SUFFIX] = _measure(name, default, info)
        return cls

    return add


def _measure(name: str, default: float, info: SettingInfo) -> Any:
    """Return the stand-in for a length or an angle."""
    is_angle = info.unit == "degrees"

    def one_unit() -> float:
        return math.degrees(1) if is_angle else bpy.context.scene.unit_settings.scale_length

    def store(holder: Any, value: float) -> None:
        # Six digits, so that 30 degrees are still 30 after being radians of 32 bits.
        setattr(holder, name, float(f"{value * one_unit():.6g}"))

    return bpy.props.FloatProperty(
        name=info.label,
        description=info.help.replace(", in metres", "").replace(", in degrees", ""),
        subtype="ANGLE" if is_angle else "DISTANCE",
        default=default,
        # The setting itself keeps to its range.
        soft_min=math.radians(info.low) if is_angle else min(info.low, 0),
        soft_max=math.radians(info.high) if is_angle else info.high,
        step=100 if is_angle else 3 if info.high > 100 else 1,
        precision=1 if is_angle else 3,
        options=set(),
        get=lambda holder: getattr(holder, name) / one_unit(),
        set=store,
    )


def color_stand_in(
    name: str, info: SettingInfo, otherwise: Callable[[Any], str] = lambda _: "808080"
) -> Any:
    """Return the stand-in for a colour. `otherwise` gives the digits for a holder without one."""

    def show(holder: Any) -> tuple[float, ...] | None:
        return color_of(getattr(holder, name)) or color_of(otherwise(holder))

    def store(holder: Any, color: Any) -> None:
        setattr(holder, name, bytes(round(255 * each) for each in color).hex())

    return bpy.props.FloatVectorProperty(
        name=info.label,
        description=info.help.partition(" in sRGB")[0],
        subtype="COLOR_GAMMA",
        min=0,
        max=1,
        options=set(),
        get=show,
        set=store,
    )
