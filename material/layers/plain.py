"""The group of a layer that is a plain colour."""

from ..coordinates.scene_units import rendered_unit
from ..nodes.graph import COLOR, FLOAT, VECTOR, Graph, Operand
from ..nodes.shared import shared_group
from ..nodes.shielding import shielded

GRAIN = 9.0
"""Waves of the coarsest mottling in a metre."""
MOTTLING = 0.6
"""How far that moves the colour. Without any, the layer looks like paint."""
SHOWS_THROUGH = 0.45
"""How much darker a stain is in the hollows below it, so that joints do not vanish under it."""
DEPTH = 0.012
"""Of its bump, in metres."""


@shared_group("Plain Color")
def plain_group(graph: Graph) -> None:
    """The group that gives a colour a faint grain."""
    with graph.frame("A mottled colour"):
        given = graph.inputs({"Color": COLOR, "Below": VECTOR, "Is Stain": FLOAT})
        unit = rendered_unit(graph)
        place = graph.node("TexCoord", "Coordinates")["Object"]
        inputs: dict[str, Operand] = {"Vector": place, "Scale": unit * GRAIN, "Detail": 3.0}
        noise = graph.node("TexNoise", "Grain", inputs | {"Roughness": 0.65})[0]
        relief = graph.math("TANH", graph.math("DOT_PRODUCT", given["Below"], (0.6, 0.2, 0.0)))
        tone = relief.times_plus(
            given["Is Stain"] * SHOWS_THROUGH, noise.times_plus(MOTTLING, 1 - MOTTLING / 2)
        )
        color = graph.math("SCALE", given["Color"], tone)
        depth = graph.math("DIVIDE", DEPTH, unit)
        normal = graph.node("Bump", "Grain", {"Height": noise, "Distance": depth})[0]
        results = {"Color": shielded(color, "Color", given["Color"]), "Normal": shielded(normal)}
        graph.outputs(results, {"Normal": VECTOR})
