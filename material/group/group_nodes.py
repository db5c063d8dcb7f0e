"""The group that stands in for an Image Texture node, whichever way its pixels are stored."""

from typing import Any

from bpy.types import NodeGroupOutput, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ..coordinates.sharing import SHARED
from ..coordinates.surface import PROJECTIONS, WEIGHTS
from ..coordinates.turning import turned_normal
from ..data.access import add_node
from ..layouts import nodes_of
from ..layouts.sampling import QUICK_HEIGHT, Parts, Place, output_name
from ..layouts.slope import RISE, SLOPE, slope_of
from ..nodes.engines import engine_switch
from ..nodes.graph import FACTOR, Graph, GraphNode, Operand, Value, set_interface
from ..nodes.shielding import shielded
from .blending import blend_projections, is_regular
from .derived_nodes import adjust, control_inputs
from .finding import output_node

ROW_WRAPS = 13.0
"""How often the row shift wraps while the column shift crosses the index once. One random number
gives both, so at 1 all objects would lie on the index's diagonal."""
NOISE_DETAIL = 1.5
"""Octaves of the tone's noise. Fewer give round blobs; more compete with the texture itself."""
NOISE_CONTRAST = 3.0
"""Noise stays near 0.5, so it is stretched. Less hardly shows; more takes dark areas to black."""
_SLOPE = {"kind": "Vector", "description": "The gradient of Height on the surface, in world space"}
_RISE = {"kind": "Vector", "description": "The gradient of Height on the texture, for projections"}
_INPUTS: dict[str, dict[str, Any]] = {
    "Vector": {
        "kind": "Vector",
        "description": "Texture coordinates. One unit spans the source image",
        "hide_value": True,
    },
    "Scale": {
        "kind": "Float",
        "description": "Higher makes features smaller",
        "default_value": 1.0,
    },
    "Tone Variation": {**FACTOR, "description": "Broad lighter and darker areas over many tiles"},
    "Variation Size": {
        "kind": "Float",
        "description": "The width of those areas, in sources",
        "default_value": 3.0,
        "min_value": 0.01,
    },
    "Vary by Object": {**FACTOR, "description": "1 gives each object other tiles"},
}
_SHARED = {**FACTOR, "description": "1 if objects share a displaced mesh", "hide_value": True}
_PROJECTION = {"kind": "Vector", "description": "From the Surface mapping", "hide_value": True}
_PROJECTION_INPUTS: dict[str, dict[str, Any]] = {
    **dict.fromkeys(PROJECTIONS[1:], _PROJECTION),
    WEIGHTS: {**_PROJECTION, "default_value": (1.0, 0.0, 0.0)},
}


def build_tile_group(tree: ShaderNodeTree, parts: Parts) -> None:
    """Rebuild the group and its lookup, keeping its output node and the links to its sockets."""
    tile_set = parts.tile_set
    nodes_of(tile_set).build_lookup(parts)
    output = output_node(tree) or add_node(tree, NodeGroupOutput)
    output.label, output.parent = "Outputs", None
    graph = parts.graph_type.anew(tree, output)
    inputs = _INPUTS | control_inputs(tile_set.derived)
    if "height" in tile_set.maps:
        inputs[SHARED] = _SHARED
    set_interface(tree, "INPUT", inputs | (_PROJECTION_INPUTS if parts.two_projections else {}))
    kinds = {role: "Float" if role in tile_set.channels else "Color" for role in tile_set.roles}
    outputs = {output_name(role): {"kind": kind} for role, kind in kinds.items()}
    if "height" in tile_set.channels:
        outputs |= {SLOPE: _SLOPE, RISE: _RISE}
    set_interface(tree, "OUTPUT", outputs)

    with graph.frame("Size of the cells"):
        given = graph.node("NodeGroupInput", "Inputs")
        cells = (given["Scale"] * (*tile_set.cells_per_unit, 0.0)).called("Cells in a unit")
    with graph.frame("Engine: 1 in EEVEE, 0 in Cycles", below=True):
        in_eevee = engine_switch(graph)
    with graph.frame("Each object's own place in the index"):
        least = given[SHARED] + 0.5 if SHARED in inputs else 0.5
        chance = graph.node("ObjectInfo", "Object")["Random"] * (given["Vary by Object"] > least)
        shift = (chance * shift_range(tile_set, parts.index_size)).floor().called("Shift")

    projections: list[dict[str, Value]] = []
    for name in (
        PROJECTIONS if parts.two_projections and not is_regular(tile_set) else PROJECTIONS[:1]
    ):
        with graph.frame(f"{name} in cells"):
            vector = given[name]
            position = (vector * cells).called("Position")
        projection = _projection(
            graph, parts, Place(vector, cells, position, shift, in_eevee), given
        )
        if projections and projection.keys() & {"normal", RISE}:
            with graph.frame("Directions in the first projection's frame"):
                angle = graph.node("SeparateXYZ", "Angle", {0: vector})["Z"]
                if "normal" in projection:
                    projection["normal"] = turned_normal(graph, projection["normal"], angle)
                if RISE in projection:
                    projection[RISE] = turned_normal(graph, projection[RISE], angle, zero=0)
        projections.append(projection)
    values = projections[0]
    if len(projections) > 1:
        with graph.frame("Blend the projections"):
            places = [given[name] * given["Scale"] for name in PROJECTIONS]
            values = blend_projections(graph, tile_set, projections, places, given[WEIGHTS])
    results = {output_name(name): each for name, each in values.items() if name != QUICK_HEIGHT}
    with graph.frame("Maps"):
        if RISE in results:
            results[RISE] = graph.math("SCALE", results[RISE], given["Scale"])
        if RISE in results and parts.two_projections:
            # For a material that shares the group, but not its mapping.
            results[SLOPE] = slope_of(graph, values["height"])
        stand_ins = {}
        if "color" in tile_set.maps:
            read = tree.nodes[tile_set.maps["color"]]
            alike = {name: getattr(read, name) for name in ("image", "interpolation", "extension")}
            stand_ins["Color"] = graph.node("TexImage", "For exporters", **alike)["Color"]
        for name, each in results.items():
            results[name] = shielded(each, outputs[name]["kind"], stand_ins.get(name))
        graph.include(output).feed(results)
    graph.finish()
    # Solid shading shows the active image, which should not be a normal map.
    tree.nodes.active = tree.nodes[tile_set.maps[_shown_role(parts)]]


def _shown_role(parts: Parts) -> str:
    return "color" if "color" in parts.tile_set.maps else next(iter(parts.tile_set.maps))


def _projection(graph: Graph, parts: Parts, place: Place, given: GraphNode) -> dict[str, Value]:
    """Each role's value at a place, and the height's slope."""
    tile_set, shown = parts.tile_set, _shown_role(parts)
    sampled = nodes_of(tile_set).sample(graph, parts, place)
    values = sampled.values
    with graph.frame("Broad variation of tone"):
        if "color" in values:
            in_sources = (place.position + place.shift) / (*tile_set.cells_per_unit, 1.0)
            values["color"] = _vary_tone(graph, values["color"], in_sources, given)
        for opacity, color in sampled.lines:
            values[shown] = graph.mix(opacity, values[shown], color).called("Show cuts")
    results = {role: values[role] for role in (*tile_set.maps, QUICK_HEIGHT) if role in values}
    if "height" in tile_set.channels:
        with graph.frame("The height's slope", below=True):
            cells = (tile_set.source_size[0] / side for side in tile_set.storage.tile[::-1])
            results[RISE] = sampled.rise * (*cells, 0.0)
            if not parts.two_projections:
                results[SLOPE] = slope_of(graph, values["height"])
            if sampled.slope:
                # As colours, since Cycles does not fold away the unused side of a mix of vectors.
                results[SLOPE] = graph.mix(place.in_eevee, sampled.slope, results[SLOPE])
    if tile_set.derived.roles:
        with graph.frame("The controls of derived maps"):
            results = adjust(graph, tile_set.derived, results, given)
    return results


def shift_range(tile_set: TileSet, index_size: tuple[int, int]) -> tuple[float, float, float]:
    """Return the vector that, times an object's random number, gives its shift in cells."""
    columns, rows = tile_set.storage.cells_in(index_size)
    return float(columns), ROW_WRAPS * rows, 0.0


def _vary_tone(graph: Graph, color: Value, place: Value, given: GraphNode) -> Value:
    """Multiply the colour by broad noise that averages 1."""
    inputs: dict[str, Operand] = {
        "Vector": place / given["Variation Size"],
        "Scale": 1.0,
        "Detail": NOISE_DETAIL,
    }
    noise = graph.node("TexNoise", "Broad noise", inputs, noise_dimensions="2D")[0]
    gain = noise.times_plus(NOISE_CONTRAST, 1 - NOISE_CONTRAST / 2).called("Gain around 1")
    return graph.mix(given["Tone Variation"], color, gain, blend_type="MULTIPLY").called(
        "Vary the tone"
    )
