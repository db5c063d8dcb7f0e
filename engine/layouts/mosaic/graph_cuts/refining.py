"""Moving a window's cut within a narrow band, by a graph cut as in Lombaert et al. (2005)."""

import numpy as np

from ....arrays import Array
from ....kernels import kernel
from .energy import across_older_cut, edge_cost, step_cost
from .levels import ACROSS, DOWN, clearance_of, difference, pixel_at, rim
from .maxflow import NO_NODE, min_cut
from .owners import EMPTY, OWN, covers, may_show, owner_at, place_of, steps_between_owners

ALL = 0b111_101_111
"""A set of neighbours has a bit for each owner, so its digits are a picture of the 3 x 3."""
_ANY_DEPTH = 255


def refine(pixels: Array, frames: Array, owners: Array, band: int, against: int = ALL) -> None:
    """Move the cut around the middle window to where it shows least, at most `band` pixels.

    Only its cuts `against` these neighbours move.
    """
    under = owners.copy()
    nodes = _spread(pixels, frames, owners, under, band, against, True)
    kept = min_cut(*_expansion_graph(pixels, frames, nodes, under))
    owners.put(nodes, np.where(kept, OWN, under.take(nodes)))


def without_own(pixels: Array, frames: Array, owners: Array) -> Array:
    """Return the owners once the middle window is gone, and its neighbours show all they can."""
    under = owners.copy()
    _spread(pixels, frames, owners, under, _ANY_DEPTH, ALL, False)
    _hand_over(pixels, frames, under)
    return under


@kernel("void(u8[::1], i8[:, ::1], u1[:, ::1])")
def _hand_over(pixels: Array, frames: Array, under: Array) -> None:
    """Give what the middle window still owns to any neighbour that may show there."""
    side = len(under)
    for y in range(side):
        for x in range(side):
            if under[y, x] == OWN:
                under[y, x] = EMPTY
                # Only its own cell is sure to be covered by the new window.
                for window in range(9):
                    if window != OWN and may_show(pixels, frames, window, y, x, side):
                        under[y, x] = window


@kernel("i4[::1](u8[::1], i8[:, ::1], u1[:, ::1], u1[:, ::1], i8, i8, b1)")
def _spread(
    pixels: Array,
    frames: Array,
    owners: Array,
    under: Array,
    band: int,
    against: int,
    outwards: bool,
) -> Array:
    """The flat positions within `band` pixels of the middle window's cut, breadth first.

    Inside the cut, each neighbour is continued into `under` as far as it may show. With
    `outwards`, the pixels outside it at which the middle window may show are included.
    """
    side, count, cuts = len(owners), 0, steps_between_owners(owners)
    queue, depth = np.empty(side * side, np.int32), np.zeros((side, side), np.uint8)
    for end in range(2 * len(cuts)):
        y, x, way = cuts[end // 2, 0], cuts[end // 2, 1], cuts[end // 2, 2]
        if end % 2:
            y, x, way = y + DOWN[way], x + ACROSS[way], way ^ 2
        own, other = owner_at(owners, y, x), owner_at(owners, y + DOWN[way], x + ACROSS[way])
        neighbour = other if own == OWN else own if outwards and other == OWN else EMPTY
        is_inner = 0 < y < side - 1 and 0 < x < side - 1
        if neighbour == EMPTY or not against >> neighbour & 1 or depth[y, x] or not is_inner:
            continue
        if may_show(pixels, frames, other, y, x, side):
            under[y, x], depth[y, x], queue[count] = neighbour, 1, y * side + x
            count += 1
    done = 0
    while done < count:
        y, x = place_of(queue[done], side)
        done += 1
        if depth[y, x] == band:
            break
        inside = owners[y, x] == OWN
        for way in range(4):
            v, u = y + DOWN[way], x + ACROSS[way]
            if (depth[v, u] > 0) | ((owners[v, u] == OWN) != inside):
                continue
            if may_show(pixels, frames, owner_at(under, y, x) if inside else OWN, v, u, side):
                under[v, u], depth[v, u] = under[y, x] if inside else owners[v, u], depth[y, x] + 1
                queue[count] = v * side + u
                count += 1
    return queue[:count]


@kernel("Tuple((i4[:, ::1], i4[:, ::1], i4[::1]))(u8[::1], i8[:, ::1], i4[::1], u1[:, ::1])")
def _expansion_graph(
    pixels: Array, frames: Array, nodes: Array, under: Array
) -> tuple[Array, Array, Array]:
    """Return the arguments of `min_cut`. The graph's source stands for the middle window."""
    side, count = len(under), len(nodes)
    # Filling so many would take longer than checking the few that are read.
    numbers = np.empty(side * side, np.uint32)
    # Most edges lie where just two windows overlap, and need only what is found once for each end.
    own, other = np.empty(count, np.uint64), np.empty(count, np.uint64)
    apart, free = np.empty(count, np.float32), np.empty(count, np.bool_)
    for node in range(count):
        y, x = place_of(nodes[node], side)
        numbers[np.uint32(nodes[node])], window = node, owner_at(under, y, x)
        own[node] = pixel_at(pixels, frames, OWN, y, x)
        other[node] = pixel_at(pixels, frames, window, y, x)
        free[node] = covers(frames, OWN, y, x, side) and covers(frames, window, y, x, side)
    for node in range(count):
        apart[node] = difference(own[node], other[node]) * np.float32(0.5)
        free[node] &= min(clearance_of(own[node]), clearance_of(other[node])) > 0

    neighbours, capacity = np.empty((count, 4), np.int32), np.zeros((count, 4), np.int32)
    terminal = np.zeros(count, np.int32)
    for node in range(count):
        y, x = place_of(nodes[node], side)
        near = owner_at(under, y, x)
        for way in range(4):
            beside = np.uint32(nodes[node] + (side, 1, -side, -1)[way])
            there, far = numbers[beside], owner_at(under, y + DOWN[way], x + ACROSS[way])
            neighbours[node, way] = there
            if there >= count or nodes[there] != beside:
                neighbours[node, way] = NO_NODE
                terminal[node] += step_cost(pixels, frames, near, far, y, x, way, side)
                terminal[node] -= step_cost(pixels, frames, OWN, far, y, x, way, side)
            elif way > 1:
                continue
            elif near == far and free[node] and free[there]:
                both = apart[node] + apart[there]
                capacity[node, way] = edge_cost(
                    both, rim(own[node], way), rim(other[there], way ^ 2), False
                )
                capacity[there, way ^ 2] = edge_cost(
                    both, rim(other[node], way), rim(own[there], way ^ 2), False
                )
            else:
                saved, saved_there, capacity[node, way], capacity[there, way ^ 2] = (
                    across_older_cut(pixels, frames, under, y, x, way)
                )
                terminal[node] += saved
                terminal[there] += saved_there
    return neighbours, capacity, terminal
