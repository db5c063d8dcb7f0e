"""Rendering with real Cycles and EEVEE."""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Vector

from tilewright.engine.files.read import read_channels
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.picking import cast, spot_at
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.wiring.shader import new_material
from tilewright.material.wiring.source import RELIEF_NODE

ENGINES = ["CYCLES", pytest.param("EEVEE", marks=pytest.mark.eevee)]


@cache
def has_opengl():
    probe = "import ctypes; ctypes.CDLL('libEGL.so.1')"
    return sys.platform != "linux" or subprocess.run([sys.executable, "-c", probe]).returncode == 0


def use_engine(engine, samples):
    scene = bpy.context.scene
    if engine == "EEVEE":
        if not os.environ.get("CI") and not has_opengl():
            pytest.skip("EEVEE needs OpenGL")
        engine = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
        # Mesa's software anisotropic filter misreads rows of texels in any image whose size is
        # not a power of two, the baked one included. Mipmaps stay on.
        for owner in (bpy.context.preferences.system, scene.render):
            if hasattr(owner, "anisotropic_filter"):
                owner.anisotropic_filter = "FILTER_0"
        # In software, EEVEE spends most of a render on shadow maps and on its probe of the world,
        # even where there is no light to cast a shadow and no world to reflect.
        is_lit = any(each.type == "LIGHT" for each in scene.objects)
        scene.eevee.use_shadows = is_lit
        scene.eevee.shadow_pool_size = "512" if is_lit else "16"
        scene.eevee.gi_cubemap_resolution = "512" if scene.world else "128"
    scene.render.engine = engine
    scene.cycles.samples = scene.eevee.taa_render_samples = samples
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False


def look(location=(0, 0, 3), rotation=(0, 0, 0), *, width=2.0):
    """An orthographic camera that sees this width, or a perspective one for None."""
    scene = bpy.context.scene
    if not scene.camera:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
    scene.camera.location, scene.camera.rotation_euler = location, rotation
    scene.camera.data.type, scene.camera.data.clip_start = "ORTHO" if width else "PERSP", 0.01
    scene.camera.data.ortho_scale = width or 1


def add_sun(elevation, heading=0.6, strength=3.0):
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.rotation_euler, sun.data.energy = (np.radians(90 - elevation), 0, heading), strength
    bpy.context.scene.collection.objects.link(sun)
    return sun


def render(engine="CYCLES", size=128, samples=4):
    """(rows, columns, 3) from 0 to 255."""
    scene = bpy.context.scene
    use_engine(engine, samples)
    if not scene.camera:
        look()
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.render.dither_intensity, scene.render.image_settings.color_depth = 0, "16"
    if "OCIO" not in os.environ:
        scene.view_settings.view_transform = "Standard"
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "render.png"))
        bpy.ops.render.render(write_still=True)
        return read_channels(Path(scene.render.filepath))[..., :3] / 257


def glow(material, socket):
    """Show a socket's value with no light involved."""
    tree = material.node_tree
    emission = tree.nodes.new("ShaderNodeEmission")
    output = next(node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
    tree.links.new(socket, emission.inputs[0])
    tree.links.new(emission.outputs[0], output.inputs["Surface"])
    for link in output.inputs["Displacement"].links:
        tree.links.remove(link)
    return material


def image_material(path, scale=(1, 1)):
    material = new_material("Image")
    nodes, links = material.node_tree.nodes, material.node_tree.links
    coordinates, mapping, texture = (
        nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "Mapping", "TexImage")
    )
    texture.image = bpy.data.images.load(str(path))
    mapping.inputs["Scale"].default_value = (*scale, 1)
    links.new(coordinates.outputs["UV"], mapping.inputs[0])
    links.new(mapping.outputs[0], texture.inputs[0])
    links.new(texture.outputs[0], node_of(material, "BSDF_PRINCIPLED").inputs["Base Color"])
    return material


def add_node(tree, kind, inputs=(), **settings):
    """`inputs` gives a socket or a value for some of its inputs."""
    node = tree.nodes.new(f"ShaderNode{kind}")
    for name, value in settings.items():
        setattr(node, name, value)
    for name, value in dict(inputs).items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[name])
        else:
            node.inputs[name].default_value = value
    return node


def node_of(material, kind):
    return next(node for node in material.node_tree.nodes if node.type == kind)


def bumped_and_unbumped(material):
    """The shader's normal, and that of a second Relief node which has no bump."""
    tree, ours = material.node_tree, material.node_tree.nodes[RELIEF_NODE]
    inputs = {each.name: each.links[0].from_socket for each in ours.inputs if each.is_linked}
    flat = add_node(tree, "Group", inputs | {"Bump Strength": 0}, node_tree=ours.node_tree)
    return ours.outputs["Normal"], flat.outputs["Normal"]


def set_uvs(target, low, high):
    uvs = target.data.uv_layers[0].data
    for loop in target.data.loops:
        x, y, _ = target.data.vertices[loop.vertex_index].co
        uvs[loop.index].uv = [
            a + (b - a) * (t + 1) / 2 for a, b, t in zip(low, high, (x, y), strict=True)
        ]


def errors(first, second):
    """The mean error, and by how much the worst pixel row or column exceeds the median one."""
    error = np.abs(first - second).mean(2)
    return error.mean(), _worst_line(error)


def errors_without_grain(difference, with_another_seed):
    """Like `errors`, from the difference of two pictures under each of two sampling seeds.

    A line errs the same way under both and counts in full. Grain errs the same way as often as
    the opposite way, which counts against it, so along a row it comes to nothing.
    """
    size = (np.abs(difference) + np.abs(with_another_seed)) / 2
    lasting = size * np.where(difference * with_another_seed < 0, -1, 1)
    return np.abs(difference + with_another_seed).mean() / 2, _worst_line(lasting.mean(2))


def _worst_line(error):
    lines = [error.mean(axis) for axis in (0, 1)]
    return max(each.max() - np.median(each) for each in lines)


def data_names():
    kinds = ("materials", "node_groups", "images", "objects", "meshes", "scenes")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def group_of(target):
    return TileGroup(tile_node_of(target.active_material).node_tree)


def cell_at(hit):
    return tuple(int(np.floor(each)) for each in spot_at(hit))


def above_a_cell(plane):
    """A place for a camera over the middle of some cell, which no cut of a mosaic reaches."""
    bpy.context.view_layer.update()
    up = plane.rotation_euler.to_matrix().col[2] * 3
    steps = np.linspace(-0.6, 0.6, 25)
    places = [plane.matrix_world @ Vector((x, y, 0)) + up for x in steps for y in steps]
    spots = np.array([spot_at(cast(bpy.context, place, -up)) for place in places])
    return places[np.abs(spots % 1 - 0.5).max(1).argmin()]


def unlit(target):
    glow(target.active_material, tile_node_of(target.active_material).outputs["Color"])


def shown_color(target):
    unlit(target)
    return render()


def edited_faces(target):
    """The faces of a mesh in Edit Mode."""
    import bmesh

    return list(bmesh.from_edit_mesh(target.data).faces)
