"""Ordinary images from a source: one seamless tile, or a larger texture."""

import math
from pathlib import Path
from typing import Any

from ..growing.texture import grown
from ..naming.request import SourceRequest
from ..progress import report, span
from ..relief.analysis import Analysis
from ..seamless.finishing import (
    NOTICEABLE_STRETCH,
    border_strengths,
    fitted_to_size,
    replayed_on,
    stretch_to,
)
from ..seamless.single_tile import seamless_tile
from ..settings import GrowSettings, SeamlessSettings, Settings
from ..source.maps import Source
from ..source.prepare import prepare_source
from .baking import write_roles

ALREADY_SEAMLESS = 1.1
"""The step across the border, over the steps beside it, up to which a source is kept whole. Lower
crops finished textures; higher passes faint seams."""


def seamless(source: dict[str, Any], settings: dict[str, Any], out: str) -> dict[str, Any]:
    """Write one repeating tile for each map of `source` to `out`.

    Returns "files" and "encodings" by role, "notes" and "warnings".
    """
    chosen = SeamlessSettings.from_dict(settings)
    wraps = (chosen.axes != "x", chosen.axes != "y")
    tile = _source_for(source, chosen)
    reshaped = any(chosen.size) and abs(stretch_to(tile.shape, chosen.size)) > NOTICEABLE_STRETCH
    whole_already = (
        all(tile.wraps) and max(border_strengths(tile, n)[0] for n in (0, 1)) <= ALREADY_SEAMLESS
    )
    if reshaped or tile.never is not None or not whole_already:
        report("Searching for the sides that match", 0.25)
        analysis = Analysis(tile.without_wrapping(), chosen)
        with span(0.3, 0.7):
            recipe = seamless_tile(analysis.guide, analysis.pattern, chosen)
        whole, tile = tile.shape, replayed_on(analysis.completed[0], recipe)
        tile.notes.append(f"Kept {math.prod(tile.shape) / math.prod(whole):.0%} of the source.")
    else:
        tile = Analysis(tile, chosen).completed[0]
    return _write(Path(out), fitted_to_size(tile, chosen.size, wraps))


def grow(source: dict[str, Any], settings: dict[str, Any], out: str) -> dict[str, Any]:
    """Write a larger texture for each map of `source` to `out`. Returns what `seamless` does."""
    chosen = GrowSettings.from_dict(settings)
    prepared = _source_for(source, chosen)
    with span(0.2, 0.85):
        result = grown(prepared, chosen)
    return _write(Path(out), result)


def _source_for(source: dict[str, Any], settings: Settings) -> Source:
    with span(0, 0.2):
        return prepare_source(SourceRequest.from_json(source), settings)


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
