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
SETTS_SIZE = 1.2, 1.1
"""That of the compared source, in metres."""


def lead(sources: Path, samples: int) -> Image.Image:
    courtyard.build(sources)
    return render((1400, 700), samples)


def comparison(sources: Path, samples: int) -> Image.Image:
    """Return a pavement from afar and from near. All three methods get only the photograph."""
    _new_studio()
    ground = add_panel("Ground", (24, 24), (0, 0, 0), upright=False)
    photograph = sources / "photos" / "regular" / "paving_setts.jpg"
    OPERATORS.tilewright.generate(
        filepath=str(photograph), mapping="surface", real_width=SETTS_SIZE[0]
    )
    ground.active_material.name = "Tilewright"
    images = {"color": bpy.data.images.load(str(photograph))}
    plain, hexagons = new_material("Plain repetition"), new_material("Hex-tiling")
    wire_images(plain, images, scale := (1 / SETTS_SIZE[0], 1 / SETTS_SIZE[1]))
    wire_hexagons(hexagons, images, scale)
    far, near = [], []
    flaws = {plain: "Seams", hexagons: "Melted stones", ground.active_material: "Whole stones"}
    for material, seen in flaws.items():
        ground.active_material = material
        aim((0, 0, 9), (0, 0, 0), 75)
        far.append(labelled(render((400, 330), samples), material.name))
        aim((0, 0, 9), (0, 0, 0), 300)
        near.append(labelled(render((400, 290), samples), seen))
    return _beside_source(photograph, sheet([far, near]))


def bonds(sources: Path, samples: int) -> Image.Image:
    """Return one photograph, without its other maps, in six bonds."""
    _new_studio()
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


def _new_studio() -> None:
    """Start a scene in white light, in which a floor or a wall is about as bright as its source."""
    scene = new_scene(elevation=36, heading=-45)
    scene.world.color, bpy.data.lights[0].color = (0.2,) * 3, (1, 1, 1)
    scene.view_settings.exposure = -0.15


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
