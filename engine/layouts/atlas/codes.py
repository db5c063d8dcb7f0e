"""Which corner colours each tile has."""

import itertools
import random
from collections import Counter
from collections.abc import Sequence

Code = tuple[int, int, int, int]
"""The colours of a tile's top left, top right, bottom left and bottom right corners."""

THREE_COLOURS_FROM = 56
"""The tile count from which corners have three colours. Fewer tiles leave too little freedom."""
PLANK_COLOURS_FROM = (8, 27, 64)
"""Tile counts that each allow one more colour along planks. Sooner, a strip would be one tile
repeated; later, the same few strips would alternate."""
ORDER_JITTER = 1.5
"""Noise in the order of codes. With none, a partial set lacks whole kinds; with more, it takes
tiles with equal corners early."""


def colours_for(tiles: int, plank_axis: int | None) -> int:
    """Return how many corner colours a set of `tiles` tiles can support."""
    if plank_axis is not None:
        return 1 + sum(tiles >= enough for enough in PLANK_COLOURS_FROM)
    # A second colour needs a one-colour tile and the four that surround one differing corner.
    return 3 if tiles >= THREE_COLOURS_FROM else 2 if tiles >= 5 else 1


def tile_codes(
    tiles: int, colours: int, plank_axis: int | None = None, existing: Sequence[Code] = ()
) -> list[Code]:
    """Codes for any number of tiles, beginning with those that exist already.

    The first tile fits beside itself, so some arrangement always exists. Beyond the complete set,
    codes recur as variants. Along the axis `plank_axis` colours never change, so planks run on.
    """
    palette = range(colours)
    codes = [(a, b, c, d) for a, b, c, d in itertools.product(palette, repeat=4)]
    if plank_axis is not None:
        codes = [code for code in codes if is_constant_along(code, plank_axis)]
        codes.sort(key=lambda code: (any(code), len(set(code)) == 1))
    elif colours < 3:
        codes.sort(key=lambda code: (sum(code), code[0] != code[3]))
        # The next codes are usable only in whole groups.
        codes = codes[: max(size for size in (1, 5, 7, 11, 16) if size <= tiles)]
    else:
        # Tiles with equal neighbouring corners repeat those corners soonest, so they come last.
        shuffle = random.Random(0)
        codes.sort(
            key=lambda code: (any(code), _equal_neighbours(code) + ORDER_JITTER * shuffle.random())
        )
    chosen, counts = list(existing), Counter(existing)
    while len(chosen) < tiles:
        chosen.append(min(codes, key=counts.__getitem__))
        counts[chosen[-1]] += 1
    return chosen


def is_constant_along(code: Code, axis: int) -> bool:
    """Return whether the corner colours stay the same down (0) or across (1) the tile."""
    return code[:2] == code[2:] if axis == 0 else code[::2] == code[1::2]


def _equal_neighbours(code: Code) -> int:
    return sum(code[a] == code[b] for a, b in ((0, 1), (2, 3), (0, 2), (1, 3)))
