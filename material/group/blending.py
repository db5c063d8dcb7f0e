"""Blending the two projections that the Surface mapping lays on a curved surface."""

import math

from ...engine.layouts.tile_set import TileSet
from ..layouts.sampling import QUICK_HEIGHT
from ..nodes.graph import Graph, Operand, Value

FOLLOWING = 2.0
"""A weight is multiplied by e to this times the height, so that a border goes round the
stones. Much more lets a projection show where it is stretched."""
SHARPNESS, PLAIN_SHARPNESS = 16.0, 7.0
"""The power of the weights. Less shows two stones at once. More draws a cut, and does so sooner
where no height hides it."""
NOISE_SCALE = 9.0
"""Waves of a ragged border in one source's width."""
MOST_ODDS = 100.0
"""Beyond this ratio of weights only one projection shows, and its power might overflow."""


def is_regular(tile_set: TileSet) -> bool:
    """Whether the texture has rows, such as bricks or planks."""
    return tile_set.automatic.get("pattern") == "regular"


def blend_projections(
    graph: Graph,
    tile_set: TileSet,
    projections: list[dict[str, Value]],
    places: list[Value],
    weights: Value,
) -> dict[str, Value]:
    """Mix the projections' values by name. `places` has their coordinates, in sources."""
    both = graph.node("SeparateXYZ", "Weights", {0: weights})
    odds = (both[1] / (both[0] + 1e-9)).called("Odds of the second")
    # Both weights fall to zero where four regions meet. The border must not narrow to a cut there.
    room = graph.math("MINIMUM", both[0] + both[1], 1.0)

    def share_by(first: Value, second: Value, power: float) -> Value:
        gain = graph.math("POWER", math.exp(FOLLOWING), second - first).called("The higher wins")
        eased = graph.math("MAXIMUM", room * power, 1.0).called("Power")
        sharp = graph.math("POWER", graph.math("MINIMUM", odds * gain, MOST_ODDS), eased)
        return (sharp / (sharp + 1)).called("Second's share")

    first, second = projections
    if "height" in tile_set.channels:
        share = steady = share_by(first["height"], second["height"], SHARPNESS)
        if QUICK_HEIGHT in first:
            share = share_by(first[QUICK_HEIGHT], second[QUICK_HEIGHT], SHARPNESS)
    else:
        noises = [_noise(graph, place) for place in places]
        share = steady = share_by(noises[0], noises[1], PLAIN_SHARPNESS)
    return {
        name: graph.mix(
            steady if name == "height" else share,
            value,
            second[name],
            "FLOAT" if value.socket.type == "VALUE" else "RGBA",
        )
        for name, value in first.items()
        if name != QUICK_HEIGHT
    }


def blend_softly(graph: Graph, values: list[Value], weights: Value) -> Value:
    """Mix two broad values over the projections' whole overlap, where a border would show."""
    both = graph.node("SeparateXYZ", "Weights", {0: weights})
    return graph.mix(both[1] / (both[0] + both[1]), values[0], values[1])


def _noise(graph: Graph, place: Value) -> Value:
    """Return noise to stand in for a height. Brightness would make every border a pale band."""
    inputs: dict[str, Operand] = {"Vector": place, "Scale": NOISE_SCALE, "Detail": 1.0}
    return graph.node("TexNoise", "Ragged border", inputs, noise_dimensions="2D")[0]
