"""Renders the README's pictures from real sources, which the README credits.

The sources' folder is laid out as the corpus that docs/figures.md names.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import courtyard
from checkout import ROOT
from hex_material import wire_hexagons
from PIL import Image
from plain_material import wire_images
from staging import OPERATORS, add_panel, aim, labelled, new_scene, render, sheet

from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.shader import new_material

BONDS = ("running", "flemish", "stack", "herringbone", "chevron", "basket")
STONE_WIDTH = 2.0
"""That of the compared source, in metres."""


def lead(sources: Path, samples: int) -> Image.Image:
    courtyard.build(sources)
    return render((1400, 700), samples)


def comparison(sources: Path, samples: int) -> Image.Image:
    """Return a wall from afar and from near. All three methods get the same two maps."""
    new_scene(elevation=30, heading=-62).view_settings.exposure = 0.55
    wall = add_panel("Wall", (24, 16), (0, 0, 0), upright=True)
    files = {
        role: sources / "pbr" / "Bricks102_1K-JPG" / f"Bricks102_1K-JPG_{ending}.jpg"
        for role, ending in (("color", "Color"), ("normal", "NormalGL"))
    }
    images = {role: bpy.data.images.load(str(path)) for role, path in files.items()}
    maps = [{"name": each.name} for each in images.values()]
    OPERATORS.tilewright.generate(maps=maps, mapping="surface", real_width=STONE_WIDTH)
    images["normal"].colorspace_settings.is_data = True
    plain, hexagons = new_material("Plain repetition"), new_material("Hex-tiling")
    wire_images(plain, images, scale := (1 / STONE_WIDTH, 2 / STONE_WIDTH))
    wire_hexagons(hexagons, images, scale, wraps=True)
    far, near = [], []
    wall.active_material.name = "Tilewright"
    for material in (plain, hexagons, wall.active_material):
        wall.active_material = material
        aim((0, -9, 0), (0, 0, 0), 46)
        far.append(labelled(render((400, 330), samples), material.name))
        aim((0, -9, 0), (0, 0, 0), 290)
        near.append(render((400, 290), samples))
    return _beside_source(files["color"], sheet([far, near]))


def bonds(sources: Path, samples: int) -> Image.Image:
    """Return one photograph, without its other maps, in six bonds."""
    new_scene(elevation=30, heading=-62).view_settings.exposure = 0.4
    add_panel("Wall", (4, 4), (0, 0, 0), upright=True)
    aim((0, -3, 0), (0, 0, 0), 66)
    photograph, pictures = sources / "relief" / "Bricks032_Color.jpg", []
    sizes = {"piece_size": (215, 65), "joint": 10}
    OPERATORS.tilewright.generate(
        filepath=str(photograph), mapping="surface", derive_maps=True, **sizes
    )
    for bond in BONDS:
        setup: Any = current_setup(bpy.context)
        setup.bond = bond
        pictures.append(labelled(render((400, 260), samples), bond.title()))
    return _beside_source(photograph, sheet([pictures[:3], pictures[3:]]))


def _beside_source(path: Path, results: Image.Image) -> Image.Image:
    column = Image.new("RGB", (260, results.height), "white")
    with Image.open(path) as source:
        source.thumbnail(column.size, Image.Resampling.LANCZOS)
        column.paste(source, (0, 44))
    return sheet([[labelled(column, "The source"), results]])


PICTURES: dict[str, Callable[[Path, int], Image.Image]] = {
    each.__name__: each for each in (lead, comparison, bonds)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "pictures")
    parser.add_argument("--samples", type=int, default=20)
    options = parser.parse_args()
    for name in options.only:
        picture = PICTURES[name](options.sources.absolute(), options.samples)
        picture.save(path := options.out / f"{name}.jpg", quality=86)
        print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
