"""Writing an image in the format that keeps its depth."""

from pathlib import Path

from isal import isal_zlib

from ..arrays import Array
from ..threads import parallel
from . import exr, png


def write_image(folder: Path, stem: str, pixels: Array) -> str:
    """Write float pixels as EXR and others as PNG. Returns the file's name."""
    if pixels.dtype.kind == "f":
        exr.write(folder / f"{stem}.exr", pixels)
        return f"{stem}.exr"
    with (folder / f"{stem}.png").open("wb") as file:
        file.writelines(png.encode(pixels, codec=isal_zlib, spread=parallel))
    return f"{stem}.png"
