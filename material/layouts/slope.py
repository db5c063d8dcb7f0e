"""Bump from a slope that is already known.

A Bump node evaluates all that leads to its Height three times, and takes a step between the three
for a cliff. Its Distance is evaluated once. So a mosaic measures the slope inside one window, and
Bump nodes only say how the coordinates run along the surface.
"""

from collections.abc import Iterable

from bpy.types import ShaderNodeTree

from ..coordinates.scene_units import rendered_unit
from ..data.access import marked_group, new_node_group
from ..nodes.graph import Graph, Operand, Value, set_interface

SLOPE = "Slope"
"""A tile group's output: the height's gradient along the surface, in world space."""
RISE = "Rise"
"""A tile group's output: the height's gradient on the texture, by source's width."""
SLOPE_STEP, EEVEE_SLOPE_STEP = 0.125, 1.0
"""In texels, between the lookups that give a slope. More blurs what a Bump node would show, but
in a graphics card's filtering a small step is lost."""
MARK = "tilewright_slope_bump"
NUDGE = 1e-4
"""So little bump that tilts simply add up. Much less is lost in a normal's rounding."""


def slope_of(graph: Graph, value: Value) -> Value:
    """The gradient of a value along the surface."""
    return slope_of_sum(graph, [(value, NUDGE)])


def slope_of_sum(graph: Graph, terms: Iterable[tuple[Value, Operand]]) -> Value:
    """The gradient of a sum of values, each with NUDGE times a factor that is held still."""
    tilted = surface = graph.node("NewGeometry", "Surface")["Normal"]
    # NUDGE is in metres. As many millimetres would be lost in that rounding.
    unit = rendered_unit(graph)
    for value, factor in terms:
        inputs = {"Height": value, "Distance": graph.math("DIVIDE", factor, unit), "Normal": tilted}
        tilted = graph.node("Bump", "Tilt a little", inputs)[0]
    return graph.math("SCALE", surface - tilted, unit / NUDGE).called(SLOPE)


def slope_bump_group() -> ShaderNodeTree:
    """The file's group that is a Bump node with a Slope for its Height, built on first use."""
    if found := marked_group(MARK):
        return found
    tree = new_node_group("Tilewright Slope Bump")
    tree[MARK] = 1
    vector = {"kind": "Vector", "hide_value": True}
    amount = {"kind": "Float", "default_value": 1.0, "min_value": 0.0}
    # A muted node passes on its first vector.
    inputs = {"Normal": vector, SLOPE: vector, "Strength": amount, "Distance": amount}
    set_interface(tree, "INPUT", inputs)
    set_interface(tree, "OUTPUT", {"Normal": vector})
    graph = Graph(tree)
    with graph.frame("Turn the slope to lie across the given normal"):
        given = graph.node("NodeGroupInput", "Inputs")
        normal, surface = given["Normal"], graph.node("NewGeometry", "Surface")["Normal"]
        level = graph.math("CROSS_PRODUCT", given[SLOPE], surface).called("Contour")
        downhill = graph.math("CROSS_PRODUCT", level, normal).called("Downhill")
    with graph.frame("Tilt the normal"):
        upright = graph.math("SCALE", normal, graph.math("DOT_PRODUCT", surface, normal))
        bent = downhill.times_plus(given["Strength"] * given["Distance"], upright)
        graph.node("NodeGroupOutput", "Outputs", {0: graph.math("NORMALIZE", bent)})
    graph.finish()
    return tree
