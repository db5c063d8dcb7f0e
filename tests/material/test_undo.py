"""Undoing several edits that make up one step, as a stroke or a slider's drag does."""

from tilewright.material.data.datablocks import REVISION, mark_changed
from tilewright.material.group.finding import active_tile_node
from tilewright.material.group.tile_group import TileGroup


def test_undo_finds_an_image_whose_address_a_later_one_took(bpy):
    tree = bpy.data.node_groups.new("Lookup", "ShaderNodeTree")
    tree.use_fake_user = True
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.new("index", 1, 1)
    bpy.ops.ed.undo_push(message="Start")
    for _ in range(3):
        address = node.image.as_pointer()
        for _ in range(100):
            old, node.image = node.image, bpy.data.images.new("index", 1, 1)
            bpy.data.images.remove(old)
            mark_changed(tree)
            if node.image.as_pointer() == address:
                break
        bpy.ops.ed.undo_push(message="Stroke")
    for step in (bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        shown = bpy.data.node_groups["Lookup"].nodes[0].image
        assert shown.as_pointer() in [each.as_pointer() for each in bpy.data.images]


def test_every_edit_marks_the_group_that_holds_the_index(bpy, plane, layout):
    bpy.ops.tilewright.generate(filepath=str(layout.photo()), **layout.settings)
    lookup = TileGroup(active_tile_node(bpy.context).node_tree).lookup
    before = lookup.get(REVISION, 0)
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    painted = lookup[REVISION]
    bpy.ops.tilewright.choose_tile(tile=2, toggle=True)
    assert before < painted < lookup[REVISION]


def test_regenerating_marks_both_groups(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    group = TileGroup(active_tile_node(bpy.context).node_tree)
    before = group.tree.get(REVISION, 0), group.lookup.get(REVISION, 0)
    bpy.ops.tilewright.generate()
    assert group.tree[REVISION] > before[0]
    assert group.lookup[REVISION] > before[1]
