"""An ordinary material of repeating images, to compare tiles with."""

from bpy.types import Image, Material

from tilewright.material.nodes.graph import Graph
from tilewright.material.wiring.plain import sample_images, wire_maps


def wire_images(
    material: Material, images: dict[str, Image], scale: tuple[float, float], *, bump: bool = True
) -> None:
    """Connect one image for each role, repeating `scale` times in a UV unit."""
    graph = Graph(material.node_tree)
    wire_maps(graph, sample_images(graph, images, (1 / scale[0], 1 / scale[1])), bump=bump)
    material.displacement_method = "BUMP" if bump else "BOTH"
