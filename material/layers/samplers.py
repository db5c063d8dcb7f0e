"""Counting the images that a material asks EEVEE to read at once."""

from collections.abc import Iterable

from bpy.types import Material, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.layouts.tile_set import TileSet
from ..coordinates.tracing import nodes_within
from ..data.access import is_idle
from ..group.finding import is_tile_group, tile_nodes
from ..group.merged_maps import as_merged
from ..group.tile_group import TileGroup
from .model import layers_of

MOST, MOST_IF_BLENDED = 30, 22
"""What EEVEE leaves a material of OpenGL's 32. Beyond that, it shows magenta."""
MOST_ON_OLD_MACS = 14
"""What it leaves of the 16 that Metal has without tier 2 argument buffers."""
ON_OLD_MACS = (
    f"These layers read more than {MOST_ON_OLD_MACS} images, which EEVEE on older Macs cannot "
    "show. Use Cycles there, or Bake for Export."
)


class Samplers:
    """The count for a material's shown layers, as they are and with their maps merged."""

    def __init__(
        self,
        material: Material,
        *,
        added: Iterable[TileSet] = (),
        without: ShaderNodeTree | None = None,
    ) -> None:
        """`added` and `without` count as if those sets were there, and that tile group were not."""
        tree = material.node_tree
        hidden = {each.tiles for each in layers_of(material) if not each.entry.shown}
        groups = {node.node_tree for node in tile_nodes(tree) if node not in hidden} - {without}
        sets = [*(TileGroup(each).tile_set for each in groups), *added]
        nodes = (node for _, node in nodes_within(tree, is_tile_group) if not is_idle(node))
        others = len({image for node in nodes if (image := getattr(node, "image", None))})
        self.apart = others + sum(len(each.images) for each in sets)
        self.merged = others + sum(len(as_merged(each).images) for each in sets)
        self.most = MOST_IF_BLENDED if material.surface_render_method == "BLENDED" else MOST

    @property
    def needs_merging(self) -> bool:
        """Merged maps make the file larger, so they are made only where that gets under a limit."""
        return any(self.merged <= limit < self.apart for limit in (MOST_ON_OLD_MACS, self.most))

    @property
    def warning(self) -> str:
        if self.merged > self.most:
            return (
                f"These layers read {self.merged} images, and EEVEE allows {self.most}. Hide or "
                "remove a layer, or leave out some of a layer's maps under Photo and Maps."
            )
        if self.merged > MOST_ON_OLD_MACS:
            return ON_OLD_MACS
        return ""

    def refuse_too_many(self) -> None:
        if self.merged > self.most:
            raise InputError(f"{self.warning} Nothing was changed.")
