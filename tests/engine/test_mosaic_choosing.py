"""Which windows a mosaic shows: their costs against slow twins, and the planes that result."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from samples import as_bytes, noise

from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.layouts.mosaic.graph_cuts.levels import (
    ACROSS,
    DOWN,
    RIM_STEPS,
    SPREAD,
    cut_cost,
)
from tilewright.engine.layouts.mosaic.solving.choosing import landmarks, seams, twins
from tilewright.engine.layouts.mosaic.solving.choosing.arrangement import Arrangement
from tilewright.engine.layouts.mosaic.solving.choosing.usage import Usage
from tilewright.engine.layouts.mosaic.solving.choosing.windows import continuation, sizes_of
from tilewright.engine.layouts.mosaic.solving.plan import plan_mosaic
from tilewright.engine.layouts.mosaic.solving.pyramid import build_pyramid
from tilewright.engine.layouts.mosaic.solving.solver import usable_windows
from tilewright.engine.randomness import stream
from tilewright.engine.source.maps import Map, Source

SIDE = 128


def pyramid_of(pixels=None, turns=(0,), wraps=False, **settings):
    pixels = as_bytes(noise(SIDE, SIDE, sigma=1.5, wraps=wraps)) if pixels is None else pixels
    maps = [Map("color", pixels, {"color": None})]
    source, settings = (
        Source("", maps, pixels.shape[:2], wraps=(wraps,) * 2),
        TileSetSettings(span=5, **settings),
    )
    storage = replace(plan_mosaic(source, settings, turns), turns=turns)
    return build_pyramid(source, storage, settings.distance)


def arranged(pyramid, weigh=lambda choices: np.ones(len(choices))):
    centres, cells = usable_windows(pyramid), pyramid.storage.cells
    choices = np.array([(*centre, turn) for turn in pyramid.storage.turns for centre in centres])
    windows = np.zeros((*cells, 3), np.int64)
    Arrangement(pyramid, choices, weigh(choices)).arrange(
        windows, list(np.ndindex(cells)), stream(0, "test")
    )
    return windows


def square(values, window, side):
    """What a window shows of the source's values."""
    y, x, turn = window
    return np.rot90(np.roll(values, (side // 2 - y, side // 2 - x), (0, 1))[:side, :side], turn)


def uncut(pyramid, windows):
    """For each step of the plane, its flat position in the source."""
    numbers = np.arange(np.prod(pyramid.shape)).reshape(pyramid.shape)
    return np.block([[square(numbers, each, pyramid.cell) for each in row] for row in windows])


def copies(pyramid, windows):
    """For some spots of the plane, how many sources away each unturned copy lies."""
    plane, found = uncut(pyramid, windows), []
    turns = windows[..., 2].repeat(pyramid.cell, 0).repeat(pyramid.cell, 1)
    plane = 4 * plane + turns
    for spot in np.random.default_rng(0).integers(len(plane), size=(200, 2)):
        ways = np.argwhere(plane == plane[tuple(spot)]) - spot
        ways = (ways + len(plane) // 2) % len(plane) - len(plane) // 2
        found.append(np.hypot(*ways[ways.any(1)].T) / SIDE)
    return found


@pytest.mark.parametrize("turn", range(4))
def test_a_continuation_shows_what_lies_beside_a_window(turn):
    numbers = np.arange(60 * 70).reshape(60, 70)
    for down, across in zip(DOWN, ACROSS, strict=True):
        onward = continuation((4, 66, turn), down, across, (60, 70, 8))
        beside = square(numbers, (4, 66, turn), 24)[8 + 8 * down :, 8 + 8 * across :][:8, :8]
        assert np.array_equal(square(numbers, onward, 8), beside)


@pytest.mark.parametrize("way", range(4))
@pytest.mark.parametrize("turns", [(0, 0), (1, 2), (3, 0)])
def test_a_rough_cut_is_the_cheapest_along_the_overlap(way, turns):
    pyramid = pyramid_of(as_bytes(noise(SIDE, SIDE + 20, sigma=1.5)))
    level, cell = pyramid.levels[0], pyramid.cell
    own, other = (24, 120, turns[0]), (70, 30, turns[1])

    def overlap(window, right, rim):
        """Its appearance, one rim and where it may not show, turned so that the other is right."""
        turn, centre = window[2] + 1 - way, np.add(window[:2], level.margin)
        seen = square(level.pixels, (*centre, turn), 2 * cell)
        seen = seen[cell // 2 :, cell + right - seams.DEPTHS :][:cell, : 2 * seams.DEPTHS]
        fours = seen.reshape(cell // 2, 2, seams.DEPTHS, 2, 8)
        rims = fours[..., 4 + (rim - turn) % 4]
        barred = (rims < RIM_STEPS).any((1, 3)) * seams.NO_ROOM
        return fours[..., :3].mean((1, 3)), (rims % RIM_STEPS).max((1, 3)), barred

    near, far = overlap(own, cell // 2, 1), overlap(other, -cell // 2, 3)
    apart = np.linalg.norm(near[0] - far[0], axis=2) / (2**0.5 * SPREAD)
    costs = np.vectorize(cut_cost)(apart, near[1], far[1]) + near[2] + far[2]
    costs = costs[
        :, abs(2 * np.arange(seams.DEPTHS) + 1 - seams.DEPTHS) <= pyramid.reach - cell // 2
    ]
    totals = np.zeros(costs.shape[1])
    for line in costs:
        totals = [
            min(
                t + cost * (1 + seams.ASIDE * abs(m - n))
                for m, t in enumerate(totals)
                if abs(m - n) < 2
            )
            for n, cost in enumerate(line)
        ]
    found = seams.rough_cut(seams.seams_of(pyramid), own, other, way)
    assert found == pytest.approx(min(totals) / len(costs), rel=1e-4)


def test_twins_cost_what_both_windows_show():
    pyramid = pyramid_of(turns=(0, 1, 2, 3))
    cell, sizes = pyramid.cell, sizes_of(pyramid)

    def cost(own, other, notice):
        usage = SimpleNamespace(notice=notice, landmarks=0 * notice)
        sums, _, view = twins.twins_of(pyramid, usage)
        windows = np.array([[own, other]])
        return twins.twin_cost(
            (sums, np.array([[0, 1]]), view), sizes, windows, (0, 0), own, np.inf
        )

    numbers, side = np.arange(SIDE**2).reshape(SIDE, SIDE), 2 * round(twins.SHOWN * cell / 2)
    notice, even = np.random.default_rng(0).random((SIDE, SIDE)) ** 4, np.ones((SIDE, SIDE))
    for own, other in [((40, 50, 0), (52, 44, 0)), ((60, 70, 1), (40, 50, 2))]:
        both = np.intersect1d(square(numbers, own, side), square(numbers, other, side))
        assert cost(own, other, notice) / cost(own, other, even) == pytest.approx(
            notice.flat[both].mean()
        )
    assert cost((40, 36, 0), (40, 36 + cell, 0), even) == 0
    assert cost((40, 36, 0), (40, 34 + cell, 0), even) > 0.1
    assert cost((30, 30, 0), (98, 98, 0), even) == 0


@pytest.mark.parametrize(
    ("turns", "wraps", "most"),
    [((0,), False, 0.25), ((0,), True, 0.15), ((0, 2), False, 0.08), ((0, 1, 2, 3), False, 0.04)],
)
def test_little_has_a_twin_nearby(turns, wraps, most):
    pyramid = pyramid_of(turns=turns, wraps=wraps)
    assert np.mean([(each < 0.7).any() for each in copies(pyramid, arranged(pyramid))]) < most


@pytest.mark.parametrize("tile_size", [0, 28, 36, 44])
def test_a_source_that_tiles_is_not_simply_repeated(tile_size):
    pyramid = pyramid_of(wraps=True, tile_size=tile_size)
    assert np.mean([(each == 1).any() for each in copies(pyramid, arranged(pyramid))]) < 0.15


def test_bold_parts_show_about_as_often_as_in_the_source():
    bold = np.zeros((SIDE, SIDE))
    bold[20:70, 20:70] = 1
    blobs = 1.5 * bold[..., None] * (noise(SIDE, SIDE, sigma=4) - 0.5)
    pyramid = pyramid_of(as_bytes(0.35 + 0.3 * noise(SIDE, SIDE, sigma=1) + blobs), turns=(0, 2))
    assert bold.flat[uncut(pyramid, arranged(pyramid))].mean() > 0.75 * bold.mean()


def among_pale_stones(odd_one):
    """A grey source with a grid of pale spots, of which the one at (48, 80) has this colour."""
    pixels = (0.3 + 0.2 * noise(SIDE, SIDE, sigma=1)[..., :1]).repeat(3, 2)
    y, x = np.indices((SIDE, SIDE))
    pixels[np.hypot(y % 32 - 16, x % 32 - 16) < 6] = 0.9
    pixels[np.hypot(y - 48, x - 80) < 6] = odd_one
    return as_bytes(pixels)


def test_a_landmark_is_what_has_no_like_and_not_what_is_brightest():
    found = Usage(pyramid_of(among_pale_stones((0.6, 0.35, 0.2)))).landmarks
    assert found[42:54, 74:86].mean() > 5 * found[74:86, 42:54].mean() + 1


@pytest.mark.parametrize("turns", [(0,), (0, 1, 2, 3)])
def test_a_landmark_is_rarer_than_in_the_source_but_still_shows(turns):
    pyramid = pyramid_of(among_pale_stones((0.6, 0.35, 0.2)), turns=turns)
    plane = uncut(pyramid, arranged(pyramid))
    assert 0.1 < (plane == 48 * SIDE + 80).mean() * SIDE**2 < 0.7


def test_distances_to_peers_are_those_of_a_plain_search():
    looks = np.random.default_rng(0).random((20, 24, 3))
    found = landmarks._distance_to_peers(looks, (True, False))
    for y, x in [(0, 0), (10, 23), (19, 5)]:
        squares = [
            ((looks[y, x] - looks[v, u]) ** 2).sum()
            for v, u in np.ndindex(20, 24)
            if max(min(abs(y - v), 20 - abs(y - v)), abs(x - u)) >= landmarks.ELSEWHERE * 20
        ]
        assert found[y, x] == pytest.approx(np.mean(sorted(squares)[: landmarks.PEERS]), 1e-5)


def test_weights_make_parts_rare_or_common():
    pyramid, shares = pyramid_of(turns=(0, 2)), []
    for weight in (0.2, 1, 5):
        windows = arranged(pyramid, lambda at, w=weight: np.where((at[:, :2] < 64).all(1), w, 1.0))
        shares.append((windows[..., :2] < 64).all(2).mean())
    assert 2 * shares[0] < shares[1] < shares[2] / 1.5
