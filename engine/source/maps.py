"""A loaded source: maps of one size, each supplying one or more roles."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import NO_WRAP, Array, Pair, Wraps, shape_of

# Offsets would turn the hard values of a mask or a metal into greys, and light what is dark.
_NEVER_TONED = ("alpha", "metallic", "emission", "normal", "broad_normal")

WRAP_NOTE = "The source already tiles, so patches may wrap around it."


def with_alpha_fourth(pixels: Array) -> Array:
    """Alpha is always the fourth channel, since engines disagree about grey with alpha."""
    return np.ascontiguousarray(pixels[..., [0, 0, 0, 1]]) if pixels.shape[2] == 2 else pixels


@dataclass(eq=False)
class Map:
    """One image of a source, as (rows, columns, channels) pixels."""

    name: str
    pixels: Array
    roles: dict[str, int | None]
    """For each role, the channel that holds it, or None for the map's colour."""
    is_color: bool = False
    """Whether the map holds colours to look at, as opposed to data."""
    is_normal: bool = False
    colorspace: str = ""
    is_extra: bool = False
    """Whether the map has no role of its own: a de-tiled material's second or unknown map."""
    is_exact: bool = False
    """Whether the meaning of a channel is not known, so that no value may be adjusted."""
    is_derived: bool = False
    """Whether the map was worked out from the source's own maps."""

    @property
    def color_channels(self) -> int:
        return 1 if self.pixels.shape[2] < 3 else 3

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] in (2, 4)

    @property
    def encoding(self) -> str:
        """The colour space, as `TileSet.encodings` gives it."""
        usual = "linear" if self.pixels.dtype.kind == "f" else "srgb"
        return self.colorspace or (usual if self.is_color else "data")

    @property
    def toned(self) -> Array:
        """For each channel, whether smooth offsets may be added to it."""
        toned = np.arange(self.pixels.shape[2]) < self.color_channels
        for role in self.roles.keys() & _NEVER_TONED:
            toned[self.roles[role]] = False
        premultiplied = self.has_alpha and self.pixels.dtype.kind == "f"
        return toned & (not premultiplied and not self.is_exact)

    @property
    def exact_from(self) -> int | None:
        """The first channel that may not even be blended. A normal map's X and Y may."""
        if not self.is_exact:
            return None
        return min(2, self.pixels.shape[2]) if "normal" in self.roles else 0

    def of(self, role: str) -> Array:
        """Return a view of the channels that hold `role`."""
        channel = self.roles[role]
        if channel is None:
            return self.pixels[..., : self.color_channels]
        return self.pixels[..., channel : channel + 1]


@dataclass(eq=False)
class Source:
    """A picture or a PBR set in memory, with what the user should be told about it."""

    name: str
    maps: list[Map]
    unit: Pair
    """The pixels that one unit of texture space spans."""
    never: Array | None = None
    """(rows, columns) bool: what must not be used."""
    wraps: Wraps = NO_WRAP
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_verbatim: bool = False
    """Whether an existing node tree will read the maps, so that none was converted."""

    @property
    def shape(self) -> Pair:
        return shape_of(self.maps[0].pixels)

    @property
    def lead(self) -> Map:
        """The map that best shows the texture."""
        own = self.without_derived()
        return own.map_for("color") or own.map_for("height") or own.maps[0]

    def copy(self) -> "Source":
        """Return a source whose maps and notes can be replaced freely. It shares the pixels."""
        maps = [replace(each) for each in self.maps]
        return replace(self, maps=maps, notes=list(self.notes), warnings=list(self.warnings))

    def without_derived(self, *kept: str) -> "Source":
        """Return a copy with only its own maps, and the derived ones of the `kept` names."""
        return replace(self, maps=[m for m in self.maps if not m.is_derived or m.name in kept])

    def without_wrapping(self) -> "Source":
        """Return a copy whose patches stay inside the image, and whose notes agree."""
        return replace(self, wraps=NO_WRAP, notes=[n for n in self.notes if n != WRAP_NOTE])

    def map_for(self, role: str) -> Map | None:
        """Return the map that supplies `role`, if any."""
        return next((each for each in self.maps if role in each.roles), None)
