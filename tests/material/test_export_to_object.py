"""Baking what renders onto an object's own UVs."""

import numpy as np
import pytest
from exporting import (
    add_boulder,
    add_hill,
    assert_alike,
    bake,
    baked_image,
    generate,
    likeness,
    round_trip,
    seen,
)
from layered import QUICK
from layout_samples import bricks
from modal import Click
from rendering import add_node, data_names, node_of, set_uvs
from samples import save_set, stones

from tilewright.engine.errors import InputError
from tilewright.engine.jobs.driving import Progress
from tilewright.engine.settings import ExportSettings
from tilewright.material.export.baking import bake_for_export
from tilewright.material.export.on_object.maps import padded
from tilewright.material.export.on_object.uv_quality import Triangles
from tilewright.material.group.finding import tile_node_of
from tilewright.material.nodes.contents import contents
from tilewright.material.wiring.shader import new_material
from tilewright.operators.exchange import TILEWRIGHT_OT_bake_for_export


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["boulder", "hillside", "floor"])
def test_what_was_seen_survives_gltf_and_usd(bpy, pebble_set, tmp_path, scene):
    if scene == "boulder":
        add_boulder()
        generate(pebble_set, layout="mosaic", span=2)
    elif scene == "hillside":
        add_hill(size=2)
        generate(pebble_set)
        bpy.ops.tilewright.add_layer(
            filepath=str(pebble_set), where="slope", tint="ff8060", real_width=5, **QUICK
        )
        bpy.ops.tilewright.add_layer(
            color="3060c0", where="paint", attribute="Pond", thickness=0.05
        )
        mesh = bpy.context.object.data
        for vertex, paint in zip(mesh.vertices, mesh.attributes["Pond"].data, strict=True):
            paint.color = (max(1 - vertex.co.xy.length, 0),) * 3 + (1,)
    else:
        bpy.ops.mesh.primitive_plane_add()
        set_uvs(bpy.context.object, (-0.6, -0.6), (0.6, 0.6))
        wall = save_set(tmp_path / "wall", bricks(256))
        generate(
            wall,
            layout="pieces",
            bond="herringbone",
            span=2,
            mapping="uv",
            depth=0.01,
            tone_variation=0.5,
        )
    before = seen()
    assert (
        bake(bpy.context.object, method="auto", size=320 if scene == "boulder" else 192).baked[0][
            "method"
        ]
        == "object"
    )
    bpy.ops.wm.save_as_mainfile(filepath=(baked := str(tmp_path / "baked.blend")))
    for kind in ("glb", "usdc"):
        bpy.ops.wm.open_mainfile(filepath=baked)
        round_trip(tmp_path / f"scene.{kind}")
        assert_alike(before, seen())


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    ["mirror", "array", "subdivision", "scaled", "flipped", "displaced", "nodes", "parented"],
)
def test_modifiers_and_transforms(bpy, pebble_set, case):
    target = add_boulder(3) if case != "mirror" else add_hill(1.2, 8)
    relief = "displacement" if case == "displaced" else "bump"
    original = generate(
        pebble_set, relief=relief, depth=0.02, mapping="uv" if case == "mirror" else "surface"
    )
    if case == "mirror":
        target.data.transform(target.matrix_world.Translation((0.6, 0, 0)))
        target.modifiers.new("Mirror", "MIRROR")
    if case == "array":
        target.scale, target.location.x = (0.5, 0.5, 0.5), -0.5
        target.modifiers.new("Array", "ARRAY")
    if case in ("subdivision", "array"):
        target.modifiers.new("Subdivision", "SUBSURF")
    if case in ("scaled", "flipped"):
        target.scale = (1.1, 0.5, 0.8) if case == "scaled" else (-1, 1, 1)
        target.rotation_euler.z = 0.5
    if case == "parented":
        bpy.context.collection.objects.link(parent := bpy.data.objects.new("Parent", None))
        target.parent, parent.rotation_euler.x, parent.location.x = parent, 1, 0.1
        bpy.context.scene.unit_settings.scale_length = 0.7
    if case == "nodes":
        bpy.ops.node.new_geometry_nodes_modifier()
        tree = target.modifiers[0].node_group
        ball, setter = (tree.nodes.new(f"GeometryNode{n}") for n in ("MeshUVSphere", "SetMaterial"))
        setter.inputs["Material"].default_value = original
        tree.links.new(ball.outputs[0], setter.inputs[0])
        tree.links.new(setter.outputs[0], tree.nodes["Group Output"].inputs[0])
    mesh, before = target.data, seen()
    bake(target)
    after = seen()
    if case == "displaced":
        # The outline no longer moves.
        assert min(likeness(before, after)) > 0.93
    else:
        assert_alike(before, after)
    is_applied = case in ("mirror", "array", "nodes")
    assert (target.data != mesh) == is_applied
    assert mesh.users
    assert all(each.show_render == (each.type == "SUBSURF") for each in target.modifiers)


@pytest.mark.slow
def test_several_objects_and_materials_in_one_go_and_nothing_else_changes(bpy, pebble_set, photo):
    bpy.ops.mesh.primitive_cube_add(size=0.8, location=(-0.6, 0, 0), rotation=(0, 0, 0.6))
    cube = bpy.context.object
    first = generate(pebble_set, mapping="uv", scale=2)
    for loop in cube.data.uv_layers[0].data:
        loop.uv.x -= 0.5
    for material in (None, glass := new_material("Glass")):
        cube.data.materials.append(material)
    cube.data.polygons[5].material_index = cube.active_material_index = 1
    cube.data.polygons[0].material_index = 2
    second = generate(photo, mapping="world")
    twin, hidden, other = (cube.copy() for _ in range(3))
    for each, place in ((twin, (0.6, 0, 0)), (hidden, (0, 9, 0)), (other, (0, -9, 0))):
        bpy.context.collection.objects.link(each)
        each.location = place
    before, scene = seen(), bpy.context.scene
    other.select_set(False)
    scene.render.engine = engine = (
        "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
    )
    nodes, groups = contents(first.node_tree), data_names()["node_groups"]
    hidden.hide_render = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.tilewright.bake_for_export(method="object", size=256)
    assert (cube.mode, scene.render.engine, cube.active_material_index) == ("EDIT", engine, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert (contents(first.node_tree), data_names()["node_groups"]) == (nodes, groups)
    for each in (cube, twin, hidden):
        assert not any(tile_node_of(slot.material) for slot in each.material_slots)
        assert each.material_slots[2].material == glass
    assert [slot.material for slot in other.material_slots] == [first, second, glass]
    assert_alike(before, seen())
    for each in (cube, twin):
        each.material_slots[0].material, each.material_slots[1].material = first, second
    assert np.abs(seen()[1] - before[1]).mean() < 0.01


def test_each_map_holds_its_values(bpy, plane, tmp_path):
    ramp = np.tile(np.linspace(40, 220, 64).astype(np.uint8)[None, :, None], (64, 1, 3))
    maps = {role: each[:64, :64] for role, each in stones().items() if role != "normal"}
    material = generate(save_set(tmp_path / "set", maps | {"ao": ramp}), mapping="uv", depth=0.2)
    tree, tiles = material.node_tree, tile_node_of(material)
    shader, output = node_of(material, "BSDF_PRINCIPLED"), node_of(material, "OUTPUT_MATERIAL")
    shader.inputs["Coat Weight"].default_value = 0.3
    # The right half shows a glowing metal from inside a group, and the top is cut away.
    group = bpy.data.node_groups.new("Metal", "ShaderNodeTree")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    values = {"Metallic": 1, "Roughness": 0.25, "Emission Strength": 3}
    metal = add_node(group, "BsdfPrincipled", values | {"Base Color": (1, 0.216, 0, 1)})
    group.links.new(metal.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    place = add_node(tree, "SeparateXYZ", {0: add_node(tree, "TexCoord").outputs["UV"]})
    mixed = shader.outputs[0]
    for axis, limit, top in (
        (0, 0.5, add_node(tree, "Group", node_tree=group)),
        (1, 0.75, add_node(tree, "BsdfTransparent")),
    ):
        mask = add_node(tree, "Math", {0: place.outputs[axis], 1: limit}, operation="GREATER_THAN")
        mixed = add_node(
            tree, "MixShader", {0: mask.outputs[0], 1: mixed, 2: top.outputs[0]}
        ).outputs[0]
    tree.links.new(mixed, output.inputs[0])
    tree.nodes.active = tiles
    bpy.ops.tilewright.bake_for_export(method="repeat", cells=(8, 8))
    repeated, plane.active_material = plane.active_material, material
    source = {role: baked_image(repeated, role) for role in ("Color", "Roughness", "Height")}
    span = 1 / max(each.uv.x for each in plane.data.uv_layers[0].data)
    side = round(len(source["Color"][0]) / span)
    assert side == 64
    plane.data.uv_layers.active = plane.data.uv_layers["UVMap"]

    outcome = bake(plane, size=64)
    assert outcome.baked[0]["density"] == pytest.approx(32)
    baked, left, right = plane.active_material, np.s_[2:46, 2:30], np.s_[2:46, 34:62]
    for role, limit in (("Color", 0.03), ("Roughness", 0.02)):
        assert np.abs(baked_image(baked, role)[left] - source[role][left]).mean() < limit, role
    level, scale = (
        node_of(baked, "DISPLACEMENT").inputs[n].default_value for n in ("Midlevel", "Scale")
    )
    height = (baked_image(baked, "Height") - level) * scale
    assert np.abs(height[left] - 0.2 * (source["Height"][left] - 0.5)).mean() < 0.005
    assert np.abs(height[right]).max() < 1e-4
    assert 0.15 < baked_image(baked, "AO")[left].min() < baked_image(baked, "AO")[left].max() < 0.9
    for role, value in {
        "Color": (1, 0.5, 0),
        "Roughness": 0.25,
        "Metallic": 1,
        "AO": 1,
        "Alpha": 1,
        "Emission": 1,
    }.items():
        assert np.abs(baked_image(baked, role)[right] - value).max() < 0.01, role
    assert baked_image(baked, "Metallic")[left].max() == baked_image(baked, "Alpha")[50:].max() == 0
    inputs = node_of(baked, "BSDF_PRINCIPLED").inputs
    assert inputs["Emission Strength"].default_value == pytest.approx(3)
    assert inputs["Coat Weight"].default_value == pytest.approx(0.3)


@pytest.mark.parametrize("has_uvs", [True, False])
def test_a_raised_layer_on_a_vertex_group_shades_only_the_colour(bpy, photo, has_uvs):
    target = add_hill(2, 8)
    mesh = target.data
    mesh.vertices.foreach_set("co", [n for v in mesh.vertices for n in (*v.co.xy, 0)])
    material = generate(photo, saturation=0, brightness=0.01)
    node_of(material, "BSDF_PRINCIPLED").inputs["Roughness"].default_value = 0.9
    right = [each.index for each in mesh.vertices if each.co.x > 0]
    target.vertex_groups.new(name="Drift").add(right, 1, "REPLACE")
    bpy.ops.tilewright.add_layer(color="snow", where="paint", attribute="Drift", thickness=0.2)
    if not has_uvs:
        mesh.uv_layers.remove(mesh.uv_layers[0])
    outcome = bake(target, method="auto", size=32)
    assert (outcome.baked[0]["reason"], outcome.warnings) == ("it has layers", [])
    assert target.data == mesh
    baked = target.active_material
    snow = baked_image(baked, "Color")[..., 0] > 0.85
    assert 0.3 < snow.mean() < 0.6
    roughness = baked_image(baked, "Roughness")[..., 0]
    assert roughness.min() > 0.59
    assert np.median(roughness[~snow]) == pytest.approx(0.9, abs=0.01)
    height = baked_image(baked, "Height")[..., 0]
    height *= node_of(baked, "DISPLACEMENT").inputs["Scale"].default_value
    assert np.median(height[snow]) - np.median(height[~snow]) == pytest.approx(0.2, abs=0.02)


def test_strokes_that_are_not_saved_are_baked_on_a_hidden_object(bpy, plane, photo):
    material = generate(photo, mapping="uv")
    mask = bpy.data.images.new("Mask", 8, 8, is_data=True)
    mask.pixels = np.full(8 * 8 * 4, 0.4)
    painted = add_node(material.node_tree, "TexImage", image=mask).outputs[0]
    material.node_tree.links.new(painted, node_of(material, "BSDF_PRINCIPLED").inputs["Metallic"])
    plane.hide_viewport = plane.hide_render = True
    bake(plane, size=16)
    assert np.abs(baked_image(plane.active_material, "Metallic") - 0.4).max() < 0.01
    assert plane.hide_viewport
    assert mask.is_dirty
    assert plane.data.uv_layers.keys() == ["UVMap"]


@pytest.mark.real_jobs
def test_cancelling_or_a_change_meanwhile_leaves_all_as_it_was(bpy, photo, monkeypatch):
    # Without a window, no dialog can open.
    monkeypatch.delattr(TILEWRIGHT_OT_bake_for_export, "invoke")
    target = add_boulder(2)
    material, names = generate(photo), data_names()
    click = Click(lambda: bpy.ops.tilewright.bake_for_export(method="object", size=4096))
    assert click.send("TIMER") == {"PASS_THROUGH"}
    assert click.send("ESC", "PRESS") == {"CANCELLED"}
    assert (data_names(), target.active_material) == (names, material)

    progress = Progress(work := bake_for_export([target], ExportSettings(size=16)))
    assert not progress.advance()
    target.modifiers.new("Array", "ARRAY")
    with pytest.raises(InputError, match="in the meantime"):
        list(iter(progress.advance, True))
    work.close()
    assert (data_names(), target.active_material) == (names, material)
    assert not target.data.uv_layers


def test_what_cannot_take_uvs_is_refused_with_a_remedy(bpy, photo):
    bpy.ops.object.text_add()
    generate(photo)
    with pytest.raises(InputError, match="Convert"):
        bake(bpy.context.object)


@pytest.mark.parametrize("seed", range(4))
def test_flaws_of_a_uv_map_are_found(seed):
    chance = np.random.default_rng(seed)
    count = int(chance.integers(2, 12))
    corners = np.indices((count, count)).reshape(2, -1).T[:, None, None]
    halves = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])
    uvs = (corners + halves).reshape(-1, 3, 2) / count
    points = np.pad(uvs, ((0, 0), (0, 0), (0, 1))) * 5
    assert Triangles(uvs, points).flaw(may_stretch=False) == ""
    assert Triangles(uvs, points).density == pytest.approx(0.2)
    assert Triangles(uvs + 0.1, points).flaw() == "reaches outside the image"
    assert Triangles(uvs * (1, 0.03), points).flaw(may_stretch=False) == "is stretched"
    moved, chosen = uvs / 2, chance.integers(1, len(uvs))
    moved[chosen] = moved[0]
    assert Triangles(moved, points).flaw() == "overlaps"
    moved[chosen] = 0
    assert Triangles(moved, points).flaw() == "gives some faces no area"


@pytest.mark.parametrize("seed", range(4))
def test_padding_keeps_islands_and_takes_nothing_from_the_background(seed):
    chance = np.random.default_rng(seed)
    known = chance.random(chance.integers(9, 40, 2)) < 0.1
    pixels = np.where(known[..., None], 0.5 + chance.random((*known.shape, 3)) / 4, -9)
    filled = padded(pixels, known)
    assert (filled[known] == pixels[known]).all()
    assert 0.5 <= filled.min() <= filled.max() <= 0.75
