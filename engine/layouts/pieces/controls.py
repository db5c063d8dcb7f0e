"""What the panel must know about the settings of pieces."""

import math
from typing import Any

import numpy as np

from ...arrays import Array
from ...color.srgb import light_to_srgb
from ..controls import Controls, Values
from ..tile_set import TileSet
from . import SOURCE_BOND
from .diagrams import diagram
from .storage import PiecesStorage

SLAB_NOTE, BRICK_NOTE = "Cut the source up as a slab", "Took the pieces for standard bricks"
NEEDED_MAPS = {
    "joint_depth": {"height", "normal"},
    "bevel": {"height", "normal"},
    "tilt_variation": {"height", "normal"},
    "joint_roughness": {"roughness"},
}
"""Each of these settings shows only in a set that has one of its maps."""
SLAB_BOND, SLAB_TILE = "running", (600.0, 300.0)
"""A usual floor tile, in millimetres."""
ROUNDING = 0.01
"""The share by which a size may be off from being stored to a tenth of a millimetre."""


class PiecesControls(Controls):
    noun = "piece"
    replace_help = "Put a mirrored, retinted variant of another piece in this one's place"
    more_help = "Add mirrored, retinted variants of the source's pieces"
    headlines = ("Did not lay the source as pieces", SLAB_NOTE, BRICK_NOTE)

    def idle(self, values: Values, made: TileSet | None) -> set[str]:
        # A slab's width says how large its grain is, whatever is cut from it.
        has_own_pieces = made is not None and not any(n.startswith(SLAB_NOTE) for n in made.notes)
        is_idle = {
            "bond_offset": values["bond"] != "running",
            "shortest_piece": values["bond"] not in (SOURCE_BOND, "wild"),
            "real_width": has_own_pieces and all(values["piece_size"]),
        }
        return {name for name in is_idle if is_idle[name]}

    def outcomes(self, made: TileSet, real_width: float) -> dict[str, Any]:
        storage, scale = PiecesStorage.of(made), _enlargement(made, real_width)
        own, per_pixel = storage.own, 1000 * real_width / made.source_size[0]
        length, width = made.automatic["piece_size"]
        color = np.round(255 * light_to_srgb(np.array(own.color).clip(0, 1)))
        found = {
            "piece_size": (length * scale, width * scale),
            "shortest_piece": made.automatic.get("shortest_piece", length) * scale,
            "joint": made.automatic["joint"] * scale,
            "joint_color": color.astype(np.uint8).tobytes().hex(),
            "joint_depth": round(1000 * own.depth * storage.depth, 1),
            "bevel": round(own.bevel * per_pixel, 1),
            "joint_roughness": round(own.roughness, 2),
        }
        return {name: found[name] for name in found if _can_show(made, name)}

    def waiting(self, values: Values, made: TileSet) -> list[str]:
        names = [name for name in NEEDED_MAPS if values[name] and not _can_show(made, name)]
        has_sizes = any((*values["piece_size"], values["joint"], values["shortest_piece"]))
        return names + ["real_width"] * (
            has_sizes and _enlargement(made, values["real_width"]) != 1
        )

    def is_outdated(self, note: str, values: Values) -> bool:
        return note.startswith(BRICK_NOTE) and all(values["piece_size"])

    def slab_settings(self, values: Values) -> dict[str, Any]:
        bond = {"bond": SLAB_BOND} if values["bond"] == SOURCE_BOND else {}
        return bond | ({} if all(values["piece_size"]) else {"piece_size": SLAB_TILE})

    def diagram(self, choice: str, side: int) -> Array:
        return diagram(choice, side)


def _can_show(made: TileSet, setting: str) -> bool:
    return setting not in NEEDED_MAPS or not NEEDED_MAPS[setting].isdisjoint(made.maps)


def _enlargement(made: TileSet, real_width: float) -> float:
    """Return how much larger the pieces are at this Source Width than they were laid for."""
    grid, laid_for = PiecesStorage.of(made).grid, made.automatic["piece_size"][1]
    width = (grid.width - grid.joint[1]) * 1000 * real_width / made.source_size[0]
    is_same = not laid_for or math.isclose(width, laid_for, rel_tol=ROUNDING, abs_tol=0.1)
    return 1.0 if is_same else width / laid_for


CONTROLS = PiecesControls()
