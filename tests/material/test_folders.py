"""Tile set folders: back into Blender, and beside a .blend."""

import json

import pytest
from rendering import (
    data_names,
    errors,
    node_of,
    render,
    shown_color,
)

import tilewright
from tilewright.engine.layouts import NEWEST_FORMAT


def test_a_folder_comes_back_as_the_same_material(bpy, plane, image, tmp_path):
    bpy.ops.tilewright.generate(image=image.name, tiles=16)
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    before, first = shown_color(plane), plane.active_material
    bpy.ops.tilewright.export_tile_set(directory=str(tmp_path))
    bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    assert plane.active_material != first
    assert errors(before, shown_color(plane))[0] == 0

    names, described = data_names(), json.loads((tmp_path / "tileset.json").read_text())
    for change, cause in (
        ({"format": NEWEST_FORMAT + 1}, "from a newer"),
        ({"format": NEWEST_FORMAT}, "the format is not its layout's"),
        ({"index": "../index.png"}, "not a plain file name"),
        ({"gutter": 1}, "not the atlas"),
    ):
        (tmp_path / "tileset.json").write_text(json.dumps(described | change))
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    assert data_names() == names


def test_exporting_over_a_made_set_spares_its_blend_file(bpy, plane, photo, tmp_path):
    tilewright.make(photo, tmp_path, tiles=2)
    content = (tmp_path / "material.blend").read_bytes()
    bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    bpy.ops.tilewright.export_tile_set(directory=str(tmp_path))
    assert (tmp_path / "material.blend").read_bytes() == content


def test_the_texture_cache_of_cycles_changes_nothing(bpy, photo, tmp_path):
    if bpy.app.version < (5, 2):
        pytest.skip("Cycles gained its texture cache in 5.2")
    tilewright.make(photo, tmp_path, tiles=16, pack=False)
    pictures = []
    for cached in (False, True):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "material.blend"))
        bpy.context.scene.render.use_texture_cache = (
            bpy.context.scene.render.use_auto_generate_texture_cache
        ) = cached
        node_of(bpy.data.materials[0], "MAPPING").inputs["Location"].default_value = (-0.3, -0.2, 0)
        pictures.append(render(size=256, samples=16))
    assert list(tmp_path.rglob("*.tx"))
    mean, line = errors(*pictures)
    assert mean <= 1
    assert line <= 1
