"""What we write is whole, and replaces nobody's work."""

import json
import os
import shutil
import time
from contextlib import contextmanager

import numpy as np
import pytest
from rendering import image_material
from samples import save, swatch

import tilewright
from tilewright.engine.files.write import write_image
from tilewright.engine.library import edits, store
from tilewright.engine.staging.wholeness import is_whole
from tilewright.material.library.marking import render_preview

posix = pytest.mark.skipif(os.name != "posix", reason="uses a POSIX resource limit")


@contextmanager
def room_for(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("kind", ["blend", "compressed", "png", "exr"])
def test_a_file_that_is_cut_anywhere_is_not_whole(bpy, tmp_path, kind):
    if kind in ("png", "exr"):
        pixels = swatch(0).astype(np.float32 if kind == "exr" else np.uint8)
        path = tmp_path / write_image(tmp_path, "a", pixels)
    else:
        path = tmp_path / "a.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=kind == "compressed")
    content = path.read_bytes()
    assert is_whole(path)
    for size in (0, 3, 20, *range(100, len(content), len(content) // 20), len(content) - 1):
        path.write_bytes(content[:size])
        assert not is_whole(path), size


@posix
@pytest.mark.parametrize("compress", [False, True])
def test_detiling_to_a_full_disk_keeps_the_earlier_file(bpy, plane, tmp_path, compress):
    plane.active_material = image_material(save(tmp_path / "moss.png", swatch(0)), (9, 9))
    # Only the scene is too large, and none of the job's own files.
    plane["ballast"] = np.random.default_rng(0).random(300_000)
    scene, out = tmp_path / "scene.blend", tmp_path / "out" / "new.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(scene), compress=compress)
    tilewright.detile(scene, out, tiles=2)
    good = out.read_bytes()
    with room_for(len(good) - 20_000), pytest.raises(tilewright.InputError, match="disk has room"):
        tilewright.detile(scene, out, tiles=2)
    assert out.read_bytes() == good
    assert os.listdir(out.parent) == [out.name]


@posix
def test_a_preview_that_is_cut_short_is_an_error(bpy, photo, tmp_path):
    material = image_material(photo)
    render_preview(material, whole := tmp_path / "whole.png")
    with room_for(whole.stat().st_size - 200), pytest.raises(OSError, match="could not write"):
        render_preview(material, tmp_path / "cut.png")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("built")
    save(root / "in" / "moss.png", swatch(0))
    tilewright.library(root / "in", root / "out", tiles=2)
    return root


@pytest.fixture(params=["today's record", "an earlier release's"])
def folder(built, tmp_path, request):
    """The one material of a copy of the library."""
    shutil.copytree(built, tmp_path, dirs_exist_ok=True)
    (folder,) = tmp_path.glob("out/materials/*")
    if "earlier" in request.param:
        record = store.read_record(folder)
        del record["times"], record["digests"]
        (folder / store.RECORD).write_text(json.dumps(record))
        # It was built on another day.
        for path in folder.iterdir():
            os.utime(path, (time.time() - 86400,) * 2)
    return folder


def edit(bpy, folder, **options):
    bpy.ops.wm.open_mainfile(filepath=str(folder / store.BLEND))
    bpy.data.materials["moss"].roughness = 0.123
    bpy.ops.wm.save_mainfile(**options)
    return (folder / store.BLEND).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("change", ["copied", "saved", "compressed", "painted", "cut", "zeroed"])
def test_an_edit_is_told_from_damage(bpy, folder, change):
    blend, content = folder / store.BLEND, (folder / store.BLEND).read_bytes()
    expected = [store.BLEND], []
    if change in ("saved", "compressed"):
        edit(bpy, folder, compress=change == "compressed")
        blend.with_suffix(".blend1").unlink()
    elif change == "painted":
        save(folder / store.PREVIEW, swatch(1))
        expected = [store.PREVIEW], []
    elif change == "copied":
        blend.write_bytes(content)
        os.utime(blend, (1, 1))
        expected = [], []
    else:
        blend.write_bytes(content[:9999].ljust(len(content) * (change == "zeroed"), b"\0"))
        os.utime(blend, (2**31 - 1,) * 2)
        expected = [], [store.BLEND]
    assert edits.changes(folder) == expected


@pytest.mark.slow
def test_an_edited_asset_is_neither_rebuilt_nor_pruned_unless_forced(bpy, folder, tmp_path):
    def statuses(**options):
        summary = tilewright.library(tmp_path / "in", tmp_path / "out", tiles=2, **options)
        return [each["status"] for each in summary["materials"]]

    blend, mine = folder / store.BLEND, edit(bpy, folder)
    assert statuses(seed=5) == ["edited"]
    assert blend.read_bytes() == mine
    blend.write_bytes(mine[:-100])
    (folder / "notes.txt").write_text("mine")
    assert statuses() == ["built"]
    edit(bpy, folder)
    assert statuses(force=True) == ["built"]
    assert (folder / "notes.txt").read_text() == "mine"

    mine = edit(bpy, folder)
    (tmp_path / "in" / "moss.png").rename(tmp_path / "in" / "fern.png")
    (tmp_path / "in" / "tilewright.toml").write_text("[material.fern]\nskip = true")
    assert statuses(prune=True) == ["orphaned"]
    assert blend.read_bytes() == mine
    assert statuses(prune=True, force=True) == []


def test_a_library_is_added_so_that_its_assets_arrive_editable(bpy, tmp_path):
    libraries = bpy.context.preferences.filepaths.asset_libraries
    (known := tmp_path / "known").mkdir()
    libraries.new(name="Known", directory=str(known))
    for each in (known, tmp_path):
        bpy.ops.tilewright.add_library(out=str(each))
        assert libraries[-1].import_method.startswith("APPEND")
        libraries.remove(libraries[-1])
