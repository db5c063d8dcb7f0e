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
        "Border From",
        "How the border is made that all tiles of an atlas in any order share",
        "cuts",
        choices=CLOSING_CHOICES,
    )
    overlap: int = length_setting("Border Margin", "Room for the cuts of a shared border", "cuts")
    belt: int = length_setting("Cut Margin", "Room for the cut around each patch", "cuts")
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
        "Tries",
        "How many patches are cut on trial for each one that is kept. More is slower",
        "cuts",
        low=1,
        high=32,
    )


LAYOUT = Layout(
    name="atlas",
    format=1,
    choices={
        "auto": ("Atlas", "A set of tiles that fit together, of the kind that suits their number"),
        "corner": ("Atlas, Most Varied", "Corners and edges differ too, which hides the grid best"),
        "free": ("Atlas, Any Order", "Any tile fits beside any other"),
    },
    settings=AtlasSettings,
    unread=("span",),
    claimed=("tiles", "tile_size", "cut_cost", "search", "o_max", "rho"),
    edits_read_source=True,
)
