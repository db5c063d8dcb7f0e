"""A recipe as a numpy archive: one JSON description, and the seams' arrays end to end."""

import io
import json
import zipfile
import zlib
from fractions import Fraction
from typing import Any

import numpy as np

from ..arrays import Array, Box
from ..errors import InputError
from .model import Paste, Piece, Recipe, Seam

FORMAT = 1
RECIPE = "recipe.npz"
DAMAGED = "The stored recipe is missing or damaged. Regenerate the tiles."


def pack_recipe(recipe: Recipe, extra: dict[str, Any], thumbnails: Array) -> bytes:
    """Return a recipe as bytes. `extra` is what its method needs to carry on from it."""
    blocks: list[bytes] = []

    def seam_entry(seam: Seam) -> dict[str, Any]:
        blocks.extend(each.tobytes() for each in (seam.weight, seam.towards) if each is not None)
        return {
            "blended": seam.towards is not None,
            "tone": seam.match_tone,
            "wraps": seam.wraps,
            "scatter": seam.scatter,
        }

    description = {
        "format": FORMAT,
        "scale": [ratio.as_integer_ratio() for ratio in recipe.scale],
        "source_wraps": recipe.source_wraps,
        "outputs": recipe.outputs,
        "pieces": [
            {
                "box": piece.box,
                "wraps": piece.wraps,
                "pastes": [
                    [paste.box, paste.shift, paste.origin, paste.seam and seam_entry(paste.seam)]
                    for paste in piece.pastes
                ],
            }
            for piece in recipe.pieces
        ],
        "extra": extra,
    }
    seams = np.frombuffer(b"".join(blocks), np.uint8)
    return pack_described(description, seams=seams, thumbnails=thumbnails)


def pack_described(description: dict[str, Any], **arrays: Array) -> bytes:
    """Return an archive of arrays, with a description in JSON that has the key "format"."""
    text = json.dumps(description, default=int).encode()
    return pack_arrays({"description": np.frombuffer(text, np.uint8), **arrays})


def unpack_description(packed: bytes, newest_format: int) -> Any:
    """Return the description that `pack_described` stored."""
    description = json.loads(unpack_array(packed, "description").tobytes())
    if description["format"] > newest_format:
        raise InputError("The stored recipe is from a newer Tilewright. Update the add-on.")
    return description


def repacked(packed: bytes, **changed: Array) -> bytes:
    """Return an archive with some of its arrays replaced."""
    with np.load(io.BytesIO(packed)) as archive:
        return pack_arrays(dict(archive) | changed)


def pack_arrays(arrays: dict[str, Array]) -> bytes:
    """Return a numpy archive of these arrays."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, array in arrays.items():
            np.save(content := io.BytesIO(), array)
            # A bare ZipInfo has a fixed date, so equal recipes give equal bytes.
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), content.getbuffer(), zipfile.ZIP_DEFLATED, 1
            )
    return packed.getvalue()


def unpack_recipe(packed: bytes) -> tuple[Recipe, dict[str, Any]]:
    """Return the recipe and the `extra` that `pack_recipe` stored."""
    description = unpack_description(packed, FORMAT)
    seams, used = unpack_array(packed, "seams"), 0

    def take(*shape: int) -> Array:
        nonlocal used
        start, used = used, used + int(np.prod(shape))
        return seams[start:used].reshape(shape)

    def paste_from(box: list[int], shift: list[int], origin: int, entry: Any) -> Paste:
        seam, shape = None, Box(*box).shape
        if entry:
            weight = take(*shape)
            towards = take(*shape, 2).view(np.int8) if entry["blended"] else None
            scatter = entry.get("scatter")
            seam = Seam(weight, towards, entry["tone"], tuple(entry["wraps"]), scatter)
        return Paste(Box(*box), (shift[0], shift[1]), origin, seam)

    down, across = (Fraction(*ratio) for ratio in description["scale"])
    pieces = [
        Piece(
            Box(*each["box"]),
            [paste_from(*paste) for paste in each["pastes"]],
            tuple(each["wraps"]),
        )
        for each in description["pieces"]
    ]
    recipe = Recipe(
        (down, across), tuple(description["source_wraps"]), pieces, description["outputs"]
    )
    return recipe, description["extra"]


def unpack_thumbnails(packed: bytes) -> Array:
    """Return a packed recipe's thumbnails, as (tiles, rows, columns, 3) uint8."""
    return unpack_array(packed, "thumbnails")


def unpack_array(packed: bytes, name: str) -> Array:
    """Return one array of an archive."""
    try:
        with np.load(io.BytesIO(packed)) as archive:
            return archive[name]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(DAMAGED) from None
