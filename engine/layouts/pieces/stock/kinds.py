"""What sets pieces apart: which are striking, which are of a kind, and how kinds keep together."""

import numpy as np

from .... import portable
from ....arrays import Array, Pair
from ....filters import blur, resize, shrink
from .colour import piece_means
from .edges import Edges
from .stock import FEW, PLENTY, Clustering

SPOT = 0.1
"""The size of what catches the eye, such as a knot or a chip, in the width of a piece."""
PLAIN = 25
"""The percentile that stands for a plain piece. Most may be marked, as by cast shadows."""
STRIKING = 2.8
"""How many times a plain piece's most salient spot makes a piece known at a glance."""
SALIENCE_SIDE = 256
"""The most pixels a side of the stored salience, which only guides where boards are cut."""
LEAST_SHARE = 0.15
"""Neighbours that agree less do so by chance."""
MOST_SHARE = 0.75
"""Even under a stain each brick is its own. More gives smooth clouds."""
JITTERS, BOARD_JITTER = (0.01, 0.08), 0.13
"""The jitter's range, in which it equals the pieces' own variety, and its value for few boards."""
AS_SCANNED = 0.5
"""The share of that if the light was not evened, which takes some of the pieces' own variety."""
FEWEST_PAIRS = 12
MOST_DRAWN_OUT = 4.0
"""How much wider than high a patch may be. Wider ones are seen as stripes from afar."""
REACHES = (0.6, 0.9, 1.4, 2.0, 3.0, 4.5, 7.0)
"""The blurs that are tried, in pieces."""


def find_salience(light: Array, faces: Array, edges: Edges, width: float) -> tuple[Array, Array]:
    """Return a small picture of how much each spot stands out of its face, and each piece's strike.

    `light` is the picture at the size of the edges, and `faces` has the mean of each piece.
    """
    inside = ((edges.owner >= 0) & (edges.distance > min(0.08 * width, 0.9 * edges.reach)))[
        ..., None
    ]
    contrast = (np.sqrt(light) - np.sqrt(faces).astype(np.float32)[edges.owner]) * inside
    step = max(int(SPOT * width / edges.texel[0] / 2), 1)
    contrast = blur(shrink(contrast, step), SPOT * width / edges.texel[0] / step / 2, edges.wraps)
    salience = portable.lengths(contrast)
    owners = edges.owner[step // 2 :: step, step // 2 :: step][: len(salience), : salience.shape[1]]
    peaks = np.zeros(len(faces) + 1, np.float32)
    np.maximum.at(peaks, owners, salience)
    usual = max(float(np.percentile(peaks[:-1], PLAIN)), 0.02)
    strike = ((peaks[:-1] / usual - 1.4) / (STRIKING - 1.4)).clip(0, 2)
    spots = (salience / max(3 * float(np.median(salience[owners >= 0])), 0.02) - 1).clip(0, 4) ** 2
    small = shrink(spots[..., None], -(-max(spots.shape) // SALIENCE_SIDE))
    return small[::-1, :, 0].copy(), strike


def sketch_of(light: Array, faces: Array, edges: Edges, shape: Pair) -> Array:
    """Return a small picture of boards without their tints: brightness, hue and roughness."""
    plain = np.sqrt(light / faces.astype(np.float32)[edges.owner])
    grey = plain.mean(2, keepdims=True)
    rough = np.abs(np.diff(grey, axis=0, prepend=grey[:1])).clip(0, 0.2)
    traits = np.concatenate([grey, 1.5 * (plain[..., :1] - plain[..., 2:]), 3 * rough], 2)
    sketch = resize(traits, shape, smooth=True)
    inside = (
        resize((edges.owner[..., None] >= 0).astype(np.float32), shape, smooth=True)[..., 0] > 0.9
    )
    spread = np.sqrt(sketch[inside].var(0).sum()) if inside.any() else 1
    return ((sketch - sketch.mean((0, 1))) / max(spread, 0.01))[::-1].astype(np.float16)


def find_kinds(light: Array, tints: Array, edges: Edges) -> Array:
    """Return each piece's rank, from 0 to 1, along the main axis of colour and contrast."""
    grey = np.sqrt(light.mean(2, keepdims=True))
    mean, square = piece_means(np.concatenate([grey, grey * grey], 2), edges, len(tints)).T
    contrast = np.sqrt((square - mean * mean).clip(0)) / mean.mean()
    traits = np.column_stack([portable.log(tints) / 2.2, 2 * contrast])
    traits -= traits.mean(0)
    along = portable.product(traits, portable.principal_axes(traits)[1][:, 0])
    return (along.argsort(kind="stable").argsort(kind="stable") + 0.5) / len(along)


def find_jitter(tints: Array, *, are_boards: bool, is_relit: bool) -> float:
    """Return how much the tints should vary from one use of a piece to the next."""
    # By the likest half, since a painted wall is of one colour however much of it has peeled.
    tones, half = np.sort(tints.mean(1)), len(tints) // 2
    own = np.clip((tones[half:] - tones[: len(tones) - half]).min(), *JITTERS)
    few = are_boards and (is_relit or len(tints) <= FEW)
    return float(BOARD_JITTER if few else own) * (1 if is_relit else AS_SCANNED)


def find_clustering(kinds: Array, slots: Array) -> Clustering:
    """Fit the likeness of pairs of pieces by how far apart they lie. `slots` are as in a stock."""
    centres, size = (slots[:, :2] + slots[:, 2:]) / 2, np.median(slots[:, 2:] - slots[:, :2], 0)
    first, second = np.triu_indices(len(kinds), 1)
    apart = np.abs(centres[first] - centres[second]) / size
    near = (apart < (4.2, 6.5)).all(1)
    apart, likeness = apart[near], 12 * ((kinds[first] - 0.5) * (kinds[second] - 0.5))[near]
    if (apart < 1.3).all(1).sum() < FEWEST_PAIRS:
        return Clustering()
    best, most = Clustering(), 0.0
    for along in REACHES[:-1]:
        for across in REACHES:
            expected = portable.exp(-((apart / (along, across)) ** 2).sum(1) / 4)
            share = min(float((expected * likeness).sum() / (expected**2).sum()), MOST_SHARE)
            gain = float((share * expected * (2 * likeness - share * expected)).sum())
            reach = float(along * size[0]), float(across * size[1])
            if share > LEAST_SHARE and gain > most and reach[0] < MOST_DRAWN_OUT * reach[1]:
                best, most = Clustering(share * min(len(kinds) / PLENTY, 1), reach), gain
    return best
