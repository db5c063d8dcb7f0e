"""The template tile of Somol and Haindl (2005), section 3.1: overlap optimisation and stitching."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Pair, pair_along, shape_of
from ..cuts.path import cut_costs, error_map
from ..cuts.shapes import stitch_cut
from ..guide.guide import Guide
from ..guide.salience import detail_gap, salience
from ..recipe.model import Recipe
from ..settings import Settings
from .closing import add_region, close_piece, overlap_of

MOST_SIZES = 32
"""Periods tried on an axis. Fewer miss the best; more take time for little."""
STRIKING_COST = 0.02
"""The cost of salience along the seam. Lower cuts through stains; higher outweighs the match."""
DETAIL_COST = 1.0
"""The cost of a tile softer or sharper than the source. Lower picks blurred parts, which match
easily; higher outweighs the match."""
NO_LINE = 0.95
"""Borders up to this line strength count as equal. Lower moves the tile for noise; higher leaves an
edge."""


@dataclass(frozen=True)
class Span:
    """What a tile may measure along one axis, in guide pixels."""

    sizes: dict[int, float]
    """Each period to try, with a cost to add to its mismatch."""
    overlap: int
    """0 leaves the axis open."""
    thorough: bool = False
    """Try every size, however many: the right one is narrow, and nothing says where it is."""

    def overlap_for(self, size: int, room: int) -> int:
        """Return the overlap that a period of `size` leaves within `room`."""
        return min(self.overlap, room - size, size - 1)


@dataclass(frozen=True)
class Placement:
    """Where a template lies in the guide: its corner, its period and its overlap."""

    corner: Pair
    size: Pair
    overlap: Pair

    @property
    def extent(self) -> Pair:
        return self.size[0] + self.overlap[0], self.size[1] + self.overlap[1]


def overlap_tile(recipe: Recipe, guide: Guide, spans: tuple[Span, Span], settings: Settings) -> int:
    """Add a tile that is seamless on each axis with an overlap. Returns its piece."""
    placement = optimise_overlap(guide, spans)
    piece = add_region(recipe, placement.corner, placement.extent)
    for axis in (1, 0):
        if placement.overlap[axis]:
            piece = stitch(recipe, piece, axis, placement.size[axis], guide, settings)
    return piece


def stitch(
    recipe: Recipe, origin: int, axis: int, period: int, guide: Guide, settings: Settings
) -> int:
    """Close a piece along the minimum-error path.

    A second stitch is closed, which mends corners.
    """
    before = recipe.pieces[origin]
    far, near = overlap_of(guide.replay(recipe).render(before), axis, period)
    costs, errors = cut_costs(far, near, guide), error_map(far, near)
    guard = max(min(4, errors.shape[axis] // 4), 1)
    room = costs[guard:] if axis == 0 else costs[:, guard:]
    cut = stitch_cut(room, axis, settings, closed=before.wraps[1 - axis])
    near_shows = np.pad(cut.pasted, [(guard * (n == axis), 0) for n in (0, 1)])
    return close_piece(
        recipe, origin, axis, near_shows=near_shows, errors=errors, guide=guide, settings=settings
    )


def optimise_overlap(guide: Guide, spans: tuple[Span, Span]) -> Placement:
    """The position and size at which opposite sides match best, found one axis at a time."""
    rooms = [room_along(guide, axis) for axis in (0, 1)]
    size = [min(span.sizes) for span in spans]

    def placed(corner: Pair) -> Placement:
        rows, columns = (spans[n].overlap_for(size[n], rooms[n]) for n in (0, 1))
        return Placement(corner, (size[0], size[1]), (rows, columns))

    guide.usable_positions(placed((0, 0)).extent)
    striking = STRIKING_COST * salience(guide.tones, guide.wraps)
    closed = [axis for axis in (1, 0) if spans[axis].overlap]
    # Each size is judged together with the other axis's mismatch at the same position.
    costs: dict[int, Array] = {}
    best = placed((0, 0))
    for axis in closed + closed[:-1]:
        others = sum(cost for other, cost in costs.items() if other != axis)
        lowest = np.inf
        for period in _thinned(spans[axis]):
            size[axis] = period
            trial = placed((0, 0))
            cost = _side_mismatch(guide, axis, trial, striking) + spans[axis].sizes[size[axis]]
            total = cost + others + DETAIL_COST * np.abs(detail_gap(guide, trial.extent))
            total[~guide.room_for(trial.extent)] = np.inf
            row, column = divmod(int(total.argmin()), total.shape[1])
            if total[row, column] < lowest:
                lowest, costs[axis] = total[row, column], cost
                best = placed((row * guide.step, column * guide.step))
        size[axis] = best.size[axis]
    return _off_lines(guide, best)


def room_along(guide: Guide, axis: int) -> int:
    """Return the guide pixels on offer along an axis: twice the side if the source wraps."""
    return guide.shape[axis] * (2 if guide.wraps[axis] else 1)


def _thinned(span: Span) -> list[int]:
    stride = 1 if span.thorough else -(-len(span.sizes) // MOST_SIZES)
    return sorted(span.sizes, reverse=True)[::stride]


def _side_mismatch(guide: Guide, axis: int, trial: Placement, striking: Array) -> Array:
    """For each coarse position, the error between two opposite sides over their contrast."""
    rows, columns = shape_of(guide.coarse)
    near = guide.features[:: guide.step, :: guide.step][:rows, :columns, :-1]
    ahead = (np.arange(near.shape[axis]) * guide.step + trial.size[axis]) % guide.shape[axis]
    across = np.s_[:, :: guide.step] if axis == 0 else np.s_[:: guide.step]
    far = guide.features[across].take(ahead, axis)[:rows, :columns, :-1]
    side = pair_along(axis, trial.overlap[axis], trial.extent[1 - axis])
    error = guide.coarse_means(((near - far) ** 2).sum(2), side)
    energy = (near**2 + far**2).sum(2)
    both = striking + np.roll(striking, -trial.size[axis] // guide.step, axis)
    return error / (guide.coarse_means(energy, side) + 1e-3) + guide.coarse_means(both, side)


def _off_lines(guide: Guide, placement: Placement) -> Placement:
    """Nudge the tile so that its borders do not run along an edge in the source."""
    corner = np.array(placement.corner)
    for axis in (0, 1):
        options = corner + np.outer((0, 1, -1, 2, -2, 3, -3, 4, -4), pair_along(axis, 1, 0))
        options = options[guide.fits(options, placement.extent)]
        border = options + pair_along(axis, placement.size[axis], 0)
        strengths = [
            max(guide.line_strength((int(y), int(x)), placement.size[1 - axis], 1 - axis), NO_LINE)
            for y, x in border
        ]
        corner = options[int(np.argmin(strengths))]
    return Placement((int(corner[0]), int(corner[1])), placement.size, placement.overlap)
