"""Landmarks: things that have no like in their source, such as one orange stone or one scratch.

Salience only says how far a place lies from the usual tone, which every white pebble does. A
landmark is known again in any turn and from afar, and so gives the repetition away.
"""

import math

import numpy as np

from ..... import portable
from .....arrays import Array, Wraps, shape_of
from .....filters import blur, resize, shrink

SIZES = (80, 32)
"""The source's side over each blur: one for a small stone or leaf, and one for a stain."""
MOST_PLACES = 10_000
"""This bounds the memory for a source with small cells, which has many steps."""
COMPARED, PEERS = 500, 10
"""About how many places each is compared with, and how many of the most alike count. With fewer,
one twin makes a stone seem common. With more, every light or dark place seems rare."""
ELSEWHERE = 0.12
"""The share of the side within which places belong to the same thing, and are no peers."""
FAINT = 0.25
"""Variation below this share of the source's contrast is not scaled up, or gravel would have
landmarks."""
EXTREME = 0.04
"""How much a place counts for lying far from the usual, even if it has peers."""
COMMON = 3.5
"""The strangeness, against a mean of 1, up to which a place is no landmark. With less, so much is
made rare that the rest has twins."""
MOST = 0.3
"""The highest mean. Beyond it, a large part is strange, and is the source's character."""


def find_landmarks(tones: Array, wraps: Wraps) -> Array:
    """Return how much of a landmark each pixel is, mostly 0. `tones` has a contrast of 1."""
    looks = _looks(tones, wraps)
    strangeness = _distance_to_peers(looks, wraps) + EXTREME * np.square(looks).sum(2)
    strangeness = blur(strangeness[..., None], 0.7, wraps)
    strangeness = resize(strangeness, shape_of(tones), wraps, smooth=True)[..., 0].clip(0)
    strangeness = strangeness * np.sqrt(strangeness, dtype=np.float64) + 0.02
    landmarks = (strangeness / strangeness.mean() - COMMON).clip(0)
    return landmarks / max(landmarks.mean() / MOST, 1)


def _looks(tones: Array, wraps: Wraps) -> Array:
    """At a lower resolution, each place's colours and the direction of its edges."""
    sigmas = [min(shape_of(tones)) / each for each in SIZES]
    colours = [_whitened(blur(tones, sigma, wraps), FAINT) for sigma in sigmas]
    down, across = np.gradient(blur(tones, 1, wraps), axis=(0, 1))
    # At twice their angle, opposite slopes agree.
    direction = np.dstack([(down**2 - across**2).sum(2), 2 * (down * across).sum(2)])
    energy = float((down**2 + across**2).sum(2).mean())
    return np.dstack([*colours, _whitened(blur(direction, sigmas[-1], wraps), FAINT * energy)])


def _whitened(planes: Array, faint: float) -> Array:
    """Count each component against its own spread, so that a hue stands out among greys."""
    factor = max(math.ceil(math.sqrt(planes[..., 0].size / MOST_PLACES)), 2)
    small = shrink(planes, factor).astype(np.float64)
    flat = (small - small.mean((0, 1))).reshape(-1, small.shape[2])
    components = portable.product(flat, portable.principal_axes(flat)[1])
    variances = components.var(0)
    # The floor keeps faint differences of hue from counting as much.
    floor = 0.06 * variances.sum() + faint**2 + 1e-12
    return (components / np.sqrt(variances + floor)).reshape(small.shape)


def _distance_to_peers(looks: Array, wraps: Wraps) -> Array:
    """For each place, the mean squared distance to those that look most like it elsewhere."""
    shape, planes = shape_of(looks), looks.transpose(2, 0, 1).astype(np.float32, order="C")
    pace = max(round(math.sqrt(shape[0] * shape[1] / COMPARED)), 1)
    places = np.mgrid[pace // 2 : shape[0] : pace, pace // 2 : shape[1] : pace].reshape(2, -1)
    near = []
    for length, peers, is_closed in zip(shape, places, wraps, strict=True):
        apart = abs(np.arange(length)[:, None] - peers)
        apart = np.minimum(apart, length - apart) if is_closed else apart
        near.append(apart < ELSEWHERE * min(shape))
    distances = np.zeros((*shape, places.shape[1]), np.float32)
    for plane in planes:
        distances += np.square(plane[..., None] - plane[tuple(places)])
    distances[near[0][:, None] & near[1]] = distances.max()
    # Sorted, since the order after a partition depends on the processor, and so would the sum.
    return np.sort(distances, 2)[..., :PEERS].mean(2, np.float64)
