"""The method that Bake for Export picks, the images that objects share, and the command."""

import subprocess

import numpy as np
import pytest
from checkout import COMMAND
from exporting import add_boulder, assert_alike, bake, baked_image, generate, round_trip, seen
from layered import linear
from mathutils import Matrix
from rendering import add_node, glow, look, node_of, render
from samples import save_set, stones

import tilewright
from tilewright.material.export.choice import choose
from tilewright.material.group.finding import tile_node_of
from tilewright.material.wiring.helpers import helpers_of, set_inputs


def images_of(target):
    nodes = target.active_material.node_tree.nodes
    return {node.label: node.image for node in nodes if node.type == "TEX_IMAGE"}


def add_twin(bpy, target, place):
    bpy.context.collection.objects.link(twin := target.copy())
    twin.location.x = place
    return twin


def test_auto_says_which_method_and_why(bpy, plane, photo):
    material = generate(photo)
    tree, tiles = material.node_tree, tile_node_of(material)

    def why_to_object(target=plane):
        choice = choose(target, material, 2048)
        assert choice.reason
        return "" if choice.window else choice.reason

    assert not why_to_object()
    (boulder := add_boulder(3)).active_material = material
    assert "cuts" in why_to_object(boulder)
    plane.modifiers.new("Wave", "WAVE")
    assert "modifiers" in why_to_object()
    plane.modifiers.clear()
    tiles.inputs["Tone Variation"].default_value = 0.5
    assert "its Variation" in why_to_object()
    tiles.inputs["Tone Variation"].default_value = 0
    noise = add_node(tree, "TexNoise", label="Dirt")
    link = tree.links.new(noise.outputs[0], tiles.inputs["Brightness"])
    assert "Brightness" in why_to_object()
    tree.links.remove(link)
    tree.links.new(noise.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Roughness"])
    assert "'Dirt'" in why_to_object()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["turned", "height alone"])
def test_repeating_images_that_auto_takes_shade_alike_in_gltf(bpy, plane, tmp_path, case):
    maps = stones() | {"ao": stones()["height"]}
    if case == "height alone":
        del maps["normal"]
    settings = {
        "turned": {"rotation": 50, "tint": "ffc090", "saturation": 0.4, "brightness": 1.3},
        "height alone": {"mapping": "world"},
    }[case]
    material = generate(save_set(tmp_path / "set", maps), depth=0.04, **settings)
    set_inputs(helpers_of(tile_node_of(material)), {"Normal Strength": 0.4, "Occlusion": 0.5})
    before, outcome = seen(), bake(plane, method="auto")
    assert "on repeating images, since" in outcome.notes[0]
    assert not outcome.warnings
    assert_alike(before, seen(), 0.99)
    round_trip(tmp_path / "scene.glb")
    assert_alike(before, seen(), 0.99)


def test_bump_keeps_its_slopes_on_stretched_uvs(bpy, plane, pebble_set):
    def tilts():
        shown = plane.active_material
        plane.active_material = copy = shown.copy()
        normal = node_of(copy, "BSDF_PRINCIPLED").inputs["Normal"].links[0].from_socket
        inputs = {0: normal, 1: (0.5,) * 3, 2: (0.5,) * 3}
        glow(
            copy,
            add_node(copy.node_tree, "VectorMath", inputs, operation="MULTIPLY_ADD").outputs[0],
        )
        picture, plane.active_material = render(size=96), shown
        return 2 * linear(picture).reshape(-1, 3).T[:2] - 1

    plane.data.transform(Matrix.Diagonal((1, 0.5, 1, 1)))
    material = generate(pebble_set, mapping="uv", depth=0.01)
    set_inputs(helpers_of(tile_node_of(material)), {"Normal Strength": 0.1})
    # Close up, since before Blender 4.5 a Bump node blurs over a pixel of the render.
    look(width=0.3)
    before = tilts()
    assert bake(plane, method="auto").baked[0]["method"] == "repeat"
    for seen_tilt, baked_tilt in zip(before, tilts(), strict=True):
        assert np.polyfit(baked_tilt, seen_tilt, 1)[0] == pytest.approx(1, abs=0.1)
    plane.active_material, plane.scale.y = material, 2
    assert "apply its scale" in bake(plane, method="auto").warnings[0]


@pytest.mark.parametrize("method", ["auto", "repeat"])
def test_objects_share_repeating_images(bpy, plane, pebble_set, method):
    original = generate(pebble_set)
    near, later = add_twin(bpy, plane, 2.5), add_twin(bpy, plane, 0)
    later.select_set(False)
    bpy.ops.tilewright.bake_for_export(method=method)
    assert near.active_material == plane.active_material != original
    assert later.active_material == original
    count = len(bpy.data.images)
    bake(later, add_twin(bpy, later, 2.5), method=method)
    assert (images_of(later), len(bpy.data.images)) == (images_of(plane), count)


def test_repeating_images_hold_the_roughness_shift(bpy, plane, pebble_set):
    original, means = generate(pebble_set), []
    for shift in (0, -0.2):
        plane.active_material = original
        tile_node_of(original).inputs["Roughness Shift"].default_value = shift
        bpy.ops.tilewright.bake_for_export(cells=(2, 2))
        means.append(baked_image(plane.active_material, "Roughness").mean())
    assert means[1] - means[0] == pytest.approx(-0.2, abs=0.01)


def test_a_call_without_the_new_settings_bakes_the_active_object_alone(bpy, plane, photo):
    original = generate(photo, tone_variation=0.5)
    twin = add_twin(bpy, plane, 3)
    bpy.ops.tilewright.bake_for_export(cells=(2, 2))
    assert twin.active_material == original
    assert images_of(plane)["Color"].size[0] < 2048


@pytest.mark.slow
def test_the_command_bakes_a_file_and_leaves_it_alone(bpy, plane, photo, tmp_path):
    material = generate(photo)
    add_boulder(3).active_material = material
    bpy.ops.wm.save_as_mainfile(filepath=str(scene := tmp_path / "scene.blend"))
    content, out = scene.read_bytes(), tmp_path / "scene.glb"
    arguments = ["bake-for-export", scene, "--out", out, "--size", "64"]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=True)
    for said in ("'Plane', on repeating images", "'Icosphere', baked to the object", "a metre"):
        assert said in done.stdout
    with pytest.raises(tilewright.InputError, match=r"no object 'Plain'. It has: Plane"):
        tilewright.bake_for_export(scene, out, objects=["Plain"])
    assert scene.read_bytes() == content
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(out))
    for name in ("Plane", "Icosphere"):
        assert np.std(images_of(bpy.data.objects[name])["BASE COLOR"].pixels[:][::4]) > 0.05
