"""The Cover and Layer groups: where a layer shows, and mixing it with what lies below.

The layer's rule and broad noise give a *claim*, which runs from 0 to 1 across its border. The
heights of both layers give a *resistance*, spread evenly from 0 to 1. The layer shows where its
claim is the greater, so it fills the gaps below first, and its own stones come through whole.
"""

import math
from dataclasses import dataclass

from ..coordinates.scene_units import rendered_unit
from ..coordinates.surface import along, object_axes
from ..coordinates.undisplaced import MOVES, surface_node
from ..layouts.slope import slope_of
from ..nodes.graph import (
    FACTOR,
    FLOAT,
    VECTOR,
    Graph,
    GraphNode,
    Operand,
    Sockets,
    Value,
    set_interface,
)
from ..nodes.shared import shared_group
from ..nodes.shielding import shielded
from .paint import weights_name

EVERYWHERE = ""
"""The rule of the bottom layer."""
NOISE_DEVIATION = 0.07
"""That of the Noise Texture's Fac with these octaves, in three dimensions."""
OCTAVES = 5.0
"""Bays within bays, down to where the layers' own heights take over. Fewer draw a contour."""
CONTACT_SHADE, SHADE_REACH = 0.55, 1.5
"""The darkening at the foot of a raised edge, and how far it reaches, in thicknesses."""
RIM_SLOPE = 1.3
FRINGE_REACH = 0.45
"""The margin over which a fringe fades. It goes by the heights too, so it draws no outline."""
_SHADER = {"kind": "Shader"}
_INPUTS: Sockets = {
    "Below": VECTOR | {"description": "The level of what lies below"},
    "Level": VECTOR | {"description": "This layer's own"},
    "Normal": VECTOR,
    "Middle": FLOAT | {"description": "The slope, height or paint at which half is covered"},
    "Width": FLOAT | {"description": "The range in which both mingle. Below 0 it swaps the sides"},
    "Ragged": FLOAT | {"description": "How far noise moves the border, in those widths"},
    "Frequency": {"kind": "Vector", "description": "Of the noise, in a metre"},
    "Grain": FLOAT | {"description": "The strength of each octave of the noise against the last"},
    "Seed": FLOAT,
    "Follows Below": {"kind": "Vector", "description": "The weights of that level's X and Y"},
    "Follows Own": {"kind": "Vector", "description": "The weights of its own level's X and Y"},
    "Edge": FLOAT | {"description": "The range of claims over which a point goes over to it"},
    "Opacity": FACTOR | {"default_value": 1.0},
    "Fringe": FACTOR | {"description": "How much darker the ground is just outside the layer"},
    "Thickness": FLOAT | {"description": "In metres"},
}
_OUTPUTS: Sockets = {"Share": FLOAT, "Shade": FLOAT} | dict.fromkeys(
    ("Lift", "Level", "Normal"), VECTOR
)


@dataclass(frozen=True)
class Cover:
    """All that decides which nodes a Cover group has. Its sockets are always the same."""

    where: str = EVERYWHERE
    attribute: str = ""
    is_thick: bool = False
    is_displaced: bool = False
    is_fixed: bool = False
    """Whether its patches move with the object."""


@shared_group("Cover")
def cover_group(graph: Graph, cover: Cover) -> None:
    """The group that gives a layer's share of a point."""
    with graph.frame("The point"):
        given = graph.inputs(_INPUTS)
        # A node that changes its group keeps its links by the order in which sockets were made.
        set_interface(graph.tree, "OUTPUT", _OUTPUTS)
        shading = graph.node("NewGeometry", "Surface")["Normal"]
        normal = graph.mix(graph.math("LENGTH", given["Normal"]) > 0, shading, given["Normal"])
        if cover.where == EVERYWHERE:
            whole = graph.node("Math", "All", {0: 1.0, 1: 0.0})[0]
            return _give(graph, {"Share": whole, "Level": given["Level"], "Normal": normal})
        surface, unit = surface_node(graph, displaced=cover.is_displaced), rendered_unit(graph)
    with graph.frame("Its claim"):
        claim, smooth = _claim(graph, cover, given, surface, unit)
    with graph.frame("The resistance of the heights"):
        below = graph.math("DOT_PRODUCT", given["Below"], given["Follows Below"])
        lead = below - graph.math("DOT_PRODUCT", given["Level"], given["Follows Own"])
        # Within 0.02 of the normal distribution's integral.
        resistance = graph.math("TANH", lead * 0.85).times_plus(0.5, 0.5).called("Resistance")
        margin = (claim - resistance).called("Margin")
        covered = _clamped(graph, margin / given["Edge"] + 0.5)
        results = {"Share": covered * given["Opacity"], "Normal": normal}
        near = _clamped(graph, margin.times_plus(1 / FRINGE_REACH, 1.0)) * _clamped(
            graph, claim * 3
        )
        results["Shade"] = near * given["Fringe"]
        # A plain colour has no level of its own, and keeps that of what it lies on.
        hides = covered * (graph.math("LENGTH", given["Follows Own"]) > 0)
        results["Level"] = graph.mix(hides, given["Below"], given["Level"], "VECTOR")
    with graph.frame("Its raised edge"):
        if cover.is_thick:
            thickness = given["Thickness"] / unit
            results |= _raised_edge(graph, smooth, margin, thickness, normal)
            if cover.is_displaced:
                lift = thickness * surface[MOVES]
                results["Lift"] = graph.math("SCALE", surface["Normal"], lift.after(margin))
        return _give(graph, results)


def _give(graph: Graph, results: dict[str, Value]) -> None:
    kinds = {name: each["kind"] for name, each in _OUTPUTS.items()}
    graph.outputs({name: shielded(each, kinds[name]) for name, each in results.items()}, _OUTPUTS)


def _noise(graph: Graph, given: GraphNode, position: Value, unit: Value) -> Value:
    place = position.times_plus(graph.math("SCALE", given["Frequency"], unit), given["Seed"])
    inputs: dict[str, Operand] = {"Scale": 1.0, "Detail": OCTAVES, "Roughness": given["Grain"]}
    fac = graph.node("TexNoise", "Patches", inputs | {"Vector": place})[0]
    return fac.times_plus(1 / NOISE_DEVIATION, -0.5 / NOISE_DEVIATION).called("In deviations")


def _claim(
    graph: Graph, cover: Cover, given: GraphNode, surface: GraphNode, unit: Value
) -> tuple[Value, Value]:
    """Return the claim, and for a Bump node the same from as few nodes as will do."""
    position = surface["Position"]
    if cover.is_fixed:
        origin = graph.node("ObjectInfo", "Object")["Location"]
        position = along(graph, position - origin, object_axes(graph))
    ragged, up = given["Ragged"], (0.0, 0.0, 1.0)
    value: Operand = 0.0
    if cover.where == "slope":
        upward = graph.math("DOT_PRODUCT", surface["Normal"], up)
        value = (graph.math("ARCCOSINE", upward) * math.degrees(1)).called("Slope in degrees")
    elif cover.where == "height":
        value = (graph.math("DOT_PRODUCT", surface["Position"], up) * unit).called("Height")
    elif cover.where == "paint":
        names = cover.attribute, weights_name(cover.attribute)
        read = [graph.node("Attribute", "Paint", attribute_name=name)[2] for name in names]
        value = paint = _clamped(graph, graph.math("MAXIMUM", *read))
        # Noise must neither scatter the layer where nobody painted, nor eat holes in full paint.
        ragged *= paint * (1 - paint) * 4
    inside = graph.math("SUBTRACT", value, given["Middle"]) / given["Width"]
    late = position.after(given["Below"]) if cover.is_displaced else position
    claim = plain = (
        _noise(graph, given, late, unit).times_plus(ragged, inside + 0.5).called("Claim")
    )
    if cover.is_thick and cover.is_displaced:
        rule = 0.0 if cover.where == "slope" else inside
        plain = _noise(graph, given, position, unit).times_plus(ragged, rule)
    return claim, plain


def _raised_edge(
    graph: Graph, claim: Value, margin: Value, thickness: Value, normal: Value
) -> dict[str, Value]:
    """Return a bevelled normal, and the shade beside it.

    Only the claim is differentiated. A Bump node on the margin would repeat every layer's lookups.
    """
    inwards = slope_of(graph, claim)
    steepness = graph.math("MAXIMUM", graph.math("LENGTH", inwards), 1e-6)
    distance = (margin / steepness / thickness).called("Thicknesses from the edge")
    rim = _clamped(graph, 1 - distance) * -RIM_SLOPE / steepness
    foot = _clamped(graph, distance.times_plus(1 / SHADE_REACH, 1.0))
    return {
        "Normal": graph.math("NORMALIZE", inwards.times_plus(rim, normal)),
        "Shade": foot * foot * CONTACT_SHADE,
    }


def _clamped(graph: Graph, value: Value) -> Value:
    return graph.node("Clamp", "From 0 to 1", {0: value})[0]


@shared_group("Layer")
def layer_group(graph: Graph) -> None:
    """The group that lays a shader and its displacement over those below."""
    hidden = FLOAT | {"hide_value": True}
    sockets: Sockets = {"Below": _SHADER, "Shader": _SHADER, "Share": hidden, "Shade": hidden}
    sockets |= dict.fromkeys(("Below Displacement", "Displacement", "Lift"), VECTOR)
    with graph.frame("Cycles skips the side that does not show"):
        given = graph.inputs(sockets)
        shaded = graph.node("MixShader", "Shade", {0: given["Shade"], 1: given["Below"]})[0]
        mixed = graph.node("MixShader", "Mix", {0: given["Share"], 1: shaded, 2: given["Shader"]})
        own = given["Displacement"] + given["Lift"]
        moved = graph.mix(given["Share"], given["Below Displacement"], own, "VECTOR")
        graph.outputs({"Shader": mixed[0], "Displacement": moved})
