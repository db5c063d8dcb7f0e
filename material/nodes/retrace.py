"""Building a tree again over its own nodes, so that only the numbers that differ are written.

Blender updates a tree after each change, which makes building one far too slow for a slider.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from bpy.types import Node, NodeSocket, ShaderNodeTree

from ..data.access import value_of
from .graph import Graph, GraphNode, Operand


class OtherNodesError(Exception):
    """The tree needs other nodes or links than it has, so it must be built anew."""


class Retrace(Graph):
    """Stands in for the `Graph` that built a tree, and hands out its nodes in their order."""

    _nodes: Iterator[Node]
    _feeders: dict[NodeSocket, NodeSocket]

    @classmethod
    def anew(cls, tree: ShaderNodeTree, kept: Node | None = None) -> Self:
        graph = cls(tree)
        graph._nodes = iter([node for node in tree.nodes if node != kept])
        graph._feeders = {link.to_socket: link.from_socket for link in tree.links}
        return graph

    @contextmanager
    def frame(self, label: str, *, below: bool = False) -> Iterator[None]:
        self.node("NodeFrame")
        yield

    def node(
        self,
        kind: str,
        label: str = "",
        inputs: Mapping[Any, Operand] | None = None,
        **settings: object,
    ) -> GraphNode:
        node = next(self._nodes, None)
        _require(node is not None and node.bl_idname in (kind, f"ShaderNode{kind}"))
        # Blender numbers a name that is taken.
        _require(all(getattr(node, n) == settings[n] for n in settings.keys() - {"name"}))
        return GraphNode(self, node).feed(inputs or {})

    def link(self, output: NodeSocket, socket: NodeSocket) -> None:
        _require(self._feeders.pop(socket, None) == output)

    def write(self, socket: NodeSocket, value: Any) -> None:
        held = value_of(socket)
        pairs = zip(held, value, strict=True) if isinstance(value, tuple) else [(held, value)]
        # A socket holds 32 bits.
        if any(abs(old - new) > 1e-7 * abs(new) for old, new in pairs):
            super().write(socket, value)

    def label(self, node: Node, text: str) -> None:
        """The labels are there already."""

    def finish(self) -> None:
        _require(next(self._nodes, None) is None and not self._feeders)


def _require(condition: bool) -> None:
    if not condition:
        raise OtherNodesError
