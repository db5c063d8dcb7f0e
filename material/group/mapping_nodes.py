"""The nodes before a tile node, which lay the texture on the mesh."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from bpy.types import (
    Node,
    Object,
    ShaderNodeAttribute,
    ShaderNodeGroup,
    ShaderNodeNormalMap,
    ShaderNodeTree,
)

from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings
from ..coordinates.projection import MARK, STRETCH, SURFACE_ON_OBJECT, projection_group
from ..coordinates.scene_units import metres_in_a_unit, rendered_unit
from ..coordinates.sharing import SHARED, sharing_group
from ..coordinates.stored_uvs import USUAL_NAME, uvs_group
from ..coordinates.surface import LAYERS, WEIGHTS, surface_group, to_world
from ..coordinates.turning import turn_group, turned_normal
from ..coordinates.undisplaced import IN_EEVEE, undisplaced_group
from ..data.access import set_value, value_of
from ..data.evaluated import has_uv_map, stored_uv_name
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
UNIT_NODE = "Tilewright Unit"
SHARING_NODE = "Tilewright Sharing"
STORED_UVS_NODE = "Tilewright Stored UVs"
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
    stretch: Value | None
    """The units of the rendered scene in one of those in which the nodes hold their lengths."""


def lay_texture(graph: Graph, tile_set: TileSet, settings: MaterialSettings, typed: Typed) -> Laid:
    """Add the nodes of a mapping, which must not be "auto". `place_texture` sets their values."""
    axes = stretch = shared = None
    if settings.mapping != "uv" or "height" in tile_set.maps:
        units: dict[int, Operand] = {0: metres_in_a_unit(), 1: rendered_unit(graph)}
        stretch = graph.node("Math", STRETCH, units, name=UNIT_NODE, operation="DIVIDE")[0]
    if _is_displaced(tile_set, settings):
        shared = graph.node("Group", "Sharing", name=SHARING_NODE, node_tree=sharing_group())[0]
    if settings.mapping == "uv":
        stored = graph.node("Attribute", "Stored", name=STORED_UVS_NODE, attribute_name=USUAL_NAME)
        both = {"UV": graph.node("TexCoord", "Coordinates")["UV"], "Stored": stored["Vector"]}
        uvs = graph.node("Group", "Either", both, node_tree=uvs_group())[0]
        inputs = {"Vector": graph.node("Mapping", "Mapping", {**typed, "Vector": uvs})[0]}
    else:
        project = _surface if settings.mapping == "surface" else _box
        inputs, axes = project(graph, settings, stretch, shared)
    if shared:
        inputs[SHARED] = shared
    if not _is_turned(settings):
        return Laid(inputs, axes, None, stretch)
    angle = graph.node("Value", "Rotation in radians", name=ANGLE_NODE)[0]
    for name in (each for each in LAYERS if each in inputs):
        both = {"Vector": inputs[name], "Angle": angle}
        inputs[name] = graph.node("Group", "Turn", both, name=TURN_NODE, node_tree=turn_group())[0]
    return Laid(inputs, axes, angle, stretch)


def projected_slope(graph: Graph, tiles: GraphNode, laid: Laid) -> Value:
    """The height's gradient under a projection.

    It comes from the texture's own. A Bump node would repeat the mapping three times, and take
    differences of positions, which are lost in rounding far from the origin.
    """
    rise = turned_normal(graph, tiles[RISE], laid.angle, zero=0) if laid.angle else tiles[RISE]
    width = graph.node("Value", "Source's width", name=WIDTH_NODE)[0] * laid.stretch
    rates, (right, up) = graph.node("SeparateXYZ", "Rates", {0: rise / width}), laid.axes
    return right.times_plus(rates["X"], up * rates["Y"]).called(SLOPE)


def can_hold(tree: ShaderNodeTree, tile_set: TileSet, settings: MaterialSettings) -> bool:
    """Whether the nodes that were built for the settings' mapping can hold the other settings."""
    if _is_turned(settings) and TURN_NODE not in tree.nodes:
        return False
    projection: Node | None = tree.nodes.get(PROJECTION_NODE)
    if not isinstance(projection, ShaderNodeGroup) or not projection.node_tree:
        is_needed = _is_displaced(tile_set, settings)
        return is_needed == (SHARING_NODE in tree.nodes) or not settings.vary_objects
    if _is_displaced(tile_set, settings) != (UNDISPLACED_NODE in tree.nodes):
        return False
    return settings.mapping != "surface" or is_fixed(tree) == settings.fix_to_object


def is_fixed(tree: ShaderNodeTree) -> bool:
    """Whether the nodes fix the Surface mapping to the object."""
    group = getattr(tree.nodes.get(PROJECTION_NODE), "node_tree", None)
    return bool(group) and group.get(MARK) == SURFACE_ON_OBJECT


def is_outdated(tree: ShaderNodeTree) -> bool:
    """Whether an earlier release built the nodes."""
    return UNIT_NODE not in tree.nodes and STORED_UVS_NODE not in tree.nodes


def unit_of(tree: ShaderNodeTree) -> float:
    """The metres in the unit in which the nodes hold their lengths."""
    node: Node | None = tree.nodes.get(UNIT_NODE)
    return value_of(node.inputs[0]) if node else metres_in_a_unit()


def follow_stored_uvs(tree: ShaderNodeTree, objects: list[Object]) -> None:
    """Have the nodes read the UVs that Geometry Nodes store on these objects, by their name."""
    stored: Node | None = tree.nodes.get(STORED_UVS_NODE)
    if not isinstance(stored, ShaderNodeAttribute):
        return
    if name := next(filter(None, map(stored_uv_name, objects)), ""):
        stored.attribute_name = name
    # A Normal Map node has no second choice, so the name must suit all objects.
    tangents = name if name and all(has_uv_map(each, name) for each in objects) else ""
    for node in (each for each in tree.nodes if isinstance(each, ShaderNodeNormalMap)):
        if OURS in node and node.uv_map in ("", stored.attribute_name) and node.uv_map != tangents:
            node.uv_map = tangents


def place_texture(
    tree: ShaderNodeTree,
    tile_set: TileSet,
    settings: MaterialSettings,
    names: Collection[str],
) -> None:
    """Write those settings of PLACEMENT that are in `names` to their sockets."""
    aspect = tile_set.source_size[1] / tile_set.source_size[0]
    projection: Node | None = tree.nodes.get(PROJECTION_NODE)
    if projection and "Regular" in projection.inputs:
        set_value(projection.inputs["Regular"], is_regular(tile_set))
    if projection and "real_width" in names:
        width = settings.real_width / unit_of(tree)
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


def _geometry(graph: Graph, *, displaced: bool, shared: Operand | None) -> GraphNode:
    if displaced:
        inputs = {IN_EEVEE: engine_switch(graph), SHARED: shared or 0.0}
        tree = undisplaced_group()
        return graph.node("Group", "Surface", inputs, name=UNDISPLACED_NODE, node_tree=tree)
    return graph.node("NewGeometry", "Surface")


def _surface(
    graph: Graph, settings: MaterialSettings, stretch: Value, shared: Value | None
) -> tuple[dict[str, Value], tuple[Value, Value]]:
    """`shared` is given if the surface is displaced."""
    geometry = _geometry(graph, displaced=bool(shared), shared=shared)
    inputs: dict[str, Operand] = {
        name: geometry[name] for name in ("Position", "Normal", "True Normal")
    }
    inputs[STRETCH] = stretch
    if shared:
        inputs |= {"Displaced": 1.0, SHARED: shared}
    else:
        inputs["Exact"] = graph.math("SUBTRACT", 1.0, engine_switch(graph)).called("Is Cycles")
    tree = surface_group(fixed=settings.fix_to_object)
    laid = graph.node("Group", "Surface mapping", inputs, name=PROJECTION_NODE, node_tree=tree)
    return {name: laid[name] for name in (*LAYERS, WEIGHTS)}, (laid["Right"], laid["Up"])


def _box(
    graph: Graph, settings: MaterialSettings, stretch: Value, shared: Value | None
) -> tuple[dict[str, Value], tuple[Value, Value]]:
    """`shared` is given if the surface is displaced."""
    in_world, displaced = settings.mapping == "world", bool(shared)

    def gradient(axis: Value) -> Value:
        """Of the distance along an axis of the projection, in world space."""
        if in_world and not shared:
            return axis
        scaled = to_world(graph, axis, "VECTOR")
        on_object = scaled / graph.math("DOT_PRODUCT", scaled, scaled)
        return graph.mix(shared, axis, on_object) if in_world else on_object

    geometry = _geometry(graph, displaced=displaced, shared=shared if in_world else None)
    normal = geometry["Normal" if displaced else "True Normal"]
    if in_world:
        position = geometry["Position"]
    else:
        position = (geometry if displaced else graph.node("TexCoord", "Coordinates"))["Object"]
        spaces = {"vector_type": "NORMAL", "convert_from": "WORLD", "convert_to": "OBJECT"}
        normal = graph.node("VectorTransform", "To object space", {0: normal}, **spaces)[0]
    inputs = {"Position": position, "Normal": normal, STRETCH: stretch}
    box = graph.node(
        "Group", "Box projection", inputs, name=PROJECTION_NODE, node_tree=projection_group()
    )
    return {"Vector": box["Vector"]}, (gradient(box["Right"]), gradient(box["Up"]))
