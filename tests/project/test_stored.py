"""What earlier releases stored still opens. The samples in stored/ must never be regenerated."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest
from laid_samples import changed_pieces, laid_in
from layered import chain, layers, under_white_sky
from rendering import errors, group_of, node_of, render, set_uvs, shown_color

import tilewright
from tilewright.engine.files.read import read_channels
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.setup.properties import current_setup

STORED = Path(__file__).parents[1] / "stored"
RELEASES = pytest.mark.parametrize(
    "stored", sorted(STORED.glob("format-*")), ids=lambda path: path.name
)
# The first half of each file's SHA-256. A new format adds lines, and none is ever changed.
DIGESTS = {
    "format-1/baked.png": "3d0b27289b43d4fc92a76fe3155816fb",
    "format-1/scene.blend": "b50b788e15799486d78b1db3386f766e",
    "format-1/set/atlas_color.png": "1781c9dcf098f6272b26f4782a58ff96",
    "format-1/set/index.png": "699297d8481c31a4c2f6363108c6af21",
    "format-1/set/recipe.npz": "a3e6a6160e7ba5392ad3b0fb58078886",
    "format-1/set/tileset.json": "b125b2832d93d13de805b9df0f331011",
    "format-2/baked.png": "1147fbefbb71d82544c04636d7fd6673",
    "format-2/scene.blend": "a289fd0dea142d7ef5fabe59bc8f7fcf",
    "format-2/set/index.png": "5c8340ba9ae80227405c1141d470e693",
    "format-2/set/levels.png": "2ca22721aec8d4b7584b016bedef6562",
    "format-2/set/map_color.png": "c12214ba6cb4d0de17bb21c6ab1dff29",
    "format-2/set/map_height.png": "94268ea3ad74f84266270cd8b18bb521",
    "format-2/set/mask.png": "6402eac12e41bcdc5b5ef7e55db4fbbf",
    "format-2/set/recipe.npz": "7d6b855f804be32cf66b9e5df0ae6e42",
    "format-2/set/tileset.json": "b3195f7740efa7f773cc006fbfd97650",
    "format-2/set/tone.png": "ebf15706ac41879667eda07978700ab1",
    "format-3/baked.png": "cf899c2fe322f78bd518822c4b8d7c72",
    "format-3/scene.blend": "3101322b2663f368c53c52a67ff096fd",
    "format-3/set/edges.png": "e2558037bb144aa155e837da16dbcf7a",
    "format-3/set/grout.png": "dfad96fcec1b0e7ec5361ca418c002c3",
    "format-3/set/index.png": "aeeb4c40a7be53ce73799ed758ed3256",
    "format-3/set/map_color.png": "875fb024295b1bd33bb2640fc1f20fff",
    "format-3/set/map_height.png": "0c4f982a060f06f36dd34eb6398a0e14",
    "format-3/set/recipe.npz": "773d02f28bf98a9e76a490e464d4f886",
    "format-3/set/tileset.json": "ce4d1947c5abcfcaf91e513712443ca9",
    "layers-1/render.png": "a03a47b5c82a0364c1ecfa53b210d401",
    "layers-1/scene.blend": "27bb207973000e7c61fc957629246fed",
}


def test_the_samples_are_the_files_that_were_released():
    def digest(path):
        content = path.read_bytes()
        # On Windows, git may check text out with other line ends.
        content = content.replace(b"\r\n", b"\n") if path.suffix == ".json" else content
        return hashlib.sha256(content).hexdigest()[:32]

    files = (path for path in STORED.rglob("[!.]*") if path.is_file())
    assert {path.relative_to(STORED).as_posix(): digest(path) for path in files} == DIGESTS


@RELEASES
def test_a_tile_set_folder_bakes_as_it_did(stored, tmp_path):
    baked = tilewright.bake(stored / "set", tmp_path, cells=(3, 3))["color"]
    assert np.array_equal(read_channels(baked), read_channels(stored / "baked.png"))


def test_a_mosaic_folder_can_be_imported_and_edited(bpy, plane):
    bpy.ops.tilewright.import_tile_set(directory=str(STORED / "format-2/set"))
    assert_one_window_can_be_replaced(bpy, plane)


def test_a_blend_with_a_mosaic_can_be_edited(bpy, tmp_path):
    copy = shutil.copy(STORED / "format-2/scene.blend", tmp_path)
    bpy.ops.wm.open_mainfile(filepath=str(copy))
    setup = current_setup(bpy.context)
    assert (setup.seed, setup.layout, len(setup.gallery)) == (3, "mosaic", 12)
    assert_one_window_can_be_replaced(bpy, bpy.data.objects["Plane"])


def assert_one_window_can_be_replaced(bpy, target):
    before = group_of(target).index_pixels()
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert (group_of(target).index_pixels() != before).any(2).sum() == 1


def test_a_blend_with_an_atlas_can_be_edited_and_restored(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(STORED / "format-1/scene.blend", tmp_path)))
    target = bpy.context.view_layer.objects.active = bpy.data.objects["Plane"]
    setup = current_setup(bpy.context)
    assert (setup.seed, setup.image.name, len(setup.gallery)) == (3, "stones.png", 16)
    bpy.ops.tilewright.more_tiles(count=2)
    index, painted = TileGroup(tile_node_of(target.active_material).node_tree).read_index()
    assert (index.max(), index[painted].tolist()) == (17, [3])

    setup.mapping = "box"
    assert node_of(target.active_material, "BSDF_PRINCIPLED").inputs["Normal"].is_linked

    target = bpy.context.view_layer.objects.active = bpy.data.objects["De-tiled"]
    bpy.ops.tilewright.restore()
    assert node_of(target.active_material, "TEX_IMAGE").outputs["Color"].is_linked


def test_a_folder_of_pieces_can_be_imported_and_edited(bpy, plane):
    bpy.ops.tilewright.import_tile_set(directory=str(STORED / "format-3/set"))
    assert_pieces_can_be_edited(bpy, plane)


def test_a_blend_with_pieces_looks_as_it_did_and_can_be_edited(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(STORED / "format-3/scene.blend", tmp_path)))
    target = bpy.data.objects["Plane"]
    baked = read_channels(STORED / "format-3/baked.png")
    set_uvs(target, (0, 0), np.divide(baked.shape[1::-1], group_of(target).tile_set.source_size))
    stored = shown_color(target)
    assert stored.mean((0, 1)) == pytest.approx(baked.mean((0, 1)), rel=0.03)
    # This builds its nodes anew, as today's code does.
    group_of(target).show_cuts(False)
    assert errors(stored, render())[0] < 0.1
    assert_pieces_can_be_edited(bpy, target)


def test_a_blend_with_layers_looks_as_it_did_and_can_be_edited(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(STORED / "layers-1/scene.blend", tmp_path)))
    target, saved = bpy.context.object, read_channels(STORED / "layers-1/render.png")
    assert chain(target) == ["bricks", "stones", "Dirt"]
    assert [each.entry.where for each in layers(target)[1:]] == ["paint", "hollows"]
    assert errors(under_white_sky(samples=16), saved)[0] < 3
    layers(target)[1].entry.coverage = 0
    assert errors(under_white_sky(), saved)[0] > 10
    bpy.ops.tilewright.remove_layer(layer=1)
    assert chain(target) == ["bricks", "Dirt"]


def assert_pieces_can_be_edited(bpy, target):
    setup, before = current_setup(bpy.context), laid_in(group_of(target))
    assert (setup.seed, setup.bond, setup.joint, setup.joint_color) == (3, "flemish", 12, "504840")
    assert before.tile[before.is_painted].tolist() == [3]
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert len(changed_pieces(before, laid_in(group_of(target)))) == 1
    setup.bond = "herringbone"
    assert (setup.problem, group_of(target).tile_set.storage.grid.family) == ("", "herringbone")
