"""Every setting, declared once.

The panels, operators, command line, API and settings files take their names, ranges and help
from here. Zero or "auto" leaves a choice to the analysis of the source.
"""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from .errors import InputError
from .limits import MAX_IMAGE_SIDE, MAX_TILES, MIN_TILE_SIDE


@dataclass(frozen=True)
class About:
    """What the interfaces need to know about one setting."""

    label: str
    help: str
    section: str
    low: float = 0
    high: float = MAX_IMAGE_SIDE
    choices: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For each value, its label and help."""
    automatic: bool = False
    """Zero is allowed below `low`, and means automatic."""


def setting(default: Any, label: str, help: str, section: str, **more: Any) -> Any:
    return field(default=default, metadata={"about": About(label, help, section, **more)})


def _length(label: str, help: str, section: str, low: int = 2) -> Any:
    help = f"{help}, in source pixels. 0 chooses automatically"
    return setting(0, label, help, section, low=low, automatic=True)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all methods share."""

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
        True, "Straighten", "Turn a slightly tilted pattern until its lines are level", "photo"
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
    feature_size: int = _length("Feature Size", "Size of a typical stone, leaf or spot", "pattern")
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
        "Compare Colours In",
        "The space in which two colours count as near or far",
        "cuts",
        choices={
            "lab": ("CIELAB", "Distances as the eye sees them"),
            "rgb": ("RGB", "Distances between the stored values"),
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

    def __post_init__(self) -> None:
        for name, (default, about) in self.declared().items():
            object.__setattr__(self, name, _checked(name, getattr(self, name), default, about))

    @classmethod
    def declared(cls) -> dict[str, tuple[Any, About]]:
        """Each setting's default and description, by name."""
        return {each.name: (each.default, each.metadata["about"]) for each in fields(cls)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        check_names(values, list(cls.declared()))
        return cls(**values)

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        """Like `from_dict`, passing over what belongs to other settings."""
        return cls(**{name: values[name] for name in cls.declared() if name in values})


@dataclass(frozen=True, kw_only=True)
class TileSetSettings(Settings):
    tiles: int = setting(
        0,
        "Tiles",
        "How many different tiles to make. 0 makes as many as fit in five times the source's size",
        "main",
        low=1,
        high=MAX_TILES,
        automatic=True,
    )
    tile_size: int = _length("Tile Size", "Width and height of a tile", "tiles", MIN_TILE_SIDE)
    layout: str = setting(
        "auto",
        "Layout",
        "How the tiles fit together",
        "tiles",
        choices={
            "auto": ("Automatic", "Whichever suits the source and the tile count"),
            "corner": ("Varied Borders", "Corners and edges differ too, which hides the grid best"),
            "free": ("Shared Border", "Any tile fits beside any other"),
        },
    )
    matrix: str = setting(
        "",
        "Fixed Arrangement",
        "Tile numbers from 1, top row first, such as 7,6,1,5;3,7,5,8. Empty arranges by the seed",
        "tiles",
    )
    even_grid: bool = setting(
        True,
        "Hide Grid",
        "Remove the broad shading that all tiles have in common, which shows from afar",
        "tiles",
    )
    template: str = setting(
        "overlap",
        "First Tile",
        "How the tile is made from which a shared border comes",
        "cuts",
        choices={
            "overlap": ("Overlap", "Stitch the best matching opposite sides"),
            "cut-primed": ("Cut-Primed", "Find the least visible cuts first"),
        },
    )
    overlap: int = _length("Overlap Width", "Room for the cuts of the first tile", "cuts")
    belt: int = _length("Belt Width", "Room for the cut around each patch", "cuts")
    placement: str = setting(
        "matched",
        "Patch Choice",
        "Where in the source the patches come from",
        "cuts",
        choices={
            "matched": ("Matched", "Search the whole source"),
            "random": ("Random", "Random places, as in Somol and Haindl's paper"),
        },
    )
    neighbourhood: int = setting(
        0,
        "Nudge Range",
        "How far a patch may be nudged to fit better, in source pixels. 0 chooses automatically",
        "cuts",
        low=1,
        high=64,
        automatic=True,
    )
    candidates: int = setting(
        5,
        "Candidates",
        "How many patches are cut on trial for each one that is kept",
        "cuts",
        low=1,
        high=32,
    )


def check_names(given: Mapping[str, Any], known: list[str], *, where: str = "") -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            remedy = f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(known)}."
            raise InputError(f"There is no setting '{name}'{where}. {remedy}")


def _checked(name: str, value: Any, default: Any, about: About) -> Any:
    def refuse(wanted: str) -> InputError:
        return InputError(f"{about.label} ({flag(name)}) is {value!r}, but must be {wanted}.")

    def number(given: Any, kind: type) -> Any:
        is_number = isinstance(given, int | float) and not isinstance(given, bool)
        if not is_number or not math.isfinite(given) or kind(given) != given:
            raise refuse("a whole number" if kind is int else "a number")
        if not (about.low <= given <= about.high or (about.automatic and given == 0)):
            advice = "Lower it" if given > about.high else "Raise it"
            raise refuse(f"from {about.low} to {about.high}. {advice}")
        return kind(given)

    if isinstance(default, tuple):
        if not isinstance(value, tuple | list) or len(value) != len(default):
            raise refuse(f"{len(default)} numbers")
        return tuple(number(each, type(default[0])) for each in value)
    if isinstance(default, bool | str):
        if not isinstance(value, type(default)):
            raise refuse("true or false" if isinstance(default, bool) else "text")
        if about.choices and value not in about.choices:
            raise refuse("one of " + ", ".join(about.choices))
        return value
    return number(value, type(default))
