"""The bond, the joints and the gallery of pieces in the panel."""

import itertools

import numpy as np
import pytest
from checked_panels import at_first_sight, drawn
from layout_samples import bricks
from modal import Click
from samples import save

from tilewright.engine.layouts.pieces import BONDS, LAYOUT
from tilewright.material.group.finding import active_tile_node
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.setup.properties import GALLERY_PAGE, current_setup
from tilewright.operators.base import Running


@pytest.fixture(scope="session")
def wall_photo(tmp_path_factory):
    return save(tmp_path_factory.mktemp("wall") / "wall.png", bricks(384)["color"])


@pytest.fixture
def wall(bpy, plane, wall_photo):
    """The setup of a brick wall without relief maps."""
    bpy.data.images.load(str(wall_photo))
    bpy.ops.tilewright.generate(image="wall.png", span=2, mapping="surface")
    return current_setup(bpy.context)


def made(bpy):
    return TileGroup(active_tile_node(bpy.context).node_tree).tile_set


def test_every_bond_has_a_picture_of_its_own():
    pictures = [LAYOUT.controls.diagram(bond, 48).astype(int) for bond in BONDS]
    joints = [each.max(-1) < 110 for each in pictures]
    assert all(0.04 < each.mean() < 0.4 for each in joints)
    assert all((a != b).mean() > 0.01 for a, b in itertools.combinations(joints, 2))


def test_the_bond_is_open_only_for_pieces(bpy, wall):
    assert all(words in at_first_sight(bpy)["Bond"] for words in ("Flemish", "piece_size"))
    assert "joint_color" not in at_first_sight(bpy)["Bond"]
    wall.layout = "mosaic"
    assert "Bond" not in at_first_sight(bpy)


def test_only_the_settings_that_count_are_shown(bpy, wall):
    shown = drawn(bpy)
    for words in ("Herringbone", "shortest_piece", "joint_color", "real_width", "standard bricks"):
        assert words in shown
    for words in ("bond_offset", "belt", "turns", "cut_slab", "(--"):
        assert words not in shown
    bpy.ops.tilewright.choose_bond(bond="running")
    wall.piece_size = 215, 65
    shown = drawn(bpy)
    assert "bond_offset" in shown
    for words in ("shortest_piece", "real_width", "standard bricks", "Waiting"):
        assert words not in shown
    wall.layout = "mosaic"
    assert not any(words in drawn(bpy) for words in ("choose_bond", "joint_color", "cut_slab"))


def test_a_length_starts_from_what_came_out_in_the_scene_s_units(bpy, wall):
    bpy.context.scene.unit_settings.scale_length = 0.01
    length, width = made(bpy).automatic["piece_size"]
    assert tuple(wall.piece_size) == (0, 0)
    assert tuple(wall.piece_size_in_units) == pytest.approx((length / 10, width / 10))
    assert wall.joint_in_units == pytest.approx(made(bpy).automatic["joint"] / 10)
    wall.piece_size_in_units[0], wall.joint_in_units = 20, 0.8
    assert made(bpy).automatic["piece_size"] == pytest.approx((200, width))
    assert made(bpy).automatic["joint"] == 8
    wall.pattern_offset_in_units[1] = -3
    assert made(bpy).settings["pattern_offset"] == [0, -30]
    wall.piece_size_in_units[1] = 0
    assert made(bpy).settings["piece_size"] == [0, 0]
    assert not wall.problem


def test_the_source_s_own_sizes_follow_its_width_and_typed_ones_wait(bpy, wall):
    before = np.array(wall.piece_size_in_units)
    wall.real_width *= 2
    assert tuple(wall.piece_size_in_units) == pytest.approx(2 * before, rel=0.005)
    wall.joint = 12
    assert "Waiting" not in drawn(bpy)
    wall.real_width *= 2
    assert "Waiting for Regenerate: Source Width." in drawn(bpy)


def test_the_colour_picker_starts_from_the_mortar_and_has_a_way_back(bpy, wall):
    own = tuple(wall.joint_color_in_units)
    mortar = made(bpy).storage.own.color
    assert np.array(own) ** 2.2 == pytest.approx(mortar, abs=0.02)
    assert "reset_setting" not in drawn(bpy)
    wall.joint_color_in_units = 0.2, 0.4, 1
    assert made(bpy).settings["joint_color"] == "3366ff"
    assert "reset_setting" in drawn(bpy)
    bpy.ops.tilewright.reset_setting(setting="joint_color")
    assert (made(bpy).settings["joint_color"], tuple(wall.joint_color_in_units)) == ("", own)
    with pytest.raises(RuntimeError, match="There is no setting 'grout'"):
        bpy.ops.tilewright.reset_setting(setting="grout")


def test_relief_waits_for_regenerate_where_there_are_no_maps_for_it(bpy, wall):
    wall.bevel_in_units, wall.joint_roughness_in_units = 0.004, 0.5
    assert "Waiting for Regenerate: Bevel, Joint Roughness." in drawn(bpy)
    bpy.ops.tilewright.generate()
    assert "Waiting" not in drawn(bpy)
    assert current_setup(bpy.context).joint_depth_in_units > 0


@pytest.mark.real_jobs
def test_a_click_on_a_bond_does_not_block_and_is_one_undo_step(bpy, wall):
    bpy.ops.ed.undo_push(message="Start")
    click = Click(lambda: bpy.ops.tilewright.choose_bond(bond="herringbone"))
    assert Running.progress
    assert click.wait() == {"FINISHED"}
    assert made(bpy).storage.grid.family == "herringbone"
    bpy.ops.ed.undo()
    assert current_setup(bpy.context).bond == made(bpy).settings["bond"] == "source"
    assert Click(lambda: bpy.ops.tilewright.choose_bond(bond="stack")).send("ESC", "PRESS")
    assert current_setup(bpy.context).bond == made(bpy).settings["bond"] == "source"


def test_a_bond_that_the_size_forbids_stays_chosen_and_says_why(bpy, wall):
    wall.piece_size = 180, 65
    bpy.ops.tilewright.choose_bond(bond="basket")
    assert wall.bond == "basket"
    # In three editors: under Source, and under the size.
    assert drawn(bpy).count("Change the length.") == 3 * 2


def test_settings_for_another_source_leave_the_material_alone(bpy, wall, image):
    wall.image = image
    bpy.ops.tilewright.choose_bond(bond="stack")
    wall.joint_color, wall.seed = "102030", 5
    settings = made(bpy).settings
    assert (settings["bond"], settings["joint_color"], settings["seed"]) == ("source", "", 5)
    assert tuple(wall.piece_size_in_units) == (0, 0)


def test_a_size_goes_with_its_source_and_comes_back_with_it(bpy, wall, pebble_set):
    own, wall.piece_size, wall.bond = wall.image, (215, 65), "stack"
    bpy.ops.tilewright.preset(preset="scan")
    assert (wall.bond, tuple(wall.piece_size)) == ("stack", (215, 65))
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    assert tuple(wall.piece_size) == (0, 0)
    wall.bond, wall.image = "wild", own
    assert (wall.bond, tuple(wall.piece_size)) == ("stack", (215, 65))


def test_a_source_without_joints_is_offered_as_a_slab(bpy, plane, image):
    current_setup(bpy.context).image = image
    assert all(words in drawn(bpy) for words in ("cut_slab", "choose_bond"))
    bpy.ops.tilewright.generate(bond="stack", span=2)
    assert "Did not lay the source as pieces" in drawn(bpy)
    bpy.ops.tilewright.choose_bond(bond="source")
    assert not any(words in drawn(bpy) for words in ("choose_bond", "joint_color"))
    bpy.ops.tilewright.cut_slab()
    assert all(words in drawn(bpy) for words in ("choose_bond", "apply when you generate"))
    bpy.ops.tilewright.generate()
    assert made(bpy).automatic["piece_size"] == [600, 300]
    assert all(words in drawn(bpy) for words in ("as a slab, since", "real_width"))


def test_the_gallery_shows_a_page_of_pieces(bpy, wall):
    bpy.ops.tilewright.more_tiles(count=224 - len(wall.gallery))
    shown, editors = drawn(bpy), 3
    assert shown.count("choose_tile") == GALLERY_PAGE * editors
    assert all(words in shown for words in ("Use Piece 1", "More Pieces", "Page (of 14)"))
    wall.gallery_page = 99
    assert (wall.gallery_page, wall.chosen_tile) == (14, 209)
    assert " 224 " in drawn(bpy)
