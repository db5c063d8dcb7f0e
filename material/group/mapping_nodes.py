"""The nodes before a tile node, which lay the texture on the mesh."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from bpy.types import Node, ShaderNodeGroup, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings
from ..coordinates.projection import MARK, SURFACE_ON_OBJECT, projection_group
from ..coordinates.surface import LAYERS, WEIGHTS, surface_group
from ..coordinates.turning import turn_group, turned_normal
from ..coordinates.undisplaced import IN_EEVEE, undisplaced_group
from ..data.access import set_value, value_of
from ..layouts.slope import RISE, SLOPE
from ..nodes.graph import Graph, GraphNode, Operand, Value
from ..nodes.splicing import OURS
from .blending import is_regular
from .group_nodes import engine_switch

PROJECTION_NODE = "Tilewright Projection"
UNDISPLACED_NODE = "Tilewright Undisplaced"
TURN_NODE = "Tilewright Turn"
ANGLE_NODE = "Tilewright Rotation"
WIDTH_NODE = "Tilewright Width"
PLACEMENT = ("real_width", "rotation", "keep_proportions")
"""The settings that these nodes hold."""

Typed = dict[str, tuple[float, ...]]
"""The values of a Mapping node, by name."""


@dataclass(frozen=True)
class Laid:
    """How a texture lies on the mesh."""

    inputs: dict[str, Value]
    """For the tile node, by name."""
    axes: tuple[Value, Value] | None
    """A projection's right and up in world space."""
    angle: Value | None
    """By which the texture is turned."""


def lay_texture(graph: Graph, tile_set: TileSet, settings: MaterialSettings, typed: Typed) -> Laid:
    """Add the nodes of a mapping, which must not be "auto". `place_texture` sets their values."""
    axes = None
    if settings.mapping == "uv":
        uvs = graph.node("TexCoord", "Coordinates")["UV"]
        inputs = {"Vector": graph.node("Mapping", "Mapping", {**typed, "Vector": uvs})[0]}
    else:
        project = _surface if settings.mapping == "surface" else _box
        inputs, axes = project(graph, settings, displaced=_is_displaced(tile_set, settings))
    if not _is_turned(settings):
        return Laid(inputs, axes, None)
    angle = graph.node("Value", "Rotation in radians", name=ANGLE_NODE)[0]
    for name in (each for each in LAYERS if each in inputs):
        both = {"Vector": inputs[name], "Angle": angle}
        inputs[name] = graph.node("Group", "Turn", both, name=TURN_NODE, node_tree=turn_group())[0]
    return Laid(inputs, axes, angle)


def surface_slope(graph: Graph, tiles: GraphNode, laid: Laid) -> Value:
    """The height's gradient under the Surface mapping.

    It comes from the texture's own, since each Bump node would repeat the mapping three times.
    """
    rise = turned_normal(graph, tiles[RISE], laid.angle, zero=0) if laid.angle else tiles[RISE]
    width = graph.node("Value", "Source's width", name=WIDTH_NODE)[0]
    rates, (right, up) = graph.node("SeparateXYZ", "Rates", {0: rise / width}), laid.axes
    return right.times_plus(rates["X"], up * rates["Y"]).called(SLOPE)


def can_hold(tree: ShaderNodeTree, tile_set: TileSet, settings: MaterialSettings) -> bool:
    """Whether the nodes that were built for the settings' mapping can hold the other settings."""
    if _is_turned(settings) and TURN_NODE not in tree.nodes:
        return False
    projection: Node | None = tree.nodes.get(PROJECTION_NODE)
    if not isinstance(projection, ShaderNodeGroup) or not projection.node_tree:
        return True
    if _is_displaced(tile_set, settings) != (UNDISPLACED_NODE in tree.nodes):
        return False
    is_fixed = projection.node_tree.get(MARK) == SURFACE_ON_OBJECT
    return settings.mapping != "surface" or is_fixed == settings.fix_to_object


def place_texture(
    tree: ShaderNodeTree,
    tile_set: TileSet,
    settings: MaterialSettings,
    names: Collection[str],
    metres_in_a_unit: float,
) -> None:
    """Write those settings of PLACEMENT that are in `names` to their sockets."""
    aspect = tile_set.source_size[1] / tile_set.source_size[0]
    projection: Node | None = tree.nodes.get(PROJECTION_NODE)
    if projection and "Regular" in projection.inputs:
        set_value(projection.inputs["Regular"], is_regular(tile_set))
    if projection and "real_width" in names:
        width = settings.real_width / metres_in_a_unit
        set_value(projection.inputs["Size"], (width, width * aspect, 1))
        if WIDTH_NODE in tree.nodes:
            set_value(tree.nodes[WIDTH_NODE].outputs[0], width)
    if "rotation" in names and ANGLE_NODE in tree.nodes:
        set_value(tree.nodes[ANGLE_NODE].outputs[0], math.radians(settings.rotation))
    is_true = projection or settings.keep_proportions
    for turn in (each for each in tree.nodes if each.name.startswith(TURN_NODE)):
        set_value(turn.inputs["Unit"], (1, aspect if projection else 1, 1))
        set_value(turn.inputs["Source"], (1, aspect if is_true else 1, 1))


def typed_placement(tree: ShaderNodeTree) -> Typed:
    """What the artist has typed into the Mapping node that we built, which rebuilding keeps."""
    return {
        each.name: tuple(value_of(each))
        for node in tree.nodes
        if node.type == "MAPPING" and OURS in node
        for each in node.inputs
        if each.enabled and not each.is_linked
    }


def _is_turned(settings: MaterialSettings) -> bool:
    return bool(settings.rotation) or (settings.keep_proportions and settings.mapping == "uv")


def _is_displaced(tile_set: TileSet, settings: MaterialSettings) -> bool:
    return settings.relief == "displacement" and "height" in tile_set.maps


def _geometry(graph: Graph, *, displaced: bool) -> GraphNode:
    if displaced:
        inputs, tree = {IN_EEVEE: engine_switch(graph)}, undisplaced_group()
        return graph.node("Group", "Surface", inputs, name=UNDISPLACED_NODE, node_tree=tree)
    return graph.node("NewGeometry", "Surface")


def _surface(
    graph: Graph, settings: MaterialSettings, *, displaced: bool
) -> tuple[dict[str, Value], tuple[Value, Value]]:
    geometry = _geometry(graph, displaced=displaced)
    inputs: dict[str, Operand] = {
        name: geometry[name] for name in ("Position", "Normal", "True Normal")
    }
    if displaced:
        inputs["Displaced"] = 1.0
    else:
        inputs["Exact"] = graph.math("SUBTRACT", 1.0, engine_switch(graph)).called("Is Cycles")
    tree = surface_group(fixed=settings.fix_to_object)
    laid = graph.node("Group", "Surface mapping", inputs, name=PROJECTION_NODE, node_tree=tree)
    return {name: laid[name] for name in (*LAYERS, WEIGHTS)}, (laid["Right"], laid["Up"])


def _box(
    graph: Graph, settings: MaterialSettings, *, displaced: bool
) -> tuple[dict[str, Value], tuple[Value, Value]]:
    def converted(value: Value, kind: str, source: str, target: str) -> Value:
        if settings.mapping == "world":
            return value
        spaces = {"vector_type": kind, "convert_from": source, "convert_to": target}
        return graph.node("VectorTransform", f"To {target.lower()} space", {0: value}, **spaces)[0]

    geometry = _geometry(graph, displaced=displaced)
    if settings.mapping == "world":
        position = geometry["Position"]
    else:
        position = (geometry if displaced else graph.node("TexCoord", "Coordinates"))["Object"]
    normal = geometry["Normal" if displaced else "True Normal"]
    inputs = {"Position": position, "Normal": converted(normal, "NORMAL", "WORLD", "OBJECT")}
    box = graph.node(
        "Group", "Box projection", inputs, name=PROJECTION_NODE, node_tree=projection_group()
    )
    right, up = (converted(box[name], "VECTOR", "OBJECT", "WORLD") for name in ("Right", "Up"))
    return {"Vector": box["Vector"]}, (right, up)
