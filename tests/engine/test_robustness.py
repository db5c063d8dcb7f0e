"""Seeded random sources and settings through every method, with bounds checks on (see conftest)."""

import os
import re

import numpy as np
import pytest
from mosaics import edited
from samples import bake, bricks, noise, periodic, run_task, save
from walls import BONDS, MORTARS, wall

from tilewright import InputError
from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.settings import GrowSettings, SeamlessSettings

CASES = int(os.environ.get("TILEWRIGHT_FUZZ", 20))
LENGTHS = (2, 3, 5, 12, 16, 17, 31, 50, 90, 140)
DEMANDS = {"tile_size", "size", "block", "overlap", "belt", "period", "corners"}
DEMANDS |= {"piece_size", "shortest_piece", "joint", "joint_depth", "bevel"}


def random_wall(random, height, width):
    options = {
        "bond": random.choice([*BONDS, "wild", "endless"]),
        "piece": (random.integers(14, 40), random.integers(40, 120)),
        "joint": random.integers(2, 6),
        "mortar": random.choice(list(MORTARS)),
        "heights": (1, 1.5)[: random.integers(1, 3)],
    }
    is_upright = random.random() < 0.3
    shape = (width, height) if is_upright else (height, width)
    return np.rot90(wall(random.integers(99), shape, **options).maps["color"], is_upright)


def random_source(random, folder, *, is_wall=False):
    height, width = random.choice([48, 49, 63, 80, 131, 200, 333][5 * is_wall :], 2)
    channels = random.integers(1, 5)
    textures = (
        lambda: noise(
            height, width, 4, sigma=random.choice([0.3, 2, 15]), wraps=random.random() < 0.3
        ),
        lambda: np.tile(bricks(height, width) / 255, 2),
        lambda: np.tile(periodic(height, width, random.integers(4, 40, 2)) / 255, 2),
        lambda: np.broadcast_to(noise(4, width, 4)[:1], (height, width, 4)),
        lambda: np.full((height, width, 4), random.integers(2)),
        lambda: random.random((height, width, 4)) < 0.01,
    )
    if is_wall:
        textures = (lambda: np.tile(random_wall(random, height, width) / 255, 2),)
    unit = textures[random.integers(len(textures))]()[..., :channels].astype(float)
    depth = random.choice([np.uint8, np.uint16, np.float32])
    scaled = (
        (unit - 0.2) * random.choice([1e-6, 1, 1e6])
        if depth == np.float32
        else unit * np.iinfo(depth).max
    )
    if depth == np.float32 and channels == 2:
        scaled = scaled[..., :1]
    for role in (
        "color",
        *random.choice(["normal", "height", "orm", "opacity"], random.integers(3), False),
    ):
        save(folder / f"a_{role}.png", scaled.astype(depth))
    mask = np.zeros((height, width), np.uint8)
    mask[: random.integers(height), : random.integers(width)] = 255
    return save(folder.parent / "mask.png", mask) if random.random() < 0.2 else None


def random_settings(random, group):
    values = {}
    for name, (default, info) in group.schema().items():
        if random.random() > 0.25 and name != "size":
            continue
        if info.choices:
            values[name] = str(random.choice(list(info.choices)))
        elif isinstance(default, bool):
            values[name] = not default
        elif isinstance(default, int | float):
            values[name] = type(default)(
                np.clip(
                    random.choice(LENGTHS),
                    info.low,
                    min(info.high, 6 if name in ("o_max", "candidates") else 999),
                )
            )
        elif name == "corners" and random.random() < 0.3:
            values[name] = tuple(
                np.add((0, 0, 70, 0, 70, 70, 0, 70), random.uniform(0, 30, 8)).tolist()
            )
        elif isinstance(default, tuple) and len(default) == 2 and random.random() < 0.6:
            values[name] = tuple(
                (random.choice(LENGTHS[4:], 2) * (1 if name == "period" else 2)).tolist()
            )
    if group is TileSetSettings:
        # A mosaic's time grows with the square of its span.
        values["span"] = int(random.integers(2, 4))
    return values


def assert_a_result(attempt, folder, mask, settings):
    """Only a mask, a length or pieces can ask too much of a source. Nothing else is refused."""
    print(settings)
    try:
        attempt(folder / "out", mask, settings)
    except InputError as error:
        cause_and_remedy = str(error)
    else:
        return
    ordinary = {name: value for name, value in settings.items() if name not in DEMANDS}
    if ordinary.get("layout") == "pieces" and "has no pieces" in cause_and_remedy:
        ordinary["layout"] = "best"
    assert re.search(r"\. (Lower|Move|Put|Paint|Change|Raise|Otherwise) ", cause_and_remedy)
    assert mask or ordinary != settings, cause_and_remedy
    attempt(folder / "ordinary", None, ordinary)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.parametrize(
    ("task", "group"),
    [("make", TileSetSettings), ("seamless", SeamlessSettings), ("grow", GrowSettings)],
)
def test_a_result_or_a_clear_refusal(tmp_path, task, group, seed):
    random = np.random.default_rng([seed, len(group.schema())])

    def attempt(out, mask, settings):
        settings = {"size": (150, 120)} | settings if task == "grow" else settings
        result = run_task(task, tmp_path / "source", out, mask=mask, **settings)
        if task == "make":
            planes = bake(out, (3, 2), wrap=True).values()
        else:
            planes = [read_channels(out / name) for name in result["files"].values()]
        assert all(np.isfinite(plane).all() for plane in planes)
        assert {plane.shape[1::-1] for plane in planes} == {
            settings.get("size") or next(iter(planes)).shape[1::-1]
        }

    mask = random_source(random, tmp_path / "source")
    assert_a_result(attempt, tmp_path, mask, random_settings(random, group))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASES // 2))
@pytest.mark.parametrize("kind", ["mosaic", "pieces"])
def test_a_set_that_can_be_edited_or_a_clear_refusal(tmp_path, kind, seed):
    random = np.random.default_rng([seed, 0])

    def attempt(out, mask, settings):
        run_task("make", tmp_path / "source", out, mask=mask, **settings)
        spots = random.uniform(-9, 9, (2, 2)).tolist()
        folder = edited(out, out.with_suffix(".edited"), spots=spots, replaced=[0])
        planes = bake(folder, random.integers(1, 5, 2).tolist(), wrap=True)
        assert all(np.isfinite(plane).all() for plane in planes.values())

    mask = random_source(random, tmp_path / "source", is_wall=kind == "pieces")
    settings = random_settings(random, TileSetSettings) | {"layout": kind}
    assert_a_result(attempt, tmp_path, mask, settings)


def test_refusing_ordinary_input_fails_these_tests(tmp_path):
    def refuse(*_):
        raise InputError("The source is too small. Lower the tile size.")

    with pytest.raises(InputError):
        assert_a_result(refuse, tmp_path, None, {"tile_size": 90, "seed": 3})
    with pytest.raises(AssertionError, match="too small"):
        assert_a_result(refuse, tmp_path, None, {"seed": 3})
