"""Choosing between repeating images and a bake to the object."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from bpy.types import Material, Node, Object

from ..coordinates.evaluation import can_evaluate
from ..coordinates.projection import SURFACE, SURFACE_ON_OBJECT
from ..coordinates.scene_units import metres_in_a_unit
from ..coordinates.shapes import COLUMN, FLAT, SHAPE, shape_of_mesh
from ..coordinates.surface import COARSE_GAP
from ..data.access import mesh_of, read_all, value_of
from ..group.finding import HELPER, tile_nodes
from ..group.look_nodes import LOOK_INPUTS, VARIATION
from ..group.tile_group import TileGroup
from .baked_material import coordinates_of
from .export_uvs import faces_with, uvs_at, why_no_uvs
from .on_object.shaders import is_source, output_of, shaders_of, upstream
from .on_object.uv_quality import Triangles

USUAL_CELLS = (8, 8)
SPARE_CELLS = 1
"""Beyond what an object shows: making an image repeat alters its last row and column."""
MOST_PIXELS = 20e6
"""Of a repeating image that holds all that an object shows. Five such maps take about 100 MB."""
LONGEST_SIDE = 8192
"""In the source's pixels. On a longer object, a bake of the usual size keeps under a quarter of the
detail, which is a greater loss than that of the arrangement."""
_EXPORTED = (
    *("BSDF_PRINCIPLED", "INVERT", "MAPPING", "NORMAL_MAP", "REROUTE", "SEPARATE_COLOR"),
    *("TEX_COORD", "TEX_IMAGE", "UVMAP", "VALUE", "RGB"),
)
"""The nodes that image materials commonly have, and that exporters know or can do without."""


@dataclass(frozen=True)
class Window:
    """A block of a tile set's cells, counted from the origin of an object's texture."""

    corner: tuple[int, int] = (0, 0)
    cells: tuple[int, int] = USUAL_CELLS

    def joined(self, other: "Window") -> Self:
        """The smallest window that holds both."""
        low = np.minimum(self.corner, other.corner)
        high = np.maximum(np.add(self.corner, self.cells), np.add(other.corner, other.cells))
        return type(self)(tuple(low.tolist()), tuple((high - low).tolist()))

    def pixels(self, material: Material) -> tuple[int, int]:
        """The width and height of its image."""
        height, width = TileGroup(
            next(tile_nodes(material.node_tree)).node_tree
        ).tile_set.storage.tile
        return self.cells[0] * width, self.cells[1] * height

    def fits(self, material: Material, size: int) -> bool:
        """Whether its image is of a bearable size, for someone who asks for bakes of `size`."""
        sides = self.pixels(material)
        return max(sides) <= max(LONGEST_SIDE, size) and math.prod(sides) <= max(
            MOST_PIXELS, size**2
        )


@dataclass(frozen=True)
class Choice:
    """How one material of one object is baked."""

    window: Window | None
    """What the repeating images hold. None stands for a bake to the object."""
    reason: str
    is_fitted: bool = False
    """Whether any window that holds this one will do."""
    cell_size: tuple[float, float] | None = None
    """A cell's width and height on the object, in metres. With it, bump goes into the normals."""


def choose(target: Object, material: Material, size: int) -> Choice:
    """Repeating images if they show the same picture, and else a bake to the object of `size`."""
    if target.type != "MESH":
        return Choice(Window(), "only a mesh can be baked to the object")
    if reason := lost_by_repeating(target, material):
        return Choice(None, reason)
    shown = _in_cells(target, material)
    needed, cell_size = _window_around(shown), _cell_size(shown)
    same = "they show the same picture with all the source's detail"
    if needed.joined(Window()) == Window() and Window().fits(material, size):
        return Choice(Window(), same, is_fitted=True, cell_size=cell_size)
    if needed.fits(material, size):
        return Choice(needed, same, is_fitted=True, cell_size=cell_size)
    if max(needed.pixels(material)) <= max(LONGEST_SIDE, 4 * size):
        return Choice(None, "repeating images would show another arrangement")
    return Choice(
        Window(),
        "no one image could hold the detail of so large a surface. The arrangement differs",
        cell_size=cell_size,
    )


def is_layered(material: Material) -> bool:
    """Whether the material mixes several shaders."""
    return len(shaders_of(material)) > 1


def lost_by_repeating(target: Object, material: Material) -> str:
    """Why no repeating image can show what a mesh shows, as the end of a sentence, or nothing."""
    sources = list(tile_nodes(material.node_tree))
    if len(sources) > 1 or is_layered(material):
        return "it has layers"
    coordinates = coordinates_of(target, material).popitem()[1]
    basis = coordinates.basis
    if why_no_uvs(target) or not any(slot.material == material for slot in target.material_slots):
        return "repeating images cannot follow the faces that its nodes make"
    if not can_evaluate(basis):
        return "its coordinates cannot be exported"
    is_surface = basis.kind == "Projection" and basis.detail.kind in (SURFACE, SURFACE_ON_OBJECT)
    if is_surface and _is_curved(target, material, is_regular=basis.detail.regular):
        return "repeating images would show cuts where the Surface mapping follows its curves"
    if basis.kind != "UV" and any(each.show_render for each in target.modifiers):
        return "the UVs of repeating images would not follow its modifiers"
    variation = sources[0].inputs[VARIATION]
    if variation.is_linked or value_of(variation):
        return "its Variation does not repeat"
    if fed := next((s for s in sources[0].inputs if s.is_linked and s.name in LOOK_INPUTS), None):
        return f"other nodes set its {fed.name}"
    if added := next(_added_nodes(material), None):
        return f"exporters would drop its node '{added.label or added.name}'"
    return ""


def _is_curved(target: Object, material: Material, *, is_regular: bool) -> bool:
    """Whether the Surface mapping takes any of these faces for curved."""
    mesh = mesh_of(target)
    if shape := target.get(SHAPE) or shape_of_mesh(mesh, np.array(target.matrix_world)[:3, :3]):
        return shape > (COLUMN if is_regular else FLAT)
    sizes = read_all(mesh.polygons, "loop_total")
    flat = read_all(mesh.polygons, "normal", np.float32, 3).repeat(sizes, 0)
    gaps = np.abs(read_all(mesh.corner_normals, "vector", np.float32, 3) - flat).max(1)
    return bool((gaps[faces_with(target, mesh, [material]).repeat(sizes)] > COARSE_GAP).any())


def _added_nodes(material: Material) -> Iterator[Node]:
    """The nodes between the tile node and the output that no exchange format carries."""
    output = output_of(material)
    if not output:
        return
    feeding = [each for socket in output.inputs for each in upstream(socket)]
    # What leads to the tile node becomes UVs.
    before = {
        each
        for stack, node in feeding
        if is_source(node)
        for socket in node.inputs
        for each in upstream(socket, stack)
    }
    for placed in feeding:
        node = placed.node
        is_ours = node.get(HELPER) or is_source(node)
        if not (is_ours or node.mute or node.type in _EXPORTED or placed in before):
            yield node


def _in_cells(target: Object, material: Material) -> Triangles:
    """The faces with this material, with their places on the texture in cells."""
    mesh, node = mesh_of(target), next(tile_nodes(material.node_tree))
    faces = faces_with(target, mesh, [material])
    uvs = uvs_at(target, faces, coordinates_of(target, material).popitem()[1])
    cells = uvs * TileGroup(node.node_tree).tile_set.cells_per_unit
    return Triangles.of(mesh, cells, faces, np.array(target.matrix_world))


def _window_around(shown: Triangles) -> Window:
    """The cells that these faces show, and those that a bake needs to spare."""
    if not len(shown.uvs):
        return Window()
    low = np.floor(shown.uvs.min((0, 1)) + 1e-3).astype(int)
    high = np.ceil(shown.uvs.max((0, 1)) - 1e-3).astype(int) + SPARE_CELLS
    return Window(tuple(low.tolist()), tuple((high - low).clip(1).tolist()))


def _cell_size(shown: Triangles) -> tuple[float, float] | None:
    across, up = shown.densities / metres_in_a_unit()
    return (1 / across, 1 / up) if across and up else None
