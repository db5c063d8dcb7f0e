"""Finding tile sets in a file, and the record that each one's node group carries."""

import json
from collections.abc import Iterator
from typing import Any, cast

import bpy
from bpy.types import Context, Material, Node, NodeGroupOutput, ShaderNodeGroup, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts import NEWEST_FORMAT, layout_named
from ...engine.layouts.protocol import Layout
from ..coordinates.tracing import Stack, nodes_within
from ..data.access import is_idle, tree_of
from ..nodes.links import Links, reached
from .setup_type import Setup

RECORD = "tilewright"
"""The custom property of a tile group that holds its `tileset.json` and its recipe."""
HELPER = "tilewright_wiring"
"""On the nodes around a tile node that a change of its settings may replace."""
LAYER = "tilewright_layer"
"""On the nodes of a layer: which part of which layer each is."""
SWAPPED = "tilewright_swapped"
"""On the tile node of a de-tiled material: what it replaced, as JSON."""
FOLDED = "tilewright_folded"
"""On the image nodes that it replaced: the same, in case the tile node is deleted."""


def is_tile_group(tree: ShaderNodeTree | None) -> bool:
    """Whether a node group holds a tile set."""
    return tree is not None and RECORD in tree and output_node(tree) is not None


def output_node(tree: ShaderNodeTree) -> NodeGroupOutput | None:
    """The group's first Group Output node."""
    return next((node for node in tree.nodes if isinstance(node, NodeGroupOutput)), None)


def setup_of(tree: ShaderNodeTree) -> Setup:
    """A tile group's setup lives on its output node, which rebuilding keeps.

    On the tree itself, its pointers to images would lose a user each time EEVEE compiles it.
    """
    return cast(Any, output_node(tree)).tilewright_setup


def tile_paths(tree: ShaderNodeTree | None) -> Iterator[tuple[Stack, ShaderNodeGroup]]:
    """Each node that uses a tile group, at any depth, after the group nodes that enclose it."""
    for stack, node in nodes_within(tree, is_tile_group):
        if isinstance(node, ShaderNodeGroup) and is_tile_group(node.node_tree):
            yield stack, node


def tile_nodes(tree: ShaderNodeTree | None) -> Iterator[ShaderNodeGroup]:
    """Each node that uses a tile group, at any depth."""
    return (node for _, node in tile_paths(tree))


def tile_node_of(material: Material | None) -> ShaderNodeGroup | None:
    """The material's tile node. Of several, the active node chooses, or else it is the first."""
    paths = [(*stack, node) for stack, node in tile_paths(material.node_tree)] if material else []
    return max(paths, key=lambda path: (_focus(path[0]), _focus(path[-1])))[-1] if paths else None


def _focus(node: Node) -> float:
    """Return 1 for the active node, less if it is reached from an active helper, and else 0."""
    active = tree_of(node).nodes.active
    if not (active and active.get(HELPER)):
        return node == active
    links = Links(tree_of(node))
    steps = reached(active, lambda n: links.before[n] + links.after[n] if n.get(HELPER) else ())
    return 1 / (1 + steps[node]) if node in steps else 0


def active_tile_node(context: Context) -> ShaderNodeGroup | None:
    """The tile node of the active object's active material."""
    return tile_node_of(getattr(context.object, "active_material", None))


def is_detiled(material: Material | None) -> bool:
    """Whether the material has image nodes that can be restored."""
    nodes = nodes_within(material.node_tree, is_tile_group) if material else ()
    return any(holds_swap(node) for _, node in nodes)


def holds_swap(node: Node) -> bool:
    """Whether a node stands in for image nodes, or is one of those and waits to be restored."""
    return SWAPPED in node or (FOLDED in node and is_idle(node))


def uses_of(tree: ShaderNodeTree) -> list[tuple[Material, ShaderNodeGroup]]:
    """Each material that uses a tile group, with the node."""
    return [
        (material, node)
        for material in bpy.data.materials
        for node in tile_nodes(material.node_tree)
        if node.node_tree == tree
    ]


def read_description(tree: ShaderNodeTree) -> dict[str, Any]:
    """The group's `tileset.json`, parsed. Raises InputError if its format is too new."""
    if tree[RECORD]["format"] > NEWEST_FORMAT:
        raise InputError(
            f"'{tree.name}' was made by a newer Tilewright. Update the add-on to edit it."
        )
    return json.loads(tree[RECORD]["tileset"])


def layout_of(tree: ShaderNodeTree) -> Layout:
    """The layout of a tile group. Raises InputError if its format is too new."""
    return layout_named(read_description(tree)["layout"])
