"""Walls and floors whose every joint is known, and photographs of them."""

from dataclasses import dataclass

import checkout  # noqa: F401 (makes `tilewright` importable)
import numpy as np

from tilewright.engine import portable
from tilewright.engine.filters import blur
from tilewright.engine.layouts.pieces.survey import Rectangle
from tilewright.engine.randomness import stream
from tilewright.engine.source.maps import Map, Source

# For each course in turn: where it starts, and the lengths that it repeats, in pieces' lengths.
BONDS = {
    "running": ((0, (1,)), (0.5, (1,))),
    "stack": ((0, (1,)),),
    "flemish": ((0, (1, 0.5)), (0.75, (1, 0.5))),
    "english": ((0, (1,)), (0.25, (0.5,))),
}
# Faint joints have this share of the colour of the faces beside them.
MORTARS = {"pale": (0.78, 0.76, 0.7), "dark": (0.13, 0.11, 0.1), "faint": 0.82}
BRICK, WOOD = (0.6, 0.33, 0.24), (0.62, 0.46, 0.3)


@dataclass
class Wall:
    """Its maps by role, and the truth about them."""

    maps: dict
    slots: list
    """A Rectangle for each piece, from the middle of joint to joint. Some reach past the edges."""
    joint: float
    faces: np.ndarray
    """(rows, columns): how much of each pixel is face."""
    wraps: bool

    def source(self, *roles):
        """These maps, or all, as a source."""
        return source_of({role: self.maps[role] for role in roles or self.maps}, self.wraps)

    def slot_at(self, y, x):
        """The slot that holds a point."""
        return next(s for s in self.slots if s.top <= y < s.bottom and s.left <= x < s.right)

    def whole_slots(self, margin=0):
        """The slots that lie in the picture, this far from its edges."""
        rows, columns = (n - margin for n in self.faces.shape)
        return [s for s in self.slots if min(s) >= margin and s[2] <= rows and s[3] <= columns]


def source_of(maps, wraps=False):
    listed = [
        Map(role, pixels, {role: None if pixels.shape[2] > 1 or role == "color" else 0})
        for role, pixels in maps.items()
    ]
    for each in listed:
        each.is_color, each.is_normal = each.name == "color", each.name == "normal"
    return Source("wall", listed, listed[0].pixels.shape[:2], wraps=(wraps, wraps))


def wall(
    seed=0,
    shape=(480, 640),
    *,
    bond="running",
    piece=(32, 96),
    joint=5,
    mortar="pale",
    heights=(1,),
    variety=0.12,
    wood=False,
    relief=False,
    wraps=False,
):
    """Draw courses of pieces whose slots are `piece` = (height, length).

    `bond` is one of `BONDS`, "wild" for any lengths, or "endless" for boards without ends. Each
    course takes one of `heights` times the height. `relief` adds height and normal maps. To wrap,
    the shape must hold the bond a whole number of times.
    """
    random = stream(seed, "wall")
    slots = _slots(random, shape, bond, piece, heights, wraps)
    color, inside = np.zeros((*shape, 3)), np.zeros(shape)
    grain = _noise(random, shape, 0.8, wraps)
    for slot in slots:
        if wraps and not (0 <= slot.top < shape[0] and 0 <= slot.left < shape[1]):
            continue
        y, x = (np.arange(round(slot[n]), round(slot[n + 2])) for n in (0, 1))
        if not wraps:
            y, x = y[(y >= 0) & (y < shape[0])], x[(x >= 0) & (x < shape[1])]
        at = np.ix_(y % shape[0], x % shape[1])
        y, x = y[:, None] + 0.5, x + 0.5
        tint = (1 + variety * random.uniform(-1.7, 1.7)) * (
            1 + variety * random.uniform(-0.4, 0.4, 3)
        )
        figure = _wood(random, y, x, slot) if wood else 1 + 0 * y * x
        color[at] = figure[..., None] * tint * (WOOD if wood else BRICK)
        inside[at] = np.minimum(
            np.minimum(y - slot.top, slot.bottom - y), np.minimum(x - slot.left, slot.right - x)
        )
    inside += 0.06 * joint * _noise(random, shape, 2.5, wraps) - joint / 2
    faces = (inside + 0.5).clip(0, 1)
    filling = MORTARS[mortar] * color if mortar == "faint" else np.array(MORTARS[mortar])
    color = filling + faces[..., None] * (color - filling)
    color *= (1 + 0.04 * grain + 0.03 * _noise(random, shape, 5, wraps))[..., None]
    maps = {"color": _bytes(blur(color, 0.5, (wraps, wraps)))}
    if relief:
        height = 0.3 + 0.4 * (inside / 3 + 0.5).clip(0, 1) + 0.01 * grain
        down, across = (4 * (np.roll(height, -1, n) - np.roll(height, 1, n)) for n in (0, 1))
        normal = np.dstack([-across, down, np.ones(shape)])
        maps["height"] = np.rint(65535 * height[..., None]).astype(np.uint16)
        maps["normal"] = _bytes(normal / portable.lengths(normal)[..., None] / 2 + 0.5)
    return Wall(maps, slots, joint, faces, wraps)


def boards(seed=0, shape=(480, 640), *, ends=True, **options):
    """Draw a floor of boards with grain and knots, and thin dark gaps."""
    usual = {"piece": (48, 420), "joint": 2, "mortar": "dark", "wood": True}
    return wall(seed, shape, bond="wild" if ends else "endless", **usual | options)


def _slots(random, shape, bond, piece, heights, wraps):
    slots, top, course = [], -random.uniform(0.2, 0.8) * piece[0], 0
    origin = -random.uniform(1, 2) * piece[1]
    while top < shape[0]:
        bottom = top + piece[0] * random.choice(heights)
        count = int(2 * shape[1] / piece[1]) + 8
        if bond == "endless":
            cuts = np.array([-1, 2]) * shape[1]
        elif bond == "wild":
            cuts = origin - piece[1] + piece[1] * random.uniform(0.6, 1.4, count).cumsum()
        else:
            start, lengths = BONDS[bond][course % len(BONDS[bond])]
            cuts = origin + piece[1] * (start - 1 + np.resize(lengths, count).cumsum())
            cuts += 0 if wraps else random.uniform(-0.01, 0.01, count) * piece[1]
        slots += [
            Rectangle(top, float(left), bottom, float(right))
            for left, right in zip(cuts[:-1], cuts[1:], strict=True)  # noqa: RUF007
            if right > 0 and left < shape[1]
        ]
        top, course = bottom, course + 1
    return slots


def _wood(random, y, x, slot):
    """Grain that sways along a board and parts around a knot."""
    knot = random.uniform(slot.top, slot.bottom), random.uniform(slot.left, slot.right)
    near = ((y - knot[0]) ** 2 + (x - knot[1]) ** 2 / 2) / (0.14 * slot.height) ** 2
    rings = y + 3 * portable.sin(x / random.uniform(40, 90) + y / 17) + 9 / (1 + near / 4)
    lines = sum(portable.sin(rings / random.uniform(0.7, 3) + random.uniform(0, 6)) for _ in "abc")
    return (1 + 0.04 * lines) * (1 - 0.6 / (1 + near**2))


def _noise(random, shape, breadth, wraps):
    values = blur(random.standard_normal((*shape, 1)), breadth, (wraps, wraps))[..., 0]
    return values / values.std()


def _bytes(unit):
    return np.rint(255 * unit.clip(0, 1)).astype(np.uint8)


@dataclass
class Photograph:
    """A wall through a camera that sees nothing else."""

    wall: Wall
    shape: tuple
    turn: float
    """Radians."""
    slant: tuple
    """How much further the bottom and right edges are than the middle, as shares."""
    bend: float
    """How far the lens moves the corners, as a share of their distance from the middle."""
    zoom: float = 1.0
    pixels: np.ndarray = None

    def to_wall(self, y, x):
        """The point of the wall that a point of the photograph shows."""
        (rows, columns), half = self.shape, np.array(self.wall.faces.shape) / 2
        y, x = y - rows / 2, x - columns / 2
        bent = 1 + self.bend * 4 * (y * y + x * x) / (rows**2 + columns**2)
        scale = (
            self.zoom
            * bent
            / (1 - 2 * bent * (self.slant[0] * y / rows + self.slant[1] * x / columns))
        )
        cos, sin = portable.cos(self.turn), portable.sin(self.turn)
        return half[0] + scale * (y * cos + x * sin), half[1] + scale * (x * cos - y * sin)

    def source(self):
        return source_of({"color": self.pixels})


def photograph(wall, seed=0, *, turn=0.05, slant=0.1, bend=0.02, vignette=0.25, noise=0.015):
    """Photograph a wall by hand. Turn, slant and bend are drawn at random up to these sizes."""
    random, shape = stream(seed, "photograph"), wall.faces.shape
    drawn = random.uniform(-1, 1, 4) * (turn, slant, slant, bend)
    photo = Photograph(wall, shape, drawn[0], tuple(drawn[1:3]), drawn[3])
    y, x = np.indices(shape) + 0.5
    places = photo.to_wall(y, x)
    photo.zoom = min(
        (n / 2 - 1) / np.abs(p - n / 2).max() for p, n in zip(places, shape, strict=True)
    )
    (row, down), (column, across) = (np.divmod(each - 0.5, 1) for each in photo.to_wall(y, x))
    seen = sum(
        wall.maps["color"][row.astype(int) + a, column.astype(int) + b]
        * (first * second)[..., None]
        for a, first in enumerate((1 - down, down))
        for b, second in enumerate((1 - across, across))
    )
    light = 1 - vignette * 2 * ((y / shape[0] - 0.5) ** 2 + (x / shape[1] - 0.5) ** 2)
    photo.pixels = _bytes(
        seen / 255 * light[..., None] + noise * random.standard_normal(seen.shape)
    )
    return photo
