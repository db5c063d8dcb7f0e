"""Making a mosaic from a prepared source, and editing one."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ..arrays import Array, Box, Pair, Wraps, store
from ..errors import InputError
from ..files.write import write_image
from ..filters import fill_holes
from ..guide.pattern import Pattern
from ..limits import MAX_TILES
from ..mosaic.guide import MosaicGuide, build_mosaic_guide
from ..mosaic.guide_file import pack_guide, read_packed, unpack_guide
from ..mosaic.mask import cell_shown
from ..mosaic.mending import broad_tone_of, masked_parts
from ..mosaic.plan import TURNS, choose_parts, choose_turns, plan_mosaic
from ..mosaic.solution import Mosaic, replace_cells, solve_mosaic
from ..mosaic.solver import usable_windows
from ..mosaic.tone import join_tone, split_tone, tone_field
from ..progress import report, span
from ..randomness import stream
from ..recipe.storage import RECIPE, repacked, unpack_array
from ..rendering.mosaics import MosaicPlane
from ..rendering.preview import mosaic_preview, part_thumbnails, source_sheet
from ..settings import TileSetSettings
from ..source import normals
from ..source.maps import WRAP_NOTE, Source
from ..threads import parallel, together
from ..tileset.derived import Derived
from ..tileset.folder import read_description, read_tile_set, write_description
from ..tileset.model import Tile, TileSet
from ..tileset.mosaic import MASK, MosaicLayout
from .reading import read_field, read_map, read_windows

PARTS = 12
"""Tiles in a new mosaic's gallery. Their windows overlap so much that more would look alike."""


def make_mosaic(
    source: Source, pattern: Pattern, settings: TileSetSettings, derived: Derived, out: Path
) -> None:
    """Solve a mosaic, and write its folder to `out`."""
    turns = choose_turns(source, settings.turns, regular=pattern.regular)
    layout = plan_mosaic(source, pattern, settings, turns)
    source = _usable_part(source, layout.shape)
    layout = replace(layout, turns=turns, normal_turn=_normal_turn(source) * (len(turns) > 1))
    broad: dict[str, Array] = {}
    if settings.match_tone:
        source, tones, broad = split_tone(source, layout, pattern.feature_size)
        layout = replace(layout, tones=tones)
    guide = build_mosaic_guide(source, layout, settings.distance)
    layout = replace(layout, parts=choose_parts(usable_windows(guide), settings.tiles or PARTS))
    tile_set = TileSet(
        source.name,
        source.unit[::-1],
        layout,
        "mosaic",
        [Tile((0, 0, 0, 0)) for _ in layout.parts],
        recipe=RECIPE,
        settings=asdict(settings),
        automatic={
            **pattern.as_settings(),
            "layout": "mosaic",
            "tiles": len(layout.parts),
            "tile_size": layout.tile,
            "turns": next(name for name in TURNS if TURNS[name] == turns),
        },
        notes=source.notes,
        warnings=source.warnings,
        derived=derived,
    )

    def solve() -> MosaicPlane:
        with span(0.25, 0.95):
            mosaic = solve_mosaic(guide, layout, _weights(tile_set), settings.seed, {})
        return _write_plane(out, layout, mosaic, guide, broad)

    def write_maps() -> None:
        for each in source.maps:
            tile_set.add_map(
                write_image(out, f"map_{each.name}", each.pixels), each.roles, each.encoding
            )
        sheet = source_sheet(source.lead, layout)
        (out / RECIPE).write_bytes(pack_guide(guide, broad, part_thumbnails(sheet, layout), sheet))

    plane, _ = together(solve, write_maps)
    write_image(out, "preview", mosaic_preview(plane, source.lead, source.unit))
    write_description(out, tile_set)


def edit_mosaic(
    folder: str,
    out: str,
    spots: list[list[float]],
    replaced: list[int],
    part: int | None,
    more: int,
    dabs: int,
) -> None:
    """Write to `out` the files of the mosaic in `folder` that an edit changes. Its maps need not
    be there.

    The cells that show at `spots` (in cells across and up) get other windows, from the tile
    `part` or from any, and count as painted. Those of the `replaced` tiles get other windows too.
    With neither, all but the painted cells are solved again, with `more` tiles in the gallery.
    `dabs` counts the edits so far.
    """
    tile_set = read_description(Path(folder))
    layout, packed = tile_set.mosaic, read_packed(Path(folder) / tile_set.recipe)
    guide, broad = unpack_guide(packed, layout)
    windows, painted = read_windows(Path(folder), tile_set)
    seed = tile_set.settings.get("seed", 0)
    if spots or replaced:
        mosaic = Mosaic(windows, painted, read_field(Path(folder), layout, MASK).copy())
        random, weights = stream(seed, "paint", dabs), _weights(tile_set)
        for number in replaced:
            shown = np.argwhere((layout.parts_of(windows) == number) & ~painted).tolist()
            replace_cells(
                guide, layout, weights, mosaic, [(y, x) for y, x in shown], random, number
            )
        if cells := [cell_shown(layout, mosaic.mask, across, up) for across, up in spots]:
            replace_cells(guide, layout, weights, mosaic, cells, random, part)
            painted[tuple(np.transpose(cells))] = True
    else:
        if more:
            layout = _add_parts(tile_set, guide, more)
            thumbnails = part_thumbnails(unpack_array(packed, "sheet"), layout)
            (Path(out) / RECIPE).write_bytes(repacked(packed, thumbnails=thumbnails))
        enabled = np.array([tile.enabled for tile in tile_set.tiles])[layout.parts_of(windows)]
        kept = {(y, x): windows[y, x] for y, x in np.argwhere(painted & enabled).tolist()}
        with span(0.05, 0.95):
            mosaic = solve_mosaic(guide, layout, _weights(tile_set), seed, kept)
    _write_plane(Path(out), layout, mosaic, guide, broad)
    write_description(Path(out), tile_set)


def source_of_mosaic(folder: Path) -> tuple[Source, TileSet]:
    """Return the prepared source that the mosaic in a folder was cut from, and the mosaic."""
    tile_set = read_tile_set(folder)
    layout = tile_set.mosaic
    guide, broad = unpack_guide(read_packed(folder / tile_set.recipe), layout)
    source = _stored_source(folder, tile_set, guide.wraps)
    if guide.never.any():
        source.never = guide.never.repeat(layout.step, 0).repeat(layout.step, 1)
    return join_tone(source, layout.tones, broad), tile_set


def mend_mosaic(folder: str) -> None:
    """Write a new recipe into the folder of a mosaic that has lost its own."""
    place = Path(folder)
    tile_set = read_tile_set(place)
    layout, settings = tile_set.mosaic, TileSetSettings.picked_from(tile_set.settings)
    tiles = WRAP_NOTE in tile_set.notes
    source, windows = (
        _stored_source(place, tile_set, (tiles, tiles)),
        read_windows(place, tile_set)[0],
    )
    source.never = masked_parts(source, layout, windows)
    broad = {
        file: broad_tone_of(read_field(place, layout, file), layout, windows, source.wraps)
        for file in layout.fields
        if file != MASK
    }
    guide = build_mosaic_guide(source, layout, settings.distance)
    sheet = source_sheet(source.lead, layout)
    (place / RECIPE).write_bytes(pack_guide(guide, broad, part_thumbnails(sheet, layout), sheet))


def _stored_source(folder: Path, tile_set: TileSet, wraps: Wraps) -> Source:
    """Return a mosaic's maps as a source, which lacks its broad tone."""
    maps = [read_map(folder, tile_set, file) for file in tile_set.encodings]
    for each in maps:
        each.name = Path(each.name).stem.removeprefix("map_")
    return Source(tile_set.name, maps, tile_set.source_size[::-1], wraps=wraps)


def _add_parts(tile_set: TileSet, guide: MosaicGuide, more: int) -> MosaicLayout:
    centres, count = usable_windows(guide), len(tile_set.tiles) + more
    if count > (most := min(MAX_TILES, len(centres))):
        raise InputError(f"This mosaic can have {most} tiles, not {count}. Ask for fewer.")
    tile_set.storage = replace(
        tile_set.mosaic, parts=choose_parts(centres, count, tile_set.mosaic.parts)
    )
    tile_set.tiles += [Tile((0, 0, 0, 0)) for _ in range(more)]
    return tile_set.mosaic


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


def _normal_turn(source: Source) -> int:
    normal, height = source.map_for("normal"), source.map_for("height")
    if normal is None or not normal.is_normal:
        return 0
    # Only a de-tiled material's map can still be DirectX.
    return (
        -1
        if source.is_verbatim
        and normals.is_directx(normal.pixels, height.pixels if height else None)
        else 1
    )


def _write_plane(
    out: Path, layout: MosaicLayout, mosaic: Mosaic, guide: MosaicGuide, broad: dict[str, Array]
) -> MosaicPlane:
    """Write the index, the mask and the tone fields."""
    report("Writing the images", 0.95)

    def write_field(file: str) -> Array:
        pixels = mosaic.mask
        if file != MASK:
            pixels = tone_field(broad[file], layout, mosaic.windows, guide.wraps)
        write_image(out, Path(file).stem, pixels)
        return pixels

    files = [*broad, MASK]
    fields = dict(zip(files, parallel(write_field, files), strict=True))
    write_image(out, "index", layout.encode_index(mosaic.windows, mosaic.painted))
    return MosaicPlane(layout, mosaic.windows, fields)
