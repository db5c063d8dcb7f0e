"""Quilting and cut-primed copying, and what seamless tiles have in common with them."""

import itertools

import numpy as np
import pytest
from measures import detail, odd
from PIL import Image
from samples import (
    as_bytes,
    bricks,
    make,
    noise,
    periodic,
    produce,
    save,
    stones,
    wrap_step,
)

from tilewright.engine.growing import proposals
from tilewright.engine.growing.quilting import quilt
from tilewright.engine.growing.smart_copying import smart_copy
from tilewright.engine.recipe.replay import Replay
from tilewright.engine.relief.analysis import Analysis
from tilewright.engine.settings import GrowSettings
from tilewright.engine.source.maps import Map, Source

GROWING = pytest.mark.parametrize("method", ["quilt", "cut-primed"])


def recipe_for(grower, pixels, shape, **settings):
    chosen = GrowSettings(**settings)
    source = Source("", [Map("color", pixels, {"color": None})], pixels.shape[:2])
    analysis = Analysis(source, chosen)
    return grower(analysis.guide, analysis.pattern, shape, chosen)


@pytest.mark.slow
@GROWING
@pytest.mark.parametrize("tileable", [False, True])
def test_grown_textures_are_sharp_and_plausible(tmp_path, method, tileable):
    source = stones()["color"][:200, :220]
    grown = produce("grow", source, tmp_path, size=(400, 333), method=method, tileable=tileable)
    assert grown.shape == (333, 400, 3)
    assert odd(Image.fromarray(source), Image.fromarray(grown)) <= 3
    assert detail(Image.fromarray(source), Image.fromarray(grown)) >= 0.95
    assert (wrap_step(grown) <= 1.15) == tileable


@pytest.mark.parametrize(
    ("task", "settings"),
    [
        ("grow", {"size": (400, 300)}),
        ("grow", {"size": (360, 280), "tileable": True}),
        ("grow", {"size": (400, 300), "method": "cut-primed"}),
        ("grow", {"size": (360, 280), "method": "cut-primed", "tileable": True}),
        ("seamless", {}),
        ("seamless", {"method": "cut-primed"}),
    ],
)
def test_exactly_periodic_in_gives_exactly_periodic_out(tmp_path, task, settings):
    result = produce(task, periodic(), tmp_path, **settings)
    if task == "seamless" or settings.get("tileable"):
        result = np.tile(result, (2, 2, 1))
    assert (result[28:] == result[:-28]).all()
    assert (result[:, 36:] == result[:, :-36]).all()


@pytest.mark.slow
def test_matching_beats_few_candidates_which_beat_random_placement(tmp_path):
    def strangeness(name, **settings):
        grown = produce("grow", bricks(200, 200), tmp_path / name, size=(400, 400), **settings)
        return odd(Image.fromarray(bricks(200, 200)), Image.fromarray(grown))

    assert (
        strangeness("all")
        < strangeness("some", candidates=6)
        < strangeness("none", placement="random", join="straight")
    )


def test_blocks_overlap_by_a_sixth_and_feather_weights_sum_to_one():
    recipe = recipe_for(quilt, stones()["color"], (140, 140), block=60, join="feather")
    pastes = [paste for paste in recipe.pieces[0].pastes if paste.seam]
    assert [paste.box.corner for paste in pastes] == list(itertools.product((0, 50, 100), repeat=2))
    shares = np.zeros((9, 160, 160))
    for number, paste in enumerate(pastes):
        shares[:, *paste.box.slices] *= 1 - paste.seam.weight / 255
        shares[number][paste.box.slices] += paste.seam.weight / 255
    ramp = (np.arange(10) + 0.5) / 10
    np.testing.assert_allclose(shares.sum(0), 1)
    np.testing.assert_allclose(shares[4, 50:60, 50:60], np.outer(ramp, ramp), atol=0.01)
    np.testing.assert_allclose(shares[0, 50:60, 50:60], np.outer(1 - ramp, 1 - ramp), atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("grower", [quilt, smart_copy])
def test_memory_keeps_a_part_from_recurring_nearby(grower, monkeypatch):
    def doubled_share(seed):
        recipe = recipe_for(
            grower, stones()["color"], (600, 600), match_tone=False, rho=0, seed=seed
        )
        positions = np.arange(256 * 256, dtype=np.float32).reshape(256, 256, 1)
        copied = Replay(recipe, positions, np.zeros(1), recipe.scale).render(
            recipe.pieces[recipe.outputs[0]]
        )
        corners = itertools.product(range(0, 600, 150), repeat=2)
        windows = (copied[y : y + 150, x : x + 150] for y, x in corners)
        return np.mean([1 - len(np.unique(each)) / each.size for each in windows])

    with_memory = sum(map(doubled_share, range(3)))
    monkeypatch.setattr(proposals, "REUSE_COST", 0)
    assert with_memory < 0.85 * sum(map(doubled_share, range(3)))


@pytest.mark.parametrize(
    ("task", "method"),
    [
        ("seamless", "overlap"),
        ("seamless", "cut-primed"),
        ("grow", "quilt"),
        ("grow", "cut-primed"),
    ],
)
def test_every_method_honours_the_mask(tmp_path, task, method):
    source, mask = as_bytes(0.6 * noise(200, 200)), np.zeros((200, 200), np.uint8)
    source[30:55, 140:170], mask[30:55, 140:170] = (255, 255, 0), 255
    result = produce(
        task, source, tmp_path, method=method, size=(300, 300), mask=save(tmp_path / "m.png", mask)
    )
    assert result[..., :2].min(2).max() < 200


def test_a_small_sample_is_grown_first_at_the_same_feature_size(tmp_path):
    made = make(
        save(tmp_path / "s.png", stones()["color"][:90, :90]), tmp_path / "set", grow=(400, 400)
    )
    assert made["source_size"] == [90, 90]
    assert min(made["tile_size"]) >= 100
