"""Makes the quality table and sheets for a folder of images, with hex-tiling beside each.

Each image gets two rows on a sheet, at 4 sources wide and at full size: plain repetition,
hex-tiling and Tilewright. The last column shows the source, and with `--far` Tilewright at
12 sources wide.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from checkout import ROOT, tilewright
from hex_tiling import hex_plane
from measures import measure
from PIL import Image, ImageDraw, ImageOps

from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.layouts.tile_set import TileSet
from tilewright.engine.limits import MAX_IMAGE_SIDE
from tilewright.engine.naming.request import is_image_name
from tilewright.engine.source.maps import WRAP_NOTE

VIEW = 640
NEAR, FAR = 4, 12
"""Sources across the plane that is scored, and across the distant view."""
IMAGES_ON_A_SHEET = 2
COLUMNS = ("whole", "character", "twins", "detail", "repeat", "odd", "blotch", "border", "stored")
RIVAL = "hex-tiling"
Figures = dict[str, float]
Image.MAX_IMAGE_PIXELS = None


def baked(folder: Path, tile_set: TileSet, sources: int) -> Image.Image:
    """The colour of a plane so many sources wide and high, or of the largest that can be baked."""
    most = MAX_IMAGE_SIDE // np.array(tile_set.storage.tile[::-1])
    cells = np.minimum(np.ceil(sources * np.array(tile_set.cells_per_unit)), most).astype(int)
    files = tilewright.bake(folder, folder / f"baked-{sources}", cells=tuple(cells.tolist()))
    return Image.open(files["color"]).convert("RGB")


def stored_pixels(folder: Path, tile_set: TileSet) -> int:
    """In all the images that the material holds."""
    total = 0
    for file in tile_set.images:
        with Image.open(folder / file) as image:
            total += image.width * image.height
    return total


def judged(judge: Path, path: Path, plane: Image.Image, cell: tuple[int, int]) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        plane.save(file := Path(scratch, "plane.png"), compress_level=1)
        command = [sys.executable, *map(str, (judge, path, file, "--cell", *cell))]
        return json.loads(subprocess.check_output(command))


def view(plane: Image.Image, side: int, label: str) -> np.ndarray:
    """The plane's top left square of this side, labelled and framed."""
    side = min(side, *plane.size)
    picture = plane.resize((VIEW, VIEW), Image.Resampling.LANCZOS, (0, 0, side, side))
    ImageDraw.Draw(picture).text((8, 4), label, font_size=22, stroke_width=2, stroke_fill="black")
    return np.pad(np.asarray(picture), ((2, 2), (2, 2), (0, 0)))


def assess(
    path: Path, options: argparse.Namespace, scratch: Path
) -> tuple[dict[str, Figures], np.ndarray]:
    """Return the figures by method, ours first, and the image's rows of the sheet."""
    made = tilewright.make(path, scratch, seed=options.seed, layout=options.layout)
    tile_set, ours = read_tile_set(scratch), made["layout"]
    source = ImageOps.exif_transpose(Image.open(path)).convert("RGB")
    hexagons = hex_plane(
        np.asarray(source),
        (NEAR * source.height, NEAR * source.width),
        turns=len(made.get("turns", [0])),
        wraps=WRAP_NOTE in made["notes"],
        seed=abs(options.seed),
    )
    planes = {ours: baked(scratch, tile_set, NEAR), RIVAL: Image.fromarray(hexagons)}
    cell = tile_set.storage.tile[::-1]
    figures = {
        method: judged(options.judge, path, plane, cell)
        if options.judge
        else measure(source, plane, cell)
        for method, plane in planes.items()
    }
    figures[ours]["stored"] = stored_pixels(scratch, tile_set) / (source.width * source.height)
    figures[RIVAL]["stored"] = 1
    del figures[RIVAL]["border"]

    planes["plain"] = Image.fromarray(np.tile(np.asarray(source), (NEAR, NEAR, 1)))
    short = min(source.size)
    rows = [
        [view(planes[method], side, method) for method in ("plain", RIVAL, ours)]
        for side in (NEAR * short, VIEW)
    ]
    rows[0].append(
        view(baked(scratch, tile_set, FAR), FAR * short, f"{ours}, from afar")
        if options.far
        else np.zeros_like(rows[0][0])
    )
    rows[1].append(view(source, short, path.name))
    return figures, np.vstack([np.hstack(row) for row in rows])


def table_row(name: str, method: str, figures: Figures) -> str:
    values = (f"{figures[column]:.2f}" if column in figures else "" for column in COLUMNS)
    return f"| {' | '.join((name, method, *values))} |"


def medians(scored: list[Figures]) -> Figures:
    return {name: statistics.median(each[name] for each in scored) for name in scored[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="images; each subfolder gets its own medians")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "quality")
    layouts = TileSetSettings.schema()["layout"][1].choices
    parser.add_argument("--layout", default="best", choices=list(layouts))
    parser.add_argument("--far", action="store_true", help="add a distant view, which is slow")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--judge", type=Path, help="score with this script instead of measures.py")
    options = parser.parse_args()
    classes = defaultdict(list)
    for path in sorted(options.folder.rglob("*")):
        if is_image_name(path.name):
            classes[path.parent].append(path)
    if not classes:
        parser.error(f"{options.folder} holds no images")

    lines: list[str] = []
    rows = []

    def show(line: str) -> None:
        lines.append(line)
        print(line, flush=True)

    show(f"| Image | Method | {' | '.join(COLUMNS)} |")
    show("|---" * (len(COLUMNS) + 2) + "|")
    for folder, paths in classes.items():
        scored = defaultdict(list)
        for path in paths:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    by_method, row = assess(path, options, Path(scratch))
                except tilewright.InputError as error:
                    print(error, file=sys.stderr)
                    continue
            rows.append(row)
            for method, figures in by_method.items():
                scored[RIVAL if method == RIVAL else options.layout].append(figures)
                show(table_row(path.name, method, figures))
        for method, each in scored.items():
            show(table_row(f"**median of {folder.name}**", method, medians(each)))
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    for number, start in enumerate(range(0, len(rows), IMAGES_ON_A_SHEET), 1):
        sheet = Image.fromarray(np.vstack(rows[start : start + IMAGES_ON_A_SHEET]))
        sheet.save(options.out / f"sheet-{number}.png", compress_level=1)


if __name__ == "__main__":
    main()
