"""Baking a material to plain images, for glTF and FBX."""

import numpy as np
import pytest
from exporting import round_trip
from objects import add_object
from rendering import (
    add_node,
    add_sun,
    errors,
    image_material,
    look,
    node_of,
    render,
)
from samples import save, save_set, stones

from tilewright.engine.jobs.driving import run
from tilewright.engine.settings import ExportSettings
from tilewright.material.export.baking import bake_for_export
from tilewright.material.group.finding import tile_node_of


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mapping", "rotation"), [("uv", 0), ("uv", 30), ("box", 0), ("surface", 30)]
)
def test_a_baked_material_survives_export_and_import(bpy, plane, tmp_path, mapping, rotation):
    maps = {role: stones()[role][:-32] for role in ("color", "normal", "roughness")}
    maps["ao"] = 255 - maps["roughness"] // 3
    bpy.ops.tilewright.generate(
        filepath=str(save_set(tmp_path / "set", maps)),
        tiles=16,
        mapping=mapping,
        scale=1.5,
        rotation=rotation,
        keep_proportions=bool(rotation),
    )
    original = plane.active_material
    plane.data.transform(plane.matrix_world.Translation((1, 1, 0)))
    # Only within the baked cells is the picture the same, so those must hold the turned plane.
    if mapping == "uv":
        node_of(original, "MAPPING").inputs["Location"].default_value = (0, rotation / 50, 0)
    plane.location.y = rotation / 25
    if mapping == "surface":
        plane.rotation_euler.x, plane.location.z = 0.4, 0.5

    def picture():
        add_sun(40)
        look((1, 1 + rotation / 25, 3), width=1.6)
        return render(size=64)

    tiled = picture()
    assert tiled.std() > 20
    bpy.ops.tilewright.bake_for_export(cells=(9, 9))
    assert original.users
    assert not tile_node_of(plane.active_material)
    assert errors(tiled, render(size=64))[0] < 1.5

    bpy.ops.wm.save_as_mainfile(filepath=(baked := str(tmp_path / "baked.blend")))
    for kind in ("glb", "fbx", "obj", "usdc"):
        bpy.ops.wm.open_mainfile(filepath=baked)
        round_trip(tmp_path / f"scene.{kind}")
        if (kind, mapping) == ("usdc", "uv") and rotation:
            # The importer reads a normal map along the rendered UVs, whichever its image is on.
            bpy.data.meshes[0].uv_layers["Tilewright_Export"].active_render = True
        assert errors(tiled, picture())[0] < 1, kind


def test_baking_keeps_a_turned_and_moved_mapping(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=16)
    inputs = node_of(plane.active_material, "MAPPING").inputs
    for socket, value in zip(inputs[1:], ((0.8, 0.2, 0), (0, 0, 0.5), (1.2, 1.2, 1)), strict=True):
        socket.default_value = value
    add_sun(60)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(7, 9))
    assert errors(tiled, render())[0] < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["object", "second uvs", "value", "sheared", "varied", "tinted", "tuned", "masked"]
)
def test_baking_keeps_the_look_of_an_edited_material(bpy, plane, pebble_set, case):
    bpy.ops.tilewright.generate(
        filepath=str(pebble_set), tiles=16, depth=0, vary_objects=case == "varied"
    )
    material = plane.active_material
    tree, mapping = material.node_tree, node_of(material, "MAPPING")
    shader = node_of(material, "BSDF_PRINCIPLED")
    if case == "object":
        tree.links.new(add_node(tree, "TexCoord").outputs["Object"], mapping.inputs[0])
        mapping.inputs["Location"].default_value = (1, 1, 0)
    if case == "second uvs":
        for loop in plane.data.uv_layers.new(name="Second").data:
            loop.uv = 1.7 * loop.uv
        tree.links.new(add_node(tree, "UVMap", uv_map="Second").outputs[0], mapping.inputs[0])
    if case == "value":
        tree.links.new(add_node(tree, "Value").outputs[0], mapping.inputs["Scale"])
        mapping.inputs["Scale"].links[0].from_socket.default_value = 1.6
    if case == "sheared":
        for socket, value in zip(
            mapping.inputs[1:], ((0.6, 0, 0), (0, 0, 0.4), (1, 1.4, 1)), strict=True
        ):
            socket.default_value = value
    if case == "tuned":
        tree.nodes["Tilewright Relief"].inputs["Normal Strength"].default_value = 4
        tree.links.remove(shader.inputs["Base Color"].links[0])
    if case == "masked":
        tree.links.new(add_node(tree, "TexCoord").outputs["Object"], mapping.inputs[0])
        mapping.inputs["Location"].default_value = (1, 1, 0)
        mask = add_node(tree, "TexChecker", {0: add_node(tree, "TexCoord").outputs["UV"]})
        tree.links.new(mask.outputs[1], shader.inputs["Metallic"])
    if case == "tinted":
        tint = add_node(
            tree, "HueSaturation", {"Hue": 0.2, "Color": tile_node_of(material).outputs["Color"]}
        )
        tree.links.new(tint.outputs[0], shader.inputs["Base Color"])
        dirt = add_node(tree, "TexChecker", {"Vector": mapping.outputs[0], "Scale": 3})
        tree.links.new(dirt.outputs[1], tint.inputs[3])
        shader.inputs["Metallic"].default_value = 0.6
    add_sun(60)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert not tile_node_of(plane.active_material)
    assert errors(tiled, render())[0] < 0.5
    plane.active_material = material
    assert errors(tiled, render())[0] < 0.01


def test_baking_a_detiled_material_keeps_its_wiring(bpy, plane, photo):
    material = plane.active_material = image_material(photo, (2, 2))
    tree = material.node_tree
    inverted = add_node(tree, "Invert", {"Color": node_of(material, "TEX_IMAGE").outputs[0]})
    tree.links.new(inverted.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Base Color"])
    bpy.ops.tilewright.detile(tiles=16)
    add_sun(60)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert not tile_node_of(plane.active_material)
    assert errors(tiled, render())[0] < 0.5


def test_baking_a_detiled_cut_out_keeps_its_brightness(bpy, plane, tmp_path):
    rgba = save(tmp_path / "leaves.png", np.dstack([stones()["color"], stones()["roughness"] // 2]))
    material = plane.active_material = image_material(rgba, (2, 2))
    texture, shader = node_of(material, "TEX_IMAGE"), node_of(material, "BSDF_PRINCIPLED")
    material.node_tree.links.new(texture.outputs["Alpha"], shader.inputs["Alpha"])
    texture.interpolation = "Closest"
    bpy.ops.tilewright.detile(tiles=16)
    add_sun(60)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert errors(tiled, render())[0] < 1.5


def test_baking_a_projection_spares_other_slots_and_other_objects(bpy, image, photo):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=1, location=(1, 1, 0))
    target = bpy.context.object
    for material in (image_material(photo), None):
        target.data.materials.append(material)
    target.active_material_index = target.data.polygons[1].material_index = 1
    bpy.ops.tilewright.generate(image=image.name, tiles=16, mapping="world", real_width=1.5)
    bpy.context.collection.objects.link(twin := target.copy())
    twin.location.y = 3
    add_sun(60)
    look((2, 2, 3), width=4)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(8, 8))
    assert errors(tiled, render())[0] < 0.5
    assert target.data.uv_layers.keys() == ["Tilewright Export", "UVMap", "Tilewright Export OBJ"]
    assert tile_node_of(twin.active_material)


@pytest.mark.parametrize("kind", ["text", "nodes"])
def test_baking_keeps_the_look_of_what_cannot_take_uvs(bpy, image, kind):
    target = add_object(bpy, kind)
    bpy.ops.tilewright.generate(image=image.name, tiles=4, mapping="world", real_width=1)
    target.location.xy = 1, 1
    look((1, 1, 3), width=0.6)
    add_sun(60)
    tiled = render(size=48)
    warnings = run(bake_for_export([target], ExportSettings(method="repeat"))).warnings
    assert "Convert" in warnings[0]
    assert tiled.std() > 10
    assert errors(tiled, render(size=48))[0] < 0.5


def test_baking_works_in_edit_mode_and_through_nodes_that_keep_the_faces(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=4)
    bpy.ops.node.new_geometry_nodes_modifier()
    original = plane.active_material
    add_sun(60)
    tiled = render(size=48)
    for mode in ("EDIT", "OBJECT"):
        plane.active_material = original
        bpy.ops.object.mode_set(mode=mode)
        assert run(bake_for_export([plane], ExportSettings(), (6, 6))).warnings == []
        assert plane.mode == mode
        assert errors(tiled, render(size=48))[0] < 0.5
