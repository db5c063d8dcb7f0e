"""Tile sets from source to baked plane, with a quick check of quality."""

import itertools
import json

import numpy as np
import pytest
from measures import blotch, border, detail, measure
from PIL import Image
from samples import as_bytes, bake, bricks, make, mortar, noise, periodic, save, stones

from tilewright import InputError
from tilewright.engine.arrays import Box
from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts.folder import read_tile_set


def picture(pixels):
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)


def plane_of(source, folder, **settings):
    made = make(source, folder, **settings)
    cells = np.ceil(4 * np.divide(made["source_size"], made["tile_size"])).astype(int).tolist()
    return made, bake(folder, cells)["color"]


def assert_bond_unbroken(plane, brick=(24, 56)):
    joints = plane[..., 2] > 125
    expected = mortar(*joints.shape, brick)
    phases = itertools.product(range(2 * brick[0]), range(brick[1]))
    best = max(
        phases,
        key=lambda at: (np.roll(joints[:144, :168], at, (0, 1)) == expected[:144, :168]).sum(),
    )
    wrong = np.roll(joints, best, (0, 1)) != expected
    assert wrong.mean() < 0.002


def test_quality_of_an_irregular_texture(tmp_path):
    source = stones(512)["color"]
    made, plane = plane_of(save(tmp_path / "stones.png", source), tmp_path / "set")
    figures = measure(picture(source), picture(plane), made["tile_size"])
    assert figures["border"] <= 1.15
    assert figures["repeat"] <= 0.3
    assert figures["odd"] <= 1.5
    assert 0.97 <= figures["detail"] <= 1.1
    assert made["layout"] == "corner"
    assert min(made["tile_size"]) >= 128
    assert read_channels(tmp_path / "set" / made["maps"]["color"]).size <= 5 * source.size


@pytest.mark.parametrize("layout", ["free", "corner"])
def test_bricks_stay_in_line(tmp_path, layout):
    made, plane = plane_of(save(tmp_path / "wall.png", bricks()), tmp_path / "set", layout=layout)
    assert made["automatic"]["pattern"] == "regular"
    assert made["tile_size"][0] % 56 == made["tile_size"][1] % 48 == 0
    assert border(picture(plane), made["tile_size"]) <= 1.15
    assert_bond_unbroken(plane)


@pytest.mark.parametrize("layout", ["free", "corner"])
def test_the_tiles_of_a_wall_differ(tmp_path, layout):
    # With strong grain, no cut is as faint as none at all.
    wall = as_bytes(bricks() / 255 + 0.8 * (noise(384, 400, sigma=0.8, seed=5) - 0.5))
    made = make(save(tmp_path / "wall.png", wall), tmp_path / "set", layout=layout, tiles=16)
    assert made["automatic"]["pattern"] == "regular"
    atlas = read_channels(tmp_path / "set" / "atlas_color.png").astype(float)
    slots = read_tile_set(tmp_path / "set").storage
    tiles = [slots.tile_pixels(atlas, n) for n in range(16)]
    differences = [np.abs(a - b).mean() for a, b in itertools.combinations(tiles, 2)]
    assert np.median(differences) > 10


def test_hiding_the_grid_does_not_drain_a_shared_border(tmp_path):
    source = save(tmp_path / "stones.png", stones(512)["color"])
    hidden, plain = (
        np.asarray(
            picture(plane_of(source, tmp_path / str(on), tiles=4, even_grid=on)[1]).reduce(8)
        )
        for on in (True, False)
    )
    assert hidden.std((0, 1)).mean() > 0.93 * plain.std((0, 1)).mean()


def test_tiles_that_cannot_differ_are_reported(tmp_path, photo):
    made = make(photo, tmp_path / "set", tiles=8, tile_size=240)
    assert any("really differ" in each for each in made["warnings"])


def test_the_blurred_part_of_a_photograph_is_not_used(tmp_path):
    sharp, soft = noise(400, 400, sigma=0.8), 0.5 + 0.4 * (noise(400, 400, sigma=5) - 0.5)
    source = as_bytes(np.where(np.arange(400)[:, None, None] < 150, soft, sharp))
    make(save(tmp_path / "lawn.png", source), tmp_path / "set")
    atlas = read_channels(tmp_path / "set" / "atlas_color.png").astype(float)
    made = read_tile_set(tmp_path / "set")
    contrasts = [
        np.abs(np.diff(made.storage.tile_pixels(atlas, n), axis=0)).mean()
        for n in range(len(made.tiles))
    ]
    assert min(contrasts) > 0.7 * max(contrasts)


def test_a_tilted_wall_is_straightened(tmp_path):
    turned = picture(bricks(520, 520)).rotate(3, Image.Resampling.BICUBIC).crop((40, 40, 480, 480))
    made, plane = plane_of(save(tmp_path / "wall.png", np.array(turned)), tmp_path / "set")
    assert any("tilt of -3.0" in note for note in made["notes"])
    bed_joints = (plane[..., 2] > 125).mean(1) > 0.9
    assert bed_joints.mean() > 2.8 / 24
    assert set(np.diff(np.flatnonzero(np.diff(bed_joints.astype(int)) > 0))) <= {23, 24, 25}


def test_planks_run_on_unbroken(tmp_path):
    random = np.random.default_rng(4)
    shades = np.repeat(random.uniform(0.25, 0.8, 12), random.integers(25, 60, 12))[:400]
    source = as_bytes(shades[None, :, None] + 0.3 * (noise(400, 400, 1) - 0.5))
    _, plane = plane_of(save(tmp_path / "planks.png", source), tmp_path / "set")
    assert np.median(plane.std(0)) < 1.3 * np.median(source.std(0))
    assert plane.mean(0).std() > 0.6 * source.mean(0).std()


@pytest.mark.parametrize("layout", ["free", "corner"])
def test_an_exactly_periodic_texture_stays_so(tmp_path, layout):
    _, plane = plane_of(
        save(tmp_path / "p.png", periodic()), tmp_path / "set", layout=layout, tiles=16
    )
    assert (plane[28:] == plane[:-28]).all()
    assert (plane[:, 36:] == plane[:, :-36]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"layout": "free", "tiles": 5},
        {"layout": "corner", "tiles": 16, "tile_size": 67},
        {
            "layout": "free",
            "tiles": 3,
            "search": "oscillating",
            "o_max": 3,
            "placement": "random",
            "neighbourhood": 4,
        },
        {"layout": "free", "tiles": 4, "overlap": 30, "belt": 9, "rho": 8.0, "distance": "rgb"},
    ],
)
@pytest.mark.parametrize("side", [200, 1100])
def test_each_gutter_continues_every_tile_that_fits_there(tmp_path, side, settings):
    make(save(tmp_path / "n.png", as_bytes(noise(side, side + 9))), tmp_path / "set", **settings)
    tile_set = read_tile_set(tmp_path / "set")
    layout, atlas = (
        tile_set.storage,
        read_channels(tmp_path / "set" / tile_set.maps["color"]).astype(int),
    )
    padded = [atlas[layout.slot(n).slices] for n in range(len(tile_set.tiles))]
    assert len({each.tobytes() for each in padded}) == settings["tiles"]
    if "tile_size" in settings:
        assert layout.tile == (67, 67)
    both = 2 * layout.gutter
    for (a, first), (b, second) in itertools.product(
        zip(tile_set.tiles, padded, strict=True), repeat=2
    ):
        if a.corners[1::2] == b.corners[::2]:
            assert np.abs(first[:, -both:] - second[:, :both]).max() <= 1
        if a.corners[2:] == b.corners[:2]:
            assert np.abs(first[-both:] - second[:both]).max() <= 1


def test_one_tile_is_seamless_at_its_sides_and_corners(tmp_path):
    source = as_bytes(noise(200, 220, sigma=5))
    made = make(save(tmp_path / "n.png", source), tmp_path / "set", tiles=1)
    plane = bake(tmp_path / "set", (2, 2))["color"].astype(int)
    width, height = made["tile_size"]
    around_corner = plane[Box(height, width, height, width).grown(3).slices]
    for axis in (0, 1):
        assert (
            np.abs(np.diff(around_corner, axis=axis)).max()
            <= np.abs(np.diff(source.astype(int), axis=axis)).max()
        )
    assert border(picture(plane.astype(np.uint8)), (width, height)) <= 1.15


@pytest.mark.parametrize("tiles", [0, 1])
def test_a_one_colour_image_just_works(tmp_path, tiles):
    made = make(
        save(tmp_path / "flat.png", np.full((64, 80, 3), (200, 30, 90), np.uint8)),
        tmp_path / "set",
        tiles=tiles,
    )
    assert (bake(tmp_path / "set")["color"] == (200, 30, 90)).all()
    assert made["warnings"] == []


def test_a_given_matrix_is_what_bake_shows(tmp_path, photo):
    matrix = [[7, 6, 1, 5], [3, 7, 5, 8], [5, 1, 6, 2], [4, 3, 2, 3]]
    assert make(photo, tmp_path / "set", matrix=json.dumps(matrix))["tiles"] == 8
    layout, atlas = (
        read_tile_set(tmp_path / "set").storage,
        read_channels(tmp_path / "set/atlas_color.png"),
    )
    expected = np.vstack(
        [np.hstack([layout.tile_pixels(atlas, n - 1) for n in row]) for row in matrix]
    )
    assert (bake(tmp_path / "set", (4, 4))["color"] == expected).all()


def test_wrapping_changes_only_the_last_row_and_column(tmp_path, photo):
    made = make(photo, tmp_path / "set", tiles=56)
    width, height = made["tile_size"]
    plain, wrapped = (bake(tmp_path / "set", (9, 7), wrap=wrap)["color"] for wrap in (False, True))
    assert (plain[height:, :-width] == wrapped[height:, :-width]).all()
    assert border(picture(np.tile(wrapped, (2, 2, 1))), (9 * width, 7 * height)) <= 1.15
    assert border(picture(np.tile(plain, (2, 2, 1))), (9 * width, 7 * height)) > 1.5
    assert border(picture(wrapped), (width, height)) <= 1.15


def test_the_result_depends_on_the_seed_and_not_on_the_threads(tmp_path, pebble_set, monkeypatch):
    def files(name, threads, seed):
        monkeypatch.setenv("TILEWRIGHT_THREADS", threads)
        make(pebble_set, tmp_path / name, seed=seed, tiles=20)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    one = files("one", "1", 5)
    assert one == files("three", "3", 5)
    assert one["atlas_color.png"] != files("other", "3", 6)["atlas_color.png"]


@pytest.mark.slow
def test_a_vignette_leaves_no_chequerboard_and_costs_no_contrast(tmp_path):
    clean = as_bytes(noise(400, 400, sigma=1))
    y, x = (np.indices((400, 400)) - 200) / 200
    source = as_bytes(clean / 255 * (1 - 0.35 * (x * x + y * y))[..., None])
    path = save(tmp_path / "v.png", source)
    plane = picture(plane_of(path, tmp_path / "even")[1])
    untouched = picture(plane_of(path, tmp_path / "raw", even_lighting=0)[1])
    assert blotch(picture(source), plane) < min(2, blotch(picture(source), untouched) / 2)
    assert detail(picture(source[133:266, 133:266]), plane) > 0.97


def test_stains_are_not_mistaken_for_lighting_and_become_rare(tmp_path):
    source = noise(400, 400, sigma=0.8)
    source[np.hypot(*(np.indices((400, 400)) - 190)) < 14] = (0.9, 0.1, 0.1)
    made, plane = plane_of(save(tmp_path / "s.png", as_bytes(source)), tmp_path / "set")
    assert not any("lighting" in note for note in made["notes"])
    red = [
        (each[..., 0] > 200) & (each[..., 1] < 50) & (each[..., 2] < 50)
        for each in (plane, as_bytes(source))
    ]
    assert red[0].mean() < 0.6 * red[1].mean()


@pytest.mark.parametrize("layout", ["free", "corner"])
def test_masked_pixels_never_appear(tmp_path, layout):
    source, mask = as_bytes(0.6 * noise(300, 300)), np.zeros((150, 150), np.uint8)
    source[120:170, 100:180], mask[60:85, 50:90] = (255, 255, 0), 255
    options = {"mask": save(tmp_path / "mask.png", mask), "layout": layout}
    made = make(save(tmp_path / "s.png", source), tmp_path / "set", **options)
    assert read_channels(tmp_path / "set" / made["maps"]["color"])[..., :2].min(2).max() < 200


def test_perspective_is_reported_and_four_corners_cure_it(tmp_path):
    wall, (a, b) = picture(bricks(480, 560)), (110, 450)
    # The inverse of the map that takes the wall's corners to a trapezium.
    rows = []
    for (x, y), (u, v) in zip(
        [(a, 0), (b, 0), (560, 480), (0, 480)],
        [(0, 0), (560, 0), (560, 480), (0, 480)],
        strict=True,
    ):
        rows += [[x, y, 1, 0, 0, 0, -u * x, -u * y, u], [0, 0, 0, x, y, 1, -v * x, -v * y, v]]
    terms = np.linalg.solve(np.array(rows)[:, :8], np.array(rows)[:, 8])
    slanted = np.array(
        wall.transform((560, 480), Image.Transform.PERSPECTIVE, terms, Image.Resampling.BICUBIC)
    )
    cropped = save(tmp_path / "c.png", slanted[:, a:b])
    (warning,) = make(cropped, tmp_path / "raw", tiles=4, straighten=False)["warnings"]
    assert "Turn on Straighten, set the four perspective corners" in warning
    assert make(cropped, tmp_path / "flat", tiles=4)["warnings"] == []
    made = make(
        save(tmp_path / "s.png", slanted), tmp_path / "set", corners=(a, 0, b, 0, 560, 480, 0, 480)
    )
    assert made["warnings"] == []
    assert made["automatic"]["period"][0] == pytest.approx(made["source_size"][0] / 10, abs=1.5)


def test_a_source_with_few_features_is_reported(tmp_path):
    made = make(
        save(tmp_path / "blobs.png", as_bytes(noise(200, 200, sigma=20))), tmp_path / "set", tiles=4
    )
    assert any("few large features" in warning for warning in made["warnings"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tile_size": 400}, "too small.*Lower the tile"),
        ({"tile_size": 400, "layout": "corner", "tiles": 16}, "too small.*Lower the tile"),
        ({"tile_size": 255, "tiles": 2}, "too small.*Lower the tile"),
        ({"tile_size": 9000, "tiles": 16}, "limit is 16384.*--tiles"),
        ({"tiles": 999}, "--tiles.*256"),
        ({"belt": 60}, "--belt"),
        ({"matrix": "1,9", "tiles": 4}, "names tile 9"),
        ({"matrix": "1,2;3,16", "layout": "corner"}, "layout 'free'"),
        ({"corners": (1, 1, 2, 2, 3, 3, 4, 4)}, "--corners"),
        ({"tile_sise": 64}, "Did you mean 'tile_size'"),
    ],
)
def test_impossible_settings_are_refused(tmp_path, photo, settings, words):
    with pytest.raises(InputError, match=words):
        make(photo, tmp_path / "set", **settings)


@pytest.mark.parametrize(
    "name", ["irregular/leaves_forest.jpg", "irregular/rust.jpg", "regular/paving_setts.jpg"]
)
def test_quality_on_real_photographs(tmp_path, corpus, name):
    made, plane = plane_of(corpus / "photos" / name, tmp_path / "set")
    figures = measure(Image.open(corpus / "photos" / name), picture(plane), made["tile_size"])
    assert figures["border"] <= 1.15
    assert figures["odd"] <= 2
    assert 0.95 <= figures["detail"] <= 1.1
    assert name.startswith("regular") or figures["repeat"] <= 0.3


@pytest.mark.parametrize(
    ("name", "period"), [("brick_red.jpg", [0, 34]), ("paving_setts.jpg", [88, 86])]
)
def test_a_chance_likeness_along_courses_is_no_period(tmp_path, corpus, name, period):
    made = make(corpus / "photos" / "regular" / name, tmp_path / "set", tiles=2)
    assert made["automatic"]["period"] == pytest.approx(period, abs=2)
