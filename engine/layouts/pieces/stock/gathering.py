"""From a survey to the stock and its images."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PIL import Image

from ....arrays import Array, Box, shape_of, window
from ....filters import shrink
from ....limits import MAX_TILES
from ....source.grey import displayed
from ....source.maps import Source
from ...preview import THUMBNAIL_SIDE, as_picture
from ..look import OwnJoints
from ..survey import Piece, Survey
from .cast_light import CastLight, find_cast_light
from .colour import Colours, can_be_tinted, evened
from .edges import Edges, find_edges
from .joints import allowed_mirrors, measure_joints, usual_joints
from .kinds import find_clustering, find_jitter, find_kinds, find_salience, sketch_of
from .source_bond import find_bond
from .stock import ACROSS, ALONG, Clustering, SourceBond, Stock

MOST_PIECES = MAX_TILES - 32
"""This leaves the gallery room for More Tiles."""
SLAB_ZONES = (3, 4)
"""The tiles of the gallery into which a sheet is parted, along its grain and across."""
SLAB_SIDE = 256
"""The size at which a slab is studied."""
SLAB_JOINT = 0.45
"""The brightness of the gap between pieces of a slab, against the slab's own."""
SLAB_SPOTS = 0.2
"""In the shorter side of a slab: the width of the piece for which its salience is found."""
BUTT_JOINT = 0.014
"""In the width of a board. Ends are pushed closer together than sides, which shrink."""
SHORTEST_BOARD = 0.3
"""In the usual board. A shorter offcut fits no slot."""


@dataclass(frozen=True, eq=False)
class Gathering:
    """A survey with pieces, and what is worked out from it when first asked for."""

    survey: Survey
    is_slab: bool
    evens_light: bool = True

    @cached_property
    def pieces(self) -> list[Piece]:
        """Those that can be laid, as many as the gallery holds."""
        pieces, bond = self.survey.pieces, self.bond
        if not self.is_slab:
            least = SHORTEST_BOARD * bond.length if not bond.has_ends else 0.8 * bond.length
            pieces = [p for p in pieces if (all(p.ends) and bond.has_ends) or p.face.length > least]
        kept = np.linspace(0, len(pieces) - 1, min(len(pieces), MOST_PIECES)).round()
        return [pieces[int(number)] for number in kept]

    @cached_property
    def bond(self) -> SourceBond:
        if not self.is_slab:
            return find_bond(self.survey.pieces)
        sheet = self.survey.pieces[0].face
        return SourceBond(sheet.height, sheet.length, has_ends=False)

    @cached_property
    def joint(self) -> tuple[float, float]:
        if self.is_slab:
            return 0.0, 0.0
        heads, beds = usual_joints(self.pieces)
        sawn = max(BUTT_JOINT * self.bond.height, 1.5)
        return heads if self.bond.has_ends else min(heads, beds, sawn), beds

    @cached_property
    def edges(self) -> Edges:
        flat, faces = self.survey.flat, self.survey.faces
        if faces is not None:
            return find_edges(faces, self.pieces, flat.shape, flat.wraps, self.joint)
        step = max(max(flat.shape) // SLAB_SIDE, 1)
        rows, columns = (side // step for side in flat.shape)
        owner = np.full((rows, columns), -1, np.int16)
        for number, piece in enumerate(self.pieces):
            owner[Box(*(int(edge) // step for edge in piece.face)).slices] = number
        texel, reach = (flat.shape[0] / rows, flat.shape[1] / columns), float(max(flat.shape))
        return Edges(np.full(owner.shape, reach, np.float32), owner, texel, reach, flat.wraps)

    @cached_property
    def colours(self) -> Colours:
        colours = Colours.of(self.survey.flat.lead, self.edges, len(self.pieces))
        return replace(colours, mortar=SLAB_JOINT * colours.faces[0]) if self.is_slab else colours

    @cached_property
    def cast_light(self) -> CastLight | None:
        if not (self.bond.has_ends and self.evens_light and can_be_tinted(self.survey.flat)):
            return None
        return find_cast_light(self.colours.small, self.colours.faces, self.edges, self.bond.height)

    @cached_property
    def _evened(self) -> tuple[Source, Array]:
        """The source for the stock, and each piece's tint."""
        flat, tints = self.survey.flat, np.ones((len(self.pieces), 3))
        maps = flat.maps
        if can_be_tinted(flat) and not self.is_slab:
            color, tints = evened(
                flat.lead, self.colours, self.edges, self.bond.height, self.cast_light
            )
            maps = [color if each is flat.lead else each for each in maps]
        if flat.never is not None and flat.never.any():
            # From afar a piece is blurred with what lies beside it in the stock.
            maps = [replace(each, pixels=_covered(each.pixels, flat.never)) for each in maps]
        return replace(flat, maps=maps, never=None), tints

    @property
    def source(self) -> Source:
        """The maps of the stock, as yet without derived ones."""
        return self._evened[0]

    def own_joints(self, source: Source) -> OwnJoints:
        """Return what the joints are like, in the stock's completed maps."""
        own = measure_joints(source, self.colours, self.edges, self.pieces, self.joint[1])
        # A saw leaves a straight end.
        return own if self.bond.has_ends else replace(own, raggedness=0.0)

    @cached_property
    def stock(self) -> Stock:
        rows, count, tints = self.survey.flat.shape[0], len(self.pieces), self._evened[1]
        face, slot = (
            np.array([(r.left, rows - r.bottom, r.right, rows - r.top) for r in rectangles])
            for rectangles in zip(*((each.face, each.slot) for each in self.pieces), strict=True)
        )
        width = SLAB_SPOTS * min(self.survey.flat.shape) if self.is_slab else self.bond.height
        salience, strike = find_salience(self.colours.small, self.colours.faces, self.edges, width)
        if self.cast_light:
            strike = np.maximum(strike, self.cast_light.strike)
        kinds = find_kinds(self.colours.small, tints, self.edges)
        stock = Stock(
            face=face,
            slot=slot,
            has_ends=np.array([all(each.ends) for each in self.pieces]),
            zone=np.tile([0.0, 1.0, 0.0, 1.0], (count, 1)),
            tint=tints,
            kind=kinds,
            strike=strike * self.bond.has_ends,
            mirror=np.zeros(count, np.int64),
            salience=salience,
            sketch=np.zeros((1, 1, 1))
            if self.bond.has_ends or self.is_slab
            else sketch_of(self.colours.small, self.colours.faces, self.edges, shape_of(salience)),
            shape=self.survey.flat.shape,
            joint=self.joint,
            jitter=find_jitter(
                tints,
                are_boards=not self.bond.has_ends,
                is_relit=self.survey.is_relit or self.is_slab,
            ),
            mirrors=0 if _may_hold_vectors(self.survey.flat) else ALONG | ACROSS,
            is_slab=self.is_slab,
            is_upright=self.survey.is_upright,
            bond=self.bond,
            clustering=find_clustering(kinds, slot) if self.bond.has_ends else Clustering(),
        )
        if not self.is_slab:
            allowed = allowed_mirrors(self.survey.flat, self.colours, self.edges, self.pieces)
            return replace(stock, mirrors=stock.mirrors & allowed)
        along, across = SLAB_ZONES
        zones = [
            (x / along, (x + 1) / along, y / across, (y + 1) / across)
            for y in range(across)
            for x in range(along)
        ]
        stock = stock.picked(np.arange(count).repeat(len(zones)))
        return replace(stock, zone=np.tile(zones, (count, 1)))

    def thumbnails(self) -> Array:
        """Return a picture of each tile of the stock, on the colour of the joints."""
        stock, flat = self.stock, self.survey.flat
        step = max(int(self.bond.length / (2 * THUMBNAIL_SIDE)), 1)
        picture = as_picture(displayed(flat.lead, step))
        pictures = np.empty((len(stock), THUMBNAIL_SIDE, THUMBNAIL_SIDE, 3), np.uint8)
        pictures[:] = shrink(picture, min(picture.shape[:2]))[0, 0] / 3
        for shown, slot, zone in zip(pictures, stock.slot, stock.zone, strict=True):
            size = slot[2:] - slot[:2]
            left, right = slot[0] + zone[:2] * size[0]
            bottom, top = flat.shape[0] - slot[1] - zone[2:] * size[1]
            # Of a long board, the middle says more than a sliver of the whole.
            spare = max(right - left - 3.5 * (bottom - top), 0) / 2
            box = Box(
                *(round(n / step) for n in (top, left + spare, bottom + step, right - spare + step))
            )
            rows, columns = (max(THUMBNAIL_SIDE * n // max(box.shape), 1) for n in box.shape)
            place = Box.at(
                ((THUMBNAIL_SIDE - rows) // 2, (THUMBNAIL_SIDE - columns) // 2), (rows, columns)
            )
            part = Image.fromarray(np.ascontiguousarray(window(picture, box, flat.wraps)))
            shown[place.slices] = part.resize((columns, rows), Image.Resampling.BILINEAR)
        return np.rot90(pictures, self.survey.is_upright, (1, 2)).copy()


def _may_hold_vectors(source: Source) -> bool:
    """Return whether a de-tiled material has a map of which nothing says how to mirror it."""
    unknown = (
        each.is_extra or ("normal" in each.roles and not each.is_normal) for each in source.maps
    )
    return source.is_verbatim and any(unknown)


def _covered(pixels: Array, never: Array) -> Array:
    """Return the pixels with their median wherever they must never show."""
    usual = np.median(pixels[::8, ::8][~never[::8, ::8]], 0).astype(pixels.dtype)
    return np.where(never[..., None], usual, pixels)
