"""Counting the room that a material's numbers take in EEVEE.

Each input without a link becomes a uniform, even one that its node does not show. They must all fit
in one block, or the shader fails to link and the material is lost.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

from bpy.types import Material

from ..wiring.shader import material_output

MOST_BYTES = 65536
"""The largest block on most graphics cards."""
TOO_MANY = (
    "These layers have more nodes than EEVEE can take on most graphics cards. Use Cycles, hide a "
    "layer, or set Height to Bump."
)
Place = tuple[Any, tuple[Any, ...]]
"""A node or a socket, and the group nodes through which it was reached."""


def uniform_bytes(material: Material) -> int:
    """Return the size of the block. It is within 2% on Blender 4.2 to 5.0, and 5.3 needs less."""
    kinds: Counter[str] = Counter()
    for node, unlinked in _nodes_in_use(material):
        kinds.update(each.type for each in unlinked if not each.hide_value)
        if (own := getattr(node, "texture_mapping", None)) and own.scale[:] != (1, 1, 1):
            kinds.update(RGBA=4, VECTOR=2)
    # One number fits in the padding of each vector.
    return 16 * (kinds["RGBA"] + kinds["VECTOR"]) + 4 * max(kinds["VALUE"] - kinds["VECTOR"], 0)


def _nodes_in_use(material: Material) -> Iterator[tuple[Any, list[Any]]]:
    """Yield each node that leads to the output, once for each use of its group, with those of
    its inputs that no node feeds.
    """

    @cache
    def feeders(tree: Any) -> dict[Any, Any]:
        return {each.to_socket: each.from_socket for each in tree.links if not each.is_muted}

    @cache
    def outputs_of(tree: Any) -> dict[str, Any]:
        ends = (n for n in tree.nodes if n.type == "GROUP_OUTPUT" and n.is_active_output)
        return {each.identifier: each for end in ends for each in end.inputs}

    def source(socket: Any, path: tuple[Any, ...]) -> Place | None:
        while socket and (output := feeders(socket.id_data).get(socket)):
            node, name = output.node, output.identifier
            if node.type == "GROUP" and node.node_tree:
                socket, path = outputs_of(node.node_tree).get(name), (*path, node)
            elif node.type == "GROUP_INPUT" and path:
                socket = next((each for each in path[-1].inputs if each.identifier == name), None)
                path = path[:-1]
            else:
                return node, path
        return None

    end = material_output(material.node_tree)
    waiting: list[Place] = [(end, ())] if end else []
    seen = set(waiting)
    while waiting:
        node, path = waiting.pop()
        sources = {each: source(each, path) for each in node.inputs}
        fresh = {each for each in sources.values() if each} - seen
        seen |= fresh
        waiting += fresh
        yield node, [socket for socket, found in sources.items() if not found]
