"""The panel of a material with layers."""

from types import SimpleNamespace

import pytest
from checked_panels import CheckedLayout, at_first_sight, drawn
from layered import QUICK, layers, names
from modal import Click

from tilewright.engine.naming.roles import plain_name
from tilewright.material.layers import samplers
from tilewright.material.layers.model import COVER, list_of


@pytest.fixture
def listed(bpy, plane, image):
    """The list of a material with two sources, "Grass" and "Rock", and dirt on top."""
    bpy.ops.tilewright.generate(image=image.name, mapping="surface", **QUICK)
    bpy.ops.tilewright.add_layer(material=plane.active_material.name, where="slope")
    bpy.ops.tilewright.add_layer(color="dirt")
    entries = list_of(plane.active_material).entries
    entries[0].name, entries[1].name = "Grass", "Rock"
    return list_of(plane.active_material)


def test_the_list_comes_first_and_each_section_names_the_chosen_layer(bpy, listed):
    for listed.active, name in enumerate(("Grass", "Rock")):
        titles = list(at_first_sight(bpy))
        assert titles[1:3] == ["Layers", f"Source: {name}"]
        assert {f"Look: {name}", f"Advanced: {name}", "Export and Import"} <= set(titles)


def test_a_plain_colour_shows_nothing_of_a_source(bpy, listed):
    sections = at_first_sight(bpy)
    assert list(sections) == ["Tilewright", "Layers", "Export and Import", "Library"]
    assert "color_in_units" in sections["Layers"]
    assert not any(words in drawn(bpy) for words in ("Regenerate", "open_source", "export_tile"))


def test_a_layer_leads_with_four_controls(bpy, listed):
    listed.active = 1
    first = set(at_first_sight(bpy)["Layers"].split())
    assert {"where", "coverage", "softness", "match"} <= first
    assert not {"invert", "streaks", "opacity", "attribute"} & first
    assert {"invert", "streaks", "opacity"} <= set(drawn(bpy).split())
    assert "top_in_units" not in drawn(bpy)
    listed.entries[1].where = "height"
    assert "top_in_units" in drawn(bpy)
    listed.entries[0].shown = False
    for listed.active in (0, 1):
        assert "coverage" not in drawn(bpy)


def test_paint_offers_what_the_mesh_has_and_a_way_out(bpy, plane, listed):
    plane.vertex_groups.new(name='Trodden "path"')
    plane.data.color_attributes.new("Wetness", "FLOAT_COLOR", "POINT")
    listed.entries[2].where, listed.entries[2].attribute = "paint", "Gone"
    for words in ('Trodden "path"', "Wetness", "paint_layer", "no such colour"):
        assert words in drawn(bpy)
    choice = bpy.context.window_manager.operator_properties_last("wm.context_set_string")
    bpy.ops.wm.context_set_string(data_path=choice.data_path, value=choice.value)
    assert listed.entries[2].attribute == 'Trodden "path"'
    for listed.entries[2].attribute in ('Trodden "path"', "Wetness"):
        assert "Finish Painting" not in drawn(bpy)
        bpy.ops.tilewright.paint_layer()
        assert all(words in drawn(bpy) for words in ("Finish Painting", "Subdivide"))
    bpy.ops.object.mode_set(mode="OBJECT")
    assert "Finish Painting" not in drawn(bpy)


@pytest.mark.real_jobs
def test_a_click_on_a_painted_layer_starts_painting(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, **QUICK)
    given = QUICK | {"image": image.name, "where": "paint", "derive_maps": False}
    click = Click(lambda: bpy.ops.tilewright.add_layer(**given))
    assert "tilewright.cancel" in at_first_sight(bpy)["Layers"]
    assert click.wait() == {"FINISHED"}
    assert bpy.context.mode == "PAINT_VERTEX"
    assert plane.data.color_attributes.active_color_name == "pebbles Paint"


def test_only_a_limit_that_everybody_meets_is_an_error(bpy, listed, monkeypatch):
    monkeypatch.setattr(samplers, "MOST_ON_OLD_MACS", 1)
    listed.entries[2].where = "slope"
    shown = at_first_sight(bpy)["Layers"]
    assert "older Macs" in shown
    assert "[error]" not in shown
    monkeypatch.setattr(samplers, "MOST", 1)
    listed.entries[2].where = "height"
    assert all(words in at_first_sight(bpy)["Layers"] for words in ("[error]", "EEVEE allows 1"))


def test_the_file_browser_s_options_draw_though_a_setting_is_named_layout(bpy):
    from tilewright.operators.layers.adding import TILEWRIGHT_OT_add_layer

    values, shown = bpy.context.window_manager.operator_properties_last("tilewright.add_layer"), []
    own = {"layout": CheckedLayout(bpy, shown)}
    operator = SimpleNamespace(layout=values.layout, path_resolve=own.get, bl_rna=values.bl_rna)
    TILEWRIGHT_OT_add_layer.draw(operator, bpy.context)
    assert "where" in shown


def test_a_full_list_and_a_damaged_layer(bpy, plane, listed):
    assert "add_layer" in drawn(bpy)
    bpy.ops.tilewright.add_layer(color="snow")
    assert "add_layer" not in drawn(bpy)
    plane.active_material.node_tree.nodes.remove(layers(plane)[1].node(COVER))
    listed.active = 1
    assert "deleted." in drawn(bpy)


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("Rock010_Color", "Rock010"),
        ("Ground054_1K-JPG", "Ground054"),
        ("coast_sand_rocks_02_diff_1k", "coast_sand_rocks_02"),
        ("Moss Base Color 2048x2048", "Moss"),
        ("rusty_metal", "rusty_metal"),
        ("watercolor", "watercolor"),
        ("color", "color"),
        ("_albedo", "_albedo"),
    ],
)
def test_a_name_loses_only_its_endings(name, plain):
    assert plain_name(name) == plain


def test_layers_and_their_paint_take_plain_names(bpy, plane, image):
    image.name = "Turf_1K-JPG_Color"
    other = bpy.data.images.load(image.filepath)
    bpy.ops.tilewright.generate(image=image.name, **QUICK)
    other.name = "Path_diff_2k"
    bpy.ops.tilewright.add_layer(image=other.name, where="paint", derive_maps=False, **QUICK)
    assert names(plane) == ["Turf", "Path"]
    assert layers(plane)[1].entry.attribute == "Path Paint"
