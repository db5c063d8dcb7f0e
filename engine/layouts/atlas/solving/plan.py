"""The automatic settings of a tile set: how many tiles, how large, and how they fit together."""

import math
from dataclasses import dataclass

from .... import portable
from ....arrays import Pair
from ....errors import InputError
from ....guide.guide import Guide
from ....guide.pattern import Pattern
from ....limits import MAX_IMAGE_SIDE, MAX_TILES, MIN_TILE_SIDE, check_image_size
from ....seamless.template import Span, room_along
from .. import AtlasSettings
from ..matrix import parse_matrix
from ..storage import AtlasStorage, gutter_for

ATLAS_BUDGET = 5
"""The default atlas has at most this many times the source's pixels."""
SMALLEST_SHARE = 0.25
"""A default tile spans at least this share of the source's shorter side."""
MOST_TILES = 81
"""The complete set for three corner colours. More by default would only add variants."""
CORNER_FROM = 16
"""The tile count from which corners can differ freely."""
MIN_BELT_SHARE = 0.22
"""A belt's share of the tile. Narrower forces cuts through features; wider makes tiles more
alike."""
MAX_BELT_SHARE = 0.35
"""A belt's share among large bricks. Wider leaves no middle; narrower misses the next joint."""
BELT_COURSES = 0.75
"""A belt's width in courses of bricks, within those shares. Under a half, it may hold no joint."""
FINE_BELT_SHARE = 0.15
"""A belt's share in a fine, irregular texture. Narrower makes cuts straight."""
BELT_FEATURES = 1.0
"""A belt's width in features, in an irregular texture. Narrower cannot pass a stone."""
PLANK_BELT_SHARE = 0.1
"""A belt's share in planks, which offer no joint to reach. Narrower gives straight cuts."""
PERIOD_SIZE_COST = 0.35
"""The cost of a period's log distance from the wanted size. Lower gives odd sizes; higher takes
poor periods."""
LEAST_ROOM = 0.04
"""The share of positions that a mask must leave. Less makes tiles alike; more shrinks them
needlessly."""
OVERLAP_SHARE = 0.2
"""A template's overlap. Less gives straight cuts; more leaves few positions in the source."""
WIDEST_BELT = 0.4
"""The most that a user may ask for, as a share of the tile: at a half no middle is left."""
WIDEST_OVERLAP = 0.9
"""The widest overlap that a user may ask for. It must be shorter than the tile that it closes."""
REGULAR_SHARE = 0.34
"""A regular tile's share of the source. Smaller means more cuts; larger leaves few patches in
phase."""
TILE_FEATURES = 5
"""Features across an irregular tile. Each tile is nine pieces, so fewer chop the features up."""
IRREGULAR_SHARES = (0.35, 0.4)
"""The least and greatest share of the source for that. Smaller turns stones to mush; larger leaves
so few tiles that they are seen to recur."""
LONG_FROM = 1.2
"""The proportions from which a source counts as long."""
FILLING_SHARE = 0.42
"""The most of a long source's shorter side that a tile spans. More leaves few rows to choose
from."""
FEW_TILE_SHARES = ((1, 0.75), (4, 0.5), (MAX_TILES, FILLING_SHARE))
"""Pairs of a tile count, and a tile's greatest share of the source up to that count."""
SET_AREA = 3
"""How many sources those tiles cover together. More makes them alike; less makes them small."""
LONGEST_TILE = 0.55
"""The share that whole periods may span at first. Longer makes tiles alike; shorter misses good
periods."""
LONGEST_FALLBACK = 0.75
"""The share that whole periods may span when no good period is that short."""
LONE_PERIOD = 0.4
"""The likeness for which a single period earns that. Lower follows chance; higher breaks large
patterns."""


@dataclass(frozen=True)
class Plan:
    """The sizes and layout of a tile set before it is solved, in source pixels."""

    layout: str
    tiles: int
    tile: Pair
    overlap: int
    belt: int

    @property
    def gutter(self) -> int:
        return gutter_for(self.tile)


def plan_tile_set(guide: Guide, pattern: Pattern, settings: AtlasSettings, unit: Pair) -> Plan:
    """Settle all that the settings leave open. Raises InputError if they cannot be met.

    `unit` is the shape of the source by which tiles and atlas are measured.
    """
    matrix = parse_matrix(settings.matrix)
    asked = settings.tiles or (int(matrix.max()) + 1 if matrix is not None else 0)
    if matrix is not None and matrix.max() >= asked:
        raise InputError(
            f"The arrangement (--matrix) names tile {matrix.max() + 1}, but there are only "
            f"{asked}. "
            "Raise the tile count (--tiles)."
        )
    tile = (
        (settings.tile_size,) * 2 if settings.tile_size else _tile_size(guide, pattern, unit, asked)
    )
    if any(tile[axis] > guide.shape[axis] * guide.scale[axis] for axis in (0, 1)):
        raise InputError(
            f"The source is too small for tiles of {tile[1]} x {tile[0]} px. "
            "Lower the tile size (--tile-size), or use a larger image."
        )
    tiles = asked or _count_within_budget(tile, unit[0] * unit[1])
    check_atlas(tiles, tile)

    layout = settings.layout
    if layout in ("auto", "best"):
        # A fixed arrangement, or a chosen first tile, asks for tiles that fit anywhere.
        shared = matrix is not None or settings.template != "overlap" or settings.overlap > 0
        layout = "free" if shared or tiles < CORNER_FROM else "corner"
    side = min(tile)
    belt = settings.belt or max(round(_belt_share(pattern, side) * side), 2)
    overlap = settings.overlap or max(round(OVERLAP_SHARE * side), 3)
    for name, value, share in (("belt", belt, WIDEST_BELT), ("overlap", overlap, WIDEST_OVERLAP)):
        if value > share * side:
            raise InputError(
                f"The {name} width (--{name}) of {value} px is too wide for a tile of {side} px. "
                f"Lower it to {int(share * side)} or less, or raise the tile size."
            )
    return Plan(layout, tiles, tile, overlap, belt)


def _belt_share(pattern: Pattern, side: int) -> float:
    """Among large bricks a cut needs room to reach the next joint. Along planks there is none.

    More than that only widens what tiles share.
    """
    if pattern.plank_axis is not None:
        return PLANK_BELT_SHARE
    if not pattern.regular:
        return min(
            max(BELT_FEATURES * pattern.feature_size / side, FINE_BELT_SHARE), MIN_BELT_SHARE
        )
    course = min((each for each in pattern.periods if each), default=0)
    return min(max(BELT_COURSES * course / side, MIN_BELT_SHARE), MAX_BELT_SHARE)


def check_atlas(tiles: int, tile: Pair) -> None:
    """Raise InputError if this many tiles would make too large an atlas."""
    height, width = AtlasStorage.packed(tiles, tile).shape
    remedy = "the tile count (--tiles) or the tile size (--tile-size)"
    check_image_size("The atlas", width, height, remedy=remedy)


def template_spans(guide: Guide, size: Pair, overlap: int, *, slack: int) -> tuple[Span, Span]:
    """The sizes that the template's search may try, up to `slack` guide pixels above the plan's."""
    spans = []
    for axis in (0, 1):
        room = room_along(guide, axis) - 3
        if size[axis] > min(room, guide.shape[axis]):
            guide.usable_positions((size[0] + overlap, size[1] + overlap))
        sizes = range(size[axis], max(min(size[axis] + slack, room), size[axis]) + 1, 8)
        spans.append(Span(dict.fromkeys(sizes, 0.0), max(guide.length(overlap), 3)))
    return spans[0], spans[1]


def _tile_size(guide: Guide, pattern: Pattern, unit: Pair, tiles: int) -> Pair:
    factor = int(guide.scale[0])
    short = min(guide.shape) * factor
    smallest = max(math.ceil(SMALLEST_SHARE * min(*unit, LONG_FROM * short)), MIN_TILE_SIDE)
    if tiles:
        # Few tiles must each hold more of the source.
        share = next(share for most, share in FEW_TILE_SHARES if tiles <= most)
        share = min(share, math.sqrt(SET_AREA / tiles))
        wanted = max(share * short, smallest)
    else:
        least, most = IRREGULAR_SHARES
        for_features = min(max(TILE_FEATURES * pattern.feature_size / short, least), most)
        share = REGULAR_SHARE if pattern.regular else for_features
        # A long source has pixels to spare, which go into larger tiles.
        of_area = SMALLEST_SHARE if pattern.regular else share
        filling = min(of_area * math.sqrt(unit[0] * unit[1]), FILLING_SHARE * short)
        wanted = max(share * short, filling if max(unit) > LONG_FROM * min(unit) else 0, smallest)
    # Multiples of the gutter line the atlas up with its own mipmaps.
    grain = math.lcm(factor, 16 if wanted > 240 else 8 if wanted > 64 else 1)
    # Always rounding up to so coarse a grain would cost an irregular set an eighth of its tiles.
    slack = 0.5 if grain >= 16 and not (pattern.regular or tiles) else 0
    side = math.ceil(wanted / grain - slack) * grain
    columns = math.ceil(math.sqrt(tiles or 1))
    while columns * (side + 2 * gutter_for((side, side))) > MAX_IMAGE_SIDE and side > grain:
        side -= grain
    while side > MIN_TILE_SIDE + grain and not _has_room(guide, side // factor, tiles):
        side -= grain
    rows, width = (
        _whole_periods(pattern.repeats[axis], side, min(smallest, side), guide.shape[axis] * factor)
        for axis in (0, 1)
    )
    return rows, width


def _has_room(guide: Guide, side: int, tiles: int) -> bool:
    """Whether a mask leaves enough places for patches of this size."""
    if guide.never is None:
        return True
    with_overlap = side + side // 5
    return bool(
        guide.room_for((with_overlap, with_overlap)).mean() > (0 if tiles == 1 else LEAST_ROOM)
    )


def _whole_periods(repeats: dict[int, float], wanted: int, smallest: int, length: int) -> int:
    """The shift near the wanted size that puts the pattern back on itself best."""
    for longest in (max(LONGEST_TILE * length, wanted), LONGEST_FALLBACK * length):
        options = {at: fit for at, fit in repeats.items() if smallest <= at <= longest}
        if options and max(options.values()) > 0.5 * max(repeats.values()):
            best = max(options.values())
            return max(
                options,
                key=lambda at: (
                    options[at] / best - PERIOD_SIZE_COST * abs(portable.log(at / wanted))
                ),
            )
        if len(repeats) < 2 and max(repeats.values(), default=0) < LONE_PERIOD:
            break
    return wanted


def _count_within_budget(tile: Pair, pixels: int) -> int:
    for tiles in range(MOST_TILES, 1, -1):
        layout = AtlasStorage.packed(tiles, tile)
        height, width = layout.shape
        full = layout.columns * layout.rows == tiles
        if (
            full
            and height * width <= ATLAS_BUDGET * pixels
            and max(height, width) <= MAX_IMAGE_SIDE
        ):
            return tiles
    return 1
