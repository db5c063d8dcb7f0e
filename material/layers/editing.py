"""Adding layers to a material's list, moving them, and removing them."""

from collections.abc import Iterable
from dataclasses import asdict

from bpy.types import Material, Node, NodeSocket, ShaderNodeGroup, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.naming.roles import plain_name
from ...engine.settings import LayerSettings, MaterialSettings
from ...engine.settings.layers import MOST_LAYERS
from ..data.access import add_node, set_value, tree_of, value_of
from ..data.datablocks import drop_group, short
from ..data.slots import objects_using
from ..group.finding import LAYER, tile_nodes, uses_of
from ..group.locking import refuse_if_locked
from ..group.tile_group import TileGroup
from ..nodes.graph import Graph, GraphNode, Value
from ..nodes.layout import GAP, estimated_height, place_in_row
from ..nodes.links import Links, reached
from ..properties.assigning import silently
from ..properties.settings_properties import assign
from ..wiring.helpers import shader_of
from ..wiring.shader import DEFAULT_ROUGHNESS, material_output
from ..wiring.source import apply_settings, wire_source
from .cover import Cover, cover_group, layer_group
from .model import (
    COVER,
    FORMAT,
    MIX,
    PLAIN,
    TILES,
    Layer,
    activate,
    layers_of,
    list_of,
    refuse_if_fixed,
)
from .plain import plain_group
from .stack import restack, supply_paint

DUSTY = 0.9
"""A plain colour that is rougher gets little gloss, in which a dark one would turn grey."""


def refuse_another_layer(material: Material) -> None:
    """Raise InputError unless the material can take one more layer."""
    refuse_if_fixed(material)
    for node in tile_nodes(material.node_tree):
        refuse_if_locked(node.node_tree)
    if len(layers_of(material)) >= MOST_LAYERS:
        raise InputError(
            f"'{material.name}' has {MOST_LAYERS} layers, which is the most. Remove one first."
        )
    if not _surface_of(material):
        raise InputError(
            f"Nothing is linked to the Surface output of '{material.name}'. Link its shader first."
        )


def add_source(
    material: Material,
    group: TileGroup,
    style: MaterialSettings,
    settings: LayerSettings,
    name: str,
) -> Layer:
    """Put a tile group on top. `style.mapping` must not be "auto"."""
    layer, shader = _new_layer(material, settings, name, DEFAULT_ROUGHNESS)
    tiles = add_node(material.node_tree, ShaderNodeGroup)
    tiles.node_tree, tiles.label = group.tree, layer.entry.name
    tiles.location = shader.location.x - 3 * (shader.width + GAP), shader.location.y
    layer.claim(tiles, TILES)
    group.update(is_layer=True, two_projections=style.mapping == "surface")
    wire_source(material, tiles, style, new_maps=True, shader=shader)
    apply_settings(tiles, style, MaterialSettings.schema())
    return _finish(layer, shader)


def add_plain(material: Material, settings: LayerSettings, name: str, roughness: float) -> Layer:
    """Put a plain colour on top."""
    layer, shader = _new_layer(material, settings, name, roughness)
    plain = (graph := Graph(material.node_tree)).group(plain_group(), layer.entry.name)
    plain.node.location = shader.location.x - plain.node.width - GAP, shader.location.y
    layer.claim(plain.node, PLAIN)
    GraphNode(graph, shader).feed({"Base Color": plain["Color"], "Normal": plain["Normal"]})
    if roughness > DUSTY:
        set_value(shader.inputs["Specular IOR Level"], 0.1)
    return _finish(layer, shader)


def move_layer(material: Material, number: int, place: int) -> None:
    """Move the layer of this number, from 0 at the bottom, to another place."""
    refuse_if_fixed(material)
    list_of(material).entries.move(number, place)
    _put_in_order(material)
    restack(material)
    activate(layers_of(material)[place])


def remove_layer(material: Material, number: int) -> None:
    """Delete a layer and its nodes. The last one left becomes a material of one source again."""
    refuse_if_fixed(material)
    tree, others = material.node_tree, layers_of(material)
    layer = others.pop(number)
    if all(each.entry.color for each in others):
        raise InputError(
            f"'{layer.entry.name}' is the only source of '{material.name}'. Add another first."
        )
    kept = {node for each in others for node in _nodes_of(each)}
    _delete(tree, _nodes_of(layer) - kept)
    list_of(material).entries.remove(number)
    if not any(each.entry.shown for each in layers_of(material)):
        with silently():
            layers_of(material)[0].entry.shown = True
    _put_in_order(material)
    restack(material)
    activate(layers_of(material)[max(number - 1, 0)])
    if len(others) == 1:
        _dissolve(layers_of(material)[0])


def _surface_of(material: Material) -> NodeSocket | None:
    output = material_output(material.node_tree)
    return _feeder(output.inputs["Surface"]) if output else None


def _feeder(socket: NodeSocket) -> NodeSocket | None:
    return socket.links[0].from_socket if socket.is_linked else None


def _new_entry(material: Material, settings: LayerSettings, name: str) -> Layer:
    listed = list_of(material)
    key = max((each.key for each in listed.entries), default=0) + 1
    with silently():
        listed.format = FORMAT
        assign(entry := listed.entries.add(), asdict(settings) | {"key": key, "name": short(name)})
    return Layer(material, entry)


def _new_layer(
    material: Material, settings: LayerSettings, name: str, roughness: float
) -> tuple[Layer, Node]:
    """Return a new entry at the top of the list, and its shader, in a row above all nodes."""
    tree = material.node_tree
    if not layers_of(material):
        _make_bottom_layer(material)
    top = max(node.location.y for node in tree.nodes if not node.parent)
    shader = Graph(tree).node("BsdfPrincipled", "", {"Roughness": roughness}).node
    left = _surface_of(material).node.location.x - 2 * GAP - shader.width - 180
    shader.location, shader.select = (left, top + estimated_height(shader)), False
    return _new_entry(material, settings, name), shader


def _make_bottom_layer(material: Material) -> None:
    """Enter what the material shows now as its first layer."""
    tree, surface = material.node_tree, _surface_of(material)
    output, first = material_output(tree), next(tile_nodes(tree))
    for node in tree.nodes:
        # Nodes that were pasted from a layered material bring its marks.
        node.pop(LAYER, None)
    layer = _new_entry(
        material, LayerSettings(), plain_name(TileGroup(first.node_tree).tile_set.name)
    )
    is_own = tree_of(first) == tree
    if is_own:
        layer.claim(first, TILES)
    displacement = _feeder(output.inputs["Displacement"])
    mix = _add_nodes(layer, surface, shader_of(first) if is_own else None)
    if displacement:
        tree.links.new(displacement, mix.inputs["Displacement"])
    tree.links.new(mix.outputs["Shader"], output.inputs["Surface"])
    output.location.x = max(output.location.x, mix.location.x + mix.width + 2 * GAP)


def _add_nodes(layer: Layer, surface: NodeSocket, shader: Node | None) -> Node:
    """Add a Cover node, through which the shader's normal runs, and a Layer node to return."""
    graph = Graph(layer.material.node_tree)
    cover = graph.group(cover_group(Cover()), f"{layer.entry.name}: where")
    inputs = {name: cover[name] for name in ("Share", "Shade", "Lift")}
    mix = graph.group(layer_group(), "Layer", inputs | {"Shader": Value(graph, surface)})
    if shader:
        if normal := _feeder(shader.inputs["Normal"]):
            cover.feed({"Normal": Value(graph, normal)})
        GraphNode(graph, shader).feed({"Normal": cover["Normal"]})
    for node, part in ((cover.node, COVER), (mix.node, MIX)):
        layer.claim(node, part)
    # The panel writes these numbers, so they would only be in the way.
    for socket in list(cover.node.inputs)[3:]:
        socket.hide = True
    place_in_row([], surface.node, [cover.node, mix.node])
    return mix.node


def _finish(layer: Layer, shader: Node) -> Layer:
    _add_nodes(layer, shader.outputs[0], shader)
    restack(layer.material)
    activate(layer)
    return layer


def _nodes_of(layer: Layer) -> set[Node]:
    """Return the nodes that lead to a layer's own, short of those of other layers."""
    tree, mark = layer.material.node_tree, f" {layer.entry.key}"
    before = Links(tree).before

    def onward(node: Node) -> list[Node]:
        return [each for each in before[node] if each.get(LAYER, mark).endswith(mark)]

    marked = (node for node in tree.nodes if node.get(LAYER, "").endswith(mark))
    return {node for each in marked for node in reached(each, onward)}


def _delete(tree: ShaderNodeTree, nodes: Iterable[Node]) -> None:
    """Delete nodes, and the groups and images that only they used."""
    for node in nodes:
        group = getattr(node, "node_tree", None)
        tree.nodes.remove(node)
        drop_group(group)


def _dissolve(layer: Layer) -> None:
    """Link the only layer's shader straight to the output, and end the list."""
    material, tiles = layer.material, layer.tiles
    tree, nodes = material.node_tree, {layer.node(COVER), layer.node(MIX)} - {None}
    output = material_output(tree)
    for link in [each for each in tree.links if each.from_node in nodes]:
        passed: NodeSocket | None = link.from_node.inputs.get(link.from_socket.name)
        if link.to_node not in nodes and passed and (feeder := _feeder(passed)):
            tree.links.new(feeder, link.to_socket)
    if output and layer.is_whole and (moved := _feeder(layer.node(MIX).inputs["Displacement"])):
        tree.links.new(moved, output.inputs["Displacement"])
    _delete(tree, nodes)
    list_of(material).entries.clear()
    supply_paint(objects_using(material))
    if tiles:
        del tiles[LAYER]
        if not any(layers_of(each) for each, _ in uses_of(tiles.node_tree)):
            TileGroup(tiles.node_tree).update(is_layer=False, is_merged=False, is_displaced=False)


def _put_in_order(material: Material) -> None:
    """Make the bottom layer's tile node the first in the tree, which is where scripts look."""
    tree = material.node_tree
    sources = [each.tiles for each in layers_of(material) if each.tiles]
    if sources == [node for node in tree.nodes if node in sources]:
        return
    for old in sources[1:]:
        # Blender lists nodes as they were made.
        new, name = add_node(tree, ShaderNodeGroup), old.name
        for attribute in ("node_tree", "label", "parent", "location", "width", "select"):
            setattr(new, attribute, getattr(old, attribute))
        for key, value in old.items():
            new[key] = value
        for socket, held in zip(new.inputs, old.inputs, strict=True):
            set_value(socket, value_of(held))
            if feeder := _feeder(held):
                tree.links.new(feeder, socket)
        for socket, held in zip(new.outputs, old.outputs, strict=True):
            for taker in [link.to_socket for link in held.links]:
                tree.links.new(socket, taker)
        tree.nodes.remove(old)
        new.name = name
