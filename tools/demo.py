"""Makes a material from a photograph, and renders it beside plain repetition and hex-tiling.

`gravel.png` is scikit-image's sample of that name, from Gravel04 by CC0Textures. It is CC0.
"""

import argparse
import math
import shutil
from pathlib import Path
from typing import Any

import bpy
from chatter import quiet
from checkout import ROOT, tilewright
from hex_material import wire_hexagons
from PIL import Image, ImageDraw
from plain_material import wire_images
from sample import pebbles

from tilewright.engine.files.write import write_image
from tilewright.headless.terminal import ProgressBar
from tilewright.material.data.access import set_value
from tilewright.material.data.images import new_image
from tilewright.material.group.finding import tile_node_of
from tilewright.material.wiring.shader import new_material

PHOTOGRAPH = ROOT / "tools" / "gravel.png"
GROUND, SOURCE_WIDTH, EYE_HEIGHT = 60, 0.75, 1.6
"""In metres."""
WIDTH, GAP = 540, 6
"""In pixels: of a picture, and between two."""
VIEWS = (
    (400, 30, (0, -20, EYE_HEIGHT), (math.radians(63), 0, -0.12)),
    (300, 130, (0, 0, EYE_HEIGHT), (0, 0, 0)),
)
"""Each has its height in pixels, and the lens, place and rotation of the camera: ahead, and down
at a spot where the plain images meet."""


def stage(scene: Any) -> Any:
    """Turn the preview into sunlit ground seen from eye height. Returns the ground."""
    ground = scene.objects["Preview Plane"]
    ground.scale = (GROUND / 2,) * 3
    scene.camera.data.type = "PERSP"
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.25, 0.28, 0.33)
    for light in (each.data for each in scene.objects if each.type == "LIGHT"):
        light.color = (1, 0.92, 0.8)
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.use_denoising = 16, False
    scene.cycles.filter_width = 1.2
    scene.render.resolution_x = WIDTH
    return ground


def three_materials(tiled: Any, turns: int) -> dict[str, Any]:
    """Return the materials by their labels, at one scale. Hexagons turn as our windows do."""
    repeats = GROUND / SOURCE_WIDTH
    images = {"color": new_image("gravel", PHOTOGRAPH.name, "srgb", PHOTOGRAPH.read_bytes())}
    plain, hexagons = new_material("Plain repetition"), new_material("Hex-tiling")
    wire_images(plain, images, (repeats, repeats))
    wire_hexagons(hexagons, images, (repeats, repeats), turns=turns)
    set_value(tile_node_of(tiled).inputs["Scale"], repeats)
    return {plain.name: plain, hexagons.name: hexagons, "Tilewright": tiled}


def compare(ground: Any, materials: dict[str, Any], path: Path) -> None:
    """Render the ground with each material, and write the pictures side by side."""
    scene, height = bpy.context.scene, sum(view[0] + GAP for view in VIEWS) - GAP
    sheet = Image.new("RGB", (len(materials) * (WIDTH + GAP) - GAP, height), "white")
    scene.render.filepath = str(path)
    camera: Any = scene.camera
    for number, (label, material) in enumerate(materials.items()):
        print(f"Rendering {number + 1} of {len(materials)}: {label}")
        ground.active_material, material.use_fake_user = material, True
        left, bottom = number * (WIDTH + GAP), height
        # From the bottom up, so that the saved scene looks ahead.
        for rows, lens, place, rotation in reversed(VIEWS):
            scene.render.resolution_y = rows
            camera.data.lens, camera.location, camera.rotation_euler = lens, place, rotation
            with quiet():
                bpy.ops.render.render(write_still=True)
            with Image.open(path) as render:
                sheet.paste(render, (left, bottom - rows))
            bottom -= rows + GAP
        ImageDraw.Draw(sheet).text(
            (left + 12, 8), label, font_size=26, stroke_width=2, stroke_fill="black"
        )
    sheet.save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "demo")
    parser.add_argument("--layout", default="best", help="as for `make` (default: best)")
    options = parser.parse_args()
    out, bar = options.out.absolute(), ProgressBar()
    (out / "sample").mkdir(parents=True, exist_ok=True)
    for role, pixels in pebbles().items():
        write_image(out / "sample", f"pebbles_{role}", pixels)
    print("Making a material from a photograph of gravel. The first run also compiles.")
    photograph = shutil.copy(PHOTOGRAPH, out)
    made = tilewright.make(photograph, out / "tiles", layout=options.layout, progress=bar)
    bar.clear()
    with quiet():
        bpy.ops.wm.open_mainfile(filepath=str(out / "tiles" / "material.blend"))
    ground = stage(bpy.context.scene)
    materials = three_materials(ground.active_material, len(made.get("turns", [0])))
    compare(ground, materials, out / "comparison.png")
    bpy.context.preferences.filepaths.save_version = 0
    with quiet():
        bpy.ops.wm.save_as_mainfile(filepath=str(out / "demo.blend"))
    print(f"\nThe picture:       {out / 'comparison.png'}")
    print(f"The scene:         {out / 'demo.blend'}")
    print(f"The tile set:      {out / 'tiles'} (layout {made['layout']})")
    print(f"A PBR set to try:  {out / 'sample'}")


if __name__ == "__main__":
    main()
