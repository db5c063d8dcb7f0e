"""Cuts on the graph between pixels, after Neubeck, Zalesny and Van Gool (2003), section II.

Vertices lie where four pixels meet. A cut runs from the top of an overlap to its bottom, and may
wander in any direction. One image shows to its left and another to its right. Each step costs
`left` at the pixel on its left side plus `right` at the pixel on its right side.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, floats
from ..kernels import kernel

ANYWHERE = -1


@dataclass(frozen=True, eq=False)
class GraphCut:
    """A cut from top to bottom between pixels, and its cost."""

    cost: float
    right_side: Array
    """Which pixels lie right of the cut, as (rows, columns) bool.

    The first column is always left of the cut, and the last right of it.
    """
    start: int


def shortest_cut(
    left: Array, right: Array, *, start: int = ANYWHERE, limit: float = np.inf
) -> GraphCut | None:
    """The cheapest cut, or None as soon as it is sure to cost more than `limit`.

    With a `start`, the rows continue around and the cut begins and ends left of that column.
    """
    rows, columns = left.shape
    crossings = np.zeros((rows, columns), np.uint8)
    size = (rows + 1) * columns
    scratch = (
        np.full(size, np.inf),
        np.empty(size, np.int32),
        np.full(size, -1, np.int32),
        np.empty(size, np.int32),
    )
    cost = _dijkstra(floats(left), floats(right), start, limit, *scratch, crossings)
    if cost == np.inf:
        return None
    return GraphCut(
        cost, np.bitwise_xor.accumulate(crossings, 1).view(bool), int(crossings[0].argmax())
    )


def shortest_closed_cut(
    left: Array, right: Array, starts: range, limit: float = np.inf
) -> GraphCut | None:
    """The periodicity constraint: one search for each start, each stopping at the best so far."""
    best = None
    for start in starts:
        best = shortest_cut(left, right, start=start, limit=best.cost if best else limit) or best
    return best


@kernel("f8(f4[:, ::1], f4[:, ::1], i8, f8, f8[::1], i4[::1], i4[::1], i4[::1], u1[:, ::1])")
def _dijkstra(
    left: Array,
    right: Array,
    start: int,
    limit: float,
    distance: Array,
    heap: Array,
    heap_place: Array,
    came_from: Array,
    crossings: Array,
) -> float:
    """Vertex `y * columns + x` is the top left corner of pixel (y, x)."""
    rows, columns = left.shape
    count = 0
    for x in range(1, columns):
        if start in (ANYWHERE, x):
            distance[x], came_from[x], heap[count], heap_place[x] = 0, -1, x, count
            count += 1
    while count:
        vertex = heap[0]
        if distance[vertex] > limit:
            break
        y, x = vertex // columns, vertex % columns
        if y == rows and start in (ANYWHERE, x):
            cost = distance[vertex]
            while came_from[vertex] >= 0:
                before = came_from[vertex]
                if abs(before - vertex) == columns:
                    crossings[min(before, vertex) // columns, vertex % columns] = 1
                vertex = before
            return cost

        count -= 1
        last, place = heap[count], 0
        while 2 * place + 1 < count:
            child = 2 * place + 1
            child += child + 1 < count and distance[heap[child + 1]] < distance[heap[child]]
            if distance[heap[child]] >= distance[last]:
                break
            heap[place], heap_place[heap[child]] = heap[child], place
            place = child
        heap[place], heap_place[last] = last, place

        above = y - 1 if y else rows - 1
        for direction in range(4):
            if direction == 0 and y < rows:
                other, step = vertex + columns, left[y, x - 1] + right[y, x]
            elif direction == 1 and y > 0:
                other, step = vertex - columns, left[above, x] + right[above, x - 1]
            elif direction == 2 and y < rows and x < columns - 1:
                other, step = vertex + 1, left[y, x] + right[above, x]
            elif direction == 3 and y < rows and x > 1:
                other, step = vertex - 1, left[above, x - 1] + right[y, x - 1]
            else:
                continue
            reached = distance[vertex] + step
            if reached < distance[other]:
                distance[other], came_from[other], place = reached, vertex, heap_place[other]
                if place < 0:
                    place = count
                    count += 1
                while place and distance[heap[(place - 1) // 2]] > reached:
                    parent = (place - 1) // 2
                    heap[place], heap_place[heap[parent]] = heap[parent], place
                    place = parent
                heap[place], heap_place[other] = other, place
    return np.inf
