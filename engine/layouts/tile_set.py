"""The description of a tile set, as stored in `tileset.json` and with a material."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from ..errors import InputError
from ..relief.derived import BROAD_NORMAL, Derived
from . import NEWEST_FORMAT, layout_named
from .protocol import Layout, Storage

Corners = tuple[int, int, int, int]


def map_name(file: str) -> str:
    """Return the name of the source's map that a set stores in this file."""
    return file.rpartition(".")[0].removeprefix("atlas_").removeprefix("map_")


@dataclass
class Tile:
    """One tile: its corner colours, how often it is used, and (tile, similarity) pairs."""

    corners: Corners = (0, 0, 0, 0)
    """Tiles fit together where these agree. The default fits beside itself on every side."""
    weight: float = 1.0
    enabled: bool = True
    lookalikes: list[tuple[int, float]] = field(default_factory=list)


@dataclass
class TileSet:
    """Everything about a tile set but its pixels."""

    name: str
    source_size: tuple[int, int]
    """Width and height: the pixels that one unit of texture space spans."""
    storage: Storage
    """How its pixels are stored."""
    layout: str
    """One of its layout's `choices`."""
    tiles: list[Tile]
    maps: dict[str, str] = field(default_factory=dict)
    """The file for each role."""
    channels: dict[str, int] = field(default_factory=dict)
    """For each role that is one channel of its file, that channel."""
    encodings: dict[str, str] = field(default_factory=dict)
    """For each file: "srgb", "linear", "data", or the name of a Blender colour space."""
    index: str = "index.png"
    recipe: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    automatic: dict[str, Any] = field(default_factory=dict)
    """What the analysis chose, by the name of the setting that overrides it."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    derived: Derived = field(default_factory=Derived)

    @property
    def kind(self) -> Layout:
        """Its entry in the table of layouts."""
        return layout_named(self.layout)

    @property
    def summary(self) -> str:
        """A few words on what was made."""
        return self.storage.summary(len(self.tiles))

    @property
    def real_width(self) -> float:
        """The metres that its source spans, if its layout works in true sizes. Otherwise 0."""
        return float(self.automatic.get("real_width", 0))

    @property
    def roles(self) -> list[str]:
        """The roles that a material shows, and that a bake writes."""
        return [role for role in self.maps if role != BROAD_NORMAL]

    @property
    def images(self) -> list[str]:
        """Every file that rendering needs."""
        return [*self.encodings, self.index, *self.storage.fields]

    @property
    def cells_per_unit(self) -> tuple[float, float]:
        """How many cells span one unit of texture space, across and up."""
        height, width = self.storage.tile
        return self.source_size[0] / width, self.source_size[1] / height

    def add_map(self, file: str, roles: dict[str, int | None], encoding: str) -> None:
        """Enter a file, with the channel that holds each of its roles."""
        self.maps |= dict.fromkeys(roles, file)
        self.channels |= {role: n for role, n in roles.items() if n is not None}
        self.encodings[file] = encoding

    def to_json(self) -> dict[str, Any]:
        """Return the contents of `tileset.json`."""
        stored = asdict(self)
        del stored["storage"], stored["derived"]
        if self.derived.roles:
            stored["derived"] = self.derived.to_json()
        # A description on its way to an edit may have a style that only the edit makes possible.
        with suppress(InputError):
            stored |= self.storage.style_json(self)
        return {
            "format": self.kind.format,
            **stored,
            "tiles": len(self.tiles),
            **self.storage.to_json(),
            "tile_list": stored["tiles"],
        }

    @classmethod
    def from_json(cls, data: Any, where: str) -> "TileSet":
        """Parse and check stored data. `where` names it in the InputError for bad data."""
        try:
            if data["format"] > NEWEST_FORMAT:
                raise InputError(
                    f"{where} has format {data['format']}, from a newer Tilewright; this one reads "
                    f"up to format {NEWEST_FORMAT}. Update the add-on."
                )
            tile_set = cls._parse(data)
            tile_set._check()
            if data["format"] != tile_set.kind.format:
                raise ValueError("the format is not its layout's")
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise InputError(
                f"{where} is damaged ({type(error).__name__}: {error}). Make the tile set again."
            ) from None
        return tile_set

    @classmethod
    def _parse(cls, data: Any) -> "TileSet":
        across, down = map(int, data["source_size"])
        tiles = []
        for each in data["tile_list"]:
            a, b, c, d = map(int, each["corners"])
            alike = [(int(other), float(score)) for other, score in each["lookalikes"]]
            tiles.append(Tile((a, b, c, d), float(each["weight"]), bool(each["enabled"]), alike))
        return cls(
            str(data["name"]),
            (across, down),
            layout_named(data["layout"]).storage.from_json(data),
            str(data["layout"]),
            tiles,
            {str(role): str(file) for role, file in data["maps"].items()},
            {str(role): int(channel) for role, channel in data["channels"].items()},
            {file: str(data["encodings"][file]) for file in data["maps"].values()},
            str(data["index"]),
            str(data["recipe"]),
            dict(data["settings"]),
            dict(data["automatic"]),
            list(data["notes"]),
            list(data["warnings"]),
            Derived.from_json(data.get("derived", {})),
        )

    def _check(self) -> None:
        if min(*self.source_size, len(self.maps), len(self.tiles)) < 1:
            raise ValueError("a size or the tile count is out of range")
        self.storage.check(len(self.tiles))
        if not 0 <= self.real_width < 1e9:
            raise ValueError("the source's width is out of range")
        for tile in self.tiles:
            known = all(0 <= other < len(self.tiles) for other, _ in tile.lookalikes)
            if not (known and set(tile.corners) <= {0, 1, 2, 3} and 0 <= tile.weight < 1e9):
                raise ValueError("a tile's entry is out of range")
        if not set(self.derived.roles) <= self.maps.keys():
            raise ValueError("a derived map is missing")
        if not set(self.channels.values()) <= {0, 1, 2, 3}:
            raise ValueError("a channel is out of range")
        # Names and roles become paths, which must stay inside their folder.
        for name in (*self.maps, *self.images, self.recipe):
            if name.startswith(".") or any(each in name for each in "/\\:\0"):
                raise ValueError(f"'{name}' is not a plain file name")
