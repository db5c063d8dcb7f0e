"""The joints on a photograph while they are being corrected, in pixels from the top left."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...engine.arrays import Array
from ...engine.layouts.protocol import Chart
from ...engine.settings.joint_edits import (
    ACCEPT,
    ADD,
    BED,
    HEAD,
    REMOVE,
    JointEdit,
    Point,
    edits_text,
    parse_edits,
)

CLICK = 0.5
"""A pointer that has moved less than this share of its reach has clicked, and not dragged."""


@dataclass(frozen=True, eq=False)
class Line:
    """A bed or a head joint, as (points, 2)."""

    kind: str
    points: Array

    def nearest(self, point: Array) -> Array:
        """Return its point that is nearest to another."""
        starts, steps = self.points[:-1], np.diff(self.points, axis=0)
        shares = ((point - starts) * steps).sum(1) / np.maximum((steps * steps).sum(1), 1e-9)
        feet = starts + shares.clip(0, 1)[:, None] * steps
        return feet[((feet - point) ** 2).sum(1).argmin()]

    def distance(self, point: Array) -> float:
        return math.dist(self.nearest(point), point)

    @property
    def normal(self) -> Array:
        right, down = self.points[-1] - self.points[0]
        return np.array([-down, right]) / max(math.hypot(right, down), 1e-9)

    def moved(self, way: Array) -> "Line":
        return replace(self, points=self.points + way)


@dataclass
class Sketch:
    """Each edit shows at once, roughly. The worker's next chart shows what really comes of it."""

    edits: list[JointEdit]
    chart: Chart | None = None
    charted: str | None = None
    """The edits that the chart is of."""
    lines: list[Line] = field(default_factory=list)
    active: Line | None = None
    """The line under the pointer, or the one that it holds."""
    draft: Line | None = None
    """What letting go would add."""
    _start: Array | None = None
    _history: list[tuple[list[JointEdit], list[Line]]] = field(default_factory=list)

    @classmethod
    def starting_at(cls, text: str) -> "Sketch":
        return cls(parse_edits(text))

    @property
    def text(self) -> str:
        return edits_text(self.edits)

    @property
    def is_held(self) -> bool:
        return self._start is not None

    @property
    def is_changed(self) -> bool:
        return bool(self._history)

    @property
    def is_current(self) -> bool:
        """Whether the chart is of the present edits."""
        return self.charted == self.text

    @property
    def confirmed(self) -> str:
        """The text to keep. Confirming doubtful joints as they are accepts them."""
        is_doubted = self.chart and self.chart["doubt"] and self.chart["pieces"]
        return self.text or (ACCEPT if is_doubted else "")

    def show(self, chart: Chart, text: str) -> None:
        """Take the chart that the worker made for a text, unless that is out of date."""
        if text == self.text:
            self.chart, self.charted = chart, text
            self.lines = [Line(HEAD, np.array(each)) for each in chart["heads"]]
            self.lines += [Line(BED, np.array(each)) for each in chart["beds"]]
            self.active = self.active if self.is_held else None

    def take(self, pointer: Point, reach: float) -> None:
        """Hold the joint within `reach`. Elsewhere on the image, begin a new one."""
        self.follow(pointer, reach)
        if self.chart and (self.active or (self._inside(np.array(pointer)) == pointer).all()):
            self._start = np.array(pointer)

    def follow(self, pointer: Point, reach: float) -> None:
        """Drag the held joint or the new one along, or else mark the one within `reach`."""
        point = np.array(pointer)
        if self._start is None:
            self.active = self._nearest(point, (HEAD, BED), reach)
            return
        way = self._inside(point) - self._start
        if math.hypot(*way) < CLICK * reach:
            self.draft = None
        elif self.active:
            normal = self.active.normal
            self.draft = self.active.moved(normal * (way * normal).sum())
        else:
            self.draft = self._drawn(self._start, self._start + way)

    def let_go(self) -> None:
        """End a drag. A click on a face adds a head joint."""
        start, held, draft = self._start, self.active, self.draft
        self._start = self.active = self.draft = None
        if start is not None and held and draft:
            self._change(
                [self._edit(REMOVE, held, start), self._edit(ADD, draft, start)], held, draft
            )
        elif start is not None and not held and (new := draft or self._head_at(start)):
            self._change([self._edit(ADD, new, start)], None, new)

    def remove(self, pointer: Point) -> None:
        """Remove the joint under the pointer."""
        if self.active and not self.is_held:
            self._change([self._edit(REMOVE, self.active, np.array(pointer))], self.active, None)

    def undo(self) -> None:
        if self._history and not self.is_held:
            (self.edits, self.lines), self.active, self.charted = self._history.pop(), None, None

    def _change(self, edits: list[JointEdit], old: Line | None, new: Line | None) -> None:
        self._history.append((self.edits, self.lines))
        self.edits = [each for each in self.edits if each.verb != ACCEPT] + edits
        self.lines = [each for each in self.lines if each is not old] + ([new] if new else [])
        self.active = None

    def _edit(self, verb: str, line: Line, near: Array) -> JointEdit:
        if line.kind == HEAD:
            points = [line.points.mean(0)]
        elif any(each.kind == BED for each in self.lines):
            points = [line.nearest(near)]
        else:
            # The first bed joint says which way the courses run.
            points = list(line.points)
        return JointEdit(verb, line.kind, tuple((x, y) for x, y in self._inside(np.array(points))))

    def _drawn(self, start: Array, end: Array) -> Line | None:
        """Return the joint that a stroke stands for: a bed joint along the courses, else a head."""
        middle, way = (start + end) / 2, end - start
        if not (bed := self._nearest(middle, (BED,))):
            return Line(BED, np.array([start, end]))
        if abs((way * bed.normal).sum()) > math.hypot(*way) * math.sqrt(0.5):
            return self._head_at(middle)
        return bed.moved(bed.normal * ((middle - bed.nearest(middle)) * bed.normal).sum())

    def _head_at(self, point: Array) -> Line | None:
        """Return a head joint from the bed joint on one side of a point to that on the other."""
        if not (nearest := self._nearest(point, (BED,))):
            return None
        beds, normal = [each for each in self.lines if each.kind == BED], nearest.normal
        apart = np.array([((each.nearest(point) - point) * normal).sum() for each in beds])
        # Beyond the last bed joint, it reaches as far the other way.
        sides = (side * apart[side * apart > 0] for side in (-1, 1))
        before, after = (each.min() if len(each) else np.abs(apart).min() for each in sides)
        return Line(HEAD, np.array([point - before * normal, point + after * normal]))

    def _nearest(
        self, point: Array, kinds: tuple[str, ...], reach: float = math.inf
    ) -> Line | None:
        lines = [each for each in self.lines if each.kind in kinds]
        line = min(lines, key=lambda each: each.distance(point), default=None)
        return line if line and line.distance(point) <= reach else None

    def _inside(self, points: Array) -> Array:
        assert self.chart
        return points.clip(0, self.chart["size"])
