"""What an object renders as, after its modifiers and with its instances."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Material, Mesh, Object

from .access import mesh_of

REST_MODIFIER = "Tilewright Rest Shape"
"""Our modifier that stores a mesh's shape before it deforms. It makes no geometry."""


def has_geometry_nodes(target: Object) -> bool:
    return any(
        each.type == "NODES" and each.show_viewport and each.name != REST_MODIFIER
        for each in target.modifiers
    )


@contextmanager
def evaluated_mesh(target: Object) -> Iterator[Mesh | None]:
    """Yield the object's mesh after its modifiers, or None if it has none."""
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        mesh = evaluated.to_mesh()
    except RuntimeError:
        mesh = None
    try:
        yield mesh
    finally:
        evaluated.to_mesh_clear()


def _parts(target: Object) -> Iterator[Object]:
    """Each different piece that has a surface. One is valid only until the next is asked for."""
    seen = set()
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        part = each.object
        if (each.parent if each.is_instance else part).original != target or not part.data:
            continue
        if part.data.as_pointer() not in seen:
            seen.add(part.data.as_pointer())
            # Text, curves and metaballs come a second time, as a mesh.
            if len(getattr(part.data, "polygons", ()) or getattr(part.data, "points", ())):
                yield part


def shown_materials(target: Object) -> set[Material | None]:
    """The materials on the object's surfaces. None stands for those that have none."""
    shown: set[Material | None] = set()
    for part in _parts(target):
        slots = [each.material and each.material.original for each in part.material_slots] or [None]
        indices = [0]
        if isinstance(part.data, Mesh) and len(slots) > 1:
            indices *= len(part.data.polygons)
            part.data.polygons.foreach_get("material_index", indices)
        shown |= {slots[min(index, len(slots) - 1)] for index in set(indices)}
    return shown


def has_uvs(target: Object) -> bool:
    """Whether the object is a mesh with a UV map, which Geometry Nodes do not leave behind."""
    if not isinstance(target.data, Mesh) or not target.data.uv_layers:
        return False
    if not has_geometry_nodes(target):
        return True
    return all(getattr(part.data, "uv_layers", None) for part in _parts(target))


def stored_uv_name(target: Object) -> str:
    """The attribute in which Geometry Nodes store UVs for a mesh that has none to render."""
    for part in _parts(target) if has_geometry_nodes(target) else ():
        if isinstance(mesh := part.data, Mesh) and not any(m.active_render for m in mesh.uv_layers):
            vectors = (a.name for a in mesh.attributes if a.data_type in ("FLOAT2", "FLOAT_VECTOR"))
            if names := [*mesh.uv_layers.keys(), *(n for n in vectors if "uv" in n.lower())]:
                return names[0]
    return ""


def has_uv_map(target: Object, name: str) -> bool:
    """Whether all that the object shows has a UV map of this name."""
    return all(name in getattr(part.data, "uv_layers", ()) for part in _parts(target))


def shows_own_faces(target: Object) -> bool:
    """Whether all that a mesh object shows comes from its faces, and so inherits their UVs."""
    if not has_geometry_nodes(target) or target.mode == "EDIT":
        return True
    attributes = mesh_of(target).attributes
    name = attributes.new("Tilewright Probe", "FLOAT", "FACE").name
    try:
        target.update_tag(refresh={"DATA"})
        return all(name in getattr(part.data, "attributes", ()) for part in _parts(target))
    finally:
        attributes.remove(attributes[name])
