"""Samples for tests and the manual, drawn from nothing. None of them tiles."""

import checkout  # noqa: F401 (makes `tilewright` importable)
import numpy as np
from PIL import Image, ImageDraw

from tilewright.engine import portable
from tilewright.engine.arrays import Array
from tilewright.engine.filters import blur
from tilewright.engine.randomness import Random, stream

_STONES = np.array(
    [
        (0.52, 0.50, 0.47),
        (0.63, 0.58, 0.50),
        (0.37, 0.39, 0.42),
        (0.58, 0.45, 0.35),
        (0.78, 0.75, 0.69),
        (0.27, 0.27, 0.29),
        (0.62, 0.35, 0.24),
    ]
)
_STONE_SHARES = (0.27, 0.22, 0.17, 0.13, 0.1, 0.08, 0.03)


def pebbles(side: int = 768, seed: int = 0) -> dict[str, Array]:
    """Colour, height, normal and roughness maps, by role."""
    random = stream(seed, "sample")
    height = np.zeros((side, side))
    color = np.zeros((side, side, 3)) + (0.2, 0.17, 0.14)
    gloss = np.zeros((side, side))
    for number in range(count := 2600):
        _drop_pebble(height, color, gloss, random, lift=number / count * side / 90)
    grain = blur(random.standard_normal((side, side, 1)), 0.6)
    mottle = blur(random.standard_normal((side, side, 1)), 3)
    height = blur(height[..., None], 0.7) + 0.12 * grain
    hollows = (blur(height, side / 110) - height) / (side / 130)
    color = blur(color, 0.5) * (1 + 0.1 * grain + 0.5 * mottle) * (1 - hollows.clip(-0.15, 0.75))
    down, across = np.gradient(height[..., 0])
    normal = np.dstack([-across, down, np.ones_like(down)])
    normal /= portable.lengths(normal)[..., None]
    level = (height - height.min()) / np.ptp(height)
    return {
        "color": _bytes(color),
        "height": np.rint(65535 * level).astype(np.uint16),
        "normal": _bytes(normal / 2 + 0.5),
        "roughness": _bytes(0.85 - 0.35 * gloss[..., None] + 0.05 * grain),
    }


def _drop_pebble(height: Array, color: Array, gloss: Array, random: Random, *, lift: float) -> None:
    side = len(height)
    radius = side / 62 * portable.exp(0.3 * random.standard_normal())
    middle = random.uniform(-radius, side + radius, 2)
    rows, columns = (
        slice(max(int(n - 1.7 * radius), 0), max(int(n + 1.7 * radius), 0)) for n in middle
    )
    y, x = np.meshgrid(
        np.arange(side)[rows] - middle[0], np.arange(side)[columns] - middle[1], indexing="ij"
    )
    angle = portable.arctan2(y, x)
    phases = random.uniform(0, 2 * np.pi, 3)
    lobes = portable.cos(np.multiply.outer((2, 3, 5), angle) + phases[:, None, None])
    outline = 1 + (0.2 * lobes[0] + 0.06 * lobes[1] + 0.02 * lobes[2])
    inside = 1 - (y * y + x * x) / (radius * outline) ** 2
    top = lift + 0.55 * radius * np.sqrt(inside.clip(0))
    shows = (inside > 0) & (top > height[rows, columns])
    height[rows, columns][shows] = top[shows]
    color[rows, columns][shows] = random.choice(_STONES, p=_STONE_SHARES) * random.uniform(
        0.85, 1.15
    )
    gloss[rows, columns][shows] = random.random()


def brick_wall(side: int = 512) -> Array:
    """The colour of eleven courses of red bricks in light mortar."""
    random, scale = stream(0, "bricks"), side / 256
    y, x = _wobbling_grid(side, 3 * scale, 5 * scale, random) / scale + 9
    x += y // 23 % 2 * 27
    shades = random.uniform(0.7, 1.15, (20, 20, 1)) * random.uniform(
        (0.55, 0.28, 0.2), (0.65, 0.34, 0.24), (20, 20, 3)
    )
    joints = (y % 23 < 3.5) | (x % 54 < 3.5)
    wall = np.where(joints[..., None], 0.7, shades[(y // 23).astype(int), (x // 54).astype(int)])
    return _bytes(blur(wall, 0.6) * (1 + _mottle(side, 0.7, 0.08, random)))


def roof_tiles(side: int = 512) -> Array:
    """The colour of eight rows of slates with round ends, each shaded by the row above."""
    random, scale = stream(0, "roof"), side / 256
    y, x = _wobbling_grid(side, 6 * scale, 6 * scale, random) / scale + 40
    across = (x / 26 + y // 32 % 2 / 2) % 1 - 0.5
    row = (y // 32).astype(int) + (y % 32 > 32 - 44 * across**2)
    column, along = np.divmod(x / 26 + row % 2 / 2, 1)
    shades = random.uniform(0.75, 1.2, (20, 20, 1)) * np.array([0.3, 0.33, 0.38])
    shade = portable.interp(y - 32 * row, (-11, 8, 32), (0.45, 0.85, 1.1))
    shade *= portable.interp(np.abs(along - 0.5), (0.43, 0.5), (1, 0.3))
    slates = shades[row, column.astype(int)] * shade[..., None]
    return _bytes(blur(slates, 0.6) * (1 + _mottle(side, 1, 0.06, random)))


def lawn(side: int = 512) -> Array:
    """The colour of short grass from above."""
    random, picture = stream(0, "lawn"), Image.new("RGB", (2 * side, 2 * side), (24, 28, 12))
    draw, count = ImageDraw.Draw(picture), side * side // 9
    for number in range(count):
        root, blade = random.uniform(0, 2 * side, 2), side / 45 * random.standard_normal(2)
        green = np.array([random.uniform(80, 135), 135, 50]) * (0.4 + 0.7 * number / count)
        draw.line([*root, *(root + blade)], tuple(green.astype(int).tolist()), 3)
    return _bytes(np.asarray(picture.reduce(2)) / 255 * (1 + _mottle(side, 22, 0.08, random)))


def granite(side: int = 512) -> Array:
    """The colour of weathered rock with lichen."""
    random = stream(0, "granite")
    rock, growth = (sum(_mottle(side, s, 0.07, random) for s in (0.7, 2, 5, 14)) for _ in range(2))
    lichen = portable.interp(growth, (0.14, 0.2), (0, 0.8))
    return _bytes((1 + rock) * ((1 - lichen) * (0.5, 0.48, 0.46) + lichen * (0.62, 0.62, 0.42)))


def plaster(side: int = 320) -> Array:
    """The colour of a pale lime render."""
    random = stream(0, "plaster")
    grain = sum(_mottle(side, breadth, 0.018, random) for breadth in (0.7, 2, 9))
    return _bytes((1 + grain) * np.array((0.8, 0.77, 0.69)))


def _wobbling_grid(side: int, breadth: float, amount: float, random: Random) -> Array:
    wobble = amount * blur(random.standard_normal((side, side, 2)), breadth)
    return np.indices((side, side)) + wobble.transpose(2, 0, 1)


def _mottle(side: int, breadth: float, spread: float, random: Random) -> Array:
    noise = blur(random.standard_normal((side, side, 1)), breadth)
    return noise * (spread / noise.std())


def _bytes(unit: Array) -> Array:
    return np.rint(255 * unit.clip(0, 1)).astype(np.uint8)
