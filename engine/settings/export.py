"""The settings of Bake for Export."""

from dataclasses import dataclass

from ..schema import SettingsGroup, setting


@dataclass(frozen=True, kw_only=True)
class ExportSettings(SettingsGroup):
    """How materials become plain images for other programs."""

    method: str = setting(
        "auto",
        "Method",
        "What the images hold",
        "main",
        choices={
            "auto": (
                "Automatic",
                "Repeating images where they show the same picture, and otherwise Object",
            ),
            "repeat": ("Repeating", "Images that repeat, with all the source's detail"),
            "object": ("Object", "All that renders on the object, layers included, on its own UVs"),
        },
    )
    size: int = setting(
        2048,
        "Size",
        "The side of the images that are baked to an object, in pixels",
        "main",
        low=16,
    )
