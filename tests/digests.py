"""Draws the samples and runs each kind of job in a given folder, and prints each result's digest.

Sources of floats carry a last bit into the files, even where it happens to change no choice.
"""

import hashlib
import sys
from pathlib import Path

import numpy as np
import sample
from samples import bake, bricks, knit, make, run_task, save, save_set, stones

from tilewright.engine import kernels
from tilewright.engine.arrays import to_unit
from tilewright.engine.files.read import read_channels


def run_jobs(folder):
    for name in ("brick_wall", "roof_tiles", "lawn", "granite"):
        save(folder / f"{name}.png", getattr(sample, name)(128))
    maps = stones()
    without_height = save_set(folder / "set", {role: maps[role] for role in ("color", "normal")})
    falling_light = np.linspace(1, 0.4, 256, dtype=np.float32)[:, None]
    photo = save(folder / "photo.exr", to_unit(maps["color"]) * falling_light)
    cloth = save(folder / "cloth.exr", to_unit(knit(4, 256)))
    wall = save(folder / "wall.png", bricks(200, 230))

    make(without_height, folder / "mosaic", layout="mosaic", span=2, turns="yes")
    bake(folder / "mosaic", (2, 2))
    make(photo, folder / "derived mosaic", layout="mosaic", span=2, derive_maps=True)
    make(photo, folder / "atlas", tiles=8, derive_maps=True)
    make(cloth, folder / "straightened", tiles=8)
    run_task("seamless", wall, folder / "seamless", derive_maps=True)
    corners = (9, 4, 250, 12, 243, 251, 3, 240)
    run_task("seamless", without_height, folder / "perspective", corners=corners)
    run_task("grow", photo, folder / "grown", size=(320, 320))


if __name__ == "__main__":
    # As in conftest, whose cache of kernels this may share.
    kernels.OPTIONS["boundscheck"] = True
    run_jobs(root := Path(sys.argv[1]))
    for path in sorted(root.rglob("*")):
        if path.suffix in (".png", ".exr"):
            print(path.relative_to(root), hashlib.sha1(read_channels(path).tobytes()).hexdigest())
