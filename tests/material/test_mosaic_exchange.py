"""Mosaics in de-tiled materials, libraries, folders and materials baked for export."""

import json

import numpy as np
import pytest
from rendering import (
    add_node,
    add_sun,
    data_names,
    errors,
    glow,
    group_of,
    image_material,
    look,
    node_of,
    render,
    shown_color,
)
from samples import bake, save, stones

import tilewright
from tilewright.engine.files.read import read_channels
from tilewright.material.group.finding import tile_node_of


def add_data_map(bpy, material, path):
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = True
    vector = node_of(material, "MAPPING").outputs[0]
    return add_node(material.node_tree, "TexImage", {0: vector}, image=image).outputs[0]


@pytest.mark.parametrize("green", [1, -1], ids=["OpenGL", "DirectX"])
def test_detiled_normals_turn_with_their_windows(bpy, plane, photo, tmp_path, green):
    material = plane.active_material = image_material(photo, (2, 2))
    tree, normals = material.node_tree, stones()["normal"].copy()
    if green < 0:
        normals[..., 1] = ~normals[..., 1]
    normal = add_data_map(bpy, material, save(tmp_path / "a_normal.png", normals))
    height = add_data_map(bpy, material, photo.with_name("pebbles_height.png"))
    mapped = add_node(tree, "NormalMap", {"Color": normal})
    bump = add_node(tree, "Bump", {"Height": height, "Normal": mapped.outputs[0]})
    tree.links.new(bump.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Normal"])
    add_sun(40)
    before, names = render(), data_names()
    bpy.ops.tilewright.detile(span=2, turns="yes")
    assert group_of(plane).tile_set.storage.normal_turn == green

    pictures = []
    for name in ("Normal", "Height"):
        glow(material, tile_node_of(material).outputs[name])
        pictures.append(render(size=256))
        tree.nodes.remove(node_of(material, "EMISSION"))
    down, across = np.gradient(pictures[1][..., 0])
    for channel, slope in enumerate((-across, green * down)):
        assert np.corrcoef(pictures[0][..., channel].ravel(), slope.ravel())[0, 1] > 0.6
    output = node_of(material, "OUTPUT_MATERIAL")
    tree.links.new(node_of(material, "BSDF_PRINCIPLED").outputs[0], output.inputs["Surface"])
    bpy.ops.tilewright.restore()
    assert errors(before, render())[0] == 0
    assert data_names() == names


def test_a_detiled_unknown_map_forbids_turns_and_alpha_stays_in_line(bpy, plane, tmp_path):
    hard = np.where(stones()["height"] > np.median(stones()["height"]), 255, 0).astype(np.uint8)
    rgba = save(tmp_path / "leaves.png", np.dstack([stones()["color"], hard]))
    material = plane.active_material = image_material(rgba, (2, 2))
    tree, shader = material.node_tree, node_of(material, "BSDF_PRINCIPLED")
    tree.links.new(node_of(material, "TEX_IMAGE").outputs["Alpha"], shader.inputs["Alpha"])
    flow = add_data_map(bpy, material, save(tmp_path / "flow.png", hard))
    tree.links.new(flow, shader.inputs["Anisotropic Rotation"])
    bpy.ops.tilewright.detile(span=2)
    assert group_of(plane).tile_set.storage.turns == (0,)
    pictures = []
    for name in ("Alpha", "Anisotropic Rotation"):
        glow(material, shader.inputs[name].links[0].from_socket)
        pictures.append(render())
    assert pictures[0].std() > 60
    assert errors(*pictures)[0] < 0.1


@pytest.mark.parametrize("case", ["varied", "box"])
def test_baking_for_export_keeps_the_look(bpy, plane, pebble_set, case):
    bpy.ops.tilewright.generate(
        filepath=str(pebble_set),
        span=2,
        depth=0,
        turns="yes",
        vary_objects=case == "varied",
        mapping="box" if case == "box" else "uv",
    )
    plane.data.transform(plane.matrix_world.Translation((1, 1, 0)))
    look((1, 1, 3))
    add_sun(60)
    tiled = render(samples=16)
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert not tile_node_of(plane.active_material)
    assert errors(tiled, render(samples=16))[0] < 1


def test_export_writes_an_atlas_unless_the_mosaic_is_asked_for(bpy, plane, pebble_set, tmp_path):
    def described():
        return json.loads((tmp_path / "tileset.json").read_text())

    bpy.ops.tilewright.generate(filepath=str(pebble_set), span=2)
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    before, first = shown_color(plane), plane.active_material
    bpy.ops.tilewright.export_tile_set(directory=str(tmp_path), layout="mosaic")
    mosaic = described()
    assert mosaic["format"] == 2
    bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    assert plane.active_material != first
    assert errors(before, shown_color(plane))[0] == 0
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert errors(before, render())[0] > 1

    names, mask = data_names(), tmp_path / mosaic["mask"]
    save(mask, read_channels(mask)[1:])
    with pytest.raises(RuntimeError, match=r"'mask\.png' is not"):
        bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    assert data_names() == names

    bpy.ops.tilewright.export_tile_set(directory=str(tmp_path))
    atlas = described()
    assert (atlas["format"], atlas["source_size"]) == (1, mosaic["source_size"])
    assert atlas["maps"].keys() == mosaic["maps"].keys()
    assert not mask.exists()
    for role, pixels in bake(tmp_path).items():
        assert pixels.mean() == pytest.approx(stones()[role].mean(), rel=0.05), role
    bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    with pytest.raises(RuntimeError, match="layout is atlas"):
        bpy.ops.tilewright.export_tile_set(directory=str(tmp_path), layout="mosaic")


@pytest.mark.slow
def test_a_released_library_keeps_its_atlases_and_new_entries_get_the_best(bpy, plane, tmp_path):
    def build():
        summary = tilewright.library(root, out, span=2, pack=False)
        return {each["name"]: each for each in summary["materials"]}

    def format_of(entry):
        return json.loads((out / entry["blend"]).with_name("tileset.json").read_text())["format"]

    root, out, color = tmp_path / "in", tmp_path / "out", stones()["color"][:160, :160]
    save(root / "old.png", color)
    tilewright.library(root, out, span=2, pack=False, layout="auto")
    # The first release's default was "auto", and its records name no layout.
    (path,) = out.glob("materials/*/entry.json")
    record = json.loads(path.read_text())
    del record["layout"]
    path.write_text(json.dumps(record))
    save(root / "new.png", color[::-1])
    built = build()
    assert {name: (each["status"], format_of(each)) for name, each in built.items()} == {
        "old": ("unchanged", 1),
        "new": ("built", 2),
    }
    save(root / "old.png", color[:, ::-1])
    assert {name: (each["status"], format_of(each)) for name, each in build().items()} == {
        "old": ("built", 1),
        "new": ("unchanged", 2),
    }
    moved = out.rename(tmp_path / "moved")
    with bpy.data.libraries.load(str(moved / built["new"]["blend"])) as (found, wanted):
        wanted.materials = found.materials
    plane.active_material = wanted.materials[0]
    before = shown_color(plane)
    assert before[..., 1].std() > 10
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    assert 0.05 < (np.abs(render() - before).max(2) > 3).mean() < 0.5
