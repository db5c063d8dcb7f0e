"""The surface as it was before true displacement.

A projection that read the displaced normal would choose another side on every steep triangle,
and show flecks there.
"""

from bpy.types import ShaderNodeTree

from ..data.access import new_node_group
from ..nodes.graph import Graph, Value, set_interface
from ..nodes.shielding import shielded
from .projection import UNDISPLACED, group_with
from .scene_units import rendered_unit
from .sharing import SHARED
from .surface import along, extreme, in_world, object_axes, to_world

MOVES, IN_EEVEE = "Moves", "Is EEVEE"
"""Outputs. The first is the displacement's factor, and the second that of our own bump."""
UNMOVED = 1e-4
"""In metres. Only rounding parts a vertex from its stored position."""
STEADY = 0.98
"""A vertex normal is shorter than this between vertices whose normals differ by 23 degrees."""


def undisplaced_group() -> ShaderNodeTree:
    """The file's group that stands in for Geometry and Texture Coordinate, built on first use."""
    if found := group_with(SHARED, UNDISPLACED):
        return found
    tree = new_node_group("Tilewright Undisplaced")
    tree[UNDISPLACED] = 1
    names = ("Position", "Object", "Normal", "True Normal")
    shared = {"kind": "Float", "description": "1 gives everything in object space"}
    set_interface(tree, "INPUT", {IN_EEVEE: {"kind": "Float"}, SHARED: shared})
    outputs = {name: {"kind": "Vector"} for name in names}
    set_interface(tree, "OUTPUT", outputs | {name: {"kind": "Float"} for name in (MOVES, IN_EEVEE)})
    graph = Graph(tree)

    def attribute(name: str) -> Value:
        return graph.node("Attribute", name, attribute_name=name)["Vector"]

    def in_given_space(normal: Value) -> Value:
        spaces = {"vector_type": "NORMAL", "convert_from": "WORLD", "convert_to": "OBJECT"}
        own = graph.node("VectorTransform", "To object space", {0: normal}, **spaces)[0]
        return graph.mix(given[SHARED], normal, own)

    with graph.frame("Engine: 1 in EEVEE, 0 in Cycles"):
        given = graph.node("NodeGroupInput", "Inputs")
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
        results |= {MOVES: moves, IN_EEVEE: in_eevee}
        graph.node("NodeGroupOutput", "Outputs", results)
    graph.finish()
    return tree
