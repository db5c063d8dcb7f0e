"""Colour spaces as files declare them: by ICC profile, by PNG's chunks, or by chromaticities.

References: ICC.1:2022 (profiles), W3C PNG Third Edition (chunks and their precedence), ITU-T H.273
(the code points of cICP) and ITU-R BT.2408 (reference white in HDR).
"""

import struct
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .. import portable
from ..arrays import Array
from .srgb import srgb_to_light

Curve = Callable[[Array], Array]
"""A function that turns stored values, in which white is 1, into light."""

MAX_PROFILE = 2**26
"""Bytes. The largest printers' profiles have a few million."""
SAME_MATRIX = 0.004
"""Makers' sRGB profiles differ by rounding, well under this. A real gamut differs by far more."""

_D65 = (0.3127, 0.329)
_D50_XYZ = np.array([0.9642, 1, 0.8249])
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
# The x and y of red, green, blue and white.
_PRIMARIES = {
    1: ("Rec. 709", (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *_D65)),
    4: ("NTSC", (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, 0.31, 0.316)),
    5: ("PAL", (0.64, 0.33, 0.29, 0.6, 0.15, 0.06, *_D65)),
    6: ("SMPTE C", (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65)),
    7: ("SMPTE C", (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65)),
    9: ("Rec. 2020", (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *_D65)),
    10: ("XYZ", (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)),
    11: ("DCI-P3", (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351)),
    12: ("Display P3", (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *_D65)),
}


@dataclass(frozen=True)
class Space:
    """A colour space of curves and a matrix."""

    name: str
    curves: tuple[Curve, ...]
    """One for each colour channel, or one for all."""
    matrix: Array | None = None
    """The matrix from this space's light to sRGB's, or None if they are the same."""


def _parametric(*numbers: float) -> Curve:
    """ICC's most general curve, from its g, a, b, c, d, e and f."""
    g, a, b, c, d, e, f = numbers
    return lambda x: np.where(x >= d, portable.power((a * x + b).clip(0), g) + e, c * x + f)


def _power(gamma: float) -> Curve:
    return _parametric(gamma, 1, 0, 0, 0, 0, 0)


def _pq(signal: Array) -> Array:
    """Reference white, 203 cd/m², becomes 1."""
    root = portable.power(signal.clip(0, 1), 32 / 2523)
    ratio = (root - 107 / 128).clip(0) / (2413 / 128 - 2392 / 128 * root)
    return portable.power(ratio, 8192 / 1305) * (10000 / 203)


def _hlg(signal: Array) -> Array:
    """Scene light, in which reference white, a signal of 0.75, becomes 1."""
    high = (portable.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(signal > 0.5, high, signal.clip(0) ** 2 / 3) / 0.26496256


_VIDEO = _parametric(1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081, 0, 0)
_TRANSFERS: dict[int, Curve] = {
    **dict.fromkeys((1, 6, 14, 15), _VIDEO),
    4: _power(2.2),
    5: _power(2.8),
    8: _power(1),
    13: srgb_to_light,
    16: _pq,
    17: _power(2.6),
    18: _hlg,
}


def _to_d50(points: Sequence[float]) -> Array:
    """The matrix from RGB to XYZ, with white adapted to D50 as in a profile."""
    xy = np.reshape(points, (4, 2))
    xyz = np.column_stack([xy, 1 - xy.sum(1)])
    if not xy[3, 1] > 0:
        raise ValueError("impossible white point")
    white = xyz[3] / xy[3, 1]
    to_xyz = xyz[:3].T * portable.solve(xyz[:3].T, white)
    gains = portable.product(_BRADFORD, _D50_XYZ) / portable.product(_BRADFORD, white)
    return portable.product(portable.solve(_BRADFORD, gains[:, None] * _BRADFORD), to_xyz)


def _to_srgb(to_d50: Array) -> Array | None:
    matrix = portable.solve(_to_d50(_PRIMARIES[1][1]), to_d50)
    # Whatever the primaries, white is white. Damage seldom keeps that.
    if not np.allclose(matrix.sum(1), 1, atol=0.4):
        raise ValueError("impossible primaries")
    return None if np.allclose(matrix, np.eye(3), atol=SAME_MATRIX) else matrix


SRGB = Space("sRGB", (srgb_to_light,))
ADOBE_RGB = Space(
    "Adobe RGB",
    (_power(563 / 256),),
    _to_srgb(_to_d50((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65))),
)


def linear_space(points: Sequence[float]) -> tuple[Space, ...]:
    """The space of light with these x and y of red, green, blue and white, if there is one."""
    try:
        return (Space("its own primaries", (_power(1),), _to_srgb(_to_d50(points))),)
    except ValueError:
        return ()


def declared_by_png(chunks: Mapping[bytes, bytes]) -> tuple[Space | bytes, ...]:
    """What a PNG's chunks declare, in PNG's order of precedence. Unsound ones are left out."""
    found: list[Space | bytes] = []
    code = chunks.get(b"cICP", b"")
    if len(code) == 4 and code[0] in _PRIMARIES and code[1] in _TRANSFERS and code[2] == 0:
        name, points = _PRIMARIES[code[0]]
        full = _TRANSFERS[code[1]]
        curve = full if code[3] else lambda x: full(((255 * x - 16) / 219).clip(0))
        found.append(Space(name, (curve,), _to_srgb(_to_d50(points))))
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        try:
            found.append(zlib.decompressobj().decompress(packed, MAX_PROFILE))
        except zlib.error:
            found.append(b"")
    if b"sRGB" in chunks:
        return (*found, SRGB)
    matrix = None
    with suppress(ValueError, struct.error):
        white_first = np.array(struct.unpack(">8I", chunks.get(b"cHRM", b""))) / 1e5
        matrix = _to_srgb(_to_d50(np.roll(white_first, -2).tolist()))
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4], "big") / 1e5
    # Programs write a gamma of 1/2.2 to say sRGB, and the curves differ in the shadows.
    if 0.1 <= gamma <= 10 and (matrix is not None or abs(2.2 * gamma - 1) > 0.02):
        found.append(Space(f"gamma {1 / gamma:.2g}", (_power(1 / gamma),), matrix))
    elif matrix is not None:
        found.append(Space("its own primaries", SRGB.curves, matrix))
    return tuple(found)


def space_of_profile(profile: bytes, name: str) -> Space | None:
    """An ICC profile's curves and matrix, or None if it works by tables.

    Raises ValueError or struct.error if it is damaged.
    """
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count])
    tags = {tag: memoryview(profile)[start : start + size] for tag, start, size in entries}
    if b"A2B0" in tags or profile[20:24] != b"XYZ ":
        return None
    missing = memoryview(b"")
    if profile[16:20] == b"GRAY":
        return Space(name, (_curve_of(tags.get(b"kTRC", missing)),))
    letters = (b"r", b"g", b"b")
    columns = [struct.unpack_from(">3i", tags.get(each + b"XYZ", missing), 8) for each in letters]
    curves = tuple(_curve_of(tags.get(each + b"TRC", missing)) for each in letters)
    return Space(name, curves, _to_srgb(np.transpose(columns) / 65536))


def _curve_of(tag: memoryview) -> Curve:
    kind, count = struct.unpack_from(">4s4xI", tag)
    if kind == b"curv" and count > 1:
        table = np.frombuffer(tag, ">u2", count, 12) / 65535
        # Floats may exceed white, where a table ends.
        return lambda x: portable.interp(x, np.linspace(0, 1, count), table) * x.clip(1)
    if kind == b"curv":
        curve = _power(struct.unpack_from(">H", tag, 12)[0] / 256 if count else 1)
    elif kind == b"para" and (form := count >> 16) < 5:
        numbers = [n / 65536 for n in struct.unpack_from(f">{(1, 3, 4, 5, 7)[form]}i", tag, 12)]
        g, a, b, c, d, e, f = numbers + [1.0, 1, 0, 0, 0, 0, 0][len(numbers) :]
        # The first three forms have no straight part, and their c is an offset.
        curve = _parametric(g, a, b, 0, 0, c, c) if form < 3 else _parametric(g, a, b, c, d, e, f)
    else:
        raise ValueError("unknown kind of curve")
    with np.errstate(all="ignore"):
        black, middle, white = curve(np.array([0, 0.5, 1]))
    if not -0.1 < black < middle < white < 100:
        raise ValueError("impossible curve")
    return curve
