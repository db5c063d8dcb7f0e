"""Drawn walls, seen by a known camera, come out level, square and of one size."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from samples import as_bytes, bricks, make, noise, save, stones

from tilewright.engine.layouts import TileSetSettings, study
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.settings import ReliefSettings, Settings
from tilewright.engine.source.flattening import find_flattening, flattened, inner
from tilewright.engine.source.flattening.camera import Camera, grid
from tilewright.engine.source.flattening.framing import _largest_rectangle, framed
from tilewright.engine.source.flattening.resampling import SHARPNESS, _bicubic
from tilewright.engine.source.flattening.spacing import spacing_evidence
from tilewright.engine.source.lighting import even_lighting
from tilewright.engine.source.maps import Map, Source
from tilewright.engine.source.prepare import prepare_source

SHAPE = 480, 640
RADIUS = 400


@dataclass(frozen=True)
class Shot:
    """A wall and the camera that sees it. Angles are degrees, and lengths pixels in the middle."""

    yaw: float = 0
    pitch: float = 0
    roll: float = 0
    focal: float = 1.7
    barrel: float = 0
    course: float = 30
    length: float = 75
    heads: float = 1
    """How clearly the head joints show."""
    sag: float = 0
    seed: int = 0

    def on_wall(self, points):
        """Where the rays through points of the photograph meet the wall, along its courses."""
        seen = (points - np.array(SHAPE[::-1]) / 2) / RADIUS
        seen = seen * (1 + self.barrel * (seen**2).sum(-1, keepdims=True))
        turn = np.eye(3)
        for degrees, (a, b) in ((self.yaw, (0, 2)), (self.pitch, (1, 2)), (self.roll, (0, 1))):
            cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
            turn[[a, b]] = cos * turn[a] - sin * turn[b], sin * turn[a] + cos * turn[b]
        rays = np.concatenate([seen / self.focal, np.ones_like(seen[..., :1])], -1)
        hits = rays * (self.focal * turn[2, 2] / (rays @ turn[:, 2]))[..., None]
        u, v = np.moveaxis((hits - (0, 0, self.focal)) @ turn[:, :2] * RADIUS, -1, 0)
        return np.stack([u, v + self.sag * np.sin(u / 60 + v / 150)], -1)

    def photograph(self):
        u, v = np.moveaxis(self.on_wall(pixel_middles(SHAPE)), -1, 0)
        row = np.floor(v / self.course).astype(int)
        along = u + row % 2 * self.length / 2
        column = np.floor(along / self.length).astype(int)

        def joint(place, period):
            return np.clip(2.5 - np.abs((place + period / 2) % period - period / 2), 0, 1)

        random = np.random.default_rng(self.seed)
        shades = 1 + 0.2 * random.uniform(-1, 1, (64, 64))
        face = shades[row % 64, column * bool(self.heads) % 64, None] * (0.55, 0.3, 0.2)
        joints = np.maximum(joint(v, self.course), self.heads * joint(along, self.length))
        grain = 0.2 * (noise(*SHAPE, 1, sigma=0.8, seed=self.seed) - 0.5)
        return as_bytes(face + joints[..., None] * (0.7 - face) + grain)


def pixel_middles(shape):
    return grid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)


def source_of(pixels, **more):
    maps = [Map("color", pixels, {"color": None}, is_color=True)]
    return Source("wall", maps, pixels.shape[:2], **more)


def errors(shot, flattening):
    """Against the best affine map from the wall: the usual misses in x and y, shear and aspect."""
    points = grid(np.linspace(0.1, 0.9, 24) * SHAPE[1], np.linspace(0.1, 0.9, 24) * SHAPE[0])
    wall, flat = shot.on_wall(points).reshape(-1, 2), flattening.from_photograph(points)
    x, y = flat.reshape(-1, 2).T
    along, down = np.column_stack([wall, np.ones(len(wall))]), np.polyfit(wall[:, 1], y, 1)
    across = np.linalg.lstsq(along, x, rcond=None)[0]
    misses = np.std(along @ across - x), np.std(np.polyval(down, wall[:, 1]) - y)
    return *misses, abs(np.degrees(across[1] / down[0])), across[0] / down[0]


def random_shot(seed):
    random = np.random.default_rng(seed)
    slant, way, course = random.uniform(0, 45), random.uniform(0, 2 * np.pi), random.uniform(22, 44)
    return Shot(
        slant * np.cos(way),
        slant * np.sin(way),
        roll=random.uniform(-12, 12) if seed % 2 else random.uniform(-130, 40),
        focal=random.uniform(1.5, 2.0),
        barrel=random.uniform(-0.01, 0.05),
        course=course,
        length=course * random.uniform(2, 3.5),
        seed=seed,
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_wall_from_any_side_comes_out_level_square_and_even(seed):
    shot = random_shot(seed)
    flattening = find_flattening(source_of(shot.photograph()))
    along, across, shear, aspect = errors(shot, flattening)
    assert max(along, across) < 1.5
    assert shear < 1
    assert aspect == pytest.approx(1, abs=0.1)
    assert flattening.is_sure
    assert np.prod(flattening.shape) <= 1.25 * np.prod(SHAPE)


@pytest.mark.parametrize(("yaw", "pitch"), [(35, 0), (0, 40), (-25, 25)])
def test_boards_without_ends_are_evened_by_their_spacing(yaw, pitch):
    shot = Shot(yaw, pitch, roll=3, course=48, heads=0)
    along, across, shear, _ = errors(shot, find_flattening(source_of(shot.photograph())))
    assert max(along, across) < 1.5
    assert shear < 1


def test_courses_of_any_heights_are_seldom_taken_for_perspective():
    random, tapers = np.random.default_rng(0), np.linspace(-0.75, 0.75, 101)
    gains = []
    for count in random.integers(5, 20, 200):
        heights = np.exp(random.normal(0, 0.3, count)).cumsum()
        evidence = spacing_evidence([heights / heights[-1] - 0.5], tapers)
        gains.append(evidence.max() - evidence[50])
    assert np.mean(np.array(gains) > 3) < 0.05


def test_sagging_courses_are_straightened():
    shot = Shot(yaw=15, sag=3)
    assert errors(shot, find_flattening(source_of(shot.photograph())))[1] < 0.7


def test_a_height_map_shows_joints_that_the_colour_lacks():
    shot = Shot(yaw=30, roll=4)
    source = source_of(as_bytes(noise(*SHAPE)))
    source.maps.append(Map("height", shot.photograph()[..., 2:], {"height": None}))
    assert max(errors(shot, find_flattening(source))[:2]) < 1.5


def test_masked_lines_do_not_count_and_stay_masked():
    shot = Shot(yaw=20, roll=-5)
    pixels, (y, x) = shot.photograph(), np.indices(SHAPE)
    masked = x > 280
    pixels[masked] = np.where((x + y) // 9 % 2, 255, 0)[masked, None] * (1, 0, 1)
    source = source_of(pixels, never=masked)
    flattening = find_flattening(source)
    assert flattening.angle == pytest.approx(-5, abs=0.5)
    flat = flattened(source, flattening)
    assert flat.maps[0].pixels[~flat.never][:, 1].min() > 10


@pytest.mark.parametrize(
    "pixels",
    [stones(384)["color"], as_bytes(noise(300, 400)), np.full((200, 200, 3), 90, np.uint8)],
    ids=["stones", "noise", "blank"],
)
def test_what_has_no_courses_has_no_flattening(pixels):
    assert find_flattening(source_of(pixels)) is None


@pytest.mark.parametrize("shape", [(64, 64), (64, 2000), (1500, 70), (40, 300)])
def test_small_and_narrow_walls_stay_whole(shape):
    source = source_of(bricks(*shape, brick=(16, 40)))
    flattening = find_flattening(source)
    assert flattening is None or flattened(source, flattening).maps[0].pixels.size > 0.8 * np.prod(
        (*shape, 3)
    )


@pytest.mark.parametrize("wraps", [False, True])
@pytest.mark.parametrize("is_upright", [False, True])
def test_a_level_wall_keeps_its_very_pixels(wraps, is_upright):
    wall = bricks(384, 448)
    source = source_of(np.rot90(wall, int(is_upright)), wraps=(wraps, wraps))
    flattening = find_flattening(source)
    flat = flattened(source, flattening)
    assert (flattening.is_upright, flattening.note) == (is_upright, "")
    assert np.array_equal(flat.maps[0].pixels, wall)
    assert (flat.wraps, flat.unit, flat.never) == (source.wraps, wall.shape[:2], None)
    x, y = flattening.to_photograph(np.array([100.5, 30.5])).astype(int)
    assert (source.maps[0].pixels[y, x] == wall[30, 100]).all()


def test_one_crack_in_plaster_is_no_reason_to_flatten(tmp_path):
    y, x = np.indices(SHAPE)
    crack = np.abs(y - 330 - (x - 320) ** 2 / 9000) < 2
    plaster = as_bytes((0.7 + 0.02 * noise(*SHAPE, 1)) * np.where(crack, 0.3, 1)[..., None])
    source = prepare_source(request_for_paths([save(tmp_path / "a.png", plaster)]), Settings())
    assert not any("Flattened" in note for note in source.notes)


def test_a_grid_of_squares_is_taken_as_level():
    y, x = np.indices((400, 400))
    tiles = as_bytes(np.where((x % 40 < 4) | (y % 40 < 4), 0.2, 0.8)[..., None])
    assert not find_flattening(source_of(tiles)).is_upright


def test_the_flat_picture_shows_the_points_that_it_names():
    found = find_flattening(source_of(Shot(45, 10, -70, barrel=0.04, sag=2).photograph()))
    source = source_of(pixel_middles(SHAPE).astype(np.float32))
    before = source.maps[0].pixels.copy()
    flat, points = flattened(source, found), pixel_middles(found.shape)
    named, usable = found.to_photograph(points), ~flat.never
    assert np.percentile(np.abs(flat.maps[0].pixels - named)[usable], 99) < 0.15
    assert np.abs(found.from_photograph(named) - points)[usable].max() < 0.01
    assert (named[usable] > -0.1).all()
    assert (named[usable] < np.array(SHAPE[::-1]) + 0.1).all()
    assert np.array_equal(source.maps[0].pixels, before)
    assert (source.never, source.notes) == (None, [])


def test_the_far_side_is_left_out_where_it_would_be_mush():
    source = source_of(Shot(50, course=40).photograph())
    found = find_flattening(source)
    named, usable = found.to_photograph(pixel_middles(found.shape)), ~flattened(source, found).never
    steps = np.linalg.norm(np.diff(named, axis=1), axis=-1)[usable[:, 1:]]
    assert 0.48 < steps.min() < 0.6


@pytest.mark.parametrize("degrees", [-90, -60, 30])
def test_normals_turn_with_the_picture(degrees):
    height = 12 * noise(200, 240, 1, sigma=6)[..., 0].astype(np.float32)
    down, right = np.gradient(height)
    normal = Map("normal", np.dstack([-right, down, 1 + 0 * down]) / 2 + 0.5, {"normal": None})
    maps = [Map("height", height[..., None], {"height": None}), replace(normal, is_normal=True)]
    flattening = framed(Camera(np.radians(degrees), 0.1), height.shape)
    if degrees == -90:
        flattening = find_flattening(source_of(np.rot90(bricks(240, 200))))
        assert flattening.is_exact
    flat = flattened(Source("", maps, height.shape), flattening)
    down, right = np.gradient(flat.maps[0].pixels[..., 0])
    usable = np.ones(flat.shape, bool) if flat.never is None else ~flat.never
    for slope, channel in ((-right, 0), (down, 1)):
        assert np.corrcoef(slope[usable], flat.maps[1].pixels[usable][:, channel])[0, 1] > 0.97


def test_the_kernel_matches_a_plain_bicubic():
    random = np.random.default_rng(0)
    pixels, places = random.random((20, 24, 2), "f4"), 2 + 14 * random.random((3, 4, 2), "f4")
    values = np.empty((8, 12, 2), np.float32)
    _bicubic(pixels, places, values)

    def keys(distances):
        d, a = np.abs(distances), SHARPNESS
        near, far = (a + 2) * d**3 - (a + 3) * d**2 + 1, a * (d**3 - 5 * d**2 + 8 * d - 4)
        return np.select([d < 1, d < 2], [near, far])

    for row, column in np.ndindex(8, 12):
        down, across = (
            np.clip(1 - np.abs(np.arange(count) - (at + 0.5) / 4), 0, 1)
            for count, at in ((3, row), (4, column))
        )
        x, y = np.einsum("i,j,ijk", down, across, places)
        plain = np.einsum("i,j,ijk", keys(np.arange(20) - y), keys(np.arange(24) - x), pixels)
        assert values[row, column] == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_inner_rectangle_is_the_largest(seed):
    usable = np.random.default_rng(seed).random((7, 9)) > 0.2
    box = _largest_rectangle(usable)
    areas = [
        (rows + 1) * (columns + 1)
        for top, left in np.ndindex(7, 9)
        for rows, columns in np.ndindex(7 - top, 9 - left)
        if usable[top : top + rows + 1, left : left + columns + 1].all()
    ]
    assert usable[box.slices].all()
    assert np.prod(box.shape) == max(areas)


@pytest.mark.parametrize(("roll", "kept"), [(4, 0), (-86, -90), (30, 30)])
def test_other_layouts_get_a_full_rectangle_that_lies_as_the_photograph(tmp_path, roll, kept):
    path = save(tmp_path / "wall.png", Shot(25, 0, roll, barrel=0.03).photograph())
    source = prepare_source(request_for_paths([path]), Settings())
    assert (source.never, source.warnings, source.unit) == (None, [], SHAPE)
    assert "Flattened" in source.notes[0]
    again = find_flattening(source)
    assert again.angle == pytest.approx(kept, abs=0.3)
    assert again.distortion < 0.015
    assert np.prod(inner(again, kept).shape) > 0.9 * np.prod(source.shape)


def test_an_atlas_of_a_wall_from_the_side_has_its_period(tmp_path):
    path = save(tmp_path / "wall.png", Shot(25, 10, 2, course=24, length=56).photograph())
    made = make(path, tmp_path / "set", tiles=4)
    across, down = made["automatic"]["period"]
    assert made["warnings"] == []
    assert across / down == pytest.approx(56 / 24, rel=0.05)


def studied(tmp_path, preparation=study.PREPARATION, **settings):
    request = request_for_paths([save(tmp_path / "wall.png", Shot(25).photograph())])
    return study.Study(request, TileSetSettings(**settings), ReliefSettings(), preparation)


def test_a_study_reads_and_searches_once_and_keeps_what_it_loaded(tmp_path, monkeypatch):
    subject = studied(tmp_path)
    loaded, pixels = subject.loaded, subject.loaded.maps[0].pixels.copy()
    assert subject.flattening.distortion > 0.1
    monkeypatch.delattr(study, "load_as_asked")
    monkeypatch.delattr(study, "find_flattening")
    assert subject.prepared.shape != SHAPE
    assert subject.loaded is loaded
    assert np.array_equal(loaded.maps[0].pixels, pixels)
    assert loaded.notes == []


def test_a_large_source_is_not_held_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "MOST_PIXELS_HELD", 1000)
    subject = studied(tmp_path)
    assert subject.prepared.shape != SHAPE
    assert "loaded" not in vars(subject)


@pytest.mark.parametrize("options", [{"preparation": 2}, {"straighten": False}])
def test_older_rules_and_the_setting_leave_perspective(tmp_path, options):
    prepared = studied(tmp_path, **options).prepared
    assert not any("Flattened" in note for note in prepared.notes)
    assert "perspective" in prepared.warnings[0]


def test_a_coloured_vignette_is_removed_from_a_flat_picture():
    shot = Shot(30, 10, 5)
    from_middle = (((pixel_middles(SHAPE) - np.array(SHAPE[::-1]) / 2) / RADIUS) ** 2).sum(-1)
    light = 1 - from_middle[..., None] * (0.6, 0.45, 0.3)
    clean, dimmed = (source_of(as_bytes(shot.photograph() / 255 * gain)) for gain in (1, light))
    found = find_flattening(dimmed)
    clean, dimmed = flattened(clean, found), flattened(dimmed, found)
    even_lighting(dimmed, 1)
    ratios = np.log(dimmed.maps[0].pixels / clean.maps[0].pixels.clip(20))[~clean.never]
    assert ratios.std(0).max() < 0.07
    assert (ratios[:, 0] - ratios[:, 2]).std() < 0.03


def test_peeled_paint_is_not_taken_for_shade():
    x = np.linspace(0, 1, SHAPE[1])
    bare = noise(*SHAPE, 1, sigma=5)[..., 0] < 0.15 + 0.35 * x
    wall = as_bytes(np.where(bare[..., None], (0.5, 0.25, 0.2), 0.8))
    spreads = []
    for has_courses in (False, True):
        source = source_of(wall)
        even_lighting(source, 1, has_courses=has_courses)
        spreads.append(source.maps[0].pixels[~bare].std())
    assert spreads[1] < 4 < 12 < spreads[0]


def test_boards_of_many_tones_lose_their_vignette_and_keep_their_tones():
    tones = np.repeat([0.7, 0.35, 0.6, 0.4, 0.75, 0.38], 80)[:, None]
    across = np.linspace(-1, 1, SHAPE[1])
    source = source_of(as_bytes((tones * (1 - 0.3 * across**2))[..., None]))
    even_lighting(source, 1)
    boards = source.maps[0].pixels[40::80, :, 0].astype(float)
    assert (np.ptp(boards, axis=1) < 0.08 * boards.mean(1)).all()
    assert boards.mean(1).std() > 0.85 * 255 * tones.std()
