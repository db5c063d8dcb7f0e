"""The mosaic's cuts, against brute force."""

import functools
import itertools

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import seeds

from tilewright.engine.kernels import OPTIONS
from tilewright.engine.layouts.mosaic.graph_cuts import refining
from tilewright.engine.layouts.mosaic.graph_cuts.enclosing import BLOCKED, enclose, shortest_cycle
from tilewright.engine.layouts.mosaic.graph_cuts.energy import step_cost
from tilewright.engine.layouts.mosaic.graph_cuts.levels import (
    ACROSS,
    DOWN,
    RIM_STEPS,
    SPREAD,
    address,
    clearance_of,
    difference,
    flat_pixels,
    frame_of,
    rim,
    turned,
    with_clearance,
)
from tilewright.engine.layouts.mosaic.graph_cuts.maxflow import NO_NODE, min_cut
from tilewright.engine.layouts.mosaic.graph_cuts.owners import (
    EMPTY,
    OWN,
    read_owners,
    steps_between_owners,
    write_owners,
)

SIDE = 8
compiled = functools.cache(numba.njit(**OPTIONS))


def all_choices(count):
    return np.array(list(itertools.product((False, True), repeat=count)))


@given(seeds)
def test_the_minimum_cut_is_the_cheapest_of_all(seed):
    random = np.random.default_rng(seed)
    present = np.pad(random.random((3, 4)) < 0.9, 1)
    count = int(present.sum())
    numbers = np.full(present.shape, NO_NODE, np.int32)
    numbers[present] = np.arange(count)
    y, x = np.nonzero(present)
    neighbours = np.stack([numbers[y + v, x + u] for v, u in zip(DOWN, ACROSS, strict=True)], 1)
    # Small whole numbers give ties, and edges without capacity.
    capacity = (random.integers(0, 5, (count, 4)) * (neighbours != NO_NODE)).astype(np.int32)
    terminal = (random.integers(-9, 10, count) * (random.random(count) < 0.7)).astype(np.int32)

    def cost(sides):
        parted = sides[..., None] & ~sides[..., neighbours]
        return (parted * capacity).sum((-1, -2)) + (~sides * terminal).sum(-1)

    found = min_cut(neighbours, capacity.copy(), terminal.copy()).astype(bool)
    assert cost(found) == cost(all_choices(count)).min()


@pytest.mark.parametrize("turn", range(4))
def test_a_frame_addresses_its_window_turned_counter_clockwise(turn):
    frames = np.array([frame_of(np.array([3, 4, turn]), zoom=2, margin=3, width=23)])
    read = [[address(frames, 0, y, x) for x in range(-3, 3)] for y in range(-3, 3)]
    assert np.array_equal(read, np.rot90(np.arange(460).reshape(20, 23)[6:12, 8:14], turn))


@given(seeds, st.integers(0, 3))
def test_a_pixel_gives_its_bytes(seed, turn):
    two = np.random.default_rng(seed).integers(0, 256, (2, 8), np.uint8)
    two[:, 4:] %= RIM_STEPS
    first, second = cleared(two, np.array([5, 0], np.uint8))
    assert (clearance_of(turned(first, turn)), clearance_of(second)) == (5, 0)
    assert [rim(turned(first, turn), way) for way in range(4)] == np.roll(two[0, 4:], turn).tolist()
    apart = np.linalg.norm(two[0, :4].astype(float) - two[1, :4]) / (2**0.5 * SPREAD)
    assert difference(turned(first, turn), second) == pytest.approx(apart, rel=1e-5)


@given(seeds, st.integers(3, 12))
def test_every_step_between_two_owners_is_listed(seed, half):
    side = 2 * half
    owners = (np.random.default_rng(seed).random((side, side)) < 0.2).astype(np.uint8)
    expected = [
        [y, x, way]
        for y, x, way in np.ndindex(side - 1, side - 1, 2)
        if owners[y, x] != owners[y + DOWN[way], x + ACROSS[way]]
    ]
    assert compiled(steps_between_owners)(owners).tolist() == expected


def cleared(pixels, clearance):
    return flat_pixels(with_clearance(pixels, clearance))


def nine_windows(random, side=SIDE):
    """Random windows that all cover the same square, each from its own part of the pixels."""
    pixels = random.integers(60, 200, (9, side, side, 8), np.uint8)
    pixels[..., 4:] %= RIM_STEPS
    frames = np.array([[number * side**2, side, 1, 0, 0, 0] for number in range(9)])
    return pixels, np.ones((9, side, side), np.uint8), frames


def energy(pixels, clearance, frames, owners):
    """The cost of every step between two owners, added up one by one."""
    total, side, flat = 0, len(owners), cleared(pixels, clearance)
    for y, x, way in np.ndindex(side - 1, side - 1, 2):
        near, far = int(owners[y, x]), int(owners[y + DOWN[way], x + ACROSS[way]])
        if near != far:
            total += int(step_cost(flat, frames, near, far, y, x, way, side))
    return total


def by_maximum_flow(pixels, clearance, frames, owners):
    """The owners after the exact minimum cut, in which every pixel may go either way."""
    shows = np.pad(clearance[OWN, 1:-1, 1:-1] > 0, 1)
    under = np.where(shows & (owners == EMPTY), OWN, owners).astype(np.uint8)
    nodes = np.flatnonzero(shows & (under != OWN)).astype(np.int32)
    graph = refining._expansion_graph(cleared(pixels, clearance), frames, nodes, under)
    under.ravel()[nodes[min_cut(*graph) > 0]] = OWN
    return under


@settings(max_examples=12)
@given(seeds)
def test_the_maximum_flow_gives_the_cheapest_outline(seed):
    random = np.random.default_rng(seed)
    pixels, clearance, frames = nine_windows(random)
    clearance[OWN] = 0
    clearance[OWN, 2:5, 2:6] = 1
    owners = np.full((SIDE, SIDE), 1, np.uint8)
    owners[2:5, 2:6][random.permutation(12).reshape(3, 4) < 5] = EMPTY
    free = (clearance[OWN] > 0) & (owners != EMPTY)
    energies = []
    for choice in all_choices(free.sum()):
        trial = np.where(owners == EMPTY, OWN, owners)
        trial[free] = np.where(choice, OWN, 1)
        energies.append(energy(pixels, clearance, frames, trial))
    found = by_maximum_flow(pixels, clearance, frames, owners)
    assert energy(pixels, clearance, frames, found) == min(energies)


@pytest.mark.parametrize("around", ["one window", "older cuts", "an open strip", "a mask"])
def test_a_new_window_is_cut_nearly_as_cheaply_as_by_maximum_flow(around):
    side, found, least = 20, 0, 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        pixels, clearance, frames = nine_windows(random, side)
        owners = np.full((side, side), 1, np.uint8)
        if around != "one window":
            down, across = random.integers(3, side - 3, 2)
            owners[down:], owners[:, across:], owners[down:, across:] = 6, 2, 8
        owners[7:13, 7:13] = EMPTY
        if around == "an open strip":
            owners[:, 8:12] = EMPTY
        if around == "a mask":
            y, x = random.integers(2, side - 5), random.choice([2, 14])
            clearance[OWN, :3] = clearance[OWN, y : y + 3, x : x + 3] = 0
        before, shows = owners.copy(), np.pad(clearance[OWN, 1:-1, 1:-1] > 0, 1)
        enclose(cleared(pixels, clearance), frames, owners)
        assert (owners[shows & (before == EMPTY)] == OWN).all()
        assert ((owners == before) | (shows & (owners == OWN))).all()
        found += energy(pixels, clearance, frames, owners)
        least += energy(
            pixels, clearance, frames, by_maximum_flow(pixels, clearance, frames, before)
        )
    assert found <= 1.02 * least


@given(seeds, st.floats(0, 1), st.floats(0, 1))
def test_a_new_window_fills_its_gaps_and_keeps_off_the_mask_however_they_lie(seed, gaps, masked):
    random = np.random.default_rng(seed)
    pixels, clearance, frames = nine_windows(random, 12)
    clearance[random.random(clearance.shape) < masked] = 0
    before = random.choice([0, 1, 3, 8], (12, 12)).astype(np.uint8)
    before[random.random(before.shape) < gaps] = EMPTY
    owners, shows = before.copy(), np.pad(clearance[OWN, 1:-1, 1:-1] > 0, 1)
    enclose(cleared(pixels, clearance), frames, owners)
    assert (owners[shows & (before == EMPTY)] == OWN).all()
    assert ((owners == before) | (shows & (owners == OWN))).all()


@given(seeds, st.floats(0, 0.6))
def test_a_cycle_winds_once_round_the_middle_whatever_is_blocked(seed, blocked):
    side, random = 10, np.random.default_rng(seed)
    costs = random.integers(0, 9, (4, side + 2, side), np.int32)
    costs[random.random(costs.shape) < blocked] = BLOCKED
    costs[0, side - 1] = costs[1, :, side - 1] = costs[2, 1] = costs[3, :, 1] = 99
    costs = costs.reshape(4, -1)
    cycle = compiled(shortest_cycle)(costs, side)
    ways = [(-1, side, 1, -side).index(step) for step in np.diff(cycle)]
    assert cycle[0] == cycle[-1]
    assert costs[ways, cycle[:-1]].max() < BLOCKED
    down, across = np.array(np.divmod(cycle, side)) - (side // 2 + 0.5)
    assert np.diff(np.unwrap(np.arctan2(down, across))).sum() == pytest.approx(2 * np.pi)


@settings(max_examples=25)
@given(seeds)
def test_refining_keeps_to_its_band_and_finds_no_worse_cut(seed):
    pixels, clearance, frames = nine_windows(np.random.default_rng(seed))
    before = np.where(np.indices((SIDE, SIDE))[1] < 4, OWN, 5).astype(np.uint8)
    owners = before.copy()
    refining.refine(cleared(pixels, clearance), frames, owners, 1, refining.ALL & ~(1 << 5))
    assert np.array_equal(owners, before)
    refining.refine(cleared(pixels, clearance), frames, owners, 1)
    assert set(np.nonzero(owners != before)[1]) <= {3, 4}
    old, new = (energy(pixels, clearance, frames, each) for each in (before, owners))
    assert new <= old


@given(seeds)
def test_owners_are_written_back_as_they_were_read(seed):
    random, cell, reach = np.random.default_rng(seed), 8, 6
    # Each pixel shows its own cell's window, which is always allowed.
    y, x = np.indices((4 * cell, 6 * cell)) // cell
    labels = (y % 2 * 2 + x % 2).astype(np.uint8)
    row, column = random.integers((4, 6)).tolist()
    owners = read_owners(labels, row, column, cell, reach)
    assert np.array_equal(owners[[0, reach, -1]][:, [0, reach, -1]].ravel(), np.arange(9))
    written = np.full_like(labels, EMPTY)
    write_owners(written, row, column, cell, owners)
    assert np.count_nonzero(written == labels) == (written != EMPTY).sum() == (2 * reach) ** 2
