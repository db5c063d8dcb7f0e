"""The builder's part: baking the maps of objects with Cycles."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Image, Material, Object, ShaderNodeTexImage

from ....engine.arrays import Array
from ....engine.errors import InputError
from ....engine.progress import report, span
from ...data.access import add_node, mesh_of, read_all
from ...data.datablocks import new_data_removed
from .handover import open_handed
from .maps import padded, write_map
from .probes import COLORS, NUMBERS, constants_of, normal_probe, probe
from .shaders import output_of
from .unwrapping import TARGET_UVS, lay_out, select_alone

SAMPLES, SAMPLES_IF_SMALL, SMALL = 4, 8, 1024
"""For each texel. They average detail finer than a texel, and the blends that Cycles draws by
chance, which would otherwise be grain. Up to SMALL pixels a side, there is more of such detail."""
MARGIN = 2
"""The pixels beyond an island that show what lies across its seam, for a filter to blend with."""


def bake_maps(folder: str, size: int) -> list[dict[str, Any]]:
    """Bake the objects that were handed over in `folder`, each into a folder named by its number.

    Returns for each its `layout`, its `constants` for each material, and the `roles` and `ranges`
    of its files.
    """
    report("Opening the objects", 0)
    handed, results = open_handed(Path(folder)), []
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    for number, (target, materials) in enumerate(handed):
        (out := Path(folder, str(number))).mkdir()
        with span(number / len(handed), (number + 1) / len(handed)):
            results.append(_bake_object(target, materials, size, out))
    return results


def _bake_object(target: Object, materials: list[Material], size: int, out: Path) -> dict[str, Any]:
    report(f"Unwrapping {target.name}", 0)
    layout = lay_out(target, materials, size)
    np.save(
        out / "uvs.npy", read_all(mesh_of(target).uv_layers[TARGET_UVS].data, "uv", "float32", 2)
    )
    constants = [constants_of(each) for each in materials]
    varying = [n for n in (*COLORS, *NUMBERS) if any(n not in each for each in constants)]
    numbers = [name for name in varying if name in NUMBERS]
    passes = [[name] for name in COLORS if name in varying] + [["normal"]]
    passes += [numbers[start : start + 3] for start in range(0, len(numbers), 3)]
    maps: dict[str, Array] = {}
    for number, names in enumerate(passes):
        report(
            f"Baking the {', '.join(names)} of {target.name}", (number + 0.3) / (len(passes) + 1)
        )
        pixels = _bake_pass(target, materials, names, size)
        is_packed = names[0] in NUMBERS
        maps |= {n: pixels[..., [c]] if is_packed else pixels for c, n in enumerate(names)}
    report(f"Writing the images of {target.name}", len(passes) / (len(passes) + 1))
    ranges = _finish(maps)
    for role, values in maps.items():
        write_map(out / f"{role}.png", role, values)
    return {"layout": asdict(layout), "constants": constants, "roles": [*maps], "ranges": ranges}


def _finish(maps: dict[str, Array]) -> dict[str, tuple[float, float]]:
    """Turn what was emitted into maps from 0 to 1. Returns what some have at black and at white."""
    if (weight := maps.pop("weight", None)) is not None:
        for name in maps.keys() & {"color", "roughness", "metallic", "ao"}:
            maps[name] = padded(maps[name] / weight.clip(1e-4), weight[..., 0] > 1e-4)
    ranges = {}
    if "height" in maps:
        low, high = float(maps["height"].min()), float(maps["height"].max())
        maps["height"] = (maps["height"] - low) / max(high - low, 1e-6)
        ranges["height"] = (low, high)
    if "emission" in maps:
        ranges["emission"] = (0, max(float(maps["emission"].max()), 1))
        maps["emission"] /= ranges["emission"][1]
    if "transparency" in maps:
        maps["alpha"] = 1 - maps.pop("transparency")
    return ranges


def _bake_pass(target: Object, materials: list[Material], names: Sequence[str], size: int) -> Array:
    """Return (size, size, 3) padded values: the tangent-space normal, or what a probe emits."""
    is_normal = names[0] == "normal"
    with new_data_removed(always=True), ExitStack() as stack:
        image = bpy.data.images.new(
            "Target", size, size, alpha=True, float_buffer=True, is_data=True
        )
        image.generated_color = (0, 0, 0, 0)
        shown = {
            each: stack.enter_context(normal_probe(each) if is_normal else probe(each, names))
            for each in materials
        }
        samples = SAMPLES_IF_SMALL if size <= SMALL and names[0] not in NUMBERS else SAMPLES
        _run_cycles(target, shown, image, "NORMAL" if is_normal else "EMIT", samples)
        pixels = np.empty((size, size, 4), np.float32)
        cast(Any, image.pixels).foreach_get(pixels.ravel())
    return padded(pixels[..., :3], pixels[..., 3] > 0.5)


def _run_cycles(
    target: Object, shown: Mapping[Material, Material], image: Image, kind: Any, samples: int
) -> None:
    """Bake into `image` the faces whose materials have a stand-in in `shown`."""
    for material in shown.values():
        nodes = material.node_tree.nodes
        cast(Any, output_of(material)).target = "ALL"
        nodes.active = node = add_node(material.node_tree, ShaderNodeTexImage)
        node.image, node.select = image, True
    select_alone(target)
    bpy.context.scene.cycles.samples = samples
    before = [slot.material for slot in target.material_slots]
    # A material without an image node is passed over.
    blank = bpy.data.materials.new("Left Alone")
    try:
        for slot, material in zip(target.material_slots, before, strict=True):
            slot.material = shown.get(material, blank)
        # Across a seam the tangents differ, so a normal cannot be taken from there.
        margin: Any = "EXTEND" if kind == "NORMAL" else "ADJACENT_FACES"
        bpy.ops.object.bake(
            type=kind, margin=MARGIN, margin_type=margin, use_clear=False, uv_layer=TARGET_UVS
        )
    except RuntimeError as error:
        cause = " ".join(str(error).split()).removeprefix("Error: ")
        raise InputError(f"Cycles cannot bake '{target.name}' ({cause}). Check its mesh.") from None
    finally:
        for slot, material in zip(target.material_slots, before, strict=True):
            slot.material = material
