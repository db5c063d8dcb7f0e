"""What de-tiling notes down, and finding its nodes again after an artist has worked on the tree."""

import json
import secrets
from typing import Any, cast

from bpy.types import Image, Node, ShaderNodeGroup, ShaderNodeTexImage, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts.tile_set import TileSet
from ..coordinates.projection import AS_IMAGE_NODE, MARK
from ..data.access import is_idle, tree_of
from ..group.finding import FOLDED, SWAPPED, is_tile_group, setup_of
from ..group.tile_group import TileGroup
from ..layouts.sampling import output_name

FORMAT = 1
IDENTITY = "tilewright_identity"
"""On each node that a record names: a mark that outlasts renaming."""
IMAGES = "tilewright_images"
"""On a tile node: the image of each original node, in the record's order."""
IMAGE_OPTIONS = ("label", "width", "interpolation", "projection", "projection_blend", "extension")
"""What is kept of an image node, to make it anew if it is deleted."""
OPAQUE = "Opaque"
"""The label of a helper that stands in for the alpha of an image without one."""

Outputs = dict[str, str | None]
"""For an image node's Color and Alpha, the name of the tile node's output, if it has one."""


def outputs_by_image(tile_set: TileSet) -> list[Outputs]:
    """The worker names the maps in the order in which it was given the images."""
    alphas = {tile_set.maps[role]: output_name(role) for role in reversed(list(tile_set.channels))}
    return [
        {"Color": output_name(role), "Alpha": alphas.get(file)}
        for role, file in tile_set.maps.items()
        if role not in tile_set.channels
    ]


def store_record(tiles: Node, record: dict[str, Any]) -> None:
    """Mark the nodes that the record names, and keep it on the tile node and the originals."""
    nodes, originals = tree_of(tiles).nodes, list(record["nodes"])
    names = [
        *originals,
        *record["added"],
        *(link[3] for link in record["links"]),
        *(place[3] for place in record["nodes"].values() if place[3]),
        *(vector[0] for vector in record["vectors"].values()),
    ]
    for name in names:
        # An earlier record may know the node by its mark.
        nodes[name][IDENTITY] = nodes[name].get(IDENTITY) or secrets.token_hex(6)
    marks = {name: nodes[name][IDENTITY] for name in names}
    tiles[SWAPPED] = json.dumps(record | {"id": secrets.token_hex(6), "marks": marks})
    images = (cast(ShaderNodeTexImage, nodes[name]).image for name in originals)
    tiles[IMAGES] = {str(number): image for number, image in enumerate(images)}
    for name in originals:
        nodes[name][FOLDED] = tiles[SWAPPED]


def is_box(node: Node | None) -> bool:
    """Whether the node is the helper that stands in for an image node's box projection."""
    tree = node.node_tree if isinstance(node, ShaderNodeGroup) else None
    return tree is not None and tree.get(MARK) == AS_IMAGE_NODE


class Swap:
    """The record on a tile node or, if that was deleted, on one of the original nodes.

    Records of earlier releases have only names, and no marks, options, vectors or images.
    """

    def __init__(self, holder: Node) -> None:
        self.tree: ShaderNodeTree = tree_of(holder)
        self.tiles = cast(ShaderNodeGroup, holder) if SWAPPED in holder else None
        self.record: dict[str, Any] = json.loads(holder[SWAPPED if self.tiles else FOLDED])
        if self.record["format"] > FORMAT:
            raise InputError("The material was de-tiled by a newer Tilewright. Update it.")

    def find(self, name: str | None) -> Node | None:
        """The node that had this name, if it is still in the tree."""
        named: Node | None = self.tree.nodes.get(name or "")
        if not (mark := self.record.get("marks", {}).get(name)):
            return named
        # A duplicate has the mark too.
        marked = [node for node in self.tree.nodes if node.get(IDENTITY) == mark]
        return named if named in marked else min(marked, key=lambda node: node.name, default=None)

    def helpers(self) -> list[Node]:
        """The nodes that de-tiling added beside the tile node."""
        found = [node for name in self.record["added"] if (node := self.find(name))]
        if "marks" in self.record:
            return found
        # A name may since have gone to another node, and a helper may have got another.
        helpers = [node for node in found if node.type == "TEX_COORD" or is_box(node)]
        if any(link[2] is None for link in self.record["links"]):
            others = (Swap(node) for node in self.tree.nodes if SWAPPED in node)
            theirs = {name for each in others for name in each.record["added"]}
            opaque = (node for node in self.tree.nodes if node.label == OPAQUE)
            helpers += [node for node in opaque if node in found or node.name not in theirs]
        return helpers

    def originals(self) -> dict[str, ShaderNodeTexImage]:
        """Return the original image nodes that are still in the tree, by their former names."""
        found = {name: self.find(name) for name in self.record["nodes"]}
        if "marks" not in self.record:
            found = self._recognised(found)
        return {name: node for name, node in found.items() if isinstance(node, ShaderNodeTexImage)}

    def image_of(self, name: str) -> Image | None:
        """The image that an original node showed, as far as the tile node still tells."""
        number = str(list(self.record["nodes"]).index(name))
        if self.tiles and (image := self.tiles.get(IMAGES, {}).get(number)):
            return image
        served = {link[2] for link in self.record["links"] if link[0] == name} - {None}
        return next(
            (image for image, outputs in self.shown() if served & {*outputs.values()}), None
        )

    def shown(self) -> list[tuple[Image | None, Outputs]]:
        """The images from which the tiles are cut, each with its outputs."""
        tree = self.tiles.node_tree if self.tiles else None
        if not is_tile_group(tree):
            return []
        setup = setup_of(tree)
        images = [entry.image for entry in setup.maps] if setup.verbatim else []
        return list(zip(images, outputs_by_image(TileGroup(tree).tile_set), strict=False))

    def _recognised(self, named: dict[str, Node | None]) -> dict[str, Node | None]:
        """Find the originals of a record without marks, by their images and by feeding nothing."""
        free = [node for node in self.tree.nodes if isinstance(node, ShaderNodeTexImage)]
        found: dict[str, Node | None] = {}
        for by_name, by_image in ((True, True), (False, True), (True, False)):
            for name in (each for each in named if each not in found):
                for node in free:
                    fits = (node == named[name] or not by_name) and (
                        node.image == self.image_of(name) or not by_image
                    )
                    if fits and (is_idle(node) or (by_name and by_image)):
                        found[name] = node
                        free.remove(node)
                        break
        return found
