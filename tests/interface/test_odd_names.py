"""File names that are not UTF-8, as old archives leave them on Linux."""

import os
import sys

import pytest
from rendering import image_material
from samples import save, swatch

from tilewright.headless import cli
from tilewright.operators.source import FileProperties

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
ODD = "caf\udce9"


@pytest.fixture
def folder(tmp_path):
    """An odd folder with an odd set, and an odd file that is no image."""
    folder = tmp_path / ODD
    for number, role in enumerate(("color", "roughness")):
        save(folder / ODD / f"{ODD}_{role}.png", swatch(number))
    (folder / f"{ODD} junk.png").write_text("junk")
    return folder


def run(*arguments):
    return cli.main(list(map(str, arguments)))


@pytest.mark.slow
def test_every_command_works_or_says_why_not(bpy, plane, folder, capsys):
    source, out = folder / ODD, folder.with_name(f"{ODD} out")
    assert run("make", source, "--tiles", 2, "--no-pack", "--out", out / "set") == 0
    assert run("bake", out / "set", "--cells", "2x2", "--out", out / "baked") == 0
    assert run("seamless", source, "--out", out / "tile") == 0
    assert run("grow", folder / f"{ODD} junk.png", "--out", out / "grown") == 2
    for _ in range(2):
        assert run("library", folder, "--tiles", 2, "--out", out / ODD) == 2
    said = capsys.readouterr().out
    assert "1 built, 0 unchanged, 1 failed" in said
    assert "0 built, 1 unchanged, 1 failed" in said

    plane.active_material = image_material(source / f"{ODD}_color.png", (9, 9))
    bpy.ops.wm.save_as_mainfile(filepath=str(scene := folder / f"{ODD}.blend"))
    new = ("--tiles", 2, "--out", out / f"{ODD}.blend")
    assert run("detile", scene, "--no-pack", *new) == 0
    assert run("detile", scene, "--material", ODD, *new) == 2
    scene.write_text("junk")
    assert run("detile", scene, *new) == 2
    assert "fault of its own" not in capsys.readouterr().err


@pytest.mark.slow
def test_every_operator_works_or_says_why_not(bpy, plane, folder):
    ops, source, out = bpy.ops.tilewright, folder / ODD, folder.with_name(f"{ODD} out")
    mask = save(folder.parent / f"{ODD}.png", 0 * swatch(0))
    ops.generate(filepath=str(source), mask=str(mask), tiles=2)
    ops.generate(seed=2)
    ops.export_tile_set(directory=str(out))
    ops.import_tile_set(directory=str(out))
    ops.bake_for_export(cells=(2, 2))
    for number, role in enumerate(("color", "roughness")):
        save(source / f"{ODD} oak_{role}.png", swatch(2 + number))
    ops.open_source(directory=str(source))
    ops.choose_set(option="caf?_color.png")
    ops.drop(directory=str(source))
    for call in (
        lambda: ops.generate(filepath=str(folder / f"{ODD} junk.png")),
        lambda: ops.open_source(directory=str(folder / f"{ODD} gone.png")),
        lambda: ops.import_tile_set(directory=str(source)),
    ):
        with pytest.raises(RuntimeError, match=r"^Error: (?!Python).*caf\?"):
            call()
    for name in os.listdir(source):
        (source / name).write_text("junk")
    ops.build_library(folder=str(folder), out=str(out))
    ops.add_library(out=str(out))
    libraries = bpy.context.preferences.filepaths.asset_libraries
    assert libraries[-1].path.startswith(str(out))
    libraries.remove(libraries[-1])


def test_a_name_from_the_file_browser_is_read(bpy, folder):
    chosen = bpy.context.window_manager.operator_properties_last("tilewright.open_source")
    chosen.directory, entry = str(folder), chosen.files.add()
    # A script cannot assign such a name, so it goes where the browser would store it.
    entry.name = "stored"
    stored = entry.bl_system_properties_get() if bpy.app.version >= (5, 0) else entry
    stored["name"] = f"{ODD} junk.png"
    assert FileProperties.paths(chosen) == [folder / f"{ODD} junk.png"]
    chosen.files.clear()
