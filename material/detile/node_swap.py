"""Putting a tile group in the place of a material's image textures, and taking it out again."""

from typing import Any, cast

import bpy
from bpy.types import (
    Material,
    Node,
    ShaderNodeGroup,
    ShaderNodeTexCoord,
    ShaderNodeTexImage,
    ShaderNodeTree,
    ShaderNodeValue,
)
from mathutils import Vector

from ...engine.errors import InputError
from ..coordinates.projection import AS_IMAGE_NODE, projection_group
from ..coordinates.tracing import active_link, names_of, nodes_within
from ..data.access import NodeType, add_node, is_idle, set_value
from ..data.datablocks import drop_if_unused, short, unused_name
from ..data.linking import is_foreign, local_copy, users_of
from ..group.finding import FOLDED, SWAPPED, holds_swap, is_tile_group
from ..group.tile_group import TileGroup
from ..nodes.contents import contents
from ..nodes.layout import estimated_height
from .survey import Bundle, Texture
from .swap_out import swap_out
from .swap_record import (
    FORMAT,
    IDENTITY,
    IMAGE_OPTIONS,
    OPAQUE,
    Outputs,
    Swap,
    outputs_by_image,
    store_record,
)

SHARED_TREE = "tilewright_shared_tree"
"""On a group node: the group that it used before it was given its own copy."""
HELPER_OFFSET = (-170, -260)
"""The first added node's offset from the tile node: left of it, level with its Vector input."""
HELPER_STEP, FOLDED_STEP = 40, 60
"""The spacing of collapsed nodes in a column. Image nodes have more sockets, so need more."""


def swap_in(material: Material, bundle: Bundle, group: TileGroup) -> None:
    """Put a tile node in the place of a bundle's image nodes.

    Those stay, unconnected and collapsed, so that restoring loses nothing.
    """
    names = (image.name_full for image in bundle.images)
    outputs = dict(zip(names, outputs_by_image(group.tile_set), strict=True))
    for path in dict.fromkeys(texture.path for texture in bundle.textures):
        textures = [texture for texture in bundle.textures if texture.path == path]
        _swap_in_tree(own_tree(material, path), textures, group, outputs)


def restore(material: Material) -> list[str]:
    """Link the material's original image nodes again, and remove its tiles if nothing uses them.

    Returns warnings about links that could not be made.
    """
    holders = [
        (names_of(stack), node)
        for stack, node in nodes_within(material.node_tree, is_tile_group)
        if holds_swap(node)
    ]
    swaps = [Swap(node) for _, node in holders]
    for swap in (each for each in swaps if each.tiles):
        _check_images(swap, material)
    groups = {swap.tiles.node_tree for swap in swaps if swap.tiles}
    warnings = []
    # A duplicate of the material shares its groups, and must stay de-tiled.
    trees = [own_tree(material, path) for path in dict.fromkeys(path for path, _ in holders)]
    standing = {swap.record.get("id") for swap in swaps if swap.tiles}
    for tree in trees:
        warnings += _restore_tree(tree, standing)
    _share_again(material.node_tree)
    for group in filter(is_tile_group, groups):
        TileGroup(group).remove_if_unused()
    return warnings


def _check_images(swap: Swap, material: Material) -> None:
    for name in swap.record["nodes"].keys() - swap.originals().keys():
        if not swap.image_of(name):
            raise InputError(
                f"The original node '{name}' and its image were deleted, so '{material.name}' "
                "cannot be restored. Add an Image Texture node of that name."
            )


def _restore_tree(tree: ShaderNodeTree, standing: set[str]) -> list[str]:
    """`standing` has the ids of the records whose tile nodes are somewhere in the material."""
    taken: list[Node] = []
    warnings = []
    # A duplicate's name sorts after that of the node from which it was made.
    for name in sorted(node.name for node in tree.nodes if SWAPPED in node):
        warnings += swap_out(Swap(tree.nodes[name]), taken)
    for name in sorted(node.name for node in tree.nodes if FOLDED in node):
        node = tree.nodes[name]
        if FOLDED in node and is_idle(node):
            swap = Swap(node)
            if swap.record["id"] not in standing:
                warnings += swap_out(swap, taken)
            elif node in swap.originals().values():
                # Grouping parted it from its tile node, which has got a new one.
                tree.nodes.remove(node)
    for node in tree.nodes:
        node.pop(IDENTITY, None)
        node.pop(FOLDED, None)
    return warnings


def own_tree(material: Material, path: tuple[str, ...]) -> ShaderNodeTree:
    """The tree at the end of a path of group nodes, copied where it is shared or foreign."""
    tree = material.node_tree
    for name in path:
        node = cast(ShaderNodeGroup, tree.nodes[name])
        shared = node.node_tree
        if is_foreign(shared) or users_of(shared) > 1:
            node[SHARED_TREE] = node.get(SHARED_TREE) or shared
            node.node_tree = local_copy(shared)
            node.node_tree.name = unused_name(
                bpy.data.node_groups, f"{short(shared.name)} De-tiled"
            )
        tree = node.node_tree
    return tree


def _share_again(tree: ShaderNodeTree) -> None:
    """Undo `own_tree` for each group whose copy equals the original again."""
    for node in tree.nodes:
        if (
            isinstance(node, ShaderNodeGroup)
            and node.node_tree
            and not is_tile_group(node.node_tree)
        ):
            _share_again(node.node_tree)
            copy, shared = node.node_tree, node.pop(SHARED_TREE, None)
            # A copy in which the artist has worked since is kept.
            if shared and contents(copy) == contents(shared):
                node.node_tree = shared
                drop_if_unused(bpy.data.node_groups, copy)


def _swap_in_tree(
    tree: ShaderNodeTree,
    textures: list[Texture],
    group: TileGroup,
    outputs: dict[str, Outputs],
) -> None:
    originals = [cast(ShaderNodeTexImage, tree.nodes[texture.node]) for texture in textures]
    first = max(originals, key=lambda node: node.location.y)
    bottom = min(node.location.y - estimated_height(node) for node in tree.nodes if not node.parent)
    tiles = add_node(tree, ShaderNodeGroup)
    tiles.node_tree, tiles.label, tiles.select = group.tree, "Tilewright", False
    tiles.parent, tiles.location, tiles.width = first.parent, first.location, first.width
    record: dict[str, Any] = {"format": FORMAT, "nodes": {}, "links": [], "added": []}
    record |= {"options": {}, "vectors": {}, "muted": []}

    def added(kind: type[NodeType], row: int) -> NodeType:
        node = add_node(tree, kind)
        node.parent, node.hide, node.select = first.parent, True, False
        node.location = tiles.location + Vector(HELPER_OFFSET) - Vector((0, HELPER_STEP * row))
        record["added"].append(node.name)
        return node

    feeding = active_link(first.inputs["Vector"])
    record["feeder"] = feeding and feeding.from_node.name
    vector = feeding.from_socket if feeding else added(ShaderNodeTexCoord, 0).outputs["UV"]
    if first.projection == "BOX":
        box = added(ShaderNodeGroup, 1)
        box.node_tree = projection_group(AS_IMAGE_NODE)
        set_value(box.inputs["Size"], (1, 1, 1))
        tree.links.new(vector, box.inputs["Position"])
        tree.links.new(added(ShaderNodeTexCoord, 2).outputs["Normal"], box.inputs["Normal"])
        vector = box.outputs["Vector"]
    tree.links.new(vector, tiles.inputs["Vector"])
    for number, node in enumerate(originals):
        record["nodes"][node.name] = [*node.location, node.hide, node.parent and node.parent.name]
        record["options"][node.name] = {name: getattr(node, name) for name in IMAGE_OPTIONS}
        for link in node.inputs["Vector"].links:
            source = link.from_socket
            record["vectors"][node.name] = [source.node.name, source.identifier, link.is_muted]
        for socket in node.outputs:
            output = outputs[node.image.name_full][socket.name]
            for target, muted in [(link.to_socket, link.is_muted) for link in socket.links]:
                record["links"].append(
                    [node.name, socket.name, output, target.node.name, target.identifier]
                )
                if muted:
                    record["muted"].append([node.name, target.node.name, target.identifier])
                if output:
                    tree.links.new(tiles.outputs[output], target).is_muted = muted
                else:
                    opaque = added(ShaderNodeValue, 1 + len(record["added"]))
                    opaque.label = OPAQUE
                    set_value(opaque.outputs[0], 1)
                    tree.links.new(opaque.outputs[0], target).is_muted = muted
        node.parent, node.hide = None, True
        node.location = (tiles.location.x, bottom - FOLDED_STEP * (number + 1))
    store_record(tiles, record)
