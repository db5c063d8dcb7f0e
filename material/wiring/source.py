"""Wiring one source: a Mapping group before its tile node, and a Relief group after it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

from bpy.types import Material, Node, ShaderNodeGroup, ShaderNodeTree

from ...engine.color.srgb import light_of
from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings, ReliefSettings
from ..coordinates.sharing import SHARED
from ..coordinates.stored_uvs import StoredUVs, stored_uvs_on, uvs_group
from ..data.access import set_value, tree_of, value_of
from ..data.datablocks import drop_group
from ..data.slots import objects_using
from ..group.blending import is_regular
from ..group.derived_nodes import set_controls
from ..group.finding import HELPER, setup_of, tile_nodes
from ..group.look_nodes import ROUGHNESS_SHIFT, VARIATION
from ..group.tile_group import TileGroup
from ..layouts import nodes_of
from ..layouts.sampling import output_name
from ..layouts.slope import RISE, SLOPE
from ..nodes.graph import Graph, GraphNode, Value
from ..nodes.layout import place_in_row
from ..properties.settings_properties import values_of
from .helpers import MAPPING, Splice, helpers_of, set_inputs, shader_of
from .mapping import ANGLE, AXES, PROPORTIONS, REGULAR, SIZE, Mapping, mapping_group
from .relief import DEPTH, Relief, relief_group, relief_roles
from .shader import first_shader, link_shader, material_output

TILE_INPUTS = {
    "scale": "Scale",
    "tone_variation": VARIATION,
    "tint": "Tint",
    "saturation": "Saturation",
    "brightness": "Brightness",
    "roughness_shift": ROUGHNESS_SHIFT,
    "vary_objects": "Vary by Object",
}
"""The settings that a tile node holds, each with its input."""
HELPER_SETTINGS = frozenset(
    ("mapping", "real_width", "rotation", "fix_to_object", "keep_proportions", "relief", "depth")
) | {"vary_objects"}
"""The settings that the helpers hold, or that decide which there are."""
MAPPING_NODE, RELIEF_NODE = "Tilewright Projection", "Tilewright Relief"


@dataclass(frozen=True)
class _Groups:
    """The helper groups that a source needs."""

    uvs: ShaderNodeTree | None
    mapping: ShaderNodeTree | None
    relief: ShaderNodeTree | None

    @classmethod
    def of(
        cls,
        tile_set: TileSet,
        settings: MaterialSettings,
        stored: StoredUVs,
        *,
        own_height: bool,
        is_moved: bool,
    ) -> Self:
        """Return the groups.

        `own_height` is false if the artist changed the height's link. `is_moved` says that this
        source or another displaces the surface.
        """
        kind, is_uv = settings.mapping, settings.mapping == "uv"
        is_displaced = settings.relief == "displacement" and "height" in tile_set.maps
        is_turned = bool(settings.rotation) or (settings.keep_proportions and is_uv)
        is_fixed = settings.fix_to_object and kind == "surface"
        # Asking can hang Mesa's software driver, so it is done only where the answer matters.
        asks = is_moved and (settings.vary_objects or kind in ("world", "surface"))
        mapping = Mapping(kind, is_fixed, is_moved, is_turned, asks)
        takes = relief_roles(tile_set.maps)
        if "height" in tile_set.channels and own_height:
            is_slow = nodes_of(tile_set).BUMP_IS_SLOW
            takes += (SLOPE.lower(),) * is_slow if is_uv else (RISE.lower(),)
        if {"normal", "height"} & set(takes):
            directions = (ANGLE,) * is_turned if is_uv else AXES
            takes += tuple(name.lower() for name in directions)
        relief = Relief(takes, is_displaced, tile_set.derived.is_one_relief, stored.tangents)
        return cls(
            uvs_group(stored.name, asks) if is_uv else None,
            mapping_group(mapping) if is_turned or not is_uv else None,
            relief_group(relief) if takes else None,
        )


def wire_source(
    material: Material,
    tiles: ShaderNodeGroup,
    settings: MaterialSettings,
    *,
    new_maps: bool,
    shader: Node | None = None,
) -> None:
    """Give a tile node the helpers that the settings need, unless it has them already.

    `settings.mapping` must not be "auto". With `new_maps`, all maps go to the shader's free inputs.
    That is the one that the node reaches, unless `shader` names one.
    """
    tree, group = tree_of(tiles), TileGroup(tiles.node_tree)
    group.update(two_projections=group.has_two_projections or settings.mapping == "surface")
    tile_set, splice = group.tile_set, Splice(tree, helpers_of(tiles))
    stored = stored_uvs_on(objects_using(material) if settings.mapping == "uv" else [])
    height = splice.feeders.get("height")
    others = (each for each in tile_nodes(material.node_tree) if each != tiles)
    is_displaced = settings.relief == "displacement" and "height" in tile_set.maps
    is_moved = is_displaced or any(map(_is_displaced, others))
    own_height = not height or height.node == tiles
    groups = _Groups.of(tile_set, settings, stored, own_height=own_height, is_moved=is_moved)
    earlier = {held for each in splice.helpers if (held := getattr(each, "node_tree", None))}
    is_loose = any(each.type not in ("GROUP", "MAPPING") for each in splice.helpers)
    if not (new_maps or is_loose) and earlier == set(filter(None, vars(groups).values())):
        return
    is_alone = len(list(tile_nodes(tree))) == 1
    shader = shader or shader_of(tiles) or (first_shader(tree) if is_alone else None)
    if tree.nodes.active in splice.helpers:
        # The panel shows the source whose node is active.
        tree.nodes.active = tiles
    splice.remove()
    before, after, given = _add_helpers(Graph(tree), tiles, tile_set, groups, splice)
    set_inputs([*before, *after], _helper_values(tile_set, settings) | splice.values)
    if shader:
        shown = {role for role in given if new_maps or role not in splice.gave | set(tile_set.maps)}
        shown |= {"normal"} & given.keys() - splice.gave
        link_shader(tree, shader, {role: given[role] for role in shown}, instead_of=[tiles])
    if is_alone and (is_loose or MAPPING not in tiles):
        after += filter(None, (shader, material_output(tree)))
    if is_loose and tiles.parent and tiles.parent.get(HELPER):
        tree.nodes.remove(tiles.parent)
    place_in_row(before, tiles, after)
    tiles[MAPPING] = settings.mapping
    for each in earlier:
        drop_group(each)
    if "height" in tile_set.maps:
        material.displacement_method = "BOTH" if is_moved else "BUMP"


def settings_of(tiles: ShaderNodeGroup) -> MaterialSettings:
    """Return the settings in a tile node's setup, with the mapping that the node is wired for."""
    values = values_of(setup_of(tiles.node_tree), MaterialSettings)
    return MaterialSettings(**values | {"mapping": tiles.get(MAPPING, values["mapping"])})


def apply_settings(
    tiles: ShaderNodeGroup, settings: MaterialSettings, names: Collection[str]
) -> None:
    """Write the settings in `names` to their sockets. Other sockets keep what was typed there."""
    group = TileGroup(tiles.node_tree)
    tile_set, held = group.tile_set, TILE_INPUTS.keys() & names
    if any(TILE_INPUTS[name] not in tiles.inputs for name in held):
        group.update()
    # A stored material that varies already keeps its kind of variation.
    is_free = group.options.has_drifts or not value_of(tiles.inputs[VARIATION])
    if "tone_variation" in held and settings.tone_variation and is_free:
        group.update(has_drifts=True)
    if "roughness_shift" in held and "roughness" not in tile_set.maps:
        _shift_roughness(tiles, settings.roughness_shift - value_of(tiles.inputs[ROUGHNESS_SHIFT]))
    for name in held:
        value = (*light_of(settings.tint), 1) if name == "tint" else getattr(settings, name)
        set_value(tiles.inputs[TILE_INPUTS[name]], value)
    if ReliefSettings.schema().keys() & names:
        set_controls(tiles, tile_set.derived, settings)
    if MAPPING in tiles:
        owners = {SIZE: "real_width", ANGLE: "rotation", DEPTH: "depth"}
        values = _helper_values(tile_set, settings).items()
        set_inputs(
            helpers_of(tiles), {n: v for n, v in values if n not in owners or owners[n] in names}
        )


def _shift_roughness(tiles: ShaderNodeGroup, shift: float) -> None:
    """Without a roughness map, the control moves the number in the shader."""
    if shift and (shader := shader_of(tiles)):
        socket = shader.inputs["Roughness"]
        set_value(socket, value_of(socket) + shift)


def _is_displaced(tiles: ShaderNodeGroup) -> bool:
    is_wired = MAPPING in tiles and "Height" in tiles.outputs
    return is_wired and setup_of(tiles.node_tree).relief == "displacement"


def _helper_values(tile_set: TileSet, settings: MaterialSettings) -> dict[str, Any]:
    aspect = tile_set.source_size[1] / tile_set.source_size[0]
    return {
        SIZE: (settings.real_width, settings.real_width * aspect, 1),
        PROPORTIONS: (1, aspect if settings.keep_proportions else 1, 1),
        REGULAR: is_regular(tile_set),
        ANGLE: math.radians(settings.rotation),
        DEPTH: settings.depth,
    }


def _add_helpers(
    graph: Graph, tiles: ShaderNodeGroup, tile_set: TileSet, groups: _Groups, splice: Splice
) -> tuple[list[Node], list[Node], dict[str, Value]]:
    """Return the new nodes before and after the tile node, and the finished values by role."""
    before, laid = [], {}
    if groups.uvs:
        uvs = graph.group(groups.uvs, "UVs")
        placed = graph.node("Mapping", "Mapping", {"Vector": uvs["UV"]})
        before += [uvs.node, placed.node]
        laid = {"vector": placed[0]} | ({"shared": uvs[SHARED]} if SHARED in uvs else {})
    if groups.mapping:
        inputs = {"Vector": laid["vector"]} if laid else {}
        mapped = graph.group(groups.mapping, "Turn" if laid else "Mapping", inputs)
        mapped.node.name = MAPPING_NODE
        before.append(mapped.node)
        laid |= {each.name.lower(): mapped[each.name] for each in mapped.node.outputs}
    splice.finish(laid)
    node = GraphNode(graph, tiles)
    free = (each.name for each in tiles.inputs if not each.is_linked)
    node.feed({name: laid[name.lower()] for name in free if name.lower() in laid})
    for each in before:
        splice.adopt(each, {}, laid)

    maps = {role: node[output_name(role)] for role in tile_set.roles}
    maps |= {role: Value(graph, each) for role, each in splice.feeders.items() if role in maps}
    if not groups.relief:
        splice.finish(maps)
        return before, [], maps
    relief = graph.group(groups.relief, "Relief")
    relief.node.name = RELIEF_NODE
    offered = {name.lower(): node[name] for name in (SLOPE, RISE) if name in node} | laid | maps
    names = (each.name for each in relief.node.inputs)
    relief.feed({name: offered[name.lower()] for name in names if name.lower() in offered})
    given = maps | {each.name.lower(): relief[each.name] for each in relief.node.outputs}
    splice.adopt(relief.node, maps, given)
    splice.finish(given)
    return before, [relief.node], given
