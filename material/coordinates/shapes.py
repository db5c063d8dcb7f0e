"""Whether an object is flat or curved, which its shader can only guess from one point."""

import math
from collections.abc import Iterable

import numpy as np
from bpy.types import Mesh, Object

from ...engine.arrays import Array
from ..data.access import read_all
from ..data.evaluated import evaluated_mesh

SHAPE = "tilewright_shape"
"""An object's custom property. Without it, the Surface mapping goes by each face's shading."""
UNKNOWN, FLAT, COLUMN, CURVED = 0, 1, 2, 3
"""The values of SHAPE. A column is unrolled for a regular texture, and curved for any other."""
LEVEL = math.sin(math.radians(4.7))
"""A face with less slope is seen from above. Its heading would be mostly noise."""
UPRIGHT_LEAN = 0.15
"""The largest Z of a column's normals. More taper would shear the unrolled texture."""
RADIAL = math.cos(math.radians(1))
"""How well a column's normals point away from the object's origin."""
GENTLE = math.cos(math.radians(40)), math.cos(math.radians(0.1))
"""The cosines between which an edge may be part of a curve: no corner, and not mere rounding."""
FACET = 0.07
"""The largest share of the sloped area that faces one way on a curve, as on a 16-sided column."""
ON_FACET = math.cos(math.pi / 16)
"""How well the normal points away from the origin anywhere on a facet of such a column."""
FEW, MOST = 0.2, 0.6
"""Shares of curved area. Below the first it is bevels and fittings; between, the mesh is both."""


def note_shapes(objects: Iterable[Object]) -> None:
    """Leave each object's shape, with its modifiers, where the Surface mapping reads it."""
    shapes = {each: _shape_of(each) for each in objects}
    for target, shape in shapes.items():
        if shape == target.get(SHAPE, UNKNOWN):
            continue
        if shape == UNKNOWN:
            del target[SHAPE]
        else:
            target[SHAPE] = shape
        target.update_tag()


def _shape_of(target: Object) -> int:
    with evaluated_mesh(target) as mesh:
        return shape_of_mesh(mesh, np.array(target.matrix_world)[:3, :3]) if mesh else UNKNOWN


def shape_of_mesh(mesh: Mesh, to_world: Array) -> int:
    """The value of SHAPE that suits a mesh under this 3 by 3 matrix."""
    faces = mesh.polygons
    normals = read_all(faces, "normal", np.float32, 3) @ np.linalg.pinv(to_world)
    stretch = np.linalg.norm(normals, axis=1)
    normals /= stretch.clip(1e-20)[:, None]
    # Level faces look the same either way.
    areas = read_all(faces, "area", np.float32) * stretch * (np.hypot(*normals.T[:2]) > LEVEL)
    if not areas.any():
        return UNKNOWN
    areas /= areas.sum()
    ways = np.unique(np.rint(normals * 500) @ (1, 2e3, 4e6), return_inverse=True)[1]
    # By the way that they face, so that a facet still counts when it is divided.
    bends = np.bincount(ways, _bends_gently(mesh, normals)) > 0
    curved = areas * (bends & (np.bincount(ways, areas) < FACET))[ways]
    if curved.sum() < FEW:
        # The shader knows sharp faces by itself, and then follows if they are smoothed later.
        return FLAT if read_all(faces, "use_smooth", bool).any() else UNKNOWN
    if curved.sum() < MOST:
        return UNKNOWN
    outward = (read_all(faces, "center", np.float32, 3) @ to_world.T)[:, :2]
    lengths = np.linalg.norm(outward, axis=1) * np.hypot(*normals.T[:2])
    is_round = np.abs((outward * normals[:, :2]).sum(1)) > ON_FACET * lengths
    is_column = is_round & (np.abs(normals[:, 2]) < UPRIGHT_LEAN)
    return COLUMN if curved[is_column].sum() > MOST else CURVED


def _bends_gently(mesh: Mesh, normals: Array) -> Array:
    """For each face, whether it meets another at a slight angle."""
    edges = read_all(mesh.loops, "edge_index")
    order = edges.argsort()
    owners = np.arange(len(normals)).repeat(read_all(mesh.polygons, "loop_total"))[order]
    pairs = np.stack([owners[:-1], owners[1:]])[:, np.diff(edges[order]) == 0]
    cosines = (normals[pairs[0]] * normals[pairs[1]]).sum(1)
    bends = np.zeros(len(normals), bool)
    bends[pairs[:, (cosines > GENTLE[0]) & (cosines < GENTLE[1])]] = True
    return bends
