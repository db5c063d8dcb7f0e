"""Measuring the pieces in a bake, without asking the tile set where it laid them."""

from dataclasses import dataclass

import numpy as np

from tilewright.engine.color.srgb import srgb_to_light

BLUE = "0000ff"
"""A joint colour that no drawn piece has."""


@dataclass
class Face:
    """Lengths are in pixels, and measured through the centre."""

    centre: np.ndarray
    """X and y, from the bake's lower left corner."""
    degrees: int
    length: float
    width: float
    gap: float
    """To the next face, across its length."""
    fullness: float
    """Its area over length times width."""


def cover_against_blue(color):
    """How much of each pixel is face, in a bake whose joints are `BLUE`."""
    light = srgb_to_light(color / 255)
    blueness = light[..., 2] - light[..., 1]
    face, joint = np.median(blueness), np.median(blueness[blueness > 0.7])
    return ((joint - blueness) / (joint - face)).clip(0, 1)


def _labels(inside):
    """Numbers for the connected parts of a mask, by merging its runs row by row."""
    starts = inside & ~np.pad(inside, ((0, 0), (1, 0)))[:, :-1]
    runs = np.cumsum(starts).reshape(inside.shape) * inside
    touching = np.unique(np.stack([runs[1:], runs[:-1]])[:, inside[1:] & inside[:-1]], axis=1)
    parents = np.arange(runs.max() + 1)
    while (parents[touching[0]] != parents[touching[1]]).any():
        least = parents[touching].min(0)
        for side in touching:
            np.minimum.at(parents, side, least)
        parents = parents[parents]
    return parents[runs]


def _along(cover, centre, direction):
    """From a centre outwards: how far the face reaches, and how wide the gap after it is."""
    steps = np.arange(0, max(cover.shape), 0.25)
    whole, (down, right) = np.divmod(centre[::-1, None] - 0.5 + direction[::-1, None] * steps, 1)
    row, column = whole.astype(int)
    seen = (row >= 0) & (column >= 0) & (row < len(cover) - 1) & (column < cover.shape[1] - 1)
    row, column, down, right = (each[seen] for each in (row, column, down, right))
    values = sum(
        cover[row + a, column + b] * (down if a else 1 - down) * (right if b else 1 - right)
        for a, b in np.ndindex(2, 2)
    )
    crossings = np.flatnonzero(np.diff(values > 0.5)) * 0.25 + 0.125
    return crossings[0], crossings[1] - crossings[0] if len(crossings) > 1 else np.nan


def faces_in(cover):
    """The faces that lie wholly in a picture of how much each pixel is face."""
    cover = cover[::-1]
    labels = _labels(cover > 0.5)
    cut_off = {0, *labels[:2].flat, *labels[-2:].flat, *labels[:, :2].flat, *labels[:, -2:].flat}
    order = np.argsort(labels, None)
    faces = []
    for pixels in np.split(order, np.flatnonzero(np.diff(labels.flat[order])) + 1):
        if labels.flat[pixels[0]] in cut_off or len(pixels) < 20:
            continue
        points = np.column_stack(np.divmod(pixels, labels.shape[1])[::-1]) + 0.5
        centre, (x, y) = points.mean(0), (points - points.mean(0)).T
        degrees = 45 * round(np.degrees(np.arctan2(2 * x @ y, x @ x - y @ y)) / 90) % 180
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        ways = np.array([(cos, sin), (-cos, -sin), (-sin, cos), (sin, -cos)])
        a, b, c, d = (_along(cover, centre, way)[0] for way in ways)
        # Off the middle, where a running bond has a head joint.
        gap = _along(cover, centre + 0.25 * a * ways[0], ways[2])[1]
        faces.append(Face(centre, degrees, a + b, c + d, gap, len(pixels) / ((a + b) * (c + d))))
    return faces
