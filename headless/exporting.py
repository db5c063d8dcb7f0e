"""The command `bake-for-export`, and its function."""

from collections.abc import Iterable
from typing import Any

from ..engine.jobs.driving import run
from ..engine.naming.request import PathLike
from ..engine.progress import Listener
from ..engine.settings import ExportSettings
from .arguments import Parser, add_packing, add_settings, check_cells, numbers
from .paths import resolved


def bake_for_export(
    scene: PathLike,
    out: PathLike,
    *,
    objects: Iterable[str] = (),
    cells: tuple[int, int] | None = None,
    pack: bool = True,
    progress: Listener | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Write a .blend as a .blend, .glb or .usdz in which all objects, or the named ones, are baked.

    This opens `scene` in place of the current file. Returns `notes`, `warnings`, and under `baked`
    an entry for each material of each object, with the `method` that it got and the `reason`.
    """
    chosen, source, target = ExportSettings.from_dict(settings), resolved(scene), resolved(out)
    if cells is not None:
        check_cells(cells)
    from ..material.export.blend_file import bake_file

    names = [objects] if isinstance(objects, str) else list(objects)
    return run(
        bake_file(source, target, names, chosen, cells and (cells[0], cells[1]), pack=pack),
        progress,
    )


def add_export_arguments(parser: Parser) -> None:
    parser.add_argument("scene", metavar="SCENE.blend")
    parser.add_argument(
        "--object",
        action="append",
        dest="objects",
        metavar="NAME",
        help="only this one; may be repeated",
    )
    add_settings(parser, ExportSettings)
    parser.add_argument(
        "--cells", type=numbers(int, 2), metavar="WxH", help="columns and rows of repeating images"
    )
    add_packing(parser)
