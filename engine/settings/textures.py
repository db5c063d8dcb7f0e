"""The settings of ordinary images: one seamless tile, or a larger texture."""

from dataclasses import dataclass

from ..schema import setting
from .common import Settings
from .recurring import (
    CLOSING_CHOICES,
    derive_maps_setting,
    length_setting,
    placement_setting,
    size_setting,
)
from .surface import ReliefSettings


@dataclass(frozen=True, kw_only=True)
class TextureSettings(ReliefSettings, Settings):
    """The settings for making ordinary images, which have no material to shape their relief."""

    derive_maps: bool = derive_maps_setting()


@dataclass(frozen=True, kw_only=True)
class SeamlessSettings(TextureSettings):
    """The settings for making one seamless tile."""

    method: str = setting(
        "overlap", "Method", "How the sides are joined", "main", choices=CLOSING_CHOICES
    )
    axes: str = setting(
        "both",
        "Repeat",
        "The directions in which the result must repeat",
        "main",
        choices={
            "both": ("Both Ways", "For walls and floors"),
            "x": ("Across", "Left to right only, for trims and borders"),
            "y": ("Up", "Bottom to top only"),
        },
    )
    size: tuple[int, ...] = size_setting(
        (0, 0),
        "Size",
        "The exact width and height to resample to. 0 keeps the pixels as they are",
        "main",
    )
    overlap: int = length_setting(
        "Border Margin", "Room for the cuts of the overlap method", "cuts"
    )


@dataclass(frozen=True, kw_only=True)
class GrowSettings(TextureSettings):
    """The settings for growing a larger texture."""

    method: str = setting(
        "quilt",
        "Method",
        "How the texture is grown",
        "main",
        choices={
            "quilt": ("Quilting", "Square blocks, joined along their best cuts"),
            "cut-primed": ("Cleanest Cuts", "Large pieces, chosen by their cuts"),
        },
    )
    size: tuple[int, ...] = size_setting(
        (1024, 1024), "Size", "The result's width and height", "main"
    )
    tileable: bool = setting(False, "Tileable", "Make the result repeat without a seam", "main")
    block: int = length_setting("Block Size", "Width and height of a quilting block", "cuts", 12)
    candidates: int = setting(
        0,
        "Tries",
        "How many random blocks to try in each place. 0 searches all of them",
        "cuts",
        high=100_000,
    )
    join: str = setting(
        "cut",
        "Join",
        "How quilting blocks meet",
        "cuts",
        choices={
            "cut": ("Cut", "Along the path of least error"),
            "feather": ("Feather", "A linear cross-fade, which softens"),
            "straight": ("Straight", "A plain edge, for comparison"),
        },
    )
    placement: str = placement_setting()
