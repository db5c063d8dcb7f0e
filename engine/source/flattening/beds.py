"""Making the bed joints straight and level: first by the camera, and then by gentle waves."""

from dataclasses import replace

import numpy as np

from ... import portable
from ...arrays import Array
from ...filters import gaussian_matrix, separable
from .camera import Camera, from_pixels
from .mapping import Waves
from .strips import HOP, Strips, match

NEAR, FAR = (1, 2, 3), (3, 7, 14)
"""How many strips apart a joint is matched. Near ones are safe, and far ones exact."""
STRAY = 0.6
"""Pixels by which a match may miss before it counts half. More follows the grain of boards."""
MOST_BEND = 0.2
"""That of an action camera. More would fold the corners."""
RESTRAINT = np.array([1e-9, 1e-6, 1e-5])
"""On turn, convergence and bend, for joints that cannot settle them, such as a single one."""
WAVE_SIGMAS = (1.3, 1.2)
"""The blur of the waves, in strips and windows. Less bends each brick; more leaves a sag."""
WAVE_ROUNDS = 3


def fit_beds(strips: Strips, gaps: tuple[int, ...]) -> Camera:
    """Return the strips' camera with a better turn, convergence and bend."""
    flattening, (pairs, trust) = strips.flattening, _pairs(strips, gaps)
    if not len(trust):
        return flattening.camera
    seen = from_pixels(flattening.to_photograph(pairs), flattening.photograph)
    return _fitted(flattening.camera, seen, trust / trust.sum(), float(flattening.step[0]))


def _pairs(strips: Strips, gaps: tuple[int, ...]) -> tuple[Array, Array]:
    """Return (2, count, 2) points of the flat view that lie on one joint, and trust in each."""
    pairs, trusts = [np.zeros((2, 0, 2))], [np.zeros(0)]
    for gap in (gap for gap in gaps if gap < len(strips.middles)):
        y, drop, trust = match(strips.steps[:, :-gap], strips.steps[:, gap:])
        x, kept = np.broadcast_to(strips.middles[:-gap, None], y.shape), trust > trust.mean() / 4
        ends = [np.stack([x, y], -1), np.stack([x + gap * strips.width, y + drop], -1)]
        pairs.append(np.stack(ends)[:, kept])
        trusts.append(trust[kept])
    return np.concatenate(pairs, 1), np.concatenate(trusts)


def _fitted(camera: Camera, pairs: Array, trust: Array, pixel: float) -> Camera:
    """Return the camera that puts both points of each pair at one height, by Gauss and Newton."""

    def misses(values: Array) -> Array:
        plane = Camera(values[0], values[1], bend=values[2]).to_plane(pairs)
        # In the photograph's measure, or shrinking the plane would pass for a better fit.
        bent = 1 + values[2] * (pairs * pairs).sum(-1).mean(0)
        depth = 1 + values[1] * plane[..., 0].mean(0)
        return (plane[1, :, 1] - plane[0, :, 1]) * bent / np.maximum(depth, 0.1)

    values = np.array([camera.turn, camera.along, camera.bend])
    missed = misses(values)
    slopes = np.stack([(misses(values + 1e-5 * unit) - missed) / 1e-5 for unit in np.eye(3)])
    change = np.zeros(3)
    for patience in (4, 2, 1, 1, 1, 1):
        left = (missed + portable.product(slopes.T, change)) / (patience * STRAY * pixel)
        weighted = slopes * (trust / (1 + left * left))
        normal = portable.product(weighted, slopes.T) + np.diag(RESTRAINT)
        pull = portable.product(weighted, missed) + RESTRAINT * values * (0, 1, 1)
        change = -portable.solve(normal, pull)
    turn, along, bend = (values + change).tolist()
    return Camera(turn, min(max(along, -1), 1), bend=min(max(bend, -MOST_BEND), MOST_BEND))


def find_waves(strips: Strips) -> tuple[Waves, Strips]:
    """Line each strip up with the mean of all. Returns the waves, and the strips without them."""
    count, rows = strips.seen.shape
    lined_up, drops = strips, np.zeros(())
    for _ in range(WAVE_ROUNDS):
        # A strip's own steps would hold it where it is.
        others = lined_up.profile[:, None] * strips.seen - lined_up.steps / count
        _, drop, trust = match(others, lined_up.steps)
        drops = _smoothed(drops + drop, trust)
        lined_up = replace(strips, steps=_raised(strips.steps, drops, rows))
    pixel, corner = strips.flattening.step[0], strips.flattening.corner
    first = corner + pixel * np.array([strips.width / 2, 1])
    return Waves(drops.T * pixel, first, pixel * np.array([strips.width, HOP])), lined_up


def _smoothed(drops: Array, trust: Array) -> Array:
    """Return a smooth field through the trusted drops, which broader ones fill between joints."""
    field = np.zeros(drops.shape)
    for width, floor in ((3, 0.02), (1, 0.15)):
        matrices = [
            gaussian_matrix(length, length, width * sigma, False)
            for length, sigma in zip(drops.shape, WAVE_SIGMAS, strict=True)
        ]
        rest = drops - field
        weights = trust / (1 + rest * rest / 4)
        sums = separable(np.dstack([rest * weights, weights]), *matrices)
        field += sums[..., 0] / (sums[..., 1] + floor * trust.mean() + 1e-20)
    return field


def _raised(steps: Array, drops: Array, rows: int) -> Array:
    """Return the steps, each read from as much lower as its strip drops there."""
    window, within = np.divmod(np.arange(rows), HOP)
    drop = drops[:, window] + (drops[:, window + 1] - drops[:, window]) * (within / HOP)
    places = (np.arange(rows) + drop).clip(0, rows - 1.001)
    above, strip = places.astype(int), np.arange(len(drops))[:, None]
    upper = steps[:, strip, above]
    return upper + (steps[:, strip, above + 1] - upper) * (places - above).astype(np.float32)
