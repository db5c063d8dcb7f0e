"""The stand-ins for the settings of layouts, as `stand_ins.py` has them for a material's.

Where a setting is left to the source, its stand-in shows what came out, so that a drag starts
from there.
"""

import sys
from contextlib import nullcontext, suppress
from functools import lru_cache
from typing import Any, cast

import bpy
from bpy.types import ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts import LAYOUTS, TileSetSettings
from ...engine.schema import SettingInfo
from ..group.finding import RECORD, is_tile_group
from ..group.setup_type import Setup
from ..properties.assigning import by_hand
from ..properties.stand_ins import SUFFIX, color_stand_in

OF_LAYOUTS = {
    name: (default, info)
    for name, (default, info) in TileSetSettings.schema().items()
    if info.unit or (info.automatic and any(name in each.restyling for each in LAYOUTS.values()))
}
"""The layouts' settings that have a stand-in."""
UNKNOWN_COLOR = "808080"


def with_units(cls: type) -> type:
    """A class decorator that adds the stand-ins to a setup."""
    for name, (default, info) in OF_LAYOUTS.items():
        is_color = info.unit == "color"
        cls.__annotations__[name + SUFFIX] = (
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
    return color_stand_in(name, info, lambda setup: outcomes_of(setup).get(name, UNKNOWN_COLOR))


def _set(setup: Setup, name: str, value: Any) -> None:
    """Set a setting from its stand-in's callback, and tell it whether that was by hand."""
    # When Blender's own interface sets a property, no Python frame lies below its callback.
    with by_hand() if sys._getframe(1).f_back is None else nullcontext():
        setattr(setup, name, value)
