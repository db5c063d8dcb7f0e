"""The joints and the variation of laid pieces, as the numbers that a shader and a bake need."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...color.srgb import light_of
from ...errors import InputError
from . import PiecesSettings

if TYPE_CHECKING:
    from ..tile_set import TileSet
    from .storage import PiecesStorage

Triple = tuple[float, float, float]

USUAL_WIDTH = 2.0
"""Metres. A source of which nothing is known spans so much."""
MOST_WEAR = 0.16
"""How far full Edge Wear moves an edge, in the width of a piece. More bites whole corners off."""
MOST_BEVEL = 0.4
"""In the width of a piece. The two sides must leave some of the face between them."""
SLACK = 0.25
"""The share of a new joint into which a piece's own edge may bulge. More closes narrow joints."""
GROUT_SIDE = 256
GROUT_TEXELS = 160
"""Across a piece. More make sand too fine to see, and fewer make it blobs."""
SAND, MOST_GRAIN = 0.055, 0.28
"""Grout has at least this grain over the root of its brightness, or a dark one would look flat."""
GROUT_DEPTH = 0.35
"""In the joint's width, where the source has no joints to go by."""
LIFT = 0.5
"""A piece stands out by this share of what its lean raises a side by."""


@dataclass(frozen=True)
class OwnJoints:
    """What the source's joints are like. Lengths are in pixels, and heights from 0 to 1."""

    width: float = 0.0
    color: Triple = (0.0, 0.0, 0.0)
    """Linear."""
    grain: float = 0.0
    """The deviation of the mortar's brightness, over its mean."""
    raggedness: float = 0.0
    """The deviation of an edge from a straight line."""
    shadow: tuple[float, float] = (0.0, 0.0)
    """How much brighter the mortar is beside a face that lies to its right, and above it."""
    level: float = 0.5
    """The height of the faces."""
    depth: float = 0.0
    bevel: float = 1.0
    roughness: float = 0.9
    occlusion: float = 1.0


@dataclass(frozen=True)
class Look:
    """A set's settings, with the source's own joints where they leave a choice open."""

    own: OwnJoints
    offset: tuple[float, float]
    is_repointed: bool
    """Whether all joints show grout, and not just those at cut ends."""
    has_cuts: bool
    joint: tuple[float, float]
    color: Triple
    grain: float
    depth: float
    bevel: float
    roughness: float
    """0 keeps the joints' own."""
    wear: float
    tint: float
    lean: float
    """The most by which a piece's height changes from one pixel to the next."""
    lift: float
    steepness: float
    """The pixels to which a height of 1 amounts in the normal map."""
    cell: tuple[int, int]
    grout_texel: float

    def grout_span(self, size: float) -> tuple[float, float]:
        """Return what the grout's image spans, about `size` times enlarged.

        It divides a cell, or if enlarged two, so that it goes on where a bake wraps.
        """
        wanted, cells = GROUT_SIDE * self.grout_texel * size, min(size, 2)
        along, across = (cells * n / max(round(cells * n / wanted), 1) for n in self.cell)
        return along, across

    @property
    def slack(self) -> float:
        """How far an edge that was not cut may reach into the joint."""
        return (
            SLACK * self.joint[1] if self.is_repointed else 4 * self.joint[1] + 4 * self.bevel + 8
        )

    @property
    def blurred_share(self) -> float:
        """How much joint to show for the mortar that is blurred into a face from afar.

        Of a new joint, the piece's outline draws the middle at any distance, and not the slack.
        """
        return min(2 * self.slack / max(self.own.width, 1), 1.5) if self.is_repointed else 1.0

    @property
    def reshapes(self) -> bool:
        """Whether the joints have another profile than in the stock."""
        changed = (self.depth, self.bevel) != (self.own.depth, self.own.bevel)
        return changed or self.is_repointed or self.has_cuts

    @classmethod
    def of(cls, tile_set: "TileSet", storage: "PiecesStorage") -> "Look":
        """Raises InputError for a setting that these pieces cannot take."""
        asked, own, grid = PiecesSettings.picked_from(tile_set.settings), storage.own, storage.grid
        per_mm = tile_set.source_size[0] / (1000 * (tile_set.real_width or USUAL_WIDTH))
        depth_mm, face = 1000 * storage.depth, grid.width - grid.joint[1]
        deeper = "Lower it, or raise Depth (--depth) and regenerate"
        _check("Joint Depth (--joint-depth)", asked.joint_depth, own.level * depth_mm, deeper)
        _check("Bevel (--bevel)", asked.bevel, MOST_BEVEL * face / per_mm, "Lower it")
        # A derived normal map keeps the steepness at which it was made. Its control does the rest.
        made = tile_set.derived.made
        is_derived = "normal" in tile_set.derived.roles
        steepness = tile_set.source_size[0] * storage.depth / made.real_width
        lean = math.radians(asked.tilt_variation) / (depth_mm * per_mm)
        grouted = min(GROUT_DEPTH * grid.joint[1] / (depth_mm * per_mm), own.level / 2)
        color = light_of(asked.joint_color) if asked.joint_color else own.color
        return cls(
            own=own,
            offset=(asked.pattern_offset[0] * per_mm, asked.pattern_offset[1] * per_mm),
            is_repointed=grid.is_repointed or bool(asked.joint_color or asked.edge_wear),
            has_cuts=grid.has_cut_ends or grid.has_cut_sides,
            joint=grid.joint,
            color=color,
            grain=max(own.grain, min(SAND / math.sqrt(max(color) + 1e-6), MOST_GRAIN)),
            depth=asked.joint_depth / depth_mm or own.depth or grouted * grid.is_repointed,
            bevel=asked.bevel * per_mm or own.bevel,
            roughness=asked.joint_roughness,
            wear=asked.edge_wear * MOST_WEAR * face,
            tint=asked.tint_variation,
            lean=lean,
            lift=LIFT * lean * face,
            steepness=steepness if is_derived else depth_mm * per_mm,
            cell=grid.cell,
            grout_texel=max(grid.width / GROUT_TEXELS, 1),
        )


def _check(setting: str, asked: float, most: float, remedy: str) -> None:
    if asked > most:
        most = math.floor(10 * most) / 10
        raise InputError(
            f"{setting} is {asked:g} mm, but these pieces allow from 0.1 to {most:g} mm. {remedy}."
        )
