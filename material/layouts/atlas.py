"""The nodes that sample an atlas: the index says which tile a cell shows."""

from functools import cache

from ...engine.files import png
from ...engine.layouts.atlas.overlay import cut_overlay
from ...engine.layouts.atlas.storage import AtlasStorage
from ...engine.layouts.tile_set import TileSet
from ...engine.recipe.storage import unpack_recipe
from ..nodes.graph import Graph, GraphNode, Value, set_interface
from .sampling import (
    INDEX_NODE,
    LOOKUP_NODE,
    PARITIES,
    Parts,
    Place,
    Sampled,
    blend_parities,
    by_parity,
    output_name,
    parity_name,
    rises_at,
    roles_in,
)

BUMP_IS_SLOW = False
OVERLAY = "overlay"
"""Among a group's images: the atlas that Show Cuts draws over the tiles."""


def build_lookup(parts: Parts) -> None:
    """Fill the inner group: from a position on the grid of cells to a point in the atlas."""
    tree, atlas, index_size = parts.lookup, AtlasStorage.of(parts.tile_set), parts.index_size
    graph = parts.graph_type.anew(tree)
    set_interface(
        tree,
        "INPUT",
        {
            "Position": {"kind": "Vector", "description": "In cells", "hide_value": True},
            "Parity": {"kind": "Vector", "description": "Whether to use odd columns, and odd rows"},
            "Stride": {"kind": "Float", "description": "1 uses every cell, 2 every other one"},
            "Shift": {"kind": "Vector", "description": "Whole cells by which to move the index"},
        },
    )
    set_interface(tree, "OUTPUT", {"Atlas Vector": {"kind": "Vector"}})

    def in_atlas(down: float, across: float) -> tuple[float, float, float]:
        return across / atlas.shape[1], down / atlas.shape[0], 0.0

    with graph.frame("Find the nearest cell of this parity"):
        given = graph.node("NodeGroupInput", "Inputs")
        position, parity, stride = given["Position"], given["Parity"], given["Stride"]
        centred = position - parity + stride.times_plus(0.5, -0.5)
        cell = ((centred / stride).floor() * stride + parity).called("Cell")

    with graph.frame("Read its tile from the index"):
        texel = (1 / index_size[0], 1 / index_size[1], 0.0)
        place = (cell + given["Shift"]).times_plus(texel, (texel[0] / 2, texel[1] / 2, 0.0))
        entry = graph.node(
            "TexImage",
            "Index",
            {"Vector": place},
            name=INDEX_NODE,
            image=parts.images[parts.tile_set.index],
            interpolation="Closest",
        )

    with graph.frame("Find the point in the atlas"):
        # Red and green are the tile's column and row, out of 255.
        steps = in_atlas(255 * atlas.pitch[0], 255 * atlas.pitch[1])
        corner = entry["Color"].times_plus(steps, in_atlas(atlas.gutter, atlas.gutter))
        inside = (position - cell).called("Place in the cell")
        point = inside.times_plus(in_atlas(*atlas.tile), corner.called("Tile's corner"))
        graph.node("NodeGroupOutput", "Outputs", {0: point})
    graph.finish()


def sample(graph: Graph, parts: Parts, place: Place) -> Sampled:
    """Add the nodes that give each role's value at a place."""
    position = place.steady or place.position
    with graph.frame("Is the cell's column, or row, odd?"):
        odd = graph.math("FRACTION", position.floor() * 0.5) * 2
        both = graph.node("SeparateXYZ", "Column and row", {0: odd})
        odd_column = (both["X"] * place.in_eevee).called("Odd column")
        odd_row = (both["Y"] * place.in_eevee).called("Odd row")
        shares = odd_column, odd_row, odd_row
        stride = (place.in_eevee + 1).called("Stride")

    with graph.frame("One lookup for each parity"):
        inputs = {"Position": position, "Stride": stride, "Shift": place.shift}
        vectors = [
            graph.node(
                "Group",
                parity_name(parity),
                {**inputs, "Parity": parity},
                name=LOOKUP_NODE,
                node_tree=parts.lookup,
            )[0]
            for parity in PARITIES
        ]

    # EEVEE would not merge equal nodes.
    @cache
    def read(file: str, vector: Value) -> GraphNode:
        options = {"image": parts.images[file], "interpolation": parts.interpolation}
        return graph.node(
            "TexImage", "Atlas", {0: vector}, name=file, extension="EXTEND", **options
        )

    files = {file: roles_in(parts.tile_set, file) for file in parts.tile_set.encodings}
    if parts.show_cuts:
        files[OVERLAY] = {OVERLAY: None, "overlay_alpha": 3}
    values: dict[str, Value] = {}
    for number, (file, roles) in enumerate(files.items()):
        with graph.frame("Sample " + ", ".join(map(output_name, roles)), below=number > 0):
            samples = [read(file, each) for each in vectors]
            colors, alphas = ([each[name] for each in samples] for name in ("Color", "Alpha"))
            values |= blend_parities(graph, roles, colors, alphas, shares)
    rise = None
    if "height" in parts.tile_set.channels:
        with graph.frame("The height's slope inside the tile"):
            rises = rises_at(graph, parts.tile_set, read, vectors, place.in_eevee)
            rise = by_parity(graph, rises, shares)
    if parts.show_cuts:
        return Sampled(values, [(values["overlay_alpha"], values[OVERLAY])], rise=rise)
    return Sampled(values, [], rise=rise)


def cut_pictures(tile_set: TileSet, recipe: bytes) -> dict[str, bytes]:
    lines = cut_overlay(unpack_recipe(recipe)[0], AtlasStorage.of(tile_set))
    return {OVERLAY: b"".join(png.encode(lines))}
