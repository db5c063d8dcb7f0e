"""Whether what was found can be trusted. A wrong wall looks worse than any other layout."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ..survey import Piece
from .beds import Beds, Strips
from .heads import GRAIN, Heads
from .joints import Joints
from .measuring import Cells
from .mortar import Mortar
from .profiles import ridges, running_max
from .view import View

NO_COURSES = "no courses of bricks, tiles or boards were found"


class Standing(NamedTuple):
    """How short stretches of the bed joints compare with all but a tenth of the lines on faces."""

    contrast: float
    """How many times stronger a usual stretch is."""
    continuity: float
    """The share of stretches that are stronger."""

    def reaches(self, least: "Standing") -> bool:
        """Return whether both figures are at least another's."""
        return self.contrast >= least.contrast and self.continuity >= least.continuity


POSSIBLE = Standing(0.9, 0.42)
"""Below this, nothing more is looked for. Gravel, grass and soil have about (0.6, 0.25)."""
PLAIN = Standing(2.1, 0.85)
"""Joints that prove themselves. Veneer, stains and rubble reach (1.6, 0.7)."""
STRIKING = Standing(4, 0.92)
"""Lines so clear that it is no matter if the mortar has several looks."""
ENOUGH = Standing(1.25, 0.62)
"""Joints that do if the courses are equally high, and a bond or grain bears them out."""
SHARED_LOOK = 0.3
"""The least continuity of mortar. Chance gives 0.1."""
WIDEST, WIDEST_GAP, HAIRLINE = 0.33, 0.2, 0.08
"""Joints against the height of a course: of bricks, of boards, and of boards that lie close.
Faint joints that are wider than those of boards are the round ends of slates."""
LEAST_MARGIN = 5.0
"""How far head joints stand above the marks on faces. Marks that are taken for joints reach 4."""
MOST_OPEN = 0.27
"""The share of pieces that may lack a bed joint. In herringbone and basket bonds, half do."""
LEAST_FACE, STUBBIEST = 0.5, 0.5
"""A usual piece's share of face, and its length against its height. Stitches have less."""
MOST_ALTERNATION = 0.006
"""How far the grain of neighbours may oppose. Walls have none, and basket parquet 0.015 or more."""
LEAST_COVER = 0.25
"""The share of the picture that whole pieces must cover."""


@dataclass(frozen=True)
class Soundness:
    """What speaks for the courses."""

    of_lines: Standing
    """In the look that they were found in."""
    of_mortar: Standing
    """In the look that was then learned from them."""
    width: float
    """Of their joints, against their height."""
    is_even: bool
    """Whether there are several, and most are equally high."""
    grain: float
    """How many times more their faces change across them than along them."""

    @property
    def has_mortar(self) -> bool:
        """Whether joints share a look. Boards that touch may show only a step in colour."""
        return self.of_mortar.continuity > SHARED_LOOK or self.grain < GRAIN


def standing_of(beds: Beds, strips: Strips) -> Standing:
    """Return the standing of bed joints in the lines that they were found in."""
    lines = running_max(beds.lines.strength, 1 + beds.lines.reach // 2, strips.wrap)
    return _standing(lines, strips.valid, beds.paths)


def soundness_of(view: View, joints: Joints, mortar: Mortar, of_lines: Standing) -> Soundness:
    """Compare the bed joints with what lies between them."""
    step, wrap = min(max(int(joints.pitch / 3), 8), view.shape[1]), view.wraps[0]
    count = view.shape[1] // step
    strips = mortar.likeness[:, : count * step].reshape(-1, count, step).mean(2).T
    valid = view.valid[:, : count * step].reshape(-1, count, step).all(2).T
    lines = np.maximum(ridges(strips, mortar.reach, wrap), ridges(strips, mortar.reach // 3, wrap))
    numbers = np.arange(len(joints.beds))[:, None]
    paths = joints.rows_at(joints.beds, numbers, (np.arange(count) + 0.5) * step, view)
    of_mortar = _standing(running_max(lines, 1 + mortar.reach // 2, wrap), valid, paths)
    is_usual = np.abs(np.diff(joints.beds.mean(1)) / joints.pitch - 1) < 0.12
    is_even = bool(is_usual.sum() >= 3 and is_usual.mean() >= 0.7)
    width = mortar.width / joints.pitch
    return Soundness(of_lines, of_mortar, width, is_even, _grain(view, joints))


def doubt_about(
    view: View, courses: Soundness, heads: Heads, cells: Cells, pieces: list[Piece]
) -> str:
    """Return why the pieces cannot be trusted, as a clause for the user, or else nothing."""
    width = courses.width if courses.has_mortar else 0
    if heads.are_boards:
        is_borne_out = courses.grain > GRAIN and width < HAIRLINE and len(pieces) > 4
        is_enough = courses.of_lines.reaches(ENOUGH if courses.is_even else PLAIN)
    else:
        is_borne_out = heads.is_bonded and courses.is_even and width < WIDEST_GAP
        is_enough = courses.of_mortar.reaches(ENOUGH) or courses.of_lines.reaches(PLAIN)
    is_plain = courses.of_mortar.reaches(ENOUGH if courses.of_lines.reaches(STRIKING) else PLAIN)
    if not (is_plain or (is_enough and is_borne_out)):
        return "the joints between its courses are too faint or broken"
    if width > (WIDEST_GAP if heads.are_boards else WIDEST):
        return "its stripes are too wide to be joints"
    # Boards have grain along them. Without it, these are courses whose head joints were missed.
    is_unclear = courses.grain < 1 if heads.margin is None else heads.margin < LEAST_MARGIN
    if is_unclear:
        return "it is unclear where its pieces end"
    is_whole = cells.closed[:, ::2].all(1) if heads.are_boards else cells.closed.all(1)
    beds = cells.contrasts[is_whole, ::2]
    area = sum(piece.slot.length * piece.slot.height for piece in pieces) / view.factor**2
    if len(pieces) < (3 if heads.are_boards else 6) or area < LEAST_COVER * view.valid.sum():
        return "too few of its pieces are whole"
    sizes = np.array(
        [(p.slot.height, p.slot.length, p.face.height * p.face.length) for p in pieces]
    )
    height, length, face = sizes.T
    if np.median(face / (height * length)) < LEAST_FACE or np.median(length / height) < STUBBIEST:
        return "its pattern is more like cloth than like pieces and joints"
    if _alternation(view, cells) > MOST_ALTERNATION:
        return "its pieces lie both ways in turn"
    if not heads.are_boards and (beds.min(1) < 0.25 * np.median(beds)).mean() > MOST_OPEN:
        return "its pieces do not lie in courses"
    return ""


def _standing(lines: Array, valid: Array, paths: Array) -> Standing:
    """`lines` and `valid` are (strips, rows), and `paths` is (joints, strips)."""
    between = paths[:-1] + np.diff(paths, axis=0) * np.linspace(0.25, 0.75, 7)[:, None, None]
    places = (
        (np.arange(len(lines)), rows.astype(np.intp).clip(0, lines.shape[1] - 1))
        for rows in (paths, between)
    )
    on, off = (lines[at][valid[at]] for at in places)
    if not len(on) or not len(off):
        return Standing(0, 0)
    marks = max(float(np.percentile(off, 90)), 1e-4)
    return Standing(float(np.median(on)) / marks, float((on > marks).mean()))


def _grain(view: View, joints: Joints) -> float:
    columns = np.linspace(0, view.shape[1] - 1, 300)
    rows = joints.rows_at(joints.beds, np.arange(len(joints.beds))[:, None], columns, view)
    rows = rows[:-1] + np.diff(rows, axis=0) * np.linspace(0.3, 0.6, 6)[:, None, None]
    across, along = _changes(view, rows, columns, joints.pitch)
    return (float(across.mean() + 1e-4) / float(along.mean() + 1e-4)) ** 2


def _alternation(view: View, cells: Cells) -> float:
    """Return how much the direction of grain differs from each cell to the next, beyond chance."""
    top, left, bottom, right = cells.faces[cells.closed.all(1)].T[..., None, None]
    if len(top) < 6:
        return 0
    shares = np.linspace(0.15, 0.75, 12)
    rows, columns = top + (bottom - top) * shares[:, None], left + (right - left) * shares
    changes = _changes(view, rows, columns, float(np.median(bottom - top)))
    across, along = (each.mean((1, 2)) for each in changes)
    leaning = (across - along) / (across + along + 0.02)
    return float(-(leaning[1:] * leaning[:-1]).mean())


def _changes(view: View, rows: Array, columns: Array, height: float) -> list[Array]:
    """Return how much lightness changes downwards and to the right, over a part of `height`."""
    step, changes = max(round(height / 16), 1), []
    here = view.index(rows, 0), view.index(columns, 1)
    for there in ((view.index(rows + step, 0), here[1]), (here[0], view.index(columns + step, 1))):
        # Roots keep a few head joints or knots from outweighing the grain.
        apart = np.sqrt(np.abs(view.planes[0][there] - view.planes[0][here]))
        changes.append(apart * (view.valid[here] & view.valid[there]))
    return changes
