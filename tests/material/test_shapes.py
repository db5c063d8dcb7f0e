"""The Surface mapping on roofs, columns and curved shapes, and projected displacement."""

import itertools

import numpy as np
import pytest
from rendering import (
    ENGINES,
    above_a_cell,
    add_node,
    bumped_and_unbumped,
    errors,
    glow,
    look,
    node_of,
    render,
    unlit,
)
from samples import save_set, stones

from tilewright.material.coordinates.shapes import COLUMN, CURVED, FLAT, SHAPE, note_shapes
from tilewright.material.coordinates.surface import EDGE_SHIFT
from tilewright.material.coordinates.surface_points import surface_point
from tilewright.material.group.finding import output_node, tile_node_of
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.source import MAPPING_NODE


def laid_out(target, *, fixed=False):
    """For each face, its corners by vertex: in the world, and on a regular texture."""
    vertices, options = target.data.vertices, {"fixed": fixed, "regular": True, "width": 1}
    return [
        {
            n: (
                target.matrix_world @ vertices[n].co,
                surface_point(target, face, vertices[n].co, **options),
            )
            for n in face.vertices
        }
        for face in target.data.polygons
    ]


def show_vector(material, socket):
    """Show -1 to 1 with no light involved."""
    inputs = {0: socket, 1: (0.5,) * 3, 2: (0.5,) * 3}
    scaled = add_node(material.node_tree, "VectorMath", inputs, operation="MULTIPLY_ADD")
    glow(material, scaled.outputs[0])


@pytest.mark.parametrize("shape", ["cube", "hip roof", "column"])
def test_faces_are_undistorted_and_their_rows_meet(bpy, shape):
    place = {"location": (30, -20, 4), "rotation": (0, 0, 0.65)}
    if shape == "cube":
        bpy.ops.mesh.primitive_cube_add(**place)
        bpy.context.object.scale = (-3, 0.2, 1.5)
    else:
        top, sides = (0.3, 4) if shape == "hip roof" else (1, 32)
        bpy.ops.mesh.primitive_cone_add(vertices=sides, radius2=top, depth=0.6, **place)
    bpy.context.view_layer.update()
    rows = {}
    for face in laid_out(bpy.context.object):
        for (a, on_a), (b, on_b) in itertools.combinations(face.values(), 2):
            assert (on_a - on_b).length == pytest.approx((a - b).length, rel=0.02)
        if np.ptp([corner.z for corner, _ in face.values()]) > 0.1:
            for n, (_, on) in face.items():
                rows.setdefault(n, []).append(on)
    steps = np.abs([first - second for first, second in rows.values()])
    assert steps[:, 1].max() < 1e-3
    if shape == "column":
        assert (steps[:, 0] > 0.01).sum() == 2


def test_a_fixed_texture_travels_with_its_object(bpy):
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    before = [on for face in laid_out(cube, fixed=True) for _, on in face.values()]
    cube.location, cube.rotation_euler = (3, 4, 5), (0.3, 1, 2)
    bpy.context.view_layer.update()
    after = [on for face in laid_out(cube, fixed=True) for _, on in face.values()]
    assert np.abs(np.subtract(before, after)).max() < 1e-4


@pytest.mark.parametrize(
    ("primitive", "smooth", "shape"),
    [
        ("cube", False, None),
        ("cube", True, FLAT),
        ("cylinder", False, COLUMN),
        ("uv_sphere", False, CURVED),
        ("torus", True, CURVED),
        ("plane", True, None),
    ],
)
def test_shapes_are_told_apart(bpy, primitive, smooth, shape):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(rotation=(0, 0, 0.4))
    target = bpy.context.object
    target[SHAPE] = FLAT if shape == CURVED else CURVED
    if smooth:
        target.data.shade_smooth()
    note_shapes([target])
    assert target.get(SHAPE) == shape
    divided = target.modifiers.new("Divided", "SUBSURF")
    divided.subdivision_type, divided.levels = "SIMPLE", 3
    note_shapes([target])
    assert target.get(SHAPE) == shape


@pytest.mark.parametrize(
    ("primitive", "relief", "shape"),
    [("cylinder", "bump", COLUMN), ("uv_sphere", "displacement", CURVED)],
)
def test_the_shader_guesses_a_smooth_shape_by_itself(bpy, pebble_set, primitive, relief, shape):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(location=(3, 0, 0))
    target = bpy.context.object
    target.data.shade_smooth()
    options = {"mapping": "surface", "pattern": "regular", "relief": relief}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, **options)
    unlit(target)
    look((3, -3, 0.6), (np.pi / 2, 0, 0), width=0.7)
    noted = render(size=32, samples=1)
    assert target[SHAPE] == shape
    del target[SHAPE]
    target.update_tag()
    assert errors(noted, render(size=32, samples=1))[0] < 0.5


def test_a_sphere_shows_no_seam(bpy, tmp_path):
    # A seam is a step, and this texture has none.
    wave = np.sin(np.arange(192) * np.pi / 48)
    color = (128 + 100 * np.outer(wave, wave)).astype(np.uint8)[..., None].repeat(3, 2)
    bpy.ops.mesh.primitive_uv_sphere_add(rotation=(0.5, 0.6, 0))
    sphere = bpy.context.object
    sphere.data.shade_smooth()
    folder = save_set(tmp_path / "waves", {"color": color})
    bpy.ops.tilewright.generate(filepath=str(folder), tiles=2, pattern="irregular", mapping="box")
    unlit(sphere)
    look((0.4, 0.15, 3), width=0.7)
    steps = []
    for current_setup(bpy.context).mapping in ("world", "surface"):
        picture = render(size=192, samples=1)[..., 0]
        steps.append(max(np.abs(np.diff(picture, axis=axis)).max() for axis in (0, 1)))
    assert sphere[SHAPE] == CURVED
    assert steps[0] > 80
    assert steps[1] < 40


@pytest.mark.parametrize("pattern", ["regular", "irregular"])
def test_python_finds_the_projection_that_a_curved_shape_shows(bpy, pebble_set, pattern):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, rotation=(0.5, 0.6, 0))
    sphere = bpy.context.object
    options = {"tiles": 2, "mapping": "surface", "pattern": pattern, "real_width": 1}
    bpy.ops.tilewright.generate(filepath=str(pebble_set), **options)
    material, regular = sphere.active_material, pattern == "regular"
    tree, laid = material.node_tree, material.node_tree.nodes[MAPPING_NODE].outputs
    second = add_node(tree, "VectorMath", {0: laid["Second Vector"], 1: (-EDGE_SHIFT, 0, 0)})
    bpy.context.scene.cycles.filter_width, pictures = 0.01, []
    for socket in (laid["Vector"], second.outputs[0], laid["Weights"]):
        show_vector(material, socket)
        pictures.append(((render(size=16, samples=1) / 255 + 0.055) / 1.055) ** 2.4 * 2 - 1)
    seen = set()
    for row, column in np.ndindex(16, 16):
        start = ((column - 7.5) / 8, (7.5 - row) / 8, 3)
        hit, at, _, face, *_ = bpy.context.scene.ray_cast(
            bpy.context.evaluated_depsgraph_get(), start, (0, 0, -1)
        )
        if hit:
            local, face = sphere.matrix_world.inverted() @ at, sphere.data.polygons[face]
            expected = surface_point(sphere, face, local, fixed=False, regular=regular, width=1)
            projection = 0 if regular else pictures[2][row, column, :2].argmax()
            expected.x -= EDGE_SHIFT * projection
            assert pictures[projection][row, column, :2] == pytest.approx(expected[:2], abs=0.02)
            seen.add(projection)
    assert len(seen) == (1 if regular else 2)


@pytest.mark.parametrize(("pattern", "projections"), [("regular", 1), ("irregular", 2)])
def test_surface_stays_light(bpy, plane, pebble_set, pattern, projections):
    def count(socket, kind):
        """The nodes of a kind that EEVEE compiles for an output of the tile group."""
        found, sockets = set(), [socket]
        while sockets:
            for node in {link.from_node for link in sockets.pop().links} - found:
                found.add(node)
                sockets += node.inputs
        return sum(node.type == kind for node in found)

    bpy.ops.tilewright.generate(
        filepath=str(pebble_set), tiles=2, mapping="surface", pattern=pattern
    )
    node = tile_node_of(plane.active_material)
    results = output_node(node.node_tree).inputs
    assert count(results["Rise"], "TEX_IMAGE") == 12 * projections
    assert not any(count(results[each.name], "BUMP") for each in node.outputs if each.is_linked)


@pytest.mark.parametrize(
    ("layout", "lean"),
    [
        ("auto", (0.7, 0, np.pi / 2)),
        ("auto", (0.9, 0, 2.3)),
        ("mosaic", (0.7, 0, np.pi / 2)),
    ],
    ids=["edge", "corner", "mosaic"],
)
def test_every_projection_turns_its_normals_and_its_slope(bpy, plane, tmp_path, layout, lean):
    tilted = np.full((256, 256, 3), (190, 128, 238), np.uint8)
    folder = save_set(tmp_path / "set", stones() | {"normal": tilted})
    options = {"tiles": 2, "mapping": "surface", "rotation": 30, "depth": 0.05}
    if layout == "mosaic":
        options |= {"layout": layout, "span": 2, "turns": "no"}
    bpy.ops.tilewright.generate(filepath=str(folder), **options)
    material, plane.rotation_euler = plane.active_material, lean
    # Before 4.5, a Bump node averages over a whole pixel, and not over a tenth of one.
    width = 0.03 if bpy.app.version < (4, 5) else 0.3
    # At a cut, only the Bump node would draw a ridge.
    plane[SHAPE] = CURVED
    look(above_a_cell(plane), lean, width=width)
    bumped, flat = bumped_and_unbumped(material)
    inputs = {
        "Height": tile_node_of(material).outputs["Height"],
        "Normal": flat,
        "Distance": 0.05,
    }

    def shown(socket, shape):
        plane[SHAPE] = shape
        plane.update_tag()
        show_vector(material, socket)
        return render(size=32, samples=1)

    unbumped = shown(inputs["Normal"], CURVED)
    assert errors(unbumped, shown(inputs["Normal"], FLAT))[0] < 1
    ours = shown(bumped, CURVED)
    theirs = shown(add_node(material.node_tree, "Bump", inputs).outputs[0], CURVED)
    assert errors(ours, theirs)[0] < errors(unbumped, theirs)[0] / 4


@pytest.mark.parametrize("engine", ENGINES)
def test_displacement_does_not_move_the_texture(bpy, pebble_set, engine):
    lean = (0.6, 0, 0.3)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=60, y_subdivisions=60, rotation=lean)
    bpy.ops.tilewright.generate(filepath=str(pebble_set), tiles=2, mapping="box", depth=0.15)
    material, setup = bpy.context.object.active_material, current_setup(bpy.context)
    look(bpy.context.object.rotation_euler.to_matrix().col[2] * 3, lean, width=1.5)
    tree, output = material.node_tree, node_of(material, "OUTPUT_MATERIAL")
    emission = add_node(tree, "Emission")
    tree.links.new(emission.outputs[0], output.inputs["Surface"])

    def coordinates(relief):
        # Not colours: Mesa's software driver blurs small triangles that use an object's matrix.
        setup.relief = relief
        vector = tile_node_of(material).inputs["Vector"].links[0].from_socket
        centred = add_node(tree, "VectorMath", {0: vector, 1: (0.5,) * 3}, operation="ADD")
        tree.links.new(centred.outputs[0], emission.inputs[0])
        return render(engine, 48, 1)

    for setup.mapping in ("world", "box", "surface") if engine == "CYCLES" else ("world",):
        assert np.abs(coordinates("bump") - coordinates("displacement")).max() < 1
    facing = add_node(tree, "NewGeometry").outputs["True Normal"]
    tree.links.new(facing, emission.inputs[0])
    assert render(engine, 48, 1).std((0, 1)).min() > 10


@pytest.mark.slow
def test_the_largest_material_fits_the_stack_of_cycles(bpy, plane, tmp_path):
    maps = stones()
    maps |= dict.fromkeys(("metallic", "ao", "specular"), maps["roughness"])
    maps["emission"] = maps["color"]
    bpy.ops.tilewright.generate(
        filepath=str(save_set(tmp_path / "set", maps)),
        span=2,
        turns="yes",
        mapping="surface",
        fix_to_object=True,
        rotation=20,
        tone_variation=0.3,
        vary_objects=True,
    )
    setup, group = current_setup(bpy.context), tile_node_of(plane.active_material).node_tree
    # A shader that does not fit is black.
    for setup.relief in ("bump", "displacement"):
        assert render(size=16, samples=1).mean() > 30
    setup.mapping = "uv"
    assert not TileGroup(group).has_two_projections
    assert "Weights" not in plane.active_material.node_tree.nodes[MAPPING_NODE].outputs
