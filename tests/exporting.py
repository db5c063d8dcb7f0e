"""Scenes for Bake for Export, and comparing what they show before and after."""

import bpy
import numpy as np
from mathutils import Vector, noise
from rendering import add_node, add_sun, look, render

from tilewright.engine.jobs.driving import run
from tilewright.engine.settings import ExportSettings
from tilewright.material.export.baking import bake_for_export


def bake(*objects, method="object", size=256):
    return run(bake_for_export(objects, ExportSettings(method=method, size=size)))


def generate(source, **settings):
    usual = {"tiles": 4, "layout": "corner", "mapping": "surface", "real_width": 3, "depth": 0.05}
    bpy.ops.tilewright.generate(filepath=str(source), **usual | settings)
    return bpy.context.object.active_material


def assert_alike(before, after, least=0.97):
    assert min(likeness(before, after)) > least, likeness(before, after)
    # A seam or a wrong face is a few pixels with a large error, which a correlation would hide.
    assert np.percentile(np.abs(before[0] - after[0]).max(2), 99.8) < 30
    assert all(abs((a - b).mean()) < 1 for a, b in zip(before, after, strict=True))


def add_boulder(subdivisions=4):
    """A smooth, lumpy ball without UVs."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=subdivisions, calc_uvs=False)
    for vertex in bpy.context.object.data.vertices:
        vertex.co *= 1 + 0.3 * noise.noise(vertex.co * 1.1)
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def add_hill(size=4, subdivisions=24):
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=subdivisions, y_subdivisions=subdivisions, size=size
    )
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = 0.25 * size * noise.noise(Vector((*vertex.co.xy * 2.5 / size, 0.4)))
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def seen(width=2.6, size=96, samples=16, tilt=0.7):
    """The scene's base colour, and the scene under a low sun, from one camera."""
    look((0, -3 * width * np.sin(tilt), 3 * width * np.cos(tilt)), (tilt, 0, 0), width=width)
    sun, scene = add_sun(20, strength=5), bpy.context.scene
    scene.cycles.max_bounces = 0
    lit = render(size=size, samples=samples)
    bpy.data.objects.remove(sun)
    trees = [each.node_tree for each in (*bpy.data.materials,) if each.node_tree]
    undo = []
    for tree in (*trees, *bpy.data.node_groups):
        for shader in [each for each in tree.nodes if each.type == "BSDF_PRINCIPLED"]:
            color = shader.inputs["Base Color"]
            given = color.links[0].from_socket if color.is_linked else color.default_value
            light = add_node(tree, "Emission", {0: given})
            for socket in [link.to_socket for link in shader.outputs[0].links]:
                tree.links.new(light.outputs[0], socket)
                undo.append((tree, shader.outputs[0], socket))
            undo.append((tree, light, None))
    color = render(size=size, samples=samples)
    for tree, item, socket in undo:
        tree.links.new(item, socket) if socket else tree.nodes.remove(item)
    return color, lit


def likeness(before, after):
    """For the colour and the lit picture, the correlation where the first shows a surface."""
    shown = before[0].max(2) > 0
    inner = shown.copy()
    for axis in (0, 1):
        inner &= np.roll(shown, 2, axis) & np.roll(shown, -2, axis)

    def varying(picture):
        return (picture[inner] - picture[inner].mean(0)).ravel()

    pairs = zip(before, after, strict=True)
    return tuple(float(np.corrcoef(varying(a), varying(b))[0, 1]) for a, b in pairs)


def baked_image(material, role):
    """(rows, columns, 3) pixels of the baked material's image for a role, such as "Height"."""
    image = next(each.image for each in material.node_tree.nodes if each.label == role)
    return np.array(image.pixels).reshape(image.size[1], image.size[0], 4)[..., :3]


def round_trip(path):
    """Export the scene's meshes, and import them into an empty file."""
    ops, kind = bpy.ops, path.suffix
    write, options, read = {
        ".glb": (ops.export_scene.gltf, {}, ops.import_scene.gltf),
        ".fbx": (
            ops.export_scene.fbx,
            {"path_mode": "COPY", "embed_textures": True, "object_types": {"MESH"}},
            ops.import_scene.fbx,
        ),
        ".obj": (ops.wm.obj_export, {"path_mode": "COPY"}, ops.wm.obj_import),
        ".usdc": (ops.wm.usd_export, {}, ops.wm.usd_import),
    }[kind]
    if kind == ".obj":
        ops.file.unpack_all()
    write(filepath=str(path), **options)
    ops.wm.read_homefile(use_empty=True)
    read(filepath=str(path))
    if kind == ".obj":
        # The format cannot say which images are data, and the importer takes all for colour.
        for image in bpy.data.images:
            if "color" not in image.name:
                image.colorspace_settings.is_data = True
    for each in [each for each in bpy.data.objects if each.type in ("LIGHT", "CAMERA")]:
        bpy.data.objects.remove(each)
