"""The look controls of a tile group: tint, saturation, brightness, roughness and variation.

While a control is neutral, Cycles folds its nodes away.
"""

import math

from ..layouts.sampling import Piece
from ..nodes.graph import COLOR, FACTOR, FLOAT, Graph, GraphNode, Operand, Sockets, Value
from .palette import LUMINANCE, Palette

VARIATION, VARIATION_SIZE, ROUGHNESS_SHIFT = "Tone Variation", "Variation Size", "Roughness Shift"
_GAIN = FLOAT | {"default_value": 1.0, "min_value": 0.0}
LOOK_INPUTS: Sockets = {
    "Tint": COLOR | {"description": "Multiplies the colour", "default_value": (1.0,) * 4},
    "Saturation": _GAIN | {"description": "0 is grey, and 1 as in the source"},
    "Brightness": _GAIN | {"description": "1 is as in the source"},
    ROUGHNESS_SHIFT: FLOAT | {"description": "Is added to the roughness"},
}
VARIATION_INPUTS: Sockets = {
    VARIATION: FACTOR | {"description": "Drifts of hue and tone over many tiles"},
    VARIATION_SIZE: FLOAT
    | {"description": "The width of those drifts, in sources", "default_value": 3.0}
    | {"min_value": 0.01},
}
NOISE_DEVIATION = 0.085
"""That of the Noise Texture's Fac with many octaves, in two dimensions."""
DRIFT_OCTAVES, DRIFT_ROUGHNESS = 5.0, 0.72
"""Small patches nearly as strong as large ones. Smoother noise looks like the shadows of clouds."""
TONE_DRIFT = 0.23
"""The deviation of the logarithm of the tone, at full variation."""
HUE_GAIN = 2.2
"""A patch's distance from the mean colour at full variation, in units of the palette's drift."""
BROADEST = 2.5
"""The wavelength of the first octave, in Variation Sizes."""
BY_RELIEF, BY_PIECE = 0.35, 0.4
"""How far the height, and a piece's own luck, move the border of a drift, in deviations."""


def with_look(graph: Graph, values: dict[str, Value], given: GraphNode) -> dict[str, Value]:
    """Return the values by role, after the controls."""
    changed = {}
    if color := values.get("color"):
        grey = graph.math("DOT_PRODUCT", color, LUMINANCE).called("Grey")
        color = graph.mix(given["Saturation"], grey, color, clamp_factor=False)
        changed["color"] = color * graph.math("SCALE", given["Tint"], given["Brightness"])
    if roughness := values.get("roughness"):
        changed["roughness"] = roughness + given[ROUGHNESS_SHIFT]
    return values | changed


def drifts_at(graph: Graph, place: Value, piece: Piece | None, size: Value) -> Value:
    """Return a vector of two drifts with a deviation of 1: of hue, and of tone.

    `place` is in sources. A piece takes one hue as a whole, while tone runs over its joints.
    """

    def noise(where: Value, octaves: float, offset: float) -> Value:
        vector = (where / size).times_plus(1 / BROADEST, offset)
        inputs: dict[str, Operand] = {"Vector": vector, "Scale": 1.0, "Detail": octaves}
        inputs["Roughness"] = DRIFT_ROUGHNESS
        fac = graph.node("TexNoise", "Drift", inputs, noise_dimensions="2D")[0]
        return fac.times_plus(1 / NOISE_DEVIATION, -0.5 / NOISE_DEVIATION)

    hue = noise(place + piece.to_centre if piece else place, DRIFT_OCTAVES - 1, 0.37)
    if piece:
        hue = piece.luck.times_plus(BY_PIECE, hue) * piece.face
    return graph.node("CombineXYZ", "Drifts", {0: hue, 1: noise(place, DRIFT_OCTAVES, 17.6)})[0]


def drifted(
    graph: Graph, color: Value, drifts: Value, relief: Value, palette: Palette, amount: Value
) -> Value:
    """Return the colour, moved towards others of its source. `relief` is in deviations."""
    hue, tone = (graph.math("DOT_PRODUCT", drifts, axis) for axis in ((1, 0, 0), (0, 1, 0)))
    # Patches with borders, which go round the things, read as ground. Gradients read as light.
    patch = graph.math("TANH", relief.times_plus(BY_RELIEF, hue) * 1.4).called("Patches")
    logarithm = patch.times_plus(
        tuple(HUE_GAIN * each for each in palette.drift), tone * TONE_DRIFT
    )
    # Vector Math has no exponential before Blender 4.5, so this is the start of its series.
    half = logarithm.times_plus(0.5, 1.0)
    gain = half * half * math.exp(-(TONE_DRIFT**2) / 4)
    return graph.mix(amount, color, gain, blend_type="MULTIPLY").called("Vary hue and tone")


def clouded(graph: Graph, color: Value, place: Value, given: GraphNode) -> Value:
    """Return the colour times smooth noise, as materials of earlier releases vary their tone."""
    inputs: dict[str, Operand] = {"Vector": place / given[VARIATION_SIZE], "Scale": 1.0}
    noise = graph.node("TexNoise", "Broad noise", inputs | {"Detail": 1.5}, noise_dimensions="2D")
    gain = noise[0].times_plus(3.0, -0.5).called("Gain around 1")
    return graph.mix(given[VARIATION], color, gain, blend_type="MULTIPLY").called("Vary the tone")
