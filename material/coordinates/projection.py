"""Box projection with its own tangents, for meshes without UVs and for real-world sizes."""

from typing import Any

from ..nodes.graph import VECTOR, Graph, Value
from ..nodes.shared import shared_group

MARK = "tilewright_projection"
UPRIGHT, AS_IMAGE_NODE, SURFACE, SURFACE_ON_OBJECT = 1, 2, 3, 4
"""The values of MARK. An Image Texture node's own box turns floors by a right angle."""
UNDISPLACED = "tilewright_undisplaced"
"""Marks the group whose outputs stand in for those of Geometry and Texture Coordinate."""
FLOORS_UP = {UPRIGHT: (0.0, 1.0, 0.0), AS_IMAGE_NODE: (1.0, 0.0, 0.0)}
# A face at exactly 45 degrees would flicker between two sides. Larger steps would move the border.
PREFERENCE = (1.0, 1.002, 1.004)
STRETCH = "Stretch"
SIZE_INPUTS: dict[str, dict[str, Any]] = {
    "Size": {"kind": "Vector", "description": "The source's width and height"},
    STRETCH: {"kind": "Float", "description": "Scene units in a unit of Size", "default_value": 1},
}


@shared_group("Box Projection")
def projection_group(graph: Graph, kind: int) -> None:
    """The group that projects from the six sides of a box. `kind` is UPRIGHT or AS_IMAGE_NODE."""
    graph.tree[MARK] = kind
    with graph.frame("Which side of the box does the face look at?"):
        given = graph.inputs({"Position": VECTOR, "Normal": VECTOR} | SIZE_INPUTS)
        lean = graph.node(
            "SeparateXYZ", "Lean", {0: graph.math("ABSOLUTE", given["Normal"]) * PREFERENCE}
        )
        is_level = (lean["Z"] > graph.math("MAXIMUM", lean["X"], lean["Y"])).called(
            "Floor or ceiling"
        )
        wall = graph.mix(lean["X"] > lean["Y"], (0.0, 1.0, 0.0), (1.0, 0.0, 0.0), "VECTOR")
        axis = graph.mix(is_level, wall, (0.0, 0.0, 1.0), "VECTOR")
        facing = graph.math("NORMALIZE", axis * given["Normal"]).called("Facing")
    with graph.frame("That side's right and up"):
        up = graph.mix(is_level, (0.0, 0.0, 1.0), FLOORS_UP[kind], "VECTOR").called("Up")
        right = graph.math("CROSS_PRODUCT", up, facing).called("Right")
    with graph.frame("Measure along them"):
        along = [graph.math("DOT_PRODUCT", given["Position"], each) for each in (right, up)]
        size = given["Size"] * given[STRETCH]
        place = graph.node("CombineXYZ", "Place", dict(enumerate(along)))[0] / size
        outputs = {"Vector": place, "Right": right, "Up": up}
        graph.outputs(outputs, dict.fromkeys(outputs, VECTOR))


def projected_normal(graph: Graph, color: Value, right: Value, up: Value) -> Value:
    """A tangent-space normal in world space. The Normal Map node cannot do this without UVs."""
    surface = graph.node("NewGeometry", "Surface")["Normal"]
    slope = graph.node("SeparateXYZ", "Decoded", {0: color.times_plus(2, -1)})
    tangent, bitangent = (
        graph.math("NORMALIZE", axis - graph.math("PROJECT", axis, surface)).called(label)
        for axis, label in ((right, "Tangent"), (up, "Bitangent"))
    )
    bent = tangent.times_plus(slope["X"], bitangent.times_plus(slope["Y"], surface * slope["Z"]))
    return graph.math("NORMALIZE", bent).called("Normal")
