"""De-tiling materials that are already in a scene, and restoring them."""

import shutil

import numpy as np
import pytest
from rendering import add_sun, data_names, errors, image_material, node_of, render
from samples import assert_refused, command

from tilewright.material.stored import tile_node_of, tile_nodes


def links_of(tree):
    return {
        (each.from_node.name, each.from_socket.name, each.to_node.name, each.to_socket.name)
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
