"""The pieces layout: the source's bricks, boards or tiles, laid again one by one."""

from dataclasses import dataclass
from typing import Any

from ...schema import setting
from ...settings import LayoutSettings
from ...settings.joint_edits import parse_edits
from ..protocol import Layout

SOURCE_BOND = "source"
BONDS = {
    SOURCE_BOND: ("As Photographed", "The source's own bond"),
    "running": ("Running", "Every other course is shifted"),
    "stack": ("Stack", "All joints line up"),
    "flemish": ("Flemish", "Long and short faces take turns in every course"),
    "english": ("English", "Courses of long faces and of short ones take turns"),
    "wild": ("Wild", "No order, but no joint above another"),
    "herringbone": (
        "Herringbone",
        "A zigzag, in which each piece ends against the side of another",
    ),
    "chevron": ("Chevron", "A zigzag with mitred ends"),
    "basket": ("Basket", "Squares of pieces, which lie across and upright in turn"),
}
LONGEST_PIECE = 20000
"""In millimetres. Any longer is a slip of the keys."""


def _millimetres(default: Any, label: str, help: str, section: str, high: float) -> Any:
    """Declare a length for which 0 means the source's own."""
    help = f"{help}, in millimetres. 0 is the source's own"
    return setting(default, label, help, section, low=0.1, high=high, automatic=True, unit="mm")


@dataclass(frozen=True, kw_only=True)
class PiecesSettings(LayoutSettings):
    """The settings of pieces."""

    bond: str = setting(SOURCE_BOND, "Bond", "The pattern of the pieces", "bond", choices=BONDS)
    piece_size: tuple[float, ...] = _millimetres(
        (0.0, 0.0), "Piece Size", "Length and width of a piece's face", "bond", LONGEST_PIECE
    )
    shortest_piece: float = _millimetres(
        0.0, "Shortest", "Lets boards vary from their full length to this", "bond", LONGEST_PIECE
    )
    bond_offset: float = setting(
        0.5, "Course Shift", "How far a running bond shifts a course, in pieces", "bond", high=1
    )
    pattern_offset: tuple[float, ...] = setting(
        (0.0, 0.0),
        "Offset",
        "Moves the pattern right and up, in millimetres. At 0 a course starts at the origin",
        "bond",
        low=-1e6,
        high=1e6,
        unit="mm",
    )
    joint: float = _millimetres(0.0, "Joint Width", "The gap between two pieces", "joints", 1000)
    joint_color: str = setting(
        "",
        "Joint Color",
        "The colour of the joints in sRGB, as RRGGBB. Empty is the source's own",
        "joints",
        unit="color",
    )
    joint_depth: float = _millimetres(
        0.0, "Joint Depth", "How far the joints lie behind the faces", "joints", 1000
    )
    joint_roughness: float = setting(
        0.0,
        "Joint Roughness",
        "The roughness of the joints. 0 is the source's own",
        "joints",
        low=0.01,
        high=1,
        automatic=True,
    )
    bevel: float = _millimetres(0.0, "Bevel", "The width of a piece's rounded edge", "joints", 1000)
    edge_wear: float = setting(
        0.0, "Edge Wear", "How chipped and uneven the edges are", "joints", high=1
    )
    tint_variation: float = setting(
        1.0,
        "Tint Variation",
        "How much the pieces differ in colour. 1 is as in the source",
        "joints",
        high=3,
    )
    tilt_variation: float = setting(
        0.0,
        "Tilt Variation",
        "How far pieces lean out of the surface, in degrees",
        "joints",
        high=5,
    )
    joint_edits: str = setting(
        "",
        "Joint Edits",
        "Corrections to the joints that are found, at x,y in pixels from the top left, such as "
        "'add head 410,95; remove bed 300,212'",
        "photo",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_edits(self.joint_edits)

    @property
    def shapes_relief(self) -> bool:
        """Whether a setting is given that shows only in a height, normal or roughness map."""
        return any((self.joint_depth, self.joint_roughness, self.bevel, self.tilt_variation))


LAYOUT = Layout(
    name="pieces",
    format=3,
    choices={"pieces": ("Pieces", "The source's bricks, boards or tiles, laid again one by one")},
    settings=PiecesSettings,
    unread=(
        *("pattern", "period", "feature_size", "tile_size", "grow"),
        *("distance", "cut_cost", "search", "o_max", "rho", "match_tone"),
    ),
    rearranging=("bond", "piece_size", "shortest_piece", "bond_offset", "joint"),
    restyling=(
        *("pattern_offset", "joint_color", "joint_depth", "joint_roughness"),
        *("bevel", "edge_wear", "tint_variation", "tilt_variation"),
    ),
)
