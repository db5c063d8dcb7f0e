"""Editing a material's list of layers, keeping it, and what it asks of the renderers."""

import numpy as np
import pytest
from layered import QUICK, chain, layers, names, share, under_white_sky
from layout_samples import bricks
from rendering import ENGINES, data_names, errors, group_of, look, node_of
from samples import assert_refused, command, save_set, stones
from scenes import linked, named, reopen

import tilewright
from tilewright.material.coordinates.tracing import nodes_within
from tilewright.material.data.access import is_idle, new_node_group
from tilewright.material.group.finding import setup_of, tile_nodes
from tilewright.material.layers import samplers, uniforms
from tilewright.material.layers.model import list_of
from tilewright.material.nodes.contents import contents
from tilewright.material.nodes.graph import VECTOR, Graph
from tilewright.material.setup.properties import current_setup


@pytest.fixture
def layered(bpy, plane, pebble_set, photo, tmp_path_factory):
    """Building it takes seconds, so later tests open the file that the first has saved."""
    if not (path := tmp_path_factory.getbasetemp() / "layered.blend").exists():
        bpy.ops.tilewright.generate(filepath=str(pebble_set), **QUICK)
        bpy.ops.tilewright.add_layer(filepath=str(photo), tint="ff8080", patch_size=0.6, **QUICK)
        bpy.ops.tilewright.add_layer(color="dirt", where="hollows")
        for layer, name in zip(layers(plane), ("Ground", "Red", "Dirt"), strict=True):
            layer.entry.name = name
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.object


def images_read(material):
    nodes = (
        node for _, node in nodes_within(material.node_tree, lambda _: False) if not is_idle(node)
    )
    return {node.image for node in nodes if getattr(node, "image", None)}


def test_each_layer_has_its_own_layout_size_and_seed(bpy, layered, layout):
    before = [group_of(layered).tile_set, setup_of(layers(layered)[0].tiles.node_tree).real_width]
    bpy.ops.tilewright.add_layer(
        filepath=str(layout.pbr_set()), where="hollows", seed=7, real_width=0.7, **layout.settings
    )
    setup = current_setup(bpy.context)
    assert (group_of(layered).tile_set.kind.name, setup.seed) == (layout.name, 7)
    assert setup.real_width == pytest.approx(0.7, rel=0.02)
    assert 0.1 < share(layered).mean() < 0.5
    list_of(layered.active_material).active = 0
    assert [group_of(layered).tile_set, current_setup(bpy.context).real_width] == before


def test_moving_and_hiding(bpy, layered):
    before = under_white_sky()
    bpy.ops.tilewright.move_layer(layer=1, direction="DOWN")
    assert chain(layered) == names(layered) == ["Red", "Ground", "Dirt"]
    assert next(tile_nodes(layered.active_material.node_tree)) == layers(layered)[0].tiles
    layers(layered)[0].entry.shown = False
    assert chain(layered) == ["Ground", "Dirt"]
    assert share(layered, 1).min() == pytest.approx(1, abs=1e-3)
    layers(layered)[0].entry.shown = True
    bpy.ops.tilewright.move_layer(layer=0, direction="UP")
    assert errors(under_white_sky(), before)[0] < 0.1


def test_without_its_layers_a_material_is_as_it_was(bpy, plane, pebble_set, photo):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **QUICK)

    def state():
        nodes = (*plane.active_material.node_tree.nodes, *group_of(plane).tree.nodes)
        return data_names(), sorted(each.bl_idname for each in nodes)

    picture, before = under_white_sky(), state()
    bpy.ops.tilewright.add_layer(filepath=str(photo), **QUICK)
    bpy.ops.tilewright.add_layer(color="snow")
    bpy.ops.tilewright.remove_layer(layer=1)
    bpy.ops.tilewright.remove_layer(layer=1)
    assert not layers(plane)
    assert errors(under_white_sky(), picture)[0] < 0.1
    assert state() == before


def test_regenerate_remakes_only_the_chosen_layer(bpy, layered):
    list_of(layered.active_material).active = 0
    bottom = group_of(layered).index_pixels()
    list_of(layered.active_material).active = 1
    top = group_of(layered).index_pixels()
    bpy.ops.tilewright.generate(seed=5)
    assert not np.array_equal(group_of(layered).index_pixels(), top)
    assert chain(layered) == ["Ground", "Red", "Dirt"]
    assert 0.1 < share(layered, 1).mean() < 0.9
    list_of(layered.active_material).active = 0
    assert np.array_equal(group_of(layered).index_pixels(), bottom)


def test_another_material_becomes_a_layer_and_stays_as_it_is(bpy, layered, photo):
    bpy.ops.mesh.primitive_plane_add(location=(9, 0, 0))
    bpy.ops.tilewright.generate(filepath=str(photo), **QUICK)
    other = bpy.context.object.active_material
    before = named(contents(other.node_tree)), len(group_of(bpy.context.object).tree.nodes)
    bpy.context.view_layer.objects.active = layered
    bpy.ops.tilewright.add_layer(material=other.name, patch_size=0.5)
    current_setup(bpy.context).brightness = 2
    assert 0.1 < share(layered).mean() < 0.9
    assert (
        named(contents(other.node_tree)),
        len(next(tile_nodes(other.node_tree)).node_tree.nodes),
    ) == before


def test_more_numbers_than_eevee_can_hold_get_a_warning(layered):
    material = layered.active_material
    tree, before = material.node_tree, uniforms.uniform_bytes(material)
    socket = node_of(material, "BSDF_PRINCIPLED").inputs["Coat Normal"]
    graph = Graph(new_node_group("Long"))
    last = graph.inputs({"Vector": VECTOR})[0]
    for _ in range(30):
        last = graph.math("NORMALIZE", last)
    graph.outputs({"Vector": last})
    for number in range(1, 70):
        group = tree.nodes.new("ShaderNodeGroup")
        group.node_tree = graph.tree
        tree.links.new(group.outputs[0], socket)
        socket = group.inputs[0]
        if number == 1:
            # Each node has two vectors that it does not show, and the first one has a third.
            assert uniforms.uniform_bytes(material) - before == pytest.approx(61 * 16, abs=4 * 31)
            assert not list_of(material).warning
    layers(layered)[1].entry.where = "slope"
    assert list_of(material).warning == uniforms.TOO_MANY


def test_undo_takes_a_layer_back(bpy, layered):
    def addresses():
        nodes = bpy.data.objects["Plane"].active_material.node_tree.nodes
        return [each.node_tree.as_pointer() for each in nodes if each.type == "GROUP"]

    before = addresses()
    bpy.ops.ed.undo_push(message="Three")
    bpy.ops.tilewright.remove_layer(layer=1)
    assert "pebbles_color Tiles" not in bpy.data.node_groups
    bpy.ops.ed.undo_push(message="Two")
    bpy.ops.ed.undo()
    # Blender 4 loses some of the groups that come back at another address.
    assert addresses() == before
    assert chain(target := bpy.data.objects["Plane"]) == ["Ground", "Red", "Dirt"]
    assert 0.1 < share(target, 1).mean() < 0.9


def test_a_duplicate_has_layers_of_its_own(bpy, layered):
    original, before = layered.active_material, under_white_sky()
    layered.active_material = original.copy()
    layers(layered)[2].entry.coverage = 1
    bpy.ops.tilewright.remove_layer(layer=1)
    assert errors(under_white_sky(), before)[0] > 10
    layered.active_material = original
    assert errors(under_white_sky(), before)[0] < 0.1


def test_it_is_saved_and_appended_whole(bpy, layered, tmp_path):
    before, name = under_white_sky(), layered.active_material.name
    reopen(tmp_path / "first.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "first.blend")) as (_, wanted):
        wanted.materials = [name]
    bpy.ops.mesh.primitive_plane_add()
    (target := bpy.context.object).active_material = wanted.materials[0]
    assert errors(under_white_sky(), before)[0] < 0.1
    bpy.ops.tilewright.move_layer(layer=2, direction="DOWN")
    assert chain(target) == ["Ground", "Dirt", "Red"]


def test_linked_layers_refuse_an_edit(bpy, layered, tmp_path):
    layered.active_material = linked(layered.active_material, tmp_path / "a.blend", "materials")
    with pytest.raises(RuntimeError, match="Make Local"):
        bpy.ops.tilewright.add_layer(color="snow")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "needs one thing to show"),
        ({"color": "mud"}, "six hexadecimal digits"),
        ({"material": "Nothing"}, "no material 'Nothing'"),
        ({"filepath": "/nowhere/rock.png"}, "missing"),
    ],
)
def test_a_bad_layer_changes_nothing(bpy, layered, given, words):
    before = data_names(), named(contents(layered.active_material.node_tree))
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.tilewright.add_layer(**given)
    assert (data_names(), named(contents(layered.active_material.node_tree))) == before


def test_a_fifth_layer_is_refused(bpy, layered):
    bpy.ops.tilewright.add_layer(color="snow")
    with pytest.raises(RuntimeError, match="Remove one first"):
        bpy.ops.tilewright.add_layer(color="damp")


def test_too_many_images_are_refused_before_anything_is_built(bpy, layered, photo, monkeypatch):
    monkeypatch.setattr(samplers, "MOST", len(images_read(layered.active_material)) + 1)
    before = data_names()
    with pytest.raises(RuntimeError, match=r"EEVEE allows .* Nothing was changed"):
        bpy.ops.tilewright.add_layer(filepath=str(photo), **QUICK)
    assert data_names() == before


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("relief", ["bump", "displacement"])
def test_four_layers_of_five_maps_render(bpy, tmp_path, engine, relief):
    maps = stones() | {"ao": 255 - (255 - stones()["color"][..., :1]) // 4}
    given = QUICK | {"filepath": str(save_set(tmp_path / "five", maps)), "relief": relief}
    given |= {"mapping": "surface", "tone_variation": 0.5, "fix_to_object": True, "turns": "yes"}
    bpy.ops.mesh.primitive_uv_sphere_add()
    bpy.ops.object.shade_smooth()
    bpy.ops.tilewright.generate(**given, tint="ff0000")
    places = {"slope": "00ff00", "patches": "0000ff", "hollows": "ffff00"}
    for number, (where, tint) in enumerate(places.items(), 1):
        # Cycles would merge the nodes of layers that have the same numbers.
        given |= {"real_width": 0.5 * number, "rotation": 10 * number, "vary_objects": True}
        bpy.ops.tilewright.add_layer(
            **given, where=where, tint=tint, patch_size=0.4, thickness=0.01
        )
    material = bpy.context.object.active_material
    assert len(images_read(material)) == samplers.Samplers(material).merged <= 30
    assert "older Macs" in list_of(material).warning
    assert 0.6 < uniforms.uniform_bytes(material) / uniforms.MOST_BYTES < 0.95
    look(width=1.3)
    picture = under_white_sky(engine, 48, 1)
    bright = picture > 0.7 * picture.max(2, keepdims=True)
    # An overflow of Cycles' stack is black, and one of EEVEE's samplers magenta.
    for color in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)):
        assert (bright == color).all(2).mean() > 0.03, color


@pytest.mark.slow
def test_walls_of_pieces_fit_cycles_stack_too(bpy, tmp_path):
    given = {"filepath": str(save_set(tmp_path / "wall", bricks(256))), "span": 2}
    given |= {"mapping": "surface", "relief": "displacement", "bond": "herringbone", "joint": 8}
    bpy.ops.mesh.primitive_grid_add()
    bpy.ops.tilewright.generate(**given)
    for _ in range(3):
        bpy.ops.tilewright.add_layer(**given)
    assert under_white_sky(size=16).mean() > 60


@pytest.mark.slow
def test_the_command_builds_a_layered_asset(bpy, pebble_set, photo, tmp_path):
    tilewright.make(pebble_set, tmp_path / "set", mapping="surface", **QUICK)
    made, first, second = (
        tmp_path / "set/material.blend",
        tmp_path / "1.blend",
        tmp_path / "2.blend",
    )
    told = tilewright.add_layer(made, first, photo, where="slope", **QUICK)
    assert len(told["layers"]) == 2
    assert_refused(command("add-layer", first, "--out", second), "needs one thing")
    assert_refused(command("add-layer", first, "--onto", "Oak", "--out", second), "no Tilewright")
    assert not second.exists()
    done = command(
        "add-layer", first, "--color", "snow", "--coverage", 0.3, "--asset", "--out", second
    )
    assert done.returncode == 0, done.stderr
    with bpy.data.libraries.load(str(second), assets_only=True) as (held, _):
        assert held.materials == [told["material"]]
    bpy.ops.wm.open_mainfile(filepath=str(second))
    target = bpy.data.objects["Preview Plane"]
    assert chain(target) == [*told["layers"], "Snow"]
    assert layers(target)[2].entry.coverage == pytest.approx(0.3)
    assert np.std(target.active_material.preview.image_pixels_float[:]) > 0.1
