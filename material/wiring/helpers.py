"""The helper nodes around a tile node: whose they are, and replacing them.

Links alone say whose they are. Names and marks would be doubled by copying and pasting.
"""

from typing import Any

from bpy.types import Node, NodeSocket, ShaderNodeGroup, ShaderNodeTree

from ..coordinates.scene_units import metres_in_a_unit
from ..data.access import set_value, tree_of, value_of
from ..group.finding import HELPER, LAYER, is_tile_group
from ..nodes.graph import Value
from ..nodes.links import Links, reached
from ..nodes.shared import VARIANT

GIVES, TAKES = "tilewright_gives", "tilewright_takes"
"""On a helper: the role, such as "vector" or "normal", of each output and input by identifier."""
MAPPING = "tilewright_mapping"
"""On a tile node that has helpers: the mapping that they were built for."""
STANDS_FOR = "tilewright_stands_for"
"""On a group among an earlier release's helpers: the type of node whose place it took."""
_EARLIER_INPUTS = {
    ("GROUP", "Size"): "Source Size",
    ("DISPLACEMENT", "Scale"): "Depth",
    ("DISPLACEMENT", "Midlevel"): "Midlevel",
    ("NORMAL_MAP", "Strength"): "Normal Strength",
    ("BUMP", "Strength"): "Bump Strength",
    ("MIX", "Factor"): "Occlusion",
}
"""Earlier releases built loose nodes. These inputs of theirs are now those of helper groups."""


def helpers_of(tiles: Node) -> list[Node]:
    """Return the helpers of a tile node: those to which no other tile node is nearer.

    Helpers that are linked to each other belong together.
    """
    tree = tree_of(tiles)
    links, helpers = Links(tree), [each for each in tree.nodes if each.get(HELPER)]
    sources = [each for each in tree.nodes if is_tile_group(getattr(each, "node_tree", None))]

    def steps_from(source: Node) -> dict[Node, int]:
        def along(way: dict[Node, list[Node]]) -> dict[Node, int]:
            ends = {*helpers, *sources} - {source}
            return reached(source, lambda node: () if node in ends else way[node])

        return along(links.before) | along(links.after)

    def beside(node: Node) -> list[Node]:
        return [each for each in (*links.before[node], *links.after[node]) if each in helpers]

    steps = {each: steps_from(each) for each in sources if MAPPING in each or each == tiles}
    own = []
    for helper in helpers:
        cluster = reached(helper, beside).keys()
        near = {
            source: min(way[each] for each in met)
            for source, way in steps.items()
            if (met := cluster & way.keys())
        }
        # Some loose nodes of earlier releases hang on no tile node. A helper group that hangs on
        # none was left by a source that has been deleted.
        is_stray = len(steps) == 1 and MAPPING in tiles and not _holds_values(helper)
        if min(near, key=near.__getitem__) == tiles if near else is_stray:
            own.append(helper)
    if any(each.get(TAKES) for each in own):
        return own
    # A Relief node loses all its links when Regenerate drops the maps that it took.
    return own + [each for each in helpers if each.get(TAKES) and not links.before[each]][:1]


def shader_of(tiles: Node) -> Node | None:
    """Return the Principled BSDF that a tile node reaches first, if any."""
    after = Links(tree_of(tiles)).after
    # The nodes that say where a layer shows lead on to the layers above it.
    way = reached(tiles, lambda node: [each for each in after[node] if LAYER not in each])
    return next((node for node in way if node.type == "BSDF_PRINCIPLED"), None)


class Splice:
    """Replaces helper nodes, and keeps their values and the links of all other nodes to them.

    Call `remove`, build the new ones, and then call `finish`.
    """

    def __init__(self, tree: ShaderNodeTree, helpers: list[Node]) -> None:
        self.tree, self.helpers = tree, helpers
        self.feeders: dict[str, NodeSocket] = {}
        """For each role, the socket from which a helper took it."""
        self.fed: list[tuple[str, NodeSocket]] = []
        """Each input of another node that a helper fed, with its role."""
        self.gave = {role for node in helpers for role in _roles_given(node).values()}
        self.values = {name: value for node in helpers for name, value in _values(node).items()}
        """What the helpers' inputs held, by name."""
        self._borrowed = set()
        for link in tree.links:
            giver, taker = link.from_node, link.to_node
            if taker in helpers and giver not in helpers:
                if role := taker.get(TAKES, {}).get(link.to_socket.identifier):
                    self.feeders[role] = link.from_socket
            elif giver in helpers and taker not in helpers:
                if role := _roles_given(giver).get(link.from_socket.identifier):
                    self.fed.append((role, link.to_socket))
                else:
                    self._borrowed.add(giver)

    def remove(self) -> None:
        """Delete the helpers, and the frames that earlier releases drew around them."""
        frames = {node.parent for node in self.helpers if node.parent and node.parent.get(HELPER)}
        for node in frames.union(self.helpers):
            # A node of coordinates that the artist has put to another use is now theirs.
            if node in self._borrowed and not node.inputs:
                for mark in (HELPER, GIVES, TAKES):
                    node.pop(mark, None)
            else:
                self.tree.nodes.remove(node)

    def finish(self, given: dict[str, Value]) -> None:
        """Link these values, by role, to the inputs that the earlier helpers fed."""
        for role, socket in self.fed:
            if role in given:
                self.tree.links.new(given[role].socket, socket)

    def adopt(self, node: Node, taken: dict[str, Value], given: dict[str, Value]) -> None:
        """Make a new node a helper, which takes and gives some of these values, by role."""
        roles = {value.socket: role for role, value in taken.items()}
        node[HELPER] = True
        node[GIVES] = {v.socket.identifier: r for r, v in given.items() if v.socket.node == node}
        node[TAKES] = {
            link.to_socket.identifier: roles[link.from_socket]
            for link in self.tree.links
            if link.to_node == node and link.from_socket in roles
        }


def set_inputs(nodes: list[Node], values: dict[str, Any]) -> None:
    """Write values to the inputs of these names, on whichever of the helpers has them."""
    for node in filter(_holds_values, nodes):
        for socket in (each for each in node.inputs if each.name in values):
            set_value(socket, values[socket.name])


def _holds_values(node: Node) -> bool:
    is_group = isinstance(node, ShaderNodeGroup) and VARIANT in (node.node_tree or ())
    return is_group or node.type == "MAPPING"


def _values(node: Node) -> dict[str, Any]:
    found = {}
    for socket in (each for each in node.inputs if each.enabled and not each.is_linked):
        earlier = _EARLIER_INPUTS.get((node.get(STANDS_FOR, node.type), socket.name))
        if name := earlier or (_holds_values(node) and not socket.hide_value and socket.name):
            # Earlier releases held lengths in scene units.
            unit = metres_in_a_unit() if earlier in ("Source Size", "Depth") else 1
            value = value_of(socket)
            found[name] = value * unit if socket.type == "VALUE" else [n * unit for n in value]
    return found


def _roles_given(node: Node) -> dict[str, str]:
    roles = node.get(GIVES, {})
    if isinstance(roles, str):
        # Earlier releases named the role of the first output only.
        return {next(each for each in node.outputs if each.enabled).identifier: roles}
    return dict(roles)
