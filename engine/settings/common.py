"""The settings of preparing a source, studying it and cutting it."""

from dataclasses import dataclass

from ..limits import MAX_IMAGE_SIDE
from ..schema import SettingsGroup, setting
from .recurring import (
    length_setting,
)


@dataclass(frozen=True, kw_only=True)
class Settings(SettingsGroup):
    """The settings that all methods share."""

    seed: int = setting(
        0, "Seed", "Another number gives another result", "main", low=-(2**31), high=2**31 - 1
    )
    even_lighting: float = setting(
        1.0,
        "Even Lighting",
        "How much of a vignette or a fall-off of light to remove from the colour map",
        "photo",
        high=1,
    )
    straighten: bool = setting(
        True,
        "Straighten",
        "Level a tilted pattern, and take perspective and lens bend out of a wall or a floor",
        "photo",
    )
    corners: tuple[float, ...] = setting(
        (0.0,) * 8,
        "Perspective Corners",
        "Four points that bound a rectangle on the surface, as x,y in pixels from the top left, "
        "clockwise from the top left corner",
        "photo",
        low=-MAX_IMAGE_SIDE,
        high=2 * MAX_IMAGE_SIDE,
    )
    pattern: str = setting(
        "auto",
        "Pattern",
        "Whether the texture has lines that must be kept",
        "pattern",
        choices={
            "auto": ("Automatic", "Decide from the image"),
            "regular": ("Regular", "Bricks, planks, weave: keep everything in line"),
            "irregular": ("Irregular", "Ground, rust, plaster: favour variety"),
        },
    )
    period: tuple[int, ...] = setting(
        (0, 0),
        "Pattern Repeat",
        "Width and height after which a regular pattern repeats, in source pixels. "
        "0 chooses automatically",
        "pattern",
        low=2,
        automatic=True,
    )
    feature_size: int = length_setting(
        "Feature Size", "Size of a typical stone, leaf or spot", "pattern"
    )
    wrap_source: str = setting(
        "auto",
        "Is Seamless",
        "Whether the source already repeats without a seam, so that patches may cross its edges",
        "pattern",
        choices={
            "auto": ("Automatic", "Decide from the image's edges"),
            "yes": ("Yes", "Patches may cross the edges"),
            "no": ("No", "Patches stay inside the image"),
        },
    )
    distance: str = setting(
        "lab",
        "Judge Colors",
        "How two colours are judged to match along a cut",
        "cuts",
        choices={
            "lab": ("By Eye", "As different as they look (CIELAB)"),
            "rgb": ("By Value", "As different as their numbers are (RGB)"),
        },
    )
    cut_cost: str = setting(
        "outlines",
        "Cuts Follow",
        "Where the cut between two patches hides",
        "cuts",
        choices={
            "outlines": ("Outlines", "Run along edges and gaps, which keeps stones whole"),
            "difference": ("Closest Match", "Run where both sides look alike, as in the papers"),
        },
    )
    search: str = setting(
        "exact",
        "Find Cuts",
        "How the least visible cut is found",
        "cuts",
        choices={
            "exact": ("Best Path", "The least visible cut, and the quicker way"),
            "oscillating": ("Step by Step", "Improve a cut bit by bit (Somol and Haindl's search)"),
        },
    )
    o_max: int = setting(
        8,
        "Largest Step",
        "The most rows of a cut that the oscillating search, Step by Step, moves at once",
        "cuts",
        low=1,
        high=256,
    )
    rho: float = setting(
        3.0,
        "Soften Cuts",
        "How far a poor stretch of a cut is blended, in source pixels. 0 never blends",
        "cuts",
        high=64,
    )
    match_tone: bool = setting(
        True,
        "Match Tone",
        "Spread any step in brightness or height at a cut smoothly over the patch",
        "cuts",
    )
