"""The group that stands in for an Image Texture node, whichever way its pixels are stored."""

from dataclasses import replace

from bpy.types import NodeGroupOutput, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ..coordinates.sharing import SHARED
from ..coordinates.surface import PROJECTIONS, WEIGHTS
from ..data.access import add_node
from ..layouts import nodes_of
from ..layouts.sampling import QUICK_HEIGHT, Parts, Piece, Place, output_name
from ..layouts.slope import RISE, SLOPE, slope_of
from ..nodes.engines import engine_switch
from ..nodes.graph import (
    COLOR,
    FACTOR,
    VECTOR,
    Graph,
    Operand,
    Sockets,
    Value,
    set_interface,
)
from ..nodes.shielding import shielded
from .blending import is_regular
from .derived_nodes import control_inputs
from .finding import output_node
from .look_nodes import (
    LOOK_INPUTS,
    VARIATION,
    VARIATION_INPUTS,
    drifted,
    with_look,
)
from .options import GroupOptions
from .palette import LUMINANCE, Palette
from .projections import DRIFTS, Projections

ROW_WRAPS = 13.0
"""How often the row shift wraps while the column shift crosses the index once. One random number
gives both, so at 1 all objects would lie on the index's diagonal."""
LEVEL, MATCH, WAIT = "Level", "Match", "Wait For"
"""The sockets of a group that is a layer."""
JOINT_LEVEL = -2.0
"""In deviations. Joints are the lowest part of a wall, whatever its height map says."""
_SLOPE = {"kind": "Vector", "description": "The gradient of Height on the surface, in world space"}
_RISE = {"kind": "Vector", "description": "The gradient of Height on the texture, for projections"}
_INPUTS: Sockets = {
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
    **VARIATION_INPUTS,
    "Vary by Object": {**FACTOR, "description": "1 gives each object other tiles"},
    **LOOK_INPUTS,
}
_LAYER_INPUTS: Sockets = {
    MATCH: {**COLOR, "description": "The gain that draws the colour towards the layer below"}
    | {"default_value": (1.0, 1.0, 1.0, 1.0), "hide_value": True},
    WAIT: {**VECTOR, "description": "Cycles starts this layer once it has this, to save its stack"},
}
_LEVEL = VECTOR | {"description": "In deviations: X is the height, and Y a piece's own luck"}
_SHARED = {**FACTOR, "description": "1 if objects share a displaced mesh", "hide_value": True}
_PROJECTION = {"kind": "Vector", "description": "From the Surface mapping", "hide_value": True}
_PROJECTION_INPUTS: Sockets = {
    **dict.fromkeys(PROJECTIONS[1:], _PROJECTION),
    WEIGHTS: {**_PROJECTION, "default_value": (1.0, 0.0, 0.0)},
}


def build_tile_group(tree: ShaderNodeTree, parts: Parts, options: GroupOptions) -> None:
    """Rebuild the group and its lookup, keeping its output node and the links to its sockets."""
    tile_set = parts.tile_set
    nodes_of(tile_set).build_lookup(parts)
    output = output_node(tree) or add_node(tree, NodeGroupOutput)
    output.label, output.parent = "Outputs", None
    graph = parts.graph_type.anew(tree, output)
    inputs, outputs = _sockets(parts, options)
    set_interface(tree, "INPUT", inputs)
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

    places = []
    with graph.frame("The place in cells"):
        for name in PROJECTIONS[: 1 + (parts.two_projections and not is_regular(tile_set))]:
            place = Place(given[name], cells, given[name] * cells, shift, in_eevee)
            if options.is_layer:
                late = place.position.after(given[WAIT])
                place = (
                    replace(place, steady=late)
                    if options.is_displaced
                    else replace(place, position=late)
                )
            places.append(place)
    projections = Projections(graph, parts, options, given)
    if len(places) > 1:
        values, piece = projections.both(*places), None
    else:
        sampled = projections.one(places[0])
        values, piece = sampled.values, sampled.piece
    with graph.frame("The look"):
        palette = options.palette or Palette()
        values[LEVEL] = _level(graph, tile_set, palette, values, piece, options.is_displaced)
        if drifts := values.pop(DRIFTS, None):
            relief = graph.math("DOT_PRODUCT", values[LEVEL], (1.0, 0.0, 0.0))
            values["color"] = drifted(
                graph, values["color"], drifts, relief, palette, given[VARIATION]
            )
        if options.is_layer and "color" in values:
            values["color"] *= given[MATCH]
        values = with_look(graph, values, given)
    results = {output_name(n): each for n, each in values.items() if output_name(n) in outputs}
    with graph.frame("Maps"):
        if RISE in results:
            results[RISE] = graph.math("SCALE", results[RISE], given["Scale"])
        if RISE in results and parts.two_projections:
            # For a material that shares the group, but not its mapping.
            results[SLOPE] = slope_of(graph, values["height"])
        stand_ins = {}
        # Blender 4.2's exporter fails on an image whose shader goes on through a Layer group.
        if "color" in tile_set.maps and not options.is_layer:
            read = tree.nodes[tile_set.maps["color"]]
            alike = {name: getattr(read, name) for name in ("image", "interpolation", "extension")}
            stand_ins["Color"] = graph.node("TexImage", "For exporters", **alike)["Color"]
        for name, each in results.items():
            results[name] = shielded(each, outputs[name]["kind"], stand_ins.get(name))
        graph.include(output).feed(results)
    if parts.unread:
        with graph.frame("Unread, to save samplers, and kept for editing", below=True):
            for file in parts.unread:
                graph.node("TexImage", "Source", name=file, image=parts.images[file])
    graph.finish()
    # Solid shading shows the active image, which should not be a normal map.
    tree.nodes.active = tree.nodes[tile_set.maps[parts.shown_role]]


def _sockets(parts: Parts, options: GroupOptions) -> tuple[Sockets, Sockets]:
    """Return the group's inputs and outputs."""
    tile_set = parts.tile_set
    inputs = _INPUTS | control_inputs(tile_set.derived)
    if "height" in tile_set.maps:
        inputs[SHARED] = _SHARED
    if parts.two_projections:
        inputs |= _PROJECTION_INPUTS
    kinds = {role: "Float" if role in tile_set.channels else "Color" for role in tile_set.roles}
    outputs = {output_name(role): {"kind": kind} for role, kind in kinds.items()}
    if "height" in tile_set.channels:
        outputs |= {SLOPE: _SLOPE, RISE: _RISE}
    if options.is_layer:
        return inputs | _LAYER_INPUTS, outputs | {LEVEL: _LEVEL}
    return inputs, outputs


def _level(
    graph: Graph,
    tile_set: TileSet,
    palette: Palette,
    values: dict[str, Value],
    piece: Piece | None,
    is_steady: bool,
) -> Value:
    """Return how high a point stands among the source's things. Brightness stands in for height."""
    height: Operand = palette.level
    if "height" in tile_set.channels:
        height = values["height"] if is_steady else values.get(QUICK_HEIGHT, values["height"])
    elif "color" in values and not piece:
        height = graph.math("SQRT", graph.math("DOT_PRODUCT", values["color"], LUMINANCE))
    relief = graph.math("MULTIPLY_ADD", height, 1 / palette.spread, -palette.level / palette.spread)
    if not piece:
        return relief * (1.0, 0.0, 0.0)
    on_face = graph.node("Clamp", "On a face", {0: relief, 1: -2.0, 2: 2.0})[0].times_plus(0.3, 0.4)
    relief = graph.mix(piece.face, JOINT_LEVEL, on_face, "FLOAT")
    return graph.node("CombineXYZ", LEVEL, {0: relief, 1: piece.luck * piece.face})[0]


def shift_range(tile_set: TileSet, index_size: tuple[int, int]) -> tuple[float, float, float]:
    """Return the vector that, times an object's random number, gives its shift in cells."""
    columns, rows = tile_set.storage.cells_in(index_size)
    return float(columns), ROW_WRAPS * rows, 0.0
