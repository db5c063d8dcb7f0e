"""What is done for one material, object or source leaves the others as they were."""

from types import SimpleNamespace

import numpy as np
import pytest
from checkout import ROOT
from rendering import add_node, errors, group_of, image_material, node_of, render, unlit
from samples import save, swatch

from tilewright.material.data.simplify import simplify_warning
from tilewright.material.group.finding import setup_of, tile_node_of
from tilewright.material.group.picking import cast
from tilewright.material.setup.properties import current_setup
from tilewright.material.setup.source_ref import SourceRef
from tilewright.material.wiring.helpers import MAPPING

CORNERS = (10, 20, 240, 10, 250, 240, 5, 250)


@pytest.fixture
def other(tmp_path):
    return save(tmp_path / "other" / "other.png", swatch(1))


@pytest.mark.parametrize("way", ["opened", "chosen"])
def test_a_new_material_leaves_the_first_its_source(bpy, plane, pebble_set, other, way):
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    bpy.ops.tilewright.paint_mask()
    bpy.ops.tilewright.set_corners(corners=CORNERS)
    bpy.ops.tilewright.generate(tiles=2)
    first = current_setup(bpy.context)
    source = SourceRef.from_setup(first)
    if way == "opened":
        bpy.ops.tilewright.open_source(directory=str(other.parent))
    else:
        first.image = bpy.data.images.load(str(other))
    first.tiles = 3
    bpy.ops.tilewright.generate(new_material=True)
    second = current_setup(bpy.context)
    assert (second.image.name, second.mask, second.tiles) == ("other.png", None, 3)
    assert (SourceRef.from_setup(first), first.corners[:], first.tiles) == (source, CORNERS, 2)
    assert source.mask


def test_a_released_material_gets_its_source_back(bpy, other):
    bpy.ops.wm.open_mainfile(filepath=str(min((ROOT / "tests/stored/format-1").rglob("*.blend"))))
    node = next(filter(None, map(tile_node_of, bpy.data.materials)))
    setup = setup_of(node.node_tree)
    assert setup.own.state == "shown"
    assert SourceRef.from_setup(setup.own) == SourceRef.from_setup(setup)


def test_a_mask_and_the_verbatim_flag_go_with_their_source(bpy, plane, photo, other, tmp_path):
    white = save(tmp_path / "white.png", np.full((256, 256, 3), 255, np.uint8))
    plane.active_material = image_material(photo, (4, 4))
    bpy.ops.tilewright.detile(tiles=2)
    for operator in (bpy.ops.tilewright.generate, bpy.ops.tilewright.seamless):
        with pytest.raises(RuntimeError, match="mask"):
            operator(mask=str(white))
    setup = current_setup(bpy.context)
    setup.mask_path = str(white)
    setup.image = bpy.data.images.load(str(other))
    assert (setup.mask_path, setup.verbatim, len(setup.maps)) == ("", False, 0)


EDITS = {
    "ValToRGB": lambda node: node.color_ramp.elements.new(0.3),
    "RGBCurve": lambda node: setattr(node.mapping.curves[3].points[0], "location", (0, 0.2)),
    "RGB": lambda node: setattr(node.outputs[0], "default_value", (1, 0, 0, 1)),
    "Value": lambda node: setattr(node.outputs[0], "default_value", 7),
    "Math": lambda node: node.inputs[0].driver_add("default_value"),
    "TexImage": lambda node: setattr(node, "extension", "CLIP"),
    "Invert": None,
}


@pytest.mark.parametrize("kind", EDITS)
def test_restoring_keeps_an_edit_in_a_shared_group(bpy, plane, other, kind):
    material = plane.active_material = image_material(other)
    shared = bpy.data.node_groups.new("Shared", "ShaderNodeTree")
    shared.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture = add_node(shared, "TexImage", image=node_of(material, "TEX_IMAGE").image)
    shared.links.new(texture.outputs[0], shared.nodes.new("NodeGroupOutput").inputs[0])
    for each in EDITS:
        add_node(shared, each).name = each
    group = add_node(material.node_tree, "Group", node_tree=shared)
    material.node_tree.links.new(group.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs[0])
    material.copy()
    bpy.ops.tilewright.detile(tiles=2, force=True)
    edited = group.node_tree
    assert edited != shared
    if EDITS[kind]:
        EDITS[kind](edited.nodes[kind])
    bpy.ops.tilewright.restore()
    assert group.node_tree == (edited if EDITS[kind] else shared)


def test_a_mesh_without_uvs_does_not_change_the_mapping_of_others(bpy, plane, other):
    bpy.ops.tilewright.generate(filepath=str(other), tiles=2)
    bpy.ops.object.duplicate(linked=True)
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    cube, bpy.context.view_layer.objects.active = bpy.context.object, plane
    bpy.ops.tilewright.apply_to_selected()
    nodes = [tile_node_of(each.active_material) for each in (plane, cube)]
    assert [node[MAPPING] for node in nodes] == ["uv", "box"]
    assert nodes[0].node_tree == nodes[1].node_tree
    bpy.data.objects.remove(cube)
    current_setup(bpy.context).scale = 2
    assert [node[MAPPING] for node in nodes] == ["uv", "box"]


def test_a_face_past_the_last_slot_has_the_last_material(bpy, plane, other):
    bpy.ops.tilewright.generate(filepath=str(other), tiles=2, mapping="box")
    bpy.ops.object.duplicate()
    twin = bpy.context.object
    twin.location.z, plane.data.polygons[0].material_index = -1, 3
    bpy.context.view_layer.update()
    assert cast(bpy.context, (0, 0, 1), (0, 0, -1)).material == plane.active_material

    def uvs(target):
        return [each.uv[:] for each in target.data.uv_layers[0].data]

    before = uvs(plane)
    for target in (twin, plane):
        bpy.context.view_layer.objects.active = target
        bpy.ops.tilewright.bake_for_export(cells=(2, 2))
    assert uvs(plane) == uvs(twin) != before


@pytest.mark.parametrize("mesh_too", [False, True])
def test_an_override_without_a_slot_is_refused_in_words(bpy, plane, other, tmp_path, mesh_too):
    bpy.data.libraries.write(path := str(tmp_path / "library.blend"), {plane})
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.objects = [plane.name]
    # Blender 5.3 overrides only what a scene uses.
    bpy.context.scene.collection.objects.link(linked.objects[0])
    override = linked.objects[0].override_create()
    bpy.context.scene.collection.objects.unlink(linked.objects[0])
    if mesh_too:
        override.data = override.data.override_create()
    bpy.context.scene.collection.objects.link(override)
    bpy.ops.tilewright.generate(filepath=str(other), tiles=2)
    override.select_set(True)
    with pytest.raises(RuntimeError, match="no material slot"):
        bpy.ops.tilewright.apply_to_selected()
    bpy.context.view_layer.objects.active = override
    with pytest.raises(RuntimeError, match="no material slot"):
        bpy.ops.tilewright.generate(filepath=str(other))


@pytest.mark.slow
def test_the_index_survives_simplify(bpy, plane, layout):
    bpy.ops.tilewright.generate(filepath=str(layout.photo()), scale=3, **layout.settings)
    unlit(plane)
    scene, whole = bpy.context.scene, render(size=48, samples=32)
    scene.render.use_simplify = True
    index = group_of(plane).index_image
    if hasattr(scene.cycles, "texture_resolution"):
        scene.cycles.texture_resolution_render = 0.5
    else:
        scene.cycles.texture_limit_render = "128"
    simplified = render(size=48, samples=32)
    assert errors(whole, simplified)[0] < 0.25 * errors(whole, whole[::-1])[0]
    assert not simplify_warning(scene, index)
    coarse = SimpleNamespace(render=scene.render, cycles=SimpleNamespace(texture_resolution=0.1))
    assert "Raise Texture Resolution to 0.125" in simplify_warning(coarse, index)
