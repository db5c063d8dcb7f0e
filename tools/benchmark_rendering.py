"""The benchmark's renders: our materials beside plain images and beside a hex-tiling group.

Times are the processor's, over all threads, and so hardly change with the machine's other work.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from checkout import tilewright

Row = tuple[str, float, float, str]
"""What was measured, our seconds, the other side's, and a remark."""

SCALE = 4
"""Sources across the plane."""
CYCLES_SIDE, CYCLES_SAMPLES = 384, 10
EEVEE_SIDE, EEVEE_SAMPLES = 256, 2
ATLAS, MOSAIC, PLAIN, HEXAGONS = "an atlas", "a mosaic", "plain images", "hex-tiling"
SURFACE, LAYERS = "a mosaic of ground with the Surface mapping", "three such layers"
PLAIN_GROUND = "its plain images"
PIECES, REPOINTED = "pieces", "pieces in a herringbone with new joints"


def rendering_rows(bpy: Any, source: Path, ground: Path, scratch: Path) -> Iterator[Row]:
    """Render sets of maps on a lit plane. `bpy` has the add-on, and an active mesh with UVs.

    `ground` has no rows, so that the Surface mapping blends two projections of it.
    """
    from tilewright.material.data.blend_files import preview_scene

    materials = _materials(bpy, source, ground, scratch)
    scene = preview_scene(materials[ATLAS])
    scene.world = bpy.data.worlds.new("Sky")
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.samples, scene.eevee.taa_render_samples = CYCLES_SAMPLES, EEVEE_SAMPLES
    # In software, shadow maps and the probe of the world would outweigh any material.
    scene.eevee.use_shadows = False
    scene.eevee.shadow_pool_size, scene.eevee.gi_cubemap_resolution = "16", "128"

    def seconds(name: str, side: int) -> float:
        scene.objects["Preview Plane"].active_material = materials[name]
        scene.render.resolution_x = scene.render.resolution_y = side
        start = time.process_time()
        bpy.ops.render.render(scene=scene.name)
        return time.process_time() - start

    def compare(title: str, side: int, pairs: list[tuple[str, str]]) -> Iterator[Row]:
        # The best of two turns, since the first may compile a shader.
        names = list(dict.fromkeys(name for pair in pairs for name in pair))
        turns = [[(seconds(name, 4), seconds(name, side)) for name in names] for _ in range(2)]
        fixed, whole = (dict(zip(names, each, strict=True)) for each in np.min(turns, 0).T.tolist())
        for ours, theirs in pairs:
            remark = f"processor time, of which {fixed[ours]:.2f} / {fixed[theirs]:.2f} at any size"
            yield f"{title}: {ours} / {theirs}", whole[ours], whole[theirs], remark

    scene.render.engine = "CYCLES"
    pairs = [(ATLAS, PLAIN), (MOSAIC, PLAIN), (MOSAIC, HEXAGONS)]
    pairs += [(PIECES, PLAIN), (REPOINTED, PLAIN), (SURFACE, PLAIN_GROUND), (LAYERS, SURFACE)]
    yield from compare("lit, in Cycles", CYCLES_SIDE, pairs)
    scene.render.engine = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
    system, pairs = bpy.context.preferences.system, [(ATLAS, HEXAGONS), (MOSAIC, HEXAGONS)]
    pairs.append((PIECES, HEXAGONS))
    system.anisotropic_filter = "FILTER_2"
    yield from compare("lit, in EEVEE", EEVEE_SIDE, pairs)
    system.anisotropic_filter = "FILTER_0"
    yield from compare("lit, in EEVEE without the anisotropic filter", EEVEE_SIDE, pairs)


def _materials(bpy: Any, source: Path, ground: Path, scratch: Path) -> dict[str, Any]:
    """By name. Those that are compared show the same maps at the same size."""
    from hex_material import wire_hexagons
    from plain_material import wire_images

    from tilewright.material.data.images import new_image
    from tilewright.material.wiring.shader import new_material

    materials = {}
    mosaic = {"layout": "mosaic", "turns": "yes", "scale": SCALE}
    surface = mosaic | {"filepath": str(ground), "mapping": "surface", "real_width": 2.0}
    repointed = {"bond": "herringbone", "joint": 8.0, "joint_color": "505050"}
    by_name: dict[str, dict[str, Any]] = {ATLAS: {"tiles": 16}, MOSAIC: mosaic}
    by_name |= {PIECES: {"layout": "pieces"}, REPOINTED: repointed}
    for name, options in (by_name | {SURFACE: surface, LAYERS: surface}).items():
        usual = {"filepath": str(source), "scale": SCALE, "new_material": True}
        bpy.ops.tilewright.generate(**usual | options)
        materials[name] = bpy.context.object.active_material
    for seed in (1, 2):
        own = {"seed": seed, "real_width": 2.0 + seed / 10, "tone_variation": 0.0}
        bpy.ops.tilewright.add_layer(**surface | own, where="patches", coverage=0.4, patch_size=0.5)

    def seamless(maps: Path) -> dict[str, Any]:
        files = tilewright.seamless(maps, scratch / maps.name)["files"]
        return {
            role: new_image(role, str(path), "srgb" if role == "color" else "data")
            for role, path in files.items()
        }

    materials |= {name: new_material(name) for name in (PLAIN, PLAIN_GROUND, HEXAGONS)}
    wire_images(materials[PLAIN], images := seamless(source), (SCALE, SCALE))
    wire_images(materials[PLAIN_GROUND], seamless(ground), (SCALE, SCALE))
    wire_hexagons(materials[HEXAGONS], images, (SCALE, SCALE), wraps=True)
    return materials
