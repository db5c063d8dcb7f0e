"""Measures Tilewright at its default settings, and prints ratios from one run and peak memory.

It needs Linux, `gmic`, and the corpus that docs/figures.md names. Both sides of a ratio are whole
processes, or both are warm.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from benchmark_click import click_times
from benchmark_rendering import Row, rendering_rows
from checkout import COMMAND, tilewright
from PIL import Image
from quality import stored_pixels
from sample import pebbles

from tilewright.engine.files.write import write_image
from tilewright.engine.jobs.client import WORKER, Job, Worker
from tilewright.engine.jobs.driving import Work, run
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.naming.request import request_for_paths

Image.MAX_IMAGE_PIXELS = None
MOSAIC = "--layout mosaic"


def in_turns(*actions: Callable[[], Any], runs: int) -> list[float]:
    """The best time of each. Taking turns spreads a shared machine's slow spells over all."""

    def timed(action: Callable[[], Any]) -> float:
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return np.min([[timed(action) for action in actions] for _ in range(runs)], 0).tolist()


def process(*command: Any, runs: int, **environment: str) -> tuple[float, str]:
    """The best time of a command, and the peak memory of it and its children together."""
    peak = 0

    def once() -> None:
        nonlocal peak
        with psutil.Popen(
            list(map(str, command)),
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as child:
            while child.poll() is None:
                try:
                    peak = max(
                        peak, sum(each.memory_info().rss for each in (child, *child.children(True)))
                    )
                    child.wait(0.1)
                except psutil.Error:
                    continue
        assert not child.returncode, command

    return in_turns(once, runs=runs)[0], f"{peak / 2**30:.2f} GB"


class Benchmark:
    def __init__(self, corpus: Path, scratch: Path, runs: int) -> None:
        self.scratch, self.out, self.runs = scratch, scratch / "out", runs
        self.bricks, self.photos = corpus / "pbr" / "Bricks008", corpus / "photos"
        self.ground = corpus / "pbr" / "coast_sand_rocks_02_1k"
        self.leaves = self.photos / "irregular" / "leaves_forest.jpg"
        self.laid, self.wall = corpus / "laid", corpus / "pbr" / "Brick_Wall_017"

    def make(self, source: Path, *options: Any, **more: Any) -> tuple[float, str]:
        return self.command("make", source, *options, **more)

    def makes_in_turns(self, source: Path, *options: str) -> list[tuple[float, str]]:
        """The best run of `make` with each line of options."""
        turns = [
            [self.make(source, *each.split(), runs=1) for each in options] for _ in range(self.runs)
        ]
        return [min(runs) for runs in zip(*turns, strict=True)]

    def command(self, *arguments: Any, **more: Any) -> tuple[float, str]:
        more.setdefault("runs", self.runs)
        return process(*COMMAND, *arguments, "--out", self.out, **more)

    def floor(self) -> Iterator[Row]:
        ours, memory = self.make(self.bricks)
        atlases = [Image.open(path).copy() for path in self.out.glob("atlas_*")]

        def decode_and_encode() -> None:
            for path in self.bricks.iterdir():
                Image.open(path).load()
            for atlas in atlases:
                atlas.save(self.scratch / "floor.png", compress_level=1)

        (floor,) = in_turns(decode_and_encode, runs=self.runs)
        yield "`make` Bricks008 / Pillow's floor", ours, floor, memory

    def photo(self) -> Iterator[Row]:
        options = "", MOSAIC, "--derive-maps", f"{MOSAIC} --derive-maps"
        (atlas, memory), (mosaic, its_memory), *derived = self.makes_in_turns(self.leaves, *options)
        yield "`make` leaves, a mosaic / the atlas", mosaic, atlas, f"{its_memory} / {memory}"
        for name, without, (seconds, peak) in zip(
            ("atlas", "mosaic"), (atlas, mosaic), derived, strict=True
        ):
            yield f"that {name} with `--derive-maps` / without", seconds, without, peak

    def first(self) -> Iterator[Row]:
        cache = self.scratch / "cache"
        for name, source, layout in (
            ("mosaic of the leaves", self.leaves, "mosaic"),
            ("pieces of a wall", self.laid / "brick_orange.jpg", "pieces"),
            ("atlas of the leaves", self.leaves, "auto"),
        ):
            options = source, "--layout", layout
            make = partial(self.make, *options, runs=1, TILEWRIGHT_CACHE=str(cache))
            turns = []
            for _ in range(self.runs):
                shutil.rmtree(cache, ignore_errors=True)
                turns.append((make(), make()))
            (cold, memory), (warm, _) = map(min, zip(*turns, strict=True))
            yield f"the first {name}, compiling / the next", cold, warm, memory

    def peers(self) -> Iterator[Row]:
        tile, pebbles = self.scratch / "tile.png", self.leaves.with_name("pebbles_small.jpg")
        ours, memory = self.command("seamless", self.leaves)
        img2texture = sys.executable, "-m", "img2texture", self.leaves, tile
        theirs, its_memory = process(*img2texture, runs=1)
        yield "`seamless` leaves / img2texture", ours, theirs, f"{memory} / {its_memory}"
        gmic = "gmic", self.leaves, "frame_seamless", "32,9,0,100", "-o", tile
        theirs, its_memory = process(*gmic, runs=self.runs)
        yield "`seamless` leaves / G'MIC frame_seamless", ours, theirs, f"{memory} / {its_memory}"
        ours, memory = self.command("grow", pebbles, "--size", "1024x1024")
        gmic = "gmic", pebbles, "syntexturize_matchpatch", "1024,1024", "-o", tile
        theirs, its_memory = process(*gmic, runs=self.runs)
        yield "`grow` to 1024 px / G'MIC matchpatch", ours, theirs, f"{memory} / {its_memory}"

    def click(self) -> Iterator[Row]:
        rehearsal, (first, *later) = click_times(self.bricks, 4)
        files = sorted(self.bricks.iterdir())
        (decoding,) = in_turns(lambda: [Image.open(each).load() for each in files], runs=3)
        name = "click to a first picture of Bricks008 / Pillow decoding it"
        yield name, min(later), decoding, f"a session's first click: {first:.2f} s"
        yield "the rehearsal on opening a first source / the same", rehearsal, decoding, ""

    def editing(self) -> Iterator[Row]:
        bpy = self._scene()
        from tilewright.engine.layouts.protocol import Edit
        from tilewright.material.group.finding import tile_node_of
        from tilewright.material.group.tile_group import TileGroup
        from tilewright.material.setup.edits import apply_edit

        def edit(seed: int = 0, **edits: Any) -> None:
            group = TileGroup(tile_node_of(bpy.context.object.active_material).node_tree)
            tile_set = group.tile_set
            tile_set.settings["seed"] = seed
            run(apply_edit(group, tile_set, Edit(**edits)))

        whole, seed, cell = in_turns(
            lambda: bpy.ops.tilewright.generate(filepath=str(self.leaves), new_material=True),
            partial(edit, 1),
            partial(edit, spots=[(2.5, 2.5)]),
            runs=self.runs,
        )
        yield "another seed for the leaves' mosaic / generating it", seed, whole, ""
        yield "another window for one cell / generating it", cell, whole, ""

    def cores(self) -> Iterator[Row]:
        def engine(source: Path, worker: Worker) -> Work[None]:
            request = asdict(request_for_paths([source]))
            with Job(worker) as job:
                settings = {"layout": "best"}
                yield job.submit("make", source=request, settings=settings, out=str(job.folder))

        workers = Worker(), Worker()
        for worker, os.environ["TILEWRIGHT_THREADS"] in zip(workers, "12", strict=True):
            worker.start()
            while worker.compiling:
                time.sleep(0.1)
        del os.environ["TILEWRIGHT_THREADS"]
        for name, source in (("the leaves' mosaic", self.leaves), ("Bricks008", self.bricks)):
            jobs = (partial(lambda *both: run(engine(*both)), source, each) for each in workers)
            one, two = in_turns(*jobs, runs=self.runs)
            yield f"the engine on {name}, one core / two", one, two, ""
        for worker in workers:
            worker.stop()

    def rendering(self) -> Iterator[Row]:
        return rendering_rows(self._scene(), self.bricks, self.ground, self.scratch)

    def sizes(self) -> Iterator[Row]:
        maps, before = {f"a_{role}": each for role, each in pebbles(1024).items()}, 0.0
        for side in (1024, 2048, 4096, 8192):
            folder = self._enlarged(maps, side)
            options = ("", MOSAIC) if side == 4096 else (MOSAIC,)
            *atlases, (seconds, memory) = self.makes_in_turns(folder, *options)
            if before:
                yield f"a mosaic of four maps at {side} px / at half that", seconds, before, memory
            for atlas, its_memory in atlases:
                remark = f"{memory} / {its_memory}; {self._stored(len(maps), side)}"
                yield "that mosaic / the atlas", seconds, atlas, remark
            before = seconds

    def pieces(self) -> Iterator[Row]:
        # The default atlas would also look for pieces, to advise them.
        options = "--layout corner", "--layout pieces"
        (atlas, memory), (ours, its_memory) = self.makes_in_turns(
            self.laid / "brick_orange.jpg", *options
        )
        yield (
            "`make` a wall of 1500 px, pieces / the atlas",
            ours,
            atlas,
            f"{its_memory} / {memory}",
        )
        maps = {
            path.stem: np.atleast_3d(np.asarray(Image.open(path))) for path in self.wall.iterdir()
        }
        folder = self._enlarged(maps, 4096)
        (atlas, memory), (ours, its_memory) = self.makes_in_turns(folder, *options)
        remark = f"{its_memory} / {memory}; {self._stored(len(maps), 4096)}"
        yield (
            f"`make` a wall of {len(maps)} maps at 4096 px, pieces / the atlas",
            ours,
            atlas,
            remark,
        )

        bpy = self._scene()
        from tilewright.material.setup.properties import current_setup

        folder, bonds = self._enlarged(maps, 2048), cycle(("flemish", "herringbone"))
        colors = cycle(("303030", "c0c0c0"))
        whole, bond, color = in_turns(
            lambda: bpy.ops.tilewright.generate(
                filepath=str(folder), new_material=True, joint_color="808080"
            ),
            lambda: setattr(current_setup(bpy.context), "bond", next(bonds)),
            lambda: setattr(current_setup(bpy.context), "joint_color", next(colors)),
            runs=self.runs,
        )
        yield "another bond for that wall at 2048 px / generating it", bond, whole, ""
        yield "another joint colour / generating it", color, whole, ""

    def _enlarged(self, maps: dict[str, Any], side: int) -> Path:
        """Return a folder with these maps, by their files' names, at another size."""
        shutil.rmtree(folder := self.scratch / "set", ignore_errors=True)
        folder.mkdir()
        for name, pixels in maps.items():
            planes = [
                Image.fromarray(each).resize((side, side)) for each in pixels.transpose(2, 0, 1)
            ]
            write_image(folder, name, np.dstack(list(map(np.asarray, planes))))
        return folder

    def _stored(self, maps: int, side: int) -> str:
        stored = stored_pixels(self.out, read_tile_set(self.out)) / (maps * side**2)
        return f"it stores {stored:.2f} of the source's pixels"

    def library(self) -> Iterator[Row]:
        folder, shelf = self.photos / "hard", self.scratch / "library"
        together, memory = process(*COMMAND, "library", folder, "--out", shelf, runs=1)
        apart = [self.make(each, "--layout", "best", runs=1)[0] for each in folder.iterdir()]
        name = f"a library of {len(apart)} photographs, with previews / `make` for each"
        yield name, together, sum(apart), memory

    def _scene(self) -> Any:
        import bpy

        tilewright.register()
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.mesh.primitive_plane_add()
        return bpy


PARTS = (
    "photo",
    "first",
    "sizes",
    "pieces",
    "click",
    "editing",
    "cores",
    "rendering",
    "floor",
    "peers",
    "library",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--runs", type=int, default=3, help="each time is the best of so many")
    options = parser.parse_args()
    lines = ["| Ours / the other | Seconds | Ratio | Peak memory, or a remark |", "|---" * 4 + "|"]
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(options.corpus.absolute(), Path(scratch), options.runs)
        WORKER.start()
        while WORKER.compiling:
            time.sleep(0.1)
        for part in options.only:
            print(f"Measuring: {part}", file=sys.stderr, flush=True)
            for name, ours, other, remark in getattr(benchmark, part)():
                lines.append(
                    f"| {name} | {ours:.2f} / {other:.2f} | {ours / other:.2f} | {remark} |"
                )
                print(lines[-1], file=sys.stderr, flush=True)
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
