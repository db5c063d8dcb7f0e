"""The height of pieces that were found in a colour map: sunken joints, and faces out of line."""

from dataclasses import replace

import numpy as np

from ....arrays import Array, shape_of
from ....filters import blur
from ....randomness import stream
from ....relief.bands import enlarged
from ....source.grey import displayed
from ....source.maps import Source
from ..finishing import slope_of_joint
from ..survey import Piece
from .colour import small_light
from .edges import Edges, cells_under
from .joints import usual_bevel

LEVEL = 0.7
"""The height of the faces. It leaves room for joints that the artist makes deeper."""
JOINT_DEPTH = 0.5
"""In the joint's own width. Deeper looks raked out, and shallower is lost in soft light."""
SHALLOWEST = 0.012
"""In the width of a piece, so that the hairline between two boards still shows."""
OUT_OF_LINE = 0.15
"""How far a face stands out or back, in the depth of the joints. Boards lie truer than bricks."""
GRAIN, FORMS = 1.6, 0.07
"""The height for a step from black to white: in pixels for the finest detail, and in the width of
a piece for its larger forms. More embosses stains."""
FORM_SIZES = (0.03, 0.2)
"""The blurs, in the width of a piece, between which brightness is taken for form."""


def estimate_pieces(
    source: Source, edges: Edges, pieces: list[Piece], joint: float, steepness: float
) -> Array:
    """Return the height as (rows, columns, 1) float32 around 0. 1 is `steepness` pixels."""
    width = float(np.median([each.face.height for each in pieces]))
    depth = min(max(JOINT_DEPTH * joint, SHALLOWEST * width) / steepness, 0.6 * LEVEL) * bool(joint)
    grey = np.sqrt(small_light(source.lead, edges)[..., source.lead.color_channels // 2, None])
    # An edge's own contrast says nothing of its shape, so only the inside of a face counts.
    inside = (edges.distance[..., None] / np.float32(0.1 * width)).clip(0, 1)
    fine, broad = (
        blur(np.concatenate([grey * inside, inside], 2), size * width / edges.texel[0], edges.wraps)
        for size in FORM_SIZES
    )
    forms = fine[..., :1] / fine[..., 1:].clip(1e-3) - broad[..., :1] / broad[..., 1:].clip(1e-3)
    # Close joints mean planed or ground faces, whose pattern is no relief.
    roughness = min(0.1 + joint / (0.12 * width), 1.0)
    tops = forms * inside * np.float32(FORMS * roughness * width / steepness)
    tops[..., 0] += _out_of_line(edges, pieces) * np.float32(OUT_OF_LINE * depth)

    distance, (factor, offset) = (
        edges.at_size(source.shape),
        slope_of_joint(joint, usual_bevel(width, joint)),
    )
    up = (distance * np.float32(factor) + np.float32(offset)).clip(0, 1)
    height = enlarged(tops, source.shape, edges.wraps) + np.float32(depth)
    height *= up * up * (3 - 2 * up)
    height += _grain(source, distance) * np.float32(GRAIN * (0.3 + 0.7 * roughness) / steepness)
    height += np.float32(LEVEL - 0.5 - depth)
    return height


def _out_of_line(edges: Edges, pieces: list[Piece]) -> Array:
    """Return a picture in which each slot is a plane of its own, from about -1 to 1."""
    planes = np.zeros(shape_of(edges.owner), np.float32)
    luck = stream(0, "out of line").uniform(-1, 1, (len(pieces), 3))
    for slot, (lift, along, across) in zip((each.slot for each in pieces), luck, strict=True):
        under, y, x = cells_under(slot, edges.texel, shape_of(planes), edges.wraps)
        lean = along * ((x - slot.left) / slot.length - 0.5)
        planes[under] = lift + lean + across * ((y - slot.top) / slot.height - 0.5)
    return planes


def _grain(source: Source, distance: Array) -> Array:
    """Return the finest detail of the brightness, but for that of the edges themselves."""
    lead = source.lead
    channel = lead.color_channels // 2
    grain = displayed(replace(lead, pixels=lead.pixels[..., channel : channel + 1]), 1)
    around = np.pad(grain, ((1, 1), (1, 1), (0, 0)), "edge")
    around = around[:-2] + around[1:-1] + around[2:]
    grain -= (around[:, :-2] + around[:, 1:-1] + around[:, 2:]) / np.float32(9)
    return grain * (np.abs(distance) / np.float32(2)).clip(0, 1)
