"""The node group, rendered beside the baked image in the same engine."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from plain_material import wire_images
from rendering import (
    ENGINES,
    add_sun,
    errors,
    errors_without_grain,
    glow,
    image_material,
    look,
    node_of,
    render,
    set_uvs,
)
from samples import save, stones

import tilewright
from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.settings import MaterialSettings
from tilewright.material.data.images import new_image
from tilewright.material.generate.loading import material_from
from tilewright.material.group.finding import setup_of, tile_node_of
from tilewright.material.nodes import engines
from tilewright.material.nodes.layout import estimated_height
from tilewright.material.setup.properties import current_setup
from tilewright.material.setup.source_ref import SourceRef
from tilewright.material.wiring.shader import new_material

FIGURE_10 = "((7,6,1,5), (3,7,5,8), (5,1,6,2), (4,3,2,3))"
LIMITS = {"CYCLES": (1, 1), "EEVEE": (2, 5)}
GRAINY = {"mosaic": 32, "pieces": 12}
"""The samples for layouts that have grain in Cycles."""
MEAN_WITH_CUTS, MEAN_ON_CUTS, BIAS_ON_CUTS = 1.25, 5, 1
"""The bounds for a mosaic under a low sun. The group blends a cut between texels, and in Cycles
after shading; `bake` does so at texels and before. Away from the cuts, LIMITS holds."""
RESAMPLED = {"CYCLES": (1, 4.5), "EEVEE": (3.2, 12)}
RESAMPLED_IN_LOW_SUN = {"CYCLES": (1.6, 9), "EEVEE": (2.5, 16)}
"""The bounds for pieces where they miss LIMITS. A piece lies between the bake's texels, so its
sharp edges are filtered once more there, and in EEVEE its mipmaps lie elsewhere than the bake's.
All such edges of a course share a row."""


def both_materials(folder, cells, **style):
    """The tiles, the same cells baked, and the size of those cells in texture space."""
    baked = tilewright.bake(folder, folder / "baked", cells=cells)
    size = np.divide(cells, read_tile_set(folder).cells_per_unit)
    tiled = material_from(folder, SourceRef(()), MaterialSettings(**style), [], name="Tiled")
    return tiled, baked, size


def with_faint_line(differences):
    """Two levels of 255 darker along the grainiest row, where a line hides best."""
    lined = differences.copy()
    lined[:, np.abs(differences).mean((0, 2, 3)).argmax()] -= 2
    return lined


def compare_views(plane, engine, folder, cells, views, layout=None):
    # In Cycles it is the samples that blend cuts and joints, which leaves grain along them.
    grainy = GRAINY.get(layout.name, 0) if layout and engine == "CYCLES" else 0
    tiled, baked, size = both_materials(folder, cells)
    plain = image_material(baked["color"], 1 / size)
    glow(tiled, tile_node_of(tiled).outputs["Color"])
    glow(plain, node_of(plain, "TEX_IMAGE").outputs[0])
    for name, (low, high, camera) in views.items():
        set_uvs(plane, size * low, size * high)
        look(**camera)
        samples = grainy or (16 if name in ("grazing", "very far") else 1)
        pictures = []
        for plane.users_scene[0].cycles.seed in range(2 if grainy else 1):
            for plane.active_material in (tiled, plain):
                pictures.append(render(engine, 256, samples=samples))
        if grainy:
            differences = np.subtract(pictures[::2], pictures[1::2])
            mean, line = errors_without_grain(*differences)
            assert errors_without_grain(*with_faint_line(differences))[1] > LIMITS[engine][1]
        else:
            mean, line = errors(*pictures)
        assert pictures[1].std() > 2, name
        is_resampled = layout and layout.name == "pieces" and (engine == "EEVEE" or name == "close")
        limits = (RESAMPLED if is_resampled else LIMITS)[engine]
        assert mean <= limits[0], (name, mean, line)
        assert line <= limits[1], name


def pixels_on_cuts(ground, tiled):
    """The pixels that Show Cuts turns yellow, and those beside them."""
    ground.active_material = glow(tiled, tile_node_of(tiled).outputs["Color"])
    yellows = []
    for setup_of(tile_node_of(tiled).node_tree).show_cuts in (False, True):
        yellows.append(render(size=256, samples=1) @ (1, 0, -1))
    drawn = yellows[1] - yellows[0] > 30
    return np.any([np.roll(drawn, (y - 1, x - 1), (0, 1)) for y, x in np.ndindex(3, 3)], 0)


@pytest.fixture(scope="session")
def large_photo(tmp_path_factory):
    return save(tmp_path_factory.mktemp("large") / "stones.png", stones(768)["color"])


GRAZING = {"location": (0, -0.95, 0.06), "rotation": (1.2, 0, 0.2), "width": None}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_no_lines_at_cuts_or_cell_borders(plane, tmp_path, engine, layout):
    tilewright.make(layout.photo(768), tmp_path, **layout.settings)
    views = {
        "four cells": (0.01, 0.26, {}),
        "far": (0.01, 0.99, {}),
        "grazing": (0.01, 0.99, GRAZING),
        "close": (0.05, 0.08, {}),
    }
    compare_views(plane, engine, tmp_path, (16, 16), views, layout)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_without_the_squeeze_value_node(bpy, plane, tmp_path, monkeypatch, engine, layout):
    monkeypatch.setattr(engines, "SWITCH_NODE", "ThatBlenderLacks")
    tilewright.make(layout.photo(768), tmp_path, **layout.settings)
    # The mosaic meets the bounds here even with a single sample.
    views, grainy = {"whole": (0.01, 0.99, {})}, layout if layout.name == "pieces" else None
    compare_views(plane, engine, tmp_path, (4, 4), views, grainy)
    assert not any(node.type == "SQUEEZE" for tree in bpy.data.node_groups for node in tree.nodes)


@pytest.mark.parametrize("engine", ENGINES)
def test_negative_uvs_and_past_the_edge_of_a_given_index(plane, large_photo, tmp_path, engine):
    tilewright.make(large_photo, tmp_path, matrix=FIGURE_10)
    views = {"negative": (-0.6, 0.4, {}), "beyond": (6.7, 7.6, {}), "very far": (-3, 5, {})}
    compare_views(plane, engine, tmp_path, (4, 4), views)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("relief", ["bump", "displacement"])
def test_no_step_under_a_low_sun(bpy, tmp_path, engine, relief, layout):
    tilewright.make(layout.pbr_set(), tmp_path, **layout.settings)
    tiled, baked, size = both_materials(tmp_path, (3, 3), relief=relief)
    plain = new_material("Plain")
    images = {
        role: new_image(role, file.name, "srgb" if role == "color" else "data", file.read_bytes())
        for role, file in baked.items()
    }
    wire_images(plain, images, tuple(1 / size), bump=relief == "bump")
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=200, y_subdivisions=200)
    ground = bpy.context.object
    ground.data.shade_smooth()
    set_uvs(ground, 0.02 * size, 0.98 * size)
    add_sun(5, strength=6)
    look((0, -1.5, 2.6), (np.pi / 6, 0, 0), width=1.6)
    pictures = []
    for ground.active_material in (tiled, plain):
        pictures.append(render(engine, 256, samples=1 if engine == "EEVEE" else 8))
    mean, line = errors(*pictures)
    assert pictures[1].std() > 15
    assert np.median(np.abs(pictures[0] - pictures[1])) <= LIMITS[engine][0]
    if layout.name == "pieces":
        # Whatever the edges do, the wall is as bright as its bake.
        assert abs(np.subtract(*pictures).mean()) <= BIAS_ON_CUTS
    if layout.name == "mosaic":
        # A row's error would only tell how straight a cut happens to run along it.
        cuts = pixels_on_cuts(ground, tiled)
        on_cuts = np.subtract(*pictures)[cuts]
        assert 0.05 < cuts.mean() < 0.25
        assert mean <= max(MEAN_WITH_CUTS, LIMITS[engine][0])
        assert np.abs(on_cuts).mean() <= MEAN_ON_CUTS
        assert abs(on_cuts.mean()) <= BIAS_ON_CUTS
        mean, line = errors(*(each * ~cuts[..., None] for each in pictures))
    limits = (RESAMPLED_IN_LOW_SUN if layout.name == "pieces" else LIMITS)[engine]
    assert mean <= limits[0]
    assert line <= limits[1]


def test_renders_the_same_without_the_add_on(bpy, plane, tmp_path, layout):
    bpy.ops.tilewright.generate(filepath=str(layout.pbr_set()), **layout.settings)
    add_sun(60)
    before = render()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    script = (
        "import bpy, sys; bpy.ops.wm.open_mainfile(filepath=sys.argv[1]);"
        "bpy.context.scene.render.filepath = sys.argv[2]; bpy.ops.render.render(write_still=True)"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "scene.blend", tmp_path / "after.png"],
        check=True,
        timeout=200,
    )
    assert before.std() > 10
    assert errors(before, read_channels(tmp_path / "after.png")[..., :3] / 257)[0] < 0.01


@pytest.mark.parametrize(
    ("mapping", "layout"), [("uv", "auto"), ("box", "auto"), ("world", "auto"), ("box", "mosaic")]
)
def test_trees_are_framed_left_to_right_without_overlaps(bpy, plane, pebble_set, mapping, layout):
    bpy.ops.tilewright.generate(
        filepath=str(pebble_set), tiles=4, mapping=mapping, layout=layout, span=2, turns="yes"
    )
    current_setup(bpy.context).show_cuts = layout == "mosaic"

    def rectangle(node):
        left, top = node.location + node.parent.location if node.parent else node.location
        return (
            left,
            left + node.width,
            top - (node.height if node.type == "FRAME" else estimated_height(node)),
            top,
        )

    for tree in (plane.active_material.node_tree, *bpy.data.node_groups):
        frames = [node for node in tree.nodes if node.type == "FRAME"]
        nodes = [node for node in tree.nodes if node.type != "FRAME"]
        assert tree.is_embedded_data or all(node.parent and node.parent.label for node in nodes)
        for kind in (frames, nodes):
            for a, b in itertools.combinations(map(rectangle, kind), 2):
                assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
        for link in tree.links:
            assert rectangle(link.from_node)[1] < rectangle(link.to_node)[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_displacement_moves_the_surface(bpy, pebble_set, engine):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=60, y_subdivisions=60)
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, relief="displacement", depth=0.6)
    add_sun(10, heading=0)
    # Seen edge on, a flat plane covers nothing.
    look((0, -3, 0), (np.pi / 2, 0, 0))
    assert (render(engine, 64, samples=1).max(2) > 10).mean() > 0.05


@pytest.mark.parametrize("mapping", ["uv", "box"])
def test_height_acts_as_bump_beside_a_normal_map(bpy, plane, pebble_set, mapping):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, mapping=mapping, depth=0)
    add_sun(30)
    flat = render()
    current_setup(bpy.context).relief = "displacement"
    assert errors(flat, render())[0] < 0.5
    current_setup(bpy.context).relief, current_setup(bpy.context).depth = "bump", 0.03
    assert errors(flat, render())[0] > 2
