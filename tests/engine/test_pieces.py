"""Laying pieces: bonds and sizes as asked, variety, and maps that agree."""

import shutil
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest
from laid import BLUE, cover_against_blue, faces_in
from samples import as_bytes, bake, make, noise, save, save_set
from walls import boards, photograph, wall

from tilewright.engine.arrays import Box
from tilewright.engine.errors import InputError
from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts.folder import read_description, write_description
from tilewright.engine.layouts.pieces import BONDS
from tilewright.engine.layouts.pieces.baking.sampling import sampled
from tilewright.engine.layouts.pieces.stock.edges import signed_distance
from tilewright.engine.layouts.protocol import Edit
from tilewright.engine.tasks import TASKS

PIECES = {"layout": "pieces", "span": 3}


def made(tmp_path_factory, maps, **settings):
    folder = tmp_path_factory.mktemp("pieces")
    make(save_set(folder / "wall", maps), folder / "set", **PIECES | settings)
    return folder / "set"


@pytest.fixture(scope="module")
def bricks(tmp_path_factory):
    return made(tmp_path_factory, wall(0, relief=True).maps)


@pytest.fixture(scope="module")
def planks(tmp_path_factory):
    return made(tmp_path_factory, boards(0, (400, 480), ends=False, piece=(64, 420), joint=3).maps)


@pytest.fixture(scope="module")
def slab(tmp_path_factory):
    grain = as_bytes(0.25 + 0.5 * noise(600, 40, 1, sigma=2).repeat(20, 1) * (1, 0.8, 0.6))
    return made(tmp_path_factory, {"color": grain}, bond="stack", piece_size=(400, 200))


def relaid(folder, out, edit=None, weights=(), **settings):
    """A copy of a set after an edit, with these settings."""
    shutil.copytree(folder, out, ignore=shutil.ignore_patterns("baked*"))
    tile_set = read_description(out)
    tile_set.settings |= settings
    for tile, weight in dict(weights).items():
        tile_set.tiles[tile].weight = weight
    write_description(out, tile_set)
    TASKS["edit"](str(out), asdict(edit or Edit()), str(out))
    return out


def laid_in(folder):
    return read_description(folder).storage.laid_in(read_channels(folder / "index.png"))


def baked(folder, side=700, **options):
    cells = [-(-side // n) for n in read_description(folder).storage.tile[::-1]]
    return bake(folder, cells, **options)


def measured(folder, side=700):
    """The faces of a set with blue joints, and its pixels to a millimetre."""
    tile_set = read_description(folder)
    per_mm = tile_set.source_size[0] / (1000 * tile_set.real_width)
    return faces_in(cover_against_blue(baked(folder, side)["color"])), per_mm


def assert_near(values, wanted):
    """Nearly all within a pixel or 2%, but for the roughness of the drawn edges."""
    errors = np.abs(np.array(values)[np.isfinite(values)] - wanted)
    assert len(errors) >= 4
    assert abs(np.nanmean(values) - wanted) <= max(1, 0.02 * wanted), (np.nanmean(values), wanted)
    assert np.percentile(errors, 90) <= max(1.5, 0.02 * wanted)


@pytest.mark.parametrize("bond", BONDS)
@pytest.mark.parametrize(
    ("source", "size", "joint"),
    [("bricks", (215, 65), 10), ("planks", (490, 90), 10), ("slab", (410, 130), 10)],
)
def test_every_bond_has_the_sizes_that_were_asked_for(request, tmp_path, source, size, joint, bond):
    settings = {"bond": bond, "piece_size": size, "joint": joint, "joint_color": BLUE}
    folder = relaid(request.getfixturevalue(source), tmp_path / "set", **settings)
    faces, per_mm = measured(folder, 1100 if source == "planks" else 600)
    (length, width), gap = np.multiply(size, per_mm), joint * per_mm
    whole = [each for each in faces if each.length > 0.75 * length]
    assert_near([each.length for each in whole], length)
    assert_near([each.width for each in whole], width)
    assert_near([each.gap for each in whole if each.gap < 3 * gap], gap)
    share = 1 - len(whole) / len(faces)
    if bond in ("flemish", "english") or (bond == "wild" and size[0] < 4 * size[1]):
        assert_near(
            [max(f.length, f.width) for f in faces if f.length <= 0.75 * length], (length - gap) / 2
        )
        assert share == pytest.approx({"flemish": 0.5, "english": 0.67}.get(bond, 0.25), abs=0.13)
    else:
        assert share == 0
    turns = {"herringbone": {45, 135}, "chevron": {45, 135}, "basket": {0, 90}}
    assert {each.degrees for each in whole} == turns.get(bond, {0})


@pytest.mark.parametrize("shift", [0.25, 1 / 3, 0.5])
def test_a_running_bond_shifts_its_courses_and_starts_at_the_offset(bricks, tmp_path, shift):
    asked = {"piece_size": (215, 65), "joint": 10, "joint_color": BLUE, "pattern_offset": (50, 20)}
    folder = relaid(bricks, tmp_path / "set", bond="running", bond_offset=shift, **asked)
    faces, per_mm = measured(folder, 400)
    along, course = (np.array([each.centre for each in faces]) / per_mm - (50, 20)).T / [
        [225],
        [75],
    ]
    assert np.abs(course % 1 - 0.5).max() < 0.05
    assert np.abs((along - shift * (course // 1 % 2)) % 1 - 0.5).max() < 0.03


def test_boards_take_a_range_of_lengths_beyond_the_photographs(planks, tmp_path):
    asked = {"piece_size": (1200, 100), "shortest_piece": 600, "joint": 8, "joint_color": BLUE}
    folder = relaid(planks, tmp_path / "set", bond="wild", **asked)
    faces, per_mm = measured(folder, 1700)
    lengths = np.array([each.length for each in faces]) / per_mm
    assert 590 < lengths.min() < 750
    assert 1050 < lengths.max() < 1215
    assert lengths.max() * per_mm > 1.3 * 480
    assert np.abs(np.abs(laid_in(folder).scale) - 1).max() < 0.15


@pytest.mark.parametrize("seed", range(6))
def test_a_photographed_wall_is_laid_whole_square_and_even(tmp_path, seed):
    bond, piece = ("running", "stack", "flemish")[seed % 3], ((32, 96), (40, 110))[seed % 2]
    photo = photograph(wall(seed, (560, 720), bond=bond, piece=piece, mortar="dark"), seed)
    made = make(save(tmp_path / "wall.png", photo.pixels), tmp_path / "set", layout="best", span=2)
    assert (made["layout"], made["format"]) == ("pieces", 3)
    faces = faces_in((baked(tmp_path / "set", 900)["color"][..., 0] / 170).clip(0, 1))
    long = np.percentile([each.length for each in faces], 90)
    width, half = np.median([each.width for each in faces]), (piece[1] / 2 - 5) / (piece[1] - 5)
    lengths = np.array([1, half] if bond == "flemish" else [1]) * long
    is_good = [
        np.abs(each.length / lengths - 1).min() < 0.08
        and abs(each.width / width - 1) < 0.1
        and abs(each.fullness - 1) < 0.1
        for each in faces
    ]
    assert len(faces) > 120
    assert np.mean(is_good) >= 0.97
    assert long / width == pytest.approx((piece[1] - 5) / (piece[0] - 5), rel=0.08)
    # Every other course of the source's bond has its joints in the same places.
    laid = laid_in(tmp_path / "set")
    heads = laid.centre[:, 0] - laid.size[:, 0] / 2
    first, second, third = (heads[laid.place[:, 1] == n] for n in range(3))
    assert np.abs(first[1:-1, None] - third).min(1).max() < 4
    assert (np.abs(first[1:-1, None] - second).min(1).max() < 4) == (bond == "stack")


def test_no_brick_lies_near_itself_and_all_are_used(bricks):
    laid = laid_in(bricks)
    apart = np.abs(laid.centre[:, None] - laid.centre) / laid.size[0]
    twins = (laid.tile[:, None] == laid.tile) & ~np.eye(len(laid), dtype=bool)
    assert not (twins & (apart < (1.2, 2.2)).all(2)).any()
    assert len(set(laid.tile)) == len(read_description(bricks).tiles) > 50


def test_each_brick_keeps_its_own_colour_in_the_index_and_not_in_the_stock(bricks, tmp_path):
    def spread(folder):
        color = baked(folder)["color"][::-1].mean(2)
        x, y = laid_in(folder).centre.astype(int).T
        seen = (x < 690) & (y < 690) & (x > 10) & (y > 10)
        means = np.mean(
            [color[y[seen] + a, x[seen] + b] for a in (-8, 0, 8) for b in (-9, 0, 9)], 0
        )
        return means.std() / means.mean()

    assert spread(bricks) == pytest.approx(0.12, abs=0.025)
    assert spread(relaid(bricks, tmp_path / "even", tint_variation=0)) < 0.03


def test_a_stain_over_many_bricks_stays_a_patch(tmp_path_factory):
    drawn = wall(3, (640, 800), variety=0.03)
    stain = noise(640, 800, 1, sigma=60, seed=1)
    stained = 1 - 0.45 * drawn.faces[..., None] * (stain > np.percentile(stain, 65))
    slots = drawn.whole_slots()
    pairs = [(a, b) for a, b in pairwise(slots) if a.right == b.left]
    for gain in (stained, 1):
        color = as_bytes(drawn.maps["color"] / 255 * gain)
        means = [[color[Box(*map(round, slot)).slices].mean() for slot in pair] for pair in pairs]
        laid = laid_in(made(tmp_path_factory, {"color": color}, even_lighting=0))
        tints = laid.tint.mean(1)
        own, found = (np.corrcoef(*np.transpose(means)), np.corrcoef(tints, tints[laid.previous()]))
        assert found[0, 1] == pytest.approx(own[0, 1], abs=0.15)
        assert (found[0, 1] > 0.2) == (gain is stained)


def test_a_striking_brick_is_rare(tmp_path):
    drawn = wall(1)
    slot = drawn.slot_at(240, 320)
    y, x = (round(each) for each in ((slot.top + slot.bottom) / 2, (slot.left + slot.right) / 2))
    drawn.maps["color"][y - 6 : y + 6, x - 8 : x + 8] = 235
    make(save(tmp_path / "wall.png", drawn.maps["color"]), tmp_path / "set", **PIECES | {"span": 8})
    laid = laid_in(tmp_path / "set")
    counts, marked = np.bincount(laid.tile), np.abs(laid.source - (x, 480 - y)).sum(1).argmin()
    assert np.abs(laid.source[marked] - (x, 480 - y)).max() < 10
    assert counts[laid.tile[marked]] < 0.5 * np.median(counts)


def test_shadows_that_cross_the_joints_are_taken_off_the_faces(tmp_path_factory):
    drawn, (y, x) = wall(2, variety=0.03), np.indices((480, 640))
    shaded = as_bytes(drawn.maps["color"] / 255 * (0.8 + 0.2 * np.sin((x + y) / 25))[..., None])
    folder = relaid(
        made(tmp_path_factory, {"color": shaded}),
        tmp_path_factory.mktemp("a") / "b",
        joint_color=BLUE,
    )
    color = baked(folder)["color"]
    laid, given = color[..., 0][color[..., 2] < 90], shaded[..., 0][drawn.faces > 0.99]
    assert laid.std() / laid.mean() < 0.65 * given.std() / given.mean()


@pytest.mark.parametrize("bond", ["source", "flemish", "herringbone", "basket"])
@pytest.mark.parametrize("upright", [False, True])
def test_derived_normals_agree_with_the_height_however_a_piece_lies(tmp_path, bond, upright):
    color = np.rot90(wall(4, (320, 400), joint=6).maps["color"], upright).copy()
    asked = {"bond": bond, "joint_depth": 8, "bevel": 8, "tilt_variation": 3, "span": 2}
    make(save(tmp_path / "wall.png", color), tmp_path / "set", **PIECES | asked)
    maps = baked(tmp_path / "set", 300)
    height, normal = maps["height"][..., 0] / 65535, maps["normal"] / 127.5 - 1
    down, across = np.gradient(height)
    assert np.corrcoef(-across.ravel(), (normal[..., 0] / normal[..., 2]).ravel())[0, 1] > 0.85
    assert np.corrcoef(down.ravel(), (normal[..., 1] / normal[..., 2]).ravel())[0, 1] > 0.85
    in_joints = maps["color"][..., 2] > 150
    depth = np.median(height[~in_joints]) - np.percentile(height[in_joints], 20)
    assert 20 * depth == pytest.approx(8, abs=1.2)


def test_new_joints_have_grain_and_every_map_follows_them(tmp_path):
    maps = wall(0, relief=True).maps
    maps["roughness"] = np.full((480, 640, 1), 100, np.uint8)
    maps["ao"] = (maps["height"] / 257 + 70).clip(0, 255).astype(np.uint8)
    asked = {"bond": "english", "joint": 20, "joint_color": "4060c0", "joint_roughness": 0.9}
    make(save_set(tmp_path / "wall", maps), tmp_path / "set", **PIECES | asked)
    maps = baked(tmp_path / "set", 400)
    in_joints = maps["color"][..., 2] > 140
    inner = in_joints & np.roll(in_joints, 2, 0) & np.roll(in_joints, -2, 0)
    grout = maps["color"][inner & np.roll(inner, 2, 1) & np.roll(inner, -2, 1)]
    assert np.abs(grout.mean(0) - (0x40, 0x60, 0xC0)).max() < 8
    assert grout[:, 2].std() > 3
    assert np.median(maps["roughness"][in_joints]) == pytest.approx(230, abs=2)
    assert np.median(maps["roughness"][~in_joints]) == 100
    assert np.median(maps["ao"][in_joints]) < np.median(maps["ao"][~in_joints]) - 30
    assert np.median(maps["height"][in_joints]) < np.median(maps["height"][~in_joints]) - 15000


def test_a_slab_is_cut_along_its_grain_into_different_pieces(slab, tmp_path):
    laid = laid_in(slab)
    assert len({tuple(each) for each in (laid.source / 20).astype(int)}) > 0.5 * len(laid)
    assert np.allclose(np.abs(laid.scale), 1, atol=0.01)
    upright = np.rot90(read_channels(next(slab.parent.glob("wall/*.png")))).copy()
    asked = {"bond": "running", "piece_size": (500, 150), "joint": 10, "joint_color": BLUE}
    make(save(tmp_path / "veneer.png", upright), tmp_path / "set", **PIECES | asked)
    assert {each.degrees for each in measured(tmp_path / "set")[0]} == {90}


def test_what_is_masked_in_a_slab_never_shows(tmp_path):
    color = as_bytes(0.3 + 0.3 * noise(400, 500, 1, sigma=3) * (1, 1, 1))
    color[150:200, 100:180] = (255, 0, 0)
    mask = save(tmp_path / "mask.png", (255 * (color[..., 1] == 0)).astype(np.uint8))
    asked = {"bond": "stack", "piece_size": (400, 400), "even_lighting": 0}
    make(save(tmp_path / "slab.png", color), tmp_path / "set", mask=mask, **PIECES | asked)
    laid = laid_in(tmp_path / "set")
    outside = np.abs(laid.source - (140, 225)) - np.abs(laid.scale) * laid.size / 2 - (40, 25)
    assert outside.max(1).min() > -1


def test_brick_starts_from_a_standard_size_and_says_so(bricks, planks):
    tile_set = read_description(bricks)
    assert tile_set.real_width == pytest.approx(640 / 32 * 0.075, rel=0.01)
    assert any("standard brick" in note for note in tile_set.notes)
    assert read_description(planks).real_width == 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"piece_size": (215, 65), "joint": 50}, r"Joint Width.*from 0\.1 to 32\.5 mm"),
        ({"piece_size": (2000, 65)}, r"Piece Size.*from \d+ to \d+ mm long"),
        ({"piece_size": (70, 65), "bond": "herringbone"}, r"from 98 to \d+ mm long"),
        ({"piece_size": (250, 65), "joint": 10, "bond": "basket"}, "215 or 290 mm long"),
        ({"piece_size": (215, 65), "bond": "wild", "shortest_piece": 300}, r"Shortest.*to 215 mm"),
        ({"joint_depth": 30}, r"Joint Depth.*from 0\.1 to 1\d\.?\d? mm"),
        ({"piece_size": (215, 65), "bevel": 40}, r"Bevel.*from 0\.1 to 2[56]"),
        ({"joint_color": "red"}, "six hexadecimal digits"),
    ],
)
def test_what_cannot_work_is_refused_with_the_range_that_can(bricks, tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        relaid(bricks, tmp_path / "set", **settings)


def test_weights_and_bans_count(bricks, tmp_path):
    tiles = laid_in(relaid(bricks, tmp_path / "set", weights={0: 0, 1: 30})).tile
    counts = np.bincount(tiles)
    assert counts[0] == 0
    assert counts[1] > 1.5 * np.median(counts)


def test_painting_changes_one_whole_board(planks, tmp_path):
    before = laid_in(folder := relaid(planks, tmp_path / "long", piece_size=(1200, 100)))
    after = laid_in(relaid(folder, tmp_path / "painted", Edit([(2.3, 1.4)], serial=1)))
    changed = np.flatnonzero((before.source != after.source).any(1))
    assert len(changed) > 1
    assert np.array_equal(changed, np.flatnonzero(after.is_painted))
    assert after.is_continued[changed].sum() == len(changed) - 1
    assert len(np.unique(after.tint[changed], axis=0)) == 1


@pytest.mark.parametrize("seed", range(8))
def test_any_bond_covers_the_plane_once_and_keeps_the_shaders_parities(
    bricks, planks, tmp_path, seed
):
    random = np.random.default_rng(seed)
    bond, width = list(BONDS)[:6][seed % 6], random.uniform(50, 120)
    asked = {"bond": bond, "seed": seed, "bond_offset": random.random()}
    asked["piece_size"] = (width * random.uniform(2, 7), width)
    asked["shortest_piece"] = asked["piece_size"][0] * 0.4 * (seed % 3 > 0)
    folder = relaid(planks if seed % 2 else bricks, tmp_path / "set", **asked)
    laid, grid = laid_in(folder), read_description(folder).storage.grid
    left, previous = laid.centre[:, 0] - laid.size[:, 0] / 2, laid.previous()
    gaps = left - (left + laid.size[:, 0])[previous]
    assert np.abs((gaps + 1) % grid.size[0] - 1).max() < 0.2
    assert laid.size.prod(1).sum() == pytest.approx(np.prod(grid.size), rel=1e-3)
    assert not (np.bincount(laid.place[:, 1]) % 2).any()
    assert laid.place[-1, 1] % 2


def test_the_sampler_is_keys_cubic_without_its_ringing():
    random = np.random.default_rng(0)
    image, points = random.random((7, 9, 2), np.float32), random.uniform(-1, 2, (2, 200))

    def weight(distance):
        t = abs(distance)
        return 1.3 * t**3 - 2.3 * t**2 + 1 if t < 1 else -0.7 * (t**3 - 5 * t**2 + 8 * t - 4)

    for (u, v), value in zip(points.T, sampled(image, points).T, strict=True):
        y, x = (1 - v) * 7 - 0.5, u * 9 - 0.5
        rows, columns = (np.arange(-1, 3) + int(np.floor(each)) for each in (y, x))
        near = image[np.ix_(rows % 7, columns % 9)]
        weights = np.outer([weight(y - n) for n in rows], [weight(x - n) for n in columns])
        cubic, inner = (near * weights[..., None]).sum((0, 1)), near[1:3, 1:3]
        assert np.allclose(value, cubic.clip(inner.min((0, 1)), inner.max((0, 1))), atol=1e-4)


def test_the_distance_from_an_edge_is_near_the_true_one():
    y, x = np.indices((60, 70))
    true = 20.3 - np.hypot(y - 30, x - 33.5)
    found = signed_distance((true + 0.5).clip(0, 1).astype(np.float32), (False, False), 8)
    near = np.abs(true) < 7
    assert (np.abs(found - true) < 0.35 + 0.1 * np.abs(true))[near].all()


@pytest.mark.parametrize("has_top", [False, True])
def test_pieces_with_a_top_are_never_laid_upside_down(tmp_path_factory, has_top):
    drawn = wall(5)
    for slot in drawn.whole_slots() if has_top else ():
        y, x = round(slot.top) + 7, round((slot.left + slot.right) / 2)
        drawn.maps["color"][y : y + 5, x - 12 : x + 12] //= 2
    scale = laid_in(made(tmp_path_factory, drawn.maps)).scale
    assert (scale < 0).any(0).tolist() == [True, not has_top]
