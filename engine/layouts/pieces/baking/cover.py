"""Which pieces show in each pixel of a band, and what they show there.

Arrays have the channel first: (count,) for numbers, and (2 or 3, count) for vectors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array, Pair, floats, to_unit
from ....kernels import kernel
from ..index import CHEVRON, Laid, headings
from ..look import Look
from ..storage import EDGES, GROUT, PiecesStorage
from .sampling import sampled


@dataclass(frozen=True, eq=False)
class Wall:
    """Pieces that wrap after `size`. `fields` holds the edges and the grout by their files."""

    storage: PiecesStorage
    look: Look
    laid: Laid
    size: Pair
    fields: dict[str, Array]

    @cached_property
    def unit_fields(self) -> dict[str, Array]:
        """The fields as floats from 0 to 1."""
        return {file: floats(to_unit(pixels)) for file, pixels in self.fields.items()}

    @cached_property
    def outlines(self) -> Array:
        """A row for each piece: its centre, half its size, its heading, and each end's fade."""
        laid, grid = self.laid, self.storage.grid
        fades = np.where(laid.splices(), grid.splice, grid.fade)
        return np.column_stack([laid.centre, laid.size / 2, headings(laid), fades])

    @cached_property
    def by_piece(self) -> dict[str, Array]:
        """Float32 vectors, with a column for each piece."""
        laid, grid, look = self.laid, self.storage.grid, self.look
        is_cut = np.column_stack([laid.is_cut, np.full(len(laid), grid.has_cut_sides)])
        # A long piece leans less along its length, or its ends would stand far out.
        leans = look.lean * laid.size[:, 1:] / laid.size
        vectors = {
            "source": laid.source / self.storage.shape[::-1],
            "scale": laid.scale / self.storage.shape[::-1],
            "heading": self.outlines[:, 4:6],
            "beyond": 2 * grid.splice * laid.splices(),
            "limits": (laid.size - grid.joint) / 2 + look.slack * ~is_cut,
            "tint": laid.tint,
            "lift": laid.luck * np.column_stack([leans, np.full(len(laid), look.lift)]),
        }
        return {name: floats(each.T) for name, each in vectors.items()}


class Cover:
    """Each pixel of a band with each piece that shows in it."""

    def __init__(self, wall: Wall, origin: Array, shape: Pair, step: float) -> None:
        """`origin` is the point at the centre of the top left pixel, and `step` a pixel's size."""
        grid, room = wall.storage.grid, 4 * shape[0] * shape[1]
        numbers, places = np.empty((2, room), np.int64), np.empty((5, room), np.float32)
        band = np.array([*origin, *shape[::-1], step, *wall.size, grid.fade], np.float64)
        count = _cover(wall.outlines, band, grid.family == CHEVRON, numbers, places)
        self._wall, self._shape, self._step, self._origin = wall, shape, step, origin
        self._pixel, self._piece = numbers[:, :count]
        self._inside, self._extent = places[:2, :count], places[2:4, :count]
        self._weight = places[4, :count]

    def _each(self, name: str) -> Array:
        return self._wall.by_piece[name].take(self._piece, 1)

    @cached_property
    def _scale(self) -> Array:
        return self._each("scale")

    @cached_property
    def in_stock(self) -> Array:
        """Points of the stock, from 0 to 1."""
        return self._inside * self._scale + self._each("source")

    def turned(self, vectors: Array, green: int = 1, *, mirrored: bool = True) -> Array:
        """Turn vectors of the stock as their pieces were, in place, and return them."""
        if mirrored:
            vectors[:2] *= np.sign(self._scale)
        if self._wall.laid.turn.any():
            (cos, sin), (x, y) = self._each("heading"), vectors[:2]
            vectors[:2] = x * cos - green * y * sin, green * x * sin + y * cos
        return vectors

    def edge(self) -> Array:
        """This and the next four are what a `Point` asks for."""
        field = 2 * sampled(self._wall.unit_fields[EDGES], self.in_stock) - 1
        field[2] *= self._wall.storage.edges_reach
        return self.turned(field)

    def cut(self) -> Array:
        inside = self._each("limits") - np.abs(self._extent)
        if self._wall.storage.grid.splice:
            inside[0] += np.where(self._extent[0] > 0, *self._each("beyond")[::-1])
        is_end = inside[0] < inside[1]
        field = np.vstack([-np.sign(self._extent) * [is_end, ~is_end], inside.min(0)])
        turned = self.turned(field.copy(), mirrored=False)
        is_mitred = self._wall.storage.grid.family == CHEVRON
        return np.where(is_end, field, turned) if is_mitred else turned

    def tint(self) -> Array:
        return self._each("tint")

    def lift(self) -> Array:
        field = self._each("lift")
        field[2] += (field[:2] * self._inside).sum(0)
        return self.turned(field, mirrored=False)

    def grout(self, size: float) -> Array:
        (rows, columns), span = self._shape, self._wall.look.grout_span(size)
        x = (self._origin[0] + self._step * np.arange(columns)) / span[0] % 1
        y = (self._origin[1] - self._step * np.arange(rows)) / span[1] % 1
        points = np.stack([np.tile(floats(x), rows), floats(y).repeat(columns)])
        return sampled(self._wall.unit_fields[GROUT], points.take(self._pixel, 1))

    def blended(self, values: Array, exact_from: int | None) -> Array:
        """Return the band's pixels. Channels from `exact_from` show only the heaviest piece."""
        count, weight = self._shape[0] * self._shape[1], self._weight
        total = np.bincount(self._pixel, weight, count).clip(1e-9)
        band = np.empty((count, len(values)), np.float32)
        for channel, each in enumerate(values):
            band[:, channel] = np.bincount(self._pixel, weight * each, count) / total
        if exact_from is not None:
            order = np.argsort(weight, kind="stable")
            band[self._pixel[order], exact_from:] = values[exact_from:, order].T
        return band.reshape(*self._shape, -1)


@kernel("i8(f8[:, ::1], f8[::1], b1, i8[:, ::1], f4[:, ::1])")
def _cover(outlines: Array, band: Array, is_mitred: bool, numbers: Array, places: Array) -> int:
    """List each pixel and piece that meet in `numbers`, and return how many there are.

    `places` gets the point in the piece's frame, the same as its outline measures it, and a weight.
    """
    left, top, columns, rows, step = band[0], band[1], int(band[2]), int(band[3]), band[4]
    wide, high, fade, count = band[5], band[6], band[7], 0
    for piece in range(len(outlines)):
        half_long, half_wide = outlines[piece, 2], outlines[piece, 3]
        cos, sin = outlines[piece, 4], outlines[piece, 5]
        reach = (
            half_long * (1.5 if is_mitred else 1) + max(outlines[piece, 6], outlines[piece, 7]) / 2
        )
        reach_x = abs(cos) * reach + abs(sin) * half_wide + fade
        reach_y = abs(sin) * reach + (1.5 if is_mitred else abs(cos)) * half_wide + fade
        # The plane wraps, so a piece may lie in the band several times.
        y = top + reach_y - (top + reach_y - outlines[piece, 1]) % high
        while y + reach_y > top - rows * step:
            x = left - reach_x + (outlines[piece, 0] - left + reach_x) % wide
            while x - reach_x < left + columns * step:
                first, last = int((x - reach_x - left) / step), int((x + reach_x - left) / step)
                upper, lower = int((top - y - reach_y) / step), int((top - y + reach_y) / step)
                for row in range(max(upper, 0), min(lower + 1, rows)):
                    for column in range(max(first, 0), min(last + 1, columns)):
                        right, up = left + column * step - x, top - row * step - y
                        along, across = right * cos + up * sin, up * cos - right * sin
                        extent = right if is_mitred else along
                        end_fade = outlines[piece, 7 if extent > 0 else 6]
                        by_ends = min(0.5 + (half_long - abs(extent)) / end_fade, 1.0)
                        by_sides = min(0.5 + (half_wide - abs(across)) / fade, 1.0)
                        if min(by_ends, by_sides) > 0 and count < numbers.shape[1]:
                            numbers[0, count], numbers[1, count] = row * columns + column, piece
                            places[0, count], places[1, count] = along, across
                            places[2, count], places[3, count] = extent, across
                            places[4, count] = by_ends * by_sides
                            count += 1
                x += wide
            y -= high
    return count
