"""A mosaic from its pyramid: solving the whole plane, and replacing single cells of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....arrays import Array, Box, Pair, shape_of, window
from ....filters import resize
from ....progress import report, span
from ....randomness import Random
from ....threads import in_batches
from ..graph_cuts.owners import EMPTY, OWN, UNPLACED
from ..graph_cuts.refining import ALL
from ..storage import MASK, TURN, MosaicStorage
from .blend_width import WIDEST
from .mask import draw_cell, labels_from
from .plane import Plane
from .pyramid import Pyramid
from .solver import Solver

_BLOCK = 6
"""Cells along a side of the part of the plane in which one cell is cut afresh."""
_REFINED = {(1, 1): ALL, (1, 0): 0b111_000_111, (0, 1): 0b000_101_000}
"""For the cells of each parity, the neighbours against which cuts are refined. That is every cut
once. Going over some again gains less than a wider band would."""


@dataclass(eq=False)
class Mosaic:
    """Each cell's window, whether the artist chose it, and the mask."""

    windows: Array
    painted: Array
    mask: Array


def solve_mosaic(
    pyramid: Pyramid, storage: MosaicStorage, weights: Array, seed: int, kept: dict[Pair, Array]
) -> Mosaic:
    """Return a whole plane. The `kept` cells get these windows, and count as painted."""
    windows, painted = np.zeros((*storage.cells, 3), np.int64), np.zeros(storage.cells, bool)
    windows[..., TURN] = UNPLACED
    labels = np.full([count * pyramid.cell for count in storage.cells], EMPTY, np.uint8)
    plane = Plane(pyramid, 0, windows, labels)
    with span(0, 0.6):
        Solver(pyramid, plane, storage, weights).solve(seed, kept)
    cells = [(row, column) for row, column in np.ndindex(storage.cells)]
    for number in range(1, len(pyramid.planes)):
        report("Refining the cuts", 0.6 + 0.3 * (number - 1) / (len(pyramid.planes) - 1))
        plane = plane.finer()
        for parities, against in _REFINED.items():
            alike = [(y, x) for y, x in cells if (y % 2, x % 2) == parities]
            in_batches(partial(plane.refine, against=against), alike)
    report("Drawing the mask", 0.9)
    mask = np.zeros((*storage.fields[MASK], 3), np.uint8)
    in_batches(partial(draw_cell, plane, storage, mask=mask), cells)
    for cell in kept:
        painted[cell] = True
    return Mosaic(windows, painted, mask)


def replace_cells(
    pyramid: Pyramid,
    storage: MosaicStorage,
    weights: Array,
    mosaic: Mosaic,
    cells: list[Pair],
    random: Random,
    part: int | None = None,
) -> None:
    """Give each cell another window, from this part of the source or from any.

    Only the cuts around those cells change, and the mask stays as it is elsewhere.
    """
    pace = storage.step // storage.mask_texel
    coarse = Plane(
        pyramid, 0, mosaic.windows, labels_from(mosaic.mask[pace // 2 :: pace, pace // 2 :: pace])
    )
    solver = Solver(pyramid, coarse, storage, weights)
    for number, cell in enumerate(cells):
        report("Cutting the mosaic", number / len(cells))
        before = coarse.owners(cell)
        solver.replace(cell, random, part)
        _redraw(pyramid, storage, mosaic, cell, before == OWN, coarse.owners(cell))


def _redraw(
    pyramid: Pyramid,
    storage: MosaicStorage,
    mosaic: Mosaic,
    cell: Pair,
    shown_before: Array,
    owners: Array,
) -> None:
    """Refine a cell's new `owners` within the cuts that the mask holds, and draw them into it."""
    side = storage.cell // storage.mask_texel
    corner = (cell[0] - 2) // 2 * 2, (cell[1] - 2) // 2 * 2
    inner = cell[0] - corner[0], cell[1] - corner[1]
    texels = Box.at((corner[0] * side, corner[1] * side), (_BLOCK * side,) * 2)
    old = window(mosaic.mask, texels, (True, True))
    windows = window(mosaic.windows, Box.at(corner, (_BLOCK, _BLOCK)), (True, True)).copy()

    changed = shown_before | (owners == OWN)
    for number in range(len(pyramid.planes)):
        shape = (_BLOCK * pyramid.cell * 2**number,) * 2
        plane = Plane(pyramid, number, windows, labels_from(resize(old, shape, smooth=True)))
        earlier = plane.owners(inner)
        if number:
            owners, changed = (
                each.repeat(2, 0).repeat(2, 1)[1:-1, 1:-1] for each in (owners, changed)
            )
        plane.store(inner, np.where(changed | (earlier == OWN), owners, earlier))
        if number:
            plane.refine(inner)
        owners = plane.owners(inner)
        changed = (owners == OWN) | (earlier == OWN) | changed

    new = old.copy()
    for down, across in np.ndindex(3, 3):
        draw_cell(plane, storage, (inner[0] + down - 1, inner[1] + across - 1), new)
    zoom, radius = plane.cell // side, int(WIDEST * storage.step / storage.mask_texel / 2) + 3
    near = np.pad(changed[1:-1:zoom, 1:-1:zoom], radius)
    for axis in (0, 1):
        near = np.any([np.roll(near, n, axis) for n in range(-radius, radius + 1)], 0)
    rows, columns = (
        found + n * side + side // 2 - len(near) // 2
        for found, n in zip(np.nonzero(near), inner, strict=True)
    )
    height, width = shape_of(mosaic.mask)
    mosaic.mask[(rows + texels.top) % height, (columns + texels.left) % width] = new[rows, columns]
