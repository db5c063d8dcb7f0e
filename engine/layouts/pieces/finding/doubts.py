"""Whether what was found can be trusted. A wrong wall looks worse than any other layout."""

from dataclasses import dataclass

import numpy as np

from ..survey import Piece
from .joints import Joints
from .mortar import Mortar
from .profiles import ridges, running_max
from .view import View

NO_COURSES = "no courses of bricks, tiles or boards were found"


@dataclass(frozen=True)
class Soundness:
    """How well the bed joints bear a closer look, in short stretches."""

    contrast: float
    """A usual stretch of joint against the lines that only a tenth of the faces exceed."""
    continuity: float
    """The share of stretches that exceed those lines."""
    width: float
    """Of the joints, against the height of a course."""


def soundness_of(view: View, joints: Joints, mortar: Mortar) -> Soundness:
    """Compare the bed joints with the lines that lie between them."""
    pitch, wrap = float(np.median(np.diff(joints.beds.mean(1)))), view.wraps[0]
    step = min(max(int(pitch / 3), 8), view.shape[1])
    count = view.shape[1] // step
    strips = mortar.likeness[:, : count * step].reshape(-1, count, step).mean(2).T
    valid = view.valid[:, : count * step].reshape(-1, count, step).all(2).T
    lines = np.maximum(ridges(strips, mortar.reach, wrap), ridges(strips, mortar.reach // 3, wrap))
    lines = running_max(lines, 1 + mortar.reach // 2, wrap)
    across, numbers = np.arange(count), np.arange(len(joints.beds))[:, None]
    rows = joints.rows_at(joints.beds, numbers, (across + 0.5) * step, view)
    between = rows[:-1] + np.diff(rows, axis=0) * np.linspace(0.25, 0.75, 7)[:, None, None]
    on, off = (lines[at][valid[at]] for at in ((across, view.index(n, 0)) for n in (rows, between)))
    if not len(on) or not len(off):
        return Soundness(0, 0, 1)
    marks = max(float(np.percentile(off, 90)), 1e-6)
    return Soundness(float(np.median(on)) / marks, float((on > marks).mean()), mortar.width / pitch)


def doubt_about(view: View, soundness: Soundness, pieces: list[Piece]) -> str:
    """Return why the pieces cannot be trusted, as a clause for the user, or else nothing."""
    if soundness.contrast < 1.6 or soundness.continuity < 0.85:
        return "the joints between its courses are faint or broken"
    if soundness.width > 0.33:
        return "its stripes are too wide to be joints"
    return "" if len(pieces) > 2 else "too few whole pieces were found"
