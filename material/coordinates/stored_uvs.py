"""UVs that Geometry Nodes store. No UV map of such a mesh is marked as the one that renders."""

from bpy.types import ShaderNodeTree

from ..data.access import marked_group, new_node_group
from ..nodes.graph import Graph, set_interface

MARK = "tilewright_stored_uvs"
USUAL_NAME = "UVMap"


def uvs_group() -> ShaderNodeTree:
    """The file's group that gives the rendered UVs, or else stored ones, built on first use."""
    if found := marked_group(MARK):
        return found
    tree = new_node_group("Tilewright UVs")
    tree[MARK] = 1
    vector = {"kind": "Vector", "hide_value": True}
    set_interface(tree, "INPUT", {"UV": vector, "Stored": vector})
    set_interface(tree, "OUTPUT", {"UV": vector})
    graph = Graph(tree)
    with graph.frame("A missing UV map reads as zero"):
        given = graph.node("NodeGroupInput", "Inputs")
        is_there = graph.math("LENGTH", given["UV"]) > 0
        uvs = graph.mix(is_there, given["Stored"], given["UV"], "VECTOR")
        graph.node("NodeGroupOutput", "Outputs", {0: uvs})
    graph.finish()
    return tree
