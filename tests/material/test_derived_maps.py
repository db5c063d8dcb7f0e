"""The material of a lone photograph: its relief, its live controls and its bake."""

import numpy as np
import pytest
from rendering import add_sun, glow, group_of, look, node_of, render
from samples import save, stones

from tilewright.material.group.finding import tile_node_of
from tilewright.material.setup.properties import current_setup


@pytest.fixture
def lone(tmp_path):
    return save(tmp_path / "beach.png", stones(192)["color"])


def shown(target, output):
    """An output of the tile node, or the baked image of that name, around 0."""
    material = target.active_material
    copy = target.active_material = material.copy()
    if tiles := tile_node_of(copy):
        glow(copy, tiles.outputs[output])
    else:
        glow(
            copy,
            next(
                each
                for each in copy.node_tree.nodes
                if each.label == output and each.type == "TEX_IMAGE"
            ).outputs[0],
        )
    pixels = render(size=64, samples=1) / 255
    target.active_material = material
    return ((pixels + 0.055) / 1.055) ** 2.4 - 0.5


def test_the_panel_derives_for_a_lone_photograph_and_a_script_does_not(
    bpy, plane, lone, pebble_set
):
    setup = current_setup(bpy.context)
    bpy.ops.tilewright.open_source(directory=str(lone.parent), files=[{"name": lone.name}])
    bpy.ops.tilewright.preset(preset="draft")
    assert setup.derive_maps
    bpy.ops.tilewright.generate(filepath=str(lone), tiles=4)
    assert list(group_of(plane).tile_set.maps) == ["color"]
    plane.active_material = None
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    assert not setup.derive_maps


def test_the_controls_act_at_once_and_are_baked(bpy, plane, layout):
    bpy.ops.tilewright.generate(
        filepath=str(layout.photo(192)), derive_maps=True, depth=0.05, **layout.settings
    )
    look((-0.6, -0.6, 3), width=0.7)
    setup, usual = current_setup(bpy.context), shown(plane, "Normal")[..., :2]
    setup.depth, setup.invert_relief = 0.025, True
    assert np.abs(shown(plane, "Normal")[..., :2] + usual / 2).mean() < np.abs(usual).mean() / 8
    setup.depth, setup.roughness, setup.fine_relief = 0.1, 0.3, 0
    live = {name: shown(plane, name) for name in ("Normal", "Roughness")}
    assert live["Roughness"].mean() + 0.5 == pytest.approx(0.3, abs=0.03)
    bpy.ops.tilewright.bake_for_export(cells=(4, 4))
    for name, pixels in live.items():
        assert np.abs(shown(plane, name) - pixels).mean() < 0.006
    assert not node_of(plane.active_material, "OUTPUT_MATERIAL").inputs["Displacement"].is_linked


@pytest.mark.parametrize(("layout", "mapping"), [("auto", "uv"), ("mosaic", "surface")])
def test_relief_is_counted_once(bpy, plane, lone, layout, mapping):
    bpy.ops.tilewright.generate(
        filepath=str(lone), derive_maps=True, layout=layout, span=2, mapping=mapping, depth=0.05
    )
    setup, material = current_setup(bpy.context), plane.active_material
    tree = material.node_tree
    tree.links.remove(node_of(material, "BSDF_PRINCIPLED").inputs["Base Color"].links[0])
    add_sun(40, strength=2)
    look(width=0.7)
    by_normals = render(size=64)
    # On one face, displacement is all bump.
    setup.relief = "displacement"
    by_height = render(size=64)
    assert by_normals.std() > 3
    assert by_height.std() == pytest.approx(by_normals.std(), rel=0.25)
    assert np.corrcoef(by_height.ravel(), by_normals.ravel())[0, 1] > 0.8
    setup.relief = "bump"
    assert np.abs(render(size=64) - by_normals).max() < 1


def test_regenerating_adds_and_drops_the_maps(bpy, plane, lone):
    bpy.ops.tilewright.generate(filepath=str(lone), tiles=4, roughness=0.5)
    setup, material = current_setup(bpy.context), plane.active_material
    shader = node_of(material, "BSDF_PRINCIPLED")
    for wanted in (True, False):
        setup.derive_maps = wanted
        bpy.ops.tilewright.generate()
        assert shader.inputs["Normal"].is_linked == shader.inputs["Roughness"].is_linked == wanted
        if wanted:
            assert shown(plane, "Normal").std((0, 1))[0] > 0.005
