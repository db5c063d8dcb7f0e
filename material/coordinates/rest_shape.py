"""The shape of a mesh before it is deformed, to which Fix to Object holds the texture.

A shader cannot learn the normals of that shape by itself, so a modifier stores them. Unlike
attributes of the mesh, it follows later modelling.
"""

from typing import Any

import bpy
from bpy.types import NodeSocket, Object

from ..data.access import mesh_of
from ..data.evaluated import REST_MODIFIER

MARK = "tilewright_rest_shape"
POSITION, NORMAL, FACE_NORMAL = (
    f"tilewright_rest_{name}" for name in ("position", "normal", "face_normal")
)
"""The attributes, in object space."""
DEFORMERS = {
    *("ARMATURE", "CAST", "CLOTH", "CURVE", "HOOK", "LAPLACIANDEFORM", "LATTICE", "MESH_CACHE"),
    *("MESH_DEFORM", "SIMPLE_DEFORM", "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}
"""Displace and Shrinkwrap are missing, since they shape a mesh and would stretch its texture."""
NEED_ORIGINAL = ("MULTIRES", "SOFT_BODY")
"""Blender allows no Geometry Nodes above these."""


def lacks_rest_shape(target: Object) -> bool:
    """Whether the object deforms, and a fixed texture would slide on it."""
    place, stored = _first_deformer(target), target.modifiers.find(REST_MODIFIER)
    if place is None:
        return False
    is_early = _deforms_before_modifiers(target)
    return stored < 0 or (not target.add_rest_position_attribute if is_early else stored > place)


def keep_rest_shape(target: Object, wanted: bool) -> None:
    """Give an object the modifier if it is wanted and the object deforms, or else take it away."""
    modifiers = target.modifiers
    wanted = wanted and _first_deformer(target) is not None
    if wanted and not lacks_rest_shape(target):
        return
    if REST_MODIFIER in modifiers:
        modifiers.remove(modifiers[REST_MODIFIER])
    if not wanted:
        return
    place, active = _first_deformer(target), modifiers.active
    modifier: Any = modifiers.new(REST_MODIFIER, "NODES")
    modifier.node_group = _storing_group()
    if not any(each.type in NEED_ORIGINAL for each in modifiers[place:]):
        modifiers.move(modifiers.find(REST_MODIFIER), place)
    target.add_rest_position_attribute |= _deforms_before_modifiers(target)
    modifiers.active = active or modifier


def _deforms_before_modifiers(target: Object) -> bool:
    """Whether no modifier can see the mesh at rest, so that Blender must hand on its positions."""
    later = target.modifiers[_first_deformer(target) :]
    return _is_keyed_or_parented(target) or any(each.type in NEED_ORIGINAL for each in later)


def _is_keyed_or_parented(target: Object) -> bool:
    is_parented = target.parent and target.parent_type in ("ARMATURE", "LATTICE")
    return bool(mesh_of(target).shape_keys or is_parented)


def _first_deformer(target: Object) -> int | None:
    """The place in the stack at which the mesh begins to deform, if it does."""
    if target.type != "MESH":
        return None
    if _is_keyed_or_parented(target):
        return 0
    return next((n for n, each in enumerate(target.modifiers) if each.type in DEFORMERS), None)


def _storing_group() -> Any:
    """The file's Geometry Nodes group that stores the attributes, built on first use."""
    if found := next((t for t in bpy.data.node_groups if MARK in t and not t.library), None):
        return found
    tree: Any = bpy.data.node_groups.new(REST_MODIFIER, "GeometryNodeTree")
    tree[MARK] = 1
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")

    def add(kind: str, inputs: dict[str | int, Any], **options: str) -> Any:
        node = tree.nodes.new(kind if kind.startswith("Node") else f"GeometryNode{kind}")
        node.location = 180 * len(tree.nodes), 0 if "Geometry" in node.inputs else -280
        for name, value in options.items():
            setattr(node, name, value)
        for key, value in inputs.items():
            if isinstance(value, NodeSocket):
                tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node.outputs

    def store(mesh: Any, name: str, value: Any, domain: str, **more: Any) -> Any:
        inputs: dict[Any, Any] = {0: mesh, "Name": name, "Value": value, **more}
        return add("StoreNamedAttribute", inputs, data_type="FLOAT_VECTOR", domain=domain)[0]

    def read(name: str) -> Any:
        return add("InputNamedAttribute", {"Name": name}, data_type="FLOAT_VECTOR")

    mesh, posed = add("NodeGroupInput", {})[0], "Tilewright Posed"
    position, normal = add("InputPosition", {})[0], add("InputNormal", {})[0]
    mesh, rest = store(mesh, posed, position, "POINT"), read("rest_position")
    mesh = add("SetPosition", {0: mesh, "Selection": rest["Exists"], "Position": rest[0]})[0]
    mesh = store(mesh, POSITION, position, "POINT")
    mesh = store(mesh, FACE_NORMAL, normal, "FACE")
    mesh = store(mesh, NORMAL, normal, "CORNER")
    if bpy.app.version < (4, 4):
        # There a corner's normal is that of its face.
        smooth = add("FieldOnDomain", {0: normal}, data_type="FLOAT_VECTOR", domain="POINT")[0]
        mesh = store(mesh, NORMAL, smooth, "CORNER", Selection=add("InputShadeSmooth", {})[0])
    mesh = add("SetPosition", {0: mesh, "Position": read(posed)[0]})[0]
    add("NodeGroupOutput", {0: add("RemoveAttribute", {0: mesh, "Name": posed})[0]})
    return tree
