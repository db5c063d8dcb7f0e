"""Repeating images, baked straight from the tiles. Objects that need the same ones share them."""

import json
from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.types import Image, Material, Object, ShaderNodeGroup

from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ..data.datablocks import short
from ..data.images import new_image
from ..group.derived_nodes import controls_of
from ..group.finding import tile_nodes
from ..group.picking import object_shift
from ..group.tile_group import TileGroup
from ..layouts.sampling import output_name
from ..wiring.helpers import MAPPING
from .baked_material import Baked, add_baked_copy
from .change import Change
from .choice import Window


class RepeatingBakes:
    """The worker's jobs, one for each different set of images: `request`, `run`, then `take`."""

    def __init__(self, stack: ExitStack) -> None:
        """Closing `stack` cancels the jobs and cleans up."""
        self._stack = stack
        self._jobs: dict[tuple[int, str], Job] = {}

    def request(self, target: Object, material: Material, window: Window) -> None:
        for node in tile_nodes(material.node_tree):
            if (key := _key(target, node, window)) not in self._jobs:
                self._jobs[key] = job = self._stack.enter_context(Job())
                for name in ("set", "baked"):
                    (job.folder / name).mkdir()
                TileGroup(node.node_tree).save(job.folder / "set")

    def run(self) -> Work[None]:
        for (_, arguments), job in self._jobs.items():
            paths = {"folder": str(job.folder / "set"), "out": str(job.folder / "baked")}
            yield job.submit("bake", **paths, wrap=True, seed=0, **json.loads(arguments))

    def has(self, target: Object, material: Material, window: Window) -> bool:
        """Whether what was requested is what the material needs now."""
        return all(_key(target, n, window) in self._jobs for n in tile_nodes(material.node_tree))

    def take(self, change: Change, material: Material, window: Window) -> None:
        """Enter in `change` a copy of the material on the baked images."""
        name, baked = f"{short(material.name)} Baked", {}
        for node in tile_nodes(material.node_tree):
            if node.node_tree not in baked:
                job = self._jobs[_key(change.target, node, window)]
                baked[node.node_tree] = _baked(node, name, job.folder / "baked", job.result, window)
        add_baked_copy(change, material, baked)


def _key(target: Object, node: ShaderNodeGroup, window: Window) -> tuple[int, str]:
    """All that decides the images: the tile group, and the task's arguments as JSON."""
    shift = object_shift(target, node)
    arguments = {
        "cells": window.cells,
        "origin": [shift[axis] + window.corner[axis] for axis in (0, 1)],
        # Only in our own wiring is it known what occlusion does.
        "occlude": MAPPING in node,
        "adjustment": controls_of(node),
    }
    return node.node_tree.session_uid, json.dumps(arguments)


def _baked(
    node: ShaderNodeGroup, name: str, folder: Path, files: dict[str, str], window: Window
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
        image = new_image(f"{name} {role}", file, encoding, (folder / file).read_bytes())
        # With its alpha read from another image, Cycles would multiply a straight colour by it.
        if not is_channel and not any(tile_set.maps.get(each) == atlas for each in alphas):
            image.alpha_mode = group.maps[atlas].alpha_mode
        images[role] = _shared(image)
    (across, up), (columns, rows) = tile_set.cells_per_unit, window.cells
    corner = window.corner[0] / columns, window.corner[1] / rows
    return Baked(images, (across / columns, up / rows), corner, tile_set.derived.is_one_relief)


def _shared(image: Image) -> Image:
    """The image, or in its place an equal one that an earlier bake left in this file."""

    def outline(each: Image) -> tuple[object, ...]:
        # The path ends with a checksum.
        checksum = each.filepath_raw.rpartition("_")[2]
        return checksum, each.packed_file.size, each.alpha_mode, each.colorspace_settings.name

    for other in bpy.data.images:
        is_candidate = (
            other != image and other.packed_file and not (other.library or other.is_dirty)
        )
        is_like = is_candidate and " Baked " in other.name and outline(other) == outline(image)
        if is_like and other.packed_file.data == image.packed_file.data:
            bpy.data.images.remove(image)
            return other
    return image
