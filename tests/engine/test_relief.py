"""Height, normal and roughness maps for a source that lacks them."""

import json
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pytest
from quality_relief import LUMA, correlation
from samples import as_bytes, bake, bricks, make, mortar, noise, run_task, save, save_set, stones

from tilewright.engine.arrays import to_unit
from tilewright.engine.files.read import read_channels
from tilewright.engine.guide.features import find_features
from tilewright.engine.guide.pattern import find_pattern
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.layouts.study import Study
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.relief.bands import enlarged
from tilewright.engine.relief.derive import derive_maps, estimate_height
from tilewright.engine.relief.slopes import normals_of
from tilewright.engine.settings import ReliefSettings, Settings
from tilewright.engine.source.maps import Map, Source
from tilewright.engine.tasks import TASKS

ALL = {"color", "height", "normal", "roughness"}


def source_of(**maps):
    made = [
        Map(role, np.atleast_3d(pixels), {role: None}, role == "color", role == "normal")
        for role, pixels in maps.items()
    ]
    return Source("sample", made, made[0].pixels.shape[:2])


def derived(source, **settings):
    """Each map's pixels."""
    pattern = find_pattern(find_features(source, "lab"), Settings())
    completed, _ = derive_maps(
        source, partial(estimate_height, source, pattern), ReliefSettings(**settings)
    )
    return {each.name: each.pixels for each in completed.maps}


def likeness(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def slopes(normals):
    """Down and across."""
    x, y, z = np.moveaxis(2 * to_unit(normals) - 1, 2, 0)
    return np.array([y / z, -x / z])


def agreement(maps):
    """Of the normals with the height's slopes, apart from the worst: a cut is a step in height."""
    given, found = slopes(maps["normal"]), np.array(np.gradient(to_unit(maps["height"][..., 0])))
    error = np.abs(given / np.median(np.abs(given)) - found / np.median(np.abs(found)))
    uncut = error <= np.quantile(error, 0.95)
    return likeness(given[uncut], found[uncut])


@pytest.mark.parametrize("joint", [40, 220])
def test_joints_sink_whether_they_are_dark_or_light(joint):
    wall, joints = bricks().copy(), mortar(384, 400)
    wall[joints] = joint
    height = to_unit(derived(source_of(color=wall))["height"][..., 0])
    assert likeness(height, ~joints) > 0.6


def test_stones_rise_and_a_stain_stays_flat():
    truth = stones(512)
    height = to_unit(derived(source_of(color=truth["color"]))["height"])
    assert likeness(height, truth["height"]) > 0.5
    stained = as_bytes(0.3 + 0.5 * noise(512, 512, 1, sigma=25) + 0.04 * noise(512, 512, 3))
    assert to_unit(derived(source_of(color=stained))["height"]).std() < height.std() / 4


def lichen_on_rock(seed):
    """The colour, which is darker in hollows, and the true height."""
    truth = noise(384, 384, 1, sigma=5, seed=seed)
    minerals, flecks = (noise(384, 384, 1, sigma=each, seed=seed + 10) for each in (2, 1))
    patches = noise(384, 384, 1, sigma=6, seed=seed + 20) > 0.65
    rock = 0.3 * truth + 0.4 * minerals + 0.1 + patches * flecks * (0.05, 0.03, -0.3)
    return as_bytes(rock), truth


@pytest.mark.parametrize("seed", range(3))
def test_rock_follows_its_shading_and_not_its_lichen(seed):
    rock, truth = lichen_on_rock(seed)
    height = derived(source_of(color=rock))["height"]
    ours, brightness = (
        correlation(each, truth, (False, False))
        for each in (to_unit(height), rock @ np.array(LUMA)[:, None])
    )
    assert ours > brightness > 0.5


def test_mortar_of_another_hue_sinks_between_stones_without_a_lattice():
    centres = np.random.default_rng(0).uniform(0, 384, (70, 2, 1, 1))
    nearest = np.sort(np.linalg.norm(np.indices((384, 384)) - centres, axis=1), axis=0)
    joints = nearest[1] - nearest[0] < 6
    wall = np.where(joints[..., None], 0.42, (0.5, 0.35, 0.2)) + 0.2 * noise(384, 384, 1)
    assert likeness(derived(source_of(color=as_bytes(wall)))["height"], ~joints) > 0.5


@pytest.mark.parametrize("shape", [(16, 16, 1), (17, 300, 3)])
@pytest.mark.parametrize("depth", [np.uint8, np.uint16, np.float32])
def test_one_colour_is_flat(shape, depth):
    maps = derived(source_of(color=np.full(shape, 90, depth)))
    assert np.ptp(to_unit(maps["height"])) < 0.002
    assert np.abs(slopes(maps["normal"])).max() < 0.005


def test_normals_are_the_slopes_of_the_height():
    height = noise(40, 50, 1, wraps=True).astype(np.float32)
    expected = [3.5 * (np.roll(height, -1, n) - np.roll(height, 1, n))[..., 0] for n in (0, 1)]
    assert np.allclose(slopes(normals_of(height, 7, (True, True))), expected, atol=0.03)


def test_enlarging_leaves_no_facets():
    bowl = (np.arange(16, dtype=np.float32) ** 2 * np.ones((16, 1)))[..., None]
    curvature = np.diff(enlarged(bowl, (64, 64), (False, False))[32, 12:-12, 0], 2)
    assert np.allclose(curvature, 2 / 16, atol=0.005)


def test_the_settings_shape_the_maps():
    source = source_of(color=stones()["color"])
    usual, deep = derived(source), derived(source, depth=0.03, real_width=1, roughness=0.4)
    assert agreement(usual) > 0.98
    assert slopes(deep["normal"]).std() / slopes(usual["normal"]).std() == pytest.approx(3, 0.03)
    assert to_unit(deep["roughness"]).mean() == pytest.approx(0.4, abs=0.01)
    assert 0.01 < to_unit(deep["roughness"]).std() < 0.08
    assert likeness(derived(source, invert_relief=True)["height"], usual["height"]) < -0.999
    broad, fine = (derived(source, fine_relief=each)["height"] / 1.0 for each in (0, 1))
    assert (
        np.diff(fine, axis=0).std() / fine.std() > 1.5 * np.diff(broad, axis=0).std() / broad.std()
    )


def test_a_source_keeps_its_maps_and_the_others_follow_them():
    truth = stones()
    from_normal = derived(source_of(color=bricks()[:256, :256], normal=truth["normal"]))
    assert np.array_equal(from_normal["normal"], truth["normal"])
    assert likeness(from_normal["height"], truth["height"]) > 0.8
    from_height = derived(source_of(height=truth["height"]), invert_relief=True)
    assert np.array_equal(from_height["height"], np.atleast_3d(truth["height"]))
    assert agreement(from_height) > 0.95
    assert list(derived(replace(source_of(color=truth["color"]), is_verbatim=True))) == ["color"]


def test_what_is_masked_has_no_say_and_what_is_transparent_lies_low():
    color, hidden = stones()["color"], np.zeros((256, 256), bool)
    hidden[:, :80] = True
    pattern = find_pattern(find_features(source_of(color=color), "lab"), Settings())
    heights = []
    for pixels in (color, np.where(hidden[..., None], bricks()[:256, :256], color)):
        source = replace(source_of(color=pixels), never=hidden)
        heights.append(
            derive_maps(source, partial(estimate_height, source, pattern), ReliefSettings())[0]
            .map_for("height")
            .pixels
        )
    assert np.abs(heights[0] / 1.0 - heights[1])[:, 95:].max() < 3
    cut_out = to_unit(derived(source_of(color=color, alpha=as_bytes(~hidden)))["height"])
    assert cut_out[:, :70].max() < cut_out[:, 90:].mean() / 2


@pytest.mark.parametrize("task", ["seamless", "grow"])
def test_ordinary_images_get_maps_that_agree(task, tmp_path):
    photo = save(tmp_path / "photo.png", stones(160)["color"])
    size = {"size": (200, 200)} if task == "grow" else {}
    files = run_task(task, photo, tmp_path / "out", derive_maps=True, depth=0.1, **size)["files"]
    assert files.keys() == ALL
    assert agreement({r: read_channels(tmp_path / "out" / files[r]) for r in ALL}) > 0.97


def test_a_tile_set_is_planned_as_without_them_and_bakes_to_maps_that_agree(layout, tmp_path):
    plain = make(layout.photo(192), tmp_path / "plain", **layout.settings)
    made = make(layout.photo(192), tmp_path / "set", **layout.settings, derive_maps=True)
    assert plain["maps"].keys() == {"color"}
    for name in ("pattern", "period", "feature_size", "turns"):
        assert made["automatic"].get(name) == plain["automatic"].get(name)
    baked = bake(tmp_path / "set", (3, 3))
    assert baked.keys() == ALL
    assert agreement(baked) > 0.95


def test_older_rules_still_take_lichen_for_joints():
    source = source_of(color=lichen_on_rock(0)[0])
    lichen = source.lead.pixels[..., 2] < source.lead.pixels[..., 0]
    settings, relief = TileSetSettings(derive_maps=True), ReliefSettings()
    old, new = (
        likeness(Study(source, settings, relief, rules).completed[0].maps[1].pixels, lichen)
        for rules in (3, 4)
    )
    assert old < -0.7 < -0.5 < new


def test_more_tiles_leave_the_derived_maps_of_the_others(tmp_path):
    folder = save_set(tmp_path / "stones", {"color": stones(160)["color"]})
    source, first, second = asdict(request_for_paths([folder])), tmp_path / "1", tmp_path / "2"
    first.mkdir(), second.mkdir()
    settings = {"derive_maps": True, "tiles": 3, "layout": "free"}
    TASKS["make"](source, settings, str(first), {"invert_relief": True, "depth": 0.1})
    made = json.loads((first / "tileset.json").read_text())
    TASKS["edit"](str(first), {"more": 1}, str(second), source)
    edited = json.loads((second / "tileset.json").read_text())
    assert (edited["derived"], edited["maps"]) == (made["derived"], made["maps"])
    for file in made["encodings"]:
        before, after = (read_channels(each / file)[-20:, :20] for each in (first, second))
        assert np.array_equal(before, after)
