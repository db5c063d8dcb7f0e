"""The worker's part of an atlas: making, editing and baking one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...arrays import Array, Box, window
from ...errors import InputError
from ...files.read import read_header
from ...files.write import write_image
from ...limits import MAX_INDEX_SIDE, MAX_TILES
from ...naming.request import SourceRequest
from ...progress import report, span
from ...recipe.storage import RECIPE
from ...source.maps import Map, Source
from ...threads import together
from .. import TileSetSettings
from ..folder import read_description, write_description
from ..protocol import Edit
from ..reading import foreign_image, read_bytes, read_maps
from ..study import Study
from ..tile_set import TileSet
from .index import arrange_for
from .painting import with_painting
from .preview import plane_preview, small_tiles, thumbnails_of
from .rendering import grid_cycles, render_atlas
from .solving.plan import check_atlas, plan_tile_set
from .solving.ranking import rank_tiles, sameness
from .solving.solution_file import Fingerprint, pack_solution, unpack_solution
from .solving.solver import Solution, rederive, solve_tile_set
from .storage import AtlasStorage
from .wrapping import wrapped_planes

PICTURED_CELLS = 4
"""The cells along a side of `source_of`'s picture. A tile is about a third of its source."""


def objection(_study: Study, *, insisted: bool) -> None:
    """An atlas can be cut from any source."""


def make(study: Study, out: Path) -> None:
    settings = study.settings
    if settings.tile_size:
        check_atlas(settings.tiles or 1, (settings.tile_size, settings.tile_size))
    (source, derived), pattern, guide = study.completed, study.pattern, study.guide
    # Straightening crops a little, but the promised sizes are shares of what the user gave.
    plan = plan_tile_set(
        guide, pattern, settings, source.shape if any(settings.grow) else source.unit
    )
    with span(0.2, 0.7):
        solution, selector = solve_tile_set(guide, plan, pattern, settings)
    tile_set = study.new_tile_set(
        source,
        AtlasStorage.packed(plan.tiles, solution.tile),
        plan.layout,
        rank_tiles(solution, selector),
        **pattern.as_settings(),
        overlap=plan.overlap,
        belt=plan.belt,
    )
    tile_set.warnings += sameness(solution)
    tile_set.derived = derived
    if settings.even_grid and plan.tiles >= 4:
        solution.cycles = grid_cycles(
            solution.tile, pattern, shared_border=solution.shares_one_border
        )
        weights = [tile.weight for tile in tile_set.tiles]
        shares = (weight / sum(weights) for weight in weights)
        solution.shares = dict(zip(solution.recipe.outputs, shares, strict=True))
    del selector
    _write(out, source, solution, tile_set, Fingerprint.of(source, settings.seed))


def edit(folder: Path, change: Edit, source: dict[str, Any] | None, out: Path) -> None:
    """Replace and add tiles. All others stay exactly as they are."""
    assert source
    tile_set = read_description(folder)
    storage, count = AtlasStorage.of(tile_set), len(tile_set.tiles) + change.more
    if count > MAX_TILES:
        raise InputError(f"A set can have {MAX_TILES} tiles, not {count}. Ask for fewer.")
    check_atlas(count, storage.tile)
    solution, cut_from = unpack_solution(
        (folder / tile_set.recipe).read_bytes(), [tile.corners for tile in tile_set.tiles]
    )
    settings = TileSetSettings.picked_from(tile_set.settings)
    # The seed may have been changed since, to shuffle the tiles.
    as_cut = replace(settings, seed=cut_from.seed, derive_maps=bool(tile_set.derived.roles))
    request = SourceRequest.from_json(source)
    study = Study(request, as_cut, tile_set.derived.made, cut_from.preparation)
    if not cut_from.matches(study.prepared):
        raise InputError("The source has changed since the tiles were made. Regenerate them.")
    (completed, tile_set.derived), guide = study.completed, study.guide
    with span(0.2, 0.7):
        selector = rederive(
            solution, guide, settings, replaced=list(change.replaced), more=change.more
        )
    earlier, painted = _read_index(folder, tile_set)
    tiles = rank_tiles(solution, selector)
    for number, old in enumerate(tile_set.tiles):
        if number not in change.replaced:
            tiles[number] = replace(tiles[number], weight=old.weight, enabled=old.enabled)
    tile_set.tiles = tiles
    tile_set.storage = AtlasStorage.packed(count, storage.tile, storage.gutter)
    index = with_painting(
        tiles, arrange_for(tile_set) if change.more else earlier, earlier, painted
    )
    _write(out, completed, solution, tile_set, cut_from, index)


def bake(
    folder: Path, tile_set: TileSet, maps: list[Map], cells: Box, wrap_seed: int | None
) -> Iterator[Map]:
    shown = window(_read_index(folder, tile_set)[0], cells, (True, True))
    planes: Iterator[Array]
    if wrap_seed is None:
        planes = (AtlasStorage.of(tile_set).assemble(atlas.pixels, shown) for atlas in maps)
    else:
        planes = wrapped_planes(tile_set, maps, shown, wrap_seed)
    return (replace(atlas, pixels=plane) for atlas, plane in zip(maps, planes, strict=True))


def source_of(folder: Path, tile_set: TileSet) -> Source:
    cells = Box(-PICTURED_CELLS, 0, 0, PICTURED_CELLS)
    maps = bake(folder, tile_set, read_maps(folder, tile_set), cells, None)
    return Source(tile_set.name, list(maps), tile_set.source_size[::-1])


def mend(_folder: Path, _tile_set: TileSet) -> None:
    """An atlas's pixels do not tell where they came from."""


def _read_index(folder: Path, tile_set: TileSet) -> tuple[Array, Array]:
    """Return each cell's tile, and whether it was painted."""
    header = read_header(folder / tile_set.index)
    if max(header.width, header.height) <= MAX_INDEX_SIDE:
        pixels = read_bytes(folder / tile_set.index, (header.height, header.width), "index")
        index, painted = tile_set.storage.tiles_shown(pixels)
        if index.max() < len(tile_set.tiles):
            return index, painted
    raise foreign_image(tile_set.index, "index")


def _write(
    out: Path,
    source: Source,
    solution: Solution,
    tile_set: TileSet,
    cut_from: Fingerprint,
    arranged: tuple[Array, Array] | None = None,
) -> None:
    """Write the atlases, index, recipe, preview and description.

    `arranged` is the index and its painted cells, unless a new one is to be drawn.
    """
    storage = AtlasStorage.of(tile_set)

    def write_small_files(atlas: Map) -> None:
        (index, painted), small = together(
            lambda: arranged or (arrange_for(tile_set), False),
            partial(small_tiles, atlas, storage, len(tile_set.tiles), source.unit),
        )
        (out / RECIPE).write_bytes(pack_solution(solution, cut_from, thumbnails_of(small)))
        tile_set.index = write_image(out, "index", storage.encode_index(index, painted))
        write_image(out, "preview", plane_preview(small, index))

    def write_atlas(source_map: Map) -> str:
        pixels = render_atlas(
            solution.recipe,
            source_map,
            storage,
            shares=solution.shares,
            cycles=solution.cycles,
            limit=solution.shading_limit,
        )
        write = partial(write_image, out, f"atlas_{source_map.name}", pixels)
        if source_map is not source.lead:
            return write()
        return together(partial(write_small_files, replace(source_map, pixels=pixels)), write)[1]

    tile_set.maps, tile_set.channels, tile_set.encodings = {}, {}, {}
    # One atlas at a time, since each may be five times its map.
    for number, each in enumerate(source.maps):
        report(f"Writing the {each.name} atlas", 0.7 + 0.3 * number / len(source.maps))
        tile_set.add_map(write_atlas(each), each.roles, each.encoding)
    write_description(out, tile_set)
