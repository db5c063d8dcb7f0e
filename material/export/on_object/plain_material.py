"""The material that shows an object's baked maps, in the form that every exporter reads."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.types import Image, Material, Node

from ...data.access import set_value, value_of
from ...data.datablocks import short, unused_name
from ...layouts.sampling import output_name
from ...nodes.graph import Graph, Operand
from ...wiring.shader import SHADER_INPUTS, first_shader, link_shader, material_output, new_material
from .shaders import shaders_of

_KEPT_SETTINGS = ("diffuse_color", "pass_index", "surface_render_method", "use_backface_culling")


def plain_material(
    original: Material,
    images: Mapping[str, Image],
    constants: Mapping[str, Any],
    ranges: Mapping[str, tuple[float, float]],
    uv_map: str,
) -> Material:
    """Add the baked twin of `original`. For the last three, see `bake_maps`.

    The colour already holds the occlusion, and the normal map the height. So those two images wait
    unlinked, for programs that have a use for them.
    """
    material = new_material(unused_name(bpy.data.materials, f"{short(original.name)} Baked"))
    for name in _KEPT_SETTINGS:
        setattr(material, name, getattr(original, name))
    tree, constants = material.node_tree, dict(constants)
    graph, shader = Graph(tree), first_shader(tree)
    if "transparency" in constants:
        constants["alpha"] = 1 - constants["transparency"]
    _copy_values(original, shader)
    for role in constants.keys() & SHADER_INPUTS.keys():
        value = constants[role]
        set_value(
            shader.inputs[SHADER_INPUTS[role]], (*value, 1) if isinstance(value, list) else value
        )
    strength = (
        float(any(constants["emission"])) if "emission" in constants else ranges["emission"][1]
    )
    set_value(shader.inputs["Emission Strength"], strength)

    with graph.frame("Coordinates"):
        uvs = graph.node("UVMap", "Coordinates", uv_map=uv_map)[0]
    with graph.frame("Images"):
        maps = {
            role: graph.node(
                "TexImage", output_name(role), {0: uvs}, image=image, extension="EXTEND"
            )[0]
            for role, image in images.items()
            if role not in constants
        }
    if "color" in maps:
        tree.nodes.active = maps["color"].socket.node
    with graph.frame("Relief"):
        maps["normal"] = graph.node(
            "NormalMap", "Normal", {"Color": maps["normal"]}, uv_map=uv_map
        )[0]
        if "height" in maps:
            low, high = ranges["height"]
            inputs: dict[str, Operand] = {
                "Height": maps["height"],
                "Midlevel": -low / max(high - low, 1e-6),
                "Scale": high - low,
            }
            graph.node("Displacement", "Instead of the normal map", inputs, space="WORLD")
    link_shader(tree, shader, maps)
    with graph.frame("Shader"):
        graph.include(shader)
        graph.include(material_output(tree))
    graph.finish()
    return material


def _copy_values(original: Material, shader: Node) -> None:
    """Copy what is set in the first Principled BSDF and has no map, such as its coat."""
    first = next((n for _, n in shaders_of(original) if n.type == shader.type), None)
    for theirs, ours in zip(first.inputs if first else (), shader.inputs, strict=False):
        if not theirs.is_linked:
            set_value(ours, value_of(theirs))
