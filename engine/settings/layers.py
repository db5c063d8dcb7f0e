"""The settings of a layer: where it shows on what lies below it."""

from dataclasses import dataclass
from typing import Any

from ..schema import SettingsGroup, setting

MOST_LAYERS = 4
"""The bottom one included. More would not fit EEVEE's samplers."""


@dataclass(frozen=True, kw_only=True)
class LayerSettings(SettingsGroup):
    """A new layer starts with the values of `starting_values`, and not with these defaults."""

    where: str = setting(
        "patches",
        "Where",
        "What decides where the layer shows",
        "layer",
        choices={
            "slope": ("By Slope", "On steep faces, as rock does"),
            "height": ("By Height", "Rising from the ground, as dirt does"),
            "paint": ("Painted", "Where a colour attribute is white, or a vertex group has weight"),
            "patches": ("In Patches", "Here and there, as old plaster does"),
            "hollows": ("In Hollows", "In the joints and gaps of what lies below, as moss does"),
        },
    )
    attribute: str = setting(
        "", "Paint", "The colour attribute or vertex group. Without one, one is made", "layer"
    )
    coverage: float = setting(0.5, "Coverage", "How much the layer covers", "layer", high=1)
    softness: float = setting(
        0.5, "Softness", "The width of the border, in which both layers mingle", "layer", high=1
    )
    invert: bool = setting(
        False, "Invert", "Take the other side: level ground, the top, or what stands out", "layer"
    )
    patch_size: float = setting(
        2.0,
        "Patch Size",
        "The size of patches, and of the bays of a border, in metres",
        "layer",
        low=1e-3,
        high=1e4,
        unit="m",
    )
    patch_seed: int = setting(0, "Patch Seed", "Gives other patches", "layer", high=9999)
    streaks: float = setting(
        0.0, "Streaks", "Draws the patches out downwards, as running water does", "layer", high=1
    )
    bottom: float = setting(
        0.0,
        "Bottom",
        "By height: that of the ground, in metres",
        "layer",
        low=-1e6,
        high=1e6,
        unit="m",
    )
    top: float = setting(
        3.0,
        "Top",
        "By height: the one that full coverage reaches, in metres",
        "layer",
        low=-1e6,
        high=1e6,
        unit="m",
    )
    thickness: float = setting(
        0.0, "Thickness", "Gives the layer a raised edge, in metres", "layer", high=1, unit="m"
    )
    opacity: float = setting(
        1.0, "Opacity", "Below 1 it is a stain, which thickens gradually", "layer", high=1
    )
    match: float = setting(
        0.0,
        "Match Below",
        "Draws the layer's colour towards that of the one below",
        "layer",
        high=1,
    )
    color: str = setting(
        "",
        "Color",
        "In place of a source: dirt, damp, snow, or a plain colour in sRGB, as RRGGBB",
        "layer",
        unit="color",
    )


_BY_PLACE: dict[str, dict[str, Any]] = {
    "slope": {"patch_size": 4.0, "match": 0.25},
    "height": {"coverage": 0.2, "streaks": 0.4},
    "paint": {"patch_size": 1.0},
    "patches": {"softness": 0.3, "patch_size": 3.0},
    "hollows": {"coverage": 0.3},
}
PLAIN_COLORS: dict[str, tuple[float, dict[str, Any]]] = {
    "dirt": (0.95, {"color": "52402a", "opacity": 0.92, "softness": 0.8, "where": "height"}),
    "damp": (0.35, {"color": "12130f", "opacity": 0.62, "softness": 0.6, "where": "height"}),
    "snow": (0.6, {"color": "f2f4f8", "thickness": 0.03, "where": "slope"}),
}
"""Each has its roughness, and the settings that it starts with."""


def starting_values(given: dict[str, Any]) -> dict[str, Any]:
    """Return the `given` settings, and for the others what suits their place and plain colour."""
    preset = PLAIN_COLORS.get(name := given.get("color", ""), (0, {}))[1]
    where = (preset | given).get("where", LayerSettings.where)
    # Snow lies where the ground is level or high.
    is_inverted = name == "snow" and where in ("slope", "height")
    # Rock takes up some of the ground's colour, but a plain colour is meant as it is.
    plain = {"match": 0.0, "invert": is_inverted} if name else {}
    values = _BY_PLACE.get(where, {}) | plain | preset | given
    return values | ({"color": preset["color"]} if preset else {})
