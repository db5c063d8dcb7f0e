"""The UV map that carries a baked material's coordinates into other programs."""

from collections.abc import Collection, Iterable
from itertools import compress

import numpy as np
from bpy.types import Material, Mesh, Object

from ...engine.arrays import Array
from ..coordinates.evaluation import evaluate_at, uv_layer
from ..coordinates.tracing import Coordinates, nodes_within
from ..data.access import mesh_of, read_all
from ..data.evaluated import shows_own_faces
from ..data.linking import allow_edits, is_foreign, local_copy, users_of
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
    return why_no_room(target)


def why_no_room(target: Object) -> str:
    """What to do if a mesh has too many UV maps to take ours, or nothing."""
    if len({*mesh_of(target).uv_layers.keys(), EXPORT_UVS, OBJ_UVS}) > MAX_UV_MAPS:
        return (
            f"Leave '{target.name}' at most {MAX_UV_MAPS - 2} UV maps, and bake the original again."
        )
    return ""


def faces_with(target: Object, mesh: Mesh, materials: Collection[Material]) -> Array:
    """For each face of a mesh, whether it shows one of the materials when the object has it."""
    slots = target.material_slots
    held = [*mesh.materials] if mesh != target.data else [None] * len(slots)
    for index, slot in enumerate(slots[: len(held)]):
        if mesh == target.data or slot.link == "OBJECT":
            held[index] = slot.material
    is_wanted = np.array([bool(each) and each.original in materials for each in held or [None]])
    # Past the last slot, Blender renders the last.
    return is_wanted[read_all(mesh.polygons, "material_index").clip(0, len(is_wanted) - 1)]


def uvs_at(target: Object, faces: Array, coordinates: Coordinates) -> Array:
    """The coordinates at each loop of the object's mesh. Only those of `faces` are meaningful."""
    mesh, basis, matrix = mesh_of(target), coordinates.basis, coordinates.matrix
    if basis.kind == "UV" and (layer := uv_layer(mesh, basis.detail)):
        rows = np.array(matrix, np.float32)[:2]
        return read_all(layer.data, "uv", np.float32, 2) @ rows[:, :2].T + rows[:, 3]
    uvs = np.zeros((len(mesh.loops), 2), np.float32)
    for face in compress(mesh.polygons, faces):
        for loop, vertex in zip(face.loop_indices, face.vertices, strict=True):
            local = mesh.vertices[vertex].co
            uvs[loop] = (matrix @ evaluate_at(target, basis, face, local, {loop: 1.0})).xy
    return uvs


def write_uvs(target: Object, parts: Iterable[tuple[Array, Array]]) -> None:
    """Write a new first UV map, the only one that most engines use. Others stay.

    Each of `parts` says which faces it is for, and has UVs for all loops.
    """
    mesh = mesh_of(target)
    rendered = uv_layer(mesh, EXPORT_UVS) or uv_layer(mesh, "")
    uvs = np.zeros((len(mesh.loops), 2), np.float32)
    if rendered:
        uvs = read_all(rendered.data, "uv", np.float32, 2)
    for faces, part in parts:
        loops = faces.repeat(read_all(mesh.polygons, "loop_total"))
        uvs[loops] = part[loops]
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
    numbers = uvs.ravel()
    layer = layers.get(EXPORT_UVS) or layers.new(name=EXPORT_UVS)
    layer.data.foreach_set("uv", numbers)
    # Many readers of USD know only the rendered UV map, so it is this one where that does no harm.
    if not reads_rendered_uvs(target):
        layer.active_render = True
    if OBJ_UVS in layers or not layer.active_render:
        layer = layers.get(OBJ_UVS) or layers.new(name=OBJ_UVS)
        layer.data.foreach_set("uv", numbers)
    layer.active = True


def reads_rendered_uvs(target: Object) -> bool:
    """Whether any material of the object would change if another UV map rendered."""
    return any(_reads_rendered_uvs(slot.material) for slot in target.material_slots)


def _reads_rendered_uvs(material: Material | None) -> bool:
    for _, node in nodes_within(material.node_tree if material else None, is_tile_group):
        if (
            (node.type == "TEX_COORD" and node.outputs["UV"].is_linked)
            or (node.type == "TEX_IMAGE" and not node.inputs["Vector"].is_linked)
            or getattr(node, "uv_map", None) == ""
        ):
            return True
    return False
