"""Making a block of cells repeat, by changing only its last row and column.

Those cells may need corners that no tile has. Such a tile is spliced from two that
each have three of them, along a cut between the two corners that they share.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Array, Box
from ...cuts.blending import seam_for
from ...cuts.path import error_map, open_path, pasted_side
from ...cuts.shapes import FORBIDDEN
from ...errors import InputError
from ...guide.guide import build_guide
from ...randomness import stream
from ...recipe.finish import replayed
from ...recipe.model import Paste, Piece
from ...settings import Settings
from ...source.maps import Map, Source
from ..tile_set import TileSet
from .index import Catalogue
from .storage import AtlasStorage

CUT_ROOM = 0.6
"""How far a splice may stray from the diagonal, for each unit from the nearer corner. Less makes it
straight; at 1 it reaches the tile's borders, which must stay as they are."""


def wrapped_planes(
    tile_set: TileSet, atlases: list[Map], cells: Array, seed: int
) -> Iterator[Array]:
    """Yield for each atlas the image of `cells`, altered so that it repeats."""
    catalogue, storage = Catalogue(tile_set.tiles), AtlasStorage.of(tile_set)
    # The origin is the lower left, so the top row and the right column give way.
    points = np.pad(catalogue.corners[cells, 2], ((1, 0), (0, 1)), "wrap")
    needed = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, :-1], points[1:, 1:]], -1)
    fitting = catalogue.tiles_between(points, stream(seed, "wrap"))
    cells = np.where((catalogue.corners[cells] == needed).all(2), cells, fitting)
    lacking = [(row, column) for row, column in np.argwhere(cells == catalogue.missing)]
    spliced = [_splice(catalogue, storage, atlases, needed[cell]) for cell in lacking]
    for number, atlas in enumerate(atlases):
        plane = storage.assemble(atlas.pixels, cells % catalogue.missing)
        for (row, column), maps in zip(lacking, spliced, strict=True):
            plane[
                Box.at((row * storage.tile[0], column * storage.tile[1]), storage.tile).slices
            ] = maps[number]
        yield plane


def _splice(
    catalogue: Catalogue, storage: AtlasStorage, atlases: list[Map], code: Array
) -> list[Array]:
    """Return for each atlas a new tile with the corner colours `code`."""
    agree = catalogue.corners == code
    for mirrored, (left, right) in enumerate((([0, 1, 2], [1, 2, 3]), ([0, 2, 3], [0, 1, 3]))):
        halves = [np.flatnonzero(agree[:, corners].all(1)) for corners in (left, right)]
        if all(len(half) for half in halves):
            pair = np.array([[half[catalogue.weights[half].argmax()] for half in halves]])
            maps = [replace(each, pixels=storage.assemble(each.pixels, pair)) for each in atlases]
            return _joined(Source("", maps, storage.tile), rising=not mirrored)
    raise InputError(
        "This set has too few tiles to make these cells repeat. Make it with at least 16 tiles, "
        "or choose another number of cells."
    )


def _joined(pair: Source, *, rising: bool) -> list[Array]:
    """One tile from two side by side: the first left of a diagonal cut, the second right of it."""
    settings = Settings()
    guide, shape = build_guide(pair, settings.distance).dividing(pair.unit)
    errors = error_map(guide.window((0, 0), shape), guide.window((0, shape[1]), shape))
    down, across = np.linspace(0, 1, shape[0])[:, None], np.linspace(0, 1, shape[1])
    along = 1 - down if rising else down
    room = CUT_ROOM * np.minimum(along, 1 - along) + 1.5 / min(shape)
    controls = open_path(errors + FORBIDDEN * (abs(across - along) > room), settings)
    first_shows = pasted_side(controls, shape[1])
    first_shows[:, 0] = first_shows[0 if rising else -1] = True
    box, recipe = Box.at((0, 0), shape), guide.new_recipe()
    pastes = [
        Paste(box, (0, shape[1])),
        Paste(box, (0, 0), seam=seam_for(first_shows, errors, guide, settings)),
    ]
    recipe.outputs = [recipe.add(Piece(box, pastes))]
    return [replayed(recipe, each) for each in pair.maps]
