"""The command line, reached as `tilewright ...` and as `blender -c tilewright ...`."""

import json
import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from ..engine.errors import InputError, TilewrightError
from ..engine.layouts import TileSetSettings
from ..engine.limits import UNPACK_LIMIT
from ..engine.settings import GrowSettings, LayerSettings, MaterialSettings, SeamlessSettings
from . import api
from .arguments import Parser, add_packing, add_settings, add_source, numbers
from .chatter import quiet
from .doctor import doctor
from .exporting import add_export_arguments, bake_for_export
from .terminal import ProgressBar

BAD_INPUT = 2
FAILED = 1
INTERRUPTED = 130
OLDEST_BLENDER = "4.2"


def main(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    bar = ProgressBar()
    # A farm ends a job with SIGTERM. Unwinding lets the half-written output be removed.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options = vars(build_parser().parse_args(arguments))
        call, show = options.pop("command")
        try:
            # Blender logs to standard output, where a program expects only the JSON.
            with quiet() if "json" in options else nullcontext():
                given = {name: options[name] for name in options.keys() - {"json"}}
                result = call(**given, progress=bar)
        finally:
            bar.clear()
        return show(result, options) or 0
    except TilewrightError as error:
        _say("tilewright: " + " ".join(str(error).splitlines()), sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        _say("tilewright: Interrupted.", sys.stderr)
        return INTERRUPTED
    except SystemExit as done:
        return int(done.code or 0)
    finally:
        signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)


def build_parser() -> Parser:
    """Return the parser for all commands."""
    parser = Parser(prog="tilewright", description="Seamless, non-repeating materials for Blender.")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(call: Callable[..., Any], show: Callable[..., Any], summary: str, out: str) -> Any:
        sub = commands.add_parser(
            call.__name__.replace("_", "-"), help=summary, description=summary.capitalize() + "."
        )
        sub.set_defaults(command=(call, show))
        sub.add_argument("--out", required=True, metavar=out, help="where to write")
        return sub

    make = command(api.make, _show_tile_set, "make a tile set and its material", "DIR")
    add_source(make)
    add_packing(make)
    add_settings(make, TileSetSettings, MaterialSettings, **api.MAKE_DEFAULTS)

    bake = command(api.bake, _show_files, "bake cells of a tile set into plain images", "FOLDER")
    _add_bake_arguments(bake)

    for call, summary, settings in (
        (api.seamless, "make one tile that repeats without a seam", SeamlessSettings),
        (api.grow, "grow a larger texture from a sample", GrowSettings),
    ):
        add_source(sub := command(call, _show_texture, summary, "FOLDER"))
        add_settings(sub, settings)

    summary = "put a layer on a material of a scene"
    _add_layer_arguments(command(api.add_layer, _show_written, summary, "NEW.blend"))

    detile = command(
        api.detile, _show_detiled, "de-tile the image materials of a scene", "NEW.blend"
    )
    _add_detile_arguments(detile)

    summary = "bake a scene's materials to plain images, as .blend, .glb or .usdz"
    add_export_arguments(command(bake_for_export, _show_written, summary, "FILE"))

    library = command(
        api.library, _show_library, "build an asset library from a tree of sources", "LIBRARY"
    )
    _add_library_arguments(library)

    summary = "check the installation, and print a report"
    checkup = commands.add_parser("doctor", help=summary, description=summary.capitalize() + ".")
    checkup.set_defaults(command=(doctor, _show_report))
    return parser


def _add_bake_arguments(bake: Parser) -> None:
    bake.add_argument("folder", metavar="DIR", help="a folder that `make` wrote")
    bake.add_argument(
        "--cells", type=numbers(int, 2), metavar="WxH", help="columns and rows (default: 8x8)"
    )
    bake.add_argument(
        "--wrap", action="store_true", help="change the last row and column so that it repeats"
    )
    bake.add_argument(
        "--seed", type=int, metavar="N", help="picks among the tiles that --wrap can use"
    )


def _add_detile_arguments(detile: Parser) -> None:
    detile.add_argument("scene", metavar="SCENE.blend")
    detile.add_argument(
        "--material",
        action="append",
        dest="materials",
        metavar="NAME",
        help="only this one; may be repeated",
    )
    detile.add_argument(
        "--force", action="store_true", help="also convert props, decals and linked data"
    )
    add_packing(detile)
    add_settings(detile, TileSetSettings)


def _add_layer_arguments(layer: Parser) -> None:
    layer.add_argument("scene", metavar="SCENE.blend")
    add_source(layer, required=False)
    layer.add_argument("--onto", metavar="NAME", help="the material, if the scene has several")
    layer.add_argument("--material", metavar="NAME", help="in place of a source: one of the scene")
    layer.add_argument("--asset", action="store_true", help="mark the result as an asset")
    add_packing(layer)
    add_settings(layer, LayerSettings, TileSetSettings, MaterialSettings)


def _add_library_arguments(library: Parser) -> None:
    library.add_argument("folder", metavar="FOLDER", help="photographs, PBR folders and zip files")
    library.add_argument(
        "--config", metavar="FILE", help="a TOML settings file (default: FOLDER/tilewright.toml)"
    )
    where = library.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, metavar="N", help="how many local processes to use (default: 1)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    library.add_argument("--json", action="store_true", help="print the summary as JSON")
    library.add_argument(
        "--prune", action="store_true", help="remove materials whose source is gone"
    )
    library.add_argument(
        "--force", action="store_true", help="also rebuild or prune materials that were edited"
    )
    library.add_argument(
        "--unpack-limit", type=int, metavar="MB", help=f"for one zip file (default: {UNPACK_LIMIT})"
    )
    add_packing(library)
    add_settings(library, TileSetSettings, MaterialSettings)


def _say(line: str, stream: Any = None) -> None:
    """Names may hold characters that the terminal's encoding lacks."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _show_remarks(notes: list[str], warnings: list[str]) -> None:
    for note in notes:
        _say(note)
    for warning in warnings:
        _say(f"Warning: {warning}", sys.stderr)


def _show_blender(version: str, what: str) -> None:
    advice = " An older Blender may not open it: for one, build with its `blender -c tilewright`."
    _say(f"Blender {version} wrote {what}.{'' if version == OLDEST_BLENDER else advice}")


def _show_tile_set(made: dict[str, Any], options: dict[str, Any]) -> None:
    _show_remarks(made["notes"], made["warnings"])
    found = made["automatic"]
    if "piece_size" in found:
        sizes = (*found["piece_size"], found["joint"], found["real_width"])
        text = "{} pieces of {:g} x {:g} mm with joints of {:g} mm, from a source {:.2f} m wide."
        _say(text.format(made["tiles"], *sizes))
    else:
        repeat = ", repeating every {} x {} px".format(*(each or "-" for each in found["period"]))
        _say(
            f"Pattern: {found['pattern']}{repeat if any(found['period']) else ''}, features of "
            f"about {found['feature_size']} px."
        )
    width, height = made["tile_size"]
    count = (
        "{} x {} cells".format(*made["index_size"])
        if "index_size" in made
        else f"{made['tiles']} tiles"
    )
    _show_blender(made["blender"], "material.blend")
    _say(f"Wrote {count} of {width} x {height} px, layout {made['layout']}, to {options['out']}")


def _show_files(files: dict[str, Any], _options: dict[str, Any]) -> None:
    for path in files.values():
        _say(f"Wrote {path}")


def _show_texture(made: dict[str, Any], options: dict[str, Any]) -> None:
    _show_remarks(made["notes"], made["warnings"])
    _show_files(made["files"], options)


def _show_detiled(outcome: dict[str, list[str]], options: dict[str, Any]) -> None:
    import bpy

    _show_remarks(outcome["left_alone"], outcome["warnings"])
    _show_blender("{}.{}".format(*bpy.app.version), "the scene")
    _say(f"De-tiled {', '.join(outcome['converted']) or 'nothing'}. Wrote {options['out']}")


def _show_written(outcome: dict[str, Any], options: dict[str, Any]) -> None:
    _show_remarks(outcome["notes"], outcome["warnings"])
    _say(f"Wrote {options['out']}")


def _show_report(report: dict[str, Any], _options: dict[str, Any]) -> int:
    _say(report["text"])
    return 0 if report["ok"] else FAILED


def _show_library(summary: dict[str, Any], options: dict[str, Any]) -> int:
    for material in summary["materials"]:
        if material["error"]:
            _say(f"tilewright: {material['source']}: {material['error']}", sys.stderr)
        if material["status"] == "edited":
            kept = f"Kept '{material['name']}', which someone has edited. --force builds it anew."
            _say(f"Warning: {kept}", sys.stderr)
    if warned := sum(bool(material["warnings"]) for material in summary["materials"]):
        _say(f"Warning: index.html shows warnings for {warned} of the materials.", sys.stderr)
    if summary["blender"] and "json" not in options:
        _show_blender(summary["blender"], "the library")
    counts = "{built} built, {unchanged} unchanged, {failed} failed.".format(**summary)
    _say(
        json.dumps(summary)
        if "json" in options
        else f"{counts} Review them in {options['out']}/index.html"
    )
    return BAD_INPUT if summary["failed"] else 0
