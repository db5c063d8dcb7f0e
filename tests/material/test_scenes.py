"""Materials in scenes unlike the one that they were made in."""

import os
import subprocess
import sys

import numpy as np
import pytest
from checkout import ROOT
from rendering import (
    ENGINES,
    add_node,
    bumped_and_unbumped,
    errors,
    glow,
    look,
    node_of,
    render,
    unlit,
)

from tilewright.material.coordinates.rest_shape import lacks_rest_shape
from tilewright.material.data.evaluated import REST_MODIFIER
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.picking import cast, spot_at
from tilewright.material.setup.properties import current_setup

ATLAS, MOSAIC = {"tiles": 2}, {"layout": "mosaic", "span": 2}


def show_normal(material):
    socket = node_of(material, "BSDF_PRINCIPLED").inputs["Normal"].links[0].from_socket
    inputs = {0: socket, 1: (0.5,) * 3, 2: (0.5,) * 3}
    glow(
        material,
        add_node(material.node_tree, "VectorMath", inputs, operation="MULTIPLY_ADD").outputs[0],
    )


def spot_under(bpy, place):
    bpy.context.view_layer.update()
    return spot_at(cast(bpy.context, place, (0, 0, -1)))


@pytest.mark.parametrize(
    ("mapping", "layout", "engine"),
    [
        ("surface", ATLAS, "CYCLES"),
        ("box", ATLAS, "CYCLES"),
        ("uv", MOSAIC, "CYCLES"),
        pytest.param("world", ATLAS, "EEVEE", marks=pytest.mark.eevee),
    ],
)
def test_size_and_depth_hold_in_millimetres(bpy, plane, pebble_set, mapping, layout, engine):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), mapping=mapping, depth=0.1, **layout)
    show_normal(plane.active_material)
    look(width=0.5)
    metres, spot = render(engine, 32, 16), spot_under(bpy, (0.3, 0.4, 3))
    bpy.context.scene.unit_settings.scale_length = 0.001
    for vertex in plane.data.vertices:
        vertex.co *= 1000
    look((0, 0, 3000), width=500)
    bpy.context.scene.camera.data.clip_end = 1e4
    assert errors(metres, render(engine, 32, 16))[0] < 0.1 * metres[..., 0].std()
    assert spot_under(bpy, (300, 400, 3000)) == pytest.approx(spot, abs=1e-3)
    setup = current_setup(bpy.context)
    setup.real_width, setup.depth = setup.real_width, setup.depth
    assert errors(metres, render(engine, 32, 16))[0] < 0.1 * metres[..., 0].std()


@pytest.mark.parametrize(("mapping", "layout"), [("world", ATLAS), ("box", MOSAIC)])
def test_bump_holds_far_from_the_origin(bpy, plane, pebble_set, mapping, layout):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), mapping=mapping, depth=0.2, **layout)
    show_normal(plane.active_material)
    plane.rotation_euler, spreads = (0.6, 0, 0.5), []
    for plane.location in ((0, 0, 0), (3e4, 3e4, 0)):
        above = plane.location + plane.rotation_euler.to_matrix().col[2] * 3
        look(above, plane.rotation_euler, width=1.2)
        spreads.append(render(size=96, samples=2)[..., 0].std())
    assert spreads[1] == pytest.approx(spreads[0], rel=0.15)


def test_the_bump_of_a_stretched_box_is_that_of_a_bump_node(bpy, plane, pebble_set):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), mapping="box", depth=0.1, **ATLAS)
    material, plane.scale = plane.active_material, (3, 0.5, 1)
    shader = node_of(material, "BSDF_PRINCIPLED").inputs["Normal"]
    unbumped = bumped_and_unbumped(material)[1]
    height = tile_node_of(material).outputs["Height"]
    bump = add_node(
        material.node_tree, "Bump", {"Height": height, "Normal": unbumped, "Distance": 0.1}
    )
    look((0.3, 0.1, 3), width=0.03 if bpy.app.version < (4, 5) else 0.2)
    pictures = []
    for socket in (shader.links[0].from_socket, bump.outputs[0], unbumped):
        material.node_tree.links.new(socket, shader)
        show_normal(material)
        pictures.append(render(size=32, samples=1))
    assert errors(*pictures[:2])[0] < errors(*pictures[1:])[0] / 4


@pytest.mark.parametrize("kind", ["duplicates", "instances"])
@pytest.mark.parametrize("mapping", ["surface", "world", "uv"])
def test_relief_fits_colour_on_a_shared_mesh(bpy, pebble_set, mapping, kind):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=100, y_subdivisions=100, size=1)
    first, scene = bpy.context.object, bpy.context.scene
    options = {"mapping": mapping, "relief": "displacement", "vary_objects": True, "depth": 0.05}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **options, **ATLAS)
    material, tree = first.active_material, first.active_material.node_tree
    shown = [first, first.copy()]
    if kind == "instances":
        collection = bpy.data.collections.new("Source")
        collection.objects.link(first)
        shown = [bpy.data.objects.new(name, None) for name in "AB"]
        for each in shown:
            each.instance_type, each.instance_collection = "COLLECTION", collection
    scene.collection.objects.unlink(first)
    level = add_node(tree, "SeparateXYZ", {0: add_node(tree, "NewGeometry").outputs["Position"]})
    moved = add_node(tree, "Math", {0: level.outputs["Z"], 1: 20, 2: 0.5}, operation="MULTIPLY_ADD")
    both = add_node(
        tree, "CombineXYZ", {0: moved.outputs[0], 1: tile_node_of(material).outputs["Height"]}
    )
    emission = add_node(tree, "Emission", {0: both.outputs[0]})
    tree.links.new(emission.outputs[0], node_of(material, "OUTPUT_MATERIAL").inputs["Surface"])
    for each, x in zip(shown, (0.7, 3.3), strict=True):
        scene.collection.objects.link(each)
        each.location.x, each.rotation_euler.z = x, x
    shown[1].scale = (1.3, 1.3, 1.3)
    for each in shown:
        look((each.location.x, 0, 3), width=0.6)
        picture = render(size=32, samples=2).reshape(-1, 3)
        assert np.corrcoef(picture[:, 0], picture[:, 1])[0, 1] > 0.9
    spots = [spot_under(bpy, (each.location.x, 0, 3)) for each in shown]
    assert spots[0] == pytest.approx(spots[1], abs=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["UVMap", "their uvs"])
def test_uvs_that_geometry_nodes_store_are_read(bpy, plane, pebble_set, name, engine):
    bpy.ops.node.new_geometry_nodes_modifier()
    tree = plane.modifiers[0].node_group
    grid, store = (tree.nodes.new(f"GeometryNode{k}") for k in ("MeshGrid", "StoreNamedAttribute"))
    store.data_type, store.domain, store.inputs["Name"].default_value = "FLOAT2", "CORNER", name
    tree.links.new(grid.outputs[0], store.inputs[0])
    tree.links.new(grid.outputs[1], store.inputs["Value"])
    tree.links.new(store.outputs[0], tree.nodes["Group Output"].inputs[0])
    bpy.ops.tilewright.generate(filepath=str(pebble_set), mapping="uv", depth=0, **ATLAS)
    show_normal(plane.active_material)
    look(width=0.9)
    stored, spot = render(engine, 32, 1), spot_under(bpy, (0.3, 0.2, 3))
    bpy.ops.object.convert(target="MESH")
    plane.data.uv_layers[0].active_render = True
    assert stored[..., 0].std() > 5
    assert errors(stored, render(engine, 32, 1))[0] < 0.5
    assert spot_under(bpy, (0.3, 0.2, 3)) == pytest.approx(spot)


def add_rig(bpy, target):
    """One bone that moves all of the mesh."""
    bpy.ops.object.armature_add()
    rig = target.modifiers.new("Rig", "ARMATURE").object = bpy.context.object
    target.vertex_groups.new(name="Bone").add(range(len(target.data.vertices)), 1, "REPLACE")
    bpy.context.view_layer.objects.active = target
    rig.select_set(False)
    target.select_set(True)
    return rig


@pytest.mark.parametrize(
    ("primitive", "deformer", "engine"),
    [
        ("cube", "armature", "CYCLES"),
        ("uv_sphere", "shape key", "CYCLES"),
        pytest.param("cube", "armature", "EEVEE", marks=pytest.mark.eevee),
    ],
)
def test_a_fixed_texture_stays_on_a_mesh_that_deforms(bpy, pebble_set, primitive, deformer, engine):
    """Turning all vertices must look like turning the object, normals included."""
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")()
    target = bpy.context.object
    if primitive == "uv_sphere":
        target.data.shade_smooth()
    options = {"mapping": "surface", "fix_to_object": True, "depth": 0.05}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **options, **ATLAS)
    assert not target.modifiers
    show_normal(target.active_material)
    look((0.2, 0.1, 5), width=0.6)
    target.rotation_euler = (0.9, 0.4, 1.3)
    turn = target.rotation_euler.copy()
    turned, spot = render(engine, 32, 4), spot_under(bpy, (0.2, 0.1, 5))
    target.rotation_euler = (0, 0, 0)
    if deformer == "armature":
        bone = add_rig(bpy, target).pose.bones[0]
        rest = bone.bone.matrix_local
        bone.matrix_basis = rest.inverted() @ turn.to_matrix().to_4x4() @ rest
    else:
        target.shape_key_add()
        key = target.shape_key_add()
        key.value = 1
        for point in key.data:
            point.co = turn.to_matrix() @ point.co
    setup = current_setup(bpy.context)
    assert lacks_rest_shape(target)
    setup.mapping = "surface"
    assert not lacks_rest_shape(target)
    assert errors(turned, render(engine, 32, 4))[0] < 0.15 * turned[..., 0].std()
    assert spot_under(bpy, (0.2, 0.1, 5)) == pytest.approx(spot, abs=1e-3)
    setup.fix_to_object = False
    assert REST_MODIFIER not in target.modifiers


def paths_behind(socket, groups=(), known=None):
    """How many paths the glTF exporter walks back from an input."""
    known = {} if known is None else known
    if (socket, groups) not in known:
        onward = []
        for link in socket.links:
            node, name = link.from_node, link.from_socket.name
            if node.type == "GROUP":
                first = next(each for each in node.node_tree.nodes if each.type == "GROUP_OUTPUT")
                onward.append((first.inputs[name], (*groups, node)))
            elif node.type == "GROUP_INPUT":
                onward.append((groups[-1].inputs[name], groups[:-1]))
            else:
                onward += [(each, groups) for each in node.inputs if each.is_linked]
        known[socket, groups] = sum(paths_behind(*each, known) for each in onward) or 1
    return known[socket, groups]


@pytest.mark.parametrize("mapping", ["surface", "box"])
def test_an_unbaked_material_exports_to_gltf(bpy, plane, photo, tmp_path, mapping):
    options = {"mapping": mapping, "derive_maps": True, "fix_to_object": True, "rotation": 20}
    bpy.ops.tilewright.generate(filepath=str(photo), **options, **MOSAIC)
    for current_setup(bpy.context).relief in ("bump", "displacement"):
        shader = node_of(plane.active_material, "BSDF_PRINCIPLED")
        assert sum(paths_behind(each) for each in shader.inputs if each.is_linked) < 2000
    assert bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "plane.gltf"), export_format="GLTF_SEPARATE"
    )
    assert "baseColorTexture" in (tmp_path / "plane.gltf").read_text()


def test_unbaked_layers_export_to_gltf(bpy, plane, pebble_set, tmp_path):
    given = {"filepath": str(pebble_set), "mapping": "surface", "relief": "displacement"} | MOSAIC
    bpy.ops.tilewright.generate(**given)
    bpy.ops.tilewright.add_layer(**given, where="slope")
    assert bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "plane.gltf"), export_format="GLTF_SEPARATE"
    )
    assert plane.active_material.name in (tmp_path / "plane.gltf").read_text()


APPEND_SCRIPT = """
import os, sys
sys.path[:0] = sys.argv[3:]
import checkout, bpy

def spaces():
    return {image.name.split()[-1]: image.colorspace_settings for image in bpy.data.images}

for path in sys.argv[1:3]:
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path) as (there, here):
        here.materials = there.materials
    if path == sys.argv[1]:
        assert spaces()["color"].name == "sRGB - Texture"
        checkout.tilewright.register()
    for material in here.materials:
        material.use_fake_user = True
    bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1] + "2")
    bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "2")
    assert spaces()["index"].is_data and not spaces()["color"].is_data
os._exit(0)
"""


@pytest.mark.slow
def test_colours_hold_when_appended_under_aces(bpy, plane, pebble_set, tmp_path):
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **ATLAS)
    unlit(plane)
    bpy.ops.wm.save_as_mainfile(filepath=str(made := tmp_path / "made.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(made))
    assert {each.colorspace_settings.name for each in bpy.data.images} == {"sRGB", "Non-Color"}
    stored = ROOT / "tests/stored/format-2/scene.blend"
    command = [sys.executable, "-c", APPEND_SCRIPT, made, stored, ROOT / "tools"]
    environment = {**os.environ, "OCIO": "ocio://cg-config-v1.0.0_aces-v1.3_ocio-v2.1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
