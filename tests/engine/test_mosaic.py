"""Making a mosaic from every kind of source, and editing it."""

from pathlib import Path

import numpy as np
import pytest
from mosaics import contents, edited, make_mosaic, plane_of, shown
from samples import as_bytes, bake, bricks, make, noise, periodic, save, stones

from tilewright import InputError
from tilewright.engine.layouts import LAYOUTS, TileSetSettings
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.layouts.mosaic.reading import read_windows
from tilewright.engine.layouts.mosaic.solving.mask import cell_shown, labels_from
from tilewright.engine.layouts.mosaic.solving.plan import plan_mosaic
from tilewright.engine.layouts.mosaic.storage import MASK, TONE_TEXEL
from tilewright.engine.source.maps import Map, Source
from tilewright.engine.tasks.tile_sets import ADVICE

GRAVEL = stones(192)["color"]


@pytest.fixture(scope="module")
def mosaic(tmp_path_factory):
    return make_mosaic(stones(192), tmp_path_factory.mktemp("mosaic"))


def whole_plane(folder):
    return bake(folder, plane_of(folder).storage.cells[::-1])


def drawn_stones(side=256):
    """Round stones on dark ground, and how far inside a stone each pixel lies."""
    random, (y, x) = np.random.default_rng(0), np.indices((side, side))
    depth, shade = np.full((side, side), -99.0), np.full((side, side), 0.15)
    for radius in np.linspace(14, 6, 1500):
        row, column = random.integers(side, size=2)
        if depth[row, column] < -radius - 2:
            inside = radius - np.hypot(y - row, x - column)
            depth, shade[inside > 0] = np.maximum(depth, inside), random.uniform(0.55, 0.8)
    return as_bytes(shade[..., None] + 0.2 * (noise(side, side, sigma=0.7) - 0.5)), depth


def test_cuts_run_between_the_stones(tmp_path):
    pixels, depth = drawn_stones()
    folder = make_mosaic(pixels, tmp_path, pattern="irregular")
    plane = plane_of(folder)
    texel = plane.storage.mask_texel
    labels = labels_from(plane.fields[MASK]).repeat(texel, 0).repeat(texel, 1)
    cuts = (labels != np.roll(labels, 1, 0)) | (labels != np.roll(labels, 1, 1))
    in_a_stone = shown(folder, depth > 2) > 0.5
    # The stones' middles cover a third of the plane, and would take as much of a blind cut.
    assert in_a_stone.mean() > 0.28
    assert in_a_stone[cuts].mean() < in_a_stone.mean() / 3


def planned(shape, maps=1, **settings):
    pixels = np.broadcast_to(np.uint8(0), (*shape, 3))
    source = Source("", [Map("color", pixels, {"color": None})] * maps, shape)
    return plan_mosaic(source, TileSetSettings(**settings))


@pytest.mark.parametrize("shape", [(48, 48), (333, 517), (300, 2000), (4096, 4096), (16384, 9000)])
@pytest.mark.parametrize(("settings", "span"), [({}, 10), ({"span": 14}, 14)])
def test_the_plane_spans_ten_sources_or_as_many_as_asked(shape, settings, span):
    layout = planned(shape, **settings)
    assert (np.multiply(layout.cells, layout.cell) >= np.multiply(span, shape)).all()


def test_a_4k_set_stores_at_most_half_as_much_again():
    layout = planned((4096, 4096), maps=4)
    tone = np.prod(layout.cells) * (layout.cell // (TONE_TEXEL * layout.step)) ** 2
    images = (layout.cells, layout.fields[MASK], *[layout.shape] * 4)
    assert sum(map(np.prod, images)) + 2 * tone <= 1.5 * 4 * 4096**2


def test_threads_change_nothing(tmp_path, monkeypatch):
    made = []
    for threads in ("1", "5"):
        monkeypatch.setenv("TILEWRIGHT_THREADS", threads)
        folder = make_mosaic(stones(192), tmp_path / threads, span=4)
        made.append(contents(folder))
    assert made[0] == made[1]


def test_solving_again_with_a_seed_equals_making_with_it(mosaic, tmp_path):
    again = edited(mosaic, tmp_path / "again", change=lambda made: made.settings.update(seed=7))
    fresh = make_mosaic(stones(192), tmp_path, seed=7)
    for file in read_tile_set(fresh).images:
        assert (again / file).read_bytes() == (fresh / file).read_bytes(), file
    assert not np.array_equal(plane_of(fresh).windows, plane_of(mosaic).windows)


@pytest.mark.parametrize("wrap_source", ["no", "yes"])
@pytest.mark.parametrize("place", [np.s_[20:50, 130:171], np.s_[:, :41], np.s_[181:, 100:103]])
def test_what_is_masked_never_shows(tmp_path, place, wrap_source):
    pixels, mask = GRAVEL.copy(), np.zeros(GRAVEL.shape[:2], np.uint8)
    pixels[place], mask[place] = (0, 255, 0), 255
    path = save(tmp_path / "mask.png", mask)
    folder = make_mosaic(pixels, tmp_path, mask=path, wrap_source=wrap_source, straighten=False)
    for each in (folder, edited(folder, tmp_path / "painted", spots=[[1.5, 1.5], [2.5, 1.5]])):
        assert shown(each, mask).max() == 0
        color = whole_plane(each)["color"].astype(int)
        assert (color[..., 1] - color[..., 0]).max() < 30


@pytest.mark.parametrize("seed", range(1, 9))
def test_no_blend_at_a_junction_shows_a_trace_of_what_is_masked(tmp_path, seed):
    pixels, mask = GRAVEL.copy(), np.zeros(GRAVEL.shape[:2], np.uint8)
    pixels[:, :41], mask[:, :41] = (0, 255, 0), 255
    options = {"mask": save(tmp_path / "mask.png", mask), "wrap_source": "yes", "seed": seed}
    assert shown(make_mosaic(pixels, tmp_path, straighten=False, **options), mask).max() == 0


@pytest.mark.parametrize("free", [0, 12])
def test_a_mask_that_leaves_no_window_is_refused(tmp_path, free):
    mask = np.full(GRAVEL.shape[:2], 255, np.uint8)
    mask[:free] = 0
    with pytest.raises(InputError, match="mask less"):
        make_mosaic(GRAVEL, tmp_path, mask=save(tmp_path / "mask.png", mask))


def test_only_what_lies_within_the_perspective_corners_shows(tmp_path):
    pixels = stones()["color"].copy()
    pixels[:20] = pixels[:, :20] = (0, 255, 0)
    folder = make_mosaic(pixels, tmp_path, corners=(50, 30, 220, 40, 250, 250, 25, 240))
    assert read_tile_set(folder).source_size == (198, 212)
    color = whole_plane(folder)["color"].astype(int)
    assert (color[..., 1] - color[..., 0]).max() < 30


def test_a_fall_off_of_light_leaves_no_blotches(tmp_path):
    pixels = as_bytes(noise(192, 192) * np.linspace(0.6, 1.3, 192)[:, None])
    blotches = []
    for even in (0, 1):
        folder = make_mosaic(pixels, tmp_path / str(even), even_lighting=even)
        plane = whole_plane(folder)["color"]
        side = len(plane) // 6
        means = plane[: 6 * side, : 6 * side].reshape(6, side, 6, -1).mean((1, 3))
        blotches.append(means.std() / means.mean())
    assert blotches[1] < min(0.03, blotches[0] / 2)


@pytest.mark.parametrize("depth", [np.uint8, np.float32])
def test_cut_outs_get_no_fringe(tmp_path, depth):
    alpha = (noise(160, 160, 1, sigma=4) > 0.5).astype(float)
    unit = alpha * (0.8, 0.4, 0.2, 1)
    folder = make_mosaic(as_bytes(unit) if depth == np.uint8 else unit.astype(depth), tmp_path)
    color = whole_plane(folder)["color"] / (255 if depth == np.uint8 else 1)
    seen = color[color[..., 3] > 0.05]
    # EXR files are premultiplied.
    straight = seen[:, :3] / (1 if depth == np.uint8 else seen[:, 3:])
    assert np.abs(straight - (0.8, 0.4, 0.2)).max() < 0.02
    assert 0.3 < color[..., 3].mean() < 0.7


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(("depth", "white"), [("u1", 255), ("u2", 65535), ("f4", 40), ("f4", 1e-3)])
def test_depth_and_range_are_kept(tmp_path, depth, white, channels):
    pixels = (white * noise(128, 128, channels)).astype(depth)
    plane = whole_plane(make_mosaic(pixels, tmp_path))["color"]
    assert (plane.dtype, plane.shape[2]) == (pixels.dtype, channels)
    assert plane.mean() == pytest.approx(pixels.mean(), rel=0.03)
    assert plane.std() == pytest.approx(pixels.std(), rel=0.1)
    assert white == 255 or len(np.unique(plane)) > 1000


@pytest.mark.parametrize("value", [np.uint8(0), np.uint8(90), np.uint16(65535), np.float32(0)])
def test_one_colour_stays_that_colour(tmp_path, value):
    maps = {"color": np.full((100, 100, 3), value), "height": np.full((100, 100, 1), value)}
    for plane in bake(make_mosaic(maps, tmp_path), (3, 3), wrap=True).values():
        assert (plane == value).all()


def test_windows_cross_the_edges_only_of_a_source_that_tiles(tmp_path):
    crossing = []
    for wraps in (False, True):
        pixels = as_bytes(noise(160, 160, sigma=2, wraps=wraps))
        folder = make_mosaic(pixels, tmp_path / str(wraps))
        # Both ends of a ramp are beside each other only where a window crosses the edge.
        ramp = shown(folder, np.indices((160, 160))[1])
        crossing.append(sum((np.abs(np.diff(ramp, axis=n)) > 158.9).sum() for n in (0, 1)))
    assert crossing[0] == 0
    assert crossing[1] > 100


@pytest.mark.parametrize("shape", [(48, 48), (49, 63), (60, 400), (500, 51)])
def test_small_and_thin_sources_make_a_mosaic_when_asked(tmp_path, shape):
    pixels = as_bytes(noise(*shape))
    folder = make_mosaic(pixels, tmp_path)
    assert whole_plane(folder)["color"].std() == pytest.approx(pixels.std(), rel=0.2)
    windows = plane_of(folder).windows.reshape(-1, 3)
    assert len(np.unique(windows, axis=0)) > 10


def test_a_small_sample_can_be_grown_first(tmp_path):
    made = read_tile_set(make_mosaic(GRAVEL[:64, :64], tmp_path, grow=(200, 160)))
    assert (made.source_size, made.storage.shape) == ((64, 64), (160, 200))


@pytest.mark.parametrize(
    ("pixels", "settings", "wanted"),
    [
        (GRAVEL, {}, "mosaic"),
        (GRAVEL[:64, :64], {}, "atlas"),
        (bricks(200, 230), {}, "pieces"),
        (periodic(), {}, "atlas"),
        (GRAVEL, {"tiles": 4}, "atlas"),
        (GRAVEL, {"matrix": "1,2;2,1"}, "atlas"),
    ],
    ids=["gravel", "small", "bricks", "weave", "tiles", "matrix"],
)
def test_best_chooses_and_the_default_atlas_advises_alike(tmp_path, pixels, settings, wanted):
    source = save(tmp_path / "source.png", pixels)
    best = make(source, tmp_path / "best", layout="best", span=2, **settings)
    default = make(source, tmp_path / "default", **settings)
    assert best["format"] == LAYOUTS[wanted].format
    assert best["automatic"]["layout"] == best["layout"]
    assert default["format"] == 1
    advice = ADVICE.format(wanted)
    assert (advice in best["notes"], default["notes"].count(advice)) == (False, wanted != "atlas")


def test_more_tiles_leave_a_stored_plane_as_it_is(tmp_path):
    stored = Path(__file__).parents[1] / "stored/format-2/set"
    old, new = plane_of(stored), plane_of(edited(stored, tmp_path / "more", more=2))
    assert len(new.storage.parts) == len(old.storage.parts) + 2
    assert np.array_equal(old.windows, new.windows)
    assert np.array_equal(old.fields[MASK], new.fields[MASK])


@pytest.mark.parametrize("spot", [(2.5, 3.5), (0.1, 0.1), (-0.5, 17.9)])
def test_painting_changes_one_window_and_nothing_away_from_it(mosaic, tmp_path, spot):
    before, after = mosaic, edited(mosaic, tmp_path / "painted", spots=[spot])
    old, new = plane_of(before), plane_of(after)
    layout, cell = old.storage, cell_shown(old.storage, old.fields[MASK], *spot)
    assert np.argwhere((old.windows != new.windows).any(2)).tolist() == [list(cell)]
    assert np.argwhere(read_windows(after, read_tile_set(after))[1]).tolist() == [list(cell)]
    planes = whole_plane(after)
    for role, pixels in whole_plane(before).items():
        changed = np.roll(
            (pixels != planes[role]).any(2), np.multiply(np.subtract(1, cell), layout.cell), (0, 1)
        )
        assert changed[layout.cell : 2 * layout.cell, layout.cell : 2 * layout.cell].mean() > 0.4
        near = slice(layout.cell // 2, 5 * layout.cell // 2)
        changed[near, near] = False
        assert not changed.any(), role


def test_painted_cells_outlast_a_new_seed(mosaic, tmp_path):
    painted = edited(mosaic, tmp_path / "painted", spots=[[1.5, 1.5]], part=3)
    again = edited(painted, tmp_path / "again", change=lambda made: made.settings.update(seed=1))
    (old, marks), (new, kept) = (read_windows(f, read_tile_set(f)) for f in (painted, again))
    assert plane_of(painted).storage.parts_of(old[marks]).tolist() == [3]
    assert np.array_equal(marks, kept)
    assert np.array_equal(old[marks], new[marks])
    assert (old != new).any(2).mean() > 0.8


def test_the_gallery_steers_which_windows_show(mosaic, tmp_path):
    old = plane_of(mosaic)
    tiles = old.storage.parts_of(old.windows)
    commonest = int(np.bincount(tiles.ravel()).argmax())

    def switch_off(made):
        made.tiles[commonest].enabled = False

    without = plane_of(edited(mosaic, tmp_path / "off", change=switch_off))
    assert commonest not in without.storage.parts_of(without.windows)
    replaced = plane_of(edited(mosaic, tmp_path / "replaced", replaced=[commonest]))
    assert np.array_equal((replaced.windows != old.windows).any(2), tiles == commonest)
    more = plane_of(edited(mosaic, tmp_path / "more", more=3)).storage.parts
    assert (more[:-3], len(set(more))) == (old.storage.parts, len(old.storage.parts) + 3)
