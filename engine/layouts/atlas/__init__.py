"""The atlas: rectangular tiles whose borders fit, and an index that says which lies where."""

from dataclasses import dataclass

from ...schema import setting
from ...settings import LayoutSettings
from ...settings.recurring import CLOSING_CHOICES, length_setting, placement_setting
from ..protocol import Layout


@dataclass(frozen=True, kw_only=True)
class AtlasSettings(LayoutSettings):
    """The settings of an atlas."""

    matrix: str = setting(
        "",
        "Fixed Order",
        "Tile numbers from 1, top row first, such as 7,6,1,5;3,7,5,8. Empty arranges by the seed",
        "tiles",
    )
    even_grid: bool = setting(
        True,
        "Hide Grid",
        "Remove the broad shading that all tiles have in common, which shows from afar",
        "tiles",
    )
    template: str = setting(
        "overlap",
        "First Tile",
        "How the tile is made from which a shared border comes",
        "cuts",
        choices=CLOSING_CHOICES,
    )
    overlap: int = length_setting("Overlap Width", "Room for the cuts of the first tile", "cuts")
    belt: int = length_setting("Belt Width", "Room for the cut around each patch", "cuts")
    placement: str = placement_setting()
    neighbourhood: int = setting(
        0,
        "Nudge Range",
        "How far a patch may be nudged to fit better, in source pixels. 0 chooses automatically",
        "cuts",
        low=1,
        high=64,
        automatic=True,
    )
    candidates: int = setting(
        5,
        "Candidates",
        "How many patches are cut on trial for each one that is kept",
        "cuts",
        low=1,
        high=32,
    )


LAYOUT = Layout(
    name="atlas",
    format=1,
    choices={
        "auto": ("Any Atlas", "Whichever atlas suits the tile count"),
        "corner": ("Varied Borders", "Corners and edges differ too, which hides the grid best"),
        "free": ("Shared Border", "Any tile fits beside any other"),
    },
    settings=AtlasSettings,
    unread=("span",),
    claimed=("tiles", "tile_size", "cut_cost", "search", "o_max", "rho"),
    edits_read_source=True,
)
