"""Making a mosaic's material, and editing it with the operators that atlases have."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from rendering import data_names, errors, group_of, render, unlit
from samples import bake, bricks, periodic, save, save_set, stones

from tilewright.engine.jobs.client import Job
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.picking import cast, spot_at
from tilewright.material.properties.assigning import silently
from tilewright.material.setup.properties import current_setup, scene_setup


@pytest.fixture
def setup(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, span=2)
    return current_setup(bpy.context)


def windows_of(target):
    group = group_of(target)
    return group.tile_set.storage.decode_index(group.index_pixels())[0]


def changed_cells(before, after):
    return (before != after).any(2)


def plane_of(target, folder):
    folder.mkdir(exist_ok=True)
    (group := group_of(target)).save(folder)
    return bake(folder, group.tile_set.storage.cells[::-1])["color"].astype(int)


def test_best_takes_a_mosaic_unless_another_layout_suits_or_is_asked_for(
    bpy, plane, photo, tmp_path
):
    def made(source, **settings):
        bpy.ops.tilewright.generate(filepath=str(source), new_material=True, span=2, **settings)
        assert current_setup(bpy.context).layout == "best"
        return group_of(plane).tile_set.kind.format

    assert made(photo) == 2
    assert made(photo, tiles=2) == 1
    assert made(save(tmp_path / "wall.png", bricks(192, 224))) == 3
    assert made(save(tmp_path / "weave.png", periodic())) == 1


def test_a_drop_makes_a_mosaic_of_the_whole_set(bpy, plane, pebble_set):
    scene_setup(bpy.context).span = 2
    bpy.ops.tilewright.drop(directory=str(pebble_set), files=[{"name": "pebbles_normal.png"}])
    tile_set = group_of(plane).tile_set
    assert (tile_set.layout, len(tile_set.maps)) == ("mosaic", 4)


def test_regenerating_keeps_the_layout_until_another_is_asked_for(bpy, plane, image, setup):
    unlit(plane)
    before, names = render(), data_names()
    for arguments in ({}, {"image": image.name, "span": 2}):
        bpy.ops.tilewright.generate(**arguments)
        assert errors(before, render())[0] == 0
    bpy.ops.tilewright.generate(layout="free", tiles=2)
    bpy.ops.tilewright.generate(image=image.name, span=2)
    assert group_of(plane).tile_set.kind.format == 1
    bpy.ops.tilewright.generate(layout="mosaic")
    assert errors(before, render())[0] == 0
    assert data_names() == names


def test_a_released_material_stays_an_atlas(bpy, tmp_path):
    stored = Path(__file__).parents[1] / "stored/format-1/scene.blend"
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(stored, tmp_path)))
    target = bpy.context.view_layer.objects.active = bpy.data.objects["Plane"]
    assert current_setup(bpy.context).layout == "auto"
    bpy.ops.tilewright.generate(tiles=0)
    assert group_of(target).tile_set.kind.format == 1


def test_nine_roles_have_an_atlas_s_sockets_within_sixteen_samplers(bpy, plane, tmp_path):
    maps = {role: pixels[:160, :160] for role, pixels in stones().items()}
    for number, role in enumerate(("ao", "metallic", "opacity", "specular"), 1):
        maps[role] = np.roll(maps["roughness"], 9 * number, 0)
    folder, sockets = save_set(tmp_path / "set", maps | {"emission": maps["color"] // 4}), []
    for settings in ({"tiles": 2}, {"layout": "mosaic", "span": 2}):
        bpy.ops.tilewright.generate(filepath=str(folder), new_material=True, **settings)
        node = tile_node_of(plane.active_material)
        sockets.append([(each.name, each.type) for each in (*node.inputs, *node.outputs)])
    group = group_of(plane)
    current_setup(bpy.context).show_cuts = True
    samplers = {
        (node.image, node.interpolation, node.extension)
        for tree in bpy.data.node_groups
        if tree == group.tree or group.tree.contains_tree(tree)
        for node in tree.nodes
        if node.type == "TEX_IMAGE"
    }
    assert sockets[0] == sockets[1]
    assert len(group.tile_set.maps) == 9
    assert len(samplers) == 13


def test_a_script_finds_the_seed_and_the_gallery_applied(bpy, plane, setup):
    names, first = data_names(), windows_of(plane)
    setup.seed = 7
    assert changed_cells(first, windows_of(plane)).mean() > 0.8
    setup.seed = 0
    assert (windows_of(plane) == first).all()

    counts = np.bincount(group_of(plane).read_index()[0].ravel())
    common = int(counts.argmax())
    setup.gallery[common].weight = 0.01
    assert (group_of(plane).read_index()[0] == common).sum() < counts[common]
    setup.gallery[common].weight = 1
    bpy.ops.tilewright.choose_tile(tile=common + 1, toggle=True)
    assert common not in group_of(plane).read_index()[0]
    assert data_names() == names
    with silently():
        for tile in setup.gallery[1:]:
            tile.enabled = False
    setup.gallery[0].enabled = False
    assert "switched off" in setup.problem


@pytest.mark.real_jobs
def test_a_slider_s_changes_wait_and_become_one_job(bpy, plane, setup, monkeypatch):
    from tilewright.operators import gallery

    first, jobs, submit = windows_of(plane), [], Job.submit
    monkeypatch.setattr(
        Job, "submit", lambda job, task, **given: jobs.append(task) or submit(job, task, **given)
    )
    for seed in (1, 2, 3):
        with silently():
            setup.seed = seed
        bpy.ops.tilewright.rearrange(group=group_of(plane).tree.name, when_settled=True)
    assert bpy.app.timers.is_registered(gallery.rearrange_when_settled)
    monkeypatch.setattr(gallery, "SETTLING_SECONDS", 1e9)
    assert gallery.rearrange_when_settled()
    assert not jobs
    # Timers do not fire without a window.
    monkeypatch.setattr(gallery, "SETTLING_SECONDS", -1)
    assert gallery.rearrange_when_settled() is None
    assert (jobs, group_of(plane).tile_set.settings["seed"]) == (["edit"], 3)
    assert changed_cells(first, windows_of(plane)).mean() > 0.8


def test_painting_changes_nothing_away_from_the_spot(bpy, plane, setup, tmp_path):
    before, windows = plane_of(plane, tmp_path), windows_of(plane)
    layout = group_of(plane).tile_set.storage
    bpy.ops.tilewright.paint_cell(cell=(2, 3), tile=4)
    assert np.argwhere(changed_cells(windows, windows_of(plane))[::-1]).tolist() == [[3, 2]]
    assert group_of(plane).read_index()[0][-4, 2] == 3
    changed = np.argwhere((plane_of(plane, tmp_path) != before).any(2)[::-1])
    assert len(changed) > 0.5 * layout.cell**2
    assert np.abs(changed / layout.cell - (3.5, 2.5)).max() < 1


@pytest.mark.parametrize("mapping", ["uv", "world"])
def test_the_spot_under_the_pointer_gets_another_window(bpy, plane, image, mapping):
    from tilewright.engine.jobs.driving import run
    from tilewright.material.setup.edits import paint

    bpy.ops.tilewright.generate(image=image.name, span=2, mapping=mapping, vary_objects=True)
    plane.name, plane.rotation_euler.z = "Mur é", 0.3
    unlit(plane)
    for x, y in ((0.4, -0.3), (-0.5, 0.1), (0.05, 0.6)):
        before = render(samples=1)
        run(paint(group_of(plane), spot_at(cast(bpy.context, (x, y, 1), (0, 0, -1))), 0))
        changed = np.abs(render(samples=1) - before).max(2) > 3
        row, column = round(64 - 64 * y), round(64 + 64 * x)
        assert changed[row - 2 : row + 2, column - 2 : column + 2].mean() > 0.3
        assert changed.mean() < 0.4


def test_edits_are_undone_saved_and_need_no_source(bpy, plane, photo, tmp_path):
    copy = shutil.copy(photo, tmp_path / "wall.png")
    bpy.ops.tilewright.generate(image=bpy.data.images.load(str(copy)).name, span=2)
    bpy.ops.ed.undo_push(message="Start")
    before = plane_of(plane, tmp_path / "set")
    bpy.ops.tilewright.paint_cell("EXEC_DEFAULT", True, cell=(1, 2))
    painted, window = plane_of(plane, tmp_path / "set"), windows_of(plane)[-3, 1]
    assert (painted != before).any()
    bpy.ops.ed.undo()
    assert (plane_of(bpy.context.object, tmp_path / "set") == before).all()
    bpy.ops.ed.redo()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    copy.unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    target, setup = bpy.context.object, current_setup(bpy.context)
    assert (plane_of(target, tmp_path / "set") == painted).all()

    setup.seed = 9
    tiles, by_hand = group_of(target).read_index()
    windows, common = windows_of(target), np.bincount(tiles[~by_hand]).argmax()
    bpy.ops.tilewright.replace_tile(tile=common + 1)
    assert (changed_cells(windows, windows_of(target)) == (tiles == common) & ~by_hand).all()
    bpy.ops.tilewright.more_tiles(count=3)
    assert len(setup.gallery) == len(group_of(target).tile_set.tiles) == 15
    assert (windows_of(target)[-3, 1] == window).all()
    assert not setup.problem


def test_an_object_takes_its_own_windows_and_shares_the_maps(bpy, plane, setup, tmp_path):
    bpy.ops.object.duplicate(linked=True)
    twin, before = bpy.context.object, plane_of(plane, tmp_path)
    bpy.ops.tilewright.own_index()
    bpy.ops.tilewright.paint_cell(cell=(0, 0))
    assert group_of(twin).maps == group_of(plane).maps
    assert (plane_of(plane, tmp_path) == before).all()
    assert changed_cells(windows_of(plane), windows_of(twin)).sum() == 1


def test_showing_cuts_follows_an_edit_and_is_undone_by_the_toggle(bpy, plane, setup):
    def cuts():
        red, _, blue = render().transpose(2, 0, 1)
        assert (blue - red > 40).mean() > 0.005
        return red - blue > 120

    unlit(plane)
    setup.show_cuts = True
    first = cuts()
    assert 0.01 < first.mean() < 0.2
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert (cuts() != first).any()
    setup.show_cuts = False
    before, names = render(), data_names()
    for setup.show_cuts in (True, False):
        assert data_names() == names
    assert errors(before, render())[0] == 0
