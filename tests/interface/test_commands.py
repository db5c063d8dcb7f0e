"""The command line and the Python API, from outside."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from checkout import COMMAND, ROOT
from PIL import Image
from rendering import data_names, render
from samples import (
    assert_refused,
    command,
)

import tilewright
from tilewright.headless import cli
from tilewright.headless.chatter import flush_output
from tilewright.material.group.finding import tile_node_of
from tilewright.material.setup.properties import current_setup


@pytest.mark.parametrize("pack", ["--pack", "--no-pack"])
def test_make_and_bake(bpy, pebble_set, tmp_path, pack):
    out = tmp_path / "new folder" / "камни; $(x)"
    result = command(
        "make",
        pebble_set,
        "--out",
        out,
        "--tiles",
        6,
        "--tile-size",
        80,
        "--layout",
        "free",
        "--seed",
        2,
        pack,
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert "Using pebbles_normal.png as normal" in result.stdout
    made = json.loads((out / "tileset.json").read_text())
    expected = {
        "format": 1,
        "source_size": [256, 256],
        "tile_size": [80, 80],
        "tiles": 6,
        "layout": "free",
    }
    assert expected.items() <= made.items()
    files = {
        *made["maps"].values(),
        made["index"],
        "tileset.json",
        "material.blend",
        "preview.png",
        "recipe.npz",
    }
    assert {path.name for path in out.iterdir()} == files

    moved = shutil.move(out, tmp_path / "moved")
    assert (
        command(
            "bake", moved, "--cells", "3x2", "--out", tmp_path / "baked", "--seed", 1
        ).returncode
        == 0
    )
    sizes = {path.name: Image.open(path).size for path in (tmp_path / "baked").iterdir()}
    assert sizes == {f"{role}.png": (240, 160) for role in made["maps"]}
    bpy.ops.wm.open_mainfile(filepath=str(moved / "material.blend"))
    (material,) = bpy.data.materials
    assert bpy.context.scene.objects["Preview Plane"].active_material == material
    assert {"Vector", "Scale"} <= set(tile_node_of(material).inputs.keys())
    assert all(bool(image.packed_file) == (pack == "--pack") for image in bpy.data.images)
    assert render().std() > 15


def test_every_blend_file_opens_without_a_warning_and_shows_its_material(
    bpy, photo, tmp_path, capfd
):
    def said_on_opening(path):
        capfd.readouterr()
        bpy.ops.wm.open_mainfile(filepath=str(path))
        flush_output()
        return "".join(capfd.readouterr()).lower()

    bpy.data.libraries.write(str(tmp_path / "windowless.blend"), {bpy.context.scene})
    assert "library file" in said_on_opening(tmp_path / "windowless.blend")
    (sources := tmp_path / "sources").mkdir()
    shutil.copy(photo, sources)
    tilewright.make(photo, tmp_path / "function", tiles=2)
    assert cli.main(["make", str(photo), "--out", str(tmp_path / "command"), "--tiles", "2"]) == 0
    assert '.blend"' not in capfd.readouterr().out
    tilewright.library(sources, tmp_path / "library", tiles=2)
    paths = list(tmp_path.rglob("material.blend"))
    assert len(paths) == 3
    for path in paths:
        assert "warning" not in said_on_opening(path)
        assert (len(bpy.data.scenes), len(bpy.data.materials)) == (1, 1)
        assert current_setup(bpy.context).tiles == 2


def test_neither_the_open_file_nor_an_earlier_call_shows_in_the_blend_file(bpy, photo, tmp_path):
    def names_in(folder):
        tilewright.make(photo, folder, tiles=2)
        with bpy.data.libraries.load(str(folder / "material.blend")) as (found, _):
            return found.materials, found.node_groups, found.images, found.objects

    first = names_in(tmp_path / "first")
    bpy.ops.object.camera_add()
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.tilewright.generate(filepath=str(photo), tiles=2)
    assert names_in(tmp_path / "second") == first


@pytest.mark.real_jobs
def test_the_api_leaves_the_open_file_alone_and_reports_progress(bpy, plane, photo, tmp_path):
    before, stages = data_names(), []
    tilewright.make(photo, tmp_path, progress=lambda *stage: stages.append(stage))
    assert data_names() == before
    fractions = [fraction for _, fraction in stages]
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 3


def test_making_again_replaces_the_set_and_spares_other_files(pebble_set, photo, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    tilewright.make(pebble_set, tmp_path, tiles=2)
    tilewright.make(photo, tmp_path, tiles=2)
    assert not (tmp_path / "atlas_normal.png").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_set_can_be_made_twice_in_its_own_folder(pebble_set, tmp_path):
    folder = shutil.copytree(pebble_set, tmp_path / "set")
    assert tilewright.make(folder, folder, tiles=2) == tilewright.make(folder, folder, tiles=2)


def test_a_source_is_never_overwritten(photo, tmp_path):
    source = shutil.copy(photo, tmp_path / "preview.png")
    with pytest.raises(tilewright.InputError, match="replace the source"):
        tilewright.make(source, tmp_path, tiles=1)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [photo.read_bytes()]


@pytest.mark.slow
def test_bad_input_exits_2_with_one_line_and_no_output(photo, tmp_path):
    (tmp_path / "cut.png").write_bytes(photo.read_bytes()[:5000])
    tilewright.make(photo, tmp_path / "set", tiles=1)
    shutil.copytree(tmp_path / "set", tmp_path / "newer")
    (tmp_path / "newer" / "tileset.json").write_text('{"format": 99}')
    before = sorted(tmp_path.rglob("*"))
    cases = [
        (("make", tmp_path / "gone.png"), "'gone.png' is missing"),
        (("make", tmp_path / "cut.png"), "'cut.png' is truncated"),
        (("make", photo, "--tiles", "-1"), "--tiles"),
        (("make", photo, "--layout", "hex"), "--layout"),
        (("make", photo, "--role", "bumpy=x.png"), "no role 'bumpy'"),
        (("bake", tmp_path), "not a tile set"),
        (("bake", tmp_path / "newer"), "newer Tilewright"),
        (("bake", tmp_path / "set", "--cells", "0x3"), "--cells"),
        (("bake", tmp_path / "set", "--cells", "900x900"), "limit is 16384"),
        (("detile", photo), "must end in .blend"),
    ]
    for arguments, cause in cases:
        assert_refused(command(*arguments, "--out", tmp_path / "a" / "b"), cause)
    assert_refused(command("make", photo, "--out", tmp_path / "cut.png"), "is a file")
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX resource limit")
@pytest.mark.parametrize("room", [20_000, 1_200_000])
def test_a_write_that_fails_as_on_a_full_disk_leaves_nothing(pebble_set, tmp_path, room):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    # Under this limit Python 3.11 would leave half a bytecode file, which breaks later imports.
    options = {"preexec_fn": limit, "env": {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}}
    assert_refused(
        command("make", pebble_set, "--out", tmp_path / "set", **options), "disk has room"
    )
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_a_terminated_command_leaves_nothing(pebble_set, tmp_path):
    with subprocess.Popen([*COMMAND, "make", pebble_set, "--out", tmp_path / "set"]) as process:
        while process.poll() is None and not list(tmp_path.glob("*/atlas*")):
            time.sleep(0.002)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_grow_and_seamless_and_their_refusals(tmp_path, photo):
    assert (
        command(
            "grow", photo, "--size", "300x200", "--tileable", "--out", tmp_path / "g"
        ).returncode
        == 0
    )
    assert Image.open(tmp_path / "g/color.png").size == (300, 200)
    assert (
        command("seamless", photo, "--method", "cut-primed", "--out", tmp_path / "s").returncode
        == 0
    )
    assert_refused(
        command("grow", photo, "--block", 300, "--out", tmp_path / "x"), "--block", "Lower"
    )
    assert_refused(
        command("grow", photo, "--size", "99999x64", "--out", tmp_path / "x"), "--size", "Lower"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["g", "s"]


A_USERS_SCRIPT = """
import sys
from checkout import tilewright
import bpy
photo, folder = sys.argv[1:]
tilewright.register()
bpy.ops.tilewright.generate(filepath=photo, tiles=4)
bpy.ops.tilewright.bake_for_export(cells=(2, 2))
bpy.ops.wm.save_as_mainfile(filepath=folder + "/scene.blend")
tilewright.detile(folder + "/scene.blend", folder + "/detiled.blend", tiles=4)
tilewright.make(photo, folder + "/set", tiles=4)
"""


@pytest.mark.slow
@pytest.mark.blender
def test_a_script_on_the_bpy_wheel_ends_by_itself(photo, tmp_path):
    """The wheel hangs at exit if anything still refers to `bpy`."""
    arguments = [sys.executable, "-c", A_USERS_SCRIPT, photo, tmp_path]
    subprocess.run(arguments, cwd=ROOT / "tools", check=True, timeout=200)
    assert (tmp_path / "set" / "material.blend").exists()
