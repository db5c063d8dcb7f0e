"""The user's side: sending objects to a builder, and turning its answer into materials and UVs."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Image, Material, Object

from ....engine.errors import InputError
from ....engine.jobs.client import Job
from ...builder import Builder
from ...coordinates.evaluation import uv_layer
from ...coordinates.scene_units import metres_in_a_unit
from ...data.access import mesh_of
from ...data.datablocks import short
from ...data.images import new_image
from ...setup.automatic_mapping import EXPORT_UVS
from ..change import Change
from ..export_uvs import faces_with, reads_rendered_uvs
from ..sharing import shared_image
from .handover import hand_over
from .modifiers import applied_mesh
from .plain_material import plain_material
from .probes import COLORS
from .unwrapping import Layout


class Baker(Builder):
    usual_threads = 0


def start_baking(stack: ExitStack, wanted: Mapping[Object, Sequence[Material]], size: int) -> Job:
    """Start baking these materials on each object. Closing `stack` cancels and cleans up."""
    baker = Baker()
    job = stack.enter_context(Job(baker))
    # On Windows, the job's folder cannot be removed while the builder has its files open.
    stack.callback(baker.stop)
    hand_over(job.folder, wanted)
    return job.submit("object_maps", folder=str(job.folder), size=size)


def take_bake(
    change: Change, materials: Sequence[Material], folder: Path, result: dict[str, Any], size: int
) -> None:
    """Enter in `change` what the builder has baked for its object."""
    target, layout = change.target, Layout(**result["layout"])
    mesh = mesh_of(target)
    if layout.applied:
        change.applied = applied_mesh(target, layout.applied), layout.applied
        change.warnings.append(_about_applying(target, layout.applied))
        mesh = change.applied[0]
    uvs = np.load(folder / "uvs.npy")
    if len(uvs) != len(mesh.loops):
        raise InputError(f"The mesh of '{target.name}' changed in the meantime. Nothing was done.")
    # Each format or engine reads one of these, so only where they agree can the mesh stay as it is.
    read = (uv_layer(mesh, ""), mesh.uv_layers.active, next(iter(mesh.uv_layers), None))
    is_kept = all(each and each.name == layout.own for each in read)
    if not is_kept:
        change.uvs.append((faces_with(target, mesh, materials), uvs))
    name = f"{short(target.name)} Baked"
    images = {
        role: shared_image(_image(f"{name} {role}", folder / f"{role}.png"))
        for role in result["roles"]
    }
    for original, constants in zip(materials, result["constants"], strict=True):
        uv_map = layout.own if is_kept else EXPORT_UVS
        change.materials[original] = plain_material(
            original, images, constants, result["ranges"], uv_map
        )

    where = f"its UV map '{layout.own}'" if layout.own else f"new UVs, since {layout.reason}"
    change.density = layout.density * size / metres_in_a_unit()
    change.notes.append(
        f"'{target.name}' has {change.density:.0f} pixels a metre: {size} x {size} px on {where}."
    )
    if layout.overlaps:
        change.warnings.append(
            f"Some faces of '{target.name}' share their pixels. Unwrap it by hand, and bake again."
        )
    if not layout.keeps_tangents and mesh.uv_layers and reads_rendered_uvs(target):
        change.warnings.append(
            f"If you import '{target.name}' from USD, let its first UV map render, or the normal "
            "map is turned. Here that would change your material."
        )
    if any(each.displacement_method != "BUMP" for each in materials):
        change.warnings.append(
            "The baked material shows its relief by the normal map, not by displacement."
        )


def _image(name: str, file: Path) -> Image:
    encoding = "srgb" if file.stem in COLORS else "data"
    return new_image(name, file.name, encoding, file.read_bytes())


def _about_applying(target: Object, count: int) -> str:
    names = ", ".join(each.name for each in target.modifiers[:count] if each.show_render)
    keys = " with its shape keys" if mesh_of(target).shape_keys else ""
    return (
        f"'{target.name}' has a new mesh with {names} applied, so that each face has pixels of its "
        f"own. Those modifiers are switched off, and the mesh '{target.data.name}' is kept{keys}."
    )
