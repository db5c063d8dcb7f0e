"""What a panel must know about a layout's settings, beyond their names and ranges."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..arrays import Array
    from .tile_set import TileSet

Values = Mapping[str, Any]
"""The settings of a tile set and of its material, as typed. They may not be valid yet."""


class Controls:
    """A layout may have its own kind of these, as `CONTROLS` in its `controls.py`.

    Blender's process loads that file. `made` is always a set of the same layout.
    """

    noun = "tile"
    """What the gallery shows."""
    replace_help = "Cut this one tile anew from another part of the source, leaving the others"
    more_help = "Cut further tiles that fit with the present ones"
    headlines: tuple[str, ...] = ()
    """How its notes begin that nobody should miss, on a set of whichever layout."""

    def idle(self, values: Values, made: TileSet | None) -> set[str]:
        """Return the settings that have no effect, given the others."""
        return set()

    def outcomes(self, made: TileSet, real_width: float) -> dict[str, Any]:
        """Return what came out for the settings that can be left to the source."""
        return {}

    def waiting(self, values: Values, made: TileSet) -> list[str]:
        """Return the settings that usually apply at once, but on this set wait for Regenerate."""
        return []

    def is_outdated(self, note: str, values: Values) -> bool:
        """Return whether a setting has since overruled what a note says."""
        return False

    def slab_settings(self, values: Values) -> dict[str, Any]:
        """Return the settings that are still needed to cut up a source that has no joints."""
        return {}

    def diagram(self, choice: str, side: int) -> Array:
        """Return a picture of a bond, as (side, side, 3) bytes."""
        raise NotImplementedError
