"""What the panels show, gathered once for each drawing."""

from dataclasses import dataclass
from typing import Any, Self

from bpy.types import Context, ShaderNodeTree

from ..engine.errors import InputError
from ..engine.relief.derived import Derived
from ..material.group.finding import active_tile_node, read_description
from ..material.group.setup_type import Setup
from ..material.setup.properties import current_setup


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
    def derived(self) -> Derived:
        """The active material's derived maps."""
        return Derived(tuple(self.made.get("derived", {}).get("roles", ())))

    @property
    def automatic(self) -> dict[str, Any]:
        """What the analysis chose, by the name of the setting."""
        return self.made.get("automatic", {}) | {"mapping": self.mapping}
