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
        "Source Tiles",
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
        "Compare In",
        "The space in which two colours count as near or far",
        "cuts",
        choices={
            "lab": ("CIELAB", "Distances as the eye sees them"),
            "rgb": ("RGB", "Distances between the stored values"),
        },
    )
    cut_cost: str = setting(
        "outlines",
        "Cuts Follow",
        "What makes a cut count as hidden",
        "cuts",
        choices={
            "outlines": ("Outlines", "Run along edges and gaps, which keeps stones whole"),
            "difference": ("Least Difference", "The papers' criterion: run where both sides agree"),
        },
    )
    search: str = setting(
        "exact",
        "Cut Search",
        "How the least visible cut is found",
        "cuts",
        choices={
            "exact": ("Exact", "The best cut, and the quicker search"),
            "oscillating": ("Oscillating", "Somol and Haindl's stepwise search"),
        },
    )
    o_max: int = setting(
        8,
        "Oscillation Depth",
        "The most rows that the oscillating search moves in one step",
        "cuts",
        low=1,
        high=256,
    )
    rho: float = setting(
        3.0,
        "Blend Range",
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
