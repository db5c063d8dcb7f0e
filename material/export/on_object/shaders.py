"""Reading a material of any make: its shaders, and the nodes that feed them through groups."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from bpy.types import Material, Node, NodeSocket, ShaderNodeGroup, ShaderNodeTree

from ...coordinates.tracing import Stack, active_link, nodes_within
from ...group.finding import is_tile_group

_PASSING = ("MIX_SHADER", "ADD_SHADER", "GROUP", "GROUP_INPUT", "REROUTE")


class Placed(NamedTuple):
    """A node, with the group nodes through which it is reached."""

    stack: Stack
    node: Node


def output_of(material: Material) -> Node | None:
    """The Material Output that Cycles renders, or else EEVEE's."""
    tree = material.node_tree
    return (tree.get_output_node("CYCLES") or tree.get_output_node("EEVEE")) if tree else None


def holds(tree: ShaderNodeTree | None, is_wanted: Callable[[Node], bool]) -> bool:
    """Whether a tree has such a node at any depth, outside tile groups."""
    return any(is_wanted(node) for _, node in nodes_within(tree, is_tile_group))


def is_shader(node: Node) -> bool:
    """Whether the node makes a shader, and does not just mix or pass on others."""
    return node.type not in _PASSING and _gives_shader(node)


def _gives_shader(node: Node) -> bool:
    return any(each.type == "SHADER" for each in node.outputs)


def is_source(node: Node) -> bool:
    return is_tile_group(getattr(node, "node_tree", None))


def is_opened(node: Node) -> bool:
    """Whether `upstream` looks into this node: a group with shaders, their mixes or tile sets."""
    if not isinstance(node, ShaderNodeGroup) or node.mute or is_source(node):
        return False
    return holds(node.node_tree, lambda each: _gives_shader(each) or is_source(each))


def upstream(socket: NodeSocket, stack: Stack = ()) -> Iterator[Placed]:
    """Each node that feeds an input, nearest first."""
    queue, seen = [(stack, socket)], {(stack, socket)}
    met: set[Placed] = set()
    for stack, socket in queue:
        if not (link := active_link(socket)):
            continue
        node, name = link.from_node, link.from_socket.identifier
        if node.type == "GROUP_INPUT" and stack:
            onward = [(stack[:-1], s) for s in stack[-1].inputs if s.identifier == name]
        elif isinstance(node, ShaderNodeGroup) and is_opened(node):
            inner = group_output(node.node_tree)
            onward = [
                ((*stack, node), s) for s in (inner.inputs if inner else ()) if s.identifier == name
            ]
        else:
            onward = [(stack, each) for each in node.inputs if each.is_linked and each.enabled]
            if (placed := Placed(stack, node)) not in met:
                met.add(placed)
                yield placed
        queue += [each for each in onward if each not in seen]
        seen.update(onward)


def group_output(tree: ShaderNodeTree) -> Node | None:
    """The group's active Group Output node."""
    return next((n for n in tree.nodes if getattr(n, "is_active_output", False)), None)


def shaders_of(material: Material) -> list[Placed]:
    """The shaders that make up the material's surface, nearest to the output first."""
    output = output_of(material)
    feeding = upstream(output.inputs["Surface"]) if output else ()
    return [each for each in feeding if is_shader(each.node) and not each.node.mute]
