"""A small builder that lets a node tree be written as arithmetic on sockets."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, Self

from bpy.types import Node, NodeSocket, NodeTreeInterfaceSocket, ShaderNodeTree

from ..data.access import nodes_using, set_value
from .layout import Stage, arrange

Sockets = dict[str, dict[str, Any]]
"""A group's inputs or outputs by name, as `set_interface` takes them."""
FLOAT: dict[str, Any] = {"kind": "Float"}
FACTOR: dict[str, Any] = FLOAT | {"min_value": 0.0, "max_value": 1.0, "subtype": "FACTOR"}
VECTOR: dict[str, Any] = {"kind": "Vector", "hide_value": True}
COLOR: dict[str, Any] = {"kind": "Color"}
KINDS = {"VALUE": "Float", "VECTOR": "Vector", "RGBA": "Color", "SHADER": "Shader"}


@dataclass(frozen=True)
class Value:
    """An output socket. Operators on it add Math or Vector Math nodes."""

    graph: "Graph"
    socket: NodeSocket

    def __add__(self, other: "Operand") -> "Value":
        return self.graph.math("ADD", self, other)

    def __sub__(self, other: "Operand") -> "Value":
        return self.graph.math("SUBTRACT", self, other)

    def __rsub__(self, other: "Operand") -> "Value":
        return self.graph.math("SUBTRACT", other, self)

    def __mul__(self, other: "Operand") -> "Value":
        return self.graph.math("MULTIPLY", self, other)

    def __truediv__(self, other: "Operand") -> "Value":
        return self.graph.math("DIVIDE", self, other)

    def __gt__(self, other: "Operand") -> "Value":
        return self.graph.math("GREATER_THAN", self, other)

    def floor(self) -> "Value":
        return self.graph.math("FLOOR", self)

    def times_plus(self, factor: "Operand", offset: "Operand") -> "Value":
        """`self * factor + offset`, in one node."""
        return self.graph.math("MULTIPLY_ADD", self, factor, offset)

    def after(self, other: "Value") -> "Value":
        """The same value, but Cycles works it out only when it has the other.

        It otherwise starts all branches at once, and their results may overflow its stack.
        """
        return other.times_plus(1e-30, self).called("Wait for the last step")

    def called(self, label: str) -> "Value":
        """Label the node that gives this value. Returns the value."""
        self.graph.label(self.socket.node, label)
        return self


Operand = Value | float | tuple[float, ...]
"""What can feed an input: a socket, a number or a vector."""


class GraphNode:
    """A node whose outputs are values, by name or number."""

    def __init__(self, graph: "Graph", node: Node) -> None:
        self.graph, self.node = graph, node

    def __getitem__(self, output: str | int) -> Value:
        return Value(self.graph, _enabled_socket(self.node.outputs, output))

    def __contains__(self, output: str) -> bool:
        return output in self.node.outputs

    def feed(self, inputs: Mapping[Any, Operand]) -> "GraphNode":
        """Link or set inputs, given by name or number. Returns the node."""
        for name, value in inputs.items():
            socket = _enabled_socket(self.node.inputs, name)
            if isinstance(value, Value):
                self.graph.link(value.socket, socket)
            else:
                is_spread = socket.type == "VECTOR" and not isinstance(value, tuple)
                self.graph.write(socket, (value,) * 3 if is_spread else value)
        return self


class Graph:
    """Adds nodes to a tree, which `finish` lays out if they were made inside a `frame`."""

    def __init__(self, tree: ShaderNodeTree) -> None:
        self.tree = tree
        self._stages: list[Stage] = []

    @classmethod
    def anew(cls, tree: ShaderNodeTree, kept: Node | None = None) -> Self:
        """Return the graph that replaces all of a tree's nodes, but for one that is kept."""
        for node in [each for each in tree.nodes if each != kept]:
            tree.nodes.remove(node)
        return cls(tree)

    def link(self, output: NodeSocket, socket: NodeSocket) -> None:
        self.tree.links.new(output, socket)

    def write(self, socket: NodeSocket, value: Any) -> None:
        set_value(socket, value)

    def label(self, node: Node, text: str) -> None:
        node.label = text

    @contextmanager
    def frame(self, label: str, *, below: bool = False) -> Iterator[None]:
        """Nodes made inside go in a frame, to the right of the last one or below it."""
        frame = self.tree.nodes.new("NodeFrame")
        frame.label = label
        if not below or not self._stages:
            self._stages.append([])
        self._stages[-1].append((frame, []))
        yield

    def node(
        self,
        kind: str,
        label: str = "",
        inputs: Mapping[Any, Operand] | None = None,
        **settings: object,
    ) -> GraphNode:
        """Add a node. `kind` is its class without "ShaderNode", and `settings` its properties."""
        node = self.tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
        node.label = label
        for name, value in settings.items():
            setattr(node, name, value)
        if mapping := getattr(node, "texture_mapping", None):
            # Until it is first set, EEVEE applies it and spends 96 bytes of uniforms on it.
            mapping.scale = (1, 1, 1)
        return self.include(node).feed(inputs or {})

    def group(
        self, tree: ShaderNodeTree, label: str, inputs: Mapping[Any, Operand] | None = None
    ) -> GraphNode:
        """Add a node that uses a group."""
        return self.node("Group", label, inputs, node_tree=tree)

    def inputs(self, sockets: Sockets) -> GraphNode:
        """Give the tree these inputs, as `set_interface` takes them, and add their node."""
        set_interface(self.tree, "INPUT", sockets)
        return self.node("NodeGroupInput", "Inputs")

    def outputs(self, values: Mapping[str, Value], declared: Sockets | None = None) -> None:
        """Give the tree an output for each value, and the `declared` ones, fed or not."""
        sockets = {name: {"kind": KINDS[each.socket.type]} for name, each in values.items()}
        set_interface(self.tree, "OUTPUT", sockets | (declared or {}))
        self.node("NodeGroupOutput", "Outputs", values)

    def include(self, node: Node) -> GraphNode:
        """Put an existing node in the current frame."""
        if self._stages:
            self._stages[-1][-1][1].append(node)
        return GraphNode(self, node)

    def math(self, operation: str, *operands: "Operand") -> Value:
        """Add a Math node, or a Vector Math node if any operand is a vector or a colour."""
        is_vector = any(
            each.socket.type in ("VECTOR", "RGBA")
            if isinstance(each, Value)
            else isinstance(each, tuple)
            for each in operands
        )
        kind, label = "VectorMath" if is_vector else "Math", operation.replace("_", " ").title()
        return self.node(kind, label, dict(enumerate(operands)), operation=operation)[0]

    def mix(
        self,
        factor: "Operand",
        first: "Operand",
        second: "Operand",
        kind: str = "RGBA",
        **settings: Any,
    ) -> Value:
        """Add a Mix node of data type `kind`: `first` at factor 0, and `second` at 1.

        Cycles folds away the unused side of a mix of colours, but not of vectors.
        """
        inputs = {0: factor, 1: first, 2: second}
        if kind == "RGBA" and not settings:
            # Mix also has sockets for other types, and each takes room among EEVEE's uniforms.
            return self.node("MixRGB", "Choose", inputs)[0]
        return self.node("Mix", "Choose", inputs, data_type=kind, **settings)[0]

    def choose(self, factor: "Operand", first: Value, second: Value) -> Value:
        """Mix two numbers, or two vectors as colours, whose unused side Cycles folds away."""
        return self.mix(factor, first, second, "FLOAT" if first.socket.type == "VALUE" else "RGBA")

    def finish(self) -> None:
        """Position all frames and their nodes."""
        arrange(self.tree, self._stages)


def set_interface(
    tree: ShaderNodeTree, direction: Literal["INPUT", "OUTPUT"], sockets: Sockets
) -> None:
    """Give a group exactly these inputs or outputs. Those that stay keep their links.

    `sockets` holds, by name, a `kind` such as "Float" and any properties of the socket.
    """
    existing = {
        item.name: item
        for item in tree.interface.items_tree
        if isinstance(item, NodeTreeInterfaceSocket) and item.in_out == direction
    }
    for name in existing.keys() - sockets.keys():
        tree.interface.remove(existing[name])
    for name, details in sockets.items():
        kind: Any = f"NodeSocket{details['kind']}"
        socket = existing.get(name) or tree.interface.new_socket(
            name, in_out=direction, socket_type=kind
        )
        # A new subtype makes it another kind of struct, so that comes last.
        for attribute in sorted(details.keys() - {"kind"}, key="subtype".__eq__):
            if not existing.get(name) or getattr(socket, attribute) != details[attribute]:
                setattr(socket, attribute, details[attribute])
    added = {name: each for name, each in sockets.items() if name not in existing}
    # The nodes that use the group took each new input before it had its default.
    for node in nodes_using(tree) if direction == "INPUT" and added and tree.users else ():
        for name in (each for each in added if "default_value" in added[each]):
            set_value(node.inputs[name], added[name]["default_value"])


def _enabled_socket(sockets: Iterable[NodeSocket], key: str | int) -> NodeSocket:
    """Find a socket, passing over those that a node such as Mix keeps for other data types."""
    shown = [socket for socket in sockets if socket.enabled]
    return shown[key] if isinstance(key, int) else next(each for each in shown if each.name == key)
