"""Replaying and storing recipes."""

import shutil
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import noise, seeds

from tilewright.engine.arrays import Box
from tilewright.engine.files.read import read_channels
from tilewright.engine.files.write import write_image
from tilewright.engine.layouts.atlas.index import arrange_for
from tilewright.engine.layouts.folder import read_description, read_tile_set
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.recipe import tone
from tilewright.engine.recipe.model import UNSCALED, Paste, Piece, Recipe, Seam, scaled
from tilewright.engine.recipe.replay import Replay
from tilewright.engine.recipe.storage import pack_recipe, unpack_recipe
from tilewright.engine.source.normals import normalise
from tilewright.engine.stretch import Stretched
from tilewright.engine.tasks.tile_sets import edit_tile_set


def two_pastes(seam, shift, scale=UNSCALED):
    box = Box.at((0, 0), seam.weight.shape)
    return Recipe(
        scale, (False, False), [Piece(box, [Paste(box, (0, 0)), Paste(box, shift, seam=seam)])], [0]
    )


def replay(recipe, pixels):
    return Replay(recipe, pixels, np.ones(pixels.shape[2]), recipe.scale).render(recipe.pieces[0])


def stretched(field, shape):
    for axis, fine in enumerate(shape):
        positions = (np.arange(fine) + 0.5) * field.shape[axis] / fine - 0.5
        field = np.apply_along_axis(
            lambda line, at=positions: np.interp(at, np.arange(len(line)), line), axis, field
        )
    return field


@given(seeds, st.integers(1, 3))
def test_compositing_equals_the_formula(seed, factor):
    random = np.random.default_rng(seed)
    pixels, weight = (
        random.random((40, 40, 2), np.float32),
        random.choice([0, 90, 255], (5, 6)).astype(np.uint8),
    )
    result = replay(two_pastes(Seam(weight), (3, 4), (Fraction(factor),) * 2), pixels)
    shape = (5 * factor, 6 * factor)
    alpha = stretched(weight / 255, shape)[..., None]
    under, over = (
        pixels[Box.at(corner, shape).slices] for corner in ((0, 0), (3 * factor, 4 * factor))
    )
    np.testing.assert_allclose(result, under + alpha * (over - under), atol=1e-5)


def test_a_blended_pixel_mixes_with_the_nearest_path_pixel():
    pixels, towards = noise(8, 8, 1), np.zeros((2, 2, 2), np.int8)
    towards[0, 0] = (1, 1)
    result = replay(two_pastes(Seam(np.uint8([[51, 255], [255, 0]]), towards), (4, 4)), pixels)
    assert result[0, 0, 0] == pytest.approx(0.2 * pixels[4, 4, 0] + 0.8 * pixels[1, 1, 0])


@given(seeds)
def test_stretching_equals_linear_interpolation(seed):
    field, pixels = (
        np.random.default_rng(seed).random((3, 4, 2), np.float32),
        np.zeros((11, 9, 2), np.float32),
    )
    Stretched(field, (11, 9)).add_to(pixels)
    np.testing.assert_allclose(pixels, stretched(field, (11, 9)), atol=1e-6)


def test_tone_matching_removes_the_step_and_keeps_the_detail():
    pixels = 0.2 * noise(100, 200, 1, sigma=0.5)
    pixels[:, 100:] += 0.3
    radius = np.hypot(*(np.indices((100, 100)) - 50))
    result = replay(
        two_pastes(Seam(255 * np.uint8(radius < 40), match_tone=True), (0, 100)), pixels
    )
    inside, outside = result[(radius < 40) & (radius > 38)], result[(radius > 40) & (radius < 42)]
    assert abs(inside.mean() - outside.mean()) < 0.05
    assert result[45:55, 45:55].mean() > outside.mean() + 0.1
    offset = (result - pixels[:, 100:])[25:75, 25:75]
    assert np.abs(np.diff(offset, axis=0)).max() < 0.01
    assert (result[radius > 41] == pixels[:, :100][radius > 41]).all()


def test_the_membrane_solves_its_equations():
    random = np.random.default_rng(0)
    step, pull = random.random((6, 7, 1), np.float32), random.random((6, 7), np.float32)
    offset = np.zeros_like(step)
    tone._relax(offset, step, pull, True, True)
    around = sum(np.roll(offset, shift, axis) for shift in (-1, 1) for axis in (0, 1))[..., 0]
    np.testing.assert_allclose(
        (4 + tone.FADE + pull) * offset[..., 0], around + pull * step[..., 0], atol=1e-3
    )


@given(seeds)
def test_normalising_equals_division_by_the_length(seed):
    pixels = np.random.default_rng(seed).random((4, 5, 3), np.float32) * np.float32(0.4)
    vectors = 2 * pixels - 1
    normalise(pixels, 1)
    np.testing.assert_allclose(
        2 * pixels - 1, vectors / np.linalg.norm(vectors, axis=2)[..., None], atol=1e-5
    )


@given(st.integers(16, 999), st.integers(16, 999), st.integers(-2000, 2000))
def test_points_a_tile_apart_stay_a_tile_apart(source_tile, guide_tile, place):
    scale = (Fraction(source_tile, guide_tile),) * 2
    first, second = scaled((place, place + guide_tile), scale)
    assert second - first == source_tile


@pytest.mark.parametrize("scatter", [None, 0.1])
def test_a_stored_recipe_replays_the_same(scatter):
    random = np.random.default_rng(0)
    seam = Seam(
        random.integers(256, size=(9, 8), dtype=np.uint8),
        random.integers(-2, 3, (9, 8, 2), np.int8),
        True,
        scatter=scatter,
    )
    recipe, pixels = two_pastes(seam, (3, 4), (Fraction(3, 2), Fraction(5, 4))), noise(40, 40)
    again, extra = unpack_recipe(pack_recipe(recipe, {"a": 1}, np.zeros(1)))
    assert extra == {"a": 1}
    assert again.pieces[0].pastes[1].seam.scatter == scatter
    assert (replay(again, pixels) == replay(recipe, pixels)).all()


def test_replacing_a_tile_of_a_released_set_leaves_the_others_as_they_were(tmp_path):
    # Release 60e9185 levelled this knit's stitches, grew it, and matched its tones by offsets.
    stored = Path(__file__).parent / "released_knit"
    source = asdict(request_for_paths([stored / "knit.png"]))
    stored = shutil.copytree(stored, tmp_path / "stored")
    tile_set = read_description(stored)
    write_image(stored, "index", tile_set.storage.encode_index(arrange_for(tile_set)))
    for recipe, out in ((stored, tmp_path / "once"), (tmp_path / "once", tmp_path / "twice")):
        out.mkdir()
        edit_tile_set(str(recipe), {"replaced": [1]}, str(out), source)
        before, after = (read_channels(each / "atlas_color.png") for each in (stored, out))
        changes = np.abs(before.astype(int) - after)
        # Another processor may round a level differently.
        same = [changes[read_tile_set(out).storage.slot(n).slices].max() <= 1 for n in range(6)]
        assert same == [True, False, True, True, True, True]
