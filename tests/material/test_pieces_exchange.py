"""Pieces in de-tiled materials, libraries, folders, baked materials and on the command line."""

import json
import shutil

import numpy as np
import pytest
from laid_samples import SIDE, laid_in, wall_folder
from layout_samples import bricks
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
from tilewright.engine.library import store
from tilewright.headless.cli import main
from tilewright.material.group.finding import tile_node_of
from tilewright.material.setup.properties import current_setup


@pytest.fixture
def wall(tmp_path_factory):
    return wall_folder(tmp_path_factory)


def described(folder):
    return json.loads((folder / "tileset.json").read_text())


def add_data_map(bpy, material, path):
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = True
    vector = node_of(material, "MAPPING").outputs[0]
    return add_node(material.node_tree, "TexImage", {0: vector}, image=image).outputs[0]


def shown(material, socket):
    glow(material, socket)
    picture = render(size=SIDE)
    material.node_tree.nodes.remove(node_of(material, "EMISSION"))
    return picture


@pytest.mark.parametrize("green", [1, -1], ids=["OpenGL", "DirectX"])
def test_detiled_normals_follow_their_pieces(bpy, plane, wall, tmp_path, green):
    material = plane.active_material = image_material(wall / "sample_color.png")
    tree, normals = material.node_tree, read_channels(wall / "sample_normal.png").copy()
    if green < 0:
        normals[..., 1] = ~normals[..., 1]
    normal = add_data_map(bpy, material, save(tmp_path / "a_normal.png", normals))
    height = add_data_map(bpy, material, wall / "sample_height.png")
    mapped = add_node(tree, "NormalMap", {"Color": normal})
    bump = add_node(tree, "Bump", {"Height": height, "Normal": mapped.outputs[0]})
    tree.links.new(bump.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Normal"])
    add_sun(40)
    before, names = render(), data_names()
    bpy.ops.tilewright.detile(force=True, span=2)
    tile_set, setup = group_of(plane).tile_set, current_setup(bpy.context)
    assert (tile_set.layout, tile_set.storage.normal_turn) == ("pieces", green)
    assert render().mean() == pytest.approx(before.mean(), rel=0.03)
    assert setup.real_width == pytest.approx(tile_set.real_width)

    for setup.bond, setup.joint in (("source", 0), ("herringbone", 16)):
        outputs = tile_node_of(material).outputs
        normal, height = (shown(material, outputs[name]) for name in ("Normal", "Height"))
        down, across = np.gradient(height[..., 0])
        for channel, slope in enumerate((-across, green * down)):
            assert np.corrcoef(normal[..., channel].ravel(), slope.ravel())[0, 1] > 0.6, setup.bond
    output = node_of(material, "OUTPUT_MATERIAL")
    tree.links.new(node_of(material, "BSDF_PRINCIPLED").outputs[0], output.inputs["Surface"])
    bpy.ops.tilewright.restore()
    assert errors(before, render())[0] == 0
    assert data_names() == names


def test_detiled_packed_and_unknown_channels_keep_their_values(bpy, plane, wall, tmp_path):
    material = plane.active_material = image_material(wall / "sample_color.png")
    tree, shader = material.node_tree, node_of(material, "BSDF_PRINCIPLED")
    packed = np.full((SIDE, SIDE, 3), (40, 90, 200), np.uint8)
    colors = [add_data_map(bpy, material, save(tmp_path / f"{n}.png", packed)) for n in "ab"]
    parts = add_node(tree, "SeparateColor", {0: colors[0]})
    tree.links.new(parts.outputs["Green"], shader.inputs["Roughness"])
    tree.links.new(parts.outputs["Blue"], shader.inputs["Metallic"])
    tree.links.new(colors[1], shader.inputs["Sheen Tint"])
    before = shown(material, colors[0])
    output = node_of(material, "OUTPUT_MATERIAL")
    tree.links.new(shader.outputs[0], output.inputs["Surface"])
    bpy.ops.tilewright.detile(force=True, span=2)
    # Such a map may hold directions, which a mirrored piece would show wrongly.
    assert (laid_in(group_of(plane)).scale > 0).all()
    for socket in (parts.inputs[0], shader.inputs["Sheen Tint"]):
        assert np.abs(shown(material, socket.links[0].from_socket) - before).max() < 0.1


def test_detiling_takes_joints_but_derives_no_maps_for_them(bpy, plane, wall):
    plane.active_material = image_material(wall / "sample_color.png")
    bpy.ops.tilewright.detile(force=True, span=2, bevel=4, joint_color="202020")
    assert group_of(plane).tile_set.roles == ["color"]
    assert (shown_color(plane).max(2) < 60).mean() > 0.05


@pytest.mark.parametrize(
    ("mapping", "settings"),
    [
        ("uv", {"vary_objects": True, "joint_color": "203040", "pattern_offset": (60, 25)}),
        ("box", {"bond": "herringbone", "joint": 14}),
    ],
)
def test_baking_for_export_keeps_the_look(bpy, plane, wall, mapping, settings):
    bpy.ops.tilewright.generate(filepath=str(wall), span=2)
    for name, value in ({"mapping": mapping, "depth": 0} | settings).items():
        setattr(current_setup(bpy.context), name, value)
    plane.data.transform(plane.matrix_world.Translation((1, 1, 0)))
    # Pieces that cross the bake's border come from its other side.
    look((1.3, 1.3, 3), width=0.8)
    add_sun(60)
    tiled = render(size=96)
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert not tile_node_of(plane.active_material)
    # So small a source bakes the grout's sand coarser than it shows, which lights joints otherwise.
    difference = render(size=96) - tiled
    assert np.median(np.abs(difference)) < 1
    assert abs(difference.mean()) < 2.5


def test_export_writes_an_atlas_unless_the_pieces_are_asked_for(bpy, plane, wall, tmp_path):
    ops = bpy.ops.tilewright
    ops.generate(filepath=str(wall), span=2)
    first = current_setup(bpy.context)
    first.bond, first.piece_size, first.joint_color = "stack", (290, 90), "0000ff"
    ops.paint_cell(cell=(1, 1))
    before, material = shown_color(plane), plane.active_material
    ops.export_tile_set(directory=str(tmp_path), layout="best")
    pieces = described(tmp_path)
    assert (pieces["format"], pieces["layout"]) == (3, "pieces")
    ops.import_tile_set(directory=str(tmp_path))
    setup = current_setup(bpy.context)
    assert plane.active_material != material
    assert (setup.bond, setup.real_width) == ("stack", pytest.approx(first.real_width))
    assert errors(before, shown_color(plane))[0] == 0
    assert laid_in(group_of(plane)).is_painted.sum() == 1

    means = {role: pixels.mean((0, 1)) for role, pixels in bake(tmp_path, (4, 4)).items()}
    shutil.rmtree(next(tmp_path.glob("baked*")))
    ops.export_tile_set(directory=str(tmp_path))
    atlas = described(tmp_path)
    assert (atlas["format"], atlas["source_size"]) == (1, pieces["source_size"])
    assert not (tmp_path / pieces["edges"]).exists()
    # The atlas is cut from some thirty bricks, whose tints need not be the wall's average.
    for role, pixels in bake(tmp_path, (4, 4)).items():
        assert pixels.mean((0, 1)) == pytest.approx(means[role], rel=0.1), role
    setup.bond = "chevron"
    assert not setup.problem
    assert errors(before, render())[0] > 10


@pytest.mark.parametrize("damage", ["small index", "shallow index", "edges", "bevel", "colour"])
def test_a_damaged_folder_is_not_imported(bpy, plane, wall, tmp_path, damage):
    bpy.ops.tilewright.generate(filepath=str(wall), span=2)
    bpy.ops.tilewright.export_tile_set(directory=str(tmp_path), layout="pieces")
    made, names = described(tmp_path), data_names()
    index = read_channels(tmp_path / "index.png")
    if "index" in damage:
        save(tmp_path / "index.png", index[1:] if "small" in damage else index.astype(np.uint8))
    elif damage == "edges":
        save(tmp_path / "edges.png", read_channels(tmp_path / "edges.png")[1:])
    made["settings"] |= {"bevel": {"bevel": 900}, "colour": {"joint_color": "x"}}.get(damage, {})
    (tmp_path / "tileset.json").write_text(json.dumps(made))
    with pytest.raises(RuntimeError, match=r"is not the|Bevel|Joint Color") as refusal:
        bpy.ops.tilewright.import_tile_set(directory=str(tmp_path))
    assert "Traceback" not in str(refusal.value)
    assert data_names() == names


@pytest.mark.slow
def test_the_command_line(bpy, wall, photo, tmp_path, capsys):
    flags = "--bond flemish --piece-size 215x65 --joint 10 --joint-color 202830 --span 2".split()  # noqa: SIM905
    out = str(tmp_path / "set")
    assert main(["make", str(wall), "--out", out, *flags]) == 0
    assert "pieces of 215 x 65 mm with joints of 10 mm" in capsys.readouterr().out
    assert main(["bake", out, "--cells", "3x2", "--wrap", "--out", str(tmp_path / "baked")]) == 0
    color = read_channels(tmp_path / "baked" / "color.png")
    assert color.shape[1::-1] == tuple(
        np.multiply(described(tmp_path / "set")["tile_size"], (3, 2))
    )
    assert 0.08 < (color.max(2) < 70).mean() < 0.25

    capsys.readouterr()
    assert main(["make", str(wall), "--out", out, "--layout", "auto", "--tiles", "2", *flags]) == 0
    assert "settings of the layout pieces had no effect" in capsys.readouterr().out
    assert described(tmp_path / "set")["format"] == 1
    assert main(["make", str(photo), "--out", str(tmp_path / "no"), "--layout", "pieces"]) == 2
    (line,) = capsys.readouterr().err.strip().splitlines()
    assert "no pieces" in line
    assert "--piece-size" in line
    assert not (tmp_path / "no").exists()


@pytest.mark.slow
def test_a_library_takes_joints_from_its_file_and_builds_what_is_no_wall(bpy, tmp_path):
    root, out = tmp_path / "in", tmp_path / "out"
    save(root / "wall.png", bricks(SIDE)["color"])
    save(root / "stones.png", stones()["color"][:160, :160])
    (root / "tilewright.toml").write_text(
        'span = 2\njoint = 12\njoint_color = "303030"\n'
        '[material.wall]\nbond = "Flemish"\npiece_size = "215x65"\n'
    )
    summary = tilewright.library(root, out, pack=False)
    made = {e["name"]: described((out / e["blend"]).parent) for e in summary["materials"]}
    assert {name: each["layout"] for name, each in made.items()} == {
        "wall": "pieces",
        "stones": "mosaic",
    }
    found = made["wall"]["automatic"]
    assert (found["piece_size"], found["joint"]) == ([215, 65], 12)
    assert any("had no effect" in note for note in made["stones"]["notes"])
    assert tilewright.library(root, out, pack=False)["unchanged"] == 2


@pytest.mark.slow
def test_a_wall_in_a_released_library_stays_an_atlas(bpy, tmp_path):
    def build(**settings):
        (entry,) = tilewright.library(root, out, span=2, pack=False, **settings)["materials"]
        return entry["status"], described((out / entry["blend"]).parent)["format"]

    root, out, color = tmp_path / "in", tmp_path / "out", bricks(SIDE)["color"]
    save(root / "wall.png", color)
    assert build() == ("built", 3)
    # The release before wrote such a record. Its digest held none of the settings of pieces.
    (path,) = out.glob(f"materials/*/{store.RECORD}")
    record = json.loads(path.read_text())
    del record["newest_format"]
    store.write_json(path, record)
    assert build()[0] == "unchanged"
    save(root / "wall.png", color[::-1])
    assert (build(), build(bond="stack")) == (("built", 1), ("built", 3))
