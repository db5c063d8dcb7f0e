"""Sampling a tile set's maps in four lookups, one for each parity of a cell's column and row.

A lookup's coordinates jump from one cell to the next. EEVEE takes the jump for extreme distance,
and draws a line of the coarsest mipmap. A parity's coordinates jump only where it is not shown, so
EEVEE samples all four and chooses afterwards. Cycles chooses first, and folds three lookups away.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from bpy.types import Image, ShaderNodeTree

from ...engine.layouts.tile_set import TileSet
from ..nodes.graph import Graph, GraphNode, Operand, Value
from .slope import EEVEE_SLOPE_STEP, SLOPE_STEP

LOOKUP_NODE = "Lookup"
INDEX_NODE = "Index"
QUICK_HEIGHT = "quick_height"
"""Among a mosaic's values: the height of the parity that Cycles drew, without its broad tone."""
CUT_COLOR = (1.0, 0.72, 0.0, 1.0)
PARITIES = ((0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (1.0, 1.0, 0.0))
Reader = Callable[[str, Value], GraphNode]
"""Gives the node that reads a file at a point."""


@dataclass(frozen=True)
class Parts:
    """What a tile group is built from."""

    tile_set: TileSet
    lookup: ShaderNodeTree
    """The inner group, which reads the index."""
    images: dict[str, Image]
    """By file name."""
    index_size: tuple[int, int]
    interpolation: str
    show_cuts: bool
    two_projections: bool
    """Whether the group takes both projections of the Surface mapping."""
    unread: tuple[str, ...] = ()
    """The files that the group must hold, though the set's description no longer names them."""
    graph_type: type[Graph] = Graph
    """What builds both groups."""

    @property
    def shown_role(self) -> str:
        """The role that stands for the set: its colour, if it has one."""
        return "color" if "color" in self.tile_set.maps else next(iter(self.tile_set.maps))


@dataclass(frozen=True)
class Rival:
    """The other projection at a shading point.

    A layout may let Cycles choose between the two by their heights, and read its maps only once.
    """

    spot: dict[str, Value]
    """That of its `Sampled`."""
    wins: Callable[[Value | None], Value]
    """Given this projection's stored height, 1 if the rival is drawn. In EEVEE it is 0."""


@dataclass(frozen=True)
class Place:
    """Where a shading point lies."""

    vector: Value
    cells: Value
    """In one unit of the vector."""
    position: Value
    """In cells: the product of those two."""
    shift: Value
    """Whole cells by which this object moves the plane."""
    in_eevee: Value
    """1 in EEVEE, and in Cycles a constant 0."""
    rival: Rival | None = None
    steady: Value | None = None
    """The position again, from other nodes, for whatever leads to the height. If the other maps
    go by `position`, Cycles need not keep those steps on its stack until it reads them."""


@dataclass(frozen=True)
class Piece:
    """The brick, board or tile at a place."""

    to_centre: Value
    """The way to its centre, in sources."""
    luck: Value
    """A random number of its own, with a deviation of 1."""
    face: Value
    """1 on its face, and falling to 0 in a joint."""


@dataclass(frozen=True)
class Sampled:
    """Each role's value, and for Show Cuts the opacity and colour of lines to draw over them."""

    values: dict[str, Value]
    lines: list[tuple[Value, Operand]]
    slope: Value | None = None
    """For Cycles, if there is a cheaper way to the height's slope than through a Bump node."""
    rise: Value | None = None
    """If it is known: how much the height rises over a cell, across and up."""
    piece: Piece | None = None
    spot: dict[str, Value] = field(default_factory=dict)
    """Where Cycles reads the images, if the layout can take a `Rival`'s in their place."""
    is_rivals: Value | None = None
    """1 where it did so, for all values but the height."""


def parity_name(parity: tuple[float, ...]) -> str:
    """The label of a parity's nodes."""
    return f"{('Even', 'Odd')[int(parity[0])]} column, {('even', 'odd')[int(parity[1])]} row"


def output_name(role: str) -> str:
    """The name of the group's output socket for a role."""
    return "AO" if role == "ao" else role.replace("_", " ").title()


def roles_in(tile_set: TileSet, file: str) -> dict[str, int | None]:
    """The roles of one file, each with its channel."""
    return {role: tile_set.channels.get(role) for role, its in tile_set.maps.items() if its == file}


def image_reader(graph: Graph, parts: Parts) -> Reader:
    """Return a reader that makes one node for each file and point, as EEVEE would not merge two."""

    @cache
    def read(file: str, vector: Value) -> GraphNode:
        is_map = file in parts.tile_set.encodings
        return graph.node(
            "TexImage",
            "Source" if is_map else file.partition(".")[0].title(),
            {0: vector},
            name=file,
            image=parts.images[file],
            interpolation=parts.interpolation if is_map else "Linear",
        )

    return read


def turned(
    graph: Graph,
    vector: Value,
    angle: Value | float | None,
    centre: tuple[float, ...] = (0.0, 0.0, 0.0),
    *,
    invert: bool = False,
) -> Value:
    """Return a vector turned anticlockwise about Z, or as it is without an angle."""
    if angle is None:
        return vector
    inputs: dict[str, Operand] = {"Vector": vector, "Center": centre, "Angle": angle}
    return graph.node("VectorRotate", "Turn", inputs, rotation_type="Z_AXIS", invert=invert)[0]


def stored_height(graph: Graph, tile_set: TileSet, read: Reader, point: Value) -> Value:
    """Return the height at a point of its image."""
    texel, channel = read(tile_set.maps["height"], point), tile_set.channels["height"]
    if channel == 3:
        return texel["Alpha"]
    # Cycles runs a Separate node as three.
    return graph.math("DOT_PRODUCT", texel[0], tuple(float(n == channel) for n in range(3)))


def rises_at(
    graph: Graph,
    tile_set: TileSet,
    read: Reader,
    points: list[Value],
    in_eevee: Value,
) -> list[Value]:
    """How much the stored height rises over a cell, at each of these points of its image.

    The broad tone is too slight to show.
    """
    shape, cell = tile_set.storage.shape, tile_set.storage.tile
    height_at = partial(stored_height, graph, tile_set, read)
    step = in_eevee.times_plus(EEVEE_SLOPE_STEP - SLOPE_STEP, SLOPE_STEP).called("Step")
    steps = step * (1 / shape[1], 0.0, 0.0), step * (0.0, 1 / shape[0], 0.0)
    per_cell = graph.math("DIVIDE", (cell[1], cell[0], 0.0), step).called("Steps in a cell")
    rises = []
    for point in points:
        beside = {axis: height_at(point + each) for axis, each in enumerate(steps)}
        rise = graph.node("CombineXYZ", "Beside", beside)[0] - height_at(point)
        rises.append((rise * per_cell).called("Rise"))
    return rises


def by_parity(
    graph: Graph, samples: list[Value], odd: Sequence[Value], kind: str = "RGBA"
) -> Value:
    """Mix the four parities' values.

    `odd` holds the share of the odd column, and of the odd row in the even and the odd column.
    """
    columns = [
        graph.mix(odd[1 + n], samples[n], samples[n + 2], kind).called("By row") for n in (0, 1)
    ]
    return graph.mix(odd[0], columns[0], columns[1], kind).called("By column")


def blend_parities(
    graph: Graph,
    roles: dict[str, int | None],
    colors: list[Value],
    alphas: list[Value],
    odd: Sequence[Value],
) -> dict[str, Value]:
    """Return each role's value from one image's four samples. For `odd`, see `by_parity`."""
    color = by_parity(graph, colors, odd)
    if set(roles.values()) & {0, 1, 2}:
        channels = graph.node("SeparateColor", "Channels", {0: color})
    return {
        role: color
        if channel is None
        else by_parity(graph, alphas, odd, "FLOAT")
        if channel == 3
        else channels[channel]
        for role, channel in roles.items()
    }
