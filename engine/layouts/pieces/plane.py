"""Any part of a plane of pieces as pixels. It shows what the node group shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Box, Pair, floats, to_unit
from ...guide.light import LINEAR, light_curve
from ...kernels import kernel
from ...source import normals
from ...source.maps import Map
from ...threads import bands, parallel
from .finishing import NORMALS, Finish, Point
from .index import CHEVRON, Laid, headings
from .look import Look
from .storage import EDGES, GROUT, PiecesStorage


class ArrayArithmetic:
    """The formula's arithmetic on (count, 1) numbers and (count, 3) vectors."""

    def vector(self, x: float, y: float, z: float) -> Array:
        return np.array([x, y, z], np.float32)

    def z(self, vector: Array) -> Array:
        return vector[:, 2:]

    def dot(self, first: Array, second: Array) -> Array:
        both = first * second
        return both[:, :1] + both[:, 1:2] + both[:, 2:]

    def normalised(self, vector: Array) -> Array:
        return vector / np.sqrt(self.dot(vector, vector)).clip(1e-9)

    def ramp(self, value: Array, factor: float, offset: float) -> Array:
        return (value * np.float32(factor) + np.float32(offset)).clip(0, 1)

    def mix(self, share: Array, first: Array, second: Array) -> Array:
        return (second - first) * share + first


@dataclass(frozen=True, eq=False)
class PiecesPlane:
    """Pieces that wrap after `size`. `fields` holds the edges and the grout by their files."""

    storage: PiecesStorage
    look: Look
    laid: Laid
    size: Pair
    fields: dict[str, Array]

    def render(self, source_map: Map, box: Box, step: float = 1) -> Array:
        """Return a box of the plane at the map's own depth. Its rows count down from the origin.

        One pixel spans `step` of the plane's. The map should then have been shrunk about as much.
        """
        curve, is_upright = light_curve(source_map) or LINEAR, self.storage.grid.is_upright
        pixels, colours = source_map.pixels, source_map.color_channels
        light = floats(curve.decode(pixels))
        light[..., colours:] = to_unit(pixels[..., colours:])
        corner, shape = np.array([box.left, -box.top]) * step - self.look.offset, box.shape
        if is_upright:
            corner, shape = np.array([corner[1] - shape[0] * step, -corner[0]]), shape[::-1]
        result = np.empty((*shape, pixels.shape[2]), pixels.dtype)

        def render_band(rows: slice) -> None:
            origin = corner + np.array([0.5, -0.5 - rows.start]) * step
            cover = _Cover(self, origin, (rows.stop - rows.start, shape[1]), step)
            values = cover.blended(self._finished(cover, source_map, light), source_map.exact_from)
            result[rows] = curve.encode(values.copy(), pixels.dtype)
            if curve is not LINEAR and values.shape[2] > colours:
                result[rows, :, colours:] = LINEAR.encode(values[..., colours:], pixels.dtype)

        parallel(render_band, bands(shape[0], 4 * shape[1]))
        if not is_upright:
            return result
        result = np.rot90(result)
        if NORMALS & source_map.roles.keys() and (green := self.storage.normal_turn):
            result = normals.reoriented(result, True, green < 0, green > 0)
        return np.ascontiguousarray(result)

    def _finished(self, cover: "_Cover", source_map: Map, light: Array) -> Array:
        """Return a map's (count, channels) values for each piece that covers each pixel."""
        values = sampled(light, cover.in_stock, source_map.exact_from)
        point = Point(cover.edge, cover.cut, cover.tint, cover.lift, cover.grout)
        finish = Finish(ArrayArithmetic(), self.look, point)
        for role, channel in source_map.roles.items():
            if role in NORMALS and (green := self.storage.normal_turn):
                turned = finish.normal(cover.turned(2 * values[:, :3] - 1, green), green)
                kept = 2 if source_map.is_exact else 3
                values[:, :kept] = 0.5 + 0.5 * turned[:, :kept]
            elif channel is not None:
                part = values[:, channel : channel + 1]
                part[:] = finish.value(role, part)
            elif role == "color":
                part = values[:, : source_map.color_channels]
                part[:] = finish.value(role, part)[:, : part.shape[1]]
        return values

    @cached_property
    def unit_fields(self) -> dict[str, Array]:
        """The fields as floats from 0 to 1."""
        return {file: floats(to_unit(pixels)) for file, pixels in self.fields.items()}

    @cached_property
    def outlines(self) -> Array:
        """For each piece, what the kernel needs: its centre, half its size, and its heading."""
        return np.column_stack([self.laid.centre, self.laid.size / 2, headings(self.laid)])


class _Cover:
    """Each pixel of a band with each piece that shows in it, and what the formula asks of them."""

    def __init__(self, plane: PiecesPlane, origin: Array, shape: Pair, step: float) -> None:
        """`origin` is the point at the centre of the band's top left pixel."""
        grid, room = plane.storage.grid, 4 * shape[0] * shape[1]
        numbers, places = np.empty((room, 2), np.int64), np.empty((room, 5), np.float32)
        band = np.array([*origin, *shape[::-1], step, *plane.size, grid.fade], np.float64)
        count = _cover(plane.outlines, band, grid.family == CHEVRON, numbers, places)
        self._plane, self._shape, self._step, self._origin = plane, shape, step, origin
        self._pixel, self._piece = numbers[:count].T
        self._inside, self._extent = places[:count, :2], places[:count, 2:4]
        self._weight = places[:count, 4:]

    def _each(self, values: Array) -> Array:
        return values.astype(np.float32).take(self._piece, 0)

    @cached_property
    def _scale(self) -> Array:
        return self._each(self._plane.laid.scale)

    @cached_property
    def in_stock(self) -> Array:
        """Points of the stock, from 0 to 1."""
        points = self._inside * self._scale + self._each(self._plane.laid.source)
        return points / np.array(self._plane.storage.shape[::-1], np.float32)

    def turned(self, vectors: Array, green: int = 1, *, mirrored: bool = True) -> Array:
        """Turn (count, 3) vectors of the stock as their pieces were, in place, and return them."""
        if mirrored:
            vectors[:, :2] *= np.sign(self._scale)
        if self._plane.laid.turn.any():
            cos, sin = self._each(self._plane.outlines[:, 4:] * (1, green)).T
            x, y = vectors[:, 0].copy(), vectors[:, 1].copy()
            vectors[:, 0], vectors[:, 1] = x * cos - y * sin, x * sin + y * cos
        return vectors

    def edge(self) -> Array:
        reach = np.array([1, 1, self._plane.storage.edges_reach], np.float32)
        return self.turned((2 * sampled(self._plane.unit_fields[EDGES], self.in_stock) - 1) * reach)

    def cut(self) -> Array:
        laid, grid = self._plane.laid, self._plane.storage.grid
        is_cut = np.column_stack([laid.is_cut, np.full(len(laid), grid.has_cut_sides)])
        limits = (laid.size - grid.joint) / 2 + self._plane.look.slack * ~is_cut
        inside = self._each(limits) - np.abs(self._extent)
        is_end = inside[:, :1] < inside[:, 1:]
        inwards = -np.sign(self._extent) * np.hstack([is_end, ~is_end])
        field = np.hstack([inwards, np.where(is_end, inside[:, :1], inside[:, 1:])])
        turned = self.turned(field.copy(), mirrored=False)
        return np.where(is_end, field, turned) if grid.family == CHEVRON else turned

    def tint(self) -> Array:
        return self._each(self._plane.laid.tint)

    def lift(self) -> Array:
        laid, look = self._plane.laid, self._plane.look
        # A long piece leans less along its length, or its ends would stand far out.
        lean = look.lean * np.column_stack([laid.size[:, 1] / laid.size[:, 0], np.ones(len(laid))])
        field = self._each(laid.luck * np.column_stack([lean, np.full(len(laid), look.lift)]))
        field[:, 2] += (field[:, :2] * self._inside).sum(1)
        return self.turned(field, mirrored=False)

    def grout(self, size: float) -> Array:
        plane, (row, column) = self._plane, np.divmod(self._pixel, self._shape[1])
        points = np.column_stack([column, -row]) * self._step + self._origin
        return sampled(plane.unit_fields[GROUT], points / plane.look.grout_span(size) % 1)

    def blended(self, values: Array, exact_from: int | None) -> Array:
        """Return the band's pixels. Channels from `exact_from` show only the heaviest piece."""
        count, weight = self._shape[0] * self._shape[1], self._weight[:, 0]
        total = np.bincount(self._pixel, weight, count).clip(1e-9)
        band = np.empty((count, values.shape[1]), np.float32)
        for channel in range(values.shape[1]):
            band[:, channel] = np.bincount(self._pixel, weight * values[:, channel], count) / total
        if exact_from is not None:
            order = np.argsort(weight, kind="stable")
            band[self._pixel[order], exact_from:] = values[order, exact_from:]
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
        reach = half_long * 1.5 if is_mitred else half_long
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
                        by_ends = min(0.5 + (half_long - abs(extent)) / fade, 1.0)
                        by_sides = min(0.5 + (half_wide - abs(across)) / fade, 1.0)
                        if min(by_ends, by_sides) > 0 and count < len(numbers):
                            numbers[count, 0], numbers[count, 1] = row * columns + column, piece
                            places[count, 0], places[count, 1] = along, across
                            places[count, 2], places[count, 3] = extent, across
                            places[count, 4] = by_ends * by_sides
                            count += 1
                x += wide
            y -= high
    return count


def sampled(image: Array, points: Array, exact_from: int | None = None) -> Array:
    """Return a float32 image's values at (count, 2) points from 0 to 1, with y up. It wraps.

    Channels from `exact_from` come from the nearest pixel.
    """
    values = np.empty((len(points), image.shape[2]), np.float32)
    _sample(image, floats(points), image.shape[2] if exact_from is None else exact_from, values)
    return values


@kernel("void(f4[:, :, ::1], f4[:, ::1], i8, f4[:, ::1])")
def _sample(image: Array, points: Array, exact_from: int, values: Array) -> None:
    """Catmull and Rom's cubic, held between the four nearest pixels so that it never rings.

    A linear filter here, and another when the bake is shown, would blur twice.
    """
    rows, columns, channels = image.shape
    at, weights = np.empty((2, 4), np.uint64), np.empty((2, 4), np.float32)
    for n in range(len(points)):
        for axis in range(2):
            count = columns if axis == 0 else rows
            place = (points[n, 0] if axis == 0 else 1.0 - points[n, 1]) * count - 0.5
            first = int(np.floor(place))
            t = place - first
            for k in range(4):
                near = first + k - 1
                at[axis, k] = near if 0 <= near < count else near % count
            weights[axis, 0] = t * (t * (1 - 0.5 * t) - 0.5)
            weights[axis, 1] = t * t * (1.5 * t - 2.5) + 1
            weights[axis, 2] = t * (t * (2 - 1.5 * t) + 0.5)
            weights[axis, 3] = t * t * (0.5 * t - 0.5)
        x0, x1, x2, x3 = at[0, 0], at[0, 1], at[0, 2], at[0, 3]
        for c in range(min(exact_from, channels)):
            total = np.float32(0)
            for k in range(4):
                y = at[1, k]
                outer = weights[0, 0] * image[y, x0, c] + weights[0, 3] * image[y, x3, c]
                inner = weights[0, 1] * image[y, x1, c] + weights[0, 2] * image[y, x2, c]
                total += weights[1, k] * (outer + inner)
            a, b = image[at[1, 1], x1, c], image[at[1, 1], x2, c]
            d, e = image[at[1, 2], x1, c], image[at[1, 2], x2, c]
            values[n, c] = min(max(total, min(min(a, b), min(d, e))), max(max(a, b), max(d, e)))
        nearest_x = x1 if weights[0, 1] >= weights[0, 2] else x2
        nearest_y = at[1, 1] if weights[1, 1] >= weights[1, 2] else at[1, 2]
        for c in range(exact_from, channels):
            values[n, c] = image[nearest_y, nearest_x, c]
