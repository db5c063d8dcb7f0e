"""Every edit is made and saved, or refused: on linked, overridden, shared and damaged data."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from rendering import group_of, image_material
from scenes import changes, linked, reopen, snapshot

from tilewright.material.group.finding import RECORD, is_detiled, setup_of, tile_node_of
from tilewright.material.setup.properties import current_setup
from tilewright.panels.thumbnails import tile_icons

STORED = Path(__file__).parents[1] / "stored"
ops = bpy.ops.tilewright
EDITS = {
    "paint": lambda: ops.paint_cell(cell=(1, 1)),
    "toggle": lambda: ops.choose_tile(tile=2, toggle=True),
    "more": lambda: ops.more_tiles(count=1),
    "replace": lambda: ops.replace_tile(tile=1),
    "corners": lambda: ops.set_corners(corners=(1, 0, 99, 1, 99, 99, 0, 99)),
    "mask": lambda: ops.paint_mask(),
    "preset": lambda: ops.preset(),
    "own": lambda: ops.own_index(),
    "bake": lambda: ops.bake_for_export(cells=(2, 2)),
}
SETTINGS = {"seed": 7, "scale": 3, "mapping": "surface", "show_cuts": True}


@pytest.fixture
def tiled(bpy, plane, tmp_path):
    """A plane with the released atlas, whose source is packed."""
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(STORED / "format-1/scene.blend", tmp_path))
    bpy.data.objects.remove(bpy.data.objects["De-tiled"])
    for each in [each for each in bpy.data.objects if each.type != "MESH"]:
        bpy.data.objects.remove(each)
    bpy.context.view_layer.objects.active = bpy.data.objects["Plane"]
    return bpy.context.object


def link_material(target, path, **options):
    target.active_material = linked(target.active_material, path, "materials", **options)


def pack_material(target, path):
    if bpy.app.version < (5, 0):
        pytest.skip("Blender packs linked data since 5.0")
    link_material(target, path, pack=True)


def override_material(target, path):
    link_material(target, path)
    target.active_material = target.active_material.override_create()


def link_tiles(target, path):
    node = tile_node_of(target.active_material)
    node.node_tree = linked(node.node_tree, path, "node_groups")


def override_tiles(target, path):
    link_tiles(target, path)
    node = tile_node_of(target.active_material)
    node.node_tree = node.node_tree.override_create()


def link_what_is_inside(target, path):
    link_tiles(target, path)
    tile_node_of(target.active_material).node_tree.make_local()


def link_mesh(target, path):
    target.data = linked(target.data, path, "meshes")


def override_object(target, path):
    collection = bpy.data.collections.new("Props")
    collection.objects.link(target)
    there = linked(collection, path, "collections")
    bpy.data.objects.remove(target)
    scene, layer = bpy.context.scene, bpy.context.view_layer
    # Blender 5.3 overrides only what is in the scene.
    scene.collection.children.link(there)
    layer.update()
    layer.objects.active = there.override_hierarchy_create(scene, layer).objects[0]
    if there in scene.collection.children.values():
        scene.collection.children.unlink(there)


FOREIGN = pytest.mark.parametrize(
    "estrange",
    [
        *(link_material, pack_material, override_material, link_tiles, override_tiles),
        *(link_what_is_inside, link_mesh, override_object),
    ],
)


def attempt(edit):
    """Whether the edit was made. A refusal must give a remedy."""
    try:
        edit()
    except RuntimeError as error:
        refusal = str(error)
    else:
        return True
    assert "Traceback" not in refusal
    assert "Make Local" in refusal or "Regenerate" in refusal
    return False


def assert_all_is_saved(tmp_path):
    before = snapshot()
    reopen(tmp_path / "reopened.blend")
    assert snapshot() == before


@FOREIGN
def test_an_operator_is_saved_or_refused(tiled, tmp_path, estrange):
    estrange(tiled, tmp_path / "library.blend")
    for name in ("paint", "toggle", "corners", "mask", "preset", "own", "bake"):
        before = snapshot()
        assert attempt(EDITS[name]) or snapshot() == before, name
    assert_all_is_saved(tmp_path)


@FOREIGN
def test_a_setting_is_refused_until_make_local(tiled, tmp_path, estrange):
    estrange(tiled, tmp_path / "library.blend")
    before = snapshot()
    if ops.make_local.poll():
        setup = current_setup(bpy.context)
        setup.seed = 99
        assert "Make Local" in setup.problem
        assert {aspect for _, aspect in changes(before, snapshot())} <= {"settings"}
        ops.make_local()
    index, setup = group_of(bpy.context.object).index_pixels(), current_setup(bpy.context)
    for name, value in SETTINGS.items():
        setattr(setup, name, value)
        assert not setup.problem
    assert (group_of(bpy.context.object).index_pixels() != index).any()
    assert_all_is_saved(tmp_path)


@pytest.mark.parametrize("estrange", [link_material, override_object])
def test_another_source_can_be_opened_beside_a_linked_material(tiled, tmp_path, photo, estrange):
    estrange(tiled, tmp_path / "library.blend")
    before = snapshot()
    ops.open_source(directory=str(photo.parent), files=[{"name": photo.name}])
    ops.preset()
    assert snapshot() == before
    ops.generate(tiles=2, layout="auto", mapping="surface")
    assert current_setup(bpy.context).image.name == photo.name
    assert_all_is_saved(tmp_path)


@pytest.mark.parametrize("estrange", [link_mesh, override_material, override_object])
def test_de_tiling_a_foreign_material_is_saved(bpy, plane, photo, tmp_path, estrange):
    plane.active_material = image_material(photo, (4, 4))
    estrange(plane, tmp_path / "library.blend")
    ops.detile(force=True, tiles=2)
    assert_all_is_saved(tmp_path)
    assert is_detiled(bpy.context.object.active_material)


@pytest.mark.parametrize("edited", ["original", "copy"])
def test_a_copy_of_a_tile_group_and_its_original_part_ways(tiled, edited):
    bpy.ops.mesh.primitive_plane_add()
    copy = bpy.context.object.active_material = tiled.active_material.copy()
    tile_node_of(copy).node_tree = tile_node_of(copy).node_tree.copy()
    if edited == "original":
        bpy.context.view_layer.objects.active = tiled
    before, target = snapshot(), bpy.context.object
    setup_of(tile_node_of(target.active_material).node_tree).seed = 7
    ops.more_tiles(count=5)
    changed = changes(before, snapshot())
    assert (target.active_material.name, "index") in changed
    assert {owner for owner, _ in changed} == {target.active_material.name}


def test_an_overridden_ball_looks_the_same_after_reopening(bpy, photo, tmp_path):
    bpy.ops.mesh.primitive_uv_sphere_add()
    bpy.context.object.active_material = bpy.data.materials.new("Plain")
    override_object(bpy.context.object, tmp_path / "library.blend")
    ops.generate(filepath=str(photo), mapping="surface", tiles=2)
    assert_all_is_saved(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("part", ["index", "lookup", "map"])
def test_a_deleted_part_is_named_and_regenerate_brings_it_back(bpy, plane, layout, part):
    ops.generate(filepath=str(layout.photo()), **layout.settings)
    group = group_of(plane)
    gone = {"index": group.index_image, "lookup": group.lookup, "map": group.maps.popitem()[1]}
    bpy.data.batch_remove([gone[part]])
    for name in ("paint", "toggle", "bake"):
        attempt(EDITS[name])
    for name, value in SETTINGS.items():
        setattr(current_setup(bpy.context), name, value)
    assert "Regenerate" in current_setup(bpy.context).problem
    ops.generate()
    assert attempt(EDITS["paint"])


@pytest.fixture
def mosaic(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(STORED / "format-2/scene.blend", tmp_path))
    return group_of(bpy.data.objects["Plane"])


def test_more_tiles_keeps_a_mosaic_editable(mosaic):
    length = len(mosaic.recipe)
    ops.more_tiles(count=2)
    assert len(mosaic.recipe) > 0.9 * length
    ops.paint_cell(cell=(2, 1))


def test_a_recipe_that_was_cut_short_is_made_again(mosaic):
    ops.paint_cell(cell=(1, 1))
    current_setup(bpy.context).gallery[2].weight = 0.25
    index, tiles = mosaic.index_pixels(), mosaic.tile_set.tiles
    tone = np.array(mosaic.tree.nodes["tone.png"].image.pixels[:])
    mosaic.tree[RECORD]["recipe"] = mosaic.recipe[:5]
    assert not tile_icons(mosaic.tree)

    ops.paint_cell(cell=(4, 3))
    assert (mosaic.index_pixels() != index).any(2).sum() == 1
    assert mosaic.tile_set.tiles == tiles
    assert len(tile_icons(mosaic.tree)) == len(tiles)
    assert np.median(np.abs(mosaic.tree.nodes["tone.png"].image.pixels[:] - tone)) <= 1.5 / 255
