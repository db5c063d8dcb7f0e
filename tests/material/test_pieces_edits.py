"""What a script or the panel may do next with a material of pieces."""

import json
import shutil

import numpy as np
import pytest
from checkout import ROOT
from laid_samples import SIDE, SLOT, changed_pieces, laid_in, wall_folder
from rendering import data_names, errors, group_of, render, shown_color
from scenes import changes, reopen, snapshot

from tilewright.engine.jobs.client import Job
from tilewright.material.group.picking import cast, spot_at
from tilewright.material.properties.assigning import silently
from tilewright.material.setup.properties import current_setup

BRICK_WIDTH = SIDE / SLOT[1] * 0.075
"""The metres that the wall spans if its courses are a standard brick's."""


@pytest.fixture
def wall(tmp_path_factory):
    return wall_folder(tmp_path_factory)


@pytest.fixture
def setup(bpy, plane, wall):
    bpy.ops.tilewright.generate(filepath=str(wall), span=2)
    return current_setup(bpy.context)


@pytest.fixture
def tasks(setup, monkeypatch):
    """The names of the jobs that are asked for once the material is made."""
    submit, names = Job.submit, []

    def noted(job, task, **arguments):
        names.append(task)
        return submit(job, task, **arguments)

    monkeypatch.setattr(Job, "submit", noted)
    return names


def test_best_lays_a_wall_as_standard_bricks(plane, setup):
    tile_set = group_of(plane).tile_set
    assert (tile_set.layout, setup.layout) == ("pieces", "best")
    assert len(setup.gallery) == len(tile_set.tiles) > 20
    assert setup.real_width == pytest.approx(BRICK_WIDTH, rel=0.02)
    assert any("standard bricks" in note for note in tile_set.notes)


def test_painting_changes_one_piece_which_outlasts_a_new_seed(bpy, plane, setup):
    before, shown = laid_in(group_of(plane)), shown_color(plane)
    bpy.ops.tilewright.paint_cell(cell=(1, 1), within=(0.2, 0.7))
    (number,) = changed_pieces(before, laid_in(group_of(plane)))
    area = (np.abs(render() - shown).max(2) > 1).mean() * SIDE**2
    assert 0.5 < area / np.prod(SLOT) < 1.4
    bpy.ops.tilewright.paint_cell(cell=(1, 1), within=(0.2, 0.7), tile=3)
    painted = laid_in(group_of(plane))
    setup.seed = 5
    after = laid_in(group_of(plane))
    assert (after.tile[after.is_painted].tolist(), after.is_painted[number]) == ([2], True)
    assert number not in changed_pieces(painted, after)
    assert (after.tile != before.tile).mean() > 0.7


@pytest.mark.parametrize(
    ("mapping", "settings"),
    [
        ("uv", {"vary_objects": True}),
        ("box", {"pattern_offset": (90, 40)}),
        ("world", {"bond": "herringbone", "rotation": 30}),
        ("surface", {"bond": "basket", "vary_objects": True}),
    ],
)
def test_a_dab_lands_on_the_piece_under_the_pointer(bpy, plane, setup, mapping, settings):
    for name, value in ({"mapping": mapping} | settings).items():
        setattr(setup, name, value)
    assert not setup.problem
    before, (x, y) = shown_color(plane), (0.31, -0.23)
    spot = np.array(spot_at(cast(bpy.context, (x, y, 3), (0, 0, -1))))
    bpy.ops.tilewright.paint_cell(cell=np.floor(spot).astype(int).tolist(), within=spot % 1)
    rows, columns = np.nonzero(np.abs(render() - before).max(2) > 1)
    assert 30 < len(rows) < 700
    assert np.hypot(rows - 64 * (1 - y), columns - 64 * (1 + x)).min() < 2.5


def test_the_gallery_weights_bans_replaces_and_adds(bpy, plane, setup):
    ops, count = bpy.ops.tilewright, len(setup.gallery)
    ops.choose_tile(tile=1, toggle=True)
    setup.gallery[1].weight = 50
    before = laid_in(group_of(plane))
    uses = np.bincount(before.tile, minlength=count)
    assert (uses[0], uses.argmax()) == (0, 1)

    ops.replace_tile(tile=2)
    after = laid_in(group_of(plane))
    assert changed_pieces(before, after) == np.flatnonzero(before.tile == 1).tolist()
    ops.more_tiles(count=3)
    assert len(setup.gallery) == count + 3
    assert (setup.gallery[0].enabled, setup.gallery[1].weight) == (False, 50)
    assert laid_in(group_of(plane)).tile.max() >= count


def test_an_own_index_and_the_cuts_leave_the_rest_alone(bpy, plane, setup):
    first, before = group_of(plane), shown_color(plane)
    index, names = first.index_pixels(), data_names()
    setup.show_cuts = True
    assert 0.02 < (np.abs(render() - before).max(2) > 20).mean() < 0.4
    setup.show_cuts = False
    assert (errors(before, render())[0], data_names()) == (0, names)

    plane.active_material.use_fake_user = True
    bpy.ops.tilewright.own_index()
    assert errors(before, render())[0] == 0
    own = current_setup(bpy.context)
    own.bond, own.joint_color = "stack", "101010"
    assert errors(before, render())[0] > 10
    assert group_of(plane).maps == first.maps
    assert np.array_equal(first.index_pixels(), index)
    assert first.tile_set.settings["joint_color"] == ""


def test_undo_and_reopening_bring_a_bond_back(bpy, setup, tmp_path):
    bpy.ops.ed.undo_push()
    plain = snapshot()
    setup.bond = "herringbone"
    bpy.ops.ed.undo_push()
    zigzag = snapshot()
    assert changes(plain, zigzag)
    bpy.ops.ed.undo()
    assert not changes(plain, snapshot())
    bpy.ops.ed.redo()
    before = shown_color(bpy.context.object)
    reopen(tmp_path / "scene.blend")
    assert errors(before, render())[0] == 0
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert errors(before, render())[0] > 0


def test_joints_apply_with_no_job_and_bonds_with_no_search(bpy, plane, setup, tasks):
    pictures = [shown_color(plane)]
    asked = {"joint_color": "102030", "tint_variation": 0, "pattern_offset": (50, 20)}
    asked |= {"bond": "flemish", "joint": 8, "piece_size": (430, 130)}
    for name, value in asked.items():
        setattr(setup, name, value)
        pictures.append(render())
        assert errors(*pictures[-2:])[0] > 1, name
    assert (tasks, setup.problem) == (["edit"] * 3, "")
    assert setup.real_width == pytest.approx(2.2 * BRICK_WIDTH, rel=0.1)

    width = setup.real_width
    bpy.ops.tilewright.generate()
    assert setup.real_width == pytest.approx(width)
    assert errors(pictures[-1], render())[0] < 0.01


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("joint", 200, "from 0.1 to"),
        ("bevel", 200, "from 0.1 to"),
        ("joint_depth", 900, "from 0.1 to"),
        ("piece_size", (9000, 10), "mm long"),
        ("joint_color", "grey", "six hexadecimal"),
    ],
)
def test_a_value_that_cannot_work_leaves_the_material_whole(plane, setup, name, value, words):
    before, usual = snapshot(), getattr(setup, name)
    usual = usual[:] if isinstance(value, tuple) else usual
    setattr(setup, name, value)
    assert words in setup.problem
    assert {aspect for _, aspect in changes(before, snapshot())} == {"settings"}
    setattr(setup, name, usual)
    assert not setup.problem
    assert not changes(before, snapshot())


def test_a_stated_width_is_kept_unless_a_piece_size_says_otherwise(bpy, plane, wall, tmp_path):
    def width(source=wall, **given):
        bpy.ops.tilewright.generate(filepath=str(source), span=2, new_material=True, **given)
        assert current_setup(bpy.context).real_width == pytest.approx(
            group_of(plane).tile_set.real_width
        )
        return current_setup(bpy.context).real_width

    bpy.ops.tilewright.open_source(directory=str(wall))
    current_setup(bpy.context).real_width = 2
    bpy.ops.tilewright.generate(span=2, derive_maps=False)
    assert current_setup(bpy.context).real_width == 2
    assert width(real_width=2) == 2
    assert width(real_width=2, piece_size=(108, 32)) == pytest.approx(BRICK_WIDTH / 2, rel=0.1)
    scan = shutil.copytree(wall, tmp_path / "sample")
    area = {"key": "scanArea", "value": "2x2 m"}
    (scan / "sample.json").write_text(json.dumps({"meta": [area]}))
    assert width(scan) == 2


def test_regenerate_keeps_a_typed_width_and_the_joints_their_millimetres(bpy, plane, setup):
    setup.joint, setup.real_width = 10, 1.5
    bpy.ops.tilewright.generate()
    assert setup.real_width == 1.5
    assert group_of(plane).tile_set.storage.grid.joint[1] == pytest.approx(SIDE * 10 / 1500)


@pytest.mark.parametrize(("release", "layout"), [("format-1", "atlas"), ("format-2", "mosaic")])
def test_a_wall_of_an_earlier_release_keeps_its_layout(bpy, wall, tmp_path, release, layout):
    stored = shutil.copy(ROOT / "tests" / "stored" / release / "scene.blend", tmp_path)
    bpy.ops.wm.open_mainfile(filepath=str(stored))
    target = bpy.context.view_layer.objects.active = bpy.data.objects["Plane"]
    setup = current_setup(bpy.context)
    # As if it had been made from a wall, with its layout left to `best`.
    with silently():
        setup.image = bpy.data.images.load(str(wall / "sample_color.png"))
        setup.maps.clear()
        setup.layout, setup.span = "best", 2
    for _ in range(2):
        bpy.ops.tilewright.generate()
        assert (group_of(target).tile_set.kind.name, setup.real_width) == (layout, 2)
    bpy.ops.tilewright.generate(layout="best", turns="auto", tiles=0)
    assert group_of(target).tile_set.layout == "pieces"
