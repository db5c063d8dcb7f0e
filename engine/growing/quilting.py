"""Image quilting: Efros and Freeman (2001), with the variants of Gustafsson's report (2016)."""

import math

import numpy as np

from ..arrays import Array, Box, Pair
from ..cuts.blending import seam_for
from ..cuts.path import OUTLINE_FEATURES, cut_costs, error_map
from ..cuts.shapes import block_cut
from ..errors import InputError
from ..guide.guide import Guide
from ..guide.pattern import Pattern
from ..progress import report
from ..randomness import Random, stream
from ..recipe.model import SOURCE, Paste, Piece, Recipe, Seam
from ..settings import GrowSettings
from ..threads import parallel
from .proposals import Proposer, patch_length

OVERLAP_SHARE = 1 / 6
"""The overlap's share of a block, as in the paper. Less gives straight cuts; more needs more
blocks."""
WIDEST_SHARE = 0.36
"""The most for a large pattern. Less loses its phase; near a half, a block adds little that is
new."""
TOLERANCE = 0.1
"""How far above the best error a block may be, as in the paper. Lower repeats; higher shows
seams."""
SHORTLIST = 4
"""Positions refined for each block. Fewer leave no choice; more take time."""
MEMORY = 2
"""How many blocks away a part of the source still counts as used."""
BLOCK_FEATURES = 5
"""Features across an irregular block. Fewer chop them up; more copy the source visibly."""
SMALLEST_BLOCK = 0.38
"""The least share of the source for such a block, with the same trade."""
LARGEST_BLOCK = 0.5
"""The greatest share."""
LEAST_ROOM = 0.05
"""The share of positions that a mask must leave. Less repeats blocks; more shrinks them
needlessly."""
REGULAR_BLOCK = 0.55
"""A block's share of a regular source. Smaller breaks the pattern; larger leaves few positions."""


def quilt(guide: Guide, pattern: Pattern, shape: Pair, settings: GrowSettings) -> Recipe:
    """A recipe whose output covers at least `shape` guide pixels."""
    return _Quilt(guide, pattern, shape, settings).sew()


def block_size(guide: Guide, pattern: Pattern, settings: GrowSettings) -> int:
    """Return the side of a block in guide pixels: the one asked for, or one that suits."""
    short = min(guide.shape)
    if settings.block:
        if guide.length(settings.block) > short:
            raise InputError(
                f"The block size (--block) of {settings.block} px is larger than the source. Lower "
                f"it to well under {int(short * guide.scale[0])} px, or use a larger image."
            )
        return max(guide.length(settings.block), 12)
    wanted = (
        REGULAR_BLOCK * short
        if pattern.regular
        else min(
            max(BLOCK_FEATURES * guide.length(pattern.feature_size), SMALLEST_BLOCK * short),
            LARGEST_BLOCK * short,
        )
    )
    block = min(patch_length(guide, pattern, axis, wanted) for axis in (0, 1))
    while block > 12 and guide.room_for((block, block)).mean() < LEAST_ROOM:
        block = max(int(0.9 * block), 12)
    return block


def overlap_width(guide: Guide, pattern: Pattern, block: int, join: str) -> int:
    """Return the overlap of blocks, wide enough to tell a pattern's phase or to pass a stone."""
    if guide.cut_cost == "outlines" and join == "cut":
        wanted = OUTLINE_FEATURES * guide.length(pattern.feature_size)
    else:
        wanted = 0.5 * guide.length(min(pattern.periods))
    return round(max(OVERLAP_SHARE * block, min(wanted, WIDEST_SHARE * block)))


def feather_weights(block: int, overlap: int) -> Array:
    """Linear ramps along both axes. Those of overlapping blocks sum to one, at corners too."""
    rising = np.minimum((np.arange(block) + 0.5) / overlap, 1)
    ramp = np.minimum(rising, rising[::-1]).astype(np.float32)
    return ramp[:, None] * ramp


class _Quilt:
    def __init__(self, guide: Guide, pattern: Pattern, shape: Pair, settings: GrowSettings) -> None:
        self.guide, self.settings = guide, settings
        self.block = block = block_size(guide, pattern, settings)
        self.overlap = overlap = overlap_width(guide, pattern, block, settings.join)
        self.step = block - overlap
        self.rows, self.columns = (max(math.ceil((n - overlap) / self.step), 1) for n in shape)
        self.piece = Piece(
            Box(0, 0, self.rows * self.step + overlap, self.columns * self.step + overlap)
        )
        self.recipe = guide.new_recipe()
        self.replay = guide.replay(self.recipe)
        self.canvas = np.zeros((*self.piece.box.shape, guide.features.shape[2]), np.float32)
        self.feathered = np.zeros(
            self.piece.box.shape if settings.join == "feather" else 0, np.float32
        )
        self.corners: dict[Pair, Pair] = {}
        self.proposer = Proposer(guide, pattern, (block, block))
        rows, columns = np.indices((block, block))
        self.stencils = {
            (top, left): self.proposer.matcher.stencil(
                ((rows < top) | (columns < left)).astype(np.float32)
            )
            for top, left in ((overlap, 0), (0, overlap), (overlap, overlap))
        }

    def sew(self) -> Recipe:
        """Raster order, except that blocks which cannot affect each other are placed together."""
        pastes: dict[Pair, list[Paste]] = {}
        waves = 2 * (self.rows - 1) + self.columns
        for wave in range(waves):
            report("Quilting", wave / waves)
            cells = [
                (row, wave - 2 * row)
                for row in range(self.rows)
                if 0 <= wave - 2 * row < self.columns
            ]
            for cell, (corner, placed) in zip(cells, parallel(self._place, cells), strict=True):
                self.corners[cell], pastes[cell] = corner, placed
        self.piece.pastes = [paste for cell in sorted(pastes) for paste in pastes[cell]]
        self.recipe.outputs = [self.recipe.add(self.piece)]
        return self.recipe

    def _place(self, cell: Pair) -> tuple[Pair, list[Paste]]:
        box = Box.at((cell[0] * self.step, cell[1] * self.step), (self.block, self.block))
        overlap = self.overlap * (cell[0] > 0), self.overlap * (cell[1] > 0)
        under = self.canvas[box.slices].copy()
        corner = self._choose_block(
            cell, under, overlap, stream(self.settings.seed, "block", *cell)
        )
        shift = corner[0] - box.top, corner[1] - box.left
        # The new part goes down first, so that tone matching finds no hole beside the seam.
        pastes = [
            Paste(Box(box.top + overlap[0], box.left + overlap[1], box.bottom, box.right), shift)
        ]
        if seam := self._join(box, under, corner, overlap):
            pastes.append(Paste(box, shift, SOURCE, seam))
        for paste in pastes:
            self.replay.paste(self.canvas, self.piece, paste)
        return corner, pastes

    def _choose_block(self, cell: Pair, under: Array, overlap: Pair, random: Random) -> Pair:
        """A random block among those within the tolerance of the best error."""
        proposer, (row, column) = self.proposer, cell
        if self.settings.placement == "random":
            return proposer.at(proposer.anywhere(random)[0])
        if not any(overlap):
            return proposer.first(random)
        near = {
            (down, across): self.corners[row - down, column - across]
            for down in range(MEMORY + 1)
            for across in range(-MEMORY, MEMORY + 1)
            if (row - down, column - across) in self.corners
        }
        continuations = [
            (y + down * self.step, x + across * self.step)
            for (down, across), (y, x) in near.items()
            if down + abs(across) == 1
        ]
        among = (
            proposer.anywhere(random, self.settings.candidates)
            if self.settings.candidates
            else None
        )
        proposals = proposer.best(
            under,
            self.stencils[overlap],
            count=SHORTLIST,
            nearby=list(near.values()),
            continuations=continuations,
            among=among,
        )
        lowest = min(error + cost for _, error, cost in proposals)
        good = [
            corner for corner, error, cost in proposals if error + cost <= (1 + TOLERANCE) * lowest
        ]
        return good[random.integers(len(good))]

    def _join(self, box: Box, under: Array, corner: Pair, overlap: Pair) -> Seam | None:
        if self.settings.join == "feather":
            # Pasting by its share of the weight so far leaves each block with exactly its own.
            weights = feather_weights(self.block, self.overlap)
            self.feathered[box.slices] += weights
            return Seam(np.rint(255 * weights / self.feathered[box.slices]).astype(np.uint8))
        if not any(overlap):
            return None
        if self.settings.join == "straight":
            weight = np.zeros(box.shape, np.uint8)
            weight[overlap[0] // 2 :, overlap[1] // 2 :] = 255
            return Seam(weight)
        over = self.guide.window(corner, box.shape)
        cut = block_cut(cut_costs(under, over, self.guide), overlap, self.settings)
        return seam_for(cut.pasted, error_map(under, over), self.guide, self.settings)
