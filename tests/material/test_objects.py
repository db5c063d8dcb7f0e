"""Whatever takes a material gets one: text, curves, Geometry Nodes, instances and faces."""

import numpy as np
import pytest
from objects import add_object
from rendering import cell_at, edited_faces, render, unlit

from tilewright.material.data.slots import SET_MATERIAL
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.picking import cast
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.helpers import MAPPING

KINDS = [
    "text",
    "curve",
    "surface",
    "metaball",
    "nodes",
    "instances",
    "own material",
    "other objects",
]


@pytest.mark.parametrize("kind", KINDS)
def test_the_texture_shows_on_anything_with_a_surface(bpy, image, kind):
    target = add_object(bpy, kind)
    for _ in range(2):
        bpy.ops.tilewright.generate(image=image.name, tiles=2, new_material=True)
    unlit(target)
    assert render(size=32).std((0, 1)).min() > 10
    ours = [each for each in target.modifiers if each.name.startswith(SET_MATERIAL)]
    assert len(ours) <= (kind in ("own material", "other objects"))


def test_apply_to_selected_reaches_text(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    text = add_object(bpy, "text")
    bpy.context.view_layer.objects.active = plane
    bpy.ops.tilewright.apply_to_selected()
    assert tile_node_of(text.active_material)[MAPPING] == "box"


def select_faces(target, indices):
    for face in edited_faces(target):
        face.select = False
    for face in edited_faces(target):
        if face.index in indices:
            face.select = True


def test_edit_mode_gives_the_material_to_the_selected_faces(bpy, image):
    bpy.ops.mesh.primitive_cube_add(enter_editmode=True)
    cube, ops = bpy.context.object, bpy.ops.tilewright

    def shown():
        faces = edited_faces(cube)
        return [cube.material_slots[face.material_index].material for face in faces]

    select_faces(cube, {0, 1})
    ops.generate(image=image.name, tiles=2)
    wall = cube.active_material
    assert shown() == [wall, wall, None, None, None, None]
    select_faces(cube, {2})
    ops.apply_to_selected()
    select_faces(cube, {1})
    current_setup(bpy.context).image = bpy.data.images.load(image.filepath)
    ops.generate()
    roof = cube.active_material
    assert roof != wall
    assert shown() == [wall, roof, wall, None, None, None]
    bpy.ops.mesh.select_all(action="SELECT")
    ops.generate()
    assert shown() == [wall, roof, wall, None, None, None]
    select_faces(cube, {5})
    ops.generate(image=current_setup(bpy.context).image.name, tiles=2)
    assert shown() == [wall, roof, wall, None, None, roof]


def test_regenerate_does_not_change_the_mapping_for_one_mesh_without_uvs(bpy, plane, image):
    bpy.ops.tilewright.generate(image=image.name, tiles=2)
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    bpy.context.object.active_material = plane.active_material
    bpy.ops.tilewright.generate()
    assert tile_node_of(plane.active_material)[MAPPING] == "uv"
    bpy.data.objects.remove(plane)
    bpy.ops.tilewright.generate()
    assert tile_node_of(bpy.context.object.active_material)[MAPPING] == "box"


@pytest.mark.parametrize(("stretch", "mapping"), [(1, "surface"), (3, "uv")])
def test_a_drop_takes_only_uvs_that_were_laid_out(bpy, plane, photo, stretch, mapping):
    for loop in plane.data.uv_layers[0].data:
        loop.uv.x *= stretch
    bpy.context.scene.tilewright.tiles = 2
    bpy.ops.tilewright.drop(directory=str(photo.parent), files=[{"name": photo.name}])
    bpy.ops.mesh.primitive_cube_add()
    cube, bpy.context.view_layer.objects.active = bpy.context.object, plane
    bpy.ops.tilewright.apply_to_selected()
    bpy.ops.tilewright.generate()
    assert tile_node_of(plane.active_material)[MAPPING] == mapping
    assert tile_node_of(cube.active_material)[MAPPING] == "surface"


@pytest.mark.parametrize(
    "kind", ["text", "metaball", "nodes", "instances", "other objects", "mesh"]
)
def test_painting_changes_the_cell_under_the_pointer(bpy, image, kind):
    target = add_object(bpy, kind)
    bpy.ops.tilewright.generate(
        image=image.name,
        tiles=8,
        layout="free",
        mapping="surface",
        real_width=0.25,
        rotation=35,
        fix_to_object=True,
        vary_objects=True,
    )
    unlit(target)
    target.location, target.rotation_euler.z = (0.05, 0.1, 0.3), 0.4
    before = render(size=96)
    hit = cast(bpy.context, (0.1, 0.1, 5), (0, 0, -1))
    assert hit.material == target.active_material
    bpy.ops.tilewright.paint_cell(cell=cell_at(hit))
    changed = np.argwhere(np.abs(render(size=96) - before).max(2) > 5)
    assert np.linalg.norm(changed - (32, 64), axis=1).min() < 6
    assert len(changed) < 96 * 96 / 8
