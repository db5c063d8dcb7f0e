"""What the worker can be asked to do. Arguments and results are plain JSON values."""

from collections.abc import Callable
from typing import Any

from ..layouts import LAYOUTS
from .baking import bake
from .libraries import plan_library
from .textures import grow, seamless
from .tile_sets import chart_joints, convert_tile_set, edit_tile_set, make_tile_set, mend_tile_set

# Loading declares the kernels, which compile in this order: an atlas's need not wait for the rest.
for _layout in LAYOUTS.values():
    _ = _layout.work

TASKS: dict[str, Callable[..., Any]] = {
    "make": make_tile_set,
    "edit": edit_tile_set,
    "chart": chart_joints,
    "mend": mend_tile_set,
    "convert": convert_tile_set,
    "bake": bake,
    "seamless": seamless,
    "grow": grow,
    "plan_library": plan_library,
}
