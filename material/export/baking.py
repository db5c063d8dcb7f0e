"""A plain material for glTF, FBX and game engines, baked straight from the tiles."""

from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.types import Material, Object, ShaderNodeGroup

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ..data.datablocks import find_again, new_data_removed, short
from ..data.images import new_image
from ..data.slots import assign_material
from ..group.derived_nodes import controls_of
from ..group.finding import tile_nodes
from ..group.picking import object_shift
from ..group.tile_group import TileGroup
from ..layouts.sampling import output_name
from ..wiring.helpers import MAPPING
from .baked_material import Baked, baked_copy


def bake_for_export(target: Object, cells: tuple[int, int]) -> Work[tuple[Material, list[str]]]:
    """Give the object a baked copy of its material. Returns that, and warnings."""
    uid, before = target.session_uid, _state_of(target)
    with ExitStack() as stack:
        jobs, requests = {}, []
        for node in tile_nodes(target.active_material.node_tree):
            if (group := node.node_tree.session_uid) not in jobs:
                jobs[group] = job = stack.enter_context(Job())
                for name in ("set", "baked"):
                    (job.folder / name).mkdir()
                TileGroup(node.node_tree).save(job.folder / "set")
                # Only in our own wiring is it known what occlusion does.
                requests.append(
                    (job, MAPPING in node, object_shift(target, node), controls_of(node))
                )
        for job, occlude, origin, adjustment in requests:
            paths = {"folder": str(job.folder / "set"), "out": str(job.folder / "baked")}
            yield job.submit(
                "bake",
                **paths,
                cells=cells,
                wrap=True,
                seed=0,
                occlude=occlude,
                origin=origin,
                adjustment=adjustment,
            )
        target = find_again(bpy.data.objects, uid)
        if not target or _state_of(target) != before:
            raise InputError(
                "The object or its material changed in the meantime. Nothing was done."
            )
        with new_data_removed():
            name, baked = f"{short(target.active_material.name)} Baked", {}
            for node in tile_nodes(target.active_material.node_tree):
                if node.node_tree not in baked:
                    job = jobs[node.node_tree.session_uid]
                    baked[node.node_tree] = _baked(
                        node, name, job.folder / "baked", job.result, cells
                    )
            material, warnings = baked_copy(target, baked)
    assign_material(target, material, alone=True)
    return material, warnings


def _state_of(target: Object) -> list[int]:
    """The session ids of the active material and its tile groups, to notice a change by."""
    material = target.active_material
    groups = (node.node_tree for node in tile_nodes(material.node_tree if material else None))
    return [each.session_uid for each in (material, *groups) if each]


def _baked(
    node: ShaderNodeGroup, name: str, folder: Path, files: dict[str, str], cells: tuple[int, int]
) -> Baked:
    """Pack the baked files of a tile node's group as images."""
    group = TileGroup(node.node_tree)
    tile_set, images = group.tile_set, {}
    alphas = [
        role
        for role, n in tile_set.channels.items()
        if n == 3 and node.outputs[output_name(role)].is_linked
    ]
    for role, file in files.items():
        is_channel, atlas = role in tile_set.channels, tile_set.maps[role]
        encoding = "data" if is_channel else tile_set.encodings[atlas]
        images[role] = new_image(f"{name} {role}", file, encoding, (folder / file).read_bytes())
        # With its alpha read from another image, Cycles would multiply a straight colour by it.
        if not is_channel and not any(tile_set.maps.get(each) == atlas for each in alphas):
            images[role].alpha_mode = group.maps[atlas].alpha_mode
    across, up = tile_set.cells_per_unit
    return Baked(images, (across / cells[0], up / cells[1]), tile_set.derived.is_one_relief)
