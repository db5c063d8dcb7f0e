"""The joints of a wall as plain data, between finding them and measuring its pieces."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from .view import View


@dataclass(frozen=True, eq=False)
class Joints:
    """Where joints run, in a view's pixels. They need only be near: each is measured again."""

    columns: Array
    """The evenly spaced columns at which the paths of bed joints are given."""
    beds: Array
    """(joints, columns): the rows of each bed joint, from the top."""
    heads: list[Array]
    """For each course of `courses`, the rising columns of its head joints."""

    @property
    def pitch(self) -> float:
        """The height of a usual course."""
        return float(np.median(np.diff(self.beds.mean(1))))

    def courses(self, view: View) -> tuple[Array, Array]:
        """Return the paths above and below each course.

        Unless the rows wrap, the first and last courses are cut off by the picture's edge.
        """
        if view.wraps[0]:
            return self.beds, np.vstack([self.beds[1:], self.beds[:1] + view.shape[0]])
        pitch = self.pitch
        above = np.minimum(self.beds[:1] - pitch, -pitch / 4)
        below = np.maximum(self.beds[-1:] + pitch, view.shape[0] + pitch / 4)
        return np.vstack([above, self.beds]), np.vstack([self.beds, below])

    def rows_at(self, paths: Array, numbers: Array, columns: Array, view: View) -> Array:
        """Return the rows of the paths of these numbers at these columns, which broadcast."""
        if view.wraps[1]:
            columns = columns % view.shape[1]
        last = len(self.columns) - 1
        step = max((self.columns[-1] - self.columns[0]) / max(last, 1), 1)
        at = ((columns - self.columns[0]) / step).clip(0, last)
        before = at.astype(np.intp)
        first, second = paths[numbers, before], paths[numbers, np.minimum(before + 1, last)]
        return first + (at - before) * (second - first)
