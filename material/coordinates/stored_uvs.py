"""UVs that Geometry Nodes store. No UV map of such a mesh is marked as the one that renders."""

from typing import NamedTuple

from bpy.types import Object

from ..data.evaluated import has_uv_map, stored_uv_name
from ..nodes.graph import Graph
from ..nodes.shared import shared_group
from .sharing import SHARED, ask_if_shared

MARK = "tilewright_stored_uvs"
USUAL_NAME = "UVMap"


class StoredUVs(NamedTuple):
    name: str
    tangents: str
    """The UV map for a Normal Map node, which has no second choice: `name` if all have it."""


def stored_uvs_on(objects: list[Object]) -> StoredUVs:
    """Return the name under which Geometry Nodes store UVs on these objects, or the usual one."""
    name = next(filter(None, map(stored_uv_name, objects)), "")
    is_on_all = name and all(has_uv_map(each, name) for each in objects)
    return StoredUVs(name or USUAL_NAME, name if is_on_all else "")


@shared_group("UVs")
def uvs_group(graph: Graph, name: str, asks_if_shared: bool) -> None:
    """The group that gives the rendered UVs, or else those stored under `name`."""
    graph.tree[MARK] = 1
    with graph.frame("A missing UV map reads as zero"):
        rendered = graph.node("TexCoord", "Coordinates")["UV"]
        stored = graph.node("Attribute", "Stored", attribute_name=name)["Vector"]
        uvs = graph.mix(graph.math("LENGTH", rendered) > 0, stored, rendered, "VECTOR")
        graph.outputs({"UV": uvs} | ({SHARED: ask_if_shared(graph)} if asks_if_shared else {}))
