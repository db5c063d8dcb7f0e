"""Naming, finding and dropping datablocks, safely under undo."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeVar, cast

import bpy
from bpy.types import ID, BlendDataImages, BlendDataNodeTrees, NodeTree, ShaderNodeTree

Datablock = TypeVar("Datablock", bound=ID)

REVISION = "tilewright_revision"
DROPPED = ".Tilewright Dropped"
"""The name of a dropped node group that is kept, empty, until the file closes. Menus hide it."""
_COLLECTIONS = (
    "scenes",
    "objects",
    "meshes",
    "cameras",
    "lights",
    "worlds",
    "materials",
    "node_groups",
    "images",
)


def short(name: str, limit: int = 40) -> str:
    """The name cut to `limit` bytes, which leaves room for a suffix within Blender's 63."""
    return name.encode(errors="replace")[:limit].decode(errors="ignore").strip()


def unused_name(collection: "bpy.types.bpy_prop_collection[Datablock]", name: str) -> str:
    """The name, with a number after it if the collection already has it."""
    names = (name if n == 1 else f"{name} {n}" for n in count(1))
    return next(each for each in names if each not in collection)


def find_again(collection: Iterable[Datablock], session_uid: int) -> Datablock | None:
    """The datablock with this session id, which outlasts undo and renaming, or None."""
    found = next((each for each in collection if each.session_uid == session_uid), None)
    return None if found is None or found.name.startswith(DROPPED) else found


def drop_if_unused(collection: BlendDataImages | BlendDataNodeTrees, datablock: ID | None) -> None:
    """Remove the datablock from its collection if it has no users."""
    if datablock is None or datablock.users:
        return
    if isinstance(datablock, ShaderNodeTree) and not datablock.library and _can_undo():
        # Blender 4's undo unlinks a removed group if a tree that it reads takes its address.
        datablock.nodes.clear()
        for name in list(datablock.keys()):
            del datablock[name]
        datablock.name = DROPPED
    else:
        cast(Any, collection).remove(datablock)


def _can_undo() -> bool:
    return not bpy.app.background or cast(Any, bpy.ops.ed.undo_history).poll()


def drop_group(tree: NodeTree | None) -> None:
    """Remove a node group that has no users, with the groups and images that only it used."""
    if tree is None or tree.users:
        return
    groups, images = (
        {held.session_uid for node in tree.nodes if (held := getattr(node, name, None))}
        for name in ("node_tree", "image")
    )
    drop_if_unused(bpy.data.node_groups, tree)
    for uid in groups:
        drop_group(find_again(bpy.data.node_groups, uid))
    for uid in images:
        drop_if_unused(bpy.data.images, find_again(bpy.data.images, uid))


@contextmanager
def new_data_removed(*, always: bool = False) -> Iterator[None]:
    """Remove what was created inside: always, or only if that fails."""

    def everything() -> Iterator[ID]:
        return (each for name in _COLLECTIONS for each in getattr(bpy.data, name))

    before = {each.session_uid for each in everything()}
    try:
        yield
    except BaseException:
        always = True
        raise
    finally:
        if always:
            bpy.data.batch_remove([each for each in everything() if each.session_uid not in before])


def mark_changed(*datablocks: ID) -> None:
    """Call this for each datablock whose images were replaced with new ones.

    Undo skips a datablock whose bytes are the same in both steps. A new image may lie at the
    address of a removed one, and then its user would be left pointing at freed memory.
    """
    for each in datablocks:
        each[REVISION] = each.get(REVISION, 0) + 1
