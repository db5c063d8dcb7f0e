"""What tiles have in common, and so what makes them fit together.

In the free layout that is the template's rim. In the corner layout each grid point has one of a
few colours, each colour is a spot of the source, and each pair of colours along an edge is
bridged by a patch of its own.
"""

import itertools
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, pair_along
from ....cuts.shapes import bridge_cut, bridge_room
from ....filters import lowest_positions
from ....guide.salience import detail_gap
from ....randomness import Random
from ....recipe.model import SOURCE, Paste, Piece, Recipe, Seam
from .. import AtlasSettings
from ..codes import Code
from .selection import Selector, Slot

INSIDE_WEIGHT = 0.35
"""How much a regular pattern must match inside a patch, against 1 at the cut. Lower lets courses
drift; higher leaves few patches."""
CORNER_PERCENTILE = 30
"""The salience that corners aim for. Lower leaves bare spots on the grid; higher puts features on
it."""
CORNER_PEAK_COST = 0.25
"""The cost of one striking spot in a corner. Lower lets it recur everywhere; higher drives corners
to bare places."""
IRREGULAR_PEAK_COST = 0.7
"""The cost of such a spot in an irregular texture, where two corners share the whole grid."""
CORNER_DETAIL_COST = 4
"""The cost of a corner softer or sharper than usual. Lower shows a grid of blur; higher outweighs
salience."""
CORNER_EXPOSURE_COST = 3.0
"""The cost of a corner with few outlines. Lower puts one large stone on every grid point; higher
outweighs salience."""
CORNER_NOISE = 0.08
"""Chance in the choice of corners. With none the seed changes nothing; more picks poor ones."""
LATTICE_PENALTY = 0.08
"""How much those costs count against the match on a lattice. Higher breaks courses; lower repeats
stains."""
FAINT_LINE = 1.1
"""Border lines up to this strength count as equal. Lower ranks by noise; higher puts an edge on the
grid."""
EDGE_SHARE = 2.0
"""How often an edge's patch counts as seen. Lower lets middles repeat it; higher wastes the
source."""
CORNER_SHARE = 3
"""How often a corner's patch counts as seen."""
BRIDGE_PEAK = 1.2
"""A bridge's match weight on the edge, falling by 1 to its rim. At 1 the rim is ignored; higher
evens it out."""


@dataclass(frozen=True)
class Geometry:
    """The measures of a tile, in guide pixels."""

    tile: Pair
    margin: int
    """Nothing particular to a tile comes this near to its border. It is also the gutter."""
    belt: int

    @property
    def box(self) -> Box:
        """The tile with its gutter."""
        return Box(0, 0, *self.tile).grown(self.margin)

    @property
    def middle(self) -> Box:
        """The part that a tile's own patch may cover."""
        return Box(0, 0, *self.tile).grown(-self.margin)

    @property
    def reach(self) -> int:
        """How far an edge's patch extends into the tile: past the belt, which hides its end."""
        return min(self.margin + self.belt + min(self.tile) // 40 + 1, min(self.tile) // 2)


@dataclass
class Borders:
    """The corners and edges that tiles share, as numbers of pieces in the recipe."""

    corners: list[int]
    """By colour. A lone corner without edges is the template."""
    edges: dict[tuple[int, int, int], int] = field(default_factory=dict)
    """By the axis along which the edge runs, the first corner's colour and the second's."""

    def frame(self, geometry: Geometry, code: Code) -> Piece:
        """A tile with these corners, complete but for its middle."""
        box, (height, width) = geometry.box, geometry.tile
        if not self.edges:
            return Piece(box, [Paste(box, (0, 0), self.corners[0])])
        pastes = [
            _quadrant(box, geometry.tile, position, self.corners[colour])
            for position, colour in zip(((0, 0), (0, 1), (1, 0), (1, 1)), code, strict=True)
        ]
        top_left, top_right, bottom_left, bottom_right = code
        reach, margin = geometry.reach, geometry.margin
        from_end = np.minimum(np.arange(height), np.arange(height)[::-1])[:, None]
        wedge = 255 * (np.arange(-margin, reach) <= from_end).astype(np.uint8)
        pastes += [
            Paste(Box(-margin, 0, reach, width), (0, 0), self.edges[1, top_left, top_right]),
            Paste(
                Box(height - reach, 0, box.bottom, width),
                (-height, 0),
                self.edges[1, bottom_left, bottom_right],
            ),
            Paste(
                Box(0, -margin, height, reach),
                (0, 0),
                self.edges[0, top_left, bottom_left],
                Seam(wedge),
            ),
            Paste(
                Box(0, width - reach, height, box.right),
                (0, -width),
                self.edges[0, top_right, bottom_right],
                Seam(np.ascontiguousarray(wedge[:, ::-1])),
            ),
        ]
        return Piece(box, pastes)


def corner_borders(
    recipe: Recipe,
    selector: Selector,
    geometry: Geometry,
    settings: AtlasSettings,
    *,
    colours: int,
    plank_axis: int | None,
    template: int | None,
    random: Random,
) -> Borders:
    """Add to the recipe a corner for each colour and an edge for each pair, and return them."""
    borders = Borders(
        _add_corners(recipe, selector, geometry, colours, template, random, plank_axis)
    )
    replay = selector.guide.replay(recipe)
    pieces, slots = {}, []
    for axis in (0, 1):
        length, reach = geometry.tile[axis], geometry.reach
        box = Box.at(pair_along(axis, 0, -reach), pair_along(axis, length, 2 * reach))
        inner = Box.at(
            pair_along(axis, geometry.margin, -reach),
            pair_along(axis, length - 2 * geometry.margin, 2 * reach),
        )
        stencil = selector.matcher.stencil(_bridge_weights(inner.shape, axis, selector.lattice))
        for first, second in itertools.product(range(colours), repeat=2):
            if axis == plank_axis and first != second:
                continue
            halves = [
                _quadrant(box, geometry.tile, pair_along(axis, end, 0), borders.corners[colour])
                for end, colour in enumerate((first, second))
            ]
            pieces[axis, first, second] = piece = Piece(box, halves)
            slots.append(
                Slot(
                    inner,
                    partial(replay.render_part, piece, inner),
                    stencil,
                    partial(bridge_cut, axis=axis, settings=settings),
                    continuations(recipe, piece, inner),
                    share=EDGE_SHARE,
                    border_axis=axis,
                    lane=continuations(recipe, piece, inner)[0] if axis == plank_axis else None,
                )
            )
    replay.prepare(list(pieces.values()))
    for edge, bridge in zip(
        pieces, selector.fill(slots, random, "Cutting the borders"), strict=True
    ):
        pieces[edge].pastes.append(bridge)
        borders.edges[edge] = recipe.add(pieces[edge])
    return borders


def lane_of(recipe: Recipe, borders: Borders, code: Code, plank_axis: int, box: Box) -> Pair:
    """Where a tile's middle must come from to continue the planks of the edge that they cross."""
    crossing = recipe.pieces[borders.edges[1 - plank_axis, code[0], code[3]]]
    return box.moved(crossing.pastes[-1].shift).corner


def continuations(recipe: Recipe, piece: Piece, box: Box) -> list[Pair]:
    """Where in the source a patch for this box would repeat one of the piece's own parts."""
    found = []
    for paste in piece.pastes:
        moved = box.moved(paste.shift)
        if paste.origin == SOURCE:
            found.append(moved.corner)
        else:
            found += continuations(recipe, recipe.pieces[paste.origin], moved)
    return sorted(set(found))


def _quadrant(box: Box, tile: Pair, position: Pair, corner: int) -> Paste:
    """The part of a box that is nearest to one of the tile's four corners."""
    rows = (tile[0] // 2, box.bottom) if position[0] else (box.top, min(tile[0] // 2, box.bottom))
    columns = (tile[1] // 2, box.right) if position[1] else (box.left, min(tile[1] // 2, box.right))
    shift = (-position[0] * tile[0], -position[1] * tile[1])
    return Paste(Box(rows[0], columns[0], rows[1], columns[1]), shift, corner)


def _bridge_weights(shape: Pair, axis: int, regular: bool) -> Array:
    rows, length = shape if axis == 1 else shape[::-1]
    room = bridge_room((rows, length))
    from_rim = room[:, ::-1].cumsum(1)[:, ::-1] / room.sum(1).max()
    near_edge = BRIDGE_PEAK - np.abs(np.linspace(-1, 1, rows))[:, None]
    half = room * near_edge * (BRIDGE_PEAK - from_rim).clip(0)
    weights = np.full((rows, length), INSIDE_WEIGHT * regular, np.float32)
    weights[:, length - half.shape[1] :] += half
    weights[:, : half.shape[1]] += half[:, ::-1]
    return weights if axis == 1 else np.ascontiguousarray(weights.T)


def _add_corners(
    recipe: Recipe,
    selector: Selector,
    geometry: Geometry,
    colours: int,
    template: int | None,
    random: Random,
    plank_axis: int | None,
) -> list[int]:
    """Add a piece for each corner colour, and return their numbers.

    Corners recur most often of all, so they come from places that are neither striking nor bare.
    """
    guide, tile = selector.guide, geometry.tile
    box = Box.at((tile[0] // 2 - tile[0], tile[1] // 2 - tile[1]), tile)
    spot, inset = (tile[0] // 2, tile[1] // 2), (tile[0] // 4, tile[1] // 4)
    salience = portable.log(guide.coarse_means(selector.usage.deviation, spot, inset) + 0.5)
    penalty = 2 * np.abs(salience - np.percentile(salience, CORNER_PERCENTILE))
    irregular = not selector.lattice and plank_axis is None
    peak_cost = IRREGULAR_PEAK_COST if irregular else CORNER_PEAK_COST
    peaks = selector.usage.deviation.clip(max=1e3)
    penalty += peak_cost * portable.log(guide.coarse_means(peaks**2 * peaks, spot, inset) + 1)
    penalty += CORNER_DETAIL_COST * np.abs(
        detail_gap(guide, spot, inset)
    ) + CORNER_NOISE * random.standard_normal(penalty.shape)
    if irregular:
        exposure = guide.coarse_means(guide.coarse[..., -1], spot, inset)
        penalty += CORNER_EXPOSURE_COST * exposure / exposure.mean()
    penalty[~guide.usable_positions(tile)] = np.inf
    spacing = max(min(tile) // (3 * guide.step), 1)

    pieces = [] if template is None else [recipe.add(Piece(box, [Paste(box, (0, 0), template)]))]
    if not selector.lattice:
        positions = _apart(penalty, colours - len(pieces), spacing, plank_axis)
        corners = [(row * guide.step, column * guide.step) for row, column in positions]
    elif pieces:
        canvas = guide.replay(recipe).render(recipe.pieces[pieces[0]])
        corners = _on_same_phase(selector, [canvas], penalty, colours, spacing)[1:]
    else:
        starts = [
            (row * guide.step, column * guide.step)
            for row, column in lowest_positions(penalty, 12, spacing // 2 + 1)
        ]
        starts.sort(key=lambda start: max(_border_strength(selector, start, tile), FAINT_LINE))
        corners = _on_same_phase(
            selector, [guide.window(each, tile) for each in starts[:8]], penalty, colours, spacing
        )

    used = np.zeros(tile, bool)
    used[Box.at(inset, spot).slices] = True
    for corner in itertools.islice(itertools.cycle(corners), colours - len(pieces)):
        selector.usage.note(corner, used, share=CORNER_SHARE)
        shift = (corner[0] - box.top, corner[1] - box.left)
        pieces.append(recipe.add(Piece(box, [Paste(box, shift, SOURCE)])))
    return pieces


def _apart(penalty: Array, count: int, spacing: int, plank_axis: int | None) -> list[Pair]:
    if plank_axis is None:
        # Corners that show the same stone would put it on every grid point.
        clear = lowest_positions(penalty, count, 2 * spacing)
        return clear if len(clear) == count else lowest_positions(penalty, count, spacing)
    # Two corners on one plank would look alike, however far apart along it.
    strips = lowest_positions(penalty.min(plank_axis)[None], count, spacing)
    return [
        pair_along(plank_axis, int(penalty.take(n, 1 - plank_axis).argmin()), n) for _, n in strips
    ]


def _border_strength(selector: Selector, corner: Pair, tile: Pair) -> float:
    middle = (corner[0] + tile[0] - tile[0] // 2, corner[1] + tile[1] - tile[1] // 2)
    return max(
        selector.guide.line_strength((middle[0], corner[1]), tile[1], 1),
        selector.guide.line_strength((corner[0], middle[1]), tile[0], 0),
    )


def _on_same_phase(
    selector: Selector, firsts: list[Array], penalty: Array, colours: int, spacing: int
) -> list[Pair]:
    """Places at the same point of the lattice, for the first window that has the best such set."""
    matcher, step = selector.matcher, selector.guide.step
    stencil = matcher.stencil(np.ones(firsts[0].shape[:2], np.float32))
    options = []
    for canvas in firsts:
        mismatch = matcher.mismatch(canvas, stencil)
        scores = mismatch + LATTICE_PENALTY * penalty
        positions = lowest_positions(scores, colours, spacing)
        # A position that is off the lattice would break every tile. Repeating one only dulls them.
        limit = 0.5 * (np.median(mismatch) + mismatch[positions[min(1, len(positions) - 1)]])
        positions = [
            position for n, position in enumerate(positions) if n == 0 or mismatch[position] < limit
        ]
        cost = np.mean(
            [scores[position] for position in positions[1:]] + [1] * (colours - len(positions))
            or [0]
        )
        options.append((float(cost), positions, canvas))
    _, positions, canvas = min(options, key=lambda option: option[0])
    return [
        matcher.neighbourhood_search(canvas, stencil, (row * step, column * step), step)[0]
        for row, column in positions
    ]
