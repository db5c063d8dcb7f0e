"""The worker's part of the pieces layout: making, editing and baking a set."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array, Box
from ...errors import InputError
from ...files.read import read_channels
from ...files.write import write_image
from ...progress import report
from ...randomness import stream
from ...recipe.storage import DAMAGED, RECIPE, unpack_thumbnails
from ...relief.derive import derive_maps
from ...relief.derived import Derived
from ...settings import ReliefSettings
from ...source.maps import Map, Source
from ...source.normals import green_direction
from ...threads import parallel, together
from ..folder import read_description, write_description
from ..protocol import Chart, Edit
from ..reading import read_bytes, read_maps
from ..study import Study
from ..tile_set import Tile, TileSet
from . import PiecesSettings
from .baking.cover import Wall
from .baking.plane import preview, render
from .correcting.chart import chart_of
from .correcting.placing import placing_of
from .index import Laid, decode_index, encode_index, pieces_at
from .laying.arranging import LAID_FOR, arrange, bond_settings, weights_of
from .laying.filling import fill
from .laying.plan import Plan, plan_laying
from .laying.splicing import boards_of
from .laying.wrapping import wrapped
from .look import OwnJoints
from .stock.edges import grout_image
from .stock.gathering import Gathering
from .stock.relief import estimate_pieces
from .stock.stock import Stock, pack_stock, unpack_stock
from .stock.variants import with_count, with_replaced
from .storage import EDGES, GROUT, PiecesStorage
from .surveying import gathering_of, is_slab, survey_of

MOST_MAPS = 13
"""The most maps that leave room for the index, the edges and the grout within 16 samplers."""


def objection(study: Study, *, insisted: bool) -> str | None:
    settings = study.settings
    is_ruled_out = settings.pattern == "irregular" or any(settings.grow)
    if (is_ruled_out and not insisted) or len(study.loaded.maps) > MOST_MAPS:
        return ""
    survey = study.once(survey_of)
    if not survey.doubt or (insisted and (survey.pieces or is_slab(study))):
        return None
    is_expected = insisted or study.pattern.regular
    return f"Did not lay the source as pieces, since {survey.doubt}." * is_expected


def chart(study: Study) -> Chart:
    return chart_of(study.once(survey_of), study.once(placing_of))


def make(study: Study, out: Path) -> None:
    gathering, settings, unit = gathering_of(study), study.settings, study.loaded.unit
    report("Sorting the pieces", 0.45)
    stock, thumbnails = gathering.stock, gathering.thumbnails()
    if settings.tiles:
        stock, thumbnails = with_count(stock, thumbnails, settings.tiles, stream(0, "variants"))
    plan = plan_laying(stock, settings, unit[1], study.known_width)
    # Joints need some depth to be reckoned in. The material's own Depth still flattens them.
    depth = study.relief.depth or ReliefSettings().depth
    relief = replace(study.relief, real_width=plan.real_width, depth=depth)
    report("Laying the pieces", 0.6)
    (grid, laid), edges, (source, derived, own) = together(
        partial(arrange, stock, np.ones(len(stock)), plan, settings, unit[::-1]),
        gathering.edges.image,
        partial(_completed, study, gathering, relief),
    )
    storage = PiecesStorage(
        source.shape,
        edges.shape[:2],
        gathering.edges.reach,
        own,
        green_direction(source),
        relief.depth,
        grid,
    )
    tiles = [Tile() for _ in range(len(stock))]
    tile_set = study.new_tile_set(source, storage, "pieces", tiles, pattern="regular")
    tile_set.derived = derived
    _record(tile_set, plan, settings)

    report("Writing the images", 0.8)
    index = _write_index(out, tile_set, laid)
    storage = PiecesStorage.of(tile_set)
    fields = {EDGES: edges, GROUT: grout_image()}
    laid, look = decode_index(storage.grid, index, storage.shape), storage.style(tile_set)
    wall = Wall(storage, look, laid, grid.size, {n: each[..., :3] for n, each in fields.items()})

    def write_images() -> None:
        files = parallel(lambda m: write_image(out, f"map_{m.name}", m.pixels), source.maps)
        for file, each in zip(files, source.maps, strict=True):
            tile_set.add_map(file, each.roles, each.encoding)
        for file, pixels in fields.items():
            write_image(out, Path(file).stem, pixels)
        (out / RECIPE).write_bytes(pack_stock(stock, thumbnails))

    together(
        write_images, lambda: write_image(out, "preview", preview(wall, source.lead, min(unit)))
    )
    write_description(out, tile_set)


def edit(folder: Path, change: Edit, _source: dict[str, Any] | None, out: Path) -> None:
    """Put other pieces in the painted slots, or in those of the replaced tiles.

    With neither, all are laid again. Painted pieces stay unless the bond has changed.
    """
    tile_set = read_description(folder)
    storage, settings = PiecesStorage.of(tile_set), PiecesSettings.picked_from(tile_set.settings)
    (stock, packed), laid = _read_stock(folder, tile_set), _read_laid(folder, tile_set)
    grid, random = storage.grid, stream(settings.seed, "paint", change.serial)
    if change.changes_tiles:
        stock, thumbnails = with_replaced(stock, unpack_thumbnails(packed), change.replaced, random)
        stock, thumbnails = with_count(stock, thumbnails, len(stock) + change.more, random)
        tile_set.tiles += [Tile() for _ in range(change.more)]
        (out / RECIPE).write_bytes(pack_stock(stock, thumbnails))
    weights = weights_of(tile_set)
    refill = partial(fill, stock, weights, grid, grid.size)
    staying = laid.is_painted & (weights[laid.tile] > 0)
    if change.spots:
        points = grid.point_of(np.array(change.spots), storage.style(tile_set).offset)
        boards = boards_of(laid)[0]
        is_hit = np.isin(boards, boards[pieces_at(grid, laid, points)])
        laid = refill(laid, random, kept=~is_hit, tile=change.tile)
        laid.is_painted[is_hit] = True
    elif change.replaced and not change.more:
        was_painted = laid.is_painted
        for tile in change.replaced:
            laid = refill(laid, random, kept=laid.tile != tile, tile=tile)
        laid.is_painted[:] = was_painted
    elif staying.any() and tile_set.automatic.get(LAID_FOR) == bond_settings(settings):
        emptied = replace(laid, tile=np.where(staying, laid.tile, -1))
        laid = refill(emptied, stream(settings.seed, "pieces"), kept=staying)
    else:
        plan = plan_laying(stock, settings, tile_set.source_size[0], tile_set.real_width)
        grid, laid = arrange(stock, weights, plan, settings, tile_set.source_size)
        tile_set.storage = replace(storage, grid=grid)
        _record(tile_set, plan, settings)
    _write_index(out, tile_set, laid)
    write_description(out, tile_set)


def bake(
    folder: Path, tile_set: TileSet, maps: list[Map], cells: Box, wrap_seed: int | None
) -> Iterator[Map]:
    storage, laid = PiecesStorage.of(tile_set), _read_laid(folder, tile_set)
    grid, look, (high, wide) = storage.grid, storage.style(tile_set), storage.tile
    size, box = grid.size, Box(*np.array(cells) * (high, wide, high, wide))
    if wrap_seed is not None:
        spots = np.array([(cells.left, -cells.bottom), (cells.right, -cells.top)])
        corners = grid.point_of(spots, look.offset)
        along, across = np.ptp(corners, axis=0).round().astype(int).tolist()
        size = along, across
        laid, is_kept = wrapped(grid, laid, corners.min(0), np.array(size))
        if not is_kept.all():
            stock, random = _read_stock(folder, tile_set)[0], stream(wrap_seed, "wrap")
            laid = fill(stock, weights_of(tile_set), grid, size, laid, random, kept=is_kept)
    fields = {file: read_bytes(folder / file, n, "image") for file, n in storage.fields.items()}
    wall = Wall(storage, look, laid, size, fields)
    return (replace(each, pixels=render(wall, each, box)) for each in maps)


def source_of(folder: Path, tile_set: TileSet) -> Source:
    """Return a block of the laid pieces that repeats, and is about as large as their source."""
    columns, rows = (max(round(each), 2) for each in tile_set.cells_per_unit)
    maps = list(bake(folder, tile_set, read_maps(folder, tile_set), Box(-rows, 0, 0, columns), 0))
    return Source(tile_set.name, maps, tile_set.source_size[::-1], wraps=(True, True))


def mend(_folder: Path, _tile_set: TileSet) -> None:
    """The images do not say where one piece ends and the next begins."""
    raise InputError(DAMAGED)


def _completed(
    study: Study, gathering: Gathering, relief: ReliefSettings
) -> tuple[Source, Derived, OwnJoints]:
    """Return the stock's maps, with the derived ones that settings need, and their joints."""
    source = replace(gathering.source, unit=study.loaded.unit).without_wrapping()
    if not (study.settings.derive_maps or study.settings.shapes_relief):
        return source, Derived(), gathering.own_joints(source)
    steepness = relief.depth / relief.real_width * source.unit[1]
    pieces, joint = gathering.pieces, gathering.joint[1]
    estimate = partial(estimate_pieces, source, gathering.edges, pieces, joint, steepness)
    source, derived = derive_maps(replace(source, wraps=gathering.source.wraps), estimate, relief)
    return source, derived, gathering.own_joints(source)


def _record(tile_set: TileSet, plan: Plan, settings: PiecesSettings) -> None:
    """Note what a plane was laid for, and the sizes that came out, in millimetres."""
    per_pixel = 1000 * plan.real_width / tile_set.source_size[0]
    tile_set.notes += [note for note in plan.notes if note not in tile_set.notes]
    tile_set.automatic |= {
        LAID_FOR: bond_settings(settings),
        "tiles": len(tile_set.tiles),
        "tile_size": tile_set.storage.tile[::-1],
        "real_width": float(f"{plan.real_width:.7g}"),
        "piece_size": [round(each * per_pixel, 1) for each in plan.face],
        "shortest_piece": round((plan.shortest or plan.face[0]) * per_pixel, 1),
        "joint": round(plan.joint[1] * per_pixel, 1),
    }


def _write_index(out: Path, tile_set: TileSet, laid: Laid) -> Array:
    """Write the index, and note in the set whether any piece is cut. Returns the pixels."""
    storage = PiecesStorage.of(tile_set)
    grid = replace(storage.grid, has_cut_ends=bool(laid.is_cut.any()))
    tile_set.storage = storage = replace(storage, grid=grid)
    # This refuses joints that the new pieces cannot take.
    storage.style(tile_set)
    write_image(out, "index", index := encode_index(grid, laid, storage.shape))
    return index


def _read_laid(folder: Path, tile_set: TileSet) -> Laid:
    laid = PiecesStorage.of(tile_set).laid_in(read_channels(folder / tile_set.index, orient=False))
    if not (len(laid) and 0 <= laid.tile.min() <= laid.tile.max() < len(tile_set.tiles)):
        raise InputError("The index names a piece that the set lacks. Make the set again.")
    return laid


def _read_stock(folder: Path, tile_set: TileSet) -> tuple[Stock, bytes]:
    path = folder / tile_set.recipe
    packed = path.read_bytes() if path.is_file() else b""
    return unpack_stock(packed, len(tile_set.tiles)), packed
