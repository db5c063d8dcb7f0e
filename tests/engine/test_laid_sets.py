"""Sets of pieces as files: baked to repeat, made from odd sources, and damaged."""

import json
import os
import random
import shutil
from contextlib import suppress
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from laid_samples import SIDE, is_mortar, wall_folder
from layout_samples import bricks
from mosaics import edited
from samples import bake, make, save, save_set

from tilewright import InputError
from tilewright.engine.arrays import to_unit
from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts.pieces import BONDS
from tilewright.engine.tasks import TASKS


@pytest.fixture(scope="module")
def laid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("laid") / "set"
    make(wall_folder(tmp_path_factory), folder, layout="pieces", span=2)
    return folder


def with_settings(folder, out, **settings):
    return edited(folder, out, change=lambda tile_set: tile_set.settings.update(settings))


def steps_in_faces(color, axis):
    """The mean step within faces from one line to the next: inside, and across the wrap."""
    color = np.moveaxis(color, axis, 0).astype(int)
    steps = np.abs(np.roll(color, -1, 0) - color).mean(2)
    joints = is_mortar(color)
    in_face = ~np.any(
        [np.roll(joints, (a, b), (0, 1)) for a in range(-3, 3) for b in (-2, 0, 2)], 0
    )
    return steps[:-1][in_face[:-1]].mean(), steps[-1][in_face[-1]].sum() / max(in_face[-1].sum(), 9)


@pytest.mark.parametrize("bond", BONDS)
def test_a_bake_of_any_size_repeats_and_shows_the_material(laid, tmp_path, bond):
    folder = with_settings(laid, tmp_path / "set", bond=bond, pattern_offset=(37, 30), joint=14)
    for cells in ((1, 1), (2, 1), (3, 7)):
        plain, wrapped = (bake(folder, cells, wrap=wrap)["color"] for wrap in (False, True))
        for axis in (0, 1):
            inside, across = steps_in_faces(wrapped, axis)
            assert across < 1.5 * inside, (cells, axis)
        assert is_mortar(wrapped).mean() == pytest.approx(is_mortar(plain).mean(), rel=0.1)
    inside, across = steps_in_faces(plain, 1)
    assert across > 1.5 * inside
    assert (np.abs(wrapped.astype(int) - plain).max(2) < 8).mean() > 0.8


def odd_source(kind):
    maps = bricks(SIDE)
    color = maps["color"]
    return {
        "grey": {"color": color[..., 2:]},
        "16 bits": {"color": color.astype(np.uint16) * 257},
        "floats": {"color": 4 * to_unit(color).astype(np.float32) ** 2},
        "alpha": {"color": np.dstack([color, maps["roughness"]])},
        "only height": {"height": maps["height"]},
        "only normals": {"normal": maps["normal"]},
        "packed": {"color": color, "orm": np.dstack([maps["roughness"]] * 3)},
    }[kind]


@pytest.mark.parametrize(
    "kind",
    ["grey", "16 bits", "floats", "alpha", "only height", "only normals", "packed"],
)
def test_odd_sources_keep_their_depth_and_their_level(tmp_path, kind):
    maps = odd_source(kind)
    # A lone picture counts as colour, unless it is given a role.
    source = save_set(tmp_path / "wall", maps)
    roles = {role: source / f"wall_{role}.png" for role in maps.keys() & {"height", "normal"}}
    made = make(source, tmp_path / "set", roles=roles, layout="best", span=2)
    assert made["layout"] == "pieces"
    assert maps.keys() - {"orm"} <= made["maps"].keys()
    for role, baked in bake(tmp_path / "set", (4, 4)).items():
        given = maps.get(role, maps.get("orm", maps.get("color", baked))[..., -1:])
        assert (baked.dtype, baked.shape[2]) == (given.dtype, given.shape[2])
        assert baked.mean((0, 1)) == pytest.approx(given.mean((0, 1)), rel=0.06), role
    asked = {"bond": "chevron", "joint": 12, "joint_color": "802020", "tilt_variation": 2}
    restyled = with_settings(tmp_path / "set", tmp_path / "restyled", **asked)
    for baked in bake(restyled, (2, 2), wrap=True).values():
        assert 0.01 < to_unit(baked)[..., 0].std() < 2


@pytest.mark.parametrize("bond", ["source", "herringbone"])
def test_what_is_masked_never_shows(tmp_path, bond):
    color, mask = bricks(384)["color"], np.zeros((384, 384), np.uint8)
    color[150:190, 100:170], mask[148:192, 98:172] = (0, 255, 0), 255
    source, mask = save(tmp_path / "wall.png", color), save(tmp_path / "mask.png", mask)
    made = make(source, tmp_path / "set", mask=mask, layout="best", span=2, bond=bond)
    baked = bake(tmp_path / "set", made["index_size"])["color"].astype(int)
    assert made["layout"] == "pieces"
    assert (baked[..., 1] - baked[..., 0]).max() < 20


def leaves(value, path=()):
    """The path to each number, text and truth, and to each list and object that holds them."""
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))


@pytest.mark.slow
def test_a_damaged_description_works_or_gets_a_message(laid, tmp_path):
    """`TILEWRIGHT_FUZZ=999` tries every value in every place."""
    text = (laid / "tileset.json").read_text()
    keys = ("grid", "own_joints", "automatic", "map_size", "edges_size", "edges_reach")
    keys += ("height_depth", "source_size")
    places = [path for path in leaves(json.loads(text)) if path and path[0] in keys]
    cases = [(place, wrong) for place in places for wrong in (None, 0, -1, 3, 1e9, "x")]
    random.Random(0).shuffle(cases)
    folder = shutil.copytree(laid, tmp_path / "set")
    count, used = min(max(int(os.environ.get("TILEWRIGHT_FUZZ", 0)), 40), len(cases)), 0
    for (*way, last), wrong in cases[:count]:
        damaged = json.loads(text)
        reduce(getitem, way, damaged)[last] = wrong
        (folder / "tileset.json").write_text(json.dumps(damaged))
        print(*way, last, wrong)
        with suppress(InputError):
            TASKS["bake"](str(folder), (1, 1), True, 0, str(tmp_path))
            TASKS["edit"](str(folder), {}, str(tmp_path))
            used += 1
    assert 0 < used < count


@pytest.mark.parametrize("damage", ["black", "white", "noise", "some noise", "bytes", "cropped"])
def test_a_damaged_index_gets_a_message(laid, tmp_path, damage):
    folder = shutil.copytree(laid, tmp_path / "set")
    index = read_channels(folder / "index.png")
    noise = np.random.default_rng(0).integers(2**16, size=index.shape, dtype=np.uint16)
    wrong = {
        "black": 0 * index,
        "white": ~(0 * index),
        "noise": noise,
        "some noise": np.where(np.arange(index.shape[1])[:, None] < 5, noise, index),
        "bytes": (index >> 8).astype(np.uint8),
        "cropped": index[1:],
    }
    save(folder / "index.png", wrong[damage])
    with pytest.raises(InputError, match="index"):
        bake(folder, (2, 2), wrap=True)
