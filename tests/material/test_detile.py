"""De-tiling materials that are already in a scene, and restoring them."""

import shutil

import numpy as np
import pytest
from rendering import (
    add_node,
    add_sun,
    data_names,
    errors,
    glow,
    image_material,
    look,
    node_of,
    render,
    set_uvs,
)
from samples import as_bytes, assert_refused, bricks, command, noise, periodic, save, stones

import tilewright
from tilewright.engine.files.read import read_channels
from tilewright.material.detile.survey import survey
from tilewright.material.group.finding import tile_node_of, tile_nodes
from tilewright.material.group.tile_group import TileGroup


def links_of(tree):
    return {
        (
            each.from_node.name,
            each.from_socket.name,
            each.to_node.name,
            each.to_socket.name,
            each.is_muted,
        )
        for each in tree.links
    }


@pytest.fixture
def ground(bpy, plane, pebble_set):
    """A colour map in the material and a normal map inside a group, under one Mapping node."""
    material = plane.active_material = image_material(pebble_set / "pebbles_color.png", (4, 4))
    inner = bpy.data.node_groups.new("Relief", "ShaderNodeTree")
    inner.interface.new_socket("Vector", in_out="INPUT", socket_type="NodeSocketVector")
    inner.interface.new_socket("Normal", in_out="OUTPUT", socket_type="NodeSocketVector")
    kinds = ("NodeGroupInput", "ShaderNodeTexImage", "ShaderNodeNormalMap", "NodeGroupOutput")
    given, texture, normal, result = map(inner.nodes.new, kinds)
    texture.image = bpy.data.images.load(str(pebble_set / "pebbles_normal.png"))
    texture.image.colorspace_settings.is_data = True
    for first, second in (
        (given, texture.inputs[0]),
        (texture, normal.inputs["Color"]),
        (normal, result.inputs[0]),
    ):
        inner.links.new(first.outputs[0], second)
    tree = material.node_tree
    group, reroute = tree.nodes.new("ShaderNodeGroup"), tree.nodes.new("NodeReroute")
    group.node_tree = inner
    tree.links.new(node_of(material, "MAPPING").outputs[0], reroute.inputs[0])
    tree.links.new(reroute.outputs[0], group.inputs[0])
    tree.links.new(group.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Normal"])
    add_sun(40)
    return material


def repeats(picture):
    return np.corrcoef(picture[:, 32:].ravel(), picture[:, :-32].ravel())[0, 1]


def test_detile_and_restore_after_reopening(bpy, ground, tmp_path):
    before, names, links = render(), data_names(), links_of(ground.node_tree)
    bpy.ops.tilewright.detile(tiles=16)
    outer, inner = sorted(
        tile_nodes(ground.node_tree), key=lambda node: node.id_data != ground.node_tree
    )
    assert outer.node_tree == inner.node_tree
    assert outer.inputs["Vector"].links[0].from_node == node_of(ground, "MAPPING")
    assert inner.outputs["Normal"].links[0].to_node.type == "NORMAL_MAP"
    after = render()
    assert repeats(before) > 0.8 > 0.3 > repeats(after)
    assert after.mean() == pytest.approx(before.mean(), rel=0.05)
    assert np.abs(np.diff(after, axis=0)).mean() == pytest.approx(
        np.abs(np.diff(before, axis=0)).mean(), rel=0.1
    )

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.tilewright.restore()
    assert links_of(bpy.context.object.active_material.node_tree) == links
    assert errors(before, render())[0] == 0
    assert data_names() == names


def test_a_group_that_another_material_shares_is_left_to_it(bpy, ground):
    other = ground.copy()
    bpy.ops.tilewright.detile(tiles=2)
    assert tile_node_of(other) is None
    bpy.ops.tilewright.restore()
    assert node_of(ground, "GROUP").node_tree == node_of(other, "GROUP").node_tree
    assert list(bpy.data.node_groups.keys()) == ["Relief"]


def test_an_alpha_link_survives_on_an_opaque_image(bpy, plane, photo):
    material = plane.active_material = image_material(photo, (3, 3))
    alpha = node_of(material, "BSDF_PRINCIPLED").inputs["Alpha"]
    material.node_tree.links.new(node_of(material, "TEX_IMAGE").outputs["Alpha"], alpha)
    links = links_of(material.node_tree)
    bpy.ops.tilewright.detile(tiles=2)
    assert alpha.links[0].from_socket.default_value == 1
    bpy.ops.tilewright.restore()
    assert links_of(material.node_tree) == links


@pytest.mark.parametrize("kind", ["prop", "decal", "linked", "environment"])
def test_what_must_not_tile_is_left_alone_unless_asked_for(bpy, plane, photo, tmp_path, kind):
    material = image_material(photo, (1, 1) if kind == "prop" else (5, 5))
    tree = material.node_tree
    if kind == "decal":
        node_of(material, "TEX_IMAGE").extension = "CLIP"
    if kind == "environment":
        tree.links.new(
            node_of(material, "TEX_COORD").outputs["Reflection"],
            node_of(material, "MAPPING").inputs[0],
        )
    if kind == "linked":
        bpy.data.libraries.write(str(tmp_path / "library.blend"), {material}, path_remap="ABSOLUTE")
        with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
            wanted.materials = [material.name]
        material = wanted.materials[0]
    plane.active_material = material
    with pytest.raises(RuntimeError, match=rf"pebbles_color.*{kind}"):
        bpy.ops.tilewright.detile()
    assert tile_node_of(plane.active_material) is None
    bpy.ops.tilewright.detile(force=True, tiles=2)
    assert tile_node_of(plane.active_material)


@pytest.mark.slow
@pytest.mark.parametrize("pack", ["--pack", "--no-pack"])
def test_the_command_converts_named_materials_into_a_new_file(bpy, ground, photo, tmp_path, pack):
    image_material(photo, (9, 9)).use_fake_user = True
    scene, out = tmp_path / "in" / "scene.blend", tmp_path / "out" / "deep" / "new.blend"
    scene.parent.mkdir()
    render()
    bpy.ops.wm.save_as_mainfile(filepath=str(scene))
    content = scene.read_bytes()
    assert_refused(command("detile", scene, "--out", scene), "overwrite")
    assert_refused(
        command("detile", scene, "--out", out, "--material", "Imag"), "no material 'Imag'"
    )
    assert not (tmp_path / "out").exists()
    assert (
        command(
            "detile", scene, "--out", out, "--material", "Image", "--tiles", 16, pack
        ).returncode
        == 0
    )
    assert scene.read_bytes() == content
    moved = shutil.move(out.parent, tmp_path / "out" / "moved")
    bpy.ops.wm.open_mainfile(filepath=str(moved / "new.blend"))
    assert [material.name for material in bpy.data.materials if tile_node_of(material)] == ["Image"]
    picture = render()
    assert repeats(picture) < 0.3
    assert picture[..., 1].mean() > 0.7 * picture[..., 0].mean() > 30


def add_map(bpy, material, path, into, vector=None):
    tree = material.node_tree
    node = add_node(
        tree, "TexImage", {0: vector} if vector else {}, image=bpy.data.images.load(str(path))
    )
    tree.links.new(node.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs[into])
    return node


def times_four(tree, way):
    uvs = add_node(tree, "TexCoord").outputs["UV"]
    if way == "named":
        uvs = add_node(tree, "UVMap", uv_map="UVMap").outputs[0]
    if way == "attribute":
        uvs = add_node(tree, "Attribute", attribute_name="UVMap").outputs["Vector"]
    if way == "arithmetic":
        return add_node(tree, "VectorMath", {0: uvs, "Scale": 4}, operation="SCALE").outputs[0]
    mapping = add_node(tree, "Mapping", {0: uvs, "Scale": (4, 4, 4)})
    if way == "value":
        (value := add_node(tree, "Value").outputs[0]).default_value = 4
        tree.links.new(value, mapping.inputs["Scale"])
    if way.startswith("warped"):
        wobble = add_node(tree, "TexNoise", {"Scale": len(way)}).outputs["Color"]
        return add_node(tree, "VectorMath", {0: mapping.outputs[0], 1: wobble}).outputs[0]
    return mapping.outputs[0]


@pytest.mark.parametrize(
    ("first", "second", "sets"),
    [
        *(("mapping", each, 1) for each in ("named", "attribute", "arithmetic", "value")),
        ("warped", "warped", 1),
        ("warped", "warped otherwise", 2),
        ("warped", "mapping", 2),
    ],
)
def test_equal_coordinates_share_one_set_however_they_are_wired(
    bpy, plane, photo, first, second, sets
):
    material = plane.active_material = image_material(photo)
    tree = material.node_tree
    tree.links.new(times_four(tree, first), node_of(material, "TEX_IMAGE").inputs[0])
    add_map(
        bpy,
        material,
        photo.with_name("pebbles_roughness.png"),
        "Roughness",
        times_four(tree, second),
    )
    bundles, reasons = survey(material, force=False)
    assert (len(bundles), reasons) == (sets, [])


def test_a_map_that_must_stay_holds_back_the_others_of_its_set(bpy, plane, photo, tmp_path):
    material = plane.active_material = image_material(photo, (4, 4))
    gone = shutil.copy(photo, tmp_path / "gone.png")
    add_map(bpy, material, gone, "Roughness", node_of(material, "MAPPING").outputs[0])
    gone.unlink()
    with pytest.raises(RuntimeError, match=r"no longer line up with 'gone\.png'"):
        bpy.ops.tilewright.detile(tiles=2)


@pytest.mark.parametrize(
    "case", ["edit mode", "turned", "generated", "parked island", "no mesh", "ground"]
)
def test_a_prop_is_told_from_a_ground(bpy, photo, case):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2)
    target, material = bpy.context.object, image_material(photo)
    target.active_material = None if case == "no mesh" else material
    if case == "edit mode":
        bpy.ops.object.mode_set(mode="EDIT")
    if case == "turned":
        turn = add_node(
            material.node_tree, "VectorRotate", {0: node_of(material, "MAPPING").outputs[0]}
        )
        material.node_tree.links.new(turn.outputs[0], node_of(material, "TEX_IMAGE").inputs[0])
    if case == "generated":
        generated = node_of(material, "TEX_COORD").outputs["Generated"]
        material.node_tree.links.new(generated, node_of(material, "MAPPING").inputs[0])
    if case == "parked island":
        for loop in target.data.polygons[0].loop_indices:
            target.data.uv_layers[0].data[loop].uv.x += 1
    if case == "ground":
        # Each face covers exactly one copy of the image.
        set_uvs(target, (0, 0), (2, 2))
    bundles, reasons = survey(material, force=False)
    assert len(bundles) == (case == "ground")
    assert all("prop" in each.reason for each in reasons)


def test_two_kinds_of_alpha_and_the_alpha_mode_survive(bpy, plane, tmp_path):
    color, height = stones()["color"], stones()["roughness"]
    material = plane.active_material = image_material(
        save(tmp_path / "a_opacity.png", height), (3, 3)
    )
    tree, shader = material.node_tree, node_of(material, "BSDF_PRINCIPLED")
    tree.links.new(node_of(material, "TEX_IMAGE").outputs[0], shader.inputs["Alpha"])
    rgba = save(tmp_path / "a_color.png", np.dstack([color, height]))
    node = add_map(bpy, material, rgba, "Base Color", node_of(material, "MAPPING").outputs[0])
    tree.links.new(node.outputs["Alpha"], shader.inputs["Metallic"])
    bpy.ops.tilewright.detile(tiles=2)
    feeding = [shader.inputs[name].links[0].from_socket.name for name in ("Alpha", "Metallic")]
    assert feeding == ["Alpha", "Color Alpha"]
    bpy.ops.tilewright.generate()
    atlases = TileGroup(tile_node_of(material).node_tree).maps
    assert atlases["atlas_color.png"].alpha_mode == "STRAIGHT"


def test_cuts_suit_both_surfaces_of_a_blend(bpy, plane, tmp_path):
    moss = save(tmp_path / "moss.png", as_bytes(noise(384, 400)))
    material = plane.active_material = image_material(moss, (3, 3))
    tree, vector = material.node_tree, node_of(material, "MAPPING").outputs[0]
    first = node_of(material, "TEX_IMAGE")
    second = add_map(bpy, material, save(tmp_path / "wall.png", bricks()), "Base Color", vector)
    mix = add_node(tree, "MixRGB", {1: first.outputs[0], 2: second.outputs[0]})
    tree.links.new(mix.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Base Color"])
    bpy.ops.tilewright.detile(tiles=4)
    height, width = TileGroup(tile_node_of(material).node_tree).tile_set.storage.tile
    assert (height % 48, width % 56) == (0, 0)


def test_muted_links_stay_muted(bpy, plane, photo):
    material = plane.active_material = image_material(photo)
    set_uvs(plane, (0, 0), (3, 3))
    texture, shader = node_of(material, "TEX_IMAGE"), node_of(material, "BSDF_PRINCIPLED")
    material.node_tree.links.new(texture.outputs[0], shader.inputs["Metallic"]).is_muted = True
    texture.inputs[0].links[0].is_muted = True
    links = links_of(material.node_tree)
    bpy.ops.tilewright.detile(tiles=2)
    assert shader.inputs["Metallic"].links[0].is_muted
    assert tile_node_of(material).inputs["Vector"].links[0].from_node.type == "TEX_COORD"
    bpy.ops.tilewright.restore()
    assert links_of(material.node_tree) == links


def test_restoring_keeps_later_work_and_spares_a_duplicate(bpy, ground):
    ground.copy().use_fake_user = True
    bpy.ops.tilewright.detile(tiles=2)
    outer, inner = sorted(
        tile_nodes(ground.node_tree), key=lambda node: node.id_data != ground.node_tree
    )
    added = add_node(inner.id_data, "Value").name
    turn = add_node(ground.node_tree, "Mapping", {0: outer.inputs[0].links[0].from_socket})
    ground.node_tree.links.new(turn.outputs[0], outer.inputs[0])
    duplicate = ground.copy()
    bpy.ops.tilewright.restore()
    assert tile_node_of(ground) is None
    assert len(list(tile_nodes(duplicate.node_tree))) == 2
    assert added in node_of(ground, "GROUP").node_tree.nodes
    assert node_of(ground, "TEX_IMAGE").inputs[0].links[0].from_node == turn


@pytest.mark.slow
def test_the_command_refuses_what_it_cannot_do(bpy, ground, photo, tmp_path):
    tubed = image_material(photo, (3, 3))
    tubed.name, tubed.use_fake_user, node_of(tubed, "TEX_IMAGE").projection = "Tubed", True, "TUBE"
    bpy.ops.wm.save_as_mainfile(filepath=str(scene := tmp_path / "scene.blend"))
    out = ("--out", tmp_path / "new.blend")
    assert_refused(command("detile", scene, *out, "--tile-size", 5000), "'Image'", "too small")
    assert_refused(command("detile", scene, *out, "--material", "Tubed"), "'Tubed'", "tube")
    assert not out[1].exists()


def test_a_material_on_a_linked_object_is_not_claimed_as_converted(bpy, ground, plane, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {plane}, path_remap="ABSOLUTE")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Plane"]
    bundles, reasons = survey(bpy.data.materials["Image"], force=True)
    assert not bundles
    assert "De-tile the file that it comes from" in reasons[0].reason


@pytest.mark.parametrize("side", [1, -1])
def test_a_box_projection_keeps_its_size_and_direction_on_every_side(bpy, tmp_path, side):
    bpy.ops.mesh.primitive_cube_add(rotation=(0.3, 0.2, 0.4))
    source = save(tmp_path / "weave.png", periodic(192, 192, (32, 48)))
    material = bpy.context.object.active_material = image_material(source)
    texture, mapping = node_of(material, "TEX_IMAGE"), node_of(material, "MAPPING")
    material.node_tree.links.new(
        node_of(material, "TEX_COORD").outputs["Object"], mapping.inputs[0]
    )
    mapping.inputs["Scale"].default_value, texture.projection = (0.3, 0.3, 0.3), "BOX"
    glow(material, texture.outputs[0])
    look(
        (3 * side, -3 * side, 3 * side),
        (np.pi / 2 - 0.6 * side, 0, np.pi * (0.75 - side / 2)),
        width=4,
    )
    before, names = render(), data_names()
    bpy.ops.tilewright.detile(tiles=2)
    group = TileGroup(tile_node_of(material).node_tree)
    group.save(tmp_path)
    tile = group.tile_set.storage.tile_pixels(read_channels(tmp_path / "atlas_color.png"), 0)
    tiled = render()
    bpy.ops.tilewright.restore()
    assert data_names() == names
    assert errors(before, render())[0] == 0
    # The tiles of a periodic image are that image, moved. So move the image too.
    texture.image = bpy.data.images.load(
        str(save(tmp_path / "moved.png", np.tile(tile[:32, :48], (6, 4, 1))))
    )
    assert before.std() > 20
    assert errors(tiled, render())[0] < 1

    bpy.ops.tilewright.detile(tiles=2)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(2, 2))
    assert "Tilewright Export" in bpy.context.object.data.uv_layers
    assert errors(tiled, render())[0] < 1


def test_one_name_picks_a_material_and_a_linked_one_is_not_restored(bpy, plane, photo, tmp_path):
    plane.active_material = image_material(photo, (9, 9))
    name, scene, out = plane.active_material.name, tmp_path / "a.blend", tmp_path / "b.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(scene))
    assert tilewright.detile(scene, out, materials=name, tiles=2)["converted"] == [name]
    assert bpy.ops.tilewright.restore.poll()
    with bpy.data.libraries.load(str(out), link=True) as (_, wanted):
        wanted.materials = [name]
    bpy.context.object.active_material = wanted.materials[0]
    with pytest.raises(RuntimeError, match="linked"):
        bpy.ops.tilewright.restore()
