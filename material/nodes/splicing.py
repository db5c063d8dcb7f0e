"""Rebuilding our helper nodes in a material, without cutting off nodes that the artist added."""

from typing import Any

from .graph import Value

OURS = "tilewright_wiring"
"""Marks the helper nodes that may be rebuilt."""
GIVES = "tilewright_gives"
"""On a helper: what its first output is, as "vector", "displacement" or a finished role."""
TAKES = "tilewright_takes"
"""On a helper: the role that each input, by its identifier, receives."""
_TUNABLE = ("NORMAL_MAP", "BUMP", "DISPLACEMENT", "MIX")
"""Helpers that occur once, and keep a value such as a Strength that the artist has set."""


class Splice:
    """Removes the helpers, and remembers how the other nodes were connected to them."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        self.feeders: dict[str, Any] = {}
        """For each role, the socket from which a helper took it."""
        self._fed: list[tuple[str, Any]] = []
        borrowed = set()
        for link in tree.links:
            giver, taker = link.from_node, link.to_node
            if taker.get(OURS) and not giver.get(OURS):
                if role := taker.get(TAKES, {}).get(link.to_socket.identifier):
                    self.feeders[role] = link.from_socket
            elif giver.get(OURS) and not taker.get(OURS):
                if GIVES in giver and link.from_socket == _first_output(giver):
                    self._fed.append((giver[GIVES], link.to_socket))
                else:
                    borrowed.add(giver.name)
        helpers = [each for each in tree.nodes if each.get(OURS)]
        self._values = {
            node.type: {
                each.identifier: each.default_value
                for each in node.inputs
                if each.type == "VALUE" and not each.is_linked
            }
            for node in helpers
            if node.type in _TUNABLE
        }
        for node in helpers:
            # A Texture Coordinate node, say, that the artist has put to another use is now theirs.
            if node.name in borrowed and not node.inputs:
                del node[OURS]
            else:
                tree.nodes.remove(node)
        self._kept = {node.name for node in tree.nodes}

    def keep(self, *nodes: Any) -> tuple[Any, ...]:
        """Never count these as helpers, even if they are new."""
        self._kept |= {node.name for node in nodes}
        return nodes

    def finish(self, taken: dict[str, Value], given: dict[str, Value]) -> None:
        """Mark the nodes made since as helpers that take and give these."""
        new = [node for node in self.tree.nodes if node.name not in self._kept]
        for node in new:
            node[OURS] = True
            values = self._values.get(node.type, {})
            for each in (each for each in node.inputs if each.identifier in values):
                each.default_value = values[each.identifier]
        for role, value in taken.items():
            for link in (each for each in value.socket.links if each.to_node in new):
                roles = dict(link.to_node.get(TAKES, {}))
                link.to_node[TAKES] = roles | {link.to_socket.identifier: role}
        for name, value in given.items():
            if value.socket.node in new:
                value.socket.node[GIVES] = name

    def reconnect(self, given: dict[str, Value]) -> None:
        """Feed again what the old helpers fed."""
        for name, socket in self._fed:
            if name in given:
                self.tree.links.new(given[name].socket, socket)


def _first_output(node: Any) -> Any:
    return next(each for each in node.outputs if each.enabled)
