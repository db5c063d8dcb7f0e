"""The UV map that carries a baked material's coordinates into other programs."""

import bpy
from bpy.types import Material, Object
from mathutils import Vector

from ..coordinates.evaluation import evaluate_at, uv_layer
from ..coordinates.tracing import Coordinates, nodes_within
from ..data.access import mesh_of
from ..data.evaluated import shows_own_faces
from ..data.linking import allow_edits, is_foreign, local_copy, users_of
from ..data.slots import slot_material
from ..group.finding import is_tile_group
from ..setup.automatic_mapping import EXPORT_UVS

MAX_UV_MAPS = 8
"""Blender's limit for one mesh."""
OBJ_UVS = f"{EXPORT_UVS} OBJ"
"""A copy for OBJ, which carries only the active UV map. The first cannot be that one, since
Blender's USD exporter points a material that names the active map at the rendered one."""


def why_no_uvs(target: Object) -> str:
    """What to do so that the object can take the UV map, or nothing if it can."""
    if target.type != "MESH" or not shows_own_faces(target):
        return f"Undo, make '{target.name}' a plain mesh (Object > Convert > Mesh), and bake again."
    layers = mesh_of(target).uv_layers
    if len({*layers.keys(), EXPORT_UVS, OBJ_UVS}) > MAX_UV_MAPS:
        return f"Undo, leave '{target.name}' at most {MAX_UV_MAPS - 2} UV maps, and bake again."
    return ""


def write_uvs(target: Object, coordinates: Coordinates) -> None:
    """Write coordinates to a new first UV map, the only one that most engines use. Others stay."""
    if target.mode != "EDIT":
        return _write_uvs(target, coordinates)
    # In Edit Mode, the mesh itself shows no UVs.
    with bpy.context.temp_override(active_object=target, object=target):
        bpy.ops.object.mode_set(mode="OBJECT")
        try:
            return _write_uvs(target, coordinates)
        finally:
            bpy.ops.object.mode_set(mode="EDIT")


def _write_uvs(target: Object, coordinates: Coordinates) -> None:
    mesh = mesh_of(target)
    rendered, matrix = uv_layer(mesh, EXPORT_UVS) or uv_layer(mesh, ""), coordinates.matrix
    uvs = (
        [each.uv.copy() for each in rendered.data]
        if rendered
        else [Vector((0, 0))] * len(mesh.loops)
    )
    for face in mesh.polygons:
        if slot_material(target, face.material_index) != target.active_material:
            continue
        for loop, vertex in zip(face.loop_indices, face.vertices, strict=True):
            local = mesh.vertices[vertex].co
            place = evaluate_at(target, coordinates.basis, face, local, {loop: 1.0})
            uvs[loop] = (matrix @ place).xy
    if users_of(mesh) > 1 or is_foreign(mesh):
        allow_edits(target)
        mesh = target.data = local_copy(mesh)
    layers = mesh.uv_layers
    if layers and EXPORT_UVS not in layers:
        # UV maps cannot be reordered, so the first one's content and name move to a new one.
        first, shown = layers[0].name, uv_layer(mesh, "").name
        layers.active_index, layers[0].name = 0, EXPORT_UVS
        layers.new(name=first, do_init=True)
        layers[shown].active_render = True
    numbers = [number for uv in uvs for number in uv]
    layer = layers.get(EXPORT_UVS) or layers.new(name=EXPORT_UVS)
    layer.data.foreach_set("uv", numbers)
    # Many readers of USD know only the rendered UV map, so it is this one where that does no harm.
    if not any(_reads_rendered_uvs(slot.material) for slot in target.material_slots):
        layer.active_render = True
    if OBJ_UVS in layers or not layer.active_render:
        layer = layers.get(OBJ_UVS) or layers.new(name=OBJ_UVS)
        layer.data.foreach_set("uv", numbers)
    layer.active = True


def _reads_rendered_uvs(material: Material | None) -> bool:
    for _, node in nodes_within(material.node_tree if material else None, is_tile_group):
        if (
            (node.type == "TEX_COORD" and node.outputs["UV"].is_linked)
            or (node.type == "TEX_IMAGE" and not node.inputs["Vector"].is_linked)
            or getattr(node, "uv_map", None) == ""
        ):
            return True
    return False
