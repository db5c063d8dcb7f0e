"""Which resolution and variant of a map a name stands for, and which others go best with it."""

import math
import re
from dataclasses import dataclass
from pathlib import PurePath

DEPTHS = ("8", "16", "32")
_FORMATS = frozenset(("jpg", "png", "exr"))
_HIRES = 2**15
"""Poliigon's HIRES is larger than any resolution that it names."""


@dataclass(frozen=True)
class Edition:
    """What sets a file apart from others for the same role of the same set."""

    side: int
    """The resolution in pixels, or 0 if the name does not say."""
    variant: frozenset[str]
    """Words such as var2, lod1 and 02."""
    formats: frozenset[str]
    """The formats named in the stem, as in Bricks_1K-JPG_Color."""

    def distance_to(self, other: "Edition") -> tuple[float, ...]:
        """Return a key that is least for the best sibling. Variants may share a map."""
        if self.side and other.side:
            size = (2 * (self.side != other.side), abs(math.log(other.side / self.side)))
        else:
            size = (self.side != other.side, -other.side)
        foreign, lacking = other.variant - self.variant, self.variant - other.variant
        return bool(foreign), len(lacking), *size, self.formats != other.formats


def edition_of(name: str) -> Edition:
    """Read the edition from a file's name."""
    stem = PurePath(name).stem.lower()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<![^\W_])(var|lod|v)[-_ ]?0*(?=\d)", r"\1", stem))
    variant = (
        word
        for word in words
        if re.fullmatch(r"(var|lod|v)?\d+|\d+x\d+", word) and not (word in DEPTHS or _side(word))
    )
    side = max(map(_side, words), default=0)
    return Edition(side, frozenset(variant), _FORMATS.intersection(words))


def is_lossy(name: str) -> bool:
    """Return whether a file's format usually loses detail."""
    return name.lower().endswith((".jpg", ".jpeg", ".jpe", ".jfif", ".webp", ".gif", ".dds"))


def is_pixel_size(word: str) -> bool:
    """Return whether a word such as 2048 or 30x30 is a resolution."""
    sides = map(int, re.findall(r"\d+", word))
    return any(side and (side % 128 == 0 or side % 1000 == 0) for side in sides)


def _side(word: str) -> int:
    if re.fullmatch(r"\d+k", word):
        return 1024 * int(word[:-1])
    if re.fullmatch(r"\d+(x\d+)?", word) and is_pixel_size(word):
        return max(map(int, word.split("x")))
    return _HIRES if word == "hires" else 0
