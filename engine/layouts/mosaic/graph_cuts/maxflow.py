"""The minimum cut of a graph of pixels, by the search trees of Boykov and Kolmogorov (2004)."""

import numpy as np

from ....arrays import Array
from ....kernels import kernel

NO_NODE = -1
_FREE, _SOURCE, _SINK = 0, 1, 2
# A node's parent is a direction from 0 to 3, or one of these.
_TERMINAL, _ORPHAN = 4, 5


@kernel("u1[::1](i4[:, ::1], i4[:, ::1], i4[::1])")
def min_cut(signed_neighbours: Array, capacity: Array, terminal: Array) -> Array:
    """For each node, 1 if it lies on the source's side of the cheapest cut.

    The first is (nodes, 4), and direction `d ^ 2` leads back from direction `d`. `capacity` is
    the cost of a node being on the source's side while that neighbour is not. `terminal` is the
    cost of being on the sink's side, less that of being on the source's. Both are used up.
    """
    # Unsigned, so that no lookup need allow for a negative index.
    count, neighbours = len(terminal), signed_neighbours.view(np.uint32)
    tree, parent = np.zeros(count, np.uint8), np.full(count, _ORPHAN, np.uint8)
    # The distance to the terminal is known to be right if the stamp is the present time.
    stamp, distance = np.zeros(count, np.int32), np.ones(count, np.int32)
    active, is_active = np.empty(count + 1, np.uint32), np.zeros(count, np.uint8)
    orphans = np.empty(count + 1, np.uint32)
    head = tail = time = 0
    for root in range(count):
        if terminal[root] != 0:
            tree[root], parent[root] = _SOURCE if terminal[root] > 0 else _SINK, _TERMINAL
            active[tail], is_active[root] = root, 1
            tail += 1

    while head != tail:
        # Growth: until the two trees touch.
        node, side = active[head], tree[active[head]]
        start, end, across, touching = node, node, 0, False
        for way in range(4 if side else 0):
            other = neighbours[node, way]
            if (
                other >= count
                or (capacity[node, way] if side == _SOURCE else capacity[other, way ^ 2]) <= 0
            ):
                continue
            if tree[other] == _FREE:
                tree[other], parent[other] = side, way ^ 2
                stamp[other], distance[other] = stamp[node], distance[node] + 1
                if not is_active[other]:
                    active[tail], is_active[other] = other, 1
                    tail = tail + 1 if tail < count else 0
            elif tree[other] != side:
                start, end, across = (
                    (node, other, way) if side == _SOURCE else (other, node, way ^ 2)
                )
                touching = True
                break
            elif stamp[other] <= stamp[node] and distance[other] > distance[node]:
                parent[other], stamp[other], distance[other] = (
                    way ^ 2,
                    stamp[node],
                    distance[node] + 1,
                )
        if not touching:
            is_active[node], head = 0, head + 1 if head < count else 0
            continue

        # Augmentation: the path's narrowest edges fill up, and orphan the nodes behind them.
        time += 1
        flow, node = capacity[start, across & 3], start
        while parent[node] != _TERMINAL:
            way = parent[node]
            node = neighbours[node, way]
            flow = min(flow, capacity[node, way ^ 2])
        flow, node = min(flow, terminal[node]), end
        while parent[node] != _TERMINAL:
            flow, node = min(flow, capacity[node, parent[node]]), neighbours[node, parent[node]]
        flow = min(flow, -terminal[node])
        capacity[start, across & 3] -= flow
        capacity[end, (across ^ 2) & 3] += flow
        first = last = 0
        for side in (_SOURCE, _SINK):
            node, signed = (start, flow) if side == _SOURCE else (end, -flow)
            while parent[node] != _TERMINAL:
                way = parent[node]
                above = neighbours[node, way]
                capacity[node, way] += signed
                capacity[above, way ^ 2] -= signed
                if (capacity[above, way ^ 2] if side == _SOURCE else capacity[node, way]) <= 0:
                    parent[node], orphans[last] = _ORPHAN, node
                    last += 1
                node = above
            terminal[node] -= signed
            if terminal[node] == 0:
                parent[node], orphans[last] = _ORPHAN, node
                last += 1

        # Adoption: each orphan finds the nearest parent that still has a root, or becomes free.
        while first != last:
            node, side = orphans[first], tree[orphans[first]]
            first = first + 1 if first < count else 0
            best, nearest = _ORPHAN, count + 1
            for way in range(4):
                other = neighbours[node, way]
                if other >= count or tree[other] != side:
                    continue
                if (capacity[other, way ^ 2] if side == _SOURCE else capacity[node, way]) <= 0:
                    continue
                steps, above = 0, other
                while stamp[above] != time and parent[above] < _TERMINAL:
                    steps, above = steps + 1, neighbours[above, parent[above]]
                if parent[above] == _ORPHAN:
                    continue
                if stamp[above] != time:
                    stamp[above], distance[above] = time, 1
                steps += distance[above]
                if steps < nearest:
                    best, nearest = way, steps
                while stamp[other] != time:
                    stamp[other], distance[other] = time, steps
                    steps, other = steps - 1, neighbours[other, parent[other]]
            if best != _ORPHAN:
                parent[node], stamp[node], distance[node] = best, time, nearest + 1
                continue
            tree[node] = _FREE
            for way in range(4):
                other = neighbours[node, way]
                if other >= count or tree[other] != side:
                    continue
                room = capacity[other, way ^ 2] if side == _SOURCE else capacity[node, way]
                if room > 0 and not is_active[other]:
                    active[tail], is_active[other] = other, 1
                    tail = tail + 1 if tail < count else 0
                if parent[other] == way ^ 2:
                    parent[other], orphans[last] = _ORPHAN, other
                    last = last + 1 if last < count else 0
    for number in range(count):
        tree[number] = tree[number] == _SOURCE
    return tree
