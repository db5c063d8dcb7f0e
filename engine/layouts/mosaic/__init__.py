"""The mosaic: each cell shows its own large window of the source, cut against its neighbours."""

from dataclasses import dataclass

from ...schema import setting
from ...settings import LayoutSettings
from ..protocol import Layout


@dataclass(frozen=True, kw_only=True)
class MosaicSettings(LayoutSettings):
    """The settings of a mosaic."""

    turns: str = setting(
        "auto",
        "Turns",
        "Whether a mosaic's windows may be turned, which hides recurrence",
        "tiles",
        choices={
            "auto": ("Automatic", "As far as the source's grain and shadows allow"),
            "yes": ("Quarter Turns", "For ground without grain or cast shadows"),
            "half": ("Half Turns", "For grain that has no up or down, such as bark"),
            "no": ("None", "For cast shadows, drips and growing plants"),
        },
    )


LAYOUT = Layout(
    name="mosaic",
    format=2,
    choices={"mosaic": ("Mosaic", "Each cell shows its own large window of the source")},
    settings=MosaicSettings,
    unread=("cut_cost", "search", "o_max", "rho"),
)
