"""Whether several objects show one displaced mesh.

Cycles displaces such a mesh once, where the first of them stands. Its colour fits that relief on
the others only if the texture goes by the mesh's own coordinates, and by nothing of the object.
"""

from typing import cast

from bpy.types import Object

from ..data.linking import users_of
from ..nodes.graph import Graph, Value

SHARED = "Shared"
"""The socket that carries the answer, as 0 or 1."""


def ask_if_shared(graph: Graph) -> Value:
    """Return 1 for an instance, or for a linked duplicate to which no modifier gives a mesh."""

    def asked(path: str) -> Value:
        return graph.node("Attribute", path, attribute_type="OBJECT", attribute_name=path)[2]

    users = asked("original.data.users") - asked("original.data.use_fake_user")
    is_duplicate = (users > 1.5) > asked("modifiers[0].show_render")
    return graph.math("MAXIMUM", is_duplicate, asked("is_from_instancer")).called(SHARED)


def is_shared(target: Object) -> bool:
    """Return what `ask_if_shared` gives on an object."""
    mesh = cast(Object, target.original).data
    is_modified = bool(target.modifiers) and target.modifiers[0].show_render
    return target.is_from_instancer or (users_of(mesh) > 1 and not is_modified)
