"""The cut around a new window, as the cheapest closed path between pixels.

Pixels form a planar graph, so a minimum cut around the window's middle is a shortest cycle in the
dual graph (Itai and Shiloach, 1979), which is found several times sooner than a maximum flow.
Vertex `y * side + x` is the top left corner of pixel (y, x). A path runs clockwise, and its step
number `way` has the window on one side and, that way from it, the outside.
"""

from functools import lru_cache

import numpy as np

from ....arrays import Array
from ....kernels import inlined, kernel, subroutine
from .energy import COST_STEPS, across_older_cut, edge_cost
from .levels import ACROSS, DOWN, clearance_of, difference, pixel_at, rim
from .owners import EMPTY, OWN, steps_between_owners

BARRED = 4 * COST_STEPS
"""The cost of enclosing a pixel that may not show. It is about that of the cut around the hole
which the pixel leaves."""
DEAREST = 8191
"""No step costs more, so that a ring of buckets can be the search's queue."""
BLOCKED = 2**29
"""The mark that replaces the cost of a step that would leave a gap beside it."""
_FAR = 2**28
_RIGHT, _LEFT = 1, 3
_ANY, _GATE = -1, 4


def enclose(pixels: Array, frames: Array, owners: Array) -> None:
    """Add the middle window to `owners`, within the cut that shows least.

    It fills every gap at which it may show.
    """
    _enclose(pixels, frames, owners, _links(len(owners)))


@kernel("void(u8[::1], i8[:, ::1], u1[:, ::1], i8[:, ::1])")
def _enclose(pixels: Array, frames: Array, owners: Array, links: Array) -> None:
    """All of `enclose` is one kernel, since threads lose time at the interpreter lock."""
    shows, costs, gains = _step_costs(pixels, frames, owners)
    cuts, cycle = steps_between_owners(owners), np.empty(0, np.int64)
    if len(cuts) or owners[0, 0] != EMPTY:
        _count_older_cuts(pixels, frames, owners, cuts, costs, gains)
        _carry_gains(costs, gains, links, len(owners))
        cycle = shortest_cycle(costs, len(owners))
    _fill(cycle, shows, owners)


@subroutine
def shortest_cycle(costs: Array, side: int) -> Array:
    """Return the vertices of a cheap cycle round the middle pixel. `costs` is (4, vertices).

    A first lap may end at another distance from the middle than it began. The cycle is then the
    cheapest through that lap's far side, which its loose ends hardly affect.
    """
    lap = _lap(costs, side, _RIGHT, _ANY)
    if lap[0] == lap[-1]:
        return lap
    row, step = (side // 2 + 1) * side, 0
    while not (row < lap[step] <= row + side // 2 and lap[step + 1] == lap[step] - side):
        step += 1
    cycle = _lap(costs, side, _LEFT, lap[step])
    # A lap can cross in a blind alley. The window's edge is never blocked.
    return cycle if len(cycle) else _lap(costs, side, _LEFT, row + 1)


@lru_cache(4)
def _links(side: int) -> Array:
    """A tree that joins each pixel to the middle one, the inner links first.

    Each has its inner and its outer pixel, the way from that to this, and whether the inner one's
    own line to the edge goes this way. The rest branch off the diagonals.
    """
    down, across = np.indices((side, side)).reshape(2, -1) - side // 2
    ways = np.where(abs(across) >= abs(down), np.where(across > 0, 1, 3), np.where(down > 0, 0, 2))
    outer = np.argsort(abs(down) * side + abs(across), kind="stable")[1:]
    inner = outer - np.array([side, 1, -side, -1])[ways[outer]]
    return np.column_stack([inner, outer, ways[outer], ways[inner] == ways[outer]]).astype(np.int64)


@inlined
def _vertex_before(pixel: int, way: int, side: int) -> int:
    """Where the step begins that passes between a pixel and its neighbour that way."""
    return pixel + (side + 1, 1, 0, side)[way]


@inlined
def _stride(way: int, side: int) -> int:
    """Return the flat offset from a step's first vertex to its second."""
    return (-1, side, 1, -side)[way]


@subroutine
def _step_costs(pixels: Array, frames: Array, under: Array) -> tuple[Array, Array, Array]:
    """Where the middle window may show, the cost of each step, and what enclosing a pixel gains.

    Costs are as if one window lay under both sides of a step, so that they can be worked out many
    at a time.
    """
    side, count, windows = len(under), under.size, under.ravel()
    own, other = np.empty(count, np.uint64), np.zeros(count, np.uint64)
    shows = np.empty(count, np.bool_)
    for y in range(side):
        for x in range(side):
            pixel = np.uint64(y * side + x)
            own[pixel] = pixel_at(pixels, frames, OWN, y, x)
            shows[pixel] = (clearance_of(own[pixel]) > 0) & (0 < y < side - 1) & (0 < x < side - 1)
            if windows[pixel] != EMPTY:
                other[pixel] = pixel_at(pixels, frames, windows[pixel], y, x)
    apart, gains = np.empty(count, np.float32), np.empty(count, np.int32)
    for n in range(count):
        apart[n] = difference(own[n], other[n]) * np.float32(0.5)
        gains[n] = 0 if shows[n] | (windows[n] == EMPTY) else -BARRED

    costs = np.zeros((4, count + side + 1), np.int32)
    for way in range(4):
        here, there = side, side + _stride((way + 1) & 3, side)
        inside, outside, near, far = own[here:], other[there:], apart[here:], apart[there:]
        lying, reaches, beyond = other[here:], shows[there:], windows[there:]
        found = costs[way, _vertex_before(here, way, side) :]
        for n in range(count - 2 * side):
            rims = rim(inside[n], way), rim(outside[n], way ^ 2)
            free = (clearance_of(lying[n]) > 0) & reaches[n]
            cost = edge_cost(near[n] + far[n], rims[0], rims[1], not free)
            found[n] = cost if beyond[n] != EMPTY else BLOCKED * reaches[n]
    return shows, costs, gains


@subroutine
def _count_older_cuts(
    pixels: Array, frames: Array, under: Array, cuts: Array, costs: Array, gains: Array
) -> None:
    """Correct the steps along the cuts that lie under the window. Covering those is a gain."""
    side = len(under)
    for step in range(len(cuts)):
        y, x, way = cuts[step, 0], cuts[step, 1], cuts[step, 2]
        pixel, beside = y * side + x, (y + DOWN[way]) * side + x + ACROSS[way]
        here, there, outwards, inwards = across_older_cut(pixels, frames, under, y, x, way)
        gains[pixel] += here
        gains[beside] += there
        if under[y + DOWN[way], x + ACROSS[way]] != EMPTY:
            costs[way, _vertex_before(pixel, way, side)] = outwards
        if under[y, x] != EMPTY:
            costs[way ^ 2, _vertex_before(beside, way ^ 2, side)] = inwards


@subroutine
def _carry_gains(costs: Array, gains: Array, links: Array, side: int) -> None:
    """Charge the pixels' gains to steps, as in Green's theorem.

    A gain is charged to each step between its pixel and the middle, since a path through there
    forgoes it. A loss is charged to each step beyond. A step back over the same line is refunded
    only down to 0, as the search needs. So a cut seldom doubles back over an older one.
    """
    inwards, outwards = np.empty(len(gains), np.int32), np.empty(len(gains), np.int32)
    for pixel in range(len(gains)):
        inwards[pixel], outwards[pixel] = max(gains[pixel], 0), max(-gains[pixel], 0)
    for link in range(len(links) - 1, -1, -1):
        inwards[np.uint64(links[link, 0])] += inwards[np.uint64(links[link, 1])]
    for link in range(len(links)):
        inner, outer, way, is_straight = links[link]
        loss = outwards[np.uint64(inner)] * is_straight
        outwards[np.uint64(outer)] += loss
        carried = inwards[np.uint64(outer)] + loss
        if carried:
            costs[way, _vertex_before(inner, way, side)] += carried
            costs[way ^ 2, _vertex_before(outer, way ^ 2, side)] -= carried
    for way in range(4):
        line = costs[way]
        for vertex in range(len(line)):
            line[vertex] = BLOCKED if line[vertex] > _FAR else min(max(line[vertex], 0), DEAREST)


@subroutine
def _lap(costs: Array, side: int, way: int, only: int) -> Array:
    """The vertices of the cheapest path once round, by Dijkstra's search with Dial's buckets.

    It begins with a gate and ends before one: a step over the line from the middle pixel to the
    right or left, as `way` says. It begins with any gate, or `only` at this vertex. It is empty
    if there is no way round.
    """
    vertices, ahead = costs.shape[1], _stride(way, side)
    distance, came_by = np.empty(vertices, np.int32), np.empty(vertices, np.uint8)
    for n in range(vertices):
        distance[n] = _FAR if side <= n < side * side else -1
    # No path may take in the pixels around the window.
    for y in range(side):
        distance[y * side] = -1
    is_goal, open_costs = np.zeros(vertices, np.bool_), costs.copy()
    # Each bucket is a linked list of entries, which are counted from 1.
    first, count = np.zeros(DEAREST + 1, np.uint32), np.uint32(1)
    queued, following = np.empty(costs.size, np.uint32), np.empty(costs.size, np.uint32)
    for number in range(side // 2 - (way == _RIGHT)):
        beside = side // 2 * (side + 1) + (number if way == _RIGHT else -number)
        gate = _vertex_before(beside, way, side)
        open_costs[way, gate] = open_costs[way ^ 2, gate + ahead] = BLOCKED
        if only in (_ANY, gate) and costs[way, gate] != BLOCKED:
            cost, start = costs[way, gate], gate + ahead
            is_goal[gate], distance[start], came_by[start] = True, cost, _GATE
            queued[count], following[count], first[cost] = start, first[cost], count
            count += np.uint32(1)

    reached, vertex, taken = 0, np.uint64(0), 1
    while True:
        if taken == count:
            return np.empty(0, np.int64)
        entry = first[np.uint64(reached & DEAREST)]
        if entry == 0:
            reached += 1
            continue
        vertex, first[np.uint64(reached & DEAREST)] = np.uint64(queued[entry]), following[entry]
        taken += 1
        if distance[vertex] != reached:
            continue
        if is_goal[vertex]:
            break
        for step in range(4):
            other = np.uint64(np.int64(vertex) + _stride(step, side))
            total, known = reached + open_costs[step, vertex], distance[other]
            # Without a branch, which would be mispredicted every other time.
            better, bucket = total < known, np.uint64(total & DEAREST)
            distance[other] = min(total, known)
            came_by[other] += (step - came_by[other]) * better
            queued[count], following[count] = other, first[bucket]
            first[bucket] += (count - first[bucket]) * better
            count += np.uint32(better)

    path, length, at = np.empty(vertices, np.int64), vertices, np.int64(vertex)
    while came_by[at] != _GATE:
        length -= 1
        path[length], at = at, at - _stride(came_by[at], side)
    path[length - 1], path[length - 2] = at, at - ahead
    return path[length - 2 :]


@subroutine
def _fill(cycle: Array, shows: Array, owners: Array) -> None:
    """Give the middle window what the cycle winds round, and the gaps."""
    side, flat = len(owners), owners.ravel()
    changes = np.zeros(owners.size, np.int32)
    for step in range(len(cycle) - 1):
        changes[min(cycle[step], cycle[step + 1])] += int((cycle[step] - cycle[step + 1]) / side)
    winding = 0
    for pixel in range(owners.size):
        winding += changes[pixel]
        if shows[pixel] & ((winding > 0) | (flat[pixel] == EMPTY)):
            flat[pixel] = OWN
