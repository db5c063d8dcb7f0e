"""Whether several objects show one displaced mesh.

Cycles displaces such a mesh once, where the first of them stands. Its colour fits that relief on
the others only if the texture goes by the mesh's own coordinates, and by nothing of the object.
"""

from typing import cast

from bpy.types import Object, ShaderNodeTree

from ..data.access import marked_group, new_node_group
from ..nodes.graph import Graph, Value, set_interface

MARK = "tilewright_sharing"
SHARED = "Shared"
"""The socket that carries the answer, as 0 or 1."""


def sharing_group() -> ShaderNodeTree:
    """The file's group that asks the object, built on first use."""
    if found := marked_group(MARK):
        return found
    tree = new_node_group("Tilewright Sharing")
    tree[MARK] = 1
    set_interface(tree, "OUTPUT", {SHARED: {"kind": "Float"}})
    graph = Graph(tree)

    def asked(path: str) -> Value:
        return graph.node("Attribute", path, attribute_type="OBJECT", attribute_name=path)[2]

    with graph.frame("An instance, or a linked duplicate to which no modifier gives its own mesh"):
        users = asked("original.data.users") - asked("original.data.use_fake_user")
        is_duplicate = (users > 1.5) > asked("modifiers[0].show_render")
        is_shared = graph.math("MAXIMUM", is_duplicate, asked("is_from_instancer"))
        graph.node("NodeGroupOutput", "Outputs", {SHARED: is_shared})
    graph.finish()
    return tree


def is_shared(target: Object) -> bool:
    """What that group gives for an object."""
    mesh = cast(Object, target.original).data
    is_modified = bool(target.modifiers) and target.modifiers[0].show_render
    return target.is_from_instancer or (mesh.users - mesh.use_fake_user > 1 and not is_modified)
