"""Restoring a material in which an artist has worked since it was de-tiled."""

import json

import pytest
from rendering import add_node, image_material, node_of, set_uvs
from samples import save, swatch

from tilewright.material.group.finding import SWAPPED, tile_node_of


def links_of(tree):
    """By labels, which outlast renaming. An image node goes by its image."""

    def called(node):
        return node.image.name if node.type == "TEX_IMAGE" else node.label or node.type

    return {
        (called(each.from_node), each.from_socket.name, called(each.to_node), each.to_socket.name)
        for each in tree.links
    }


def as_an_earlier_release_left_it(tree):
    for node in tree.nodes:
        record = json.loads(node[SWAPPED]) if SWAPPED in node else None
        for key in [each for each in node.keys() if each.startswith("tilewright_")]:  # noqa: SIM118
            del node[key]
        if record:
            kept = ("format", "nodes", "links", "added", "feeder")
            node[SWAPPED] = json.dumps({key: record[key] for key in kept})


@pytest.fixture(params=["today", "earlier"])
def detiled(bpy, plane, tmp_path, request):
    """Call it to get a de-tiled tree of two maps, its tile node, and its original links."""

    def make(*, mapped=True, projection="FLAT"):
        material = plane.active_material = image_material(save(tmp_path / "a_color.png", swatch(0)))
        set_uvs(plane, (0, 0), (3, 3))
        tree, shader = material.node_tree, node_of(material, "BSDF_PRINCIPLED")
        image = bpy.data.images.load(str(save(tmp_path / "a_roughness.png", swatch(1))))
        mapping, color = node_of(material, "MAPPING"), node_of(material, "TEX_IMAGE")
        rough = add_node(tree, "TexImage", {0: mapping.outputs[0]}, image=image)
        color.projection = rough.projection = projection
        color.parent = tree.nodes.new("NodeFrame")
        tree.links.new(rough.outputs["Color"], shader.inputs["Roughness"])
        tree.links.new(rough.outputs["Alpha"], shader.inputs["Alpha"])
        if not mapped:
            tree.nodes.remove(mapping)
            tree.nodes.remove(node_of(material, "TEX_COORD"))
        links = links_of(tree)
        bpy.ops.tilewright.detile(tiles=2)
        if request.param == "earlier":
            as_an_earlier_release_left_it(tree)
        return tree, tile_node_of(material), links

    return make


def put_in(tree, link, kind):
    source, target = link.from_socket, link.to_socket
    node = tree.nodes.new(kind)
    node.label = "Mine"
    tree.links.new(source, node.inputs[0])
    tree.links.new(node.outputs[0], target)
    return node


def images_in(tree):
    return [node for node in tree.nodes if node.type == "TEX_IMAGE"]


def rename_all(bpy, tree, tiles):
    for number, node in enumerate(list(tree.nodes)):
        node.name = f"Renamed {number}"


def swap_names(bpy, tree, tiles):
    first, second = images_in(tree)
    names = first.name, second.name
    first.name, second.name, first.name = "between", *names


def delete_originals(bpy, tree, tiles):
    for node in [each for each in tree.nodes if each.type in ("TEX_IMAGE", "FRAME")]:
        tree.nodes.remove(node)


def cut_links(bpy, tree, tiles):
    ours = (tiles, *images_in(tree))
    for link in [
        each for each in tree.links if each.from_node == tiles or each.to_node in ours[1:]
    ]:
        tree.links.remove(link)


def delete_opaque(bpy, tree, tiles):
    tree.nodes.remove(next(node for node in tree.nodes if node.label == "Opaque"))


def regenerate_and_reopen(bpy, tree, tiles):
    bpy.ops.tilewright.generate(seed=3)
    delete_originals(bpy, tree, tiles)
    bpy.ops.wm.save_as_mainfile(filepath=(path := f"{bpy.app.tempdir}/scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=path)


@pytest.mark.parametrize(
    "edit",
    [rename_all, swap_names, delete_originals, cut_links, delete_opaque, regenerate_and_reopen],
)
def test_every_original_link_returns(bpy, detiled, edit):
    tree, tiles, links = detiled()
    edit(bpy, tree, tiles)
    bpy.ops.tilewright.restore()
    tree = bpy.context.object.active_material.node_tree
    assert links_of(tree) == links
    assert len(images_in(tree)) == 2
    assert not bpy.data.node_groups
    assert not bpy.ops.tilewright.restore.poll()


@pytest.mark.parametrize("projection", ["FLAT", "BOX"])
@pytest.mark.parametrize("kind", ["ShaderNodeMapping", "NodeReroute"])
def test_a_node_before_the_tiles_keeps_its_coordinates(bpy, detiled, projection, kind):
    tree, tiles, links = detiled(mapped=False, projection=projection)
    mine = put_in(tree, tiles.inputs["Vector"].links[0], kind)
    bpy.ops.tilewright.restore()
    assert links < links_of(tree)
    assert mine.inputs[0].links[0].from_socket.name == "UV"
    assert [node.inputs[0].links[0].from_node for node in images_in(tree)] == [mine, mine]
    assert not bpy.data.node_groups


def test_a_deleted_tile_node_is_no_obstacle(bpy, detiled):
    tree, tiles, links = detiled(projection="BOX")
    # An earlier release kept its record on that node alone.
    knows = "marks" in json.loads(tiles[SWAPPED])
    tree.nodes.remove(tiles)
    rename_all(bpy, tree, None)
    assert bpy.ops.tilewright.restore.poll() == knows
    if knows:
        bpy.ops.tilewright.restore()
        assert links_of(tree) == links


def test_a_tile_node_that_was_moved_into_a_group_gets_its_images_there(bpy, detiled):
    tree, tiles, _ = detiled()
    inner = bpy.data.node_groups.new("Inner", "ShaderNodeTree")
    inner.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    moved = add_node(inner, "Group", node_tree=tiles.node_tree)
    for key in tiles.keys():  # noqa: SIM118
        moved[key] = tiles[key]
    inner.links.new(moved.outputs["Color"], inner.nodes.new("NodeGroupOutput").inputs[0])
    group = add_node(tree, "Group", node_tree=inner)
    tree.links.new(group.outputs[0], tiles.outputs["Color"].links[0].to_socket)
    tree.nodes.remove(tiles)
    bpy.ops.tilewright.restore()
    assert links_of(inner) == {("a_color.png", "Color", "GROUP_OUTPUT", "Color")}
    assert not bpy.ops.tilewright.restore.poll()


def test_nodes_after_the_tiles_stay_and_a_duplicate_gets_images_of_its_own(bpy, detiled):
    tree, tiles, links = detiled()
    mine = put_in(tree, tiles.outputs["Color"].links[0], "ShaderNodeGamma")
    twin = add_node(tree, "Group", node_tree=tiles.node_tree)
    for key in tiles.keys():  # noqa: SIM118
        twin[key] = tiles[key]
    tree.links.new(add_node(tree, "TexCoord").outputs["Object"], twin.inputs["Vector"])
    tree.links.new(twin.outputs["Roughness"], mine.inputs["Gamma"])
    bpy.ops.tilewright.restore()
    assert links - links_of(tree) == {("a_color.png", "Color", "BSDF_PRINCIPLED", "Base Color")}
    assert links_of(tree) - links == {
        ("a_color.png", "Color", "Mine", "Color"),
        ("Mine", "Color", "BSDF_PRINCIPLED", "Base Color"),
        ("TEX_COORD", "Object", "a_roughness.png", "Vector"),
        ("a_roughness.png", "Color", "Mine", "Gamma"),
    }
    assert len(images_in(tree)) == 3
