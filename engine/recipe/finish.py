"""Converting replayed floats to a map's own depth."""

import numpy as np

from ..arrays import Array, floats, store, white_of
from ..source.maps import Map
from ..source.normals import normalise
from ..threads import bands, parallel
from .model import Recipe
from .replay import Replay


def replay_on(recipe: Recipe, source_map: Map) -> Replay:
    """Return a replay of `recipe` on one map."""
    return Replay(
        recipe,
        source_map.pixels,
        source_map.toned,
        recipe.scale,
        is_color=source_map.is_color,
        exact_from=source_map.exact_from,
    )


class Finisher:
    """Stores pixels so that normals have unit length, and floats keep to the source's range."""

    def __init__(self, source_map: Map) -> None:
        self._is_normal = source_map.is_normal and not source_map.is_exact
        pixels = source_map.pixels
        self._range = (pixels.min(), pixels.max()) if pixels.dtype.kind == "f" else None

    def store(self, target: Array, values: Array) -> None:
        """Write float `values` into `target` at its depth. `values` may be overwritten."""
        values = floats(values)
        if self._is_normal:
            normalise(values, white_of(target))
        elif self._range:
            values.clip(*self._range, out=values)
        store(target, values)


def replayed(recipe: Recipe, source_map: Map) -> Array:
    """A recipe's first output, for one map and at its depth."""
    canvas = replay_on(recipe, source_map).render(recipe.pieces[recipe.outputs[0]])
    return finished(canvas, source_map)


def finished(canvas: Array, source_map: Map) -> Array:
    """Return float pixels at the map's depth. `canvas` may be overwritten."""
    result, finisher = np.empty(canvas.shape, source_map.pixels.dtype), Finisher(source_map)
    parallel(
        lambda rows: finisher.store(result[rows], canvas[rows]), bands(len(canvas), canvas[0].size)
    )
    return result
