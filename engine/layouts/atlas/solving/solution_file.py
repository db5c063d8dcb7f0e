"""A tile set's solution as it is stored, so that tiles can be replaced or added on a later day."""

from dataclasses import asdict, dataclass

import numpy as np

from ....arrays import Array, Pair
from ....filters import resize
from ....recipe.storage import pack_recipe, unpack_recipe
from ....source.grey import grey_view
from ....source.maps import Source
from ....source.prepare import FIRST_PREPARATION, PREPARATION
from ..codes import Code
from .borders import Borders, Geometry
from .solver import Solution

SAME_TONE = 3
"""Levels out of 255 by which another decoder, or another processor, may differ."""


@dataclass(frozen=True)
class Fingerprint:
    """The prepared source that the cuts were made for."""

    shape: Pair
    seed: int
    """The one with which it was grown, if it was."""
    tones: list[int]
    preparation: int = PREPARATION

    @classmethod
    def of(cls, source: Source, seed: int) -> "Fingerprint":
        """Take the fingerprint of a prepared source."""
        return cls(source.shape, seed, _tones(source))

    def matches(self, source: Source) -> bool:
        """Return whether `source` is still the one that the cuts were made for."""
        difference = np.abs(np.subtract(self.tones, _tones(source))).max()
        return source.shape == self.shape and difference <= SAME_TONE


def pack_solution(solution: Solution, source: Fingerprint, thumbnails: Array) -> bytes:
    """Return the contents of `recipe.npz`."""
    extra = {
        "source_shape": source.shape,
        "source_seed": source.seed,
        "source_tones": source.tones,
        "source_preparation": source.preparation,
        "geometry": asdict(solution.geometry),
        "corners": solution.borders.corners,
        "edges": list(solution.borders.edges.items()),
        "regular": solution.regular,
        # The key is older than the name, and is part of the stored format.
        "runs": solution.plank_axis,
        "shares": list(solution.shares.items()),
        "cycles": solution.cycles,
        "shading_limit": solution.shading_limit,
    }
    return pack_recipe(solution.recipe, extra, thumbnails)


def unpack_solution(packed: bytes, codes: list[Code]) -> tuple[Solution, Fingerprint]:
    """Read what `pack_solution` wrote. `codes` are the tiles' corner colours."""
    recipe, extra = unpack_recipe(packed)
    geometry = Geometry(**{**extra["geometry"], "tile": tuple(extra["geometry"]["tile"])})
    borders = Borders(extra["corners"], {tuple(edge): piece for edge, piece in extra["edges"]})
    solution = Solution(
        recipe, geometry, borders, codes, extra["regular"], extra["runs"], dict(extra["shares"])
    )
    solution.cycles = tuple(extra["cycles"])
    solution.shading_limit = extra.get("shading_limit")
    shape = tuple(extra["source_shape"])
    preparation = extra.get("source_preparation", FIRST_PREPARATION)
    return solution, Fingerprint(shape, extra["source_seed"], extra["source_tones"], preparation)


def _tones(source: Source) -> list[int]:
    small = resize(grey_view(source.lead, 64)[..., None], (24, 24), smooth=True)
    return np.rint(255 * small).astype(int).ravel().tolist()
