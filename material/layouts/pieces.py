"""The nodes that sample laid pieces: the stock under each parity, then the tints and the joints."""

import math
from functools import cache, partial

from ...engine.layouts.pieces.finishing import NORMALS, Finish, Point
from ...engine.layouts.pieces.index import COURSES
from ...engine.layouts.pieces.storage import EDGES, GROUT, PiecesStorage
from ...engine.layouts.tile_set import TileSet
from ..nodes.graph import Graph, GraphNode, Operand, Value
from .pieces_lookup import LEAST_WEIGHT, build_lookup
from .sampling import (
    CUT_COLOR,
    LOOKUP_NODE,
    PARITIES,
    Parts,
    Piece,
    Place,
    Sampled,
    image_reader,
    output_name,
    parity_name,
    rises_at,
    roles_in,
    turned,
)
from .slope import NUDGE, slope_of_sum

__all__ = ["BUMP_IS_SLOW", "build_lookup", "cut_pictures", "sample"]

BUMP_IS_SLOW = True
CUT_LINE = 0.03
"""Half the width of the line that Show Cuts draws round a piece, in the width of a piece."""


class _NodeArithmetic:
    """The arithmetic of `Finish`, as nodes."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.z = cache(lambda vector: self.dot_product(vector, (0.0, 0.0, 1.0)).called("Value"))

    def vector(self, x: float, y: float, z: float) -> tuple[float, ...]:
        return x, y, z

    def dot_product(self, first: Operand, second: Operand) -> Value:
        return self._graph.math("DOT_PRODUCT", first, second)

    def normalised(self, vector: Value) -> Value:
        return self._graph.math("NORMALIZE", vector)

    def ramp(self, value: Value, factor: float, offset: float) -> Value:
        inputs: dict[int, Operand] = {0: value, 1: factor, 2: offset}
        return self._graph.node("Math", "Ramp", inputs, operation="MULTIPLY_ADD", use_clamp=True)[0]

    def mix(self, share: Value, first: Operand, second: Operand) -> Value:
        if all(_is_number(each) for each in (first, second)):
            return self._graph.mix(share, first, second, "FLOAT")
        # As colours, since Cycles does not fold away the unused side of a mix of vectors.
        first, second = (
            (*each, 1.0) if isinstance(each, tuple) else each for each in (first, second)
        )
        return self._graph.mix(share, first, second)


def _is_number(value: Operand) -> bool:
    return value.socket.type == "VALUE" if isinstance(value, Value) else isinstance(value, float)


def sample(graph: Graph, parts: Parts, place: Place) -> Sampled:
    """Add the nodes that give each role's value at a place."""
    tile_set, storage = parts.tile_set, PiecesStorage.of(parts.tile_set)
    grid, look, green = storage.grid, storage.style(tile_set), storage.normal_turn
    do, read, cell = _NodeArithmetic(graph), image_reader(graph, parts), (*storage.tile[::-1], 0.0)

    with graph.frame("The point among the courses"):
        offset = -look.offset[0], -look.offset[1], 0.0
        position = ((place.steady or place.position) + place.shift).times_plus(cell, offset)
        if grid.is_upright:
            position = graph.math("CROSS_PRODUCT", position, (0.0, 0.0, 1.0))
        # Cycles blends neighbours by its samples, each of which looks a little aside.
        view = graph.node("CameraData", "View")["View Vector"]
        noise = graph.node("TexWhiteNoise", "Luck", {0: view})["Color"]
        luck = noise.times_plus(1 - place.in_eevee, place.in_eevee.times_plus(0.5, -0.5))
    with graph.frame("One lookup for each parity. Cycles needs only the first"):
        given = {"Position": position, "Luck": luck, "By Parity": place.in_eevee}
        pieces = [
            graph.node(
                "Group",
                parity_name(each),
                given | {"Parity": each},
                name=LOOKUP_NODE,
                node_tree=parts.lookup,
            )
            for each in PARITIES
        ]
        total, shares = pieces[0]["Weight"] + LEAST_WEIGHT, []
        for piece in pieces[1:]:
            total += piece["Weight"]
            shares.append((piece["Weight"] / total * place.in_eevee).called("Share"))

    def blended(values: list[Value]) -> Value:
        result = values[0]
        for share, value in zip(shares, values[1:], strict=True):
            result = do.mix(share, result, value)
        return result

    def of_pieces(output: str) -> Value:
        return blended([piece[output] for piece in pieces]).called(output)

    def laid(piece: GraphNode, vector: Value, *, is_directx: bool = False) -> Value:
        """Mirror and turn a vector of the stock as its piece was."""
        turn = None if grid.family == COURSES else piece["Turn"]
        return turned(graph, vector * piece["Mirror"], turn, invert=is_directx)

    def stock(file: str, output: str = "Color") -> list[Value]:
        return [read(file, piece["Source Vector"])[output] for piece in pieces]

    def vectors(file: str, length: float, *, is_directx: bool = False) -> Value:
        decoded = (
            each.times_plus((2.0, 2.0, 2 * length), (-1.0, -1.0, -length)) for each in stock(file)
        )
        return blended(
            [laid(*both, is_directx=is_directx) for both in zip(pieces, decoded, strict=True)]
        )

    def upright(vector: Value, *, is_directx: bool = False) -> Value:
        return turned(graph, vector, math.pi / 2 if grid.is_upright else None, invert=is_directx)

    def grout(size: float) -> Value:
        return read(GROUT, position / (*look.grout_span(size), 1.0))["Color"]

    with graph.frame("The edges of the faces"):
        edge = vectors(EDGES, storage.edges_reach).called("Edge")
    cut, tint, lift = (partial(of_pieces, name) for name in ("Cut", "Tint", "Lift"))
    point = Point(lambda: edge, cut, tint, lift, grout)
    finish, values = Finish(do, look, point), {}
    for file in tile_set.encodings:
        roles = roles_in(tile_set, file)
        with graph.frame("Sample and finish " + ", ".join(map(output_name, roles))):
            color = cache(lambda file=file: blended(stock(file)))
            for role, channel in roles.items():
                if role in NORMALS and green:
                    normal = finish.normal(vectors(file, 1, is_directx=green < 0), green)
                    values[role] = upright(normal, is_directx=green < 0).times_plus(0.5, 0.5)
                elif role == "color" and channel is None:
                    alpha = blended(stock(EDGES, "Alpha"))
                    mortar = (_blurred_mortar(do, storage, edge, alpha) * place.in_eevee).called(
                        "Mortar that mipmaps have blurred into the face"
                    )
                    face = (mortar * tuple(-each for each in look.own.color) + color()) / (
                        1 - mortar
                    )
                    finished = finish.value(role, graph.math("MAXIMUM", face, (0.0, 0.0, 0.0)))
                    values[role] = do.mix(mortar * look.blurred_share, finished, look.color)
                elif channel is None:
                    values[role] = color()
                elif channel == 3:
                    values[role] = finish.value(role, blended(stock(file, "Alpha")))
                else:
                    only = tuple(float(n == channel) for n in range(3))
                    values[role] = finish.value(role, do.dot_product(color(), only))
                values[role].called(output_name(role))

    rise = slope = None
    if "height" in tile_set.channels:
        with graph.frame("The height's slope inside a piece"):
            points = [piece["Source Vector"] for piece in pieces]
            rises = (
                each / cell for each in rises_at(graph, tile_set, read, points, place.in_eevee)
            )
            stored = blended([laid(*both) for both in zip(pieces, rises, strict=True)])
            rise = (upright(finish.slope(stored)) * cell).called("Rise")
            if not parts.two_projections:
                axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
                terms = (
                    (do.dot_product(place.position, n), do.dot_product(rise, n) * NUDGE)
                    for n in axes
                )
                slope = slope_of_sum(graph, terms)
    with graph.frame("Borders, and the grout if no joint shows it"):
        if not finish.has_grout:
            grout(1)
        lines: list[tuple[Value, Operand]] = []
        if parts.show_cuts:
            line = graph.math("LESS_THAN", of_pieces("Border"), CUT_LINE * grid.width)
            lines.append((line, CUT_COLOR))
    with graph.frame("The piece as a whole", below=True):
        across, up = tile_set.source_size
        whole = Piece(
            upright(of_pieces("From Centre")) * (-1 / across, -1 / up, 0.0),
            of_pieces("Own Luck").times_plus(math.sqrt(12), -math.sqrt(3)),
            finish.shoulder,
        )
    return Sampled(values, lines, slope, rise, whole)


def _blurred_mortar(
    do: _NodeArithmetic, storage: PiecesStorage, edge: Value, alpha: Value
) -> Value:
    """Return the share of mortar in a face's colour, which from close by is 0.

    From afar it would take the face's tint, and shine through joints of another colour.
    """
    texel = storage.shape[0] / storage.edges_shape[0]
    return do.ramp(alpha, -2.0, 2.0) * do.ramp(do.z(edge), 1 / texel, -1.0)


def cut_pictures(_tile_set: TileSet, _recipe: bytes) -> dict[str, bytes]:
    """The borders of pieces are in the index already."""
    return {}
