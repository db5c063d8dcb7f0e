"""Finding or making the UVs of a bake. This changes the object, so only builders may do it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Material, Object

from ....engine.arrays import Array
from ....engine.errors import InputError
from ...coordinates.evaluation import uv_layer
from ...data.access import mesh_of, read_all
from ...data.evaluated import has_geometry_nodes
from ...data.uv_layouts import is_laid_out
from ..export_uvs import faces_with
from .modifiers import applied_mesh, as_rendered, making_faces, take_applied
from .uv_quality import Triangles

TARGET_UVS = "Tilewright Target"
GAP = 1 / 256
"""Between islands, as a share of the image. They then stay apart down to a mipmap of 256 px."""
LEAST_GAP = 4
"""In pixels: a filter's reach from either side."""
ANGLE_LIMITS = (66, 45, 20)
"""For Smart UV Project, in degrees. Lower ones cut more islands, but fold fewer over each other."""


@dataclass(frozen=True)
class Layout:
    """Where the bake lies."""

    own: str = ""
    """The object's UV map that holds it. Without one, it lies on new UVs."""
    reason: str = ""
    """Why the UVs are new."""
    keeps_tangents: bool = True
    """Whether the islands lie as they do in the UV map that renders."""
    applied: int = 0
    """How many modifiers had to be applied first."""
    density: float = 0
    """UV units in a unit of the scene."""
    overlaps: bool = False


def lay_out(target: Object, materials: Collection[Material], size: int) -> Layout:
    """Give the object the active UV map TARGET_UVS. What renders does not change."""
    count, gap = making_faces(target), max(GAP, LEAST_GAP / size)
    if layout := _first_sound(target, materials, gap, is_last_chance=not count):
        return layout
    with as_rendered(target) as shown:
        instances = bpy.context.evaluated_depsgraph_get().object_instances
        if has_geometry_nodes(target) and any(each.parent == shown for each in instances):
            raise InputError(
                f"The modifiers of '{target.name}' make instances, which cannot have UVs of their "
                "own. End its Geometry Nodes with Realize Instances, and bake again."
            )
    layers = mesh_of(target).uv_layers
    layers.remove(layers[TARGET_UVS])
    take_applied(target, applied_mesh(target, count), count)
    return replace(_first_sound(target, materials, gap, is_last_chance=True), applied=count)


def select_alone(target: Object) -> None:
    """Make the object the only one on which operators act."""
    layer = bpy.context.view_layer
    # Until then, the layer may list objects that have been removed.
    layer.update()
    for each in layer.objects:
        each.select_set(each == target)
    layer.objects.active = target


def _first_sound(
    target: Object, materials: Collection[Material], gap: float, *, is_last_chance: bool
) -> Layout | None:
    """The first candidate without a flaw after the modifiers. At the last chance, any will do."""
    reason = "" if mesh_of(target).uv_layers else "it had no UV map"
    for layout, may_stretch in _candidates(target, materials, gap):
        shown = _shown_triangles(target, materials)
        flaw = shown.flaw(may_stretch=may_stretch) if shown else "is lost in its modifiers"
        if not flaw:
            return replace(layout, reason="" if layout.own else reason, density=shown.density)
        reason = reason or f"its UV map {flaw}"
    if not is_last_chance:
        return None
    if not shown:
        raise InputError(f"'{target.name}' has no faces to bake. Leave it out.")
    return replace(layout, reason=reason, density=shown.density, overlaps=True)


def _candidates(
    target: Object, materials: Collection[Material], gap: float
) -> Iterator[tuple[Layout, bool]]:
    """Write ever more invasive UVs to TARGET_UVS. Yields each, and whether it may be stretched."""
    mesh = mesh_of(target)
    layers, rendered = mesh.uv_layers, uv_layer(mesh, "")
    own = list(dict.fromkeys(each.name for each in (layers.active, rendered) if each))
    uvs = {name: read_all(layers[name].data, "uv", np.float32, 2) for name in own}
    if not own and not has_geometry_nodes(target):
        # A missing UV map reads as zero, and the material must go on reading that.
        layers.new(do_init=False)
    layers.new(name=TARGET_UVS).active = True
    faces = faces_with(target, mesh, materials)

    def write(values: Array) -> None:
        layers[TARGET_UVS].data.foreach_set("uv", values.ravel())
        mesh.update()

    for name in own:
        write(uvs[name])
        yield Layout(own=name), is_laid_out(target, name)
    if not faces.any():
        yield Layout(), True
        return
    if own:
        write(_unwrapped(target, faces, gap, islands=uvs[own[-1]]))
        yield Layout(), is_laid_out(target, own[-1])
    for limit in ANGLE_LIMITS:
        write(_unwrapped(target, faces, gap, angle_limit=limit))
        yield Layout(keeps_tangents=False), True


def _shown_triangles(target: Object, materials: Collection[Material]) -> Triangles | None:
    """The faces to bake, after the modifiers. None if these lose the UVs or change materials."""
    with as_rendered(target) as shown:
        mesh = mesh_of(shown)
        faces = faces_with(shown, mesh, materials)
        slots = [
            [s.material and s.material.original for s in o.material_slots] for o in (shown, target)
        ]
        if TARGET_UVS not in mesh.uv_layers or not faces.any() or slots[0] != slots[1]:
            return None
        uvs = read_all(mesh.uv_layers[TARGET_UVS].data, "uv", np.float32, 2)
        return Triangles.of(mesh, uvs, faces, np.array(target.matrix_world))


def _unwrapped(
    target: Object, faces: Array, gap: float, islands: Array | None = None, angle_limit: float = 0
) -> Array:
    """New UVs of even density for these faces: `islands` packed apart, or else projections.

    Islands are not turned, so a normal map holds whichever of the two maps gives the tangents.
    """
    mesh = mesh_of(target).copy()
    bare = bpy.data.objects.new("Unwrapped", mesh)
    bpy.context.scene.collection.objects.link(bare)
    bare.shape_key_clear()
    mesh.transform(target.matrix_world.to_3x3().to_4x4())
    if islands is not None:
        mesh.uv_layers[TARGET_UVS].data.foreach_set("uv", _unfolded(mesh, islands).ravel())
    for name in [each.name for each in mesh.attributes if each.name.startswith((".hide", ".pn."))]:
        mesh.attributes.remove(mesh.attributes[name])
    select_alone(bare)
    tools = bpy.context.scene.tool_settings
    tools.mesh_select_mode, tools.use_uv_select_sync = (False, False, True), False
    for items in (mesh.vertices, mesh.edges):
        items.foreach_set("select", np.zeros(len(items), bool))
    mesh.polygons.foreach_set("select", faces)
    bpy.ops.object.mode_set(mode="EDIT")
    if islands is None:
        bpy.ops.uv.smart_project(angle_limit=math.radians(angle_limit), correct_aspect=False)
    bpy.ops.uv.select_all(action="SELECT")
    bpy.ops.uv.average_islands_scale(scale_uv=islands is not None)
    bpy.ops.uv.pack_islands(
        udim_source="ACTIVE_UDIM",
        rotate=islands is None,
        rotate_method="AXIS_ALIGNED",
        margin_method="FRACTION",
        margin=gap / 2,
        shape_method="AABB",
    )
    bpy.ops.object.mode_set(mode="OBJECT")
    uvs = read_all(mesh.uv_layers[TARGET_UVS].data, "uv", np.float32, 2)
    bpy.data.objects.remove(bare)
    bpy.data.meshes.remove(mesh)
    return uvs


def _unfolded(mesh: bpy.types.Mesh, uvs: Array) -> Array:
    """The UVs with mirrored faces moved aside, which parts the halves that Mirror has joined."""
    starts, sizes = (read_all(mesh.polygons, name) for name in ("loop_start", "loop_total"))
    following = np.arange(len(uvs)) + 1
    following[starts + sizes - 1] = starts
    spokes = uvs.astype(float) - uvs[starts].repeat(sizes, 0)
    turns = spokes[:, 0] * spokes[following, 1] - spokes[:, 1] * spokes[following, 0]
    is_mirrored = (np.add.reduceat(turns, starts) < 0).repeat(sizes)
    return (uvs + np.outer(is_mirrored, (np.ptp(uvs[:, 0]) + 1, 0))).astype(np.float32)
