"""What the panels show, gathered once for each drawing."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Self, cast

from bpy.types import Context, ShaderNodeTree

from ..engine.errors import InputError
from ..engine.layouts import BEST, LAYOUTS, TileSetSettings, layout_named
from ..engine.layouts.protocol import Layout
from ..engine.relief.derived import Derived
from ..engine.settings import MaterialSettings
from ..material.group.finding import active_tile_node, read_description
from ..material.group.setup_type import Setup
from ..material.layers.model import Layer, active_layer
from ..material.properties.settings_properties import values_of
from ..material.setup.properties import current_setup

if TYPE_CHECKING:
    from ..engine.layouts.tile_set import TileSet


@dataclass(frozen=True)
class State:
    context: Context
    setup: Setup
    tree: ShaderNodeTree | None
    """The active material's tile group, if it has one."""
    made: dict[str, Any]
    """That group's `tileset.json`, or nothing."""
    problem: str

    @classmethod
    def of(cls, context: Context) -> Self:
        node, setup = active_tile_node(context), current_setup(context)
        if node and setup.id_data != node.node_tree:
            node = None
        try:
            made = read_description(node.node_tree) if node else {}
        except InputError as error:
            return cls(context, setup, None, {}, str(error))
        return cls(context, setup, node.node_tree if node else None, made, setup.problem)

    @property
    def mapping(self) -> str:
        """The mapping that the active material is wired for, if we wired it."""
        from ..material.wiring.helpers import MAPPING

        node = active_tile_node(self.context)
        return node.get(MAPPING, "") if node else ""

    @property
    def chosen_mapping(self) -> str:
        """The mapping that was chosen, or what the automatic one came to."""
        return self.mapping if self.setup.mapping == "auto" else self.setup.mapping

    @cached_property
    def layer(self) -> Layer | None:
        """The chosen layer, if the active material has several."""
        return active_layer(getattr(self.context.object, "active_material", None))

    @property
    def is_plain(self) -> bool:
        """Whether the chosen layer is a plain colour, so that `setup` is that of another."""
        return bool(self.layer and self.layer.entry.color)

    @property
    def derived(self) -> Derived:
        """The active material's derived maps."""
        return Derived(tuple(self.made.get("derived", {}).get("roles", ())))

    @property
    def automatic(self) -> dict[str, Any]:
        """What the analysis chose, by the name of the setting."""
        return self.made.get("automatic", {}) | {"mapping": self.mapping}

    @cached_property
    def values(self) -> dict[str, Any]:
        """Every setting, as typed."""
        return values_of(self.setup, TileSetSettings, MaterialSettings)

    @property
    def is_of_source(self) -> bool:
        """Whether there is a material, and the panel still shows the source that made it."""
        return bool(self.tree) and self.setup.own.state != "aside"

    @cached_property
    def tile_set(self) -> "TileSet | None":
        """The set that was made from the source that the panel shows, unless it is damaged."""
        if self.is_of_source:
            from ..engine.layouts.tile_set import TileSet

            with suppress(InputError):
                return TileSet.from_json(self.made, "")
        return None

    def is_made_with(self, setting: str) -> bool:
        """Return whether the shown source has a material, whose layout reads a setting."""
        return self.is_of_source and layout_named(self.made["layout"]).reads(setting)

    @cached_property
    def layouts(self) -> list[Layout]:
        """Those whose settings to show: the chosen one, or else those in use or asked for."""
        if self.setup.layout != BEST:
            return [layout_named(self.setup.layout)]
        if not self.is_of_source:
            return list(LAYOUTS.values())
        used = layout_named(self.made["layout"])
        typed = cast(TileSetSettings, SimpleNamespace(**self.values))
        return [each for each in LAYOUTS.values() if each is used or each.is_asked_for(typed)]

    @cached_property
    def idle(self) -> set[str]:
        """The settings that have no effect, given the others."""
        made, names = self.tile_set, set[str]()
        for each in self.layouts:
            names |= each.controls.idle(self.values, made if made and made.kind is each else None)
        return names

    def reads(self, setting: str) -> bool:
        """Return whether a tile set's setting can have any effect."""
        return any(each.reads(setting) for each in self.layouts) and setting not in self.idle

    @property
    def waiting(self) -> list[str]:
        """The settings that would apply at once to another set, but here need Regenerate."""
        made = self.tile_set
        return made.kind.controls.waiting(self.values, made) if made else []

    @property
    def notes(self) -> list[str]:
        """The material's notes that still hold."""
        return [
            note
            for note in self.made.get("notes", ())
            if not any(each.controls.is_outdated(note, self.values) for each in LAYOUTS.values())
        ]

    @property
    def headlines(self) -> list[str]:
        """The notes that belong beside the source."""
        notes = self.notes if self.is_of_source else []
        return [
            n for n in notes if any(n.startswith(e.controls.headlines) for e in LAYOUTS.values())
        ]
