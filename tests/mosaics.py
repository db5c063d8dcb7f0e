"""Short ways to make, read and edit small mosaics in this process."""

import shutil

import numpy as np
from samples import make, save, save_set

from tilewright.engine.arrays import Box
from tilewright.engine.layouts.folder import read_tile_set, write_description
from tilewright.engine.layouts.mosaic.plane import MosaicPlane
from tilewright.engine.layouts.mosaic.reading import read_field, read_windows
from tilewright.engine.source.maps import Map
from tilewright.engine.tasks import TASKS


def make_mosaic(source, folder, **options):
    """`source` is an image's pixels, or pixels by role. Returns the mosaic's folder."""
    if isinstance(source, dict):
        path = save_set(folder / "source", source)
    else:
        path = save(folder / "source.png", source)
    make(path, folder / "mosaic", **{"layout": "mosaic", "span": 2} | options)
    return folder / "mosaic"


def plane_of(folder):
    tile_set = read_tile_set(folder)
    layout = tile_set.storage
    fields = {file: read_field(folder, layout, file) for file in layout.fields}
    return MosaicPlane(layout, read_windows(folder, tile_set)[0], fields)


def shown(folder, values):
    """The whole plane of a mosaic, had its source held these (rows, columns) values."""
    plane = plane_of(folder)
    layout = plane.storage
    pixels = values[: layout.shape[0], : layout.shape[1], None].astype(np.float32)
    box = Box(0, 0, *(count * layout.cell for count in layout.cells))
    return plane.render(Map("probe", pixels, {"probe": 0}), box)[..., 0]


def edited(folder, out, *, change=None, spots=(), replaced=(), part=None, more=0, dabs=0):
    """A copy of a mosaic after an edit. `change` is first called with its tile set."""
    before = shutil.copytree(folder, out.with_name(f"{out.name} before"))
    if change:
        change(tile_set := read_tile_set(before))
        write_description(before, tile_set)
    shutil.copytree(before, out)
    edit = {"spots": spots, "replaced": replaced, "tile": part, "more": more, "serial": dabs}
    TASKS["edit"](str(before), edit, str(out))
    return out


def contents(folder, pattern="*.*"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern)}
