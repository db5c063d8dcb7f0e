"""The nodes that sample a mosaic: the mask, each parity's window of the source, and the tone."""

import math
from typing import NamedTuple

from ...engine.layouts.mosaic.storage import MASK, MosaicStorage, Tone
from ...engine.layouts.tile_set import TileSet
from ...engine.relief.derived import BROAD_NORMAL
from ..nodes.graph import Graph, Operand, Value, set_interface
from .sampling import (
    CUT_COLOR,
    INDEX_NODE,
    LOOKUP_NODE,
    PARITIES,
    QUICK_HEIGHT,
    Parts,
    Place,
    Reader,
    Sampled,
    blend_parities,
    by_parity,
    image_reader,
    output_name,
    parity_name,
    rises_at,
    roles_in,
    stored_height,
    turned,
)
from .slope import NUDGE, SLOPE_STEP, slope_of_sum

BUMP_IS_SLOW = True
BORDER_COLOR = (0.0, 0.58, 1.0, 1.0)
CUT_LINE = 0.22
"""How far from the mask's middle value Show Cuts draws. A wide blend gives a wide line."""
BORDER_LINE = 0.006
"""Half the width of a drawn cell border, in cells."""


class _Window(NamedTuple):
    """What a parity shows: a point of the source, and by how much it is turned, if any are."""

    point: Value
    turn: Value | None


def build_lookup(parts: Parts) -> None:
    """Fill the inner group: from a position and a parity to a point of the source."""
    tree, storage = parts.lookup, MosaicStorage.of(parts.tile_set)
    graph = parts.graph_type.anew(tree)
    position = {"kind": "Vector", "description": "In cells, plus a half", "hide_value": True}
    parity = {"kind": "Vector", "description": "Whether to use odd columns, and odd rows"}
    set_interface(tree, "INPUT", {"Position": position, "Parity": parity})
    set_interface(tree, "OUTPUT", {"Source Vector": {"kind": "Vector"}, "Turn": {"kind": "Float"}})
    (height, width), (rows, columns) = storage.shape, storage.cells

    with graph.frame("Find the nearest cell of this parity"):
        given = graph.node("NodeGroupInput", "Inputs")
        cell = graph.math("SNAP", given["Position"] - given["Parity"], 2.0) + given["Parity"]
        cell.called("Cell")
    with graph.frame("Read its window from the index"):
        texel = cell.times_plus((1 / columns, 1 / rows, 0.0), (0.5 / columns, 0.5 / rows, 0.0))
        image = parts.images[parts.tile_set.index]
        entry = graph.node(
            "TexImage", "Index", {0: texel}, name=INDEX_NODE, image=image, interpolation="Closest"
        )["Color"]
    with graph.frame("Find the point in the source"):
        inside = (given["Position"] - cell).called("1 at the window's centre")
        outputs: dict[str, Operand] = {}
        if len(storage.turns) > 1:
            outputs["Turn"] = angle = graph.math(
                "DOT_PRODUCT", entry, (0.0, 0.0, -255 * math.pi / 2)
            )
            inside = turned(graph, inside, angle.called("Turn"), (1.0, 1.0, 0.0))
        across, up = storage.cell / width, storage.cell / height
        # Red and green count from the top left, out of 255.
        down_unit, across_unit = (255 * storage.step * stride for stride in storage.strides)
        centre = entry.times_plus(
            (across_unit / width, -down_unit / height, 0.0), (-across, 1 - up, 0.0)
        )
        outputs["Source Vector"] = inside.times_plus((across, up, 0.0), centre.called("Window"))
        graph.node("NodeGroupOutput", "Outputs", outputs)
    graph.finish()


class _Plane:
    """The mask and the four parities' windows at a position."""

    def __init__(self, graph: Graph, parts: Parts, read: Reader, position: Value) -> None:
        """`position` is in cells, plus a half."""
        self._graph, self._parts, self._read, self.position = graph, parts, read, position
        self._storage = storage = MosaicStorage.of(parts.tile_set)
        (rows, columns), gain = storage.cells, storage.mask_gain
        self.point = position.times_plus(
            (1 / columns, 1 / rows, 0.0), (-0.5 / columns, -0.5 / rows, 0.0)
        )
        self.mask = read(MASK, self.point)[0]
        # The mask counts rows from the top, where there is an even number of them.
        odd = self.mask.times_plus(
            (gain, -gain, -gain), ((1 - gain) / 2, (1 + gain) / 2, (1 + gain) / 2)
        )
        apart = graph.node("SeparateXYZ", "Their shares", {0: odd.called("Odd column and rows")})
        self.shares = [apart[axis] for axis in "XYZ"]

    def window(self, parity: Operand, label: str, after: Value | None = None) -> _Window:
        position = self.position.after(after) if after else self.position
        inputs, tree = {"Position": position, "Parity": parity}, self._parts.lookup
        node = self._graph.node("Group", label, inputs, name=LOOKUP_NODE, node_tree=tree)
        return _Window(node[0], node["Turn"] if len(self._storage.turns) > 1 else None)

    def drawn_parity(self) -> Value:
        """Return one parity, which each sample draws by its share."""
        graph, gain = self._graph, self._storage.mask_gain
        view = graph.node("CameraData", "View")["View Vector"]
        luck = graph.node("TexWhiteNoise", "Luck", {0: view})["Color"]
        # Straight from the mask, since every node on this path adds to each sample's time.
        least = (1 - 1 / gain) / 2
        lift = luck.times_plus(1 / gain, (least, 1 + least, 1 + least))
        odd = self.mask.times_plus((1.0, -1.0, -1.0), lift).floor()
        draws = graph.node("SeparateXYZ", "Draws", {0: odd})
        row = graph.mix(draws["X"], draws["Y"], draws["Z"], "FLOAT").called("That column's row")
        return graph.node("CombineXYZ", "Drawn parity", {0: draws["X"], 1: row})[0]

    def height_in_turns(self) -> Value:
        """Return the height, from one window after another, which takes less of Cycles' stack."""
        heights: list[Value] = []
        for parity in PARITIES:
            point = self.window(parity, parity_name(parity), heights[-1] if heights else None).point
            heights.append(stored_height(self._graph, self._parts.tile_set, self._read, point))
        return by_parity(self._graph, heights, self.shares, "FLOAT")

    def blended(
        self, file: str, roles: dict[str, int | None], windows: list[_Window], shares: list[Value]
    ) -> dict[str, Value]:
        """Return a file's roles, mixed from the four parities' windows."""
        graph, turn = self._graph, self._storage.normal_turn
        samples = [self._read(file, each.point) for each in windows]
        colors = [each["Color"] for each in samples]
        if roles.keys() & {"normal", BROAD_NORMAL} and turn:
            colors = [
                turned(graph, color, window.turn, (0.5, 0.5, 0.0), invert=turn > 0)
                for color, window in zip(colors, windows, strict=True)
            ]
        return blend_parities(graph, roles, colors, [each["Alpha"] for each in samples], shares)


def sample(graph: Graph, parts: Parts, place: Place) -> Sampled:
    """Add the nodes that give each role's value at a place."""
    tile_set, read = parts.tile_set, image_reader(graph, parts)
    with graph.frame("The mask says which parities show"):
        shift = place.shift + (0.5, 0.5, 0.0)
        plane = steady = _Plane(graph, parts, read, place.position + shift)
        if place.steady and "height" in tile_set.channels:
            steady = _Plane(graph, parts, read, place.steady + shift)
    with graph.frame("In Cycles, each sample draws one parity, and one projection"):
        drawn = graph.math("SCALE", plane.drawn_parity(), 1.0 - place.in_eevee)
        first, is_rivals = plane.window(drawn, "Even, or drawn"), None
        spot = {"point": first.point, "plane": plane.point}
        spot |= {"turn": first.turn} if first.turn else {}
        if rival := place.rival:
            has_height = "height" in tile_set.channels
            height = stored_height(graph, tile_set, read, first.point) if has_height else None
            is_rivals = rival.wins(height)
            spot = {n: graph.choose(is_rivals, own, rival.spot[n]) for n, own in spot.items()}
            first = _Window(spot["point"], spot.get("turn"))
        others = [plane.window(parity, parity_name(parity)) for parity in PARITIES[1:]]
        in_eevee = [share * place.in_eevee for share in plane.shares]

    values: dict[str, Value] = {}
    for number, file in enumerate(tile_set.encodings):
        roles = roles_in(tile_set, file)
        with graph.frame("Sample " + ", ".join(map(output_name, roles)), below=number > 0):
            if "height" in roles:
                # Always blended: a vertex has one sample, and to bump a drawn step is a cliff.
                channel = roles.pop("height")
                if steady is plane:
                    even = plane.window(PARITIES[0], parity_name(PARITIES[0]))
                    values |= plane.blended(
                        file, {"height": channel}, [even, *others], plane.shares
                    )
                else:
                    values["height"] = steady.height_in_turns()
                if channel is not None:
                    roles[QUICK_HEIGHT] = channel
            if roles:
                values |= plane.blended(file, roles, [first, *others], in_eevee)

    if tones := MosaicStorage.of(tile_set).tones:
        with graph.frame("Put the broad tone back"):
            for role, tone in tones.items():
                field = read(tone.file, steady.point if role == "height" else spot["plane"])[0]
                values[role] = _with_tone(graph, values[role], field, tone).called(
                    output_name(role)
                )
    rise = slope = None
    if "height" in tile_set.channels:
        with graph.frame("The height's slope inside a window"):
            windows = [first, *others]
            rises = rises_at(graph, tile_set, read, [w.point for w in windows], place.in_eevee)
            rises = [
                turned(graph, each, window.turn, invert=True)
                for each, window in zip(rises, windows, strict=True)
            ]
            rise = by_parity(graph, rises, in_eevee)
            if not parts.two_projections:
                slope = _slope_in_cycles(graph, tile_set, read, first, place)
    lines = _lines(graph, plane.mask, plane.position) if parts.show_cuts else []
    return Sampled(values, lines, slope, rise, spot=spot, is_rivals=is_rivals)


def _with_tone(graph: Graph, value: Value, field: Value, tone: Tone) -> Value:
    spread = tone.high - tone.low
    if tone.channel is None:
        return value * field.times_plus(spread, tone.low)
    only = tuple(spread * (n == tone.channel) for n in range(3))
    return value + (graph.math("DOT_PRODUCT", field, only) + tone.low)


def cut_pictures(_tile_set: TileSet, _recipe: bytes) -> dict[str, bytes]:
    """A mosaic's cuts are in its mask already."""
    return {}


def _slope_in_cycles(
    graph: Graph, tile_set: TileSet, read: Reader, window: _Window, place: Place
) -> Value:
    """The height's gradient on the surface, from three lookups in the window that was drawn.

    Dot products pick channels and axes here, since Cycles runs a Separate node as three.
    """
    storage, file, channel = (
        MosaicStorage.of(tile_set),
        tile_set.maps["height"],
        tile_set.channels["height"],
    )
    output, per_cell = "Alpha" if channel == 3 else "Color", NUDGE * storage.cell / SLOPE_STEP
    texel = (1 / storage.shape[1], 1 / storage.shape[0], 0.0)
    across = graph.node("CombineXYZ", "A step across", {0: SLOPE_STEP})[0]
    across = turned(graph, across, window.turn)
    up = graph.math("CROSS_PRODUCT", (0.0, 0.0, 1.0), across).called("A step up")
    terms = []
    for step, axis in ((across, (1.0, 0.0, 0.0)), (up, (0.0, 1.0, 0.0))):
        beside = read(file, step.times_plus(texel, window.point))[output]
        rise = beside - read(file, window.point)[output]
        weights = tuple(per_cell * (n == channel % 3) for n in range(3))
        along = graph.math("DOT_PRODUCT", place.vector, place.cells * axis).called("In cells")
        terms.append((along, graph.math("DOT_PRODUCT", rise, weights).called("Rise")))
    return slope_of_sum(graph, terms)


def _lines(graph: Graph, mask: Value, position: Value) -> list[tuple[Value, Operand]]:
    def nearest_half(vector: Value) -> Value:
        parts = graph.node("SeparateXYZ", "Distances", {0: graph.math("ABSOLUTE", vector - 0.5)})
        return graph.math("MINIMUM", parts["X"], parts["Y"])

    with graph.frame("Where the cuts and the cell borders run"):
        fields = graph.node("SeparateXYZ", "Fields", {0: mask})
        red, green, blue = (fields[axis] for axis in "XYZ")
        row = graph.mix(graph.math("GREATER_THAN", red, 0.5), green, blue, "FLOAT")
        shown = graph.node("CombineXYZ", "Of the column that shows", {0: red, 1: row})[0]
        cut = nearest_half(shown).times_plus(-2 / CUT_LINE, 2.0).called("Cut")
        border = graph.math(
            "LESS_THAN", nearest_half(graph.math("FRACTION", position)), BORDER_LINE
        )
    return [(cut, CUT_COLOR), (border.called("Border"), BORDER_COLOR)]
