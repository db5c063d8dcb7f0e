"""What the worker can be asked to do. Arguments and results are plain JSON values."""

from collections.abc import Callable
from typing import Any

from .baking import bake
from .libraries import plan_library
from .mosaics import edit_mosaic, mend_mosaic
from .textures import grow, seamless
from .tile_sets import atlas_of_mosaic, edit_tile_set, make_tile_set

TASKS: dict[str, Callable[..., Any]] = {
    "make": make_tile_set,
    "edit": edit_tile_set,
    "edit_mosaic": edit_mosaic,
    "mend_mosaic": mend_mosaic,
    "atlas_of_mosaic": atlas_of_mosaic,
    "bake": bake,
    "seamless": seamless,
    "grow": grow,
    "plan_library": plan_library,
}
