"""A source and quick settings for each layout, for the tests that hold for any of them.

Such a test takes the fixture `layout`. A new layout needs one line in `SAMPLES`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from samples import save, save_set, stones
from walls import wall


def bricks(side):
    maps = wall(0, (side, side), piece=(side // 12, side // 4), joint=side / 64, relief=True).maps
    return maps | {"roughness": 255 - (maps["color"][..., :1] // 2)}


SAMPLES = {
    "atlas": (stones, {"layout": "auto", "tiles": 16}),
    "mosaic": (stones, {"layout": "mosaic", "span": 2, "turns": "yes"}),
    "pieces": (bricks, {"layout": "pieces", "span": 2}),
}
"""For each layout: a function from a side in pixels to maps by role, and its settings."""


@dataclass(frozen=True)
class LayoutSample:
    name: str
    draw: Callable
    settings: dict
    folder: Path

    def pbr_set(self, side=256):
        """The folder of a set with colour, height, normal and roughness."""
        folder = self.folder / f"set {side}" / "sample"
        return folder if folder.exists() else save_set(folder, self.draw(side))

    def photo(self, side=256):
        """The file of a lone photograph."""
        path = self.folder / f"photo {side}" / "sample.png"
        return path if path.exists() else save(path, self.draw(side)["color"])
