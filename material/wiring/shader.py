"""A material's Principled BSDF and output, and linking maps to them."""

from collections.abc import Collection

import bpy
from bpy.types import Material, Node, ShaderNodeTree

from ..data.access import set_value, value_of
from ..nodes.graph import Value

DEFAULT_ROUGHNESS = 0.8
"""The roughness without a map. Photographed surfaces are mostly matt; Blender's 0.5 looks wet."""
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
    set_value(first_shader(material.node_tree).inputs["Roughness"], DEFAULT_ROUGHNESS)
    return material


def first_shader(tree: ShaderNodeTree) -> Node | None:
    """Return the tree's first Principled BSDF. It is found by type, as names are translated."""
    return next((node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"), None)


def material_output(tree: ShaderNodeTree) -> Node | None:
    """Return the tree's active Material Output."""
    outputs = [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]
    return max(outputs, key=lambda node: getattr(node, "is_active_output", False), default=None)


def link_shader(
    tree: ShaderNodeTree, shader: Node, given: dict[str, Value], instead_of: Collection[Node] = ()
) -> None:
    """Link values, by role, to those inputs of a shader and the output that are free.

    An input also counts as free if one of the nodes `instead_of` feeds it with the same role.
    """
    inputs = {role: shader.inputs[name] for role, name in SHADER_INPUTS.items()}
    if output := material_output(tree):
        inputs["displacement"] = output.inputs["Displacement"]
    for role in inputs.keys() & given.keys():
        feeders = (link.from_socket for link in inputs[role].links)
        if all(each.node in instead_of and each.name.lower() == role for each in feeders):
            tree.links.new(given[role].socket, inputs[role])
    if "emission" in given and value_of(shader.inputs["Emission Strength"]) == 0:
        set_value(shader.inputs["Emission Strength"], 1)
