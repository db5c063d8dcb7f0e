"""Mending the colour spaces of tile sets that arrive under another colour configuration.

An ACES one knows neither "sRGB" nor "Non-Color". Blender then reads an appended colour map as
linear, and on opening a file takes the index for a colour.
"""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ShaderNodeTree

from ...engine.errors import InputError
from ..data.images import set_encoding
from ..group.finding import is_tile_group

# Blender 4.2 lacks the second.
_EVENTS = ("load_post", "blend_import_post")


def mend_color_spaces(tree: ShaderNodeTree) -> None:
    """Make a tile group's data images data again, and name the spaces that are unknown here."""
    from ..group.tile_group import TileGroup

    group = TileGroup(tree)
    tile_set = group.tile_set
    for file in tile_set.images:
        read = getattr(tree.nodes.get(file), "image", None)
        image = group.index_image if file == tile_set.index else read
        encoding = tile_set.encodings.get(file, "data")
        if image and not getattr(
            image.colorspace_settings, "is_data" if encoding == "data" else "name"
        ):
            set_encoding(image, encoding)


@bpy.app.handlers.persistent  # type: ignore[misc, untyped-decorator, unused-ignore]
def _data_arrived(*_: object) -> None:
    name: Any = bpy.types.ColorManagedInputColorspaceSettings.bl_rna.properties["name"]
    if "Non-Color" in name.enum_items:
        return
    for tree in bpy.data.node_groups:
        if isinstance(tree, ShaderNodeTree) and is_tile_group(tree):
            with suppress(InputError):
                mend_color_spaces(tree)


def register() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event, []).append(_data_arrived)


def unregister() -> None:
    for event in _EVENTS:
        with suppress(ValueError):
            getattr(bpy.app.handlers, event, []).remove(_data_arrived)
