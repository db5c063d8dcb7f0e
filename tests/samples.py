"""Textures for tests, and short ways to run the engine in this process."""

import json
import subprocess
import time
import zipfile
from dataclasses import asdict
from functools import cache

import numpy as np
from checkout import COMMAND
from hypothesis import strategies as st
from measures import border
from PIL import Image
from sample import pebbles

from tilewright.engine import portable
from tilewright.engine.files.read import read_channels
from tilewright.engine.files.write import write_image
from tilewright.engine.filters import blur
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.tasks import TASKS
from tilewright.headless.api import MAKE_DEFAULTS

seeds = st.integers(0, 2**31)


@cache
def _stones(side):
    return {role: pixels[:side, :side].copy() for role, pixels in pebbles(max(side, 512)).items()}


def stones(side=256):
    """Maps by role, in a dictionary that the caller may change."""
    return dict(_stones(side))


def noise(height, width, channels=3, *, sigma=1.5, seed=0, wraps=False):
    """Smooth noise from 0 to 1."""
    values = np.random.default_rng(seed).standard_normal((height, width, channels))
    values = blur(values, sigma, (wraps, wraps))
    return (0.5 + 0.15 * values / values.std()).clip(0, 1)


def as_bytes(unit):
    return np.rint(255 * np.clip(unit, 0, 1)).astype(np.uint8)


def mortar(height, width, brick=(24, 56)):
    y, x = np.indices((height, width))
    return (y % brick[0] < 4) | ((x + y // brick[0] % 2 * brick[1] // 2) % brick[1] < 4)


def bricks(height=384, width=400, brick=(24, 56)):
    """A running bond in which every brick has its own shade. Only the mortar has much blue."""
    y, x = np.indices((height, width))
    row = y // brick[0]
    column = (x + row % 2 * brick[1] // 2) // brick[1]
    shades = np.random.default_rng(1).uniform(0.75, 1.15, (row.max() + 1, column.max() + 1))
    wall = shades[row, column, None] * (0.65, 0.3, 0.15)
    wall[mortar(height, width, brick)] = 0.8
    return as_bytes(wall + 0.2 * (noise(height, width, 1, sigma=0.7) - 0.5))


def knit(degrees, side=400, rib=24, stitch=11):
    """Ribs of V-shaped stitches, turned clockwise, in slightly slack cloth."""
    slack = 6 * (noise(side, side, 2, sigma=30, seed=2) - 0.5)
    y, x = np.indices((side, side)) + slack.transpose(2, 0, 1)
    cos, sin = portable.cos(np.radians(degrees)), portable.sin(np.radians(degrees))
    along, across = x * cos + y * sin, (y * cos - x * sin) / rib % 1
    stitches = portable.cos(2 * np.pi * (along + 0.8 * rib * np.abs(across - 0.5)) / stitch)
    shade = portable.power(portable.sin(np.pi * across).clip(0), 0.7) * (0.62 + 0.38 * stitches)
    return as_bytes(0.7 * shade[..., None] * (1, 0.8, 0.6) + 0.3 * noise(side, side, 1, sigma=0.7))


def periodic(height=230, width=250, period=(28, 36)):
    cell = as_bytes(noise(*period, wraps=True, seed=3))
    return np.tile(cell, (height // period[0] + 1, width // period[1] + 1, 1))[
        :height, :width
    ].copy()


def save(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.parent / write_image(path.parent, path.stem, pixels.reshape(*pixels.shape[:2], -1))


def save_set(folder, maps):
    for role, pixels in maps.items():
        save(folder / f"{folder.name}_{role}.png", pixels)
    return folder


def run_task(task, source, out, *, roles=None, mask=None, **settings):
    out.mkdir(parents=True)
    request = request_for_paths([source], roles=roles, mask=mask)
    return TASKS[task](source=asdict(request), settings=settings, out=str(out))


def make(source, out, **options):
    run_task("make", source, out, **MAKE_DEFAULTS | options)
    return json.loads((out / "tileset.json").read_text())


def bake(folder, cells=(8, 8), *, wrap=False, origin=(0, 0)):
    """Each role's plane."""
    out = folder / f"baked {len(list(folder.iterdir()))}"
    out.mkdir()
    files = TASKS["bake"](str(folder), cells, wrap, 0, str(out), origin=origin)
    return {role: read_channels(out / name) for role, name in files.items()}


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )


def assert_refused(result, *words):
    assert result.returncode == 2, result.stderr
    (line,) = result.stderr.strip().splitlines()
    assert all(word in line for word in words), line


def produce(task, pixels, folder, **settings):
    run_task(task, save(folder / "source.png", pixels), folder / "out", **settings)
    return read_channels(folder / "out" / "color.png")


def wrap_step(tile):
    return border(Image.fromarray(np.tile(tile, (2, 2, 1))), tile.shape[1::-1])


def swatch(seed):
    return as_bytes(noise(64, 64, seed=seed))


def save_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
