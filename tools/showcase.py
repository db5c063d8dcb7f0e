"""Renders the README's pictures from real sources, which the README credits.

The sources' folder is laid out as the corpus that docs/figures.md names.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import bpy
import courtyard
from checkout import ROOT
from hex_material import wire_hexagons
from PIL import Image
from plain_material import wire_images
from staging import OPERATORS, add_panel, aim, labelled, new_scene, render, sheet

from tilewright.material.data.images import new_image
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.shader import new_material

BONDS = ("running", "flemish", "stack", "herringbone", "chevron", "basket")
STONE_WIDTH = 2.0
"""That of the compared source, in metres."""


def lead(sources: Path, samples: int) -> Image.Image:
    courtyard.build(sources)
    return render((1400, 700), samples)


def comparison(sources: Path, samples: int) -> Image.Image:
    """Return a wall from afar and from near: repeated plainly, hex-tiled, and ours."""
    new_scene(elevation=35, heading=-50)
    wall, folder = add_panel("Wall", (24, 16), (0, 0, 0), upright=True), sources / "pbr"
    (color,) = folder.glob("Bricks102*/*_Color.jpg")
    files = {"color": color, "normal": Path(str(color).replace("_Color.", "_NormalGL."))}
    images = {
        role: new_image(role, str(path), "srgb" if role == "color" else "data")
        for role, path in files.items()
    }
    plain, hexagons = new_material("Plain repetition"), new_material("Hex-tiling")
    wire_images(plain, images, scale := (1 / STONE_WIDTH, 2 / STONE_WIDTH))
    wire_hexagons(hexagons, images, scale, wraps=True)
    OPERATORS.tilewright.generate(
        filepath=str(color.parent), mapping="surface", real_width=STONE_WIDTH
    )
    materials = {plain.name: plain, hexagons.name: hexagons, "Tilewright": wall.active_material}
    far, near = [], []
    for label, wall.active_material in materials.items():
        aim((0, -9, 0), (0, 0, 0), 40)
        far.append(labelled(render((400, 330), samples), label))
        aim((0, -9, 0), (0, 0, 0), 250)
        near.append(render((400, 270), samples))
    with Image.open(color) as photograph:
        source = photograph.convert("RGB").resize((300, 150), Image.Resampling.LANCZOS)
    (beside := Image.new("RGB", (300, 606), "white")).paste(source, (0, 44))
    return sheet([[labelled(beside, "The source"), sheet([far, near])]])


def bonds(sources: Path, samples: int) -> Image.Image:
    """Return one photograph, without its other maps, in six bonds."""
    new_scene(elevation=35, heading=-50)
    add_panel("Wall", (4, 4), (0, 0, 0), upright=True)
    aim((0, -3, 0), (0, 0, 0), 70)
    photograph, pictures = sources / "relief" / "Bricks032_Color.jpg", []
    OPERATORS.tilewright.generate(
        filepath=str(photograph),
        mapping="surface",
        derive_maps=True,
        piece_size=(215, 65),
        joint=10,
        tint="ffb48c",
    )
    for bond in BONDS:
        current_setup(bpy.context).bond = bond
        pictures.append(labelled(render((462, 280), samples), bond.title()))
    return sheet([pictures[:3], pictures[3:]])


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
