"""A source's helper nodes are its own, in new materials and in those of earlier releases."""

import shutil

import numpy as np
import pytest
from checkout import ROOT
from rendering import add_node, add_sun, errors, group_of, node_of, render
from samples import save, stones

from tilewright.material.group.finding import setup_of, tile_node_of, tile_nodes
from tilewright.material.group.picking import cast, spot_at
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.nodes.contents import contents
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.helpers import helpers_of
from tilewright.material.wiring.source import RELIEF_NODE


def paste(material, into):
    """Copy all nodes but the output as Blender's clipboard does. Returns them by old name."""
    tree, copies = into.node_tree, {}
    for node in (each for each in material.node_tree.nodes if each.type != "OUTPUT_MATERIAL"):
        copy = copies[node.name] = tree.nodes.new(node.bl_idname)
        for name in ("name", "label", "node_tree", "operation", "data_type", "blend_type", "mute"):
            if hasattr(node, name):
                setattr(copy, name, getattr(node, name))
        for key, value in node.items():
            copy[key] = value
        for old, new in zip(node.inputs, copy.inputs, strict=True):
            if hasattr(old, "default_value"):
                new.default_value = old.default_value
    for link in material.node_tree.links:
        if link.to_node.name in copies:
            start = list(link.from_node.outputs).index(link.from_socket)
            end = list(link.to_node.inputs).index(link.to_socket)
            outputs, inputs = copies[link.from_node.name].outputs, copies[link.to_node.name].inputs
            tree.links.new(outputs[start], inputs[end])
    return copies


def state_of(tiles):
    nodes, links, *_ = contents(tiles.id_data)
    names = {node.name for node in (tiles, *helpers_of(tiles))}
    return {name: nodes[name] for name in names}, [each for each in links if each[2] in names]


def open_stored(bpy, tmp_path, release):
    path = shutil.copy(ROOT / f"tests/stored/{release}/scene.blend", tmp_path)
    bpy.ops.wm.open_mainfile(filepath=str(path))
    target = bpy.context.view_layer.objects.active = bpy.data.objects["Plane"]
    return target


@pytest.mark.parametrize(("mapping", "most"), [("surface", 5), ("box", 5), ("uv", 7)])
def test_a_new_tree_is_a_row_of_a_few_nodes(bpy, plane, pebble_set, mapping, most):
    options = {"mapping": mapping, "rotation": 10, "relief": "displacement"}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, **options)
    tree = plane.active_material.node_tree
    assert len(tree.nodes) == most
    for link in tree.links:
        assert link.from_node.location.x + link.from_node.width < link.to_node.location.x


@pytest.fixture(params=["new", "format-1", "format-2"])
def host(request, bpy, plane, pebble_set, tmp_path):
    """The active object, with a new material or with that of an earlier release."""
    if request.param != "new":
        return open_stored(bpy, tmp_path, request.param)
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, mapping="world")
    return plane


@pytest.fixture
def two_sources(bpy, host, pebble_set):
    """The host's own tile node, and one that was pasted beside it and mixed with it."""
    grass, own = host.active_material, tile_node_of(host.active_material)
    options = {"tiles": 2, "mapping": "surface", "real_width": 0.3, "new_material": True}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **options)
    rock, host.active_material = host.active_material, grass
    pasted = paste(rock, grass)[tile_node_of(rock).name]
    both = {1: own.outputs["Color"], 2: pasted.outputs["Color"]}
    mixed = add_node(grass.node_tree, "MixRGB", both).outputs[0]
    grass.node_tree.links.new(mixed, node_of(grass, "BSDF_PRINCIPLED").inputs["Base Color"])
    return own, pasted


def test_pasted_sources_are_edited_apart(host, two_sources):
    grass, (own, pasted) = host.active_material, two_sources
    edits = {"real_width": 0.7, "mapping": "box", "rotation": 20, "relief": "displacement"}
    for edited, other in ((pasted, own), (own, pasted)):
        kept = state_of(other)
        for name, value in edits.items():
            before = state_of(edited)
            setattr(setup_of(edited.node_tree), name, value)
            assert state_of(other) == kept
            assert name != "rotation" or state_of(edited) != before
        assert len(helpers_of(edited)) == 1 + (
            "Height" in edited.outputs or "Normal" in edited.outputs
        )
        assert helpers_of(edited)[0].inputs["Source Size"].default_value[0] == pytest.approx(0.7)
    assert len(node_of(grass, "MIX_RGB").outputs[0].links) == 1
    assert len(list(tile_nodes(grass.node_tree))) == 2


def test_the_panel_edits_the_source_whose_node_is_active(bpy, host, two_sources):
    nodes = host.active_material.node_tree.nodes
    for tiles, other in (two_sources[::-1], two_sources):
        for nodes.active in (*helpers_of(tiles), tiles):
            if any(each.is_linked for each in nodes.active.outputs):
                assert current_setup(bpy.context).id_data == tiles.node_tree, nodes.active.name
        nodes.active = next(each for each in helpers_of(tiles) if each.outputs)
        kept = TileGroup(other.node_tree).index_pixels()
        # This replaces the active node, and the panel must not jump to the other source.
        current_setup(bpy.context).mapping = "box"
        assert current_setup(bpy.context).id_data == tiles.node_tree
        bpy.ops.tilewright.paint_cell(cell=(1, 1))
        assert (TileGroup(other.node_tree).index_pixels() == kept).all()


def test_the_helpers_of_a_deleted_source_are_not_taken_over(host, two_sources):
    own, pasted = two_sources
    left, setup = helpers_of(pasted), setup_of(own.node_tree)
    host.active_material.node_tree.nodes.remove(pasted)
    setup.mapping = "box"
    assert set(left) <= set(host.active_material.node_tree.nodes) - set(helpers_of(own))
    size = helpers_of(own)[0].inputs["Source Size"]
    assert size.default_value[0] == pytest.approx(setup.real_width)


def test_a_relief_goes_with_its_maps_beside_another_source(bpy, host, image, two_sources):
    own, pasted = two_sources
    host.active_material.node_tree.nodes.active, kept = pasted, state_of(own)
    setup = current_setup(bpy.context)
    setup.mapping, setup.image = "uv", image
    setup.maps.clear()
    bpy.ops.tilewright.generate(derive_maps=False)
    others = set(host.active_material.node_tree.nodes) - set(helpers_of(own))
    assert not [each for each in others if each.name.startswith(RELIEF_NODE)]
    assert state_of(own) == kept


def test_two_sources_are_baked_for_export(bpy, host, two_sources):
    add_sun(50)
    bpy.ops.tilewright.bake_for_export(cells=(2, 2))
    assert not tile_node_of(host.active_material)
    mix = node_of(host.active_material, "MIX_RGB")
    assert [each.links[0].from_node.type for each in mix.inputs[1:]] == ["TEX_IMAGE"] * 2
    assert render(size=32).std() > 5


@pytest.mark.parametrize("mapping", ["uv", "box", "world", "surface"])
def test_regenerating_with_other_proportions_does_not_squash(bpy, host, image, tmp_path, mapping):
    def pixels_in_a_metre():
        """Of the source, across and up a small square on the plane."""
        bpy.context.view_layer.update()
        places = (np.add(host.location, (n, n, 3)) for n in (0.1, 0.2))
        first, second = (spot_at(cast(bpy.context, place, (0, 0, -1))) for place in places)
        return np.subtract(second, first) * group_of(host).tile_set.storage.tile[::-1] * 10

    setup, tall = (
        current_setup(bpy.context),
        save(tmp_path / "tall.png", stones()["color"][:, :128]),
    )
    setup.image = image
    setup.mapping, setup.keep_proportions, setup.rotation = mapping, True, 0
    for change, proportions in (("corners", 2), ("image", 0.5)):
        if change == "corners":
            bpy.ops.tilewright.set_corners(corners=(0, 0, 256, 0, 256, 128, 0, 128))
        else:
            setup.image = bpy.data.images.load(str(tall))
        bpy.ops.tilewright.generate(tiles=2, tile_size=0, layout="auto")
        assert np.divide(*group_of(host).tile_set.source_size) == pytest.approx(proportions, 0.1)
        across, up = pixels_in_a_metre()
        assert across == pytest.approx(up, rel=1e-3)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_an_earlier_release_s_nodes_are_tidied_without_changing_the_look(bpy, tmp_path, release):
    material = open_stored(bpy, tmp_path, release).active_material
    for node in material.node_tree.nodes:
        if "Strength" in node.inputs:
            node.inputs["Strength"].default_value = 0.6
    add_sun(20)
    # One sample's tile group is older than its release, and measures slopes in unturned windows.
    group_of(bpy.context.object).update(two_projections=False)
    before, setup = render(size=48), setup_of(tile_node_of(material).node_tree)
    setup.rotation = setup.rotation
    assert before.std() > 5
    assert len(material.node_tree.nodes) <= 7
    assert errors(before, render(size=48))[0] < 0.2
