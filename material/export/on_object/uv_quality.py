"""How well a UV map can hold a bake."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from bpy.types import Mesh

from ....engine.arrays import Array
from ...data.access import read_all

SLACK = 1e-3
"""The share of the surface that may overlap or lack texels: slivers, which nobody sees."""
THIN = 0.25
"""A triangle is stretched if in some direction it has less than this share of the mean density."""
MOST_STRETCHED = 0.05
"""A sphere's poles stay below this share of the surface, and a cube scaled to a wall does not."""
PROBES = 1024
"""The side of the grid of points at which overlaps are counted."""
_POINTS_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Triangles:
    """Some faces of a mesh, in a UV map and in the world."""

    uvs: Array
    """(count, 3 corners, 2)"""
    points: Array
    """(count, 3 corners, 3)"""

    @classmethod
    def of(cls, mesh: Mesh, uvs: Array, faces: Array, to_world: Array) -> Self:
        """`uvs` has each loop's, and `faces` says of each face whether it counts."""
        triangles = mesh.loop_triangles
        kept = faces[read_all(triangles, "polygon_index")]
        loops, vertices = (read_all(triangles, n, width=3)[kept] for n in ("loops", "vertices"))
        points = read_all(mesh.vertices, "co", np.float32, 3) @ to_world[:3, :3].T
        return cls(np.nan_to_num(uvs[loops]).astype(float), points[vertices])

    @property
    def surface(self) -> Array:
        """Each one's area in the world."""
        sides = self.points[:, 1:] - self.points[:, :1]
        return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2

    @property
    def areas(self) -> Array:
        """Each one's area in UV space, negative if it is mirrored there."""
        sides = self.uvs[:, 1:] - self.uvs[:, :1]
        return _cross(sides[:, 0], sides[:, 1]) / 2

    @property
    def density(self) -> float:
        """The mean number of UV units in a unit of the scene."""
        return float(np.sqrt(np.abs(self.areas).sum() / max(self.surface.sum(), 1e-30)))

    @property
    def densities(self) -> Array:
        """The same along u and along v, as means over the surface."""
        each = 2 * np.abs(self.areas) / self._stretches.clip(1e-30)
        return (each * self.surface).sum(1) / max(self.surface.sum(), 1e-30)

    @property
    def _stretches(self) -> Array:
        """(2, count): the surface's length in a unit of u and of v, times twice the UV area."""
        sides = self.points - np.roll(self.points, 1, 1)
        flat = self.uvs - np.roll(self.uvs, 1, 1)
        along = [sides[:, 0] * flat[:, 1, [n]] - sides[:, 1] * flat[:, 0, [n]] for n in (1, 0)]
        return np.linalg.norm(along, axis=2)

    def share_below(self, share: float) -> float:
        """The part of the surface with, in some direction, less than this share of `density`."""
        longest = np.hypot(*self._stretches)
        is_thin = 2 * np.abs(self.areas) <= share * self.density * longest
        return float(self.surface[is_thin].sum() / max(self.surface.sum(), 1e-30))

    def flaw(self, *, may_stretch: bool = True) -> str:
        """Why a bake cannot lie on these UVs, as the end of a sentence, or nothing."""
        if self.share_below(0.01) > SLACK:
            return "gives some faces no area"
        if self.uvs.min() < -SLACK or self.uvs.max() > 1 + SLACK:
            return "reaches outside the image"
        if np.abs(self.areas).sum() > 1 + 5 * SLACK or self._overlap() > SLACK:
            return "overlaps"
        return "" if may_stretch or self.share_below(THIN) < MOST_STRETCHED else "is stretched"

    def _overlap(self) -> float:
        """The share of the covered points that lie in several triangles."""
        # The odd shift keeps the points off edges that run along round numbers.
        corners = self.uvs.clip(0, 1) * (PROBES - 1) + (0.4142, 0.7321)
        low = np.ceil(corners.min(1)).astype(int)
        extent = np.floor(corners.max(1)).astype(int) - low + 1
        counts, hits = extent.prod(1), np.zeros(PROBES**2, int)
        batches = np.flatnonzero(np.diff(counts.cumsum() // _POINTS_AT_ONCE)) + 1
        for batch in np.split(np.arange(len(counts)), batches):
            sizes = counts[batch]
            owner = batch.repeat(sizes)
            place = np.arange(len(owner)) - (sizes.cumsum() - sizes).repeat(sizes)
            points = low[owner] + np.stack(np.divmod(place, extent[owner, 1]), 1)
            spokes = corners[owner] - points[:, None]
            turns = _cross(spokes, np.roll(spokes, 1, 1))
            inside = points[(turns > 0).all(1) | (turns < 0).all(1)]
            hits += np.bincount(inside @ (PROBES, 1), minlength=len(hits))
        return float((hits > 1).sum() / max((hits > 0).sum(), 1))


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
