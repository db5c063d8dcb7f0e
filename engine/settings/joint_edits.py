"""The text of the setting Joint Edits, which the joint editor writes and a layout reads."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError

Point = tuple[float, float]

ADD, REMOVE, ACCEPT = "add", "remove", "accept"
BED, HEAD = "bed", "head"
LABEL = "Joint Edits (--joint-edits)"
_POINT = r"\s*(-?\d{1,6}(?:\.\d+)?)\s*,\s*(-?\d{1,6}(?:\.\d+)?)\s*"
_EDIT = re.compile(rf"({ADD}|{REMOVE})\s+({BED}|{HEAD})\s{_POINT}(?:to{_POINT})?", re.ASCII)


class JointEdit(NamedTuple):
    """One correction. `ACCEPT` changes no joint, and only vouches for those that were found."""

    verb: str
    kind: str = ""
    points: tuple[Point, ...] = ()
    """On the joint, as x and y in the photograph's pixels from its top left corner. A new bed joint
    runs straight through two points, or through one as its neighbours run."""

    def __str__(self) -> str:
        points = " to ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in self.points)
        return f"{self.verb} {self.kind} {points}".strip()


def parse_edits(text: str) -> list[JointEdit]:
    """Return the edits in a text, in their order. Raises InputError for one that is not valid."""
    return [_parse(part) for part in map(str.strip, text.split(";")) if part]


def edits_text(edits: Iterable[JointEdit]) -> str:
    """The inverse of `parse_edits`."""
    return "; ".join(map(str, edits))


def _parse(text: str) -> JointEdit:
    if text.lower() == ACCEPT:
        return JointEdit(ACCEPT)
    if found := _EDIT.fullmatch(text.lower()):
        verb, kind, *given = found.groups()
        numbers = [float(each) for each in given if each]
        points = tuple(zip(numbers[::2], numbers[1::2], strict=True))
        if len(points) == 1 or ((verb, kind) == (ADD, BED) and points[0] != points[1]):
            return JointEdit(verb, kind, points)
    raise InputError(
        f"{LABEL} has {text!r}, which is no edit. Write each as 'add head X,Y', 'remove head X,Y', "
        "'add bed X,Y', 'add bed X,Y to X,Y', 'remove bed X,Y' or 'accept', with ';' between them."
    )
