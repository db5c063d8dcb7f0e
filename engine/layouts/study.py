"""A source as the layouts see it. Each step is worked out when it is first asked for."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, TypeVar

from ..growing.texture import grown
from ..naming.request import SourceRequest
from ..progress import report, span
from ..recipe.storage import RECIPE
from ..relief.analysis import Analysis
from ..settings import GrowSettings, ReliefSettings, Settings
from ..source.flattening import Flattening, find_flattening
from ..source.maps import Source
from ..source.prepare import (
    FIRST_JOINTLESS,
    FIRST_PREPARATION,
    PREPARATION,
    finish,
    load_as_asked,
    may_flatten,
)
from . import TileSetSettings
from .protocol import Storage
from .tile_set import Tile, TileSet

Result = TypeVar("Result")

MOST_PIXELS_HELD = 3000 * 3000
"""A larger source is not held beside its prepared copy. Whoever wants both asks for `loaded` first,
or has it read again."""


class Study(Analysis):
    """A source, the settings for it, and all that more than one layout wants to know of it."""

    settings: TileSetSettings
    is_for_material = True

    def __init__(
        self,
        source: SourceRequest | Source,
        settings: TileSetSettings,
        relief: ReliefSettings,
        preparation: int = PREPARATION,
        known_width: float = 0,
    ) -> None:
        """A `Source` counts as prepared already. `relief` shapes the maps that are derived."""
        self._given, self._preparation = source, preparation
        self.request = None if isinstance(source, Source) else source
        self.settings, self.relief = settings, relief
        self.assumes_joints = preparation < FIRST_JOINTLESS
        self.notes: list[str] = []
        """What the user should be told about the choice of a layout."""
        self.known_width = known_width
        """The metres that the source spans, if the user or a vendor has said so. Otherwise 0."""
        self._results: dict[object, Any] = {}

    def once(self, step: Callable[["Study"], Result]) -> Result:
        """Return the result of a layout's own step, which is worked out only the first time."""
        if step not in self._results:
            self._results[step] = step(self)
        return self._results[step]

    @cached_property
    def loaded(self) -> Source:
        """The source with its corners applied, but neither straightened nor evenly lit.

        It is shared, so change only a `copy` of it.
        """
        if isinstance(self._given, Source):
            return self._given
        with span(0, 0.15):
            return load_as_asked(self._given, Settings.picked_from(asdict(self.settings)))

    @cached_property
    def flattening(self) -> Flattening | None:
        """How to see the loaded source square on with its courses level, if it has any."""
        return find_flattening(self.loaded)

    @cached_property
    def prepared(self) -> Source:  # type: ignore[override]
        """The source, straightened and evenly lit, and grown if the settings ask for it."""
        if isinstance(self._given, Source):
            return self._given
        first = self._preparation == FIRST_PREPARATION
        settings = Settings.picked_from(asdict(self.settings))
        settings = replace(settings, cut_cost="difference") if first else settings
        prepared = self.loaded.copy()
        flattening = self.flattening if may_flatten(prepared, settings, self._preparation) else None
        if math.prod(prepared.shape) > MOST_PIXELS_HELD:
            del self.loaded
        with span(0, 0.15):
            finish(prepared, settings, flattening, self._preparation)
            if any(self.settings.grow):
                with span(0.6, 1):
                    growing = GrowSettings(**asdict(settings), size=self.settings.grow)
                    prepared = grown(prepared, growing, broad_tone=not first)
        report("Studying the texture", 0.15)
        return prepared

    def new_tile_set(
        self, source: Source, storage: Storage, layout: str, tiles: list[Tile], **automatic: Any
    ) -> TileSet:
        """Return the description of a set made from `source`, as yet without its maps.

        `automatic` is what the analysis chose, by the name of the setting that overrides it.
        """
        counts = {"layout": layout, "tiles": len(tiles), "tile_size": storage.tile[::-1]}
        return TileSet(
            source.name,
            source.unit[::-1],
            storage,
            layout,
            tiles,
            recipe=RECIPE,
            settings=asdict(self.settings),
            automatic=counts | automatic,
            notes=source.notes + self.notes,
            warnings=list(source.warnings),
        )
