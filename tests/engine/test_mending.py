"""A mosaic's lost recipe, made again from its images."""

import shutil

import numpy as np
from mosaics import make_mosaic
from samples import save, stones

from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.layouts.mosaic.solving.pyramid_file import unpack_pyramid
from tilewright.engine.tasks import TASKS


def test_the_pyramid_the_tone_and_the_mask_come_back(tmp_path):
    mask = np.zeros((256, 256), np.uint8)
    mask[20:70, 30:90] = 255
    shaded = (stones()["color"] * np.linspace(0.6, 1, 256)[:, None, None]).astype(np.uint8)
    options = {"mask": save(tmp_path / "mask.png", mask), "even_lighting": 0, "span": 4}
    folder = make_mosaic(shaded, tmp_path, **options)
    mended = shutil.copytree(folder, tmp_path / "mended")
    (mended / "recipe.npz").write_bytes(b"PK\x03\x04\x14")
    TASKS["mend"](str(mended))

    layout = read_tile_set(folder).storage
    (pyramid, broad), (again, broad_again) = (
        unpack_pyramid((each / "recipe.npz").read_bytes(), layout) for each in (folder, mended)
    )
    assert again.wraps == pyramid.wraps
    assert all(map(np.array_equal, pyramid.planes, again.planes))
    assert np.median(np.abs(broad["tone.png"] - broad_again["tone.png"])) < 4
    assert again.never[pyramid.never].mean() > 0.7
    assert again.never[~pyramid.never].mean() < 0.05
