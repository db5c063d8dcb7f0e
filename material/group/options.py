"""What a tile group's nodes offer beside its tile set."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from .palette import Palette


@dataclass(frozen=True)
class GroupOptions:
    """The defaults are those of a group from a release that had no options."""

    has_drifts: bool = False
    """Whether its variation drifts in hue and tone, and is not just smooth noise."""
    is_layer: bool = False
    """Whether it has the sockets by which layers meet."""
    is_merged: bool = False
    """Whether it reads its maps of one channel from one image."""
    is_displaced: bool = False
    """Whether it is a layer of a displaced surface, whose Level must not be drawn by chance."""
    palette: Palette | None = None

    def to_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> Self:
        values = json.loads(text)
        if held := values.get("palette"):
            color, drift = tuple(held["color"]), tuple(held["drift"])
            values["palette"] = Palette(color, drift, held["level"], held["spread"])
        return cls(**values)
