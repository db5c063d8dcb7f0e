"""The Python API. Each function is the command of the same name.

They block until they are done, raise `InputError` for bad input, and write their output whole or
not at all. `progress` is called with a stage's name and the fraction done. Further keywords are
the settings of docs/settings.md.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..engine.jobs.client import Job
from ..engine.jobs.driving import Work, run
from ..engine.layouts import LAYOUTS, TileSetSettings
from ..engine.limits import UNPACK_LIMIT
from ..engine.naming.request import PathLike, SourceRequest, request_for_paths
from ..engine.progress import Listener
from ..engine.schema import check_names
from ..engine.settings import (
    GrowSettings,
    LayerSettings,
    MaterialSettings,
    SeamlessSettings,
    Settings,
)
from ..engine.staging import staged_folder
from .arguments import check_cells
from .making import make_folder
from .paths import resolved

MAKE_DEFAULTS: dict[str, Any] = {"layout": "auto"}
"""Programs read the atlases that `make` writes, so it makes another layout only when asked to,
by name or by a bond or a joint."""

Sources = PathLike | Iterable[PathLike]


def make(
    source: Sources,
    out: PathLike,
    *,
    roles: Mapping[str, PathLike] | None = None,
    mask: PathLike | None = None,
    pack: bool = True,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Write a tile set, `material.blend` and `preview.png`. Returns the content of `tileset.json`.

    `source` is an image, several images, or a folder with one PBR set. `roles` maps a role to the
    file that has it. Without `pack`, the material refers to the images beside it.
    """
    chosen, style = _split(MAKE_DEFAULTS | settings)
    styled = [layout.name for layout in LAYOUTS.values() if layout.is_styled_by(chosen)]
    if styled and "layout" not in settings:
        chosen = replace(chosen, layout=styled[0])
    request, has_width = _request(source, roles, mask), "real_width" in settings
    work = make_folder(request, resolved(out), chosen, style, pack=pack, has_width=has_width)
    return run(work, progress)


def bake(
    folder: PathLike,
    out: PathLike,
    *,
    cells: tuple[int, int] = (8, 8),
    wrap: bool = False,
    seed: int = 0,
    progress: Listener | None = None,
) -> dict[str, Path]:
    """Write `cells` (columns, rows) of a tile set as one image for each role. Returns their paths.

    With `wrap` the images repeat, and `seed` picks among the tiles that fit their last cells.
    """
    check_cells(cells)
    from ..engine.layouts.folder import files_of

    source, target = resolved(folder), resolved(out)
    read = [str(source / name) for name in files_of(source)]
    arguments = {"folder": str(source), "cells": cells, "wrap": wrap, "seed": seed}
    files = run(_into_folder("bake", arguments, target, read), progress)
    return {role: target / name for role, name in files.items()}


def seamless(
    source: Sources,
    out: PathLike,
    *,
    roles: Mapping[str, PathLike] | None = None,
    mask: PathLike | None = None,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Write one seamless tile for each role. Returns their `files`, `notes` and `warnings`."""
    chosen = SeamlessSettings.from_dict(settings)
    return _synthesise("seamless", _request(source, roles, mask), chosen, resolved(out), progress)


def grow(
    source: Sources,
    out: PathLike,
    *,
    roles: Mapping[str, PathLike] | None = None,
    mask: PathLike | None = None,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Write a larger texture for each role. Returns their `files`, `notes` and `warnings`."""
    chosen = GrowSettings.from_dict(settings)
    return _synthesise("grow", _request(source, roles, mask), chosen, resolved(out), progress)


def detile(
    scene: PathLike,
    out: PathLike,
    *,
    materials: Iterable[str] = (),
    force: bool = False,
    pack: bool = True,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, list[str]]:
    """Save a copy of a .blend with its image materials, or the named ones, de-tiled.

    This opens `scene` in place of the current file. Returns the names of the `converted`
    materials, the reasons why textures were `left_alone`, and `warnings`.
    """
    source, target = resolved(scene), resolved(out)
    from ..material.detile.blend_file import detile_file

    names = [materials] if isinstance(materials, str) else list(materials)
    work = detile_file(source, target, names, settings, force=force, pack=pack)
    return run(work, progress)


def add_layer(
    scene: PathLike,
    out: PathLike,
    source: Sources = (),
    *,
    onto: str = "",
    material: str = "",
    roles: Mapping[str, PathLike] | None = None,
    mask: PathLike | None = None,
    asset: bool = False,
    pack: bool = True,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Save a copy of a .blend with one more layer `onto` the named material, or its only one.

    The layer shows a `source`, another `material` of the file, or a plain `color`. This opens
    `scene` in place of the current file. Returns the names of the `material` and its `layers`,
    with `notes` and `warnings`.
    """
    groups = TileSetSettings, MaterialSettings, LayerSettings
    check_names(settings, [name for group in groups for name in group.schema()])
    request = _request(source, roles, mask) if source or roles else None
    files = resolved(scene), resolved(out)
    from ..material.library.layered_file import add_layer_in_file

    work = add_layer_in_file(
        *files, request, settings, onto=onto, shown=material, asset=asset, pack=pack
    )
    return run(work, progress)


def library(
    folder: PathLike,
    out: PathLike,
    *,
    config: PathLike | None = None,
    jobs: int = 1,
    scheduler: str = "",
    pack: bool = True,
    prune: bool = False,
    force: bool = False,
    unpack_limit: int = UNPACK_LIMIT,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Build or update an asset library from a tree of sources. Returns `library.json`.

    A bad source raises nothing. It is counted under `failed`, and its entry has an `error`.
    A material that someone has edited is neither rebuilt nor pruned, except with `force`.
    """
    from ..material.library.run import build_library

    _split(settings)
    work = build_library(
        resolved(folder),
        resolved(out),
        settings,
        config=resolved(config) if config else None,
        jobs=jobs,
        scheduler=scheduler,
        pack=pack,
        prune=prune,
        force=force,
        unpack_limit=unpack_limit,
    )
    return run(work, progress)


def _split(settings: dict[str, Any]) -> tuple[TileSetSettings, MaterialSettings]:
    check_names(settings, [*TileSetSettings.schema(), *MaterialSettings.schema()])
    return TileSetSettings.picked_from(settings), MaterialSettings.picked_from(settings)


def _request(
    source: Sources, roles: Mapping[str, PathLike] | None, mask: PathLike | None
) -> SourceRequest:
    paths = [source] if isinstance(source, str | os.PathLike) else source
    return request_for_paths(
        map(resolved, paths), roles=roles, mask=resolved(mask) if mask else None
    )


def _synthesise(
    task: str, request: SourceRequest, settings: Settings, out: Path, progress: Listener | None
) -> dict[str, Any]:
    arguments = {"source": asdict(request), "settings": asdict(settings)}
    result = run(_into_folder(task, arguments, out, request.paths), progress)
    files = {role: out / name for role, name in result["files"].items()}
    return {"files": files, "notes": result["notes"], "warnings": result["warnings"]}


def _into_folder(task: str, arguments: dict[str, Any], out: Path, sources: list[str]) -> Work[Any]:
    with staged_folder(out, sources=sources) as folder, Job() as job:
        yield job.submit(task, **arguments, out=str(folder))
        return job.result
