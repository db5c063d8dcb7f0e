"""Ordinary images from a source: one seamless tile, or a larger texture."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import portable
from ..arrays import NO_WRAP, Array, Pair, Wraps, floats
from ..filters import resize
from ..growing.quilting import quilt
from ..growing.smart_copying import smart_copy
from ..guide.guide import Guide, build_guide
from ..guide.pattern import Pattern, find_pattern
from ..naming.request import SourceRequest
from ..progress import report, span
from ..recipe.finish import finished, replayed
from ..recipe.model import Recipe
from ..relief.derive import derive_maps
from ..seamless.single_tile import closed_tile, seamless_tile
from ..seamless.template import Span
from ..settings import GrowSettings, ReliefSettings, SeamlessSettings, Settings, TextureSettings
from ..source.maps import Source
from ..source.prepare import prepare_source
from .baking import write_roles

ALREADY_SEAMLESS = 1.1
"""The step across the border, over the steps beside it, up to which a source is kept whole. Lower
crops finished textures; higher passes faint seams."""
NOTICEABLE_STRETCH = 0.03
"""A change of proportions worth avoiding. Lower warns of rounding; higher lets circles turn
oval."""
QUIET_BORDER = 1.05
"""A border this weak is good enough. Lower rolls the image for noise; higher leaves an edge on
it."""
PERIOD_SLACK = 0.6
"""How many periods a tileable result may be off its size. Under a half, no whole number may fit."""
MAX_SLACK = 0.2
"""The same as a share of the size. More distorts features; less breaks large patterns."""
RESAMPLING_COST = 0.02
"""For any size but the exact one. Lower blurs for no gain; higher prefers a broken pattern."""


def seamless(source: dict[str, Any], settings: dict[str, Any], out: str) -> dict[str, Any]:
    """Write one repeating tile for each map of `source` to `out`.

    Returns "files" and "encodings" by role, "notes" and "warnings".
    """
    chosen = SeamlessSettings.from_dict(settings)
    wraps = (chosen.axes != "x", chosen.axes != "y")
    tile = _source_for(source, chosen)
    reshaped = any(chosen.size) and abs(_stretch(tile.shape, chosen.size)) > NOTICEABLE_STRETCH
    whole_already = (
        all(tile.wraps) and max(_border_strengths(tile, n)[0] for n in (0, 1)) <= ALREADY_SEAMLESS
    )
    if reshaped or tile.never is not None or not whole_already:
        report("Searching for the sides that match", 0.25)
        tile, guide, pattern = _studied(tile.without_wrapping(), chosen)
        with span(0.3, 0.7):
            recipe = seamless_tile(guide, pattern, chosen)
        whole, tile = tile.shape, _replayed(tile, recipe)
        tile.notes.append(f"Kept {math.prod(tile.shape) / math.prod(whole):.0%} of the source.")
    elif chosen.derive_maps:
        tile = _studied(tile, chosen)[0]
    return _write(Path(out), _fitted_to_size(tile, chosen.size, wraps))


def grow(source: dict[str, Any], settings: dict[str, Any], out: str) -> dict[str, Any]:
    """Write a larger texture for each map of `source` to `out`. Returns what `seamless` does."""
    chosen = GrowSettings.from_dict(settings)
    prepared = _source_for(source, chosen)
    with span(0.2, 0.85):
        result = grown(prepared, chosen)
    return _write(Path(out), result)


def grown(source: Source, settings: GrowSettings, *, broad_tone: bool = True) -> Source:
    """Return the source synthesised at `settings.size`, with features as large as before.

    Without `broad_tone`, tone is matched as in the first stored recipes: see `recipe.tone`.
    """
    source, guide, pattern = _studied(source, settings)
    guide.scatter = guide.scatter if broad_tone else None
    guide.suit_cuts(regular=pattern.regular)
    height, width = settings.size[::-1]
    # To repeat, it is grown too large and then closed on itself at a whole number of periods.
    overlap = min(max(min(source.shape) // 3, 16), min(height, width) // 2)
    slack = [
        math.ceil(min(PERIOD_SLACK * pattern.periods[n], MAX_SLACK * (height, width)[n]))
        for n in (0, 1)
    ]
    rows, columns = (
        (height + overlap + slack[0], width + overlap + slack[1])
        if settings.tileable
        else (height, width)
    )
    shape = math.ceil(rows / guide.scale[0]), math.ceil(columns / guide.scale[1])
    with span(0, 0.7):
        recipe = (quilt if settings.method == "quilt" else smart_copy)(
            guide, pattern, shape, settings
        )
    report("Pasting the maps", 0.7)
    result = _replayed(source, recipe, (rows, columns))
    if not settings.tileable:
        return result

    guide, size = build_guide(result, settings.distance, settings.cut_cost).dividing(
        (height, width)
    )
    guide.suit_cuts(regular=pattern.regular)
    spans = []
    for axis in (0, 1):
        reach = round(slack[axis] / guide.scale[axis])
        sizes = range(size[axis] - reach, min(size[axis] + reach, guide.shape[axis] - 3) + 1)
        costs = {
            each: abs(each / size[axis] - 1) + RESAMPLING_COST * (each != size[axis])
            for each in sizes
        }
        spans.append(Span(costs, max(guide.length(overlap), 3), thorough=True))
    method = "overlap" if settings.method == "quilt" else "cut-primed"
    with span(0.8, 1):
        result = _replayed(result, closed_tile(guide, (spans[0], spans[1]), method, settings))
    return _fitted_to_size(result, settings.size, (True, True))


def _source_for(source: dict[str, Any], settings: Settings) -> Source:
    with span(0, 0.2):
        return prepare_source(SourceRequest.from_json(source), settings)


def _studied(source: Source, settings: TextureSettings) -> tuple[Source, Guide, Pattern]:
    """Return the source with any derived maps, its guide, and the pattern of its own maps."""
    guide = build_guide(source, settings.distance, settings.cut_cost)
    pattern = find_pattern(guide, settings)
    if settings.derive_maps:
        relief = ReliefSettings.picked_from(asdict(settings))
        source, derived = derive_maps(source, pattern, relief, live=False)
        if "height" in derived.roles:
            guide = build_guide(source, settings.distance, settings.cut_cost)
    return source, guide, pattern


def _replayed(source: Source, recipe: Recipe, crop: Pair | None = None) -> Source:
    """Return the source with the recipe replayed on each map, cropped to `crop` if given."""
    kept = np.s_[: crop[0], : crop[1]] if crop else np.s_[:, :]
    maps = [
        replace(each, pixels=np.ascontiguousarray(replayed(recipe, each)[kept]))
        for each in source.maps
    ]
    return replace(source, maps=maps, never=None, wraps=NO_WRAP)


def _stretch(shape: Pair, size: tuple[int, ...]) -> float:
    """Return the log of the change in proportions from (rows, columns) to (width, height)."""
    return portable.log(size[0] / shape[1] * shape[0] / size[1])


def _fitted_to_size(tile: Source, size: tuple[int, ...], wraps: Wraps) -> Source:
    """A periodic image at the exact size, rolled so that its border is no edge in the picture."""
    if any(size) and size[::-1] != tile.shape:
        tile.notes.append(f"Resampled from {tile.shape[1]} x {tile.shape[0]} px.")
        if abs(stretch := _stretch(tile.shape, size)) > NOTICEABLE_STRETCH:
            tile.warnings.append(
                f"The pattern's own proportions differ, so it is stretched by {abs(stretch):.0%}. "
                f"A size in the ratio {tile.shape[1]}:{tile.shape[0]} avoids that."
            )
        for each in tile.maps:
            each.pixels = finished(resize(floats(each.pixels), (size[1], size[0]), wraps), each)
    for axis in (0, 1):
        if wraps[axis] and (
            shift := int(_border_strengths(tile, axis).clip(QUIET_BORDER).argmin())
        ):
            for each in tile.maps:
                each.pixels = np.roll(each.pixels, -shift, axis)
    return tile


def _border_strengths(tile: Source, axis: int) -> Array:
    """For a border at each of the first few lines, its step over the largest step beside it."""
    colour = tile.lead.pixels[..., : tile.lead.color_channels]
    lines = colour.take(np.arange(-4, 20), axis, mode="wrap").astype(np.float64)
    grey = portable.product(lines, (0.299, 0.587, 0.114)) if lines.shape[2] == 3 else lines[..., 0]
    around = np.lib.stride_tricks.sliding_window_view(
        np.abs(np.diff(grey, axis=axis)).mean(1 - axis), 7
    )
    return around[:, 3] / np.maximum(np.delete(around, 3, 1).max(1), 1e-12)


def _write(out: Path, result: Source) -> dict[str, Any]:
    report("Writing the images", 0.9)
    files: dict[str, str] = {}
    encodings: dict[str, str] = {}
    for each in result.maps:
        files |= write_roles(out, each, each.pixels)
        encodings |= {
            role: each.encoding if channel is None else "data"
            for role, channel in each.roles.items()
        }
    return {
        "files": files,
        "encodings": encodings,
        "notes": result.notes,
        "warnings": result.warnings,
    }
