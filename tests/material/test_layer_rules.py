"""Where a layer shows, and that its border follows the things."""

import numpy as np
import pytest
from layered import QUICK, layers, seen, share
from layout_samples import bricks
from numpy.lib.stride_tricks import sliding_window_view
from rendering import ENGINES, look
from samples import save_set

from tilewright.material.group.finding import tile_node_of
from tilewright.material.setup.properties import current_setup


@pytest.fixture
def ground(bpy, pebble_set):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=20, y_subdivisions=20)
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **QUICK)
    return bpy.context.object


def height_of(target, number=0):
    return seen(target, layers(target)[number].tiles.outputs["Height"])[..., 0]


def assert_lower_in(shown, height):
    """Wherever a small square holds both layers, the upper one lies on its lower points."""
    squares = [
        sliding_window_view(each, (6, 6))[::6, ::6].reshape(-1, 36) for each in (shown, height)
    ]
    mixed = [(s > 0.5, h) for s, h in zip(*squares, strict=True) if 0.2 < s.mean() < 0.8]
    assert len(mixed) > 10
    assert np.mean([h[covered].mean() < h[~covered].mean() for covered, h in mixed]) > 0.7


@pytest.mark.parametrize("engine", ENGINES)
def test_slope_alone_covers_steep_faces_and_no_level_ones(bpy, ground, photo, engine):
    bpy.ops.tilewright.add_layer(filepath=str(photo), where="slope", **QUICK)
    for degrees, covered in ((0, 0), (12, 0), (60, 1), (90, 1)):
        ground.rotation_euler.x = angle = np.radians(degrees)
        look((0, -3 * np.sin(angle), 3 * np.cos(angle)), (angle, 0, 0), width=1.9)
        assert share(ground, engine=engine).mean() == pytest.approx(covered, abs=0.02)


def test_snow_lies_on_level_ground(bpy, ground):
    bpy.ops.tilewright.add_layer(color="snow")
    assert share(ground).mean() > 0.98
    ground.rotation_euler.x = np.radians(65)
    assert share(ground).mean() < 0.02


@pytest.mark.parametrize("where", ["patches", "hollows"])
def test_coverage_is_the_part_that_is_covered(bpy, ground, where):
    bpy.ops.tilewright.add_layer(color="808080", where=where, patch_size=0.2)
    for coverage in (0, 0.25, 0.7, 1):
        layers(ground)[1].entry.coverage = coverage
        bound = 0.1 * (0 < coverage < 1) + 1e-3
        assert share(ground).mean() == pytest.approx(coverage, abs=bound)


def test_hollows_fill_from_the_lowest_point_without_a_cross_fade(bpy, ground):
    bpy.ops.tilewright.add_layer(color="808080", where="hollows", softness=0)
    shown, height = share(ground), height_of(ground)
    assert np.percentile(height[shown > 0.9], 90) < np.percentile(height[shown < 0.1], 10)
    assert ((shown > 0.1) & (shown < 0.9)).mean() < 0.08
    layers(ground)[1].entry.invert = True
    assert np.corrcoef(share(ground).ravel(), height.ravel())[0, 1] > 0.6


def test_dirt_rises_unevenly_from_the_ground(bpy, ground):
    ground.rotation_euler.x, ground.location.z, ground.scale.x = np.pi / 2, 6, 4
    bpy.ops.tilewright.add_layer(color="dirt", opacity=1)
    assert (layers(ground)[1].entry.bottom, layers(ground)[1].entry.top) == pytest.approx((5, 7))
    look((0, -3, 6), (np.pi / 2, 0, 0), width=1.98)
    shown = share(ground)
    assert shown[-4:].mean() > 0.85
    assert shown[:30].mean() < 0.01
    reaches = shown.reshape(96, 8, -1).mean((0, 2))
    assert reaches.std() > 0.1 * reaches.mean()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", ["colour attribute", "vertex group"])
def test_paint_fills_gaps_before_it_covers(bpy, ground, kind, engine):
    weights = [min(max(each.co.x + 0.5, 0), 1) for each in ground.data.vertices]
    if kind == "vertex group":
        group = ground.vertex_groups.new(name="Path")
        for number, weight in enumerate(weights):
            group.add([number], weight, "REPLACE")
    else:
        colors = ground.data.color_attributes.new("Path", "FLOAT_COLOR", "POINT")
        colors.data.foreach_set("color", np.repeat(weights, 4))
    bpy.ops.tilewright.add_layer(color="808080", where="paint", attribute="Path")
    shown = share(ground, engine=engine)
    assert (shown[:, :22].max(), shown[:, -22:].min()) == pytest.approx((0, 1), abs=0.01)
    assert_lower_in(shown[:, 22:-22], height_of(ground)[:, 22:-22])


def test_the_button_starts_painting_a_layer_that_shows_nowhere_yet(bpy, ground):
    bpy.ops.tilewright.add_layer(color="808080", where="paint")
    assert share(ground).max() == 0
    bpy.ops.tilewright.paint_layer()
    assert ground.mode == "VERTEX_PAINT"
    assert ground.data.color_attributes.active_color.name == layers(ground)[1].entry.attribute


def test_plaster_stays_longest_in_the_joints(bpy, plane, tmp_path):
    wall = save_set(tmp_path / "wall", bricks(256))
    bpy.ops.tilewright.generate(filepath=str(wall), layout="pieces", span=2, scale=2)
    bpy.ops.tilewright.add_layer(color="d0d0c8", where="patches", patch_size=0.5)
    assert layers(plane)[1].entry.thickness > 0
    assert_lower_in(share(plane), height_of(plane))


def test_look_controls_change_only_numbers(bpy, ground):
    tiles = tile_node_of(ground.active_material)
    setup, nodes = current_setup(bpy.context), set(tiles.node_tree.nodes)
    color, roughness = (seen(ground, tiles.outputs[name]) for name in ("Color", "Roughness"))
    setup.brightness, setup.tint, setup.roughness_shift = 0.5, "ff00ff", -0.25
    # The picture cannot tell how far beyond white a colour was.
    known = color.max(2) < 1
    tinted = seen(ground, tiles.outputs["Color"])[known]
    assert tinted == pytest.approx(color[known] * (0.5, 0, 0.5), abs=0.01)
    assert seen(ground, tiles.outputs["Roughness"]) == pytest.approx(roughness - 0.25, abs=0.01)
    setup.tint, setup.saturation = "ffffff", 0
    assert np.ptp(seen(ground, tiles.outputs["Color"]), axis=2).max() < 1e-3
    assert set(tiles.node_tree.nodes) == nodes


def test_match_draws_a_layer_to_the_colour_below(bpy, ground, photo):
    bpy.ops.tilewright.add_layer(filepath=str(photo), tint="60a0ff", tone_variation=0, **QUICK)

    def means():
        return [seen(ground, each.tiles.outputs["Color"]).mean((0, 1)) for each in layers(ground)]

    below, own = means()
    assert own[0] < 0.3 * below[0]
    layers(ground)[1].entry.match = 1
    assert means()[1] == pytest.approx(below, rel=0.12)


def test_variation_drifts_in_hue_and_tone_and_keeps_the_mean(bpy, ground):
    current_setup(bpy.context).scale = 40
    color = tile_node_of(ground.active_material).outputs["Color"]
    plain = seen(ground, color)
    current_setup(bpy.context).tone_variation = 1
    gain = np.log((seen(ground, color) + 1e-4) / (plain + 1e-4))
    assert abs(gain.mean()) < 0.05
    assert gain[..., 1].std() > 0.08
    assert (gain[..., 0] - gain[..., 2]).std() > 0.03
