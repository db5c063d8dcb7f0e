"""Taking one tile node out of a tree, and giving its links back to the original image nodes."""

from collections.abc import Iterable

import bpy
from bpy.types import Node, NodeSocket, ShaderNodeGroup, ShaderNodeTexImage
from mathutils import Matrix

from ..coordinates.tracing import active_link, trace
from ..data.access import add_node, is_idle
from ..data.datablocks import drop_if_unused
from ..group.finding import FOLDED, RECORD, is_tile_group
from .swap_record import Swap, is_box

Originals = dict[str, ShaderNodeTexImage]
"""The image nodes, by the names that they have in the record."""


def swap_out(swap: Swap, taken: list[Node]) -> list[str]:
    """Undo one swap, keeping what the artist has put in since. Returns warnings.

    `taken` gathers the image nodes that are back in use. A duplicate of a tile node gets new ones.
    """
    found = {name: node for name, node in swap.originals().items() if node not in taken}
    helpers = swap.helpers()
    originals = _unfolded(swap, found, helpers)
    taken += found.values()
    warnings = _hand_back_outputs(swap, originals, helpers) if swap.tiles else []
    _link_as_recorded(swap, originals, helpers)
    if swap.tiles:
        _hand_back_vector(swap, originals, helpers)
        swap.tree.nodes.remove(swap.tiles)
    _remove_idle(swap, helpers)
    for name, node in originals.items():
        if is_idle(node) and name not in found:
            swap.tree.nodes.remove(node)
        elif is_idle(node):
            warnings.append(f"'{node.name}' is not linked: what it fed was deleted or relinked.")
        elif name not in found:
            taken.append(node)
    return warnings


def _unfolded(swap: Swap, found: Originals, helpers: list[Node]) -> Originals:
    """The original nodes back in their places. Those that are gone are made anew."""
    originals = {}
    for name, (x, y, hide, frame) in swap.record["nodes"].items():
        image, node = swap.image_of(name), found.get(name)
        if not node and not image:
            continue
        if not node:
            node = add_node(swap.tree, ShaderNodeTexImage)
            node.name, node.select = name, False
            options = swap.record.get("options", {}).get(name) or _likely_options(swap, helpers)
            for option, value in options.items():
                setattr(node, option, value)
        parent = swap.find(frame)
        node.parent = parent if parent and parent.type == "FRAME" else None
        node.location, node.hide, node.mute, node.image = (x, y), hide, False, node.image or image
        node.pop(FOLDED, None)
        originals[name] = node
    return originals


def _likely_options(swap: Swap, helpers: list[Node]) -> dict[str, str]:
    options = {"projection": "BOX" if any(map(is_box, helpers)) else "FLAT"}
    if swap.tiles and is_tile_group(swap.tiles.node_tree):
        options["interpolation"] = swap.tiles.node_tree[RECORD]["interpolation"]
    return options


def _hand_back_outputs(swap: Swap, originals: Originals, helpers: list[Node]) -> list[str]:
    """Whatever the tile node feeds by now is fed by the image that gave the same output."""
    warnings = []
    for output in swap.tiles.outputs:
        for target, muted in [(link.to_socket, link.is_muted) for link in output.links]:
            if source := _source_of(swap, originals, output.name, target):
                swap.tree.links.new(source, target).is_muted = muted
            else:
                warnings.append(f"No original image gives '{output.name}' to '{target.node.name}'.")
    for opaque in (node for node in helpers if node.type == "VALUE"):
        for target, muted in [(link.to_socket, link.is_muted) for link in opaque.outputs[0].links]:
            if source := _source_of(swap, originals, None, target):
                swap.tree.links.new(source, target).is_muted = muted
    return warnings


def _source_of(
    swap: Swap, originals: Originals, output: str | None, target: NodeSocket
) -> NodeSocket | None:
    served = [link for link in swap.record["links"] if link[2] == output and link[0] in originals]
    # Several nodes may show one image. The one that fed this very input comes first.
    served.sort(key=lambda link: (swap.find(link[3]) != target.node, link[4] != target.identifier))
    unrecorded = (
        _socket(node.outputs, socket)
        for image, outputs in swap.shown()
        for socket, name in outputs.items()
        for node in originals.values()
        if output and name == output and node.image == image
    )
    return originals[served[0][0]].outputs[served[0][1]] if served else next(unrecorded, None)


def _link_as_recorded(swap: Swap, originals: Originals, helpers: list[Node]) -> None:
    """Make the original links that were cut since. An input that has another link keeps it."""
    for name, socket, _, target_name, identifier in swap.record["links"]:
        node = swap.find(target_name)
        target = _socket(node.inputs, identifier) if node else None
        if target and name in originals and all(each.from_node in helpers for each in target.links):
            muted = [name, target_name, identifier] in swap.record.get("muted", ())
            swap.tree.links.new(originals[name].outputs[socket], target).is_muted = muted
    for name, (feeder, identifier, muted) in swap.record.get("vectors", {}).items():
        node = swap.find(feeder)
        source = _socket(node.outputs, identifier) if node else None
        if source and name in originals and not originals[name].inputs["Vector"].is_linked:
            swap.tree.links.new(source, originals[name].inputs["Vector"]).is_muted = muted


def _hand_back_vector(swap: Swap, originals: Originals, helpers: list[Node]) -> None:
    """The images follow the tile node's coordinates if those were rewired, or theirs are gone."""
    vector: NodeSocket | None = swap.tiles.inputs.get("Vector")
    if vector and any(node.projection == "BOX" for node in originals.values()):
        _bypass_boxes(swap, vector, helpers)
    source = _feeder(vector) if vector else None
    if not (source and originals) or (source.node in helpers and source.name == "UV"):
        return
    # The tile node was given the coordinates of the topmost.
    first = max(originals, key=lambda name: swap.record["nodes"][name][1])
    is_rewired = source != _feeder(originals[first].inputs["Vector"])
    coordinates = trace(vector)
    is_plain = coordinates.basis.kind == "UV" and coordinates.matrix == Matrix()
    for node in originals.values():
        if is_rewired or not (is_plain or _feeder(node.inputs["Vector"])):
            swap.tree.links.new(source, node.inputs["Vector"]).is_muted = False


def _bypass_boxes(swap: Swap, socket: NodeSocket, helpers: list[Node]) -> None:
    """An image node projects by itself, so the nodes before it get the box's position."""
    waiting = [socket]
    for each in waiting:
        if not (source := _feeder(each)):
            continue
        if not is_box(source.node):
            waiting += [onward for onward in source.node.inputs if onward not in waiting]
            continue
        helpers += [source.node] * (source.node not in helpers)
        if position := _feeder(source.node.inputs["Position"]):
            swap.tree.links.new(position, each)
        else:
            swap.tree.links.remove(each.links[0])


def _remove_idle(swap: Swap, helpers: list[Node]) -> None:
    """A helper that feeds a node of the artist's stays. Boxes go first, since others feed them."""
    for node in sorted(helpers, key=is_box, reverse=True):
        if is_idle(node):
            box = node.node_tree if isinstance(node, ShaderNodeGroup) else None
            swap.tree.nodes.remove(node)
            drop_if_unused(bpy.data.node_groups, box)


def _feeder(socket: NodeSocket) -> NodeSocket | None:
    link = active_link(socket)
    return link.from_socket if link else None


def _socket(sockets: Iterable[NodeSocket], identifier: str) -> NodeSocket | None:
    return next((each for each in sockets if each.identifier == identifier), None)
