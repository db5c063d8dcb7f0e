"""Reading a mosaic's index, mask and tone fields from its folder."""

from pathlib import Path

from ...arrays import Array
from ..reading import foreign_image, read_bytes
from ..tile_set import TileSet
from .storage import MosaicStorage


def read_windows(folder: Path, tile_set: TileSet) -> tuple[Array, Array]:
    """Return a mosaic's windows, and which cells were painted."""
    storage = MosaicStorage.of(tile_set)
    windows, painted = storage.decode_index(
        read_bytes(folder / tile_set.index, storage.cells, "index")
    )
    if (windows[..., :2] * storage.step >= storage.shape).any():
        raise foreign_image(tile_set.index, "index")
    return windows, painted


def read_field(folder: Path, storage: MosaicStorage, file: str) -> Array:
    """Return a mosaic's mask or one of its tone fields."""
    return read_bytes(folder / file, storage.fields[file], "mask or tone field")
