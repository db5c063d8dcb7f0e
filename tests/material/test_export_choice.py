"""The method that Bake for Export picks, the images that objects share, and the command."""

import subprocess

import numpy as np
import pytest
from checkout import COMMAND
from exporting import add_boulder, assert_alike, bake, baked_image, generate, round_trip, seen
from rendering import add_node, node_of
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
    assert "Tone Variation" in why_to_object()
    tiles.inputs["Tone Variation"].default_value = 0
    noise = add_node(tree, "TexNoise", label="Dirt")
    link = tree.links.new(noise.outputs[0], tiles.inputs["Brightness"])
    assert "Brightness" in why_to_object()
    tree.links.remove(link)
    tree.links.new(noise.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Roughness"])
    assert "'Dirt'" in why_to_object()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["stretched", "turned", "height alone"])
def test_repeating_images_that_auto_takes_shade_alike_in_gltf(bpy, plane, tmp_path, case):
    maps = stones() | {"ao": stones()["height"]}
    if case == "height alone":
        del maps["normal"]
    settings = {
        "stretched": {"mapping": "uv", "saturation": 1.6},
        "turned": {"rotation": 50, "tint": "ffc090", "saturation": 0.4, "brightness": 1.3},
        "height alone": {"mapping": "world"},
    }[case]
    plane.scale.y = 0.6 if case == "stretched" else 1
    material = generate(save_set(tmp_path / "set", maps), depth=0.04, **settings)
    set_inputs(helpers_of(tile_node_of(material)), {"Normal Strength": 0.4, "Occlusion": 0.5})
    # Before Blender 4.5, a Bump node blurs over a pixel of the render, so those must be small.
    # So close up, it shows the facets between texels, which no normal map of that size has.
    width, least = (0.4, 0.97) if case == "stretched" else (2.6, 0.99)
    before, outcome = seen(width), bake(plane, method="auto")
    assert "on repeating images, since" in outcome.notes[0]
    assert not outcome.warnings
    assert_alike(before, seen(width), least)
    round_trip(tmp_path / "scene.glb")
    assert_alike(before, seen(width), least)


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
