"""De-tiling materials that are already in a scene."""

from collections.abc import Hashable
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ..data.datablocks import find_again, new_data_removed
from ..data.linking import made_local
from ..generate.loading import load_tile_set
from ..generate.materials import submit_make
from ..group.tile_group import TileGroup
from ..setup.source_ref import ImageRef, SourceRef
from .node_swap import swap_in
from .survey import Bundle, LeftAlone, survey

AS_THEY_ARE: dict[str, Any] = {"straighten": False, "even_lighting": 0.0}
"""A finished material's look and alignment must not change, unless that is asked for."""


@dataclass
class Outcome:
    """The names of the converted materials, the images left alone, and the worker's warnings."""

    converted: list[str] = field(default_factory=list)
    left_alone: list[LeftAlone] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def detile(materials: list[Material], settings: TileSetSettings, *, force: bool) -> Work[Outcome]:
    """Replace the materials' repeating images with tiles. `force` includes doubtful ones.

    Nothing changes until every tile set is ready. Materials with the same images share one.
    """
    outcome, planned = Outcome(), {}
    for material in materials:
        planned[material.session_uid], reasons = survey(material, force=force)
        outcome.left_alone += reasons
    distinct: dict[Hashable, Bundle] = {}
    for bundle in chain.from_iterable(planned.values()):
        distinct.setdefault(_key(bundle), bundle)
    with ExitStack() as jobs:
        folders, refusals = yield from _make_sets(distinct, settings, jobs)
        materials = [_unchanged(uid, bundles, force=force) for uid, bundles in planned.items()]
        groups = {}
        with new_data_removed():
            for key, folder in folders.items():
                bundle = distinct[key]
                groups[key] = TileGroup.new(bundle.images[0].name)
                outcome.warnings += load_tile_set(
                    groups[key], folder, _source(bundle), interpolation=bundle.interpolation
                ).warnings
    for material, bundles in zip(materials, planned.values(), strict=True):
        outcome.left_alone += [
            LeftAlone(bundle.images[0].name, material.name, refusals[_key(bundle)])
            for bundle in bundles
            if _key(bundle) in refusals
        ]
        if ready := [bundle for bundle in bundles if _key(bundle) in groups]:
            local = made_local(material)
            for bundle in ready:
                swap_in(local, bundle, groups[_key(bundle)])
            outcome.converted.append(local.name)
    if refusals and not outcome.converted:
        raise InputError(str(outcome.left_alone[-1]))
    return outcome


def _make_sets(
    bundles: dict[Hashable, Bundle], settings: TileSetSettings, jobs: ExitStack
) -> Work[tuple[dict[Hashable, Path], dict[Hashable, str]]]:
    """The folder of each bundle's tile set, which lasts as long as `jobs`, or why it has none."""
    folders, refusals = {}, {}
    for key, bundle in bundles.items():
        job = jobs.enter_context(Job())
        try:
            request = _source(bundle).request(job.folder)
            yield submit_make(job, request, settings, job.folder / "set")
            folders[key] = job.folder / "set"
        except InputError as error:
            refusals[key] = str(error)
    return folders, refusals


def _unchanged(uid: int, bundles: list[Bundle], *, force: bool) -> Material:
    """The material with this session id. Raises InputError unless it still has these bundles."""
    material = find_again(bpy.data.materials, uid)
    if material is None or survey(material, force=force)[0] != bundles:
        raise InputError("The material was changed in the meantime. Nothing was done; try again.")
    return material


def _key(bundle: Bundle) -> Hashable:
    """Return a key that is equal for bundles that can share a tile set."""
    return tuple(bundle.roles.items()), bundle.interpolation


def _source(bundle: Bundle) -> SourceRef:
    uids = dict.fromkeys(texture.image_uid for texture in bundle.textures)
    return SourceRef(tuple(ImageRef(uid, kind=bundle.roles[uid]) for uid in uids), verbatim=True)
