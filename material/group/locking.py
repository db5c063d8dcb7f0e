"""The guard under every edit of a tile group: one that could not be saved is refused."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Material, ShaderNodeGroup, ShaderNodeTree

from ...engine.errors import InputError
from ..coordinates.tracing import names_of
from ..data.linking import is_foreign, local_copy, made_local
from .finding import tile_nodes, tile_paths


def why_locked(tree: ShaderNodeTree) -> str:
    """Why an edit of a tile group or of its setup would be lost on saving, or nothing.

    What lies inside the group locks nothing, since an edit replaces it with a local copy.
    """
    foreign: Any = tree if is_foreign(tree) else next(_overrides_holding(tree), None)
    if foreign is None:
        return ""
    return (
        f"'{foreign.name}' is linked from another file, packed or overridden, so an edit could "
        "not be saved. Press Make Local in the Tilewright panel, or edit it in its own file"
    )


def refuse_if_locked(tree: ShaderNodeTree) -> None:
    """Raise InputError unless edits of this tile group will be saved."""
    if reason := why_locked(tree):
        raise InputError(f"{reason}.")


def make_local(material: Material) -> Material:
    """Give the file its own copy of a material, and of each group down to its tiles.

    Images stay linked, since no edit changes one.
    """
    material = made_local(material)
    copies: dict[ShaderNodeTree, ShaderNodeTree] = {}
    for path in [names_of((*stack, node)) for stack, node in tile_paths(material.node_tree)]:
        tree = material.node_tree
        for name in path:
            node = tree.nodes[name]
            assert isinstance(node, ShaderNodeGroup)
            if is_foreign(held := node.node_tree):
                if held not in copies:
                    copies[held] = local_copy(held)
                node.node_tree = copies[held]
            tree = node.node_tree
    return material


def _overrides_holding(tree: ShaderNodeTree) -> Iterator[Any]:
    """Yield the overrides that use a tile group. No other foreign data can hold a local one."""
    holders: list[Any] = [*bpy.data.materials, *bpy.data.node_groups]
    for each in (each for each in holders if each.override_library and each.users):
        if any(node.node_tree == tree for node in tile_nodes(getattr(each, "node_tree", each))):
            yield each
