"""Telling a UV map that someone has laid out from the one that came with a primitive.

Blender does not record which it is. But modelling moves vertices and leaves their UVs, subdividing
puts new UVs between the old ones, and extruding adds faces without area in UV space. So the
outline of a primitive's islands stays where it was, while any unwrapping moves it.
"""

from functools import cache
from typing import Any, NamedTuple, cast

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...engine.arrays import Array
from .access import read_all

NEAR = 1e-4
"""The distance within which UVs coincide: above rounding, and below Unwrap's margin."""
MOSTLY = 0.6
"""The share of the outline that must be a primitive's. More would miss a primitive with holes cut
in it; half can match by chance."""
MOST_COLLAPSED = 0.5
"""The share of the surface without area in UV space beyond which a UV map is of no use."""
FLAT = 1e-4
"""A face's area in UV space over its perimeter squared, below which it is a line."""
SAMPLES = 200
"""Edges of the outline that are looked at, which bounds the time on a dense mesh."""
MOST_COVERINGS = 2.1
"""How often a primitive's faces cover the square: once, or twice after Solidify or Mirror."""
DISCS = ((0.25, 0.25, 0.24), (0.75, 0.25, 0.24), (0.5, 0.5, 0.5))
"""The centre and radius of the two caps of a cylinder or cone, and of a filled circle."""


class Outline(NamedTuple):
    """The edges at which a UV map's islands end."""

    edges: Array
    """The UVs of the edges' ends, as (edges, 2 ends, 2)."""
    across: Array
    """The same edges as the neighbouring face has them, or NaN where the mesh ends."""
    points: Array
    """All UVs of the faces that have an area."""
    area: float
    """The area of all islands, in UV space."""
    collapsed: float
    """The share of the mesh's surface that has no area in UV space."""


def is_laid_out(target: Object, uv_map: str) -> bool:
    """Whether this UV map of a mesh object is usable, and not that of a primitive."""
    # In Edit Mode, the mesh itself shows no UVs.
    target.update_from_editmode()
    mesh = target.to_mesh()
    try:
        if not mesh.polygons:
            return False
        outline = _outline(mesh, uv_map)
        has_seams = bool(read_all(mesh.edges, "use_seam", bool).any())
    finally:
        target.to_mesh_clear()
    if outline.collapsed > MOST_COLLAPSED or not len(outline.edges):
        return False
    return not _fills_cross(outline.points) and _primitive_share(outline, has_seams) < MOSTLY


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _outline(mesh: Mesh, uv_map: str) -> Outline:
    uvs = np.nan_to_num(read_all(mesh.uv_layers[uv_map].data, "uv", np.float32, 2)).astype(float)
    starts, sizes = (
        read_all(mesh.polygons, name, np.int32) for name in ("loop_start", "loop_total")
    )
    following = np.arange(len(uvs)) + 1
    following[starts + sizes - 1] = starts
    edges = np.stack([uvs, uvs[following]], 1)
    areas = np.abs(np.add.reduceat(_cross(uvs, uvs[following]), starts)) / 2
    perimeters = np.add.reduceat(np.linalg.norm(uvs[following] - uvs, axis=1), starts)
    has_area = areas > FLAT * perimeters**2 + 1e-12
    surface = read_all(mesh.polygons, "area", np.float32)

    edge_of, vertex_of = (read_all(mesh.loops, n, np.int32) for n in ("edge_index", "vertex_index"))
    order = np.argsort(edge_of, kind="stable")
    pairs = np.flatnonzero(np.diff(edge_of[order]) == 0)
    twin = np.arange(len(uvs))
    twin[order[pairs]], twin[order[pairs + 1]] = order[pairs + 1], order[pairs]
    is_reversed = vertex_of[twin] != vertex_of
    across = np.where(is_reversed[:, None, None], edges[twin, ::-1], edges[twin])
    across[twin == np.arange(len(uvs))] = np.nan
    is_live = has_area.repeat(sizes)
    ends = is_live & is_live[twin] & ~(np.abs(edges - across).max((1, 2)) < NEAR)
    if not ends.any():
        # A plane that was extruded all round has no other rim than the one beside its sides.
        ends = is_live & ~is_live[twin]
        across[ends] = np.nan
    collapsed = surface[~has_area].sum() / max(surface.sum(), 1e-30)
    return Outline(edges[ends], across[ends], uvs[is_live], float(areas.sum()), float(collapsed))


def _primitive_share(outline: Outline, has_seams: bool) -> float:
    """How much of the outline's length lies where that of some primitive does."""
    low, high = outline.points.min(0), outline.points.max(0)
    if low.min() < -NEAR or high.max() > 1 + NEAR:
        return 0.0
    chosen = np.random.default_rng(0).permutation(len(outline.edges))[:SAMPLES]
    edges, across = outline.edges[chosen], outline.across[chosen]
    is_open = np.isnan(across[:, 0, 0])
    # Both sides of a cut must match, since a cube's straight lines are easily met by chance.
    known = _on_segments(edges, _fixed_outlines())
    cuts = known & ~is_open
    known[cuts] = _on_segments(across[cuts], _fixed_outlines())
    for u, v, radius in DISCS:
        known |= _on_polygon(edges - (u, v), radius)
    # Layouts that fill the square are also made on purpose, but then mostly along seams.
    if not has_seams and high[0] - low[0] > 0.9:
        on_rim = ((edges < NEAR).all(1) | (edges > 1 - NEAR).all(1)).any(1)
        is_tall, reaches_top = high[1] - low[1] > 0.98, high[1] > 1 - NEAR
        # A plane, grid or torus. Reset and Cube Projection lay many faces over one another.
        known |= on_rim & reaches_top & ((is_open & is_tall) | (outline.area < MOST_COVERINGS))
        # The lower edge of a cylinder's side.
        known |= reaches_top & (np.abs(edges[..., 1] - 0.5) < NEAR).all(1)
        # The teeth at a sphere's poles: slanted cuts, whose two sides lie at one latitude.
        is_slanted = (np.abs(edges[:, 0] - edges[:, 1]) > NEAR / 10).all(1)
        known |= is_slanted & (np.abs(edges - across)[..., 1] < NEAR).all(1)
    lengths = np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1)
    return float(lengths[known].sum() / max(lengths.sum(), 1e-30))


def _fills_cross(points: Array) -> bool:
    """Whether they keep to a cube's cross and reach its four ends, as after Bevel or Boolean."""
    u, v = np.abs(points - (0.5, 0.625)).T
    is_inside = (u < 0.125 + NEAR) | ((u < 0.375 + NEAR) & (v < 0.125 + NEAR))
    # A bevel takes up to a fifth of a side off each end, and rounds the inner corners.
    gaps = np.abs([points.min(0) - (0.125, 0), points.max(0) - (0.875, 1)])
    return bool(is_inside.mean() > 0.85 and gaps.max() < 0.05)


def _on_segments(edges: Array, segments: Array) -> Array:
    """Which edges have both ends and their middle on some of the segments."""
    points = np.concatenate([edges, edges.mean(1, keepdims=True)], 1)
    offsets, along = points[:, :, None] - segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = ((offsets * along).sum(-1) / (along**2).sum(-1)).clip(0, 1)
    distances = np.linalg.norm(offsets - shares[..., None] * along, axis=-1)
    return (distances.min(2) < NEAR).all(1)


def _on_polygon(edges: Array, radius: float) -> Array:
    """Which edges lie on a side of a regular polygon with this radius, around the origin."""
    lengths = np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1).clip(1e-12)
    distances = np.abs(_cross(edges[:, 0], edges[:, 1])) / lengths
    apothems = radius * np.cos(np.pi / np.arange(3, 200))
    is_side = np.abs(distances[:, None] - apothems).min(1) < NEAR
    return is_side & (np.linalg.norm(edges, axis=2) < radius + NEAR).all(1)


@cache
def _fixed_outlines() -> Array:
    """The outlines of the cube, icosphere and monkey, which no option of theirs changes."""
    outlines = []
    for create, options in (
        (bmesh.ops.create_cube, {"size": 1}),
        (bmesh.ops.create_icosphere, {"subdivisions": 1, "radius": 1}),
        (bmesh.ops.create_monkey, {}),
    ):
        built, mesh = bmesh.new(), bpy.data.meshes.new("Primitive")
        built.loops.layers.uv.new("UV")
        cast(Any, create)(built, calc_uvs=True, **options)
        if options:
            # Any of their few faces may have been deleted, which makes its edges an outline.
            bmesh.ops.split_edges(built, edges=built.edges[:])
        built.to_mesh(mesh)
        outlines.append(_outline(mesh, "UV").edges)
        built.free()
        bpy.data.meshes.remove(mesh)
    return np.concatenate(outlines)
