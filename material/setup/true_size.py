"""When the size in a vendor's metadata becomes the Source Width.

A width that the user typed wins. A material's width belongs to its own source, and stays until
Generate, since the material still shows that source while another is open in its panel.
"""

import math
from dataclasses import replace
from typing import cast

from bpy.types import Scene, ShaderNodeTree

from ...engine.naming.metadata import TrueSize, true_size
from ...engine.settings import MaterialSettings
from ..data.images import path_of
from ..group.finding import read_description
from ..group.setup_type import Setup, Source
from ..properties.assigning import silently
from .source_ref import SourceRef


def offer_true_size(setup: Setup) -> list[str]:
    """Show the size of a source that was just opened, where that is safe. Returns notes."""
    size = _size_in(setup)
    if not _takes(setup, size):
        if not size or math.isclose(size.width, setup.real_width, rel_tol=1e-6):
            return []
        kept = f"Kept your Source Width of {setup.real_width:g} m."
        return [f"{kept} {size.file} says {size.width:g} m."]
    if not isinstance(setup.id_data, Scene):
        return [f"{size.note} It applies when you generate."] if size else []
    with silently():
        setup.real_width = size.width if size else MaterialSettings().real_width
    setup.has_typed_width = False
    return [size.note] if size else []


def at_true_size(
    style: MaterialSettings, source: SourceRef, setup: Setup | None
) -> tuple[MaterialSettings, list[str]]:
    """Return the settings with the source's size, unless `setup` has a better claim, and notes."""
    size = _size_of(source)
    if size and (not setup or _takes(setup, size)):
        return replace(style, real_width=size.width), [size.note]
    return style, []


def has_own_width(setup: Setup | None) -> bool:
    """Return whether a setup's width was typed, or is the settled one of the source it shows."""
    if not setup or isinstance(setup.id_data, Scene):
        return bool(setup) and not _takes(setup, None)
    is_settled = "real_width" in read_description(cast(ShaderNodeTree, setup.id_data))["automatic"]
    is_settled |= not math.isclose(setup.real_width, MaterialSettings().real_width)
    return setup.has_typed_width or (is_settled and setup.own.state != "aside")


def _takes(setup: Setup, size: TrueSize | None) -> bool:
    """Whether a setup's width gives way to that of the source that it shows."""
    if not isinstance(setup.id_data, Scene):
        is_another = setup.own.state == "aside" and size != _size_in(setup.own)
        return is_another and not setup.has_typed_width
    # Before the mark existed, only the user set a scene's width.
    is_marked = setup.is_property_set("has_typed_width")
    return not (setup.has_typed_width if is_marked else setup.is_property_set("real_width"))


def _size_in(holder: Source) -> TrueSize | None:
    return _size_of(SourceRef.from_setup(holder))


def _size_of(source: SourceRef) -> TrueSize | None:
    # A de-tiled material has a mapping of its own.
    images = () if source.verbatim else source.images
    return true_size(path_of(each.image) if each.image else each.path for each in images)
