"""Ordinary images on a shader, through the loose nodes that exporters understand."""

from bpy.types import Image, Node

from ..coordinates.scene_units import metres_in_a_unit
from ..layouts.sampling import output_name
from ..nodes.graph import Graph, Value
from .helpers import Splice
from .relief import CONTROLS, DEPTH, Relief, add_relief, relief_roles
from .shader import first_shader, link_shader, material_output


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
    splice: Splice | None = None,
    *,
    bump: bool = True,
    tangents: str = "",
) -> None:
    """Link each role's value to the shader, or where the removed helpers of a `splice` led.

    Without `bump`, the normal map feeds the shader directly, as exporters need it to, and the
    height goes to the output. `tangents` names the UV map along which the normal map is read.
    """
    tree = graph.tree
    feeders, values = (splice.feeders, splice.values) if splice else ({}, {})
    taken = maps | {role: Value(graph, each) for role, each in feeders.items() if role in maps}
    controls = {
        name: values.get(name, socket["default_value"])
        for sockets in CONTROLS.values()
        for name, socket in sockets.items()
    }
    controls[DEPTH] /= metres_in_a_unit()
    relief = Relief(relief_roles(maps), is_displaced=not bump, tangents=tangents)
    with graph.frame("Relief"):
        given = taken | add_relief(graph, relief, {r: taken[r] for r in relief.takes}, controls)
    if not bump and "normal" not in maps:
        given.pop("normal", None)
    shader = first_shader(tree)
    if splice:
        splice.finish(given)
    elif shader:
        link_shader(tree, shader, given)
    with graph.frame("Shader"):
        ends: list[Node | None] = [shader, material_output(tree)]
        for node in filter(None, ends):
            graph.include(node)
    graph.finish()
