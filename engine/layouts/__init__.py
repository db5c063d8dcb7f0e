"""The table of layouts, and the settings of them all. `protocol.py` says what a layout is."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..schema import setting
from .protocol import Layout

_FOLDERS = ("atlas", "mosaic", "pieces")
"""Add to the end: `best` tries them from the last, and a .blend stores a choice by its place."""

LAYOUTS: dict[str, Layout] = {name: import_module(f".{name}", __name__).LAYOUT for name in _FOLDERS}
DEFAULT_LAYOUT = LAYOUTS[_FOLDERS[0]]
"""The layout that suits every source, and that programs get unless they ask for another."""
NEWEST_FORMAT = max(layout.format for layout in LAYOUTS.values())
BEST = "best"
_PLACE_OF_BEST = 4


def layout_named(choice: str) -> Layout:
    """Return the layout for a value of the setting or of the stored key `layout`."""
    return {name: layout for layout in LAYOUTS.values() for name in layout.choices}[choice]


def layout_reading(setting: str) -> Layout:
    """Return the first layout on which a setting has any effect."""
    return next(layout for layout in LAYOUTS.values() if layout.reads(setting))


def _choices() -> dict[str, tuple[str, str]]:
    choices = [each for layout in LAYOUTS.values() for each in layout.choices.items()]
    choices.insert(_PLACE_OF_BEST, (BEST, ("Best Looking", "Whichever suits the source")))
    return dict(choices)


_OwnSettings: Any = type("_OwnSettings", tuple(each.settings for each in LAYOUTS.values()), {})


@dataclass(frozen=True, kw_only=True)
class TileSetSettings(_OwnSettings):
    """The settings for making a tile set of any layout."""

    layout: str = setting(BEST, "Layout", "How the tiles fit together", "tiles", choices=_choices())

    @property
    def asked_layout(self) -> Layout | None:
        """The layout that `layout` names, or else one that other settings ask for."""
        if self.layout != BEST:
            return layout_named(self.layout)
        return next((each for each in LAYOUTS.values() if each.is_asked_for(self)), None)
