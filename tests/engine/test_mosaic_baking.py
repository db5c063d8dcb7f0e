"""A mosaic as pixels: the plane, `bake --wrap`, the atlas cut from it, and damaged folders."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from mosaics import edited, make_mosaic, plane_of
from samples import as_bytes, bake, noise, save, seeds, stones

from tilewright import InputError
from tilewright.engine.arrays import Box
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.layouts.mosaic.plane import MosaicPlane
from tilewright.engine.layouts.mosaic.storage import MASK, MosaicStorage, Tone
from tilewright.engine.layouts.mosaic.work import source_of
from tilewright.engine.recipe.storage import repacked
from tilewright.engine.source.maps import Map
from tilewright.engine.tasks import TASKS

TONES = {"color": Tone("tone.png", None, 0.6, 1.3), "height": Tone("levels.png", 1, -0.1, 0.2)}


@pytest.fixture(scope="module")
def mosaic(tmp_path_factory):
    return make_mosaic(stones(192), tmp_path_factory.mktemp("baking"), turns="yes")


def bilinear(field, y, x):
    """At positions in texels, from 0 to 1."""
    (top, down), (left, across) = divmod(y - 0.5, 1), divmod(x - 0.5, 1)
    return sum(
        field[int(top + v) % field.shape[0], int(left + u) % field.shape[1]]
        * ((down if v else 1 - down) * (across if u else 1 - across) / 255)
        for v, u in np.ndindex(2, 2)
    )


def slow_light(plane, light, role, box):
    """Cut out each window, turn it, and add the four that cover each pixel by their weights."""
    layout, cell = plane.storage, plane.storage.cell
    result = np.zeros((*box.shape, light.shape[2]))
    for v, u in np.ndindex(box.shape):
        y, x = box.top + v, box.left + u
        mask = bilinear(plane.fields[MASK], *(np.add((y, x), 0.5) / layout.mask_texel))
        odd_column, *odd_rows = (0.5 + layout.mask_gain * (mask - 0.5)).clip(0, 1)
        first_row, first_column = (y - cell // 2) // cell, (x - cell // 2) // cell
        for row, column in np.add(list(np.ndindex(2, 2)), (first_row, first_column)):
            odd_row = odd_rows[column % 2]
            *centre, turn = plane.windows[row % layout.cells[0], column % layout.cells[1]]
            rolled = np.roll(light, cell - np.multiply(centre, layout.step), (0, 1))
            window = np.rot90(rolled[: 2 * cell, : 2 * cell], turn)
            value = window[y - row * cell + cell // 2, x - column * cell + cell // 2].copy()
            for _ in range(turn * layout.normal_turn % 4 if role == "normal" else 0):
                value[:2] = 1 - value[1], value[0]
            result[v, u] += (
                value
                * (odd_row if row % 2 else 1 - odd_row)
                * (odd_column if column % 2 else 1 - odd_column)
            )
        if tone := layout.tones.get(role):
            field = bilinear(plane.fields[tone.file], *(np.add((y, x), 0.5) / (2 * layout.step)))
            field = tone.low + (tone.high - tone.low) * field
            if tone.channel is None:
                result[v, u, :3] *= field
            else:
                result[v, u] += field[tone.channel]
    return result


@pytest.mark.parametrize(
    ("role", "depth", "channels"),
    [
        ("color", np.uint8, 4),
        ("color", np.uint16, 3),
        ("color", np.float32, 3),
        ("normal", np.uint8, 3),
        ("height", np.uint16, 1),
    ],
)
@settings(max_examples=4)
@given(seed=seeds)
def test_the_plane_matches_its_slow_twin(role, depth, channels, seed):
    random = np.random.default_rng(seed)
    texel, way = int(random.choice([1, 2])), int(random.choice([-1, 1]))
    layout = MosaicStorage((20, 24), 8, 6, (4, 6), 2, (1, 1), texel, 3.0, (0, 1, 2, 3), way, TONES)
    fields = {f: random.integers(0, 256, (*n, 3), np.uint8) for f, n in layout.fields.items()}
    plane = MosaicPlane(layout, random.integers((10, 12, 4), size=(4, 6, 3)), fields)
    white = 1 if depth == np.float32 else np.iinfo(depth).max
    pixels = (white * random.uniform(0.15, 0.75, (20, 24, channels))).astype(depth)
    box = Box.at(tuple(random.integers(-60, 60, 2).tolist()), (13, 17))

    light, is_srgb = pixels / white, role == "color" and white > 1
    if is_srgb:
        light[..., :3] = ((light[..., :3] + 0.055) / 1.055) ** 2.4
    expected = slow_light(plane, light, role, box)
    if is_srgb:
        expected[..., :3] = 1.055 * expected[..., :3] ** (1 / 2.4) - 0.055
    found = plane.render(Map(role, pixels, {role: None}, is_color=role == "color"), box)
    assert found.dtype == depth
    assert np.abs(found / white - expected).max() < (0.55 / 255 if white == 255 else 1e-4)


def test_turned_normals_still_agree_with_the_slopes_of_the_height(mosaic):
    assert set(plane_of(mosaic).windows[..., 2].ravel()) == {0, 1, 2, 3}
    planes = bake(mosaic, (5, 5))
    down, across = np.gradient(planes["height"][..., 0].astype(float))
    x, y, z = np.moveaxis(planes["normal"] / 127.5 - 1, 2, 0)
    for slope, lean in ((-across, x / z), (down, y / z)):
        assert np.corrcoef(slope.ravel(), lean.ravel())[0, 1] > 0.85


@pytest.fixture(scope="module")
def clouds(tmp_path_factory):
    """A mosaic without edges of its own, in which any seam stands out."""
    height = (65535 * noise(192, 192, 1, sigma=2.5, seed=1)).astype(np.uint16)
    maps = {"color": as_bytes(noise(192, 192, sigma=2.5)), "height": height}
    return make_mosaic(maps, tmp_path_factory.mktemp("clouds"))


def edge_step(pixels):
    """The step across an edge over the larger step beside it, for the worse of the two edges."""
    ratios = []
    for lines in (pixels, pixels.swapaxes(0, 1)):
        steps = np.abs(np.diff(lines[[-2, -1, 0, 1]].astype(float), axis=0)).mean((1, 2))
        ratios.append(steps[1] / max(steps[0], steps[2]))
    return max(ratios)


def test_the_plane_wraps_without_a_seam(clouds):
    rows, columns = plane_of(clouds).storage.cells
    more = bake(clouds, (columns + 1, rows + 1))
    for role, whole in bake(clouds, (columns, rows)).items():
        assert edge_step(whole) < 1.4
        extra = len(more[role]) - len(whole)
        assert np.array_equal(more[role], np.pad(whole, ((extra, 0), (0, extra), (0, 0)), "wrap"))


@pytest.mark.parametrize("cells", [(1, 1), (3, 5), (2, 1), (0, 3), (3, 0), (0, 0), (9, 2)], ids=str)
def test_any_block_repeats_once_its_top_row_and_right_column_change(clouds, cells):
    layout = plane_of(clouds).storage
    columns, rows = cells[0] or layout.cells[1], cells[1] or layout.cells[0]
    plain, cell = bake(clouds, (columns, rows)), layout.cell
    for role, wrapped in bake(clouds, (columns, rows), wrap=True).items():
        assert wrapped.shape[:2] == (rows * cell, columns * cell)
        assert wrapped.dtype == plain[role].dtype
        kept = np.s_[cell if cells[1] else 0 :, : -cell if cells[0] else None]
        assert np.array_equal(wrapped[kept], plain[role][kept])
        assert edge_step(wrapped) < 1.4
        assert cells == (0, 0) or edge_step(plain[role]) > 2.5


def test_the_stored_maps_give_back_the_source(tmp_path):
    folder = make_mosaic(stones(192), tmp_path, even_lighting=0, straighten=False)
    source = source_of(folder, read_tile_set(folder))
    for role, pixels in stones(192).items():
        error = np.abs(source.map_for(role).pixels.astype(float) - pixels)
        assert error.mean() < 0.002 * np.iinfo(pixels.dtype).max, role


def test_an_atlas_is_cut_from_a_mosaic_without_its_source(mosaic, tmp_path):
    TASKS["convert"](str(mosaic), str(tmp_path))
    atlas, original = (
        json.loads((each / "tileset.json").read_text()) for each in (tmp_path, mosaic)
    )
    assert (atlas["format"], original["format"]) == (1, 2)
    for key in ("name", "source_size", "channels"):
        assert atlas[key] == original[key]
    planes = bake(tmp_path)
    assert planes.keys() == stones(192).keys()
    for role, pixels in stones(192).items():
        assert planes[role].dtype == pixels.dtype
        assert planes[role].mean() == pytest.approx(pixels.mean(), rel=0.08)


def copy_of(mosaic, folder):
    return shutil.copytree(mosaic, folder / "copy", ignore=shutil.ignore_patterns("baked *"))


def tone_with(**changes):
    return {"color": {"file": "tone.png", "channel": None, "low": 0.5, "high": 1.5} | changes}


@pytest.mark.parametrize(
    "changes",
    [
        {"format": 3},
        {"step": 0},
        {"step": 3},
        {"mask_texel": 0},
        {"mask_gain": float("nan")},
        {"tile_size": [10, 10]},
        {"window_size": [9999, 9999]},
        {"index_size": [5, 5]},
        {"index_size": [8, 2]},
        {"index_unit": [0, 0]},
        {"index_unit": [10**30, 2]},
        {"map_size": [64, 64]},
        {"parts": []},
        {"parts": [[10**30, 0]] * 12},
        {"turns": [7]},
        {"normal_turn": 10**30},
        {"tones": None},
        {"tones": tone_with(low=float("nan"))},
        {"tones": tone_with(channel=3)},
        {"tones": tone_with(file="../tone.png")},
        {"tones": tone_with(file="mask.png")},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_damaged_description_is_refused(mosaic, tmp_path, changes):
    folder = copy_of(mosaic, tmp_path)
    path = folder / "tileset.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(InputError, match=r"Make the (tile )?set again|Update the add-on"):
        bake(folder, (1, 1))


@pytest.mark.parametrize("file", ["index.png", "mask.png", "tone.png", "map_color.png"])
@pytest.mark.parametrize("damage", ["missing", "cut short", "resized"])
def test_a_damaged_image_is_named(mosaic, tmp_path, file, damage):
    path = copy_of(mosaic, tmp_path) / file
    if damage == "missing":
        path.unlink()
    elif damage == "cut short":
        path.write_bytes(path.read_bytes()[:60])
    else:
        save(path, np.zeros((5, 5, 3), np.uint8))
    with pytest.raises(InputError, match=file):
        bake(path.parent, (1, 1))


def described(text):
    return {"description": np.frombuffer(text.encode(), np.uint8)}


@pytest.mark.parametrize(
    "arrays",
    [
        None,
        described("{"),
        described('{"format": 2}'),
        described('{"format": 2, "wraps": [0, 0], "levels": 0, "tones": []}'),
        {"never": np.zeros((3, 3), bool)},
        {"level0": np.full((96, 96, 8), 255, np.uint8)},
        {"level0": np.zeros((96, 96, 8))},
        {"tone0": np.zeros((3, 3), np.float32)},
    ],
)
def test_a_damaged_guide_stops_editing_but_not_baking(mosaic, tmp_path, arrays):
    folder = copy_of(mosaic, tmp_path)
    path = folder / read_tile_set(folder).recipe
    if arrays:
        path.write_bytes(repacked(path.read_bytes(), **arrays))
    else:
        path.unlink()
    with pytest.raises(InputError, match="missing or damaged"):
        edited(folder, tmp_path / "edited", spots=[[0.5, 0.5]])
    with pytest.raises(InputError, match="missing or damaged"):
        TASKS["convert"](str(folder), str(tmp_path))
    assert bake(folder, (1, 1))
