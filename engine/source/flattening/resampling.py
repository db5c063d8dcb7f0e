"""Making the flat picture: one bicubic resampling of every map, block by block."""

import numpy as np

from ... import portable
from ...arrays import NO_WRAP, Array, Box, floats, store, white_of, window
from ...filters import shrink
from ...kernels import inlined, kernel
from ...threads import parallel
from .. import normals
from ..maps import WRAP_NOTE, Source
from .camera import grid
from .mapping import Flattening, margins, stretches

CELL = 8
"""Pixels between the places that are worked out exactly. A line between two is 0.02 px off."""
BLOCK = 32 * CELL
"""The side of a thread's share, whose part of the photograph stays in the processor's cache."""
SHARPNESS = -0.7
"""Of Keys's cubic. At -0.5 it loses fine grain; beyond -0.75 it rings."""
ALIASING = 1.6
"""Pixels of the photograph for a flat one, beyond which four samples are averaged. Lower softens
for nothing; higher turns grain into moire."""


def flattened(source: Source, flattening: Flattening) -> Source:
    """Return the source seen square on. What the photograph does not show well is in `never`."""
    result = source.copy()
    flatten(result, flattening)
    return result


def flatten(source: Source, flattening: Flattening) -> None:
    """Like `flattened`, but in place, so that each map is freed as soon as it is replaced."""
    if flattening.is_sideways:
        source.unit = source.unit[::-1]
    if not flattening.is_exact:
        mesh = Mesh(flattening)
        for each in source.maps:
            each.pixels = mesh.resampled(each.pixels, is_normal=each.is_normal)
        never = mesh.unusable(source.never)
        source.never, source.wraps = never if never.any() else None, NO_WRAP
        source.notes = [note for note in source.notes if note != WRAP_NOTE] + [flattening.note]
    elif flattening.is_upright:
        _turn_clockwise(source)


def _turn_clockwise(source: Source) -> None:
    source.wraps = source.wraps[::-1]
    for each in source.maps:
        each.pixels = np.ascontiguousarray(np.rot90(each.pixels, -1))
        if each.is_normal:
            each.pixels = normals.reoriented(each.pixels, swapped=True, across=True, down=False)
    if source.never is not None:
        source.never = np.ascontiguousarray(np.rot90(source.never, -1))


class Mesh:
    """The place in the photograph of each corner of the flat picture's cells."""

    def __init__(self, flattening: Flattening) -> None:
        self._shape, self._photograph = flattening.shape, flattening.photograph
        ys, xs = (np.arange(0, side + CELL, CELL) for side in self._shape)
        self._places = flattening.to_photograph(grid(xs, ys))
        self._margins = margins(self._places, CELL, self._photograph)
        self._shrinking = np.where(self._margins > 0, stretches(self._places, CELL)[1], 0)
        rows, columns = self._shape
        self._blocks = [
            Box(top, left, min(top + BLOCK, rows), min(left + BLOCK, columns))
            for top in range(0, rows, BLOCK)
            for left in range(0, columns, BLOCK)
        ]

    def resampled(self, pixels: Array, *, is_normal: bool = False) -> Array:
        """Return the flat picture of one map, at its depth. Beyond its edge, that edge runs on."""
        result = np.empty((*self._shape, pixels.shape[2]), pixels.dtype)

        def fill(block: Box) -> None:
            values = self._sampled(pixels, block)
            if is_normal:
                self._turn_normals(values, block, white_of(pixels))
            store(result[block.slices], values[: block.shape[0], : block.shape[1]])

        parallel(fill, self._blocks)
        return result

    def unusable(self, masked: Array | None) -> Array:
        """Return which pixels lie outside the photograph, are mush, or touch what is masked."""
        result = np.zeros(self._shape, bool)

        def fill(block: Box) -> None:
            (rows, columns), inside = block.shape, self._margins[_nodes(block)]
            if inside.min() < 0:
                result[block.slices] = _between(_between(inside).T).T[:rows, :columns] < 0
            if masked is not None:
                touched = self._sampled(masked[..., None], block)[:rows, :columns, 0]
                result[block.slices] |= np.abs(touched) > 0.01

        parallel(fill, self._blocks)
        return result

    def _sampled(self, pixels: Array, block: Box) -> Array:
        """Return a block's whole cells, as floats."""
        places = self._places[_nodes(block)]
        last = np.array(self._photograph[::-1])
        (left, top), (right, bottom) = (
            end.clip(0, last).astype(int) for end in (places.min((0, 1)), places.max((0, 1)))
        )
        read = Box(top, left, bottom, right).grown(4)
        samples = 2 if self._shrinking[_nodes(block)].max() > ALIASING else 1
        rows, columns = ((side - 1) * CELL * samples for side in places.shape[:2])
        values = np.empty((rows, columns, pixels.shape[2]), np.float32)
        within = floats(places - (read.left + 0.5, read.top + 0.5))
        _bicubic(floats(window(pixels, read)), within, values)
        return shrink(values, samples) if samples > 1 else values

    def _turn_normals(self, values: Array, block: Box, white: float) -> None:
        """Turn the vectors by the rotation that lies nearest to each cell's warp, in place."""
        places = self._places[_nodes(block)]
        along, down = places[:-1, 1:] - places[:-1, :-1], places[1:, :-1] - places[:-1, :-1]
        sin, cos = along[..., 1] - down[..., 0], along[..., 0] + down[..., 1]
        length = np.maximum(portable.hypot(sin, cos), 1e-30)
        sin, cos = (floats(part / length).repeat(CELL, 0).repeat(CELL, 1) for part in (sin, cos))
        right, up = values[..., 0] - white / 2, values[..., 1] - white / 2
        values[..., 0] = right * cos - up * sin + white / 2
        values[..., 1] = right * sin + up * cos + white / 2


def _nodes(block: Box) -> tuple[slice, slice]:
    return (
        slice(block.top // CELL, (block.bottom - 1) // CELL + 2),
        slice(block.left // CELL, (block.right - 1) // CELL + 2),
    )


def _between(nodes: Array) -> Array:
    """Return the values at the middle of each row of pixels, from those at rows of nodes."""
    nodes, shares = floats(nodes), floats((np.arange(CELL)[:, None] + 0.5) / CELL)
    rows = nodes[:-1, None] + np.diff(nodes, axis=0)[:, None] * shares
    return rows.reshape(-1, nodes.shape[1])


@inlined
def cubic_weights(share: np.float32) -> tuple[np.float32, ...]:
    """Return Keys's weights for the four samples around a place."""
    rest = np.float32(1) - share
    outer = np.float32(SHARPNESS) * share * rest
    first, last = outer * rest, outer * share
    third = share * share * (np.float32(3) - share - share) - first
    return first, np.float32(1) - first - third - last, third, last


@kernel("void(f4[:, :, ::1], f4[:, :, ::1], f4[:, :, ::1])")
def _bicubic(pixels: Array, places: Array, values: Array) -> None:
    """Fill `values` from `pixels`, at places that run evenly between those of the nodes."""
    cell = len(values) // (len(places) - 1)
    right_end, lower_end = np.float32(pixels.shape[1] - 3), np.float32(len(pixels) - 3)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for row in range(len(values)):
        node, down = row // cell, np.float32((row % cell + 0.5) / cell)
        above, below = places[node], places[node + 1]
        for n in range(len(above) - 1):
            x0 = above[n, 0] + (below[n, 0] - above[n, 0]) * down
            y0 = above[n, 1] + (below[n, 1] - above[n, 1]) * down
            dx = above[n + 1, 0] + (below[n + 1, 0] - above[n + 1, 0]) * down - x0
            dy = above[n + 1, 1] + (below[n + 1, 1] - above[n + 1, 1]) * down - y0
            for within in range(cell):
                share = (np.float32(within) + np.float32(0.5)) / np.float32(cell)
                x = min(max(x0 + dx * share, np.float32(1)), right_end)
                y = min(max(y0 + dy * share, np.float32(1)), lower_end)
                whole_x, whole_y = np.int32(x), np.int32(y)
                a, b, c, d = cubic_weights(x - np.float32(whole_x))
                weights = cubic_weights(y - np.float32(whole_y))
                left, top = np.uint64(whole_x - 1), np.uint64(whole_y - 1)
                for channel in range(values.shape[2]):
                    total = np.float32(0)
                    for tap in range(4):
                        at = top + np.uint64(tap)
                        total += weights[tap] * (
                            (a * pixels[at, left, channel] + b * pixels[at, left + one, channel])
                            + (
                                c * pixels[at, left + two, channel]
                                + d * pixels[at, left + three, channel]
                            )
                        )
                    values[row, np.uint64(n * cell + within), channel] = total
