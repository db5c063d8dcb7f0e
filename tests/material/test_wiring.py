"""A source's helper nodes are its own, in new materials and in those of earlier releases."""

import shutil

import pytest
from checkout import ROOT
from rendering import add_node, add_sun, errors, group_of, node_of, render

from tilewright.material.group.finding import setup_of, tile_node_of, tile_nodes
from tilewright.material.nodes.contents import contents
from tilewright.material.wiring.helpers import helpers_of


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


@pytest.mark.parametrize("host", ["new", "format-1", "format-2"])
def test_pasted_sources_are_edited_apart(bpy, plane, pebble_set, tmp_path, host):
    if host == "new":
        bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, mapping="world")
    else:
        plane = open_stored(bpy, tmp_path, host)
    grass, own = plane.active_material, tile_node_of(plane.active_material)
    options = {"tiles": 2, "mapping": "surface", "new_material": True}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **options)
    rock = plane.active_material
    pasted = paste(rock, grass)[tile_node_of(rock).name]
    both = {1: own.outputs["Color"], 2: pasted.outputs["Color"]}
    mixed = add_node(grass.node_tree, "MixRGB", both).outputs[0]
    grass.node_tree.links.new(mixed, node_of(grass, "BSDF_PRINCIPLED").inputs["Base Color"])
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
    assert len(mixed.links) == 1
    assert len(list(tile_nodes(grass.node_tree))) == 2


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
