"""How a mosaic stores its pixels: the source once, and for each cell a window of it."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...arrays import Array, Pair
from ...limits import MAX_IMAGE_SIDE, MAX_INDEX_SIDE, MAX_TILES
from ..protocol import Storage

ROW, COLUMN, TURN = range(3)
"""The last axis of windows: the centre in steps, and counter-clockwise quarter turns."""
PAINTED = 4
"""Added to the turn of a painted cell in the index. A shader can ignore it: it is a whole turn."""
MASK = "mask.png"
TONE_TEXEL = 2
"""Steps along a side of a tone field's texels."""
FAINT_TONE = 0.06
"""A broad tone that strays no more than half of this from its mean does not show among layers."""


@dataclass(frozen=True)
class Tone:
    """The broad tone of one role. From black to white, its image runs from `low` to `high`."""

    file: str
    channel: int | None
    """The channel that is added to the role. With None, the image's RGB multiplies it."""
    low: float
    high: float


@dataclass(frozen=True)
class MosaicStorage(Storage):
    """Lengths are in source pixels, and pairs are (down, across)."""

    shape: Pair
    """The shape of each map."""
    cell: int
    reach: int
    """Half a window's side. It is under a cell, so windows two cells apart never meet, and one
    lookup serves each of the four parities of row and column."""
    cells: Pair
    """The cells after which the plane wraps. Both counts are even, so that parities go on."""
    step: int
    """The unit in which cuts are first searched. A power of two, which lines up the mipmaps of
    neighbouring windows."""
    strides: Pair
    """Window centres lie on multiples of this many steps, so that a byte can hold them."""
    mask_texel: int
    mask_gain: float
    """An odd parity's weight is `0.5 + mask_gain * (mask - 0.5)`, clamped. So the mask is a
    distance field, and holds a cut that is finer than its texels."""
    turns: tuple[int, ...] = (0,)
    normal_turn: int = 0
    """1 if the normal map's vectors turn with a window, -1 if against it (DirectX), else 0."""
    tones: dict[str, Tone] = field(default_factory=dict)
    parts: tuple[Pair, ...] = ()
    """For each tile of the gallery, a centre in steps. It stands for the windows nearest to it."""

    @property
    def tile(self) -> Pair:
        return self.cell, self.cell

    @property
    def fields(self) -> dict[str, Pair]:
        """The shape of each image that covers the whole plane, by its file."""
        texels = {tone.file: TONE_TEXEL * self.step for tone in self.tones.values()}
        return {
            file: (self.cells[0] * self.cell // texel, self.cells[1] * self.cell // texel)
            for file, texel in ({MASK: self.mask_texel} | texels).items()
        }

    def without_faint_fields(self) -> Self:
        kept = {each.file for each in self.tones.values() if each.high - each.low > FAINT_TONE}
        return replace(self, tones={n: each for n, each in self.tones.items() if each.file in kept})

    def summary(self, tiles: int) -> str:
        return "a mosaic of {1} x {0} cells".format(*self.cells)

    def encode_index(self, windows: Array, painted: Array) -> Array:
        """8-bit pixels: the centre from the left in red, from the top in green; then the turn."""
        down, across = (windows[..., axis] // self.strides[axis] for axis in (ROW, COLUMN))
        return np.dstack([across, down, windows[..., TURN] + PAINTED * painted]).astype(np.uint8)

    def decode_index(self, pixels: Array) -> tuple[Array, Array]:
        """Return each cell's window, and whether it was painted."""
        across, down, turn = np.moveaxis(pixels[..., :3].astype(np.int64), 2, 0)
        windows = np.dstack([down * self.strides[0], across * self.strides[1], turn % PAINTED])
        return windows, turn >= PAINTED

    def tiles_shown(self, index: Array) -> tuple[Array, Array]:
        windows, painted = self.decode_index(index)
        return self.parts_of(windows), painted

    def parts_of(self, centres: Array) -> Array:
        """Return the tile of the gallery that stands for each of (..., 2 or 3) windows."""
        return ((centres[..., None, :2] - np.array(self.parts)) ** 2).sum(-1).argmin(-1)

    def to_json(self) -> dict[str, Any]:
        return {
            "tile_size": self.tile,
            "map_size": self.shape[::-1],
            "window_size": (2 * self.reach,) * 2,
            "index_size": self.cells[::-1],
            "step": self.step,
            "index_unit": [stride * self.step for stride in self.strides[::-1]],
            "mask": MASK,
            "mask_texel": self.mask_texel,
            "mask_gain": self.mask_gain,
            "turns": self.turns,
            "normal_turn": self.normal_turn,
            "tones": {role: asdict(tone) for role, tone in self.tones.items()},
            "parts": [[n * self.step for n in part[::-1]] for part in self.parts],
        }

    @classmethod
    def from_json(cls, data: Any) -> "MosaicStorage":

        def pair(values: Any, unit: int = 1) -> Pair:
            across, down = values
            return int(down) // unit, int(across) // unit

        def tone(entry: Any) -> Tone:
            channel = None if entry["channel"] is None else int(entry["channel"])
            return Tone(str(entry["file"]), channel, float(entry["low"]), float(entry["high"]))

        step = int(data["step"])
        return cls(
            pair(data["map_size"]),
            pair(data["tile_size"])[0],
            pair(data["window_size"], 2)[0],
            pair(data["index_size"]),
            step,
            pair(data["index_unit"], step),
            int(data["mask_texel"]),
            float(data["mask_gain"]),
            tuple(map(int, data["turns"])),
            int(data["normal_turn"]),
            {str(role): tone(entry) for role, entry in data["tones"].items()},
            tuple(pair(part, step) for part in data["parts"]),
        )

    def check(self, tiles: int) -> None:
        sizes = (*self.shape, *self.cells, *self.strides, self.step, self.mask_texel)
        if min(sizes) < 1 or not 1 <= self.mask_gain <= 255:
            raise ValueError("a size is not positive")
        if (
            max(*self.shape, *self.fields[MASK]) > MAX_IMAGE_SIDE
            or max(self.cells) > MAX_INDEX_SIDE
        ):
            raise ValueError("an image is too large")
        uneven = (
            self.cell % (4 * self.step) or self.reach % self.step or self.step % self.mask_texel
        )
        if (
            uneven
            or self.cells[0] % 2
            or self.cells[1] % 2
            or not self.reach < self.cell < 2 * self.reach
        ):
            raise ValueError("the cells and windows do not fit each other")
        channels = {tone.channel for tone in self.tones.values()}
        if not (channels <= {None, 0, 1, 2} and set() < set(self.turns) <= {0, 1, 2, 3}):
            raise ValueError("a channel or a turn is out of range")
        if self.normal_turn not in (-1, 0, 1) or max(self.strides) > MAX_IMAGE_SIDE:
            raise ValueError("the turn of normals or the index's unit is out of range")
        for tone in self.tones.values():
            if tone.file == MASK or not math.isfinite(tone.high - tone.low):
                raise ValueError("a tone field has no file or range of its own")
        if not all(0 <= n < MAX_IMAGE_SIDE for part in self.parts for n in part):
            raise ValueError("a part lies outside the source")
        if not len(self.parts) == tiles <= MAX_TILES:
            raise ValueError("the tile count does not fit the parts")


STORAGE = MosaicStorage
