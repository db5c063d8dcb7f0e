"""Hiding the nodes behind a socket from the glTF exporter.

It walks back from each input of the shader along every path, so its work doubles wherever links
part and meet again. It enters a group by the first Group Output node, while the renderers take the
active one. So a group whose first one is not active ends the walk, whatever lies behind it.
"""

from bpy.types import NodeGroupOutput, ShaderNodeTree

from ..data.access import marked_group, new_node_group
from .graph import Graph, Value, set_interface

MARK = "tilewright_shield"
STAND_IN = "For Exporters"
_KINDS = {"VALUE": "Float", "VECTOR": "Vector", "RGBA": "Color"}


def shielded(value: Value, kind: str = "", stand_in: Value | None = None) -> Value:
    """The same value, as a socket of this `kind`. An exporter finds nothing, or a colour's
    `stand_in`.
    """
    kind = kind or _KINDS[value.socket.type]
    inputs = {kind: value} | ({STAND_IN: stand_in} if stand_in else {})
    shield = value.graph.node("Group", "Hide from exporters", inputs, node_tree=_shield_group())
    result = shield[kind]
    for socket in (*shield.node.inputs, *shield.node.outputs):
        socket.hide = not socket.is_linked and socket != result.socket
    return result


def _shield_group() -> ShaderNodeTree:
    if found := marked_group(MARK):
        return found
    tree = new_node_group("Tilewright Shield")
    tree[MARK] = 1
    sockets = {kind: {"kind": kind} for kind in _KINDS.values()}
    set_interface(tree, "INPUT", sockets | {STAND_IN: {"kind": "Color"}})
    set_interface(tree, "OUTPUT", sockets)
    graph = Graph(tree)
    with graph.frame("Exporters take the first output, and renderers the active one"):
        given = graph.node("NodeGroupInput", "Inputs")
        graph.node("NodeGroupOutput", "For exporters", {"Color": given[STAND_IN]})
        rendered = graph.node("NodeGroupOutput", "Keep this active", {k: given[k] for k in sockets})
    assert isinstance(rendered.node, NodeGroupOutput)
    rendered.node.is_active_output = True
    graph.finish()
    return tree
