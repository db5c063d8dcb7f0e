"""The inner group of the pieces layout: from a point to the piece that lies there.

Each kind of bond has its own search for a record of the index. What follows is the same for all.
Pieces that touch differ in the parity of their record's column or row, so that EEVEE can sample
four and blend them. Cycles asks for the one under the point.
"""

from collections.abc import Callable
from typing import cast

from bpy.types import ShaderNodeTexImage

from ...engine.layouts.pieces import index
from ...engine.layouts.pieces.index import BEYOND, RECORDS, WHITE, Grid, index_shape
from ...engine.layouts.pieces.look import Look
from ...engine.layouts.pieces.storage import PiecesStorage
from ..nodes.graph import FLOAT, VECTOR, Graph, Operand, Value
from .sampling import INDEX_NODE, Parts, turned

_INPUTS = {
    "Position": VECTOR | {"description": "In pixels, along the courses and across them"},
    "Luck": VECTOR | {"description": "From -0.5 to 0.5: where in a blend the piece is chosen"},
    "Parity": VECTOR | {"description": "Whether to use odd columns, and odd rows"},
    "By Parity": FLOAT | {"description": "0 takes the piece under the point, of whatever parity"},
}
LEAST_WEIGHT = 1e-6
SHARPEST_FADE = 1.5
"""Pixels. A narrower blend between two pieces is no softer than the maps' own filter."""


class _Search:
    """The nodes that find a piece's record."""

    def __init__(self, graph: Graph, parts: Parts, grid: Grid) -> None:
        self.graph, self.grid, self._image = graph, grid, parts.images[parts.tile_set.index]
        self.given = graph.inputs(_INPUTS)
        parity = graph.node("SeparateXYZ", "Parities", {0: self.given["Parity"]})
        self.odd_column, self.odd_row, self.by_parity = parity[0], parity[1], self.given[3]
        nudged = self.given["Position"]
        if grid.fade > SHARPEST_FADE:
            nudged = self.given["Luck"].times_plus(grid.fade, nudged)
        on_plane = graph.math("FRACTION", nudged / (*grid.size, 1.0))
        apart = graph.node("SeparateXYZ", "On the plane", {0: on_plane})
        self.x, self.y = apart["X"], apart["Y"]

    def entry(self, texel: Value, first_column: float, label: str) -> Value:
        """Read the index at a column and a row, which are counted from a block's first column."""
        rows, columns = index_shape(self.grid)
        settings = {"name": INDEX_NODE, "image": self._image, "interpolation": "Closest"}
        read = self.graph.node("TexImage", label, {0: texel}, **settings)
        # The node's own mapping takes Cycles one step, and a Vector Math node three.
        mapping = cast(ShaderNodeTexImage, read.node).texture_mapping
        mapping.scale = 1 / columns, 1 / rows, 1
        mapping.translation = first_column / columns, 0.5 / rows, 0
        return read["Color"]

    def pair(self, column: Operand, row: Operand) -> Value:
        return self.graph.node("CombineXYZ", "Column and row", {0: column, 1: row})[0]

    def nearest(self, place: Value, odd: Operand, by_parity: Operand) -> Value:
        """Return the whole number below a place, or else the nearest one of a parity."""
        math = self.graph.math
        shifted = math("MULTIPLY_ADD", by_parity, 0.5, place) - odd
        return math("SNAP", shifted, math("ADD", by_parity, 1.0)) + odd

    def past_joint(self, entry: Value, place: Value, axis: int) -> Value:
        """Return just over the number of an entry's joint, or just under for a place before it."""
        # No place lies a whole piece from its entry's joint, so this stays within a half.
        gain = 0.45 * self.grid.size[axis] / self.grid.longest
        joint = self.graph.math("DOT_PRODUCT", entry, (WHITE, -gain * (1 + 2 * BEYOND), 0.0))
        return (place + BEYOND).times_plus(gain, joint)

    def in_courses(self) -> Value:
        (columns, rows), (heads, beds) = self.grid.records, self.grid.searches
        first, course = len(RECORDS) * columns, self.y * rows
        if beds:
            stretch = (course * beds).floor() + 0.5
            texel = self.pair(self.graph.math("MODULO", stretch, beds), (stretch / beds).floor())
            course = self.past_joint(self.entry(texel, first + heads, "Bed joint"), self.y, 1)
        row = self.nearest(course, self.odd_row, self.by_parity).called("Course")
        entry = self.entry(self.pair(self.x * (heads - 0.02), row), first + 0.01, "Head joint")
        x, math = self.x, self.graph.math
        if splice := self.grid.splice / self.grid.size[0]:
            is_splice = math("DOT_PRODUCT", entry, (0.0, 0.0, 1.0)).called("Is a splice")
            x = is_splice.times_plus(math("DOT_PRODUCT", self.given["Luck"], (0.0, 0.0, splice)), x)
        column = self.nearest(self.past_joint(entry, x, 0), self.odd_column, self.by_parity)
        return self.pair(column.called("Piece"), row)

    def in_zigzag(self) -> Value:
        (columns, rows), math = self.grid.records, self.graph.math
        x, y, is_mitred = self.x * columns, self.y * rows, self.grid.family == index.CHEVRON
        rise = self.grid.size[0] / columns / (self.grid.size[1] / rows)
        aside = (x - self.nearest(x, 0.0, 1.0) - 0.5).called("From the nearest even column")
        if not is_mitred:
            # Along the piece of that column which is level with the point.
            level = (aside.times_plus(-rise, y) + 0.5).floor()
            aside = (y - level).times_plus(0.5 / rise, aside * 0.5)
        odd = (math("ABSOLUTE", aside) > 0.5).times_plus(1 - self.by_parity, self.odd_column)
        column = self.nearest(x, odd, 1.0)
        climbed = (x - column - 0.5) * odd.times_plus(2 * rise, -rise) + y
        row = self.nearest(
            odd.times_plus(-0.5 * (not is_mitred), climbed + 0.5), self.odd_row, self.by_parity
        )
        return self.pair(math("FLOORED_MODULO", column, columns), row)

    def in_basket(self) -> Value:
        (columns, rows), slats, math = self.grid.records, self.grid.slats, self.graph.math
        x, y = self.x * columns, self.y * (rows // slats)
        under = math("MODULO", x.floor() + y.floor(), 2.0)
        upright = under.times_plus(1 - self.by_parity, self.odd_column).called("Is upright")

        def either(level: Value, standing: Value) -> Value:
            return self.graph.mix(upright, level, standing, "FLOAT")

        slat = self.nearest(either(y, x) * slats, self.odd_row, self.by_parity).called("Slat")
        square = ((slat + 0.5) / slats).floor()
        along = self.nearest(either(x, y), math("FLOORED_MODULO", square + upright, 2.0), 1.0)
        column = math("FLOORED_MODULO", either(along, square), columns)
        return self.pair(column, either(slat, (along - square).times_plus(slats, slat)))


_SEARCHES: dict[str, Callable[[_Search], Value]] = {
    index.COURSES: _Search.in_courses,
    index.HERRINGBONE: _Search.in_zigzag,
    index.CHEVRON: _Search.in_zigzag,
    index.BASKET: _Search.in_basket,
}


def build_lookup(parts: Parts) -> None:
    """Fill the inner group. Its outputs are in the frame in which the courses are level."""
    storage = PiecesStorage.of(parts.tile_set)
    grid, look, (height, width) = storage.grid, storage.style(parts.tile_set), storage.shape
    graph = parts.graph_type.anew(parts.lookup)
    with graph.frame("Find the piece's record"):
        search = _Search(graph, parts, grid)
        record = _SEARCHES[grid.family](search)
    with graph.frame("Read it from the index"):
        labels = "Centre", "Size", "Source", "Scale", "Tint", "Luck", "Ends"
        centre, size, source, scale, tint, luck, ends = (
            search.entry(record, block * grid.records[0] + 0.5, labels[block]) for block in RECORDS
        )
    with graph.frame("Find the point in the piece, and in the stock"):
        wide, high = grid.size
        away = centre.times_plus((-wide, -high, 0.0), search.given["Position"])
        away = graph.math("WRAP", away, (wide / 2, high / 2, 0.0), (-wide / 2, -high / 2, 0.0))
        turn = None
        if grid.family != index.COURSES:
            steps = graph.math("DOT_PRODUCT", centre, (0.0, 0.0, WHITE))
            turn = steps.times_plus(index.TURN_STEP, -index.TURN_STEP).called("Turn")
        extent = inside = turned(graph, away.called("From its centre"), turn, invert=True)
        if grid.family == index.CHEVRON:
            extent = away.times_plus((1.0, 0.0, 0.0), inside * (0.0, 1.0, 0.0))
        across, up = index.MOST_SCALE / width, index.MOST_SCALE / height
        factor = scale.times_plus((2 * across, 2 * up, 0.0), (-across, -up, 1.0))
        outputs = {
            "Source Vector": inside.times_plus(factor, source),
            "Mirror": _signs(graph, factor),
            "Tint": tint * index.MOST_TINT,
            "From Centre": away,
            "Own Luck": graph.math("DOT_PRODUCT", luck, (0.0, 0.0, 1.0)),
        } | ({"Turn": turn} if turn else {})
    with graph.frame("Its outline"):
        half = (size * (grid.longest / 2, grid.longest / 2, 0.0)).called("Half its size")
        within = (half - graph.math("ABSOLUTE", extent)).called("Inside its slot")
        sides = graph.node("SeparateXYZ", "Ends and sides", {0: within})
        end_fade: Operand = grid.fade
        border = sides[0]
        if grid.splice:
            is_right = graph.math("DOT_PRODUCT", extent, (1.0, 0.0, 0.0)) > 0.0
            nearer = is_right.times_plus((-1.0, 1.0, 0.0), (1.0, 0.0, 0.0))
            goes_on = graph.math("DOT_PRODUCT", ends, nearer).called("The board goes on")
            end_fade = goes_on.times_plus(grid.splice - grid.fade, grid.fade)
            within = goes_on.times_plus((2 * grid.splice, 0.0, 0.0), within)
            border = goes_on.times_plus(2 * grid.splice, border)
        by_ends, by_sides = (
            graph.node("Clamp", "Share", {0: sides[axis] / fade + 0.5, 1: LEAST_WEIGHT})[0]
            for axis, fade in enumerate((end_fade, grid.fade))
        )
        outputs["Weight"] = by_ends * by_sides
        outputs["Border"] = graph.math("MINIMUM", border, sides[1])
        is_cut = graph.math("DOT_PRODUCT", ends, (0.0, 0.0, 1.0)).called("Ends are cut")
        outputs["Cut"] = _cut(graph, grid, look, within, extent, is_cut, turn)
        outputs["Lift"] = _lift(graph, look, luck, half, inside, turn)
        graph.outputs(outputs)
    graph.finish()


def _signs(graph: Graph, vector: Value) -> Value:
    """Vector Math has no Sign before Blender 4.5. Its division gives 0 for 0."""
    return (vector / graph.math("ABSOLUTE", vector)).called("Signs")


def _cut(
    graph: Graph,
    grid: Grid,
    look: Look,
    within: Value,
    extent: Value,
    is_cut: Value,
    turn: Value | None,
) -> Value:
    """Return the field of the distance inside the outline to which the piece is cut."""
    slack = (
        look.slack - grid.joint[0] / 2,
        look.slack * (not grid.has_cut_sides) - grid.joint[1] / 2,
    )
    room = is_cut.times_plus((-look.slack, 0.0, 0.0), within + (*slack, 0.0))
    ends, sides = (
        graph.math("DOT_PRODUCT", room, axis) for axis in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))
    )
    outwards = _signs(graph, extent)
    by_ends = outwards.times_plus((-1.0, 0.0, 0.0), ends * (0.0, 0.0, 1.0))
    by_sides = outwards.times_plus((0.0, -1.0, 0.0), sides * (0.0, 0.0, 1.0))
    if grid.family == index.CHEVRON:
        return graph.mix(sides > ends, turned(graph, by_sides, turn), by_ends)
    return turned(graph, graph.mix(sides > ends, by_sides, by_ends), turn)


def _lift(
    graph: Graph, look: Look, luck: Value, half: Value, inside: Value, turn: Value | None
) -> Value:
    """Return the field of the height by which the piece leans and stands out."""
    width = graph.math("DOT_PRODUCT", half, (0.0, look.lean, 0.0))
    most = width / half + (0.0, 0.0, look.lift)
    field = luck.times_plus((2.0, 2.0, 2.0), (-1.0, -1.0, -1.0)) * most
    risen = graph.math("DOT_PRODUCT", field, inside).times_plus((0.0, 0.0, 1.0), field)
    return turned(graph, risen, turn)
