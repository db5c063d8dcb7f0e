"""The surface as it was before true displacement.

A projection that read the displaced normal would choose another side on every steep triangle,
and show flecks there.
"""

from ..nodes.engines import engine_switch
from ..nodes.graph import FLOAT, Graph, GraphNode, Operand, Value
from ..nodes.shared import shared_group
from ..nodes.shielding import shielded
from .projection import UNDISPLACED
from .scene_units import rendered_unit
from .sharing import SHARED
from .surface import along, extreme, in_world, object_axes, to_object, to_world

MOVES, IN_EEVEE = "Moves", "Is EEVEE"
"""Outputs. The first is the displacement's factor, and the second that of our own bump."""
UNMOVED = 1e-4
"""The metres by which rounding alone may part a vertex from its stored position."""
STEADY = 0.98
"""A vertex normal is shorter than this between vertices whose normals differ by 23 degrees."""


def surface_node(graph: Graph, *, displaced: bool, shared: Value | None = None) -> GraphNode:
    """Add a Geometry node, or on a `displaced` surface a group that stands in for one.

    Where `shared` is 1, that group gives positions and normals in object space.
    """
    if not displaced:
        return graph.node("NewGeometry", "Surface")
    inputs: dict[str, Operand] = {IN_EEVEE: engine_switch(graph), SHARED: shared or 0.0}
    return graph.group(_undisplaced_group(), "Surface", inputs)


@shared_group("Undisplaced")
def _undisplaced_group(graph: Graph) -> None:
    graph.tree[UNDISPLACED] = 1
    names = ("Position", "Object", "Normal", "True Normal")

    def attribute(name: str) -> Value:
        return graph.node("Attribute", name, attribute_name=name)["Vector"]

    def in_given_space(normal: Value) -> Value:
        return graph.mix(given[SHARED], normal, to_object(graph, normal))

    with graph.frame("Engine: 1 in EEVEE, 0 in Cycles"):
        given = graph.inputs({IN_EEVEE: FLOAT, SHARED: FLOAT})
        in_eevee = given[IN_EEVEE]
    with graph.frame("The position"):
        # Mixed as colours, since Cycles does not fold away the unused side of a mix of vectors.
        kept = graph.mix(in_eevee, attribute("undisplaced"), attribute("position"))
        moved = graph.node("TexCoord", "Coordinates")["Object"]
        local = graph.mix(graph.math("LENGTH", kept) > 0, moved, kept, "VECTOR")
    with graph.frame("Cycles keeps the normals of the vertices", below=True):
        vertex = attribute("N")
        length = graph.math("LENGTH", vertex)
        # EEVEE reads zero, which it would normalize to NaN.
        smooth = to_world(graph, vertex + (0.0, 0.0, 1e-8), "NORMAL")
        # Beside a corner they are no face's normal. The object's nearest side stands in there.
        axes = object_axes(graph)
        own = along(graph, smooth, axes)
        size = graph.math("ABSOLUTE", own)
        nearest = own * ((size - extreme(graph, "MAXIMUM", size)).floor() + 1)
        side = graph.math("NORMALIZE", in_world(graph, nearest, axes))
        face = graph.mix(length > STEADY, side, smooth, "VECTOR")
    with graph.frame("EEVEE keeps its normal if only vertices move, and no pixels"):
        # A vertex has just one normal, and has not been moved yet.
        geometry = graph.node("NewGeometry", "Surface")
        plain = geometry["Normal"]
        differs = graph.math("DISTANCE", plain, geometry["True Normal"]) > 1e-6
        metres = graph.math("DISTANCE", moved, local) * rendered_unit(graph)
        is_pixel = graph.math("MAXIMUM", differs, metres > UNMOVED)
        moves = graph.math("SUBTRACT", 1.0, is_pixel * in_eevee)
    with graph.frame("Before displacement"):
        normal, face = (graph.mix(length > 0, plain, each, "VECTOR") for each in (smooth, face))
        position = graph.mix(given[SHARED], to_world(graph, local, "POINT"), local)
        values = (position, local, in_given_space(normal), in_given_space(face))
        results = {name: shielded(each, "Vector") for name, each in zip(names, values, strict=True)}
        graph.outputs(results | {MOVES: moves, IN_EEVEE: in_eevee})
