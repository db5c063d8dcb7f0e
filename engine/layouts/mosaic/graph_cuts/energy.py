"""What the cuts between windows cost: the energy of Kwatra et al. (2003), with outlines."""

import numpy as np

from ....arrays import Array
from ....kernels import called, inlined, kernel
from .levels import ACROSS, DOWN, cut_cost, difference, pixel_at, rim
from .owners import EMPTY, OWN, may_show, owner_at, steps_between_owners

CONFINED = 1.5
"""The cost of a cut that runs along the end of a window's room, where it would be straight."""
COST_STEPS = 32
"""Costs are counted in these parts of 1, since equal costs are searched together. Half as many
make finer cuts measurably worse."""


@inlined
def edge_cost(apart: np.float32, near_rim: np.int32, far_rim: np.int32, confined: bool) -> np.int32:
    """Return the cost of a cut between two pixels. It is `confined` if a window must end there."""
    cost = cut_cost(apart, near_rim, far_rim)
    cost += np.float32(CONFINED / 2) * (apart + np.float32(1)) * np.float32(confined)
    return np.int32(cost * np.float32(COST_STEPS) + np.float32(0.5))


@called
def step_cost(
    pixels: Array, frames: Array, near: int, far: int, y: int, x: int, way: int, side: int
) -> np.int32:
    """The cost of showing window `near` at a pixel, and window `far` at its neighbour that way."""
    if near == far or max(near, far) == EMPTY:
        return np.int32(0)
    v, u = y + DOWN[way], x + ACROSS[way]
    here, there = pixel_at(pixels, frames, near, y, x), pixel_at(pixels, frames, far, v, u)
    apart = difference(here, pixel_at(pixels, frames, far, y, x))
    apart += difference(there, pixel_at(pixels, frames, near, v, u))
    free = may_show(pixels, frames, near, v, u, side) and may_show(pixels, frames, far, y, x, side)
    return edge_cost(apart * np.float32(0.5), rim(here, way), rim(there, way ^ 2), not free)


@called
def across_older_cut(
    pixels: Array, frames: Array, under: Array, y: int, x: int, way: int
) -> tuple[int, int, int, int]:
    """Price an older cut between a pixel and its neighbour that way, which `under` holds.

    Returns what the middle window saves by covering the first, and the second. Then what it costs
    to cover only the first, and only the second.
    """
    near, far = owner_at(under, y, x), owner_at(under, y + DOWN[way], x + ACROSS[way])
    side = len(under)
    only_here = int(step_cost(pixels, frames, OWN, far, y, x, way, side))
    only_there = int(step_cost(pixels, frames, near, OWN, y, x, way, side))
    neither = int(step_cost(pixels, frames, near, far, y, x, way, side))
    # A minimum cut cannot express a saving greater than this.
    neither = min(neither, only_here + only_there)
    share = min(max(neither // 2, neither - only_here), only_there)
    return share, neither - share, only_here - neither + share, only_there - share


@kernel("f8(u8[::1], i8[:, ::1], u1[:, ::1], i8)")
def visibility(pixels: Array, frames: Array, owners: Array, stretch: int) -> float:
    """How much the cuts within a window show. Costs are summed in squares of `stretch` pixels and
    then squared, since one clipped stone tells more than many faint steps.
    """
    side, cuts = len(owners), steps_between_owners(owners)
    blocks = np.zeros((side // stretch + 2, side // stretch + 2))
    for step in range(len(cuts)):
        y, x, way = cuts[step, 0], cuts[step, 1], cuts[step, 2]
        near, far = owner_at(owners, y, x), owner_at(owners, y + DOWN[way], x + ACROSS[way])
        cost = step_cost(pixels, frames, near, far, y, x, way, side)
        blocks[y // stretch, x // stretch] += cost / COST_STEPS
    total = 0.0
    for y in range(len(blocks) - 1):
        for x in range(len(blocks) - 1):
            total += (
                blocks[y, x] + blocks[y + 1, x] + blocks[y, x + 1] + blocks[y + 1, x + 1]
            ) ** 2
    return np.sqrt(total)
