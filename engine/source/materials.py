"""Telling light from the share of each material, on a wall that is made of two.

Where paint has peeled, or joints are wide, a block's mean colour changes with no change of light.
So paint is compared with paint, and brick with brick.
"""

import numpy as np

from .. import portable
from ..arrays import Array, floats
from ..filters import blur
from ..randomness import stream
from .grey import displayed
from .maps import Map

SAMPLES = 48
"""Pixels of each block that are sorted into the two. Fewer make the light noisy."""
SHARP = 14
"""The least pixels along a block, from which they are taken. Fewer blend joints with bricks."""
HOPELESS, DISTINCT = 0.58, 0.7
"""The share of the variance that two colours must explain, under the first guess and in the end.
One mottled material gives up to 0.64."""
ROUNDS = 5
REACH = 12
"""The side over the blur of each round's correction. Less converges slowly; more follows bricks."""


def light_by_material(color: Map, block: int, light: Array, usable: Array) -> Array | None:
    """Return the logarithm of the light on each block, or None without two distinct materials.

    `block` is their side in pixels, `light` a first guess, and `usable` says which ones count.
    """
    (rows, columns, channels), factor = light.shape, max(block // SHARP, 1)
    # Scattered, since a grid of samples would beat with the courses.
    within = stream(0, "materials").integers(0, block, (2, rows, columns, SAMPLES))
    y, x = (np.indices(usable.shape)[..., None] * block + within) // factor
    colors = displayed(color, factor)
    blocks = colors[y.clip(0, len(colors) - 1), x.clip(0, colors.shape[1] - 1)] + np.float32(0.004)
    for _ in range(ROUNDS):
        evened = blocks * floats(portable.exp(-light))[:, :, None]
        materials, explained = _two_colors(evened[usable].reshape(-1, channels)[::7])
        if explained < HOPELESS:
            return None
        expected = materials[_is_second(evened, materials).astype(int)]
        # Weighted by the material's own level, since a dark channel is mostly noise.
        excess = portable.log((evened * expected).sum(2) / (expected * expected).sum(2))
        excess *= usable[..., None]
        measured, light = light + excess, light + blur(excess, min(rows, columns) / REACH)
    return measured if explained >= DISTINCT else None


def _two_colors(colors: Array) -> tuple[Array, float]:
    """Return the means of two clusters of colours, and the share of the variance between them."""
    brightness, means = colors.sum(1), np.stack([colors.mean(0)] * 2)
    second = brightness > brightness.mean()
    for _ in range(5):
        if second.all() or not second.any():
            return means, 0.0
        means = np.stack([colors[~second].mean(0), colors[second].mean(0)])
        second = _is_second(colors, means)
    within = ((colors - means[second.astype(int)]) ** 2).mean(0).sum()
    return means, float(1 - within / colors.var(0).sum())


def _is_second(colors: Array, means: Array) -> Array:
    """Return which colours are nearer to the second of two means."""
    step = means[1] - means[0]
    return portable.product(colors, step) > (means.mean(0) * step).sum()
