"""Linking a material's layers in the order of its list, and giving their nodes their numbers."""

from collections.abc import Iterable

from bpy.types import Material, NodeSocket, Object, ShaderNodeGroup, ShaderNodeTree

from ...engine.color.srgb import light_of
from ..data.access import set_value, tree_of, value_of
from ..data.datablocks import drop_group
from ..data.linking import is_foreign
from ..data.slots import objects_using
from ..group.finding import HELPER, setup_of
from ..group.group_nodes import LEVEL, MATCH, WAIT
from ..group.locking import why_locked
from ..group.palette import LUMINANCE, Palette
from ..group.tile_group import TileGroup
from ..wiring.helpers import MAPPING, helpers_of
from ..wiring.shader import material_output
from ..wiring.source import settings_of, wire_source
from . import uniforms
from .cover import Cover, cover_group
from .model import COVER, MIX, PLAIN, Layer, layers_of, list_of, shown_layers
from .paint import copy_weights
from .rules import cover_numbers
from .samplers import Samplers

MOST_MATCH = 8.0
"""The largest gain of Match Below. More would turn a dark source's noise into colours."""


def restack(material: Material) -> None:
    """Bring all nodes of a layered material in line with its list. Others stay as they are."""
    layers = [each for each in layers_of(material) if each.is_whole]
    if not layers or is_foreign(material):
        return
    samplers = Samplers(material)
    sources = [each.tiles for each in layers if each.tiles]
    is_displaced = material.displacement_method != "BUMP"
    for tiles in (each for each in sources if not why_locked(each.node_tree)):
        group = TileGroup(tiles.node_tree)
        is_merged = samplers.needs_merging or group.options.is_merged
        group.update(is_layer=True, is_merged=is_merged, is_displaced=is_displaced)
        if MAPPING in tiles:
            # Whether another layer displaces the surface decides this one's mapping too.
            wire_source(material, tiles, settings_of(tiles), new_maps=False)
    below = None
    for layer in layers:
        _link_source(layer)
        _link_below(layer, below if layer.entry.shown else None)
        below = layer if layer.entry.shown else below
    tree, output = material.node_tree, material_output(material.node_tree)
    if below and output:
        top = below.node(MIX)
        _feed(output.inputs["Surface"], top.outputs["Shader"])
        feeders = (link.from_node for link in tree.links if link.to_socket.name == "Displacement")
        is_artists = any(not each.get(HELPER) and each not in _mixes(layers) for each in feeders)
        moves = is_artists or material.displacement_method != "BUMP"
        _feed(output.inputs["Displacement"], top.outputs["Displacement"] if moves else None)
    set_covers(material)
    is_too_large = uniforms.uniform_bytes(material) > uniforms.MOST_BYTES
    list_of(material).warning = uniforms.TOO_MANY if is_too_large else samplers.warning
    supply_paint(objects_using(material))


def set_covers(material: Material) -> None:
    """Write the layers' settings to their nodes. This is quick enough for a slider."""
    if not (layers := shown_layers(material)) or is_foreign(material):
        return
    below = None
    first = next((each.tiles for each in layers if each.tiles), None)
    is_projected = first and first.get(MAPPING) in ("world", "surface")
    is_fixed = not is_projected or setup_of(first.node_tree).fix_to_object
    is_displaced = material.displacement_method != "BUMP"
    for layer in layers:
        settings, cover = layer.settings, layer.node(COVER)
        attribute = settings.attribute * (settings.where == "paint")
        kind = Cover(settings.where, attribute, settings.thickness > 0, is_displaced, is_fixed)
        _use_group(cover, cover_group(Cover() if below is None else kind))
        _write(cover, cover_numbers(settings))
        own = _mean_color(layer)
        gains = tuple(
            min(max(wanted / max(has, 1e-4), 1 / MOST_MATCH), MOST_MATCH) ** settings.match
            for wanted, has in zip(below or own, own, strict=True)
        )
        below = tuple(has * gain for has, gain in zip(own, gains, strict=True))
        if plain := layer.node(PLAIN):
            _write(plain, {"Color": (*below, 1), "Is Stain": float(settings.opacity < 1)})
        elif layer.tiles and MATCH in layer.tiles.inputs:
            _write(layer.tiles, {MATCH: (*gains, 1)})


def supply_paint(objects: Iterable[Object]) -> None:
    """Let the shaders of these objects read the vertex groups that their layers name."""
    for target in (each for each in objects if each.type == "MESH" and not is_foreign(each)):
        layers = (each for slot in target.material_slots for each in layers_of(slot.material))
        copy_weights(
            target, (each.entry.attribute for each in layers if each.entry.where == "paint")
        )


def _mixes(layers: list[Layer]) -> list[ShaderNodeGroup | None]:
    return [each.node(MIX) for each in layers]


def _link_source(layer: Layer) -> None:
    """Link what a source gives to those inputs of its layer's nodes that are free."""
    cover, mix, tiles = layer.node(COVER), layer.node(MIX), layer.tiles
    for node in (tiles, *helpers_of(tiles)) if tiles else ():
        names = [(cover, LEVEL)] if node == tiles else [(cover, "Normal"), (mix, "Displacement")]
        for taker, name in names:
            if name in node.outputs and not taker.inputs[name].is_linked:
                _feed(taker.inputs[name], node.outputs[name])


def _link_below(layer: Layer, below: Layer | None) -> None:
    cover, mix, tiles = layer.node(COVER), layer.node(MIX), layer.tiles
    level = below.node(COVER).outputs[LEVEL] if below else None
    _feed(cover.inputs["Below"], level)
    for name, output in (("Below", "Shader"), ("Below Displacement", "Displacement")):
        _feed(mix.inputs[name], below.node(MIX).outputs[output] if below else None)
    if plain := layer.node(PLAIN):
        _feed(plain.inputs["Below"], level)
    if tiles and WAIT in tiles.inputs:
        _feed(tiles.inputs[WAIT], level)


def _feed(socket: NodeSocket, output: NodeSocket | None) -> None:
    """Give an input this link or none. One that it has already stays, which spares a recompile."""
    links = tree_of(socket.node).links
    if output is None:
        for link in socket.links:
            links.remove(link)
    elif [link.from_socket for link in socket.links] != [output]:
        links.new(output, socket)


def _use_group(node: ShaderNodeGroup, tree: ShaderNodeTree) -> None:
    if (earlier := node.node_tree) != tree:
        node.node_tree = tree
        drop_group(earlier)


def _write(node: ShaderNodeGroup, values: dict[str, object]) -> None:
    for name, value in values.items():
        set_value(node.inputs[name], value)


def _mean_color(layer: Layer) -> tuple[float, ...]:
    """Return a layer's mean colour as its look controls leave it, linear."""
    if not (tiles := layer.tiles) or "Tint" not in tiles.inputs:
        return light_of(layer.entry.color) if layer.entry.color else Palette.color
    mean = (TileGroup(tiles.node_tree).options.palette or Palette()).color
    tint, saturation, brightness = (
        value_of(tiles.inputs[name]) for name in ("Tint", "Saturation", "Brightness")
    )
    grey = sum(each * weight for each, weight in zip(mean, LUMINANCE, strict=True))
    return tuple(
        max(grey + saturation * (each - grey), 0) * tint[n] * brightness
        for n, each in enumerate(mean)
    )
