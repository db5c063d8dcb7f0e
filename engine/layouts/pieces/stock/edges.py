"""The distance of each pixel from the edge of a face, and the images that a shader reads."""

import math
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array, Box, Pair, Wraps, floats, shape_of, window
from ....filters import blur
from ....kernels import kernel
from ....randomness import stream
from ....relief.adjusting import stored
from ....relief.bands import enlarged
from ..finishing import GROUT_RANGE, GROUT_SLOPE
from ..look import GROUT_SIDE, MOST_BEVEL
from ..survey import Piece, Rectangle

LEAST_JOINT = 0.3
"""The share of the usual joint that counts as joint on either side of a slot's border, even where
the picture shows none. Otherwise a faint joint could not be sunk or coloured."""
DEEPEST_CHIP = 0.2
"""In the width of a piece. What looks like mortar further inside a face is a stain."""
GRAIN = {0.6: 0.72, 1.8: 0.56, 7.0: 0.4}
"""The grout's noise: for blurs in texels, their weights. Sand, trowel marks and damp."""


@dataclass(frozen=True, eq=False)
class Edges:
    """Pictures of the pieces at a size that may be smaller than the source's."""

    distance: Array
    """Inside the nearest face's edge, in the source's pixels. It is negative in a joint."""
    owner: Array
    """The number of the piece in whose slot a pixel lies, or -1."""
    texel: tuple[float, float]
    """The source's pixels in one of these, down and across."""
    reach: float
    wraps: Wraps

    def slopes(self) -> tuple[Array, Array]:
        """Return the distance's slopes across and up."""
        around = window(self.distance, Box(0, 0, *self.distance.shape).grown(1), self.wraps)
        across, up = around[1:-1, 2:] - around[1:-1, :-2], around[:-2, 1:-1] - around[2:, 1:-1]
        return across / np.float32(2 * self.texel[1]), up / np.float32(2 * self.texel[0])

    def image(self) -> Array:
        """Return the field of the distance as 8-bit pixels. Alpha falls to a half in joints."""
        # What lies further from all faces than a joint is wide is no mortar.
        face = (self.distance / self.texel[0] + 0.5).clip(0, 1) + (self.distance <= -self.reach)
        channels = np.dstack([*self.slopes(), self.distance / self.reach, face])
        return stored(0.5 + 0.5 * channels, np.uint8)

    def at_size(self, shape: Pair) -> Array:
        """Return the distance as (rows, columns, 1) of another size."""
        return enlarged(self.distance[..., None], shape, self.wraps)


def cells_under(box: Rectangle, texel: tuple[float, float], shape: Pair, wraps: Wraps) -> tuple:
    """Return the index of the pixels whose centres lie in a box, and those centres' y and x."""
    index, centres = [], []
    for axis, (start, stop) in enumerate(((box.top, box.bottom), (box.left, box.right))):
        at = np.arange(math.ceil(start / texel[axis] - 0.5), math.ceil(stop / texel[axis] - 0.5))
        at = at[: shape[axis]] if wraps[axis] else at[(at >= 0) & (at < shape[axis])]
        index.append(at % shape[axis])
        centres.append(((at + 0.5) * texel[axis]).astype(np.float32))
    return np.ix_(*index), centres[0][:, None], centres[1]


def find_edges(
    faces: Array, pieces: list[Piece], shape: Pair, wraps: Wraps, joint: tuple[float, float]
) -> Edges:
    """Return the edges for a survey's mask and pieces. `joint` is the usual head and bed joint."""
    texel = shape[0] / len(faces), shape[1] / faces.shape[1]
    width = float(np.median([each.face.height for each in pieces]))
    reach = max(MOST_BEVEL * width * 0.6, max(joint), 2 * max(texel))
    distance = signed_distance(faces, wraps, math.ceil(reach / min(texel))) * np.float32(texel[0])
    owner = np.full(faces.shape, -1, np.int16)
    heads, beds = (max(LEAST_JOINT * each, 0.5) for each in joint)
    for number, piece in enumerate(pieces):
        slot, face = piece.slot, piece.face
        under, y, x = cells_under(slot, texel, shape_of(faces), wraps)
        # Where a board runs out of sight, it has no edge.
        left, right = (0 if each else 2 * reach + DEEPEST_CHIP * width for each in piece.ends)
        most = np.minimum(
            np.minimum(y - slot.top, slot.bottom - y) - beds,
            np.minimum(x - slot.left + left, slot.right + right - x) - heads,
        )
        least = np.minimum(
            np.minimum(y - face.top, face.bottom - y),
            np.minimum(x - face.left + left, face.right + right - x),
        )
        distance[under] = np.minimum(
            np.maximum(distance[under], least - DEEPEST_CHIP * width), most
        )
        owner[under] = number
    return Edges(distance.clip(-reach, reach), owner, texel, reach, wraps)


def signed_distance(mask: Array, wraps: Wraps, reach: int) -> Array:
    """Return the distance inside the contour at which a soft mask is a half, as far as `reach`."""
    padded = floats(window(mask, Box(0, 0, *mask.shape).grown(reach + 1), wraps)) - np.float32(0.5)
    distance = np.full(padded.shape, reach + 1, np.float32)
    _spread(padded, distance)
    inner = slice(reach + 1, -reach - 1)
    return np.copysign(distance, padded)[inner, inner]


@kernel("void(f4[:, ::1], f4[:, ::1])")
def _spread(levels: Array, distance: Array) -> None:
    """Find where the levels pass zero between pixels, and then sweep a chamfer both ways."""
    rows, columns = levels.shape
    for y in range(1, rows - 1):
        for x in range(1, columns - 1):
            here, sharpness = levels[y, x], np.float32(0)
            for a, b in (
                (levels[y, x - 1], levels[y, x + 1]),
                (levels[y - 1, x], levels[y + 1, x]),
            ):
                rise = max(abs(a - here) * (a * here <= 0), abs(b - here) * (b * here <= 0))
                sharpness += rise * rise
            if sharpness > 0:
                distance[y, x] = abs(here) / np.sqrt(sharpness)
    straight, diagonal = np.float32(1), np.float32(1.4)
    for step in (1, -1):
        for row in range(1, rows - 1):
            y = row if step > 0 else rows - 1 - row
            for column in range(1, columns - 1):
                x = column if step > 0 else columns - 1 - column
                beside = min(distance[y - step, x], distance[y, x - step]) + straight
                corner = min(distance[y - step, x - 1], distance[y - step, x + 1]) + diagonal
                distance[y, x] = min(distance[y, x], beside, corner)


def grout_image() -> Array:
    """Return the field of a noise that repeats, as 8-bit pixels. It is the same in every set."""
    random, shape = stream(0, "grout"), (GROUT_SIDE, GROUT_SIDE, 1)
    grain = np.zeros(shape, np.float32)
    for size, weight in GRAIN.items():
        noise = blur(random.random(shape, np.float32) - np.float32(0.5), size, (True, True))
        grain += weight * (noise - noise.mean()) / noise.std()
    across, up = (
        (np.roll(grain, shift, axis) - np.roll(grain, -shift, axis)) / (2 * GROUT_SLOPE)
        for shift, axis in ((-1, 1), (1, 0))
    )
    value = portable.tanh(grain / GROUT_RANGE)
    return stored(0.5 + 0.5 * np.concatenate([across, up, value], 2), np.uint8)
