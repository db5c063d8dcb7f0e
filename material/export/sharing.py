"""Keeping one of the baked images and materials that have come out equal."""

from collections.abc import Iterable

import bpy
from bpy.types import Image, Material

from ..nodes.contents import contents
from .change import Change


def shared_image(image: Image) -> Image:
    """The image, or in its place an equal one that an earlier bake left in this file."""

    def outline(each: Image) -> tuple[object, ...]:
        # The path ends with a checksum.
        checksum = each.filepath_raw.rpartition("_")[2]
        return checksum, each.packed_file.size, each.alpha_mode, each.colorspace_settings.name

    for other in bpy.data.images:
        is_candidate = (
            other != image and other.packed_file and not (other.library or other.is_dirty)
        )
        is_like = is_candidate and " Baked " in other.name and outline(other) == outline(image)
        if is_like and other.packed_file.data == image.packed_file.data:
            bpy.data.images.remove(image)
            return other
    return image


def share_materials(changes: Iterable[Change]) -> None:
    """Keep one of the baked copies of a material that have come out equal."""
    kept: dict[Material, list[tuple[object, Material]]] = {}
    for change in changes:
        for original, baked in change.materials.items():
            nodes, earlier = contents(baked.node_tree), kept.setdefault(original, [])
            if twin := next((each for its, each in earlier if its == nodes), None):
                change.materials[original] = twin
                bpy.data.materials.remove(baked)
            else:
                earlier.append((nodes, baked))
