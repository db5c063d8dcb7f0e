"""What a painted layer reads from a mesh: a colour attribute, or a vertex group.

A shader cannot read a vertex group, so a modifier copies its weights to an attribute.
"""

import zlib
from collections.abc import Iterable
from itertools import count
from typing import Any

import bpy
from bpy.types import Object

from ...engine.errors import InputError
from ..data.access import mesh_of
from ..data.datablocks import drop_if_unused, short
from ..data.linking import is_foreign

WEIGHTS = "tilewright_weights"
"""On the modifier's node group: the name of the vertex group that it copies."""


def weights_name(vertex_group: str) -> str:
    """Return the name of the attribute with a vertex group's weights. Names hold 63 bytes."""
    return f"Tilewright weights {zlib.crc32(vertex_group.encode(errors='replace')):08x}"


def has_paint(target: Object, name: str) -> bool:
    return name in target.vertex_groups or name in mesh_of(target).attributes


def unused_paint(targets: list[Object], layer: str) -> str:
    """Return a name for a layer's paint that none of these meshes has."""
    names = (f"{short(layer)} Paint{f' {n}' * (n > 1)}" for n in count(1))
    return next(name for name in names if not any(has_paint(each, name) for each in targets))


def add_paint(target: Object, name: str) -> None:
    """Give a mesh a black colour attribute of this name, unless it has something to read."""
    if has_paint(target, name):
        return
    if is_foreign(mesh := mesh_of(target)):
        raise InputError(
            f"The mesh of '{target.name}' is linked from another file, so it cannot be painted. "
            "Make it local."
        )
    colors: Any = mesh.color_attributes.new(name, "FLOAT_COLOR", "POINT")
    if mesh.is_editmode:
        import bmesh

        edited: Any = bmesh.from_edit_mesh(mesh)
        layer = edited.verts.layers.float_color[name]
        for vertex in edited.verts:
            vertex[layer] = 0, 0, 0, 1
    else:
        colors.data.foreach_set("color", (0.0, 0.0, 0.0, 1.0) * len(colors.data))


def copy_weights(target: Object, names: Iterable[str]) -> None:
    """Give an object a modifier for each of these vertex groups that it has, and no others."""
    wanted = {name for name in names if name in target.vertex_groups}
    for modifier in list(target.modifiers):
        tree = getattr(modifier, "node_group", None)
        if tree and tree.get(WEIGHTS) in wanted:
            wanted.remove(tree[WEIGHTS])
        elif tree and WEIGHTS in tree:
            target.modifiers.remove(modifier)
            drop_if_unused(bpy.data.node_groups, tree)
    active = target.modifiers.active
    for name in sorted(wanted):
        added: Any = target.modifiers.new(f"Tilewright {short(name)}", "NODES")
        added.node_group = _copying_group(name)
        target.modifiers.active = active or added


def _copying_group(name: str) -> Any:
    own = (tree for tree in bpy.data.node_groups if not tree.library)
    if found := next((tree for tree in own if tree.get(WEIGHTS) == name), None):
        return found
    tree: Any = bpy.data.node_groups.new(f"Tilewright {short(name)}", "GeometryNodeTree")
    tree[WEIGHTS] = name
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    start, end = (tree.nodes.new(f"NodeGroup{side}") for side in ("Input", "Output"))
    read, store = (tree.nodes.new(f"GeometryNode{n}NamedAttribute") for n in ("Input", "Store"))
    start.location, read.location, end.location = (-220, 0), (-220, -120), (220, 0)
    read.inputs["Name"].default_value, store.inputs["Name"].default_value = name, weights_name(name)
    tree.links.new(start.outputs[0], store.inputs[0])
    tree.links.new(read.outputs[0], store.inputs["Value"])
    tree.links.new(store.outputs[0], end.inputs[0])
    return tree
