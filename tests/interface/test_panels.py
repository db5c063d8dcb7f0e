"""Every panel in every state, and registering."""

import math
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from checked_panels import CheckedLayout, at_first_sight, drawn
from checkout import ROOT
from rendering import image_material

import tilewright
from tilewright.material.group.finding import RECORD, active_tile_node
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.source import MAPPING_NODE


def test_every_panel_in_every_state(bpy, pebble_set, photo, monkeypatch, tmp_path):
    from tilewright import panels
    from tilewright.operators.base import Running

    assert {each.bl_space_type for each in panels.CLASSES} == {
        "VIEW_3D",
        "NODE_EDITOR",
        "IMAGE_EDITOR",
    }
    assert "no active mesh" in drawn(bpy)
    bpy.ops.mesh.primitive_plane_add()
    assert "no source image" in drawn(bpy)
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    bpy.ops.tilewright.add_map()
    bpy.ops.tilewright.paint_mask()
    assert "With 3 more maps" in drawn(bpy)
    with monkeypatch.context() as patch:
        patch.setattr(
            Running,
            "progress",
            SimpleNamespace(job=SimpleNamespace(label="Cutting the tiles", fraction=0.5)),
        )
        assert "Cutting the tiles" in drawn(bpy)
    bpy.ops.tilewright.generate(tiles=16)
    bpy.ops.tilewright.choose_tile(tile=2, toggle=True)
    for words in ("Regenerate", "2 off", "Chosen: Irregular", "Chosen: Atlas, Most Varied"):
        assert words in drawn(bpy)
    current_setup(bpy.context).maps[0].image.filepath = "//gone.png"
    assert "still renders" in drawn(bpy)
    active_tile_node(bpy.context).node_tree[RECORD]["format"] = 99
    assert "newer Tilewright" in drawn(bpy)
    bpy.context.object.active_material = image_material(photo, (4, 4))
    bpy.ops.tilewright.detile(tiles=2)
    (tmp_path / "index.html").touch()
    bpy.context.scene.tilewright_library.out = str(tmp_path)
    assert "Open Contact Sheet" in drawn(bpy)


def test_the_panel_shows_what_best_chose_and_a_mosaic_s_own_settings(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, span=2, turns="yes")
    bpy.ops.tilewright.choose_tile(tile=2, toggle=True)
    setup, shown = current_setup(bpy.context), drawn(bpy)
    for words in ("Chosen: Mosaic", "2 off", "Export Mosaic", "Export as Atlas", "span", "turns"):
        assert words in shown
    assert "belt" not in shown
    setup.layout = "auto"
    assert "belt" in drawn(bpy)
    assert "turns" not in drawn(bpy)
    bpy.ops.tilewright.generate(layout="best", tiles=16)
    shown = drawn(bpy)
    assert "Chosen: Atlas, Most Varied" in shown
    assert "Export Mosaic" not in shown


def test_the_panel_leads_with_what_an_artist_decides(bpy, plane, image):
    assert "real_width" in at_first_sight(bpy)["Source"]
    bpy.ops.tilewright.generate(image=image.name, tiles=2, mapping="surface")
    sections = at_first_sight(bpy)
    assert [title for title in sections if sections[title]] == ["Source", "Layers", "Look"]
    assert "real_width" in sections["Source"]
    assert sections["Advanced"] == ""
    for name in ("scale", "layout", "distance", "search", "belt"):
        assert name in drawn(bpy).split()
        assert name not in " ".join(sections.values()).split()
    setup = current_setup(bpy.context)
    setup.scale = 2
    assert "Scale is 2" in at_first_sight(bpy)["Source"]
    setup.mapping = "uv"
    source = at_first_sight(bpy)["Source"]
    assert all(words in source for words in ("scale", "Use True Size"))
    assert "real_width" not in source


def test_de_tiling_is_offered_only_where_there_are_textures(bpy, plane, image, photo):
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    assert "Existing Material" not in at_first_sight(bpy)
    plane.active_material = image_material(photo, (4, 4))
    assert "Existing Material" in at_first_sight(bpy)
    bpy.ops.tilewright.detile(tiles=2)
    assert "tilewright.restore" in drawn(bpy)
    assert "scale" in at_first_sight(bpy)["Source"]


def test_the_bake_button_carries_the_method_and_size_above_it(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    chosen = bpy.context.scene.tilewright_export
    button = bpy.context.window_manager.operator_properties_last("tilewright.bake_for_export")
    chosen.method, chosen.size = "object", 64
    assert "cells" not in drawn(bpy).split()
    assert (button.method, button.size) == ("object", 64)
    chosen.method, chosen.cells = "repeat", (3, 2)
    assert "size" not in drawn(bpy).split()
    assert (button.method, tuple(button.cells)) == ("repeat", (3, 2))


def test_the_image_dialogs_draw(bpy):
    from tilewright.operators import images

    for operator in (images.TILEWRIGHT_OT_seamless, images.TILEWRIGHT_OT_grow):
        values, shown = bpy.context.window_manager.operator_properties_last(operator.bl_idname), []
        operator.draw(
            SimpleNamespace(
                layout=CheckedLayout(bpy, shown), group=operator.group, bl_rna=values.bl_rna
            ),
            None,
        )
        assert {"method", "size", "distance"} <= set(shown)


def test_every_operator_property_has_a_tooltip(bpy):
    for name in dir(bpy.ops.tilewright):
        for each in getattr(bpy.ops.tilewright, name).get_rna_type().properties[1:]:
            assert each.description, (name, each.identifier)


def test_enabling_and_disabling_leaves_nothing_behind(bpy):
    def traces():
        types = [name for name in dir(bpy.types) if "TILEWRIGHT" in name]
        properties = [
            name
            for kind in (bpy.types.Scene, bpy.types.NodeGroupOutput)
            for name in dict(kind.bl_rna.properties)
            if "tilewright" in name
        ]
        menu = [
            each
            for each in bpy.types.IMAGE_MT_image._dyn_ui_initialize()
            if "tilewright" in each.__module__
        ]
        return types + properties + menu

    present = len(traces())
    assert present > 30
    for _ in range(3):
        tilewright.unregister()
        assert traces() == []
        tilewright.register()
        assert len(traces()) == present


@pytest.mark.blender
def test_enabling_imports_nothing_heavy():
    script = (
        "import bpy, sys; before = set(sys.modules); import checkout; "
        "checkout.tilewright.register();"
        "heavy = {'numpy', 'numba', 'PIL', 'OpenEXR'} & (set(sys.modules) - before); assert "
        "not heavy, heavy"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tools", check=True, timeout=120)


def test_the_panel_starts_with_the_mapping_that_suits_and_shows_it(bpy, image):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    assert "Chosen: UV Map" in drawn(bpy)
    assert "keep_proportions" in drawn(bpy)
    button = bpy.context.window_manager.operator_properties_last("tilewright.generate")
    bpy.ops.tilewright.generate(new_material=True, by_shape=button.by_shape)
    assert "Chosen: Surface" in drawn(bpy)
    assert "keep_proportions" not in drawn(bpy)
    bpy.ops.tilewright.generate()
    setup = current_setup(bpy.context)
    for setup.mapping in ("box", "auto"):
        assert ("Chosen: Surface" in drawn(bpy)) == (setup.mapping == "auto")
    bpy.ops.tilewright.generate(mapping="auto")
    assert "Chosen: UV Map" in drawn(bpy)
    uvs = bpy.context.object.data.uv_layers
    uvs.remove(uvs[0])
    assert all(words in drawn(bpy) for words in ("has no UV map", "Use True Size"))


def test_lengths_and_angles_show_in_the_scene_s_units_and_keep_their_own(bpy, plane, image):
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.tilewright.generate(image=image.name, tiles=2, mapping="world", real_width=3)
    setup = current_setup(bpy.context)
    for name, unit in (("real_width_in_units", "LENGTH"), ("rotation_in_units", "ROTATION")):
        assert name in drawn(bpy)
        assert setup.bl_rna.properties[name].unit == unit
    assert setup.real_width_in_units == pytest.approx(300)
    setup.real_width_in_units, setup.rotation_in_units = 50, math.radians(30)
    assert (setup.real_width, setup.rotation) == (0.5, 30)
    angle = plane.active_material.node_tree.nodes[MAPPING_NODE].inputs["Angle"]
    by_stand_in, setup.rotation = angle.default_value, 15
    assert by_stand_in == pytest.approx(2 * angle.default_value) != 0
    setup.real_width_in_units = -1
    assert setup.real_width > 0
    assert not [key for key in setup.keys() if key.endswith("_in_units")]  # noqa: SIM118


def test_a_bad_call_gets_a_message_and_no_traceback(bpy, plane, pebble_set):
    with pytest.raises(RuntimeError, match=r"^Error: There is no map 7"):
        bpy.ops.tilewright.remove_map(number=7)
    bpy.context.scene.tilewright.tile_size = 1
    with pytest.raises(RuntimeError, match=r"^Error: Tile Size .* Raise it"):
        bpy.ops.tilewright.drop(directory=str(pebble_set))


def test_a_library_is_added_once_however_its_folder_is_spelled(bpy, tmp_path):
    for name in ("Stones", "scenes"):
        (tmp_path / name).mkdir()
    for spelling in (str(tmp_path / "scenes" / ".." / "Stones"), str(tmp_path / "Stones")):
        bpy.ops.tilewright.add_library(out=spelling)
    libraries = bpy.context.preferences.filepaths.asset_libraries
    (added,) = (each for each in libraries if str(tmp_path) in each.path)
    assert Path(added.path) == tmp_path / "Stones"
    libraries.remove(added)
