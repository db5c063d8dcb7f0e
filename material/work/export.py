"""A plain material for glTF, FBX and game engines, baked straight from the tiles."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Euler, Vector

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.settings import MaterialSettings
from ...engine.source.roles import ROLES
from ..datablocks import find_again, new_data_removed, short, unused_name
from ..declared import values_of
from ..images import new_image
from ..nodes.surface import MAPPING, PROJECTION_NODE, apply_relief, new_material, wire_plain
from ..picking import projected, side_normal
from ..slots import assign_material
from ..stored import setup_of, tile_node_of
from ..tile_group import TileGroup

UV_MAP = "Tilewright Export"


def bake_for_export(target: Any, cells: tuple[int, int]) -> Work[tuple[Any, list[str]]]:
    """Give the object a baked copy of its material. Returns that, and warnings."""
    uid, original = target.session_uid, target.active_material.session_uid
    with Job() as job:
        folder, out = job.folder / "set", job.folder / "baked"
        for each in (folder, out):
            each.mkdir()
        TileGroup(tile_node_of(target.active_material).node_tree).save(folder)
        arguments = {
            "folder": str(folder),
            "cells": cells,
            "wrap": True,
            "seed": 0,
            "out": str(out),
        }
        yield job.submit("bake", **arguments, occlude=True)
        target = find_again(bpy.data.objects, uid)
        if (
            not target
            or target.active_material != find_again(bpy.data.materials, original)
            or not target.active_material
        ):
            raise InputError(
                "The object or its material changed in the meantime. Nothing was done."
            )
        with new_data_removed():
            material, warnings = _plain_material(target, out, job.result, cells)
    assign_material(target, material)
    return material, warnings


def _plain_material(
    target: Any, out: Path, files: dict[str, str], cells: tuple[int, int]
) -> tuple[Any, list[str]]:
    node = tile_node_of(target.active_material)
    tile_set, name = (
        TileGroup(node.node_tree).tile_set,
        f"{short(target.active_material.name)} Baked",
    )
    images = {
        role: new_image(
            f"{name} {role}",
            file,
            "data" if role in tile_set.channels else tile_set.encodings[tile_set.maps[role]],
            (out / file).read_bytes(),
        )
        for role, file in files.items()
        if role in ROLES
    }
    material = new_material(unused_name(bpy.data.materials, name))
    factor = node.inputs["Scale"].default_value * np.divide(tile_set.cells_per_unit, cells)
    wire_plain(material, images, tuple(factor))
    apply_relief(
        material, MaterialSettings(**values_of(setup_of(node.node_tree), MaterialSettings))
    )

    warnings = []
    mapping = next(each for each in material.node_tree.nodes if each.type == "MAPPING")
    feeder = next((link.from_node for link in node.inputs["Vector"].links), None)
    if feeder and feeder.name == PROJECTION_NODE:
        _project_uvs(target, node[MAPPING], feeder.inputs["Size"].default_value)
    elif feeder and feeder.type == "MAPPING" and feeder.vector_type == "POINT":
        warnings += _fold_mapping(feeder, mapping)
    elif feeder and feeder.type not in ("TEX_COORD", "UVMAP"):
        warnings.append(
            f"The node '{feeder.name}' cannot be exported, so plain UVs are used. Check the scale."
        )
    if node.inputs["Tone Variation"].default_value:
        warnings.append("Tone Variation is not baked, since it does not repeat.")
    return material, warnings


def _fold_mapping(point: Any, texture: Any) -> list[str]:
    """Fold a Point mapping into the Texture mapping that follows it, since formats allow one."""
    location, rotation, scale = (np.array(each.default_value) for each in point.inputs[1:])
    scale[scale == 0] = 1
    unturned = Euler(rotation).to_matrix().inverted() @ Vector(location)
    texture.inputs["Location"].default_value = -np.array(unturned) / scale
    texture.inputs["Rotation"].default_value = (0, 0, -rotation[2])
    texture.inputs["Scale"].default_value = np.array(texture.inputs["Scale"].default_value) / scale
    if rotation[:2].any() or (rotation[2] and not np.isclose(scale[0], scale[1])):
        return [
            "The Mapping node turns and scales unevenly, which cannot be exported. Check the "
            "result."
        ]
    return []


def _project_uvs(target: Any, mapping: str, size: Any) -> None:
    """Exported formats know no projections, so write this one into a UV map."""
    mesh = target.data
    layer = mesh.uv_layers.get(UV_MAP) or mesh.uv_layers.new(name=UV_MAP)
    if layer is None or mesh.is_editmode:
        raise InputError(
            f"'{target.name}' cannot take another UV map. Leave Edit Mode, or remove one."
        )
    for face in mesh.polygons:
        normal = side_normal(target, face, mapping)
        for loop, vertex in zip(face.loop_indices, face.vertices, strict=True):
            position = mesh.vertices[vertex].co
            layer.data[loop].uv = projected(
                target.matrix_world @ position if mapping == "world" else position, normal, size
            ).xy
    layer.active = layer.active_render = True
