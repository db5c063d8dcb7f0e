"""Icons for the gallery, made from the thumbnails stored with a tile set."""

import bpy.utils.previews
from bpy.types import ShaderNodeTree

from ..engine.errors import InputError
from ..material.group.finding import RECORD

MOST_SETS = 8
"""Sets whose icons are kept. Fewer reload when one clicks between objects; more hold memory."""

_icons: dict[str, bpy.utils.previews.ImagePreviewCollection] = {}


def tile_icons(tree: ShaderNodeTree) -> list[int]:
    """An icon id for each tile of a group. Empty if the set came without thumbnails."""
    stamp = tree[RECORD]["stamp"]
    if stamp in _icons and not _icons[stamp]:
        # A lost recipe may have been mended since.
        bpy.utils.previews.remove(_icons.pop(stamp))
    if stamp not in _icons:
        if len(_icons) >= MOST_SETS:
            bpy.utils.previews.remove(_icons.pop(next(iter(_icons))))
        _icons[stamp] = _load(bytes(tree[RECORD]["recipe"]))
    return [preview.icon_id for preview in _icons[stamp].values()]


def clear() -> None:
    while _icons:
        bpy.utils.previews.remove(_icons.popitem()[1])


def _load(recipe: bytes) -> bpy.utils.previews.ImagePreviewCollection:
    import numpy as np

    from ..engine.recipe.storage import unpack_thumbnails

    previews = bpy.utils.previews.new()
    try:
        thumbnails = unpack_thumbnails(recipe)
    except InputError:
        return previews
    for number, pixels in enumerate(thumbnails):
        preview = previews.new(str(number))
        preview.image_size = pixels.shape[1::-1]
        opaque = np.pad(pixels[::-1], ((0, 0), (0, 0), (0, 1)), constant_values=255)
        preview.image_pixels.foreach_set(opaque.view(np.int32).ravel())
    return previews
