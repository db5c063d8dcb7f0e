"""One seamless tile that keeps as much of the source as it can."""

import math
from collections.abc import Callable

from .. import portable
from ..arrays import Pair
from ..cuts.path import OUTLINE_FEATURES
from ..errors import InputError
from ..guide.guide import Guide
from ..guide.pattern import Pattern
from ..recipe.model import Recipe
from ..settings import SeamlessSettings, Settings
from .template import Span, overlap_tile
from .tessellation import cut_primed_tile

CLOSINGS: dict[str, Callable[[Recipe, Guide, tuple[Span, Span], Settings], int]] = {
    "overlap": overlap_tile,
    "cut-primed": cut_primed_tile,
}
LOSS_COST = 0.7
"""The cost of losing the whole source. Lower crops hard; higher keeps a poor seam."""
STRETCH_COST = 8.0
"""Area given up to avoid stretching to the size asked for. Lower distorts; higher crops hard."""
LEAST_KEPT = 0.85
"""The share of each side that a tile keeps. Lower wastes the source; higher leaves few seams to
try."""
LEAST_KEPT_RESHAPED = 0.3
"""The share that a tile keeps when a size is asked for. Higher cannot reach other proportions;
lower enlarges a scrap."""
OVERLAP_SHARES = (1 / 16, 1 / 8)
"""The overlap's least and greatest share of a side. Less gives straight cuts; more wastes the
source."""
THOROUGH_UP_TO = 40
"""The most sizes that are all tried. Fewer may skip a lattice's period; more are slow."""
WEAKEST_PERIOD = 0.15
"""The likeness a lone period needs to fix the size. Lower crops for chance; higher breaks faint
courses."""
SHORTEST_PERIODIC = 0.45
"""The least share kept for whole periods. Above a half, a large pattern has none; lower wastes the
source."""


def seamless_tile(guide: Guide, pattern: Pattern, settings: SeamlessSettings) -> Recipe:
    """Return a recipe for one tile that repeats along the axes that the settings name."""
    guide.suit_cuts(regular=pattern.regular)
    room = _largest_window(guide)
    closed = (settings.axes != "x", settings.axes != "y")
    overlaps = [_overlap(guide, pattern, settings, room[axis]) * closed[axis] for axis in (0, 1)]
    share = LEAST_KEPT_RESHAPED if any(settings.size) else LEAST_KEPT
    sizes = [
        _periods(guide, pattern, axis, room[axis], overlaps[axis], share)
        if closed[axis]
        else list(
            range(room[axis], int(share * room[axis]) if any(settings.size) else room[axis] - 1, -1)
        )
        for axis in (0, 1)
    ]
    if any(settings.size):
        sizes = _in_proportion(sizes, settings.size[1] / settings.size[0], closed)
    down, across = (
        Span(
            {size: LOSS_COST * (1 - size / room[axis]) for size in sizes[axis]},
            overlaps[axis],
            thorough=len(sizes[axis]) <= THOROUGH_UP_TO,
        )
        for axis in (0, 1)
    )
    return closed_tile(guide, (down, across), settings.method, settings)


def closed_tile(guide: Guide, spans: tuple[Span, Span], method: str, settings: Settings) -> Recipe:
    """Return a recipe for a tile of a size within `spans`, by a method of `CLOSINGS`."""
    recipe = guide.new_recipe()
    recipe.outputs = [CLOSINGS[method](recipe, guide, spans, settings)]
    return recipe


def _largest_window(guide: Guide) -> Pair:
    if guide.never is None:
        return guide.shape
    shares = [n / 20 for n in range(20, 1, -1)]
    shapes = [
        (int(guide.shape[0] * down), int(guide.shape[1] * across))
        for down in shares
        for across in shares
    ]
    shapes = sorted(
        (each for each in shapes if min(each) >= 24),
        key=lambda each: -math.prod(each) * math.sqrt(min(each)),
    )
    shape = next((each for each in shapes if guide.room_for(each).any()), (24, 24))
    guide.usable_positions(shape)
    return shape


def _overlap(guide: Guide, pattern: Pattern, settings: SeamlessSettings, room: int) -> int:
    if guide.length(settings.overlap) > room / 3:
        raise InputError(
            f"The overlap width (--overlap) of {settings.overlap} px is too wide for this source. "
            f"Lower it to {int(room / 3 * guide.scale[1])} or less."
        )
    features = OUTLINE_FEATURES if guide.cut_cost == "outlines" else 1
    least, most = (int(share * room) for share in OVERLAP_SHARES)
    usual = min(max(guide.length(features * pattern.feature_size), least), most)
    return max(guide.length(settings.overlap) if settings.overlap else usual, 4)


def _periods(
    guide: Guide, pattern: Pattern, axis: int, room: int, overlap: int, share: float
) -> list[int]:
    shifts = [round(shift / guide.scale[axis]) for shift in pattern.repeats[axis]]
    # The longest shifts overlap too little to be measured, but are sums of shorter ones.
    step = round(pattern.periods[axis] / guide.scale[axis])
    shifts += [
        shift + n * step
        for shift in shifts[-3:]
        for n in (1, 2, 3)
        if shift + n * step > max(shifts) + step / 2
    ]
    fitting = [
        shift
        for shift in shifts
        if min(share, SHORTEST_PERIODIC) * room <= shift <= room - max(overlap // 2, 4)
    ]
    if fitting and (len(shifts) > 4 or max(pattern.repeats[axis].values()) > WEAKEST_PERIOD):
        longest = sorted(set(fitting))[-(12 if share < 0.5 else 4) :]
        return sorted({shift + nudge for shift in longest for nudge in (-1, 0, 1)})
    return list(range(int(share * (room - overlap)), room - overlap + 1))


def _in_proportion(
    sizes: list[list[int]], aspect: float, closed: tuple[bool, bool]
) -> list[list[int]]:
    """The largest sizes whose height over width is near the aspect, and their close neighbours."""

    def nearest_width(height: int) -> int:
        return min(sizes[1], key=lambda width: abs(portable.log(height / width / aspect)))

    def merit(pair: Pair) -> float:
        return portable.log(pair[0] * pair[1]) - STRETCH_COST * abs(
            portable.log(pair[0] / pair[1] / aspect)
        )

    best = max(((height, nearest_width(height)) for height in sizes[0]), key=merit)
    return [
        [
            size
            for size in sizes[axis]
            if abs(size - best[axis]) <= closed[axis] * max(best[axis] / 100, 2)
        ]
        for axis in (0, 1)
    ]
