"""Makes a wall and a ground, and renders them beside plain repetition and hex-tiling.

`gravel.png` is scikit-image's sample of that name, from Gravel04 by CC0Textures. It is CC0.
"""

import argparse
import shutil
from pathlib import Path
from typing import Any

import bpy
from checkout import ROOT, tilewright
from hex_material import wire_hexagons
from plain_material import wire_images
from sample import brick_wall, pebbles
from staging import OPERATORS, add_panel, aim, labelled, new_scene, render, sheet

from tilewright.engine.files.write import write_image
from tilewright.headless.chatter import quiet
from tilewright.headless.terminal import ProgressBar
from tilewright.material.data.images import new_image
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.shader import new_material

PHOTOGRAPH = ROOT / "tools" / "gravel.png"
GRAVEL_WIDTH, BRICKS_WIDTH = 0.75, 1.07
"""Of the sources, in metres."""
RIVALS: dict[str, Any] = {"Plain repetition": wire_images, "Hex-tiling": wire_hexagons}
VIEWS = (((1.2, -4.2, 1.6), (0, 0, 0.6), 30, 400), ((0, -1.3, 0.75), (0, 0, 0.1), 50, 300))
"""Each has the camera's place, its target and its lens, and the picture's height in pixels."""
WIDTH, SAMPLES = 540, 12


def rivals_of(picture: Path, width: float, suffix: str = "") -> list[Any]:
    """Return the other methods' materials, for UVs that are in metres."""
    images = {"color": new_image(picture.stem, picture.name, "srgb", picture.read_bytes())}
    materials = [new_material(name + suffix) for name in RIVALS]
    for material, wire in zip(materials, RIVALS.values(), strict=True):
        wire(material, images, (1 / width, 1 / width))
    return materials


def build(tiles: Path, gravel: Path, bricks: Path) -> dict[Any, list[Any]]:
    """Return the ground and the wall, each with the rivals' materials and then ours."""
    new_scene(elevation=40, heading=-50).view_settings.exposure = -0.3
    ground = add_panel("Ground", (30, 30), (0, 0, 0), upright=False)
    OPERATORS.tilewright.import_tile_set(directory=str(tiles))
    setup: Any = current_setup(bpy.context)
    setup.scale, setup.tone_variation = 1 / GRAVEL_WIDTH, 0.4
    wall = add_panel("Wall", (30, 3), (0, 0, 1.5), upright=True)
    own = {"mapping": "surface", "real_width": BRICKS_WIDTH, "tone_variation": 0.5}
    OPERATORS.tilewright.generate(filepath=str(bricks), derive_maps=True, **own)
    OPERATORS.tilewright.add_layer(color="dirt", coverage=0.07)
    return {
        ground: [*rivals_of(gravel, GRAVEL_WIDTH), ground.active_material],
        wall: [*rivals_of(bricks, BRICKS_WIDTH, " of bricks"), wall.active_material],
    }


def compare(materials: dict[Any, list[Any]], path: Path) -> None:
    """Render the objects with each method's materials, and write the pictures side by side."""
    rows: list[list[Any]] = [[] for _ in VIEWS]
    for number, label in enumerate([*RIVALS, "Tilewright"]):
        print(f"Rendering: {label}", flush=True)
        for target, its in materials.items():
            target.active_material, its[number].use_fake_user = its[number], True
        # From the bottom up, so that the saved scene shows the wide view.
        for row, (eye, at, lens, height) in reversed(list(zip(rows, VIEWS, strict=True))):
            aim(eye, at, lens)
            row.append(render((WIDTH, height), SAMPLES))
        labelled(rows[0][-1], label)
    sheet(rows).save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "demo")
    parser.add_argument("--layout", default="best", help="the ground's, as for `make`")
    options = parser.parse_args()
    out, bar = options.out.absolute(), ProgressBar()
    (out / "sample").mkdir(parents=True, exist_ok=True)
    for role, pixels in pebbles().items():
        write_image(out / "sample", f"pebbles_{role}", pixels)
    print("Making materials of gravel and of bricks. The first run also compiles.", flush=True)
    gravel, bricks = (
        Path(shutil.copy(PHOTOGRAPH, out)),
        out / write_image(out, "bricks", brick_wall()),
    )
    made = tilewright.make(
        gravel, out / "tiles", layout=options.layout, derive_maps=True, progress=bar
    )
    bar.clear()
    with quiet():
        materials = build(out / "tiles", gravel, bricks)
    compare(materials, out / "comparison.png")
    bpy.context.preferences.filepaths.save_version = 0
    with quiet():
        bpy.ops.wm.save_as_mainfile(filepath=str(out / "demo.blend"))
    print(f"\nThe picture:       {out / 'comparison.png'}")
    print(f"The scene:         {out / 'demo.blend'}")
    print(f"The tile set:      {out / 'tiles'} (layout {made['layout']})")
    print(f"A PBR set to try:  {out / 'sample'}")


if __name__ == "__main__":
    main()
