"""The automatic settings of a mosaic: its sizes, its turns and the parts of its gallery."""

import math

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....errors import InputError
from ....filters import blur, shrink, window_means
from ....limits import MAX_IMAGE_SIDE, MAX_INDEX_SIDE
from ....source.grey import grey_view
from ....source.maps import Map, Source
from ....threads import parallel
from .. import MosaicSettings
from ..storage import MosaicStorage

MOST_STEPS = 136
"""The most steps along the source's shorter side. Fewer miss the gaps between
stones. More cost time, and the finer levels find the same cuts."""
CELL_SHARE = 0.41
"""A cell, as a share of the shorter side. Two fit side by side, so that one window can continue
another. Smaller cells leave a cut less room to go round a stone."""
UNTURNED_CELL_SHARE = 0.285
"""Without turns, three fit side by side. Two would keep twins apart only by forming stripes."""
WRAPPING_CELL_SHARE = 0.47
"""Any two fit side by side in a source that tiles, so its cells can be larger."""
LARGEST_CELL = 0.6
"""The largest cell, as a share of the shorter side. Larger leaves only a handful of windows."""
FEWEST_STEPS = 20
"""The fewest steps in a cell. Fewer leave a cut too little to choose from."""
FREE_SHARE = 0.05
"""The share of positions that a mask must leave, or the same few windows show side by side."""
STRIDE = 2
"""Steps between window centres. At 1 they fit no better, and one mipmap fewer lines up."""
REACH = 0.8
"""Half a window's side, in cells. Less leaves a cut no room to go round a stone. More lets EEVEE's
distant views see the place where a parity jumps to its next window."""
MASK_BUDGET = 0.45
"""The mask's pixels over those of all maps, from which it gets no finer."""
MASK_GAIN = 6.0
"""The mask's gain (see `MosaicStorage`). Higher leaves a wide fade too few of the mask's 256
values. Lower makes the crispest cut follow the mask's texels in stairs."""
TURNS = {"no": (0,), "half": (0, 2), "yes": (0, 1, 2, 3)}
STREAKED, GRAINED = 0.075, 0.11
"""The shares of slope along one axis from which a source has streaks, and grain."""
LEANING, LEANING_GRAIN = 0.1, 0.04
"""The lean from which a turned window looks upside down, without grain and with it."""


def plan_mosaic(
    source: Source, settings: MosaicSettings, turns: tuple[int, ...] = (0,)
) -> MosaicStorage:
    """Return the sizes of a mosaic. Its maps are the source cropped to whole steps."""
    short, step = min(source.shape), _step(source, settings.tile_size)
    if settings.tile_size > LARGEST_CELL * short:
        raise InputError(
            f"The source is too small for cells of {settings.tile_size} px. Lower the tile size "
            f"(--tile-size) to {int(LARGEST_CELL * short)} or less, or use a larger image."
        )
    kept = [n // (2 * step) * (2 * step) for n in source.shape]
    share = CELL_SHARE if len(turns) > 1 else UNTURNED_CELL_SHARE
    if all(source.wraps) and tuple(kept) == source.shape:
        share = WRAPPING_CELL_SHARE
    steps = _cell_steps(source, share, settings.tile_size, step)
    cell = steps * step
    unit = np.maximum(source.unit, kept)
    rows, columns = (2 * max(math.ceil(settings.span * n / (2 * cell)), 3) for n in unit.tolist())

    texel, budget = max(step // 2, 1), MASK_BUDGET * len(source.maps) * math.prod(kept)
    fits = max(rows, columns) * 4 * steps <= MAX_IMAGE_SIDE
    if step >= 16 and fits and rows * columns * (4 * steps) ** 2 <= budget:
        texel //= 2
    if max(rows, columns) * cell // texel > MAX_IMAGE_SIDE:
        texel = step
    if max(rows, columns) > MAX_INDEX_SIDE or max(rows, columns) * cell // texel > MAX_IMAGE_SIDE:
        raise InputError(
            f"A mosaic of {columns} x {rows} cells is too large for its mask. Lower the span "
            "(--span), raise the tile size (--tile-size), or crop a long source."
        )
    return MosaicStorage(
        (kept[0], kept[1]),
        cell,
        round(REACH * steps) * step,
        (rows, columns),
        step,
        (
            STRIDE * (kept[0] // step // (256 * STRIDE) + 1),
            STRIDE * (kept[1] // step // (256 * STRIDE) + 1),
        ),
        texel,
        MASK_GAIN,
    )


def has_room(source: Source, settings: MosaicSettings) -> bool:
    """Return whether a mosaic can be planned, with enough windows outside the mask."""
    try:
        storage = plan_mosaic(source, settings)
    except InputError:
        return False
    return _free_share(source, storage.step, storage.cell // storage.step) > FREE_SHARE


def _step(source: Source, cell: int) -> int:
    step = 2 ** max(math.ceil(portable.log2(min(source.shape) / MOST_STEPS)), 0)
    while step > 1 and 0 < cell < FEWEST_STEPS * step:
        step //= 2
    return step


def _cell_steps(source: Source, share: float, cell: int, step: int) -> int:
    """Return a cell's side in steps: a multiple of four, so that tone texels fit half a cell."""
    short = min(source.shape)
    steps = 4 * max(round((cell or share * short) / (4 * step)), 3)
    while not cell and steps > FEWEST_STEPS and _free_share(source, step, steps) <= FREE_SHARE:
        steps -= 4
    return steps


def _free_share(source: Source, step: int, steps: int) -> float:
    """The share of all positions at which a cell of so many steps lies clear of the mask."""
    if source.never is None:
        return 1.0
    masked = shrink(source.never[..., None], step)[..., 0] > 0
    side = min(int(1.2 * steps) + 4, *masked.shape)
    free = window_means(masked, (side, side)) == 0
    return float((free if all(source.wraps) else free[: 1 - side, : 1 - side]).sum() / free.size)


def choose_turns(source: Source, asked: str, *, regular: bool) -> tuple[int, ...]:
    """Return the quarter turns that windows may take, for a value of the setting `turns`.

    Grain that runs one way allows only half turns. Cast shadows, drips and blades of grass make
    slopes steeper in one direction than in the opposite one, and allow none.
    """
    if asked != "auto":
        return TURNS[asked]
    if regular:
        return TURNS["no"]
    # Nothing says how the vectors of a map that is not understood would have to turn.
    if source.is_verbatim and any(
        each.is_normal or each.is_extra or "normal" in each.roles for each in source.maps
    ):
        return TURNS["no"]
    lead, own = source.lead, source.without_derived().maps
    shown = [lead, *(each for each in own if each.name == "height" and each is not lead)]
    grain, lean = np.max(parallel(_direction, shown), 0)
    if lean > (LEANING if grain < GRAINED else LEANING_GRAIN):
        return TURNS["no"]
    return TURNS["yes" if grain < STREAKED else "half"]


def _direction(source_map: Map) -> tuple[float, float]:
    """Return from 0 to 1 how far slopes keep to one axis, and how far steep ones point one way."""
    grey, grains, leans = grey_view(source_map, 400)[..., None], [], []
    for factor in (1, 3, 8):
        small = shrink(grey, max(min(factor, min(grey.shape[:2]) // 24), 1))
        down, across = np.gradient(blur(small, 0.7)[..., 0].astype(np.float64))
        steepness = portable.hypot(down, across) + 1e-6
        energy = steepness**2
        # At twice their angle, opposite slopes agree.
        grain = portable.hypot((across**2 - down**2).mean(), 2 * (across * down).mean())
        lean = portable.hypot((across * energy).mean(), (down * energy).mean())
        grains.append(grain / energy.mean())
        leans.append(lean / (energy * steepness).mean())
    # The coarsest view has so few features that they lean by chance.
    return float(np.mean(grains)), float(np.mean(leans[:2]))


def choose_parts(centres: Array, count: int, existing: tuple[Pair, ...] = ()) -> tuple[Pair, ...]:
    """Return `count` of the usable window centres, far apart, beginning with the existing ones.

    There are fewer if the centres run out.
    """
    parts = list(existing) or [
        tuple(centres[((centres - centres.mean(0)) ** 2).sum(1).argmin()].tolist())
    ]
    while len(parts) < min(count, len(centres)):
        gaps = ((centres[:, None] - np.array(parts)) ** 2).sum(2).min(1)
        # Not quite the farthest, which would be a corner that stands for hardly any window.
        order = np.argsort(gaps, kind="stable")[np.count_nonzero(gaps == 0) :]
        parts.append(tuple(centres[order[int(0.95 * (len(order) - 1))]].tolist()))
    return tuple(parts if existing else sorted(parts))
