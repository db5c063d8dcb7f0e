"""A mosaic's bump, which comes from the slope inside one window, and its displacement."""

import numpy as np
import pytest
from rendering import (
    ENGINES,
    above_a_cell,
    add_node,
    add_sun,
    bumped_and_unbumped,
    errors,
    glow,
    look,
    node_of,
    render,
)
from samples import save_set, stones

from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.source import RELIEF_NODE


def with_a_bump_node(material):
    """A copy in which Blender's own Bump node reads the blended height."""
    copy = material.copy()
    tree, ours = copy.node_tree, copy.node_tree.nodes[RELIEF_NODE]
    inputs = {
        "Height": tile_node_of(copy).outputs["Height"],
        "Normal": bumped_and_unbumped(copy)[1],
        "Distance": ours.inputs["Depth"].default_value,
    }
    shader = node_of(copy, "BSDF_PRINCIPLED")
    tree.links.new(add_node(tree, "Bump", inputs).outputs[0], shader.inputs["Normal"])
    return copy


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("mapping", ["uv", "box"])
def test_the_slope_gives_what_a_bump_node_gives(bpy, plane, pebble_set, engine, mapping):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), span=2, turns="yes", mapping=mapping)
    material = plane.active_material
    plane.scale, plane.rotation_euler.z = (-1.2, 1.6, 1), 0.4
    add_sun(5, strength=6)
    # Before 4.5, a Bump node averages over a whole pixel, and not over a tenth of one.
    look(above_a_cell(plane), width=0.2 if bpy.app.version < (4, 5) else 2)
    ours = render(engine, samples=1)
    plane.active_material = with_a_bump_node(material)
    theirs = render(engine, samples=1)
    plane.active_material, current_setup(bpy.context).depth = material, 0
    flat = render(engine, samples=1)
    # They differ along the cuts, where only the Bump node draws a ridge.
    bumped, unbumped = (np.quantile(np.abs(each - theirs).mean(2), 0.85) for each in (ours, flat))
    assert bumped <= 1
    assert unbumped > 2


def test_a_step_of_height_at_a_cut_draws_no_line(bpy, plane, tmp_path):
    # All windows of a ramp have one slope, and they meet at different heights.
    ramp = np.tile(np.linspace(0, 65535, 192).round().astype(np.uint16), (192, 1))
    maps = {"color": np.full((192, 192, 3), 200, np.uint8), "height": ramp}
    folder = save_set(tmp_path / "ramp", maps)
    bpy.ops.tilewright.generate(
        filepath=str(folder), layout="mosaic", span=2, turns="no", match_tone=False, depth=0.1
    )
    add_sun(5, heading=-np.pi / 2, strength=6)
    look(width=1.9)
    ours = render()
    plane.active_material = with_a_bump_node(material := plane.active_material)
    ridges, specks = (
        (np.abs(each - np.median(each))[..., 0] > 2).sum() for each in (render(), ours)
    )
    # A line crosses the picture. Specks show where a blend reaches past the ramp's end.
    assert ridges > 4 * len(ours)
    assert specks < ridges / 50
    plane.active_material, current_setup(bpy.context).depth = material, 0
    assert ours.mean() > render().mean() + 10


def test_the_height_is_blended_in_every_sample(bpy, plane, pebble_set):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), span=2, relief="displacement")
    glow(plane.active_material, tile_node_of(plane.active_material).outputs["Height"])
    bpy.context.scene.cycles.filter_width = 0.01
    look(width=1.9)
    first = render(samples=1)
    # Moving back turns the view vector, and with it each sample's luck.
    look((0, 0, 5), width=1.9)
    assert first.std() > 10
    assert np.abs(first - render(samples=1)).max() < 1


@pytest.mark.parametrize("roles", [("color", "height"), ("color", "height", "normal")], ids=len)
def test_relief_settings_outlast_a_change_of_layout_or_mapping(bpy, plane, tmp_path, roles):
    folder = save_set(tmp_path / "set", {role: stones()[role] for role in roles})
    bpy.ops.tilewright.generate(filepath=str(folder), tiles=2, span=2, depth=0.03)
    material, setup = plane.active_material, current_setup(bpy.context)
    nodes = material.node_tree.nodes
    bpy.ops.tilewright.generate(layout="mosaic", tiles=0)
    nodes[RELIEF_NODE].inputs["Bump Strength"].default_value = 0.5
    setup.mapping = "box"
    relief = nodes[RELIEF_NODE]
    assert relief.outputs["Normal"].links[0].to_node.type == "BSDF_PRINCIPLED"
    assert relief.inputs["Bump Strength"].default_value == 0.5
    assert relief.inputs["Depth"].default_value == pytest.approx(0.03)

    add_sun(30)
    bumped, setup.depth = render(), 0
    flat, setup.relief = render(), "displacement"
    assert errors(flat, bumped)[0] > 2
    assert errors(flat, render())[0] < 0.5
    setup.relief, setup.mapping = "bump", "uv"
    bpy.ops.tilewright.generate(layout="auto", tiles=2)
    assert nodes[RELIEF_NODE].inputs["Bump Strength"].default_value == 0.5
    assert nodes[RELIEF_NODE].outputs["Normal"].is_linked


def test_an_artist_s_node_behind_the_height_reaches_the_bump(bpy, plane, pebble_set):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), span=2)
    tree = plane.active_material.node_tree
    curve = add_node(tree, "Math", {0: tile_node_of(plane.active_material).outputs["Height"]})
    tree.links.new(curve.outputs[0], tree.nodes[RELIEF_NODE].inputs["Height"])
    current_setup(bpy.context).mapping = "box"
    assert tree.nodes[RELIEF_NODE].inputs["Height"].links[0].from_node == curve
    assert any(each.type == "BUMP" for each in tree.nodes[RELIEF_NODE].node_tree.nodes)


def test_baking_keeps_the_bump_of_a_material_that_cannot_be_rewired(bpy, plane, pebble_set):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), span=2, depth=0.05, scale=0.1)
    material = plane.active_material
    mapping = node_of(material, "MAPPING")
    # The middle of a cell, which no cut can reach. Cycles and a bake blend cuts differently.
    cells = TileGroup(tile_node_of(material).node_tree).tile_set.cells_per_unit
    mapping.inputs["Location"].default_value = (*(1.5 / (0.1 * n) - 0.5 for n in cells), 0)
    add_node(material.node_tree, "TexChecker", {"Vector": mapping.outputs[0]})
    add_sun(30)
    tiled = render()
    bpy.ops.tilewright.bake_for_export(cells=(4, 4))
    assert errors(tiled, render())[0] < 1
