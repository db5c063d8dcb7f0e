"""Icons: the gallery's from the thumbnails stored with a tile set, and the bonds' diagrams."""

from typing import TYPE_CHECKING

import bpy.utils.previews
from bpy.types import ShaderNodeTree

from ..engine.errors import InputError
from ..engine.layouts import TileSetSettings, layout_reading
from ..material.group.finding import RECORD

if TYPE_CHECKING:
    from ..engine.arrays import Array

MOST_SETS = 8
"""Sets whose icons are kept. Fewer reload when one clicks between objects; more hold memory."""
DIAGRAM_SIDE = 64
"""Pixels. A button shows 52 at the usual resolution scale."""

_diagrams: list[bpy.utils.previews.ImagePreviewCollection] = []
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


def bond_icons() -> dict[str, int]:
    """An icon id for each bond."""
    if not _diagrams:
        _diagrams.append(bpy.utils.previews.new())
        for bond in TileSetSettings.schema()["bond"][1].choices:
            _add(_diagrams[0], bond, layout_reading("bond").controls.diagram(bond, DIAGRAM_SIDE))
    return {bond: preview.icon_id for bond, preview in _diagrams[0].items()}


def clear() -> None:
    if _diagrams:
        bpy.utils.previews.remove(_diagrams.pop())
    while _icons:
        bpy.utils.previews.remove(_icons.popitem()[1])


def _load(recipe: bytes) -> bpy.utils.previews.ImagePreviewCollection:
    from ..engine.recipe.storage import unpack_thumbnails

    previews = bpy.utils.previews.new()
    try:
        thumbnails = unpack_thumbnails(recipe)
    except InputError:
        return previews
    for number, pixels in enumerate(thumbnails):
        _add(previews, str(number), pixels)
    return previews


def _add(previews: bpy.utils.previews.ImagePreviewCollection, name: str, pixels: "Array") -> None:
    import numpy as np

    preview = previews.new(name)
    preview.image_size = pixels.shape[1::-1]
    opaque = np.pad(pixels[::-1], ((0, 0), (0, 0), (0, 1)), constant_values=255)
    preview.image_pixels.foreach_set(opaque.view(np.int32).ravel())
