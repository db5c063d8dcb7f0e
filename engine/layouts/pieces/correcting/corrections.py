"""The artist's corrections, as the finder applies them between its steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .... import portable
from ....arrays import Array
from ....settings.joint_edits import ADD, BED, HEAD, JointEdit, parse_edits
from ..finding.beds import LOWEST
from ..finding.joints import Joints
from ..finding.measuring import Cells
from ..finding.view import View

NEAR = 0.2
"""How near an edit must lie to a joint to mean it, against the height of a course."""
USUAL_REACH = 0.05
"""Half the width of a joint against that height, where all bed joints are drawn by hand."""


@dataclass(frozen=True)
class Corrections:
    """Joint edits whose points are in the pixels of the flat source."""

    edits: tuple[JointEdit, ...] = ()

    @classmethod
    def placed(cls, text: str, to_flat: Callable[[Array], Array]) -> "Corrections":
        """Return the edits in a text, whose points are in the photograph."""

        def moved(edit: JointEdit) -> JointEdit:
            points = to_flat(np.reshape(edit.points, (-1, 2)))
            return edit._replace(points=tuple(map(tuple, points.tolist())))

        return cls(tuple(map(moved, parse_edits(text))))

    def beds(self, view: View, columns: Array, found: Array) -> Array:
        """Return the paths of the bed joints, from those that were found. Both may be none."""
        paths = found
        for verb, points in self._of(BED, view):
            (x, y), middles = points.mean(0), paths.mean(1)
            near = max(NEAR * np.median(np.diff(middles)) if len(paths) > 1 else 0, LOWEST / 2)
            if verb == ADD:
                new = _path_through(points, columns, paths)
                # It takes the place of any that it touches, since a course must have some height.
                paths = np.vstack([paths[~_touch(paths - new, near)], new])
                paths = paths[np.argsort(paths.mean(1), kind="stable")]
            elif len(paths):
                apart = np.abs(_rows_at(paths, columns, x) - y)
                paths = np.delete(paths, apart.argmin(), 0) if apart.min() < near else paths
        return paths

    def heads(self, view: View, joints: Joints) -> list[Array]:
        """Return the head joints of each course, from those in `joints`."""
        heads = list(joints.heads)
        for verb, course, x in self._in_courses(HEAD, view, joints):
            apart = np.abs(_around(heads[course] - x, view))
            if len(apart) and apart.min() < NEAR * joints.pitch:
                heads[course] = np.delete(heads[course], apart.argmin())
            if verb == ADD and 0 < x < view.shape[1]:
                heads[course] = np.sort(np.append(heads[course], x))
        return heads

    def kept(self, view: View, joints: Joints, cells: Cells, is_plausible: Array) -> Array:
        """Return which cells to keep: the plausible ones, and those that the artist has shaped."""
        is_shaped, is_between_beds = np.zeros_like(is_plausible), cells.closed[:, ::2].all(1)
        middles, halves = cells.slots[:, 1::2].mean(1), cells.sizes[:, 1] / 2
        for _, course, x in self._in_courses(HEAD, view, joints):
            is_beside = np.abs(_around(middles - x, view)) < halves + NEAR * joints.pitch
            is_shaped |= is_beside & (cells.courses == course)
        for side in (-NEAR, NEAR):
            for _, course, _ in self._in_courses(BED, view, joints, side * joints.pitch):
                # Where a course as a whole is believed, its odd cells are still suspect.
                is_in = cells.courses == course
                if 2 * is_plausible[is_in].sum() < max(cells.closed[is_in].all(1).sum(), 1):
                    is_shaped |= is_in
        return is_plausible | (is_shaped & is_between_beds)

    def _of(self, kind: str, view: View) -> Iterator[tuple[str, Array]]:
        """Yield the verb of each edit of one kind, and its points in the view."""
        for edit in self.edits:
            if edit.kind == kind:
                yield edit.verb, np.array(edit.points) / view.factor

    def _in_courses(
        self, kind: str, view: View, joints: Joints, lower: float = 0
    ) -> Iterator[tuple[str, int, float]]:
        """Yield the verb of each edit of one kind, the course `lower` below it, and its column."""
        for verb, points in self._of(kind, view):
            x, y = points.mean(0)
            above = int((_rows_at(joints.beds, joints.columns, x) < y + lower).sum())
            yield verb, (above - 1) % len(joints.beds) if view.wraps[0] else above, float(x)


def _path_through(points: Array, columns: Array, paths: Array) -> Array:
    """Return a straight path through two points, or one through a point that follows `paths`."""
    (x, y), (right, down) = points[0], points[-1] - points[0]
    if abs(right) >= 1 or not len(paths):
        return y + (columns - x) * (down / right if abs(right) >= 1 else 0)
    offsets = y - _rows_at(paths, columns, x)
    weights = 1 / (offsets * offsets + 1)
    return ((paths + offsets[:, None]) * weights[:, None]).sum(0) / weights.sum()


def _rows_at(paths: Array, columns: Array, x: float) -> Array:
    return np.array([portable.interp([x], columns, path)[0] for path in paths])


def _touch(apart: Array, near: float) -> Array:
    """Return for each path, given as its rows below another, whether it nears or crosses that."""
    return (apart.min(1) < near) & (apart.max(1) > -near)


def _around(apart: Array, view: View) -> Array:
    """Return distances along a course, the short way round if the view wraps."""
    half = view.shape[1] / 2
    return (apart + half) % (2 * half) - half if view.wraps[1] else apart


UNCORRECTED = Corrections()
