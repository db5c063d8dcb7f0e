"""The nodes that sample a tile set: one file for each layout, named as in the engine's table."""

from importlib import import_module
from typing import Protocol, cast

from ...engine.layouts.tile_set import TileSet
from ..nodes.graph import Graph
from .sampling import Parts, Place, Sampled


class LayoutNodes(Protocol):
    """What a layout's node file provides."""

    BUMP_IS_SLOW: bool
    """Whether a Bump node, which repeats all lookups of the height three times, costs too much."""

    def build_lookup(self, parts: Parts, /) -> None:
        """Fill the inner group, which reads the index."""

    def sample(self, graph: Graph, parts: Parts, place: Place, /) -> Sampled:
        """Add the nodes that give each role's value at a place."""

    def cut_pictures(self, tile_set: TileSet, recipe: bytes, /) -> dict[str, bytes]:
        """Return the PNG images, by name, that `sample` needs only for Show Cuts."""


def nodes_of(tile_set: TileSet) -> LayoutNodes:
    """Return the node file of a set's layout."""
    return cast(LayoutNodes, import_module(f".{tile_set.kind.name}", __name__))
