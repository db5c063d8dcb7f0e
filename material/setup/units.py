"""Settings as the panel shows them: with units, and in those that the scene uses.

A setting is stored in metres, millimetres, degrees or hexadecimal digits, which is what scripts and
flags give. Blender shows only scene units, radians and colours of three numbers, so each has a
stand-in that converts, and stores nothing. Where a setting is left to the source, its stand-in
shows what came out, so that a drag starts from there.
"""

import math
import re
import sys
from contextlib import nullcontext, suppress
from functools import lru_cache
from typing import Any, cast

import bpy
from bpy.types import ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts import LAYOUTS, TileSetSettings
from ...engine.schema import SettingInfo
from ...engine.settings import MaterialSettings
from ..group.finding import RECORD, is_tile_group
from ..group.setup_type import Setup
from ..properties.assigning import by_hand

SUBTYPES = {"real_width": "DISTANCE", "depth": "DISTANCE", "rotation": "ANGLE"}
OF_LAYOUTS = {
    name: (default, info)
    for name, (default, info) in TileSetSettings.schema().items()
    if info.unit or (info.automatic and any(name in each.restyling for each in LAYOUTS.values()))
}
"""The layouts' settings that have a stand-in."""
UNKNOWN_COLOR = "808080"


def shown_as(name: str) -> str:
    """The property of a setup that the panel draws for a setting."""
    return f"{name}_in_units" if name in SUBTYPES or name in OF_LAYOUTS else name


def with_units(cls: type) -> type:
    """A class decorator that adds the stand-ins to a setup."""
    for name in SUBTYPES:
        cls.__annotations__[shown_as(name)] = _stand_in(name)
    for name, (default, info) in OF_LAYOUTS.items():
        is_color = info.unit == "color"
        cls.__annotations__[shown_as(name)] = (
            _color(name, info) if is_color else _numbers(name, default, info)
        )
    return cls


def outcomes_of(setup: Setup) -> dict[str, Any]:
    """Return what came out for the settings that a material's setup can leave to the source."""
    tree = cast(ShaderNodeTree, setup.id_data)
    if isinstance(tree, ShaderNodeTree) and is_tile_group(tree) and setup.own.state != "aside":
        return _outcomes(tree[RECORD]["tileset"], setup.real_width)
    return {}


@lru_cache(maxsize=8)
def _outcomes(description: str, real_width: float) -> dict[str, Any]:
    """Each stand-in asks at each drawing, and a description lists hundreds of tiles."""
    import json

    from ...engine.layouts.tile_set import TileSet

    with suppress(InputError, LookupError, TypeError, ValueError):
        made = TileSet.from_json(json.loads(description), "")
        return made.kind.controls.outcomes(made, real_width)
    return {}


def _stand_in(name: str) -> Any:
    default, info = MaterialSettings.schema()[name]
    is_angle = SUBTYPES[name] == "ANGLE"

    def one_unit() -> float:
        return math.degrees(1) if is_angle else bpy.context.scene.unit_settings.scale_length

    def store(setup: Any, value: float) -> None:
        # Six digits, so that 30 degrees are still 30 after being radians of 32 bits.
        setattr(setup, name, float(f"{value * one_unit():.6g}"))

    return bpy.props.FloatProperty(
        name=info.label,
        description=info.help.replace(", in metres", "").replace(", in degrees", ""),
        subtype=SUBTYPES[name],  # type: ignore[arg-type]
        default=default,
        # The setting itself keeps to its range.
        soft_min=math.radians(info.low) if is_angle else 0,
        soft_max=math.radians(info.high) if is_angle else info.high,
        step=100 if is_angle else min(default * 10, 3),
        precision=1 if is_angle else 3,
        options=set(),
        get=lambda setup: getattr(setup, name) / one_unit(),
        set=store,
    )


def _numbers(name: str, default: Any, info: SettingInfo) -> Any:
    """The stand-in for a layout's number, or pair of numbers."""
    is_pair, is_length = isinstance(default, tuple), info.unit == "mm"

    def one_unit() -> float:
        return 1000 * bpy.context.scene.unit_settings.scale_length if is_length else 1

    def show(setup: Any) -> Any:
        value = getattr(setup, name)
        if not (any(value) if is_pair else value):
            value = outcomes_of(setup).get(name, default)
        return [each / one_unit() for each in value] if is_pair else value / one_unit()

    def stored(value: float) -> float:
        value = float(f"{value * one_unit():.6g}")
        return 0 if info.automatic and value <= 0 else max(value, info.low)

    def store(setup: Any, value: Any) -> None:
        values: Any = tuple(map(stored, value)) if is_pair else stored(value)
        # Half of a size that was shown whole means to give all of it back to the source.
        if is_pair and info.automatic and not all(values) and name in outcomes_of(setup):
            values = default
        _set(setup, name, values)

    options: dict[str, Any] = {"size": len(default)} if is_pair else {}
    if is_length:
        options |= {"unit": "LENGTH", "step": 0.1, "precision": 4}
    else:
        options |= {"subtype": "FACTOR", "soft_max": info.high}
    return (bpy.props.FloatVectorProperty if is_pair else bpy.props.FloatProperty)(
        name=info.label,
        description=info.help.replace(", in millimetres", ""),
        # A drag that reached 0 would jump back to the source's own.
        soft_min=info.low / (1000 if is_length else 1),
        options=set(),
        get=show,
        set=store,
        **options,
    )


def _color(name: str, info: SettingInfo) -> Any:
    """The stand-in for a layout's colour."""

    def show(setup: Any) -> list[float]:
        digits = getattr(setup, name).removeprefix("#")
        if not re.fullmatch("[0-9a-fA-F]{6}", digits):
            digits = outcomes_of(setup).get(name, UNKNOWN_COLOR)
        return [each / 255 for each in bytes.fromhex(digits)]

    def store(setup: Any, color: Any) -> None:
        _set(setup, name, bytes(round(255 * each) for each in color).hex())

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


def _set(setup: Setup, name: str, value: Any) -> None:
    """Set a setting from its stand-in's callback, and tell it whether that was by hand."""
    # When Blender's own interface sets a property, no Python frame lies below its callback.
    with by_hand() if sys._getframe(1).f_back is None else nullcontext():
        setattr(setup, name, value)
