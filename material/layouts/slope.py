"""Bump from a height's slope, for heights on which a Bump node would be slow or wrong.

A Bump node evaluates all that leads to its Height three times, and shows a step between two windows
as a cliff. So a layout measures the slope inside one window. With UVs, Bump nodes are still needed
to tell how the coordinates run along the surface, but they repeat no lookup.
"""

from collections.abc import Iterable

from ..coordinates.scene_units import rendered_unit
from ..nodes.graph import Graph, Operand, Value

SLOPE = "Slope"
"""A tile group's output: the height's gradient along the surface, in world space."""
RISE = "Rise"
"""A tile group's output: the height's gradient on the texture, by source's width."""
SLOPE_STEP, EEVEE_SLOPE_STEP = 0.125, 0.25
"""In texels, between the lookups that give a slope. More blurs what a Bump node would show, but
in a graphics card's filtering a small step is lost."""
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


def bump_by_slope(graph: Graph, normal: Value, slope: Value, depth: Value) -> Value:
    """Return what a Bump node gives for a height that has this slope."""
    surface = graph.node("NewGeometry", "Surface")["Normal"]
    level = graph.math("CROSS_PRODUCT", slope, surface).called("Contour")
    downhill = graph.math("CROSS_PRODUCT", level, normal).called("Downhill")
    upright = graph.math("SCALE", normal, graph.math("DOT_PRODUCT", surface, normal))
    return graph.math("NORMALIZE", downhill.times_plus(depth, upright)).called("Bump")
