"""The colour of the stock: each face without its own tint, and all mortar of one colour.

A tint goes into the index, where no mipmap blurs it. So a wall keeps its variety from afar.
"""

from dataclasses import dataclass, replace

import numpy as np

from .... import portable
from ....arrays import Array, shape_of, white_of
from ....filters import blur, resize, shrink
from ....guide.light import Curve, light_curve
from ....source.maps import Map, Source
from ....threads import bands, parallel
from ..finishing import EDGE_SOFTNESS
from .cast_light import CastLight
from .edges import Edges

TINTS = (0.2, 5.0)
"""The range of the tint that is taken out. Beyond it too few of 256 levels would be left."""
MORTAR_BLUR = 0.6
"""In courses. Over this the mortar is evened. Less takes its grain, and more leaves patches."""
MORTAR_GAINS = (0.6, 1.7)
"""The range of that correction. More would turn what is no mortar into a halo."""
LIT = 0.5
"""Under cast light, this share of the differences between pieces is put down to it."""
BRIGHTEST = 99.0
"""The percentile of a face that taking its tint out must not push beyond white."""


@dataclass(frozen=True, eq=False)
class Colours:
    """What was measured of a colour map, in linear light."""

    small: Array
    """The map at the size of the edges, with three channels."""
    faces: Array
    """(pieces, 3): the mean of each face."""
    mortar: Array
    """The usual colour of the joints."""

    @classmethod
    def of(cls, source_map: Map, edges: Edges, pieces: int) -> "Colours":
        small = small_light(source_map, edges)[..., : source_map.color_channels]
        small = np.ascontiguousarray(np.broadcast_to(small, (*shape_of(small), 3))).clip(1e-4)
        core = mortar_of(edges)
        mortar = small[core][::3].mean(0, np.float64) if core.any() else small.mean((0, 1)) / 3
        return cls(small, piece_means(small, edges, pieces), mortar)


def small_light(source_map: Map, edges: Edges) -> Array:
    """Return a map as linear floats, at the size of the edges."""
    curve = light_curve(source_map) or Curve(is_linear=True)
    small = shrink(source_map.pixels, max(round(edges.texel[0]), 1))
    small /= np.float32(white_of(source_map.pixels))
    return curve.to_light(resize(small, shape_of(edges.distance), smooth=True))


def mortar_of(edges: Edges) -> Array:
    """Return which pixels lie well inside the joints of the pieces."""
    is_joint = (edges.distance < 0) & (edges.owner >= 0)
    if not is_joint.any():
        return is_joint
    return is_joint & (edges.distance <= np.median(edges.distance[is_joint]))


def piece_means(values: Array, edges: Edges, pieces: int) -> Array:
    """Return the mean of each channel over each face."""
    inside = (edges.owner >= 0) & (edges.distance > min(1.0, edges.reach / 2))
    owners = edges.owner[inside]
    counts = np.bincount(owners, minlength=pieces).clip(1)
    sums = [np.bincount(owners, values[..., n][inside], pieces) for n in range(values.shape[2])]
    return np.column_stack(sums) / counts[:, None]


def can_be_tinted(source: Source) -> bool:
    """Return whether the source has a colour map that a shader may multiply."""
    color = source.map_for("color")
    return bool(color and color.roles["color"] is None and color.toned[0] and light_curve(color))


def evened(
    color: Map, colours: Colours, edges: Edges, course: float, cast: CastLight | None
) -> tuple[Map, Array]:
    """Return the map for the stock, and each piece's tint. `course` is the usual one's height."""
    usual, step = colours.faces.mean(0), max(int(course / edges.texel[0] / 6), 1)
    drift = _mortar_drift(colours, edges, course, step)
    tints = np.maximum(colours.faces / usual, _brightest(color, colours, edges)).clip(*TINTS)
    gains = portable.exp(-drift).clip(*MORTAR_GAINS)
    curve, shape, channels = light_curve(color), shape_of(color.pixels), color.color_channels
    assert curve
    distance, pixels = edges.at_size(shape), color.pixels.copy()
    by_owner = np.vstack([tints, np.ones(3)]).astype(np.float32)[:, :channels] - 1
    rows_of, columns_of = (
        ((np.arange(shape[axis]) + 0.5) / edges.texel[axis]).astype(int) for axis in (0, 1)
    )
    gains = resize(gains, shape_of(edges.owner), edges.wraps, smooth=True)[..., :channels] - 1
    gains *= _unlike_faces(colours, edges)
    on_faces = cast.gains[..., :channels] - 1 if cast else None

    def even_band(rows: slice) -> None:
        face = (distance[rows] / np.float32(EDGE_SOFTNESS) + np.float32(0.5)).clip(0, 1)
        owners = edges.owner[rows_of[rows]].take(columns_of, 1)
        light = curve.decode(color.pixels[rows, :, :channels])
        light *= gains[rows_of[rows]].take(columns_of, 1) * (1 - face) + 1
        if on_faces is not None:
            light *= on_faces[rows_of[rows]].take(columns_of, 1) * face + 1
        light /= by_owner.take(owners, 0) * face + 1
        pixels[rows, :, :channels] = curve.encode(light, pixels.dtype)

    parallel(even_band, bands(len(pixels), pixels[0].size))
    return replace(color, pixels=pixels), portable.power(
        tints, 1 - LIT * cast.strength
    ) if cast else tints


def _unlike_faces(colours: Colours, edges: Edges) -> Array:
    """Return how clearly each pixel is mortar. A joint that is painted like the faces is none."""
    faces = np.sqrt(np.vstack([colours.faces, colours.faces.mean(0)])).astype(np.float32)
    apart = portable.lengths(faces[-1] - np.sqrt(colours.mortar))
    unlike = portable.lengths(np.sqrt(colours.small) - faces[edges.owner])
    return (unlike / np.float32(max(apart, 0.02))).clip(0, 1)[..., None]


def _brightest(color: Map, colours: Colours, edges: Edges) -> Array:
    """Return for each piece the least tint that can be taken out of it without clipping."""
    least = np.zeros_like(colours.faces)
    if color.pixels.dtype.kind != "f":
        owners = np.where(edges.distance > 0, edges.owner, -1)[::2, ::2].ravel()
        order = np.argsort(owners, kind="stable")
        starts = np.searchsorted(owners[order], np.arange(len(least) + 1))
        light = colours.small[::2, ::2].reshape(-1, 3)[order]
        for number in np.flatnonzero(np.diff(starts)):
            least[number] = np.percentile(light[starts[number] : starts[number + 1]], BRIGHTEST, 0)
    return least


def _mortar_drift(colours: Colours, edges: Edges, course: float, step: int) -> Array:
    """Return the logarithm of the mortar's local colour over its usual one, shrunk by `step`."""
    weight = mortar_of(edges).astype(np.float32)[..., None]
    both = shrink(np.concatenate([colours.small * weight, weight], 2), step)
    both = blur(both, MORTAR_BLUR * course / edges.texel[0] / step, edges.wraps)
    # Where there is little mortar, it counts as usual.
    trust = np.float32(0.1 * weight.mean() + 1e-9)
    local = (both[..., :3] + trust * colours.mortar.astype(np.float32)) / (both[..., 3:] + trust)
    return portable.log(local.clip(1e-6) / colours.mortar.astype(np.float32))
