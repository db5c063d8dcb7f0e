"""A material's own tree: coordinates, the tile group, and each role wired to the shader."""

from typing import Any

import bpy

from ...engine.settings import MaterialSettings
from ...engine.tileset.model import TileSet
from .graph import Graph, Node, Value
from .projection import projected_normal, projection_group
from .tiles import output_name

OURS = "tilewright_wiring"
"""Marks the helper nodes that may be rebuilt. Nodes that the user added are never touched."""
MAPPING = "tilewright_mapping"
"""On the tile node of a material that we wired: the mapping that it has."""
DEPTH_NODE = "Tilewright Displacement"
PROJECTION_NODE = "Tilewright Projection"
SHADER_INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "alpha": "Alpha",
    "emission": "Emission Color",
    "specular": "Specular IOR Level",
    "normal": "Normal",
}


def new_material(name: str) -> Any:
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    # Photographed surfaces are nearly all matt.
    _shader_nodes(material.node_tree)[0].inputs["Roughness"].default_value = 0.8
    return material


def wire_tiles(material: Any, group: Any, tile_set: TileSet, settings: MaterialSettings) -> None:
    """Connect a tile group's node. `settings.mapping` must not be "auto"."""
    tree = material.node_tree
    for node in [node for node in tree.nodes if node.get(OURS)]:
        tree.nodes.remove(node)
    shader, output = _shader_nodes(tree)
    kept = {node.name for node in tree.nodes}
    graph = Graph(tree)

    with graph.frame("Coordinates"):
        vector, axes = _coordinates(graph, settings.mapping)
    with graph.frame("Tiles"):
        group.width = 200
        tiles = _feed_unlinked(graph.adopt(group), {"Vector": vector})
    maps = {role: tiles[output_name(role)] for role in tile_set.maps}
    wire_maps(graph, shader, output, maps, axes)
    group[MAPPING] = settings.mapping
    for node in tree.nodes:
        if node.name not in kept:
            node[OURS] = True
    apply_settings(material, group, tile_set, settings)


def wire_plain(material: Any, images: dict[str, Any], scale: tuple[float, float]) -> None:
    """Connect one image for each role, in the forms that the glTF and FBX exporters know."""
    graph = Graph(material.node_tree)
    with graph.frame("Coordinates"):
        coordinates = graph.node("TexCoord", "Coordinates")["UV"]
        # FBX takes every Mapping node for this inverse kind.
        inputs = {0: coordinates, "Scale": (1 / scale[0], 1 / scale[1], 1.0)}
        vector = graph.node("Mapping", "Mapping", inputs, vector_type="TEXTURE")[0]
    with graph.frame("Images"):
        nodes = {
            role: graph.node("TexImage", output_name(role), {0: vector}, image=image)
            for role, image in images.items()
        }
    maps = {role: node["Color"] for role, node in nodes.items()}
    wire_maps(graph, *_shader_nodes(material.node_tree), maps, None)


def wire_maps(
    graph: Graph, shader: Any, output: Any, maps: dict[str, Value], axes: tuple[Value, Value] | None
) -> None:
    finishing = {}
    if "normal" in maps or "height" in maps or {"ao", "color"} <= maps.keys():
        with graph.frame("Relief"):
            if "ao" in maps and "color" in maps:
                shaded = graph.mix(1.0, maps["color"], maps["ao"], blend_type="MULTIPLY")
                maps["color"] = shaded.called("Ambient occlusion")
            if "normal" in maps and axes:
                maps["normal"] = projected_normal(graph, maps["normal"], *axes)
            elif "normal" in maps:
                maps["normal"] = graph.node("NormalMap", "Normal", {"Color": maps["normal"]})[0]
            if "height" in maps:
                height = {"Height": maps["height"]}
                finishing["Displacement"] = graph.node(
                    "Displacement", "Height", height, name=DEPTH_NODE, space="WORLD"
                )[0]
    with graph.frame("Shader"):
        inputs = {SHADER_INPUTS[role]: maps[role] for role in SHADER_INPUTS if role in maps}
        if "emission" in maps and shader.inputs["Emission Strength"].default_value == 0:
            shader.inputs["Emission Strength"].default_value = 1
        finishing["Surface"] = _feed_unlinked(graph.adopt(shader), inputs)[0]
        _feed_unlinked(graph.adopt(output), finishing)
    graph.finish()


def apply_settings(
    material: Any, group: Any, tile_set: TileSet, settings: MaterialSettings
) -> None:
    """The settings that are plain values in the tree."""
    group.inputs["Scale"].default_value = settings.scale
    group.inputs["Tone Variation"].default_value = settings.tone_variation
    group.inputs["Vary by Object"].default_value = settings.vary_objects
    if projection := group.id_data.nodes.get(PROJECTION_NODE):
        width = settings.real_width / _metres_in_a_unit()
        height = width * tile_set.source_size[1] / tile_set.source_size[0]
        projection.inputs["Size"].default_value = (width, height, 1)
    apply_relief(material, settings)


def apply_relief(material: Any, settings: MaterialSettings) -> None:
    if displacement := material.node_tree.nodes.get(DEPTH_NODE):
        displacement.inputs["Scale"].default_value = settings.depth / _metres_in_a_unit()
        material.displacement_method = "BOTH" if settings.relief == "displacement" else "BUMP"


def _metres_in_a_unit() -> float:
    scene = bpy.context.scene
    return scene.unit_settings.scale_length if scene else 1.0


def _shader_nodes(tree: Any) -> tuple[Any, Any]:
    """Found by type, since node names are translated."""
    shader, output = (
        next((node for node in tree.nodes if node.bl_idname == kind), None) or tree.nodes.new(kind)
        for kind in ("ShaderNodeBsdfPrincipled", "ShaderNodeOutputMaterial")
    )
    return shader, output


def _feed_unlinked(node: Node, inputs: dict[str, Value]) -> Node:
    return node.feed(
        {name: each for name, each in inputs.items() if not node.node.inputs[name].is_linked}
    )


def _coordinates(graph: Graph, mapping: str) -> tuple[Value, tuple[Value, Value] | None]:
    """The texture vector, and for a projection its right and up in world space."""
    if mapping == "uv":
        return graph.node("Mapping", "Mapping", {0: graph.node("TexCoord", "Coordinates")["UV"]})[
            0
        ], None

    def converted(value: Value, kind: str, source: str, target: str) -> Value:
        if mapping == "world":
            return value
        spaces = {"vector_type": kind, "convert_from": source, "convert_to": target}
        return graph.node("VectorTransform", f"To {target.lower()} space", {0: value}, **spaces)[0]

    geometry = graph.node("NewGeometry", "Surface")
    position = (
        geometry["Position"]
        if mapping == "world"
        else graph.node("TexCoord", "Coordinates")["Object"]
    )
    inputs = {
        "Position": position,
        "Normal": converted(geometry["True Normal"], "NORMAL", "WORLD", "OBJECT"),
    }
    box = graph.node(
        "Group", "Box projection", inputs, name=PROJECTION_NODE, node_tree=projection_group()
    )
    right, up = (converted(box[name], "VECTOR", "OBJECT", "WORLD") for name in ("Right", "Up"))
    return box["Vector"], (right, up)
