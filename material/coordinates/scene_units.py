"""The scene's unit of length, which a shader reads wherever its material is appended."""

import bpy

from ..nodes.graph import Graph, Value

UNIT_SCALE = "unit_settings.scale_length"


def metres_in_a_unit() -> float:
    scene = bpy.context.scene
    return scene.unit_settings.scale_length if scene else 1.0


def rendered_unit(graph: Graph) -> Value:
    """The metres in a unit of the scene that is rendered. To Cycles this is a constant."""
    options = {"attribute_type": "VIEW_LAYER", "attribute_name": UNIT_SCALE}
    return graph.node("Attribute", "Metres in a unit", None, **options)[2]
