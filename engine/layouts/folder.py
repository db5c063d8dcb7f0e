"""A tile set's folder: `tileset.json` and the files that it names."""

import json
from pathlib import Path

from ..errors import InputError
from .tile_set import TileSet

DESCRIPTION = "tileset.json"


def write_description(folder: Path, tile_set: TileSet, **further: str) -> None:
    """Write `tileset.json` into `folder`, one key to a line, with any `further` keys."""
    content = tile_set.to_json() | further
    entries = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    (folder / DESCRIPTION).write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="ascii")


def read_description(folder: Path) -> TileSet:
    """Read a folder's `tileset.json`. Raises InputError if it is missing or damaged."""
    path = folder / DESCRIPTION
    if not path.is_file():
        raise InputError(
            f"'{folder}' is not a tile set: it has no {DESCRIPTION}. Give a folder that `make` "
            "wrote."
        )
    try:
        data = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"'{path}' is damaged ({error}). Make the tile set again.") from None
    return TileSet.from_json(data, f"'{path}'")


def read_tile_set(folder: Path) -> TileSet:
    """Like `read_description`, and refuses a folder that lacks one of the set's images."""
    tile_set = read_description(folder)
    for name in tile_set.images:
        if not (folder / name).is_file():
            raise InputError(f"'{name}' is missing from '{folder}'. Copy the whole folder again.")
    return tile_set


def files_of(folder: Path) -> list[str]:
    """Return the images of the tile set in `folder`, or none if it has no set."""
    try:
        tile_set = read_tile_set(folder)
    except (InputError, OSError):
        return []
    return tile_set.images
