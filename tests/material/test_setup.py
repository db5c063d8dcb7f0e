"""Editing a finished material: the gallery, painting, and objects."""

import shutil

import numpy as np
import pytest
from rendering import (
    ENGINES,
    add_node,
    cell_at,
    data_names,
    errors,
    group_of,
    look,
    node_of,
    render,
    unlit,
)
from samples import save, stones, swatch

from tilewright.engine.files.read import read_channels
from tilewright.engine.jobs.client import Job
from tilewright.engine.layouts.atlas.index import mismatched
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.picking import cast
from tilewright.material.setup.properties import current_setup
from tilewright.material.setup.source_files import open_files


@pytest.fixture
def setup(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=16)
    return current_setup(bpy.context)


def index_of(target):
    return group_of(target).read_index()[0]


def tiles_of(target, folder):
    group = group_of(target)
    group.save(folder)
    atlas = read_channels(folder / "atlas_color.png")
    return [
        group.tile_set.storage.tile_pixels(atlas, n).tobytes()
        for n in range(len(group.tile_set.tiles))
    ]


def test_seed_weights_and_scale_apply_without_a_job(bpy, plane, setup, monkeypatch):
    monkeypatch.delattr(Job, "submit")
    names, first = data_names(), index_of(plane)
    setup.seed = 7
    assert (index_of(plane) != first).mean() > 0.8
    setup.seed = 0
    assert (index_of(plane) == first).all()
    bpy.ops.tilewright.choose_tile(tile=3, toggle=True)
    assert 2 not in index_of(plane)
    setup.scale = 2.5
    assert tile_node_of(plane.active_material).inputs["Scale"].default_value == 2.5
    assert data_names() == names
    for tile in setup.gallery:
        tile.enabled = False
    assert "Every tile is switched off" in setup.problem


def test_replacing_one_tile_and_adding_more_leave_the_rest(bpy, plane, setup, tmp_path):
    before, index, names = tiles_of(plane, tmp_path), index_of(plane), data_names()
    bpy.ops.tilewright.replace_tile(tile=5)
    after = tiles_of(plane, tmp_path)
    assert [n for n in range(16) if before[n] != after[n]] == [4]
    assert (index_of(plane) == index).all()
    bpy.ops.tilewright.more_tiles(count=7)
    assert tiles_of(plane, tmp_path)[:16] == after
    assert len(np.unique(index_of(plane))) == len(current_setup(bpy.context).gallery) == 23
    assert not mismatched(group_of(plane).tile_set.tiles, index_of(plane)).any()
    assert data_names() == names


def test_painting_is_undone_and_survives_saving_and_a_new_seed(bpy, plane, setup, tmp_path):
    bpy.ops.ed.undo_push(message="Start")
    before = index_of(plane)
    tile = 15 - int(before[-3, 1])
    bpy.ops.tilewright.paint_cell("EXEC_DEFAULT", True, cell=(1, 2), tile=tile + 1)
    painted = index_of(plane)
    assert painted[-3, 1] == tile
    assert not mismatched(group_of(plane).tile_set.tiles, painted).any()
    bpy.ops.ed.undo()
    assert (index_of(bpy.context.object) == before).all()
    bpy.ops.ed.redo()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert (index_of(bpy.context.object) == painted).all()
    current_setup(bpy.context).seed = 9
    assert index_of(bpy.context.object)[-3, 1] == tile


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("mapping", ["uv", "world"])
def test_the_cell_under_the_pointer_is_the_one_that_changes(bpy, plane, image, mapping, engine):
    bpy.ops.tilewright.generate(
        image=image.name, tiles=8, layout="free", mapping=mapping, scale=2, vary_objects=True
    )
    plane.name, plane.rotation_euler.z = "Mur é", 0.3
    unlit(plane)
    before = render(engine, samples=1)
    bpy.ops.tilewright.paint_cell(cell=cell_at(cast(bpy.context, (0.4, -0.3, 1), (0, 0, -1))))
    changed = np.argwhere(np.abs(render(engine, samples=1) - before).max(2) > 3)
    assert 100 < len(changed) < 900
    assert (changed.min(0) - 3 <= (83, 89)).all()
    assert (changed.max(0) + 3 >= (83, 89)).all()


def test_an_object_takes_its_own_index_and_shares_the_atlases(bpy, plane, setup):
    bpy.ops.object.duplicate(linked=True)
    twin, before = bpy.context.object, index_of(plane)
    bpy.ops.tilewright.own_index()
    bpy.ops.tilewright.paint_cell(cell=(0, 0))
    assert group_of(twin).maps == group_of(plane).maps
    assert (index_of(plane) == before).all()
    assert 0 < (index_of(twin) != before).sum() <= 9


def test_objects_that_share_a_material_can_differ(bpy, plane, setup):
    unlit(plane)
    bpy.ops.object.duplicate(linked=True)
    bpy.context.object.location.x = 2
    look((1, 0, 3), width=4)
    for setup.vary_objects in (False, True):
        picture = render(samples=16)[36:92]
        assert (errors(picture[:, 2:62], picture[:, 66:126])[0] > 10) == setup.vary_objects


def test_real_world_size_continues_across_objects(bpy, plane, setup):
    setup.mapping, setup.real_width = "world", 1.5
    unlit(plane)
    whole = render()
    plane.location.x, plane.scale.x = -0.5, 0.5
    bpy.ops.mesh.primitive_plane_add(location=(1, 0, 0), rotation=(0, 0, np.pi / 2))
    plane.select_set(True)
    bpy.context.view_layer.objects.active = plane
    bpy.ops.tilewright.apply_to_selected()
    assert errors(whole, render())[0] < 0.1


def test_showing_cuts_is_undone_by_the_toggle(plane, setup):
    unlit(plane)
    before, names = render(), data_names()
    setup.show_cuts = True
    red, _, blue = render().transpose(2, 0, 1)
    assert (red - blue > 120).mean() > 0.02
    assert (blue - red > 60).mean() > 0.01
    setup.show_cuts = False
    assert errors(before, render())[0] == 0
    assert data_names() == names


def test_a_reopened_material_knows_its_settings_and_its_missing_source(bpy, plane, photo, tmp_path):
    copy = shutil.copy(photo, tmp_path / "wall.png")
    bpy.ops.tilewright.generate(image=bpy.data.images.load(str(copy)).name, tiles=5, rho=5)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    copy.unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    setup = current_setup(bpy.context)
    assert (setup.tiles, setup.rho, len(setup.gallery), setup.image.name) == (5, 5, 5, "wall.png")
    unlit(bpy.context.object)
    assert render().std() > 20
    with pytest.raises(RuntimeError, match=r"'wall\.png' is missing"):
        bpy.ops.tilewright.generate()


def test_dropping_one_map_brings_the_set_and_makes_a_material(bpy, plane, pebble_set):
    bpy.ops.tilewright.preset(preset="draft")
    bpy.ops.tilewright.drop(directory=str(pebble_set), files=[{"name": "pebbles_normal.png"}])
    tile_set = group_of(plane).tile_set
    assert (set(tile_set.maps), len(tile_set.tiles)) == (
        {"color", "normal", "height", "roughness"},
        16,
    )
    next(
        each for each in current_setup(bpy.context).maps if "rough" in each.image.name
    ).kind = "metallic"
    bpy.ops.tilewright.generate()
    assert (
        tile_node_of(plane.active_material).outputs["Metallic"].links[0].to_socket.name
        == "Metallic"
    )


def test_a_painted_mask_and_corners_reach_the_engine(bpy, plane, pebble_set):
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    bpy.ops.tilewright.paint_mask()
    bpy.ops.tilewright.set_corners(corners=(10, 20, 240, 10, 250, 240, 5, 250))
    current_setup(bpy.context).tiles = 2
    bpy.ops.tilewright.generate()
    assert group_of(plane).tile_set.source_size == (238, 230)
    current_setup(bpy.context).mask.pixels.foreach_set(np.ones(4 * 256 * 256, np.float32))
    with pytest.raises(RuntimeError, match="mask less"):
        bpy.ops.tilewright.generate()


def test_a_new_seed_does_not_change_the_source_that_was_grown(bpy, plane, image, tmp_path):
    bpy.ops.tilewright.generate(image=image.name, tiles=6, grow=(384, 384))
    before = tiles_of(plane, tmp_path)
    current_setup(bpy.context).seed = 5
    for _ in range(2):
        bpy.ops.tilewright.replace_tile(tile=1)
        assert tiles_of(plane, tmp_path)[1:] == before[1:]


def test_old_cuts_are_not_replayed_on_another_source(bpy, setup, tmp_path):
    setup.image = bpy.data.images.load(str(save(tmp_path / "other.png", stones()["color"][::-1])))
    with pytest.raises(RuntimeError, match="source has changed"):
        bpy.ops.tilewright.replace_tile(tile=1)


def test_edits_keep_what_was_typed(bpy, plane, setup):
    node = tile_node_of(plane.active_material)
    node.inputs["Scale"].default_value, setup.tone_variation, setup.mapping = 3, 0.5, "box"
    assert (node.inputs["Scale"].default_value, node.inputs["Tone Variation"].default_value) == (
        3,
        0.5,
    )
    setup.even_lighting = 0.25
    bpy.ops.tilewright.more_tiles(count=2)
    assert (setup.even_lighting, setup.tiles) == (0.25, 18)


def test_another_mapping_keeps_the_artists_nodes_connected(bpy, plane, pebble_set, tmp_path):
    folder = shutil.copytree(pebble_set, tmp_path / "set")
    save(folder / "pebbles_ao.png", stones()["roughness"])
    bpy.ops.tilewright.generate(filepath=str(folder), tiles=2)
    material = plane.active_material
    tree, shader = material.node_tree, node_of(material, "BSDF_PRINCIPLED")

    def insert(kind, name, before):
        node = add_node(tree, kind, {name: before.links[0].from_socket})
        tree.links.new(node.outputs[0], before)
        return node.inputs[name]

    tint = insert("HueSaturation", "Color", shader.inputs["Base Color"])
    warp = insert("VectorMath", 0, tile_node_of(material).inputs["Vector"])
    lift = insert("Math", 0, tree.nodes["Tilewright Relief"].inputs["Height"])
    dirt = add_node(
        tree, "TexNoise", {0: node_of(material, "MAPPING").inputs[0].links[0].from_socket}
    )
    for mapping, start in (("world", "GROUP"), ("uv", "MAPPING")):
        current_setup(bpy.context).mapping = mapping
        assert tint.links[0].from_node.label == "Relief"
        assert shader.inputs["Base Color"].links[0].from_node == tint.node
        assert warp.links[0].from_node.type == start
        assert tree.nodes["Tilewright Relief"].inputs["Height"].links[0].from_node == lift.node
        assert dirt.inputs[0].links[0].from_socket.name == "UV"


def test_unpacking_twice_does_not_bring_back_old_pixels(bpy, plane, setup, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    bpy.ops.tilewright.more_tiles(count=4)
    unlit(plane)
    before = render()
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    assert errors(before, render())[0] == 0


def test_a_source_is_found_after_the_project_has_moved(bpy, plane, pebble_set, tmp_path):
    shutil.copytree(pebble_set, tmp_path / "first" / "textures")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "first" / "scene.blend"))
    bpy.ops.tilewright.generate(filepath="//textures", tiles=2)
    bpy.ops.wm.save_mainfile()
    moved = (tmp_path / "first").rename(tmp_path / "second")
    bpy.ops.wm.open_mainfile(filepath=str(moved / "scene.blend"))
    assert bpy.ops.tilewright.replace_tile(tile=1) == {"FINISHED"}


def test_opening_a_normal_map_finds_a_colour_map_that_names_no_role(bpy, plane, tmp_path):
    for seed, name in enumerate(("rock.png", "rock_normal.png", "sand.png")):
        save(tmp_path / name, swatch(seed))
    setup = current_setup(bpy.context)
    open_files(setup, [tmp_path / "rock_normal.png"])
    assert setup.image.name == "rock.png"
    assert {"rock_normal.png", "sand.png"} & set(bpy.data.images.keys()) == {"rock_normal.png"}


def test_a_stroke_from_a_script_names_the_operator_to_use(bpy, setup):
    with pytest.raises(RuntimeError, match="paint_cell"):
        bpy.ops.tilewright.paint_stroke()
