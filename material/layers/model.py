"""Finding a material's layers. Its list holds their order and settings, and marks their nodes.

Each layer is a source or a plain colour with a shader of its own, since Cycles skips a shader that
a Mix Shader does not show. Its Cover node says where it shows, and its Layer node mixes it in.
A material of one source has no list, and none of these nodes.
"""

from dataclasses import dataclass
from typing import Any, cast

from bpy.types import Material, Node, ShaderNodeGroup

from ...engine.errors import InputError
from ...engine.settings import LayerSettings
from ..data.linking import is_foreign
from ..group.finding import LAYER, tile_node_of
from ..properties.settings_properties import values_of

FORMAT = 1
TILES, PLAIN, COVER, MIX = "tiles", "plain", "cover", "mix"
"""The parts of a layer. Its nodes are marked with their part and its key, as in "cover 2"."""


@dataclass(frozen=True)
class Layer:
    """One entry of a material's list, with its nodes."""

    material: Material
    entry: Any

    def node(self, part: str) -> ShaderNodeGroup | None:
        """Return one of its nodes, unless it has none such, or someone has deleted it."""
        mark, nodes = f"{part} {self.entry.key}", self.material.node_tree.nodes
        found = (each for each in nodes if each.get(LAYER) == mark)
        return next((n for n in found if isinstance(n, ShaderNodeGroup) and n.node_tree), None)

    def claim(self, node: Node, part: str) -> None:
        node[LAYER] = f"{part} {self.entry.key}"

    @property
    def tiles(self) -> ShaderNodeGroup | None:
        return self.node(TILES)

    @property
    def settings(self) -> LayerSettings:
        return LayerSettings(**values_of(self.entry, LayerSettings))

    @property
    def is_whole(self) -> bool:
        return bool(self.node(COVER) and self.node(MIX))


def list_of(material: Material) -> Any:
    """Return the material's property that holds its `entries`, bottom first."""
    return cast(Any, material).tilewright_layers


def layers_of(material: Material | None) -> list[Layer]:
    """Return a material's layers, bottom first. One with a single source has none."""
    return [Layer(material, each) for each in list_of(material).entries] if material else []


def shown_layers(material: Material) -> list[Layer]:
    return [each for each in layers_of(material) if each.entry.shown and each.is_whole]


def active_layer(material: Material | None) -> Layer | None:
    """Return the layer that the panel shows: the one whose node is active."""
    if not (layers := layers_of(material)):
        return None
    active, tiles = material.node_tree.nodes.active, tile_node_of(material)
    mark = (active and active.get(LAYER)) or (tiles and tiles.get(LAYER)) or ""
    return next((each for each in layers if mark.endswith(f" {each.entry.key}")), layers[0])


def activate(layer: Layer) -> None:
    layer.material.node_tree.nodes.active = layer.tiles or layer.node(COVER)


def why_fixed(material: Material) -> str:
    """Return why a material's layers cannot be changed, or nothing."""
    if is_foreign(material):
        return (
            f"'{material.name}' is linked from another file, packed or overridden, so an edit "
            "could not be saved. Press Make Local in the Tilewright panel"
        )
    if list_of(material).format > FORMAT:
        return f"The layers of '{material.name}' are from a newer Tilewright. Update the add-on"
    return ""


def refuse_if_fixed(material: Material) -> None:
    if reason := why_fixed(material):
        raise InputError(f"{reason}.")
