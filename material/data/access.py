"""Typed access to what Blender's stubs declare only by its base class."""

from typing import TYPE_CHECKING, Any, TypeVar, cast

import bpy
from bpy.types import Mesh, Node, NodeSocket, Object, ShaderNodeTree, bpy_prop_collection

if TYPE_CHECKING:
    from ...engine.arrays import Array

NodeType = TypeVar("NodeType", bound=Node)


def add_node(tree: ShaderNodeTree, kind: type[NodeType]) -> NodeType:
    """Add a node of this class to the tree, and return it."""
    return cast(NodeType, tree.nodes.new(kind.__name__))


def marked_group(mark: str, value: int | str = 1) -> ShaderNodeTree | None:
    """The file's own node group whose custom property `mark` has this value, if there is one."""
    own = (tree for tree in bpy.data.node_groups if tree.get(mark) == value and not tree.library)
    return cast(ShaderNodeTree | None, next(own, None))


def new_node_group(name: str) -> ShaderNodeTree:
    """Add an empty shader node group to the file, and return it."""
    return cast(ShaderNodeTree, bpy.data.node_groups.new(name, "ShaderNodeTree"))


def tree_of(node: Node) -> ShaderNodeTree:
    """The tree that the node lies in."""
    return cast(ShaderNodeTree, node.id_data)


def is_idle(node: Node) -> bool:
    """Whether the node feeds nothing."""
    return not any(socket.is_linked for socket in node.outputs)


def mesh_of(target: Object) -> Mesh:
    """The data of an object that is known to be a mesh."""
    return cast(Mesh, target.data)


def value_of(socket: NodeSocket) -> Any:
    """The value of an unlinked socket: a number or a sequence, by the socket's type."""
    return cast(Any, socket).default_value


def set_value(socket: NodeSocket, value: object) -> None:
    """Set the value that a socket has while it is unlinked."""
    cast(Any, socket).default_value = value


def read_all(
    items: "bpy_prop_collection[Any]", name: str, kind: type | str = "int32", width: int = 1
) -> "Array":
    """One attribute of all items, as an array with `width` numbers for each."""
    # This module loads when the add-on is enabled, which must not wait for numpy.
    import numpy as np

    values: Array = np.empty(width * len(items), kind)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def nodes_using(group: ShaderNodeTree) -> list[Node]:
    """Return the group nodes of a node group, in all materials and other groups."""
    trees = [*bpy.data.node_groups, *filter(None, (each.node_tree for each in bpy.data.materials))]
    return [n for tree in trees for n in tree.nodes if getattr(n, "node_tree", None) == group]
