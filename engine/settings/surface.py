"""The settings of derived relief, and of putting a tile set on a surface."""

from dataclasses import dataclass

from ..schema import SettingsGroup, setting
from .recurring import (
    depth_setting,
    real_width_setting,
)

STARTING_VARIATION = 0.5
"""That of a new layer, and of a material that the panel makes for a large object."""


@dataclass(frozen=True, kw_only=True)
class ReliefControls(SettingsGroup):
    """What the artist may change about derived maps."""

    invert_relief: bool = setting(
        False, "Invert", "Swap high and low in a height that was estimated from colour", "relief"
    )
    fine_relief: float = setting(
        0.5,
        "Broad to Fine",
        "In an estimated height, lower values keep the large forms and higher ones the grain",
        "relief",
        high=1,
    )
    roughness: float = setting(
        0.8, "Mean Roughness", "The value around which a derived roughness varies", "relief", high=1
    )


@dataclass(frozen=True, kw_only=True)
class ReliefSettings(ReliefControls):
    """All that shapes derived maps. Depth over Source Width is the steepness of the normals."""

    depth: float = depth_setting("relief")
    real_width: float = real_width_setting("relief")


@dataclass(frozen=True, kw_only=True)
class MaterialSettings(ReliefControls):
    """How a tile set is put on a surface. Changing these derives nothing again."""

    mapping: str = setting(
        "auto",
        "Mapping",
        "How the texture is laid on the mesh",
        "surface",
        choices={
            "auto": (
                "Automatic",
                "The UV map if someone has laid one out, and otherwise Surface. "
                "For a script: any UV map, and otherwise Box",
            ),
            "uv": ("UV Map", "Follow the mesh's UV map"),
            "world": ("Real-World Size", "Project in world space, so adjoining objects continue"),
            "box": ("Box", "Project from six sides, moving with the object"),
            # Last, since a .blend stores a choice by its place.
            "surface": ("Surface", "True size and level rows on any shape, without UVs"),
        },
    )
    scale: float = setting(
        1.0, "Scale", "Higher values make the features smaller", "surface", low=1e-4, high=1e4
    )
    real_width: float = real_width_setting("surface")
    rotation: float = setting(
        0.0,
        "Rotation",
        "Turn the texture anticlockwise on the surface, in degrees",
        "surface",
        low=-360,
        high=360,
        unit="degrees",
    )
    fix_to_object: bool = setting(
        False,
        "Fix to Object",
        "With the Surface mapping, let the texture move and turn with the object",
        "surface",
    )
    keep_proportions: bool = setting(
        False,
        "Keep Proportions",
        "With a UV map, let one unit span the source's width, and do not squeeze it square",
        "surface",
    )
    relief: str = setting(
        "bump",
        "Height",
        "What a height map does",
        "relief",
        choices={
            "bump": ("Bump", "Shade the relief without moving the surface"),
            "displacement": ("Displacement", "Move the surface. The mesh must be finely divided"),
        },
    )
    depth: float = depth_setting("relief")
    vary_objects: bool = setting(
        False,
        "Vary by Object",
        "Give each object that shares this material other tiles",
        "surface",
    )
    tint: str = setting(
        "ffffff",
        "Tint",
        "A colour that multiplies the source's in sRGB, as RRGGBB",
        "look",
        unit="color",
    )
    saturation: float = setting(
        1.0, "Saturation", "0 is grey, and 1 as in the source", "look", high=3
    )
    brightness: float = setting(1.0, "Brightness", "1 is as in the source", "look", high=10)
    roughness_shift: float = setting(
        0.0,
        "Roughness",
        "Lower is glossier than the source, and higher duller",
        "look",
        low=-1,
        high=1,
    )
    tone_variation: float = setting(
        0.0,
        "Variation",
        "Drifts of the source's own hues and tones, which keep a large surface alive from afar",
        "look",
        high=1,
    )
