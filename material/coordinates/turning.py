"""Turning a texture on its surface, and its normals with it."""

from ..nodes.graph import Graph, Operand, Value


def turned_coordinates(graph: Graph, place: Value, angle: Value, source: Value) -> Value:
    """Return the coordinates of a texture that is turned anticlockwise, without shearing it.

    `place` has one scale on both axes, and in it `source` is the source's width and height.
    """
    turn = graph.node("CombineXYZ", "About Z", {2: angle})[0]
    placement = {"Vector": place, "Rotation": turn, "Scale": source}
    return graph.node("Mapping", "Turn", placement, vector_type="TEXTURE")[0]


def turned_normal(graph: Graph, color: Value, angle: Operand, *, zero: float = 0.5) -> Value:
    """A normal map's colour, for a texture that is turned anticlockwise by this angle.

    `zero` is the number that stands for no tilt.
    """
    inputs: dict[str, Operand] = {"Vector": color, "Center": (zero, zero, 0.0), "Angle": angle}
    return graph.node("VectorRotate", "Turn the normal", inputs, rotation_type="Z_AXIS")[0]
