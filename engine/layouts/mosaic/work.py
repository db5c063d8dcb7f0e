"""The worker's part of a mosaic: making, editing and baking one."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array, Box, Pair, Wraps, store
from ...errors import InputError
from ...files.write import write_image
from ...filters import fill_holes
from ...limits import MAX_TILES
from ...progress import report, span
from ...randomness import stream
from ...recipe.storage import RECIPE, repacked, unpack_array
from ...source import normals
from ...source.maps import WRAP_NOTE, Map, Source
from ...threads import parallel, together
from .. import TileSetSettings
from ..folder import read_description, write_description
from ..protocol import Edit
from ..reading import read_maps
from ..study import Study
from ..tile_set import Tile, TileSet
from .plane import MosaicPlane
from .preview import mosaic_preview, part_thumbnails, source_sheet
from .reading import read_field, read_windows
from .solving.mask import cell_shown
from .solving.mending import broad_tone_of, masked_parts
from .solving.plan import TURNS, choose_parts, choose_turns, has_room, plan_mosaic
from .solving.pyramid import Pyramid, build_pyramid
from .solving.pyramid_file import pack_pyramid, read_packed, unpack_pyramid
from .solving.solution import Mosaic, replace_cells, solve_mosaic
from .solving.solver import usable_windows
from .solving.tone import join_tone, split_tone, tone_field
from .storage import MASK, MosaicStorage
from .wrapping import wrapped_mosaic

PARTS = 12
"""Tiles in a new mosaic's gallery. Their windows overlap so much that more would look alike."""
SMALLEST_SOURCE = 160
"""The shortest side in pixels that suits a mosaic. A smaller sample has so few windows that the
same ones are seen side by side."""
MOST_MAPS = 12
"""The most maps that leave room for a mosaic's own images within 16 samplers."""


def objection(study: Study, *, insisted: bool) -> str | None:
    source, pattern = study.completed[0], study.pattern
    looks_worse = pattern.regular or min(source.shape) < SMALLEST_SOURCE
    if (looks_worse and not insisted) or len(source.maps) > MOST_MAPS:
        return ""
    return None if has_room(source, study.settings) else ""


def make(study: Study, out: Path) -> None:
    (source, derived), pattern, settings = study.completed, study.pattern, study.settings
    del study.features
    turns = choose_turns(source, settings.turns, regular=pattern.regular)
    storage = plan_mosaic(source, settings, turns)
    source = _usable_part(source, storage.shape)
    storage = replace(
        storage, turns=turns, normal_turn=normals.green_direction(source) * (len(turns) > 1)
    )
    broad: dict[str, Array] = {}
    if settings.match_tone:
        source, tones, broad = split_tone(source, storage, pattern.feature_size)
        storage = replace(storage, tones=tones)
    pyramid = build_pyramid(source, storage, settings.distance)
    storage = replace(storage, parts=choose_parts(usable_windows(pyramid), settings.tiles or PARTS))
    tile_set = study.new_tile_set(
        source,
        storage,
        "mosaic",
        [Tile() for _ in storage.parts],
        **pattern.as_settings(),
        turns=next(name for name in TURNS if TURNS[name] == turns),
    )
    tile_set.derived = derived

    def solve() -> MosaicPlane:
        with span(0.25, 0.95):
            mosaic = solve_mosaic(pyramid, storage, _weights(tile_set), settings.seed, {})
        return _write_plane(out, storage, mosaic, pyramid, broad)

    def write_maps() -> None:
        for each in source.maps:
            tile_set.add_map(
                write_image(out, f"map_{each.name}", each.pixels), each.roles, each.encoding
            )
        _write_recipe(out, source, storage, pyramid, broad)

    plane, _ = together(solve, write_maps)
    write_image(out, "preview", mosaic_preview(plane, source.lead, source.unit))
    write_description(out, tile_set)


def edit(folder: Path, change: Edit, _source: dict[str, Any] | None, out: Path) -> None:
    """Give other windows to the painted cells, or to those of the replaced tiles.

    With neither, any further tiles are added, and all but the painted cells are solved again.
    """
    tile_set = read_description(folder)
    storage, packed = MosaicStorage.of(tile_set), read_packed(folder / tile_set.recipe)
    pyramid, broad = unpack_pyramid(packed, storage)
    windows, painted = read_windows(folder, tile_set)
    seed = tile_set.settings.get("seed", 0)
    if change.spots or change.replaced:
        mosaic = Mosaic(windows, painted, read_field(folder, storage, MASK).copy())
        random, weights = stream(seed, "paint", change.serial), _weights(tile_set)
        for number in change.replaced:
            shown = np.argwhere((storage.parts_of(windows) == number) & ~painted).tolist()
            replace_cells(
                pyramid, storage, weights, mosaic, [(y, x) for y, x in shown], random, number
            )
        if cells := [cell_shown(storage, mosaic.mask, across, up) for across, up in change.spots]:
            replace_cells(pyramid, storage, weights, mosaic, cells, random, change.tile)
            painted[tuple(np.transpose(cells))] = True
    else:
        if change.more:
            tile_set.storage = storage = _with_parts(storage, pyramid, change.more)
            tile_set.tiles += [Tile() for _ in range(change.more)]
            thumbnails = part_thumbnails(unpack_array(packed, "sheet"), storage)
            (out / RECIPE).write_bytes(repacked(packed, thumbnails=thumbnails))
        weights = _weights(tile_set)
        # Finer parts of one weight favour nothing, so the plane stays, whichever release solved it.
        if change.more and (weights == weights[0]).all():
            mosaic = Mosaic(windows, painted, read_field(folder, storage, MASK))
        else:
            enabled = np.array([tile.enabled for tile in tile_set.tiles])[storage.parts_of(windows)]
            kept = {(y, x): windows[y, x] for y, x in np.argwhere(painted & enabled).tolist()}
            with span(0.05, 0.95):
                mosaic = solve_mosaic(pyramid, storage, weights, seed, kept)
    _write_plane(out, storage, mosaic, pyramid, broad)
    write_description(out, tile_set)


def bake(
    folder: Path, tile_set: TileSet, maps: list[Map], cells: Box, wrap_seed: int | None
) -> Iterator[Map]:
    storage = MosaicStorage.of(tile_set)
    fields = {file: read_field(folder, storage, file) for file in storage.fields}
    plane = MosaicPlane(storage, read_windows(folder, tile_set)[0], fields)
    box = Box(*(n * storage.cell for n in cells))
    if wrap_seed is None:
        return (replace(each, pixels=plane.render(each, box)) for each in maps)
    return iter(wrapped_mosaic(plane, maps, box))


def source_of(folder: Path, tile_set: TileSet) -> Source:
    """Return the prepared source that the mosaic was cut from."""
    storage = MosaicStorage.of(tile_set)
    pyramid, broad = unpack_pyramid(read_packed(folder / tile_set.recipe), storage)
    source = _stored_source(folder, tile_set, pyramid.wraps)
    if pyramid.never.any():
        source.never = pyramid.never.repeat(storage.step, 0).repeat(storage.step, 1)
    return join_tone(source, storage.tones, broad)


def mend(folder: Path, tile_set: TileSet) -> None:
    storage, settings = MosaicStorage.of(tile_set), TileSetSettings.picked_from(tile_set.settings)
    tiles = WRAP_NOTE in tile_set.notes
    source = _stored_source(folder, tile_set, (tiles, tiles))
    windows = read_windows(folder, tile_set)[0]
    source.never = masked_parts(source, storage, windows)
    broad = {
        file: broad_tone_of(read_field(folder, storage, file), storage, windows, source.wraps)
        for file in storage.fields
        if file != MASK
    }
    _write_recipe(folder, source, storage, build_pyramid(source, storage, settings.distance), broad)


def _write_recipe(
    out: Path, source: Source, storage: MosaicStorage, pyramid: Pyramid, broad: dict[str, Array]
) -> None:
    sheet = source_sheet(source.lead, storage)
    (out / RECIPE).write_bytes(pack_pyramid(pyramid, broad, part_thumbnails(sheet, storage), sheet))


def _stored_source(folder: Path, tile_set: TileSet, wraps: Wraps) -> Source:
    """Return a mosaic's maps as a source, which lacks its broad tone."""
    return Source(
        tile_set.name, read_maps(folder, tile_set), tile_set.source_size[::-1], wraps=wraps
    )


def _with_parts(storage: MosaicStorage, pyramid: Pyramid, more: int) -> MosaicStorage:
    """Return the storage with more tiles in its gallery."""
    centres, count = usable_windows(pyramid), len(storage.parts) + more
    if count > (most := min(MAX_TILES, len(centres))):
        raise InputError(f"This mosaic can have {most} tiles, not {count}. Ask for fewer.")
    return replace(storage, parts=choose_parts(centres, count, storage.parts))


def _weights(tile_set: TileSet) -> Array:
    return np.array([tile.weight * tile.enabled for tile in tile_set.tiles], float)


def _usable_part(source: Source, shape: Pair) -> Source:
    """Return the source cropped to a shape. What must never show is painted over, since distant
    views blur it into its surroundings.
    """
    kept, maps = Box.at((0, 0), shape).slices, []
    never = None if source.never is None or not source.never[kept].any() else source.never[kept]
    if never is not None and never.all():
        raise InputError("The mask covers the whole source. Paint it again, and mask less.")
    for each in source.maps:
        pixels = np.ascontiguousarray(each.pixels[kept])
        if never is not None:
            pixels = pixels.copy()
            for channel in range(pixels.shape[2]):
                plane = pixels[..., channel : channel + 1]
                store(plane, fill_holes(plane, ~never))
        maps.append(replace(each, pixels=pixels))
    # Once it is cropped, its edges no longer meet.
    whole = source if shape == source.shape else source.without_wrapping()
    return replace(whole, maps=maps, never=never)


def _write_plane(
    out: Path, storage: MosaicStorage, mosaic: Mosaic, pyramid: Pyramid, broad: dict[str, Array]
) -> MosaicPlane:
    """Write the index, the mask and the tone fields."""
    report("Writing the images", 0.95)

    def write_field(file: str) -> Array:
        pixels = mosaic.mask
        if file != MASK:
            pixels = tone_field(broad[file], storage, mosaic.windows, pyramid.wraps)
        write_image(out, Path(file).stem, pixels)
        return pixels

    files = [*broad, MASK]
    fields = dict(zip(files, parallel(write_field, files), strict=True))
    write_image(out, "index", storage.encode_index(mosaic.windows, mosaic.painted))
    return MosaicPlane(storage, mosaic.windows, fields)
