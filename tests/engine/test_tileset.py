"""Arranging and painting tiles."""

import numpy as np
import pytest

from tilewright import InputError
from tilewright.engine.layouts.atlas.codes import colours_for, tile_codes
from tilewright.engine.layouts.atlas.index import arrange, mismatched
from tilewright.engine.layouts.atlas.matrix import parse_matrix
from tilewright.engine.layouts.atlas.painting import another_tile, paint_cell
from tilewright.engine.layouts.tile_set import Tile
from tilewright.engine.randomness import stream


def tiles_of(count, layout="corner", plank_axis=None):
    colours = colours_for(count, plank_axis) if layout == "corner" else 1
    return [Tile(code) for code in tile_codes(count, colours, plank_axis)]


def beside_itself(index):
    return sum(int((index == np.roll(index, 1, axis)).sum()) for axis in (0, 1))


@pytest.mark.parametrize("count", [1, 2, 5, 8, 11, 16, 30, 56, 64, 81, 100])
def test_corners_always_match_also_where_the_index_wraps(count):
    tiles = tiles_of(count)
    index = arrange(tiles, seed=count)
    corners = np.array([tile.corners for tile in tiles])[index]
    assert (corners[..., 1] == np.roll(corners, -1, 1)[..., 0]).all()
    assert (corners[..., 2] == np.roll(corners, -1, 0)[..., 0]).all()
    assert (corners[..., 3] == np.roll(corners, (-1, -1), (0, 1))[..., 0]).all()
    assert len(np.unique(index)) == count


@pytest.mark.parametrize(
    ("count", "layout"), [(4, "free"), (8, "free"), (16, "corner"), (64, "corner")]
)
def test_no_tile_lies_beside_itself_and_no_short_period_shows(count, layout):
    index = arrange(tiles_of(count, layout), seed=1)
    assert beside_itself(index) == 0
    shifts = [(y, x) for y in range(12) for x in range(-12, 12) if y or x]
    assert (
        max((index == np.roll(index, shift, (0, 1))).mean() for shift in shifts) < 0.1 + 1.6 / count
    )


def test_the_seed_decides():
    tiles = tiles_of(16)
    assert (arrange(tiles, 3) == arrange(tiles, 3)).all()
    assert (arrange(tiles, 3) != arrange(tiles, -3)).mean() > 0.8


@pytest.mark.parametrize("layout", ["free", "corner"])
def test_weights_and_switches(layout):
    tiles = tiles_of(16, layout)
    tiles[3].weight, tiles[0].enabled = 0.2, False
    counts = np.bincount(arrange(tiles, 0).ravel())
    assert counts[0] == 0
    assert 0.1 < counts[3] / np.median(counts) < 0.5


def test_lookalikes_keep_apart():
    def meetings(tiles):
        index = arrange(tiles, 0)
        return ((index == 0) & (np.roll(index, 1, 1) == 1)).sum()

    tiles = tiles_of(12, "free")
    by_chance = meetings(tiles)
    tiles[0].lookalikes = [(1, 0.9)]
    assert meetings(tiles) < by_chance / 4


@pytest.mark.parametrize("plank_axis", [0, 1])
def test_planks_keep_their_colours_along_the_run(plank_axis):
    tiles = tiles_of(36, plank_axis=plank_axis)
    index = arrange(tiles, 0)
    colours = np.array([tile.corners[0] for tile in tiles])[index]
    assert not np.diff(colours, axis=plank_axis).any()
    assert len(np.unique(colours)) == 3
    assert not mismatched(tiles, index).any()


@pytest.mark.parametrize(("count", "plank_axis"), [(16, None), (58, None), (66, None), (36, 0)])
def test_painting_any_tile_mends_the_neighbours(count, plank_axis):
    tiles, random = tiles_of(count, plank_axis=plank_axis), stream(0, "test")
    index = arrange(tiles, 0, side=12)
    for tile in range(count):
        cell = (tile % 12, 5 * tile % 12)
        painted = paint_cell(tiles, index, cell, tile, random, np.zeros((12, 12), bool))
        assert painted[cell] == tile
        assert not mismatched(tiles, painted).any()
        assert (painted != index).sum() <= (25 if plank_axis is None else 36)
        assert another_tile(tiles, painted, cell, random) != tile


def test_a_matrix_reads_as_the_paper_prints_it():
    assert (
        parse_matrix("((7,6), (3,1))").tolist()
        == parse_matrix("7 6; 3 1").tolist()
        == [[6, 5], [2, 0]]
    )


@pytest.mark.parametrize("text", ["1,2;3", "0,1", "a,b", "1.5", ";", "999"])
def test_a_bad_matrix_is_refused(text):
    with pytest.raises(InputError, match="--matrix"):
        parse_matrix(text)
