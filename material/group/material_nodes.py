"""A material's own tree: coordinates, the tile group, and each role wired to the shader."""

from collections.abc import Collection

import bpy
from bpy.types import Image, Material, Node, ShaderNodeGroup, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings, ReliefSettings
from ..coordinates.projection import projected_normal
from ..coordinates.turning import turned_normal
from ..coordinates.undisplaced import IN_EEVEE, MOVES
from ..data.access import set_value, tree_of, value_of
from ..data.slots import objects_using
from ..layouts import nodes_of
from ..layouts.sampling import output_name
from ..layouts.slope import RISE, SLOPE, slope_bump_group
from ..nodes.graph import Graph, GraphNode, Value
from ..nodes.splicing import STANDS_FOR, Splice
from .derived_nodes import set_controls
from .mapping_nodes import (
    PLACEMENT,
    UNDISPLACED_NODE,
    follow_stored_uvs,
    lay_texture,
    place_texture,
    projected_slope,
    typed_placement,
    unit_of,
)
from .tile_group import TileGroup

DEFAULT_ROUGHNESS = 0.8
"""Without a roughness map. Photographed surfaces are nearly all matt; Blender's 0.5 looks wet."""
TILE_NODE_WIDTH = 200
"""Wide enough to show the names of the group's sockets whole."""
MAPPING = "tilewright_mapping"
"""On the tile node of a material that we wired: the mapping that it has."""
DEPTH_NODE = "Tilewright Displacement"
BUMP_NODE = "Tilewright Bump"
LENGTH_NODE = "Tilewright Depth"
GROUP_INPUTS = {
    "scale": "Scale",
    "tone_variation": "Tone Variation",
    "vary_objects": "Vary by Object",
}
SHADER_INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "alpha": "Alpha",
    "emission": "Emission Color",
    "specular": "Specular IOR Level",
    "normal": "Normal",
}


def new_material(name: str) -> Material:
    """Add a material with a matt Principled BSDF, and return it."""
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    set_value(_shader_nodes(material.node_tree)[0].inputs["Roughness"], DEFAULT_ROUGHNESS)
    return material


def wire_tiles(
    material: Material,
    group: ShaderNodeGroup,
    tile_set: TileSet,
    settings: MaterialSettings,
    *,
    new_maps: bool,
) -> None:
    """Build the nodes before and after a tile node, in place of those that we built earlier.

    `settings.mapping` must not be "auto". For `new_maps`, see `wire_maps`.
    """
    tree, layered = material.node_tree, settings.mapping == "surface"
    if layered:
        TileGroup(group.node_tree).set_layered(True)
    typed = typed_placement(tree)
    splice, graph = Splice(tree), Graph(tree)
    with graph.frame("Coordinates"):
        laid = lay_texture(graph, tile_set, settings, typed)
    with graph.frame("Tiles"):
        group.width = TILE_NODE_WIDTH
        splice.reconnect({"vector": laid.inputs["Vector"]})
        tiles = _feed_unlinked(graph.include(group), laid.inputs)
    maps = {role: tiles[output_name(role)] for role in tile_set.roles}
    one_relief = tile_set.derived.is_one_relief
    if one_relief and settings.relief == "displacement":
        # The moved surface has the slopes already.
        del maps["normal"]
    slope = tiles[SLOPE] if bumps_by_slope(tile_set) else None
    if laid.axes and RISE in group.outputs:
        with graph.frame("The height's slope"):
            slope = projected_slope(graph, tiles, laid)
    wire_maps(
        graph,
        maps,
        splice,
        vector=laid.inputs["Vector"],
        axes=laid.axes,
        angle=laid.angle,
        slope=slope,
        stretch=laid.stretch,
        new_maps=new_maps,
        new_normal=one_relief,
    )
    group[MAPPING] = settings.mapping
    follow_stored_uvs(tree, objects_using(material))
    apply_settings(material, group, tile_set, settings, (*PLACEMENT, "depth"))


def bumps_by_slope(tile_set: TileSet) -> bool:
    """Whether a Bump node on the set's height would be slow."""
    return "height" in tile_set.channels and nodes_of(tile_set).BUMP_IS_SLOW


def sample_images(
    graph: Graph,
    images: dict[str, Image],
    size: tuple[float, ...] = (1, 1),
    turn: float = 0,
    corner: tuple[float, ...] = (0, 0),
    *,
    vector: Value | None = None,
    uv_map: str = "",
) -> dict[str, Value]:
    """Add an Image Texture node for each role, and return their colours by role.

    Without a `vector` they read `uv_map` through a Mapping node, as the glTF and FBX exporters
    expect. `size`, `turn` (in radians) and `corner` then place the image in UV space.
    """
    if vector is None:
        with graph.frame("Coordinates"):
            placement = {"Location": (*corner, 0), "Rotation": (0, 0, turn), "Scale": (*size, 1)}
            uvs = graph.node("UVMap", "Coordinates", uv_map=uv_map)[0]
            # FBX takes every Mapping node for this inverse kind.
            mapping = graph.node("Mapping", "Mapping", {0: uvs}, vector_type="TEXTURE")
            vector = mapping.feed(placement)[0]
    with graph.frame("Images"):
        return {
            role: graph.node("TexImage", output_name(role), {0: vector}, image=image)["Color"]
            for role, image in images.items()
        }


def wire_maps(
    graph: Graph,
    maps: dict[str, Value],
    splice: Splice,
    *,
    vector: Value | None = None,
    axes: tuple[Value, Value] | None = None,
    angle: Value | None = None,
    slope: Value | None = None,
    stretch: Value | None = None,
    new_maps: bool = False,
    new_normal: bool = False,
    bump: bool = True,
) -> None:
    """Link each role's value where it went before, through normal, bump and displacement nodes.

    With `new_maps`, roles also go to the shader's free inputs, and with `new_normal` only that one
    does. `vector` is the texture coordinate and `axes` a projection's right and up, from which the
    texture is turned by `angle`. Without `bump` the normal map feeds the shader directly, as
    exporters need it to. `slope` is the height's, and gives the bump unless the artist has put
    nodes behind the height. `stretch` turns the depth into units of the rendered scene.
    """
    taken = maps | {
        role: Value(graph, each) for role, each in splice.feeders.items() if role in maps
    }
    given = taken | ({"vector": vector} if vector else {})
    undisplaced: Node | None = graph.tree.nodes.get(UNDISPLACED_NODE)
    before = GraphNode(graph, undisplaced) if undisplaced and axes else None
    if "normal" in maps or "height" in maps or {"ao", "color"} <= maps.keys():
        with graph.frame("Relief"):
            if "ao" in maps and "color" in maps:
                shaded = graph.mix(1.0, taken["color"], taken["ao"], blend_type="MULTIPLY")
                given["color"] = shaded.called("Ambient occlusion")
            if "normal" in maps:
                color = turned_normal(graph, taken["normal"], angle) if angle else taken["normal"]
                given["normal"] = (
                    projected_normal(graph, color, *axes)
                    if axes
                    else graph.node("NormalMap", "Normal", {"Color": color})[0]
                )
            by_slope = slope and taken["height"].socket == maps["height"].socket
            by_node = "height" in maps and bump and ("normal" in maps or before or (slope and axes))
            if by_slope or by_node:
                normal = given.get("normal") or graph.node("NewGeometry", "Surface")["Normal"]
            if slope and by_slope:
                both = {"Normal": normal, SLOPE: slope}
                node = graph.node("Group", "Bump", name=BUMP_NODE, node_tree=slope_bump_group())
                node.node[STANDS_FOR] = "BUMP"
                given["normal"] = node.feed(both)[0]
            elif by_node:
                # A normal map would override the bump that the Displacement output gives.
                both = {"Height": taken["height"], "Normal": normal}
                given["normal"] = graph.node("Bump", "Bump", both, name=BUMP_NODE)[0]
            if "height" in maps:
                height = {"Height": taken["height"]}
                given["displacement"] = graph.node(
                    "Displacement", "Height", height, name=DEPTH_NODE, space="WORLD"
                )[0]
            if "height" in maps and stretch:
                depth = graph.node("Math", "Depth", name=LENGTH_NODE, operation="MULTIPLY")
                depth.feed({1: stretch})
                for name, socket in ((DEPTH_NODE, "Scale"), (BUMP_NODE, "Distance")):
                    if name in graph.tree.nodes:
                        GraphNode(graph, graph.tree.nodes[name]).feed({socket: depth[0]})
            if before:
                given["normal"] = graph.mix(before[IN_EEVEE], normal, given["normal"])
                given["displacement"] = graph.math("SCALE", given["displacement"], before[MOVES])
    splice.reconnect(given)
    shader, output = splice.keep(*_shader_nodes(graph.tree))
    with graph.frame("Shader"):
        shading, finishing = graph.include(shader), graph.include(output)
        if "normal" in given and (new_normal or "normal" not in maps):
            _feed_unlinked(shading, {"Normal": given["normal"]})
        if new_maps:
            _feed_unlinked(
                shading, {SHADER_INPUTS[r]: given[r] for r in SHADER_INPUTS if r in given}
            )
            _feed_unlinked(finishing, {"Surface": shading[0]})
            if "displacement" in given:
                _feed_unlinked(finishing, {"Displacement": given["displacement"]})
            if "emission" in maps and value_of(shader.inputs["Emission Strength"]) == 0:
                set_value(shader.inputs["Emission Strength"], 1)
    graph.finish()
    splice.finish(taken, given)


def apply_settings(
    material: Material,
    group: ShaderNodeGroup,
    tile_set: TileSet,
    settings: MaterialSettings,
    names: Collection[str],
) -> None:
    """Write the settings in `names` to their sockets. Other sockets keep what was typed there."""
    for name in GROUP_INPUTS.keys() & names:
        set_value(group.inputs[GROUP_INPUTS[name]], getattr(settings, name))
    place_texture(tree_of(group), tile_set, settings, names)
    if ReliefSettings.schema().keys() & names:
        set_controls(group, tile_set.derived, settings)
    if "depth" in names or "relief" in names:
        apply_relief(material, settings, one_relief=tile_set.derived.is_one_relief)


def apply_relief(
    material: Material, settings: MaterialSettings, *, one_relief: bool = False
) -> None:
    """Set the depth, and choose between bump and displacement, if there is a height map.

    With `one_relief`, the normal map is the height's bump already.
    """
    displacement: Node | None = material.node_tree.nodes.get(DEPTH_NODE)
    bump: Node | None = material.node_tree.nodes.get(BUMP_NODE)
    if displacement:
        depth = settings.depth / unit_of(material.node_tree)
        if LENGTH_NODE in material.node_tree.nodes:
            set_value(material.node_tree.nodes[LENGTH_NODE].inputs[0], depth)
        set_value(displacement.inputs["Scale"], depth)
        if bump:
            set_value(bump.inputs["Distance"], depth)
            displacement.mute = settings.relief == "bump"
            bump.mute = not displacement.mute and UNDISPLACED_NODE not in material.node_tree.nodes
            bump.mute |= one_relief and displacement.mute
        material.displacement_method = "BOTH" if settings.relief == "displacement" else "BUMP"


def _shader_nodes(tree: ShaderNodeTree) -> tuple[Node, Node]:
    """The Principled BSDF and the output, added if missing. By type, as names are translated."""
    shader, output = (
        next((node for node in tree.nodes if node.bl_idname == kind), None) or tree.nodes.new(kind)
        for kind in ("ShaderNodeBsdfPrincipled", "ShaderNodeOutputMaterial")
    )
    return shader, output


def _feed_unlinked(node: GraphNode, inputs: dict[str, Value]) -> GraphNode:
    """A stored group may lack some of the inputs."""
    free = {each.name for each in node.node.inputs if not each.is_linked}
    return node.feed({name: each for name, each in inputs.items() if name in free})
