"""A source without joints, such as veneer or marble, as sheets from which pieces are cut."""

from dataclasses import replace

import numpy as np

from ....arrays import Array, Box
from ....errors import InputError
from ....filters import blur, shrink
from ....source.geometry import turn_upright
from ....source.grey import grey_view
from ....source.maps import Source
from ..survey import Piece, Rectangle, Survey

CLOCKWISE = 6
"""The EXIF orientation that turns a picture a quarter clockwise."""
GRAINED = 1.3
"""How much more a picture must vary across than down for its grain to run up it."""
GRID = 64
"""Places along the longer side at which the mask is looked at."""
MOST_SHEETS = 3
SMALLEST_SHEET = 0.25
"""Of the largest sheet's area. Smaller ones would only give the same few pieces."""


def survey_slab(source: Source) -> Survey:
    """Return a source with its grain level, and as pieces the largest areas that are not masked."""
    grey = blur(grey_view(source.lead, 256)[..., None], 1)
    down, across = (float((np.diff(grey, axis=axis) ** 2).mean()) for axis in (0, 1))
    flat = replace(source, maps=[replace(each) for each in source.maps]).without_wrapping()
    if is_upright := across > GRAINED * down:
        turn_upright(flat, CLOCKWISE)
    step = max(max(flat.shape) // GRID, 1)
    never = np.zeros(flat.shape, bool) if flat.never is None else flat.never
    free, sheets = shrink(never[..., None], step)[..., 0] == 0, list[Rectangle]()
    while len(sheets) < MOST_SHEETS and free.any():
        box = _largest_box(free)
        free[box.slices] = False
        sheet = Rectangle(*(float(n * step) for n in box))
        if not sheets or _area(sheet) > SMALLEST_SHEET * _area(sheets[0]):
            sheets.append(sheet)
    if not sheets:
        raise InputError("The mask covers the whole source. Paint it again, and mask less.")
    pieces = [Piece(n, sheet, sheet, (False, False)) for n, sheet in enumerate(sheets)]
    return Survey(flat, is_upright, pieces)


def _area(sheet: Rectangle) -> float:
    return sheet.length * sheet.height


def _largest_box(free: Array) -> Box:
    """Return the largest box in which all is free."""
    best, most = Box(0, 0, 0, 0), 0
    for top in range(len(free)):
        clear = np.logical_and.accumulate(free[top:])
        ends = np.arange(1, free.shape[1] + 1)
        widths = ends - np.maximum.accumulate(ends * ~clear, 1)
        areas = widths * np.arange(1, len(clear) + 1)[:, None]
        row, column = divmod(int(areas.argmax()), free.shape[1])
        if areas[row, column] > most:
            most = areas[row, column]
            best = Box(top, column + 1 - int(widths[row, column]), top + row + 1, column + 1)
    return best
