"""Hiding the nodes behind a socket from the glTF exporter.

It walks back from each input of the shader along every path, so its work doubles wherever links
part and meet again. It enters a group by the first Group Output node, while the renderers take the
active one. So a group whose first one is not active ends the walk, whatever lies behind it.
In Blender 5.3 it first dissolves all groups, unless it finds one that is named like its own.
"""

from bpy.types import NodeGroupOutput

from ..data.access import new_node_group
from .graph import COLOR, KINDS, Graph, Value, set_interface
from .shared import shared_group

STAND_IN = "For Exporters"


def shielded(value: Value, kind: str = "", stand_in: Value | None = None) -> Value:
    """Return the value as a socket of this `kind`, behind which exporters find only `stand_in`."""
    kind = kind or KINDS[value.socket.type]
    inputs = {kind: value} | ({STAND_IN: stand_in} if stand_in else {})
    shield = value.graph.group(_shield_group(), "Hide from exporters", inputs)
    result = shield[kind]
    for socket in (*shield.node.inputs, *shield.node.outputs):
        if not (socket.hide or socket.is_linked or socket == result.socket):
            socket.hide = True
    return result


@shared_group("Shield")
def _shield_group(graph: Graph) -> None:
    sockets = {kind: {"kind": kind} for kind in ("Float", "Vector", "Color")}
    set_interface(graph.tree, "OUTPUT", sockets)
    with graph.frame("Exporters take the first output, and renderers the active one"):
        given = graph.inputs(sockets | {STAND_IN: COLOR})
        graph.node("NodeGroupOutput", "For exporters", {"Color": given[STAND_IN]})
        rendered = graph.node("NodeGroupOutput", "Keep this active", {k: given[k] for k in sockets})
        graph.group(new_node_group("glTF Material Output of Tilewright"), "Keeps groups whole")
    assert isinstance(rendered.node, NodeGroupOutput)
    rendered.node.is_active_output = True
