"""Eight figures for a synthesised plane against its source. docs/figures.md defines them.

Each can be fooled alone, so read them together and look at the picture.
"""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

PATCH = 11
WINDOW = 32
"""For `whole`: the side of a window, with six of them across the source."""
SPOT = 16
"""For `twins`: the side of a spot, with ten of them across the source."""
Values = NDArray[np.float32]


def _reduced(image: Image.Image, source: Image.Image, side: int) -> Values:
    """The image at the scale at which the source's shorter side has `side` pixels."""
    scale = min(side / min(source.size), 1)
    size = round(image.width * scale), round(image.height * scale)
    return np.array(image.resize(size, Image.Resampling.LANCZOS), np.float32)


def _steps(image: Image.Image, axis: int) -> Values:
    """The mean step from each row, or column, to the next."""
    return np.abs(np.diff(np.asarray(image.convert("L"), np.float32), axis=axis)).mean(1 - axis)


def border(plane: Image.Image, cell: tuple[int, int]) -> float:
    ratios = []
    for axis, period in ((1, cell[0]), (0, cell[1])):
        steps = _steps(plane, axis)
        around = steps[
            np.arange(period - 1, len(steps) - 4, period)[:, None] + np.arange(-3, 4)
        ].mean(0)
        ratios.append(around[3] / max(np.delete(around, 3).max(), 1e-6))
    return float(max(ratios))


def detail(source: Image.Image, plane: Image.Image) -> float:
    ours, theirs = (_steps(each, 0).mean() + _steps(each, 1).mean() for each in (plane, source))
    return float(ours / max(theirs, 1e-6))


def blotch(source: Image.Image, plane: Image.Image) -> float:
    tones = _reduced(plane.convert("L"), source, 6)
    return float(100 * tones.std() / max(tones.mean(), 1e-6))


def repeat(source: Image.Image, plane: Image.Image) -> float:
    pixels = _reduced(plane, source, 128).transpose(2, 0, 1)
    pixels -= pixels.mean((1, 2), keepdims=True)
    _, height, width = pixels.shape
    power = (np.abs(np.fft.rfft2(pixels, (2 * height, 2 * width), (1, 2))) ** 2).sum(0)
    down, across = np.arange(height)[:, None], np.arange(1 - width, width)
    shared = (height - down) * (width - abs(across))
    likeness = np.fft.irfft2(power)[down, across] / shared / max(3 * (pixels**2).mean(), 1e-6)
    counted = (shared > 0.4 * height * width) & (np.hypot(down, across) > 128 / 5)
    return float(min(likeness[counted].max(), 1))


def odd(source: Image.Image, plane: Image.Image) -> float:
    random = np.random.default_rng(0)
    known, made = (_reduced(each, source, 160) for each in (source, plane))

    def patches(pixels: Values, corners: NDArray[np.int64]) -> Values:
        steps = np.arange(PATCH)
        cut = pixels[corners[:, 0, None, None] + steps[:, None], corners[:, 1, None, None] + steps]
        return (cut - cut.mean((1, 2), keepdims=True)).reshape(len(corners), -1)

    def anywhere(pixels: Values, count: int) -> NDArray[np.int64]:
        return random.integers(np.array(pixels.shape[:2]) - PATCH + 1, size=(count, 2))

    rows, columns = known.shape[0] - PATCH + 1, known.shape[1] - PATCH + 1
    library = patches(known, np.indices((rows, columns)).reshape(2, -1).T)
    energies = (library**2).sum(1)

    def strangeness(pixels: Values, count: int) -> Values:
        found = []
        for corners in np.array_split(anywhere(pixels, count), count // 500):
            asked = patches(pixels, corners)
            distances = (energies - 2 * asked @ library.T).reshape(-1, rows, columns)
            for own, (y, x) in zip(distances, corners, strict=True) if pixels is known else ():
                own[max(y - PATCH + 1, 0) : y + PATCH, max(x - PATCH + 1, 0) : x + PATCH] = np.inf
            found.append(distances.min((1, 2)) + (asked**2).sum(1))
        return np.concatenate(found)

    return float(
        100 * (strangeness(made, 6000) > np.percentile(strangeness(known, 2000), 95)).mean()
    )


def whole(source: Image.Image, plane: Image.Image) -> float:
    known, made = (_reduced(each.convert("L"), source, 6 * WINDOW) for each in (source, plane))

    def outlines(pixels: Values, corners: NDArray[np.int64], turn: int = 0) -> Values:
        """The slopes in each window, at unit length. Halving it forgives half a pixel's shift."""
        steps = np.arange(WINDOW)
        cut = pixels[corners[:, 0, None, None] + steps[:, None], corners[:, 1, None, None] + steps]
        halved = cut.reshape(-1, WINDOW // 2, 2, WINDOW // 2, 2).sum((2, 4))
        turned = np.rot90(halved, turn, (1, 2))
        slopes = np.hstack([np.diff(turned, axis=n).reshape(len(corners), -1) for n in (1, 2)])
        return slopes / np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-6)

    everywhere = np.indices(np.array(known.shape) - WINDOW + 1).reshape(2, -1).T
    corners = np.random.default_rng(0).integers(np.array(made.shape) - WINDOW + 1, size=(500, 2))
    asked = np.stack([outlines(made, corners, turn) for turn in range(4)])
    best = np.zeros(len(corners))
    for some in np.array_split(everywhere, len(everywhere) // 4000 + 1):
        best = np.maximum(best, (asked @ outlines(known, some).T).max((0, 2)))
    return float(best.mean())


def character(source: Image.Image, plane: Image.Image) -> float:
    ours, theirs = (
        sum(np.square(np.diff(_reduced(each, source, 16), axis=n)).mean() for n in (0, 1))
        for each in (plane, source)
    )
    return float(np.sqrt(ours / max(theirs, 1e-12)))


def twins(source: Image.Image, plane: Image.Image) -> float:
    grey = _reduced(plane.convert("L"), source, 10 * SPOT)
    reach = round(0.7 * min(source.size) * len(grey) / plane.height)
    slopes = np.stack([np.diff(grey, axis=0)[:, :-1], np.diff(grey, axis=1)[:-1]])
    sums = np.pad(np.square(slopes, dtype=float).sum(0).cumsum(0).cumsum(1), (1, 0))
    energy = sums[SPOT:, SPOT:] - sums[SPOT:, :-SPOT] - sums[:-SPOT, SPOT:] + sums[:-SPOT, :-SPOT]
    lengths = np.sqrt(energy.clip(1e-6))
    spots = np.random.default_rng(0).integers(reach, np.subtract(energy.shape, reach), (1000, 2))
    apart = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1])
    ring, size = (apart > SPOT) & (apart <= reach), (2 * reach + SPOT,) * 2

    def has_twin(y: int, x: int) -> bool:
        near = np.fft.rfft2(slopes[:, y - reach :, x - reach :], size)
        own = np.fft.rfft2(slopes[:, y : y + SPOT, x : x + SPOT], size)
        products = np.fft.irfft2((near * own.conj()).sum(0), size)[: len(ring), : len(ring)]
        alike = products / lengths[y - reach :, x - reach :][: len(ring), : len(ring)]
        return bool(alike[ring].max() > 0.7 * lengths[y, x])

    striking = spots[np.argsort(-lengths[tuple(spots.T)])[:200]]
    return 100 * float(np.mean([has_twin(y, x) for y, x in striking]))


MEASURES = (odd, detail, repeat, blotch, whole, character, twins)


def measure(source: Image.Image, plane: Image.Image, cell: tuple[int, int]) -> dict[str, float]:
    source, plane = source.convert("RGB"), plane.convert("RGB")
    figures = {each.__name__: each(source, plane) for each in MEASURES}
    return {"border": border(plane, cell), **figures}
