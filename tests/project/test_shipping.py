"""The extension zip and the pip package, installed as users install them."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import build
import pytest
from checkout import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="installs the Linux zip"),
]

IN_BLENDER = """
import importlib.util, os, sys
import bpy
assert not importlib.util.find_spec("numba")
archive, photo, out = sys.argv[1:]
had_numpy = "numpy" in sys.modules
bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default")
name = "bl_ext.user_default.tilewright"
assert had_numpy or "numpy" not in sys.modules
folder = os.path.dirname(sys.modules[name].__file__)
assert bpy.ops.tilewright.generate(image=bpy.data.images.load(photo).name, tiles=16) == {"FINISHED"}
assert bpy.context.object.active_material.name == "pebbles_color"
assert not {"numba", "llvmlite", "PIL", "OpenEXR", "isal"} & sys.modules.keys()
assert not [each for _, _, files in os.walk(folder) for each in files if each.endswith(".nbi")]
import addon_utils
assert not getattr(addon_utils, "_extensions_warnings_get", dict)().get(name)
worker = sys.modules[name + ".engine.jobs.client"].WORKER.process
bpy.ops.preferences.addon_disable(module=name)
assert worker.poll() is not None
open(out, "w").close()
"""


def python_without(folder, *hidden):
    """A Python that sees this one's packages, less those whose names start so."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not entry.name.lower().startswith(hidden):
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python"


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return build.build("linux-x64", tmp_path_factory.mktemp("dist"))


def test_the_zip_has_wheels_for_both_pythons_and_no_numpy(archive):
    names = zipfile.ZipFile(archive).namelist()
    parts = [Path(name).name.lower().split("-") for name in sorted(names) if name.endswith(".whl")]
    wheels = {(each[0], each[-3]) for each in parts}
    # Of a package's wheels, Blender 4.2.0 installs the last by name.
    assert set({each[0]: each[-3] for each in parts}.values()) == {"cp311"}
    assert wheels == {
        (name, tag)
        for name in ("numba", "llvmlite", "pillow", "openexr", "isal")
        for tag in ("cp311", "cp313")
    }
    assert not [name for name in names if name.startswith(("tests", "tools"))]


@pytest.mark.blender
def test_the_zip_works_in_a_clean_profile_without_numba(archive, photo, tmp_path):
    python = python_without(tmp_path / "python", "numba", "llvmlite", "pil", "openexr", "isal")
    environment = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(("TILEWRIGHT", "NUMBA"))
    }
    environment["BLENDER_USER_RESOURCES"] = str(tmp_path / "profile")
    arguments = [python, "-c", IN_BLENDER, archive, photo, tmp_path / "done"]
    subprocess.run(arguments, env=environment, cwd=tmp_path, timeout=400)
    assert (tmp_path / "done").exists()


def test_the_pip_package_works_outside_the_checkout_with_no_writable_home(photo, tmp_path):
    python = python_without(tmp_path / "python", "tilewright")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-deps", ROOT], check=True)
    needs = subprocess.check_output([python, "-m", "pip", "show", "tilewright"], text=True)
    assert "Requires: bpy, isal, numba" in needs
    (tmp_path / "temp").mkdir()
    # Not even root can write below /dev/null.
    environment = {
        "HOME": "/dev/null/home",
        "TMPDIR": str(tmp_path / "temp"),
        "PATH": os.environ["PATH"],
    }
    command = [python.with_name("tilewright"), "make", photo, "--out", "set", "--tiles", "4"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=400)
    assert (tmp_path / "set" / "material.blend").exists()
    assert list((tmp_path / "temp").rglob("*.nbi"))
    assert not list(
        next((tmp_path / "python").glob("lib/*/site-packages/tilewright")).rglob("*.nbi")
    )
