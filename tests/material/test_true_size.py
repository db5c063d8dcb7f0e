"""A vendor's size reaches every way of making a material, and never replaces the user's."""

import json

import pytest
from samples import save_set, save_zip, swatch

import tilewright
from tilewright.engine.library import store
from tilewright.engine.tasks.libraries import plan_library
from tilewright.material.setup.properties import current_setup

NOTE = "Took the Source Width of 0.5 m from scan.json."
QUICK = {"tiles": 2, "layout": "auto"}


def vendors_set(folder, width):
    save_set(folder, {"Albedo": swatch(0), "Displacement": swatch(1)[..., :1]})
    area = {"key": "scanArea", "value": f"{width}x{width} m"}
    (folder / f"{folder.name}.json").write_text(json.dumps({"meta": [area]}))
    return folder


@pytest.fixture
def scan(tmp_path):
    return vendors_set(tmp_path / "sources" / "scan", 0.5)


def test_a_script_gets_the_vendors_width_unless_it_gives_one(bpy, plane, scan):
    for given, width in (({}, 0.5), ({"real_width": 2}, 2)):
        bpy.ops.tilewright.generate(filepath=str(scan), new_material=True, **QUICK, **given)
        assert current_setup(bpy.context).real_width == width
    bpy.ops.tilewright.generate(filepath=str(scan), **QUICK)
    assert current_setup(bpy.context).real_width == 2


def test_opening_shows_each_sources_width_until_one_is_typed(bpy, plane, scan, pebble_set):
    setup = bpy.context.scene.tilewright
    for folder, width in ((scan, 0.5), (pebble_set, 2), (scan, 0.5)):
        bpy.ops.tilewright.open_source(directory=str(folder))
        assert setup.real_width == width
    setup.real_width_in_units = 2
    bpy.ops.tilewright.open_source(directory=str(scan))
    bpy.ops.tilewright.generate(**QUICK)
    assert current_setup(bpy.context).real_width == 2


def test_a_material_keeps_its_width_until_it_takes_another_source(bpy, plane, scan, tmp_path):
    ops, other = bpy.ops.tilewright, str(vendors_set(tmp_path / "other", 4))
    ops.generate(filepath=str(scan), **QUICK)
    first = current_setup(bpy.context)
    first.real_width = 3
    ops.open_source(directory=other)
    ops.generate(new_material=True)
    second = current_setup(bpy.context)
    assert (first.real_width, second.real_width) == (3, 4)
    ops.open_source(directory=str(scan))
    ops.generate()
    assert second.real_width == 0.5
    ops.open_source(directory=other)
    second.real_width = 0.5
    ops.generate()
    assert second.real_width == 0.5


@pytest.mark.slow
def test_make_and_library_build_at_the_vendors_width(bpy, scan, tmp_path):
    def width_in(blend):
        with bpy.data.libraries.load(str(blend)) as (stored, loaded):
            loaded.node_groups = stored.node_groups
        outputs = (n for tree in loaded.node_groups for n in tree.nodes if n.type == "GROUP_OUTPUT")
        return next(n.tilewright_setup.real_width for n in outputs if n.tilewright_setup.gallery)

    for given, width in (({}, 0.5), ({"real_width": 2}, 2)):
        made = tilewright.make(scan, out := tmp_path / f"set{width}", **QUICK, **given)
        assert (NOTE in made["notes"], width_in(out / "material.blend")) == (not given, width)
    for status in ("built", "unchanged"):
        (built,) = tilewright.library(scan.parent, tmp_path / "library", **QUICK)["materials"]
        assert (built["status"], NOTE in built["notes"]) == (status, True)
    assert width_in(tmp_path / "library" / built["blend"]) == 0.5


def test_a_library_reads_zips_and_keeps_given_and_earlier_widths(scan, tmp_path, monkeypatch):
    def widths(**given):
        planned = plan_library(str(scan.parent), str(tmp_path / "out"), "", given, True, 100)
        return [each["entry"]["settings"]["real_width"] for each in planned]

    save_zip(scan.parent / "fab.zip", {f"a/{p.name}": p.read_bytes() for p in scan.iterdir()})
    assert (widths(), widths(real_width=2)) == ([0.5, 0.5], [2, 2])
    (scan.parent / "tilewright.toml").write_text("[material.scan]\nreal_width = 2")
    assert 2 in widths()
    (scan.parent / "tilewright.toml").unlink()
    monkeypatch.setattr(store, "read_record", lambda _: {"layout": "auto"})
    assert widths() == [2, 2]
