"""What a scene remembers of the Library and the Export panels."""

from typing import Any, cast

import bpy
from bpy.types import Context

from ...engine.settings import ExportSettings
from ..properties.settings_properties import properties_for


class TILEWRIGHT_PG_library(bpy.types.PropertyGroup):
    folder: bpy.props.StringProperty(
        name="Sources",
        description="A tree of photographs, PBR folders and zip files",
        subtype="DIR_PATH",
    )
    out: bpy.props.StringProperty(
        name="Library", description="The folder for the assets", subtype="DIR_PATH"
    )


def cells_property(options: set[Any]) -> Any:
    return bpy.props.IntVectorProperty(
        name="Cells",
        description="Columns and rows of tiles in a repeating image",
        size=2,
        default=(8, 8),
        min=1,
        options=options,
    )


@properties_for(ExportSettings, options=set())
class TILEWRIGHT_PG_export(bpy.types.PropertyGroup):
    cells: cells_property(set())


def library_folders(context: Context) -> TILEWRIGHT_PG_library:
    """The two folders of the Library panel."""
    return cast(Any, context.scene).tilewright_library


def export_choices(context: Context) -> Any:
    """What the panel's Bake for Export is called with."""
    return cast(Any, context.scene).tilewright_export
