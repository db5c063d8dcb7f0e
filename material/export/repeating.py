"""Repeating images, baked straight from the tiles. Objects that need the same ones share them."""

import json
from contextlib import ExitStack
from pathlib import Path

from bpy.types import Material, Object, ShaderNodeGroup

from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ..data.datablocks import short
from ..data.images import new_image
from ..group.derived_nodes import controls_of
from ..group.finding import tile_nodes
from ..group.picking import object_shift
from ..group.tile_group import TileGroup
from ..layouts.sampling import output_name
from .baked_material import Baked, add_baked_copy
from .change import Change
from .choice import Choice
from .finish import finish_of
from .sharing import shared_image


class RepeatingBakes:
    """The worker's jobs, one for each different set of images: `request`, `run`, then `take`."""

    def __init__(self, stack: ExitStack) -> None:
        """Closing `stack` cancels the jobs and cleans up."""
        self._stack = stack
        self._jobs: dict[tuple[int, str], Job] = {}

    def request(self, target: Object, material: Material, choice: Choice) -> None:
        for node in tile_nodes(material.node_tree):
            if (key := _key(target, node, choice)) not in self._jobs:
                self._jobs[key] = job = self._stack.enter_context(Job())
                for name in ("set", "baked"):
                    (job.folder / name).mkdir()
                TileGroup(node.node_tree).save(job.folder / "set")

    def run(self) -> Work[None]:
        for (_, arguments), job in self._jobs.items():
            paths = {"folder": str(job.folder / "set"), "out": str(job.folder / "baked")}
            yield job.submit("bake", **paths, wrap=True, seed=0, **json.loads(arguments))

    def has(self, target: Object, material: Material, choice: Choice) -> bool:
        """Whether what was requested is what the material needs now."""
        return all(_key(target, n, choice) in self._jobs for n in tile_nodes(material.node_tree))

    def take(self, change: Change, material: Material, choice: Choice) -> None:
        """Enter in `change` a copy of the material on the baked images."""
        name, baked = f"{short(material.name)} Baked", {}
        for node in tile_nodes(material.node_tree):
            if node.node_tree not in baked:
                job = self._jobs[_key(change.target, node, choice)]
                baked[node.node_tree] = _baked(node, name, job.folder / "baked", job.result, choice)
        add_baked_copy(change, material, baked)


def _key(target: Object, node: ShaderNodeGroup, choice: Choice) -> tuple[int, str]:
    """All that decides the images: the tile group, and the task's arguments as JSON."""
    shift, window = object_shift(target, node), choice.window
    arguments = {
        "cells": window.cells,
        "origin": [shift[axis] + window.corner[axis] for axis in (0, 1)],
        "finish": finish_of(node, choice.cell_size),
        "adjustment": controls_of(node),
    }
    return node.node_tree.session_uid, json.dumps(arguments)


def _baked(
    node: ShaderNodeGroup, name: str, folder: Path, files: dict[str, str], choice: Choice
) -> Baked:
    """Pack the baked files of a tile node's group as images."""
    group = TileGroup(node.node_tree)
    tile_set, window, images = group.tile_set, choice.window, {}
    has_bump = "bump" in finish_of(node, choice.cell_size)
    alphas = [
        role
        for role, n in tile_set.channels.items()
        if n == 3 and node.outputs[output_name(role)].is_linked
    ]
    for role, file in files.items():
        is_data = role in tile_set.channels or (role == "normal" and has_bump)
        atlas = tile_set.maps.get(role, "")
        encoding = "data" if is_data else tile_set.encodings[atlas]
        image = new_image(f"{name} {role}", file, encoding, (folder / file).read_bytes())
        # With its alpha read from another image, Cycles would multiply a straight colour by it.
        if not is_data and not any(tile_set.maps.get(each) == atlas for each in alphas):
            image.alpha_mode = group.maps[atlas].alpha_mode
        images[role] = shared_image(image)
    (across, up), (columns, rows) = tile_set.cells_per_unit, window.cells
    corner = window.corner[0] / columns, window.corner[1] / rows
    is_one_relief = has_bump or tile_set.derived.is_one_relief
    return Baked(images, (across / columns, up / rows), corner, is_one_relief, has_bump)
