"""What was found in a source, drawn on its photograph."""

import numpy as np

from .... import portable
from ....arrays import Array
from ...protocol import Chart
from ..finding.joints import Joints
from ..finding.view import View
from ..survey import Survey
from .placing import Placing

POINTS = 65
"""Along a bed joint. Fewer show kinks where a lens has bent it, and stop short of the edge."""


def traced_beds(view: View, joints: Joints) -> list[Array]:
    """Return the bed joints as a `Survey` has them."""
    return [np.column_stack([joints.columns, path]) * view.factor for path in joints.beds]


def traced_heads(view: View, joints: Joints) -> list[tuple[float, float, float]]:
    """Return the head joints as a `Survey` has them."""
    paths, traced = joints.courses(view), list[tuple[float, float, float]]()
    for course, xs in enumerate(joints.heads):
        tops, bottoms = (joints.rows_at(each, np.array(course), xs, view) for each in paths)
        traced += map(tuple, (np.column_stack([xs, tops, bottoms]) * view.factor).tolist())
    return traced


def chart_of(survey: Survey, placing: Placing) -> Chart:
    """Return the joints that lie on the photograph, and the pieces that are taken from it."""
    size, (rows, columns) = placing.photograph[::-1], survey.flat.shape

    def shown(points: Array) -> tuple[Array, Array]:
        """Return points in the photograph, and whether each is really seen there."""
        placed = placing.to_photograph(points)
        # Far outside, a lens folds points back in.
        is_true = np.abs(placing.from_photograph(placed) - points).max(-1) < 2
        is_seen = is_true & ((placed >= -1) & (placed <= np.add(size, 1))).all(-1)
        return placed.clip(0, size).round(1), is_seen

    beds, heads, pieces = [], [], []
    for path in survey.beds:
        xs = np.linspace(0, columns, POINTS)
        placed, is_seen = shown(np.column_stack([xs, portable.interp(xs, *path.T)]))
        beds += [placed[is_seen].tolist()] * bool(is_seen.sum() > 1)
    for x, top, bottom in survey.heads:
        ys = np.linspace(max(top, 0), min(bottom, rows), 5)
        placed, is_seen = shown(np.column_stack([np.full_like(ys, x), ys]))
        if is_seen.sum() > 1 and ys[0] < ys[-1]:
            heads.append(placed[is_seen][[0, -1]].tolist())
    for piece in survey.pieces:
        top, left, bottom, right = piece.face
        # One that wraps is drawn up to the edge.
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        pieces.append(shown(np.array(corners))[0].tolist())
    return Chart(size=list(size), beds=beds, heads=heads, pieces=pieces, doubt=survey.doubt)
