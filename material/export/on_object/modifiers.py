"""An object's modifiers as they render, and applying those whose faces lack UVs of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Mesh, Modifier, Object

from ...coordinates.rest_shape import DEFORMERS
from ...data.access import mesh_of
from ...data.evaluated import REST_MODIFIER
from ...data.linking import allow_edits
from ...layers.paint import WEIGHTS

KEEP_UVS = {
    *DEFORMERS,
    *("CORRECTIVE_SMOOTH", "DISPLACE", "EDGE_SPLIT", "LAPLACIANSMOOTH", "MULTIRES", "NORMAL_EDIT"),
    *("SHRINKWRAP", "SMOOTH", "SUBSURF", "TRIANGULATE", "WEIGHTED_NORMAL", "PARTICLE_SYSTEM"),
}
"""The modifiers after which each point of a UV map still lies in one place."""


def making_faces(target: Object) -> int:
    """How many modifiers lead up to and include the last one that may make faces."""
    numbers = (
        number
        for number, each in enumerate(target.modifiers, 1)
        if each.show_render and each.type not in KEEP_UVS and not _only_stores(each)
    )
    return max(numbers, default=0)


def _only_stores(modifier: Modifier) -> bool:
    """Whether it is one of our own, which add an attribute and change nothing else."""
    tree = getattr(modifier, "node_group", None)
    return modifier.name == REST_MODIFIER or bool(tree and WEIGHTS in tree)


@contextmanager
def as_rendered(target: Object, count: int | None = None) -> Iterator[Object]:
    """Yield a passing copy of the object, evaluated as in a render, even if it is hidden.

    With `count`, only so many of its modifiers act.
    """
    copy = target.copy()
    try:
        copy.animation_data_clear()
        copy.hide_viewport = False
        modifier: Any
        for number, modifier in enumerate(copy.modifiers):
            modifier.show_viewport = modifier.show_render and (count is None or number < count)
            if modifier.type in ("SUBSURF", "MULTIRES"):
                modifier.levels = modifier.render_levels
        bpy.context.scene.collection.objects.link(copy)
        yield copy.evaluated_get(bpy.context.evaluated_depsgraph_get())
    finally:
        bpy.data.objects.remove(copy)


def applied_mesh(target: Object, count: int) -> Mesh:
    """A new mesh: the object's after its first `count` modifiers."""
    with as_rendered(target, count) as shown:
        graph = bpy.context.evaluated_depsgraph_get()
        mesh = bpy.data.meshes.new_from_object(
            shown, preserve_all_data_layers=True, depsgraph=graph
        )
    mesh.name = f"{target.data.name} Applied"
    # Geometry Nodes mark none of the UV maps that they store.
    if mesh.uv_layers and not any(each.active_render for each in mesh.uv_layers):
        mesh.uv_layers[0].active_render = True
    return mesh


def take_applied(target: Object, mesh: Mesh, count: int) -> None:
    """Give the object its `applied_mesh`. The earlier mesh and the modifiers stay, but idle."""
    allow_edits(target)
    earlier, target.data = mesh_of(target), mesh
    if not earlier.users:
        earlier.use_fake_user = True
    for modifier in target.modifiers[:count]:
        modifier.show_viewport = modifier.show_render = False
