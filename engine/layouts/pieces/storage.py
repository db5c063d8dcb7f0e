"""How pieces are stored: the flat source once, and an index that says which piece lies where."""

import math
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array, Pair
from ...errors import InputError
from ...limits import MAX_IMAGE_SIDE, MAX_TILES
from ..protocol import Storage
from .finishing import WEAR_SIZE
from .index import Grid, Laid, could_be_laid, decode_index, index_shape, pieces_at
from .look import GROUT_SIDE, Look, OwnJoints

if TYPE_CHECKING:
    from ..tile_set import TileSet

EDGES, GROUT = "edges.png", "grout.png"


@dataclass(frozen=True)
class PiecesStorage(Storage):
    """Lengths are in pixels of the stock, and pairs of whole numbers are (down, across)."""

    shape: Pair
    """Of each map. Together they are the stock: the flat source, with level courses."""
    edges_shape: Pair
    edges_reach: float
    """The distance from a face's edge at which the blue of the edges' image is white or black."""
    own: OwnJoints
    normal_turn: int
    """1 if the normal map's green points up, -1 if down (DirectX), and 0 if it cannot be turned."""
    depth: float
    """The metres from black to white in the height, for which joints' depths are reckoned."""
    grid: Grid

    @property
    def tile(self) -> Pair:
        along, across = self.grid.cell
        return (along, across) if self.grid.is_upright else (across, along)

    @property
    def fields(self) -> dict[str, Pair]:
        return {EDGES: self.edges_shape, GROUT: (GROUT_SIDE, GROUT_SIDE)}

    def summary(self, tiles: int) -> str:
        return f"a bond of {tiles} different pieces"

    def cells_in(self, _index_size: Pair) -> Pair:
        along, across = self.grid.cells
        return (across, along) if self.grid.is_upright else (along, across)

    def style(self, tile_set: "TileSet") -> Look:
        return Look.of(tile_set, self)

    def style_json(self, tile_set: "TileSet") -> dict[str, Any]:
        look = self.style(tile_set)
        numbers = {k: v for k, v in vars(look).items() if k not in ("own", "joint", "cell")}
        derived = "reshapes", "slack", "blurred_share"
        spans = {"sand_span": look.grout_span(1), "chips_span": look.grout_span(WEAR_SIZE)}
        return {"look": numbers | spans | {name: getattr(look, name) for name in derived}}

    def tiles_shown(self, index: Array) -> tuple[Array, Array]:
        """Return for each cell the tile at its middle, and whether that was painted."""
        laid, (columns, rows) = self.laid_in(index), self.cells_in((0, 0))
        spots = np.dstack(np.meshgrid(np.arange(columns), np.arange(rows)[::-1])) + 0.5
        shown = pieces_at(self.grid, laid, self.grid.point_of(spots.reshape(-1, 2), (0, 0)))
        return laid.tile[shown].reshape(rows, -1), laid.is_painted[shown].reshape(rows, -1)

    def spot_names(
        self, tile_set: "TileSet", index: Callable[[], Array]
    ) -> Callable[[tuple[float, float]], Hashable]:
        laid, offset = self.laid_in(index()), self.style(tile_set).offset
        return lambda spot: int(
            pieces_at(self.grid, laid, self.grid.point_of(np.array([spot]), offset))[0]
        )

    def laid_in(self, index: Array) -> Laid:
        """Return the pieces that an index's pixels describe."""
        if index.shape == (*index_shape(self.grid), 3) and index.dtype == np.uint16:
            laid = decode_index(self.grid, index, self.shape)
            if could_be_laid(self.grid, laid):
                return laid
        raise InputError(
            "The index is not the one that the tile set describes. Make the set again."
        )

    def check_index(self, index: Array) -> None:
        self.laid_in(index)

    def to_json(self) -> dict[str, Any]:
        return {
            "tile_size": self.tile[::-1],
            "map_size": self.shape[::-1],
            "index_size": self.cells_in((0, 0)),
            "edges": EDGES,
            "edges_size": self.edges_shape[::-1],
            "edges_reach": self.edges_reach,
            "grout": GROUT,
            "own_joints": asdict(self.own),
            "normal_turn": self.normal_turn,
            "height_depth": self.depth,
            "grid": asdict(self.grid),
        }

    @classmethod
    def from_json(cls, data: Any) -> "PiecesStorage":
        (width, height), (columns, rows) = data["map_size"], data["edges_size"]
        return cls(
            (int(height), int(width)),
            (int(rows), int(columns)),
            float(data["edges_reach"]),
            _filled(OwnJoints, data["own_joints"]),
            int(data["normal_turn"]),
            float(data["height_depth"]),
            _filled(Grid, data["grid"]),
        )

    def check(self, tiles: int) -> None:
        sides = (*self.shape, *self.edges_shape, *index_shape(self.grid))
        if not (min(sides) >= 1 and max(sides) <= MAX_IMAGE_SIDE and tiles <= MAX_TILES):
            raise ValueError("a size or the tile count is out of range")
        if not (0 < self.edges_reach < math.inf and 0 < self.depth < math.inf):
            raise ValueError("the edges' reach or the depth is not positive")
        if self.normal_turn not in (-1, 0, 1):
            raise ValueError("the turn of normals is out of range")
        self.grid.check()


def _filled(kind: type, data: Any) -> Any:
    """Return a dataclass from JSON, each value converted to the type of its field's default."""

    def like(default: Any, value: Any) -> Any:
        if isinstance(default, tuple):
            return tuple(like(*both) for both in zip(default, value, strict=True))
        if isinstance(default, float) and not math.isfinite(value):
            raise ValueError("a number is not finite")
        return type(default)(value)

    return kind(**{name: like(default, data[name]) for name, default in vars(kind()).items()})


STORAGE = PiecesStorage
