"""The Mapping group, which lays a texture on the mesh and feeds a tile node."""

from dataclasses import dataclass
from typing import Any

from ..coordinates.projection import STRETCH, UPRIGHT, projection_group
from ..coordinates.scene_units import rendered_unit
from ..coordinates.sharing import SHARED, ask_if_shared
from ..coordinates.surface import PROJECTIONS, WEIGHTS, surface_group, to_object, to_world
from ..coordinates.turning import turned_coordinates
from ..coordinates.undisplaced import surface_node
from ..nodes.engines import engine_switch
from ..nodes.graph import FLOAT, VECTOR, Graph, GraphNode, Operand, Value
from ..nodes.shared import shared_group

SIZE, ANGLE, PROPORTIONS, REGULAR = "Source Size", "Angle", "Proportions", "Regular"
AXES = ("Right", "Up")
"""Outputs of a projection: the gradients of the distances across and up the texture, in world
space and in widths of the source."""
_INPUTS: dict[str, dict[str, Any]] = {
    "Vector": VECTOR,
    PROPORTIONS: {"kind": "Vector", "description": "The source's width and height in UV space"},
    SIZE: {"kind": "Vector", "description": "The source's width and height, in metres"},
    REGULAR: FLOAT | {"description": "1 if the texture has rows that must be kept"},
    ANGLE: FLOAT | {"description": "Turns the texture anticlockwise", "subtype": "ANGLE"},
}


@dataclass(frozen=True)
class Mapping:
    """All that decides which nodes a Mapping group has."""

    kind: str
    """A value of the setting `mapping`, but not "auto". For "uv" the group only turns."""
    is_fixed: bool
    is_displaced: bool
    is_turned: bool
    asks_if_shared: bool


@shared_group("Mapping")
def mapping_group(graph: Graph, mapping: Mapping) -> None:
    """The group that gives a tile node its coordinates, and a Relief group its directions."""
    is_uv = mapping.kind == "uv"
    names = ["Vector", PROPORTIONS] if is_uv else [SIZE] + [REGULAR] * (mapping.kind == "surface")
    with graph.frame("Coordinates"):
        given = graph.inputs({name: _INPUTS[name] for name in names + [ANGLE] * mapping.is_turned})
        if is_uv:
            turned = turned_coordinates(graph, given["Vector"], given[ANGLE], given[PROPORTIONS])
            graph.outputs({"Vector": turned, ANGLE: given[ANGLE]})
            return
        stretch = graph.math("DIVIDE", 1.0, rendered_unit(graph)).called("Units in a metre")
        shared = ask_if_shared(graph) if mapping.asks_if_shared else None
        project = _surface if mapping.kind == "surface" else _box
        outputs = project(graph, mapping, given, stretch, shared)
    with graph.frame("Turn and size"):
        width = graph.math("DOT_PRODUCT", given[SIZE], (1.0, 0.0, 0.0)) * stretch
        right, up = (outputs[name] / width for name in AXES)
        if mapping.is_turned:
            for name in (each for each in PROJECTIONS if each in outputs):
                place = outputs[name] * given[SIZE]
                outputs[name] = turned_coordinates(graph, place, given[ANGLE], given[SIZE])
            cosine, sine = (graph.math(each, given[ANGLE]) for each in ("COSINE", "SINE"))
            right, up = right.times_plus(cosine, up * sine), up * cosine - right * sine
        outputs |= dict(zip(AXES, (right, up), strict=True))
        graph.outputs(outputs | ({SHARED: shared} if shared else {}))


def _surface(
    graph: Graph, mapping: Mapping, given: GraphNode, stretch: Value, shared: Value | None
) -> dict[str, Value]:
    geometry = surface_node(graph, displaced=mapping.is_displaced, shared=shared)
    inputs: dict[str, Operand] = {"Size": given[SIZE], REGULAR: given[REGULAR], STRETCH: stretch}
    inputs |= {name: geometry[name] for name in ("Position", "Normal", "True Normal")}
    if shared:
        inputs |= {"Displaced": 1.0, SHARED: shared}
    else:
        inputs["Exact"] = graph.math("SUBTRACT", 1.0, engine_switch(graph)).called("Is Cycles")
    laid = graph.group(surface_group(fixed=mapping.is_fixed), "Surface mapping", inputs)
    return {name: laid[name] for name in (*PROJECTIONS, WEIGHTS, *AXES)}


def _box(
    graph: Graph, mapping: Mapping, given: GraphNode, stretch: Value, shared: Value | None
) -> dict[str, Value]:
    in_world, displaced = mapping.kind == "world", mapping.is_displaced

    def gradient(axis: Value) -> Value:
        """Return the gradient, in world space, of the distance along an axis of the projection."""
        if in_world and not shared:
            return axis
        scaled = to_world(graph, axis, "VECTOR")
        on_object = scaled / graph.math("DOT_PRODUCT", scaled, scaled)
        return graph.mix(shared, axis, on_object) if in_world else on_object

    geometry = surface_node(graph, displaced=displaced, shared=shared if in_world else None)
    normal = geometry["Normal" if displaced else "True Normal"]
    if in_world:
        position = geometry["Position"]
    else:
        position = (geometry if displaced else graph.node("TexCoord", "Coordinates"))["Object"]
        normal = to_object(graph, normal)
    inputs = {"Position": position, "Normal": normal, "Size": given[SIZE], STRETCH: stretch}
    box = graph.group(projection_group(UPRIGHT), "Box projection", inputs)
    return {"Vector": box["Vector"]} | {name: gradient(box[name]) for name in AXES}
