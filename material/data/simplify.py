"""Keeping the index whole under Cycles' Simplify, which halves every image, however small.

Averaging two entries of an index gives a third that means something else. So the index is stored
with a square block of pixels for each cell, and halving it averages only equal ones.
"""

from bpy.types import Image, Scene

from ...engine.arrays import Array
from ...engine.files import png
from .images import new_image

BLOCK = "tilewright_block"
"""On an index image: how many pixels wide each cell's block is. Without it, one."""
WIDEST_BLOCK = 8
"""Survives three halvings, and takes 4 MB for an atlas's index. A fourth would take 15 MB."""
LONGEST_SIDE = 2048
"""An unusually large index gets smaller blocks, to stay within 16 MB."""


def new_index_image(name: str, file: str, pixels: Array) -> Image:
    """Add a packed image of an index, given as (rows, columns, 3) whole numbers, and return it."""
    block = WIDEST_BLOCK
    while block > 1 and block * max(pixels.shape[:2]) > LONGEST_SIDE:
        block //= 2
    image = new_image(name, file, "data", png.encode_enlarged(pixels, block))
    image[BLOCK] = block
    return kept_exact(image)


def kept_exact(index: Image) -> Image:
    """Return an index that EEVEE will not round to 11 bits, if it has 16."""
    index.use_half_precision = False
    return index


def block_of(index: Image) -> int:
    """How many pixels wide each cell is in an index image."""
    return index.get(BLOCK, 1)


def simplify_warning(scene: Scene, index: Image | None) -> str:
    """What to do if the scene's Simplify shrinks an index by more than it survives, or nothing."""
    if not (index and scene.render.engine == "CYCLES" and scene.render.use_simplify):
        return ""
    cycles, least = getattr(scene, "cycles", None), 1 / block_of(index)
    for use in ("", "_render"):
        limit = getattr(cycles, f"texture_limit{use}", "OFF")
        if getattr(cycles, f"texture_resolution{use}", 1) < least:
            remedy = f"Raise Texture Resolution to {least:g}"
        elif limit != "OFF" and int(limit) < least * max(index.size):
            remedy = "Raise the texture limit"
        else:
            continue
        instead = "Bake for Export" if BLOCK in index else "Regenerate"
        return f"Simplify shrinks the index, which scrambles the tiles. {remedy}, or use {instead}."
    return ""
