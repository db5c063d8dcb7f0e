"""The settings that layouts share, and their presets."""

from dataclasses import dataclass
from typing import Any

from ..limits import MAX_TILES, MIN_TILE_SIDE
from ..schema import setting
from .common import Settings
from .recurring import (
    derive_maps_setting,
    length_setting,
    size_setting,
)


@dataclass(frozen=True, kw_only=True)
class LayoutSettings(Settings):
    """The settings that all layouts share."""

    derive_maps: bool = derive_maps_setting()
    tiles: int = setting(
        0,
        "Tiles",
        "How many different tiles to make. 0 makes as many as fit in five times the source's size",
        "main",
        low=1,
        high=MAX_TILES,
        automatic=True,
    )
    tile_size: int = length_setting(
        "Tile Size", "Width and height of a tile", "tiles", MIN_TILE_SIDE
    )
    layout: str = setting("", "Layout", "`TileSetSettings` has the choices", "tiles")
    span: int = setting(
        10,
        "Span",
        "How many sources it covers each way before it repeats. Time grows with its square",
        "tiles",
        low=2,
        high=60,
    )
    grow: tuple[int, ...] = size_setting(
        (0, 0),
        "Grow First",
        "Quilt a small sample to this width and height before cutting it",
        "tiles",
    )


PRESETS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "automatic": ("Automatic", "Let Tilewright choose everything", {}),
    "masonry": ("Bricks and Planks", "Keep every line, even a faint one", {"pattern": "regular"}),
    "ground": (
        "Ground and Rust",
        "The most variety, for surfaces without lines",
        {"pattern": "irregular", "straighten": False},
    ),
    "scan": (
        "Finished Texture",
        "Leave the lighting and the angle exactly as they are",
        {"even_lighting": 0.0, "straighten": False},
    ),
    "draft": ("Quick Draft", "Few tiles and a short search", {"tiles": 16, "candidates": 2}),
}
"""Each has a label, a help text, and the tile set settings that differ from the defaults."""
