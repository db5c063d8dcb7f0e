"""`bpy.ops.tilewright.generate`, and the wiring of its material."""

import os
import subprocess
import sys

import numpy as np
import pytest
from checkout import ROOT
from PIL import Image
from rendering import (
    add_sun,
    data_names,
    errors,
    group_of,
    look,
    node_of,
    render,
    shown_color,
)
from samples import (
    as_bytes,
    noise,
    save,
    save_set,
    stones,
)

from tilewright.engine.jobs.client import WORKER, Job
from tilewright.material.group.finding import setup_of, tile_node_of


def atlas_bytes(target):
    return bytes(group_of(target).maps["atlas_color.png"].packed_file.data)


def painted(bpy, pixels, **options):
    image = bpy.data.images.new("Painted", pixels.shape[1], pixels.shape[0], **options)
    image.pixels.foreach_set(
        np.dstack([pixels, np.ones(pixels.shape[:2])])[::-1].astype(np.float32).ravel()
    )
    return image


def test_file_packed_and_painted_images_give_the_same_tiles(bpy, plane, photo):
    packed = bpy.data.images.load(str(photo))
    packed.pack()
    packed.filepath_raw = "//gone.png"
    atlases = set()
    for image in (bpy.data.images.load(str(photo)), packed, painted(bpy, stones()["color"] / 255)):
        assert bpy.ops.tilewright.generate(image=image.name, tiles=4) == {"FINISHED"}
        atlases.add(atlas_bytes(plane))
    assert len(atlases) == 1
    node = tile_node_of(plane.active_material)
    assert node.inputs["Scale"].default_value == 1
    assert node.inputs["Tone Variation"].default_value == 0
    assert node.outputs["Color"].links[0].to_socket.name == "Base Color"


def test_it_is_one_undo_step_and_keeps_the_old_material(bpy, plane, image):
    plane.data.materials.append(bpy.data.materials.new("Old"))
    bpy.ops.ed.undo_push(message="Start")
    before = data_names()
    bpy.ops.tilewright.generate("EXEC_DEFAULT", True, image=image.name, tiles=4)
    assert plane.active_material.name != "Old"
    assert bpy.data.materials["Old"].users
    bpy.ops.ed.undo()
    assert data_names() == before
    assert bpy.data.objects["Plane"].active_material.name == "Old"


def test_regenerating_happens_in_place_and_leaves_no_copies(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=4)
    before, first = data_names(), atlas_bytes(plane)
    tile_node_of(plane.active_material).inputs["Scale"].default_value = 3
    bpy.ops.tilewright.generate(image=image.name, tiles=6, seed=1)
    assert data_names() == before
    assert atlas_bytes(plane) != first
    assert tile_node_of(plane.active_material).inputs["Scale"].default_value == 3


@pytest.mark.slow
@pytest.mark.parametrize("turn", [(0, 0, 0), (np.pi / 2, 0, 0), (np.pi / 2, 0, np.pi / 2)])
@pytest.mark.parametrize("mapping", ["auto", "world"])
def test_a_projection_shades_like_uvs_on_floors_and_walls(bpy, plane, pebble_set, mapping, turn):
    from mathutils import Euler, Vector

    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=4)
    rotation = Euler(turn).to_matrix()
    plane.data.transform(rotation.to_4x4() @ plane.matrix_world.Translation((1, 1, 0)))
    look(rotation @ Vector((1, 1, 3)), turn)
    add_sun(35, heading=0.9)
    with_uvs = render()
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=4, mapping=mapping)
    assert with_uvs.std() > 20
    assert errors(with_uvs, render())[0] < 4


def test_every_role_is_wired_with_its_colour_space(bpy, plane, tmp_path):
    names = ("Metallic", "AO", "Opacity", "Emission", "Specular")
    extra = {name: as_bytes(noise(256, 256, 1, seed=n)) for n, name in enumerate(names)}
    bpy.ops.tilewright.generate(
        filepath=str(save_set(tmp_path / "all", stones() | extra)), tiles=2, relief="displacement"
    )
    material, node = plane.active_material, tile_node_of(plane.active_material)

    def ends_at(socket):
        target = socket.links[0].to_socket
        if target.node.type in ("BSDF_PRINCIPLED", "OUTPUT_MATERIAL"):
            return target.name
        onward = {"AO": "Color", "Height": "Displacement"}.get(target.name, target.name)
        return ends_at(target.node.outputs[onward])

    *maps, slope, rise = node.outputs
    assert (slope.name, rise.name, slope.is_linked) == ("Slope", "Rise", False)
    assert {socket.name: ends_at(socket) for socket in maps} == {
        "Color": "Base Color",
        "AO": "Base Color",
        "Normal": "Normal",
        "Roughness": "Roughness",
        "Metallic": "Metallic",
        "Height": "Displacement",
        "Alpha": "Alpha",
        "Emission": "Emission Color",
        "Specular": "Specular IOR Level",
    }
    assert material.displacement_method == "BOTH"
    assert node_of(material, "BSDF_PRINCIPLED").inputs["Emission Strength"].default_value == 1
    colours = {
        file
        for file, image in group_of(plane).maps.items()
        if not image.colorspace_settings.is_data
    }
    assert colours == {"atlas_color.png", "atlas_emission.png"}
    nodes = [
        each for tree in bpy.data.node_groups for each in tree.nodes if each.type == "TEX_IMAGE"
    ]
    assert len({(each.image, each.interpolation, each.extension) for each in nodes}) == 10


@pytest.mark.parametrize("channels", [1, 3])
def test_every_depth_renders_the_same_colour(bpy, plane, tmp_path, channels):
    pixels = stones()["color"][..., :channels]
    unit = pixels / 255
    linear = np.where(unit > 0.04045, ((unit + 0.055) / 1.055) ** 2.4, unit / 12.92).astype(
        np.float32
    )
    means = []
    for number, copy in enumerate((pixels, pixels.astype(np.uint16) * 257, linear)):
        image = bpy.data.images.load(str(save(tmp_path / f"copy{number}.png", copy)))
        bpy.ops.tilewright.generate(image=image.name, tiles=16, scale=4)
        means.append(shown_color(plane).mean((0, 1)))
    # Cycles filters 8-bit images before it decodes them, and others after.
    assert np.abs(means[0] - means[1]).max() < 1.5
    assert np.abs(means[0] - means[2]).max() < 3


def test_a_datablock_is_used_as_shown_and_a_path_honours_exif(bpy, plane, tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(stones()["color"][:150]).save(tmp_path / "phone.jpg", exif=exif)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.tilewright.generate(image=bpy.data.images.load("//phone.jpg").name, tiles=2)
    assert group_of(plane).tile_set.source_size == (256, 150)
    bpy.ops.tilewright.generate(filepath="//phone.jpg", tiles=2)
    assert group_of(plane).tile_set.source_size == (150, 256)


def test_a_set_of_datablocks(bpy, plane, pebble_set):
    names = [bpy.data.images.load(str(path)).name for path in pebble_set.iterdir()]
    bpy.ops.tilewright.generate(maps=[{"name": name} for name in names], tiles=2)
    assert set(group_of(plane).tile_set.maps) == {"color", "normal", "height", "roughness"}
    assert plane.active_material.name == "pebbles"


def test_tone_variation_changes_broad_areas_only_when_asked(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=16, scale=20)

    def broad_spread():
        return shown_color(plane).reshape(8, 16, 8, 16, 3).mean((1, 3, 4)).std()

    even = broad_spread()
    setup_of(group_of(plane).tree).tone_variation = 0.6
    assert broad_spread() > 4 * even


def test_bad_input_names_its_cause_and_changes_nothing(bpy, plane, image, tmp_path):
    missing, broken = (
        bpy.data.images.load(str(save(tmp_path / name, stones()["color"])))
        for name in ("missing.png", "broken.png")
    )
    (tmp_path / "missing.png").unlink()
    (tmp_path / "broken.png").write_bytes((tmp_path / "broken.png").read_bytes()[:900])
    sequence = image.copy()
    sequence.source = "SEQUENCE"
    cases = {
        "no source image": {},
        "no image 'nothing'": {"image": "nothing"},
        "'missing.png' is missing": {"image": missing.name},
        "'broken.png' is truncated": {"image": broken.name},
        "image sequence": {"image": sequence.name},
        "UDIM": {"image": bpy.data.images.new("Tiled", 64, 64, tiled=True).name},
        "'Tiny' is too small": {"image": bpy.data.images.new("Tiny", 8, 8).name},
        "too small for tiles": {"image": image.name, "tile_size": 300},
    }
    before = data_names()
    for cause, arguments in cases.items():
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.tilewright.generate(**arguments)
        assert data_names() == before
    bpy.ops.object.camera_add()
    with pytest.raises(RuntimeError, match="no active mesh"):
        bpy.ops.tilewright.generate(image=image.name)


@pytest.mark.real_jobs
def test_a_worker_killed_midway_is_reported_and_the_next_job_works(bpy, plane, image, monkeypatch):
    poll, before, folders = Job.poll, data_names(), []

    def poll_and_kill(job):
        folders.append(job.folder)
        if job.fraction > 0.1:
            WORKER.process.kill()
        return poll(job)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "poll", poll_and_kill)
        with pytest.raises(RuntimeError, match="worker process died"):
            bpy.ops.tilewright.generate(image=image.name)
    assert data_names() == before
    assert not folders[0].exists()
    assert bpy.ops.tilewright.generate(image=image.name, tiles=1) == {"FINISHED"}


ACES_SCRIPT = """
import sys
sys.path[:0] = sys.argv[2:]
import checkout, bpy
from rendering import glow, image_material, node_of, render
from tilewright.material.group.finding import tile_node_of
checkout.tilewright.register()
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.mesh.primitive_plane_add()
bpy.ops.tilewright.generate(filepath=sys.argv[1], tiles=16, scale=2)
spaces = {image.name.split()[-1]: image.colorspace_settings for image in bpy.data.images}
assert "ACEScg" in [each.name for each in spaces["color"].bl_rna.properties["name"].enum_items]
assert "srgb" in spaces["color"].name.lower() and "linear" not in spaces["color"].name.lower()
assert spaces["normal"].is_data and spaces["index"].is_data
material = bpy.context.object.active_material
glow(material, tile_node_of(material).outputs["Color"])
assert render().std() > 5
"""


@pytest.mark.slow
@pytest.mark.blender
def test_it_works_under_an_aces_configuration(pebble_set):
    environment = {**os.environ, "OCIO": "ocio://cg-config-v1.0.0_aces-v1.3_ocio-v2.1"}
    command = [sys.executable, "-c", ACES_SCRIPT, pebble_set, ROOT / "tools", ROOT / "tests"]
    subprocess.run(command, env=environment, check=True, timeout=300)


def test_grow_and_seamless_give_ordinary_images(bpy, image):
    bpy.ops.tilewright.seamless(image=image.name, size=(128, 128))
    bpy.ops.tilewright.grow(image=image.name, size=(300, 200))
    sizes = {each.name: tuple(each.size) for each in bpy.data.images if each.packed_file}
    assert sizes == {
        "pebbles_color seamless color": (128, 128),
        "pebbles_color grown color": (300, 200),
    }
