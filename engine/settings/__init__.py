"""Every setting, declared once. Those that only one layout has are in its folder.

The panels, operators, command line, API and settings files take their names, ranges and help
from here. Zero or "auto" leaves a choice to the analysis of the source.
"""

from .common import Settings
from .export import ExportSettings
from .layers import LayerSettings
from .surface import MaterialSettings, ReliefControls, ReliefSettings
from .textures import GrowSettings, SeamlessSettings, TextureSettings
from .tile_sets import PRESETS, LayoutSettings

__all__ = [
    "PRESETS",
    "ExportSettings",
    "GrowSettings",
    "LayerSettings",
    "LayoutSettings",
    "MaterialSettings",
    "ReliefControls",
    "ReliefSettings",
    "SeamlessSettings",
    "Settings",
    "TextureSettings",
]
