"""What a layout must provide. Its folder has three files, which load at different times.

- `__init__.py` has `LAYOUT`, a `Layout`. Blender loads it at start, so it imports no numpy.
- `storage.py` has `STORAGE`, a class of `Storage`. Blender's process loads it, so it imports no
  numba.
- `work.py` has the functions of `Work`. Only the worker loads it.

A fourth, `controls.py`, may tell the panel more about its settings.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, TypedDict, cast

from ..settings import LayoutSettings
from .controls import Controls

if TYPE_CHECKING:
    from ..arrays import Array, Box, Pair
    from ..source.maps import Map, Source
    from .study import Study
    from .tile_set import TileSet


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One way to cover the plane with a source."""

    name: str
    """Of its folder, and of its node file in `material/layouts`."""
    format: int
    """The format number of its tile sets."""
    choices: Mapping[str, tuple[str, str]]
    """The values of the setting `layout` that ask for it, each with a label and help. The first
    leaves it all the freedom that it has."""
    settings: type[LayoutSettings]
    """The shared settings, with its own added."""
    unread: tuple[str, ...] = ()
    """The shared settings that have no effect on it."""
    claimed: tuple[str, ...] = ()
    """The shared settings that ask for it as its own do, when the layout is `best`."""
    rearranging: tuple[str, ...] = ()
    """Its settings that need no Regenerate: an empty `Edit` applies them, as it does the seed."""
    restyling: tuple[str, ...] = ()
    """Its settings that need not even that, since only the nodes and the bake read them."""
    edits_read_source: bool = False
    """Whether replacing and adding tiles cuts them from the source again."""

    @property
    def storage(self) -> type[Storage]:
        return import_module(f"{__package__}.{self.name}.storage").STORAGE

    @property
    def work(self) -> Work:
        return cast(Work, import_module(f"{__package__}.{self.name}.work"))

    @property
    def live(self) -> tuple[str, ...]:
        """Its settings that apply without Regenerate."""
        return *self.rearranging, *self.restyling

    @cached_property
    def controls(self) -> Controls:
        module = f"{__package__}.{self.name}.controls"
        return import_module(module).CONTROLS if find_spec(module) else Controls()

    def reads(self, setting: str) -> bool:
        """Return whether a setting has any effect on this layout."""
        return setting in self.settings.schema() and setting not in self.unread

    def is_styled_by(self, settings: LayoutSettings) -> bool:
        """Return whether a setting that says how its pattern looks differs from its default."""
        defaults = self.settings.schema()
        return any(getattr(settings, name) != defaults[name][0] for name in self.live)

    def is_asked_for(self, settings: LayoutSettings) -> bool:
        """Return whether one of its own or claimed settings differs from its default."""
        shared = LayoutSettings.schema().keys() - set(self.claimed)
        return any(
            getattr(settings, name) != default
            for name, (default, _) in self.settings.schema().items()
            if name not in shared
        )


@dataclass(frozen=True)
class Edit:
    """A change to a tile set. An empty one arranges it again, for its seed and its weights."""

    spots: Sequence[Sequence[float]] = ()
    """Points to paint, in cells across and up from the texture's origin."""
    tile: int | None = None
    """The tile to paint with, from 0. Without one, any other is drawn."""
    replaced: Sequence[int] = ()
    """The tiles to make anew."""
    more: int = 0
    """How many tiles to add."""
    serial: int = 0
    """The number of this edit. It seeds the choices, so that a re-roll never goes back."""

    @property
    def changes_tiles(self) -> bool:
        return bool(self.replaced or self.more)


class Storage:
    """How a tile set's pixels are held. Lengths are in pixels, and pairs are (down, across)."""

    shape: Any
    """The shape of each map's image. This and `tile` may be fields or properties."""
    tile: Any
    """The shape of one cell of the plane."""

    @classmethod
    def of(cls, tile_set: TileSet) -> Self:
        """Return a set's storage, in code that only ever gets this layout."""
        assert isinstance(tile_set.storage, cls)
        return tile_set.storage

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """The inverse of `to_json`."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        """Return its keys of `tileset.json`, where pairs are (across, down)."""
        raise NotImplementedError

    def check(self, tiles: int) -> None:
        """Raise ValueError unless it could have been made, with so many tiles."""
        raise NotImplementedError

    def check_index(self, index: Array) -> None:
        """Raise InputError for an index's pixels that no edit or bake could work with."""

    def summary(self, tiles: int) -> str:
        """Return a few words on what was made."""
        raise NotImplementedError

    def tiles_shown(self, index: Array) -> tuple[Array, Array]:
        """Return for an index's pixels the tile in each cell, and whether it was painted."""
        raise NotImplementedError

    @property
    def fields(self) -> dict[str, Pair]:
        """The shape of each further image that the shader reads, by its file."""
        return {}

    def without_faint_fields(self) -> Self:
        """Return it without those of its `fields` that nobody would miss in a picture."""
        return self

    def cells_in(self, index_size: Pair) -> Pair:
        """Return the columns and rows of cells after which the plane wraps, for an index's size."""
        return index_size

    def style(self, tile_set: TileSet) -> object:
        """Return what its `restyling` settings come to. Raises InputError if one cannot work."""
        return None

    def style_json(self, tile_set: TileSet) -> dict[str, Any]:
        """Return further keys of `tileset.json`, which give the `style` to other programs."""
        return {}

    def spot_names(
        self, tile_set: TileSet, index: Callable[[], Array]
    ) -> Callable[[tuple[float, float]], Hashable]:
        """Return a function that gives the same name to all spots that one dab of paint changes."""
        return lambda spot: (math.floor(spot[0]), math.floor(spot[1]))

    def is_quick(self, edit: Edit) -> bool:
        """Return whether an edit needs no worker, but only `edited_index`."""
        return False

    def edited_index(self, tile_set: TileSet, index: Array, edit: Edit) -> Array:
        """Return an index's pixels after a quick edit."""
        raise NotImplementedError


class Chart(TypedDict):
    """The joints that were found. Points are x and y in the photograph's pixels."""

    size: list[int]
    """The photograph's width and height."""
    beds: list[list[list[float]]]
    """The points of each joint that runs along the courses."""
    heads: list[list[list[float]]]
    """The two ends of each joint that crosses a course."""
    pieces: list[list[list[float]]]
    """The four corners of each piece that is used."""
    doubt: str
    """Why they cannot be trusted, as a clause for the user, or nothing."""


class Charting(Protocol):
    """What the worker also does for the layout that reads `joint_edits`."""

    def chart(self, study: Study, /) -> Chart:
        """Return the joints of a source, with the edits applied."""


class Work(Protocol):
    """What the worker does for a layout."""

    def objection(self, study: Study, /, *, insisted: bool) -> str | None:
        """Return None if the layout suits the source, or else why not.

        The reason is empty where nobody would have expected this layout. If the user has
        `insisted`, by one of its settings, it suits wherever it can be made at all.
        """

    def make(self, study: Study, out: Path, /) -> None:
        """Write a tile set's folder."""

    def edit(self, folder: Path, change: Edit, source: dict[str, Any] | None, out: Path, /) -> None:
        """Write the description, and the files that an edit changes. `folder` may lack its maps."""

    def bake(
        self, folder: Path, tile_set: TileSet, maps: list[Map], cells: Box, wrap_seed: int | None, /
    ) -> Iterator[Map]:
        """Yield a box of cells for each of the stored maps, made to repeat if a seed is given."""

    def source_of(self, folder: Path, tile_set: TileSet, /) -> Source:
        """Return a picture of the texture, from which another layout can be made."""

    def mend(self, folder: Path, tile_set: TileSet, /) -> None:
        """Write the recipe of a set that has lost its own, if its images allow that."""
