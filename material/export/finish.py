"""Reading from a source's nodes what its repeating images must hold besides the tiles."""

import math
from typing import Any

import numpy as np
from bpy.types import ShaderNodeGroup

from ..data.access import tree_of, value_of
from ..group.group_nodes import MATCH
from ..group.look_nodes import LOOK_INPUTS, ROUGHNESS_SHIFT
from ..group.palette import LUMINANCE
from ..group.tile_group import TileGroup
from ..wiring.helpers import MAPPING, Splice, helpers_of
from ..wiring.relief import DEPTH

BUMP_STEP = 1.04
"""Bump is rounded to powers of this. Nobody sees less, and like objects then share their images."""


def finish_of(node: ShaderNodeGroup, cell_size: tuple[float, float] | None) -> dict[str, Any]:
    """The fields of the engine's `Finish` for a tile node.

    With `cell_size`, a cell's width and height in metres, bump goes into the normal map.
    """
    finish = _look_of(node)
    # Only in our own wiring is it known what occlusion and height do.
    if MAPPING not in node:
        return finish
    splice = Splice(tree_of(node), helpers_of(node))
    finish["occlusion"] = min(max(splice.values.get("Occlusion", 1.0), 0.0), 1.0)
    if cell_size and (depth := _bump_depth(node, splice)):
        pixels = TileGroup(node.node_tree).tile_set.storage.tile[::-1]
        finish["bump"] = [_rounded(depth * n / m) for n, m in zip(pixels, cell_size, strict=True)]
        finish["normal_strength"] = splice.values.get("Normal Strength", 1.0)
    return finish


def shares_coordinates(node: ShaderNodeGroup, splice: Splice) -> bool:
    """Whether other nodes read the source's mapping, so that its helpers must stay."""
    return any(role == "vector" and to.node != node for role, to in splice.fed)


def _look_of(node: ShaderNodeGroup) -> dict[str, Any]:
    """What the look controls do, unless they are neutral. Groups of earlier releases have none."""
    if ROUGHNESS_SHIFT not in node.inputs:
        return {}
    tint, saturation, brightness, shift = (value_of(node.inputs[name]) for name in LOOK_INPUTS)
    match = value_of(node.inputs[MATCH])[:3] if MATCH in node.inputs else (1, 1, 1)
    saturated = saturation * np.eye(3) + (1 - saturation) * np.array(LUMINANCE)
    matrix = saturated * match * np.array(tint[:3])[:, None] * brightness
    look = {"roughness_shift": shift} if shift else {}
    return look if np.allclose(matrix, np.eye(3)) else look | {"recolor": matrix.tolist()}


def _bump_depth(node: ShaderNodeGroup, splice: Splice) -> float:
    """The metres from black to white of the relief that the height adds to the normal map's."""
    feeders = [socket for role, socket in splice.feeders.items() if role in ("height", "normal")]
    is_own = "height" in splice.feeders and all(each.node == node for each in feeders)
    is_shown = TileGroup(node.node_tree).tile_set.derived.is_one_relief
    if not is_own or is_shown or shares_coordinates(node, splice):
        return 0.0
    return splice.values.get(DEPTH, 0.0) * splice.values.get("Bump Strength", 1.0)


def _rounded(value: float) -> float:
    return math.copysign(BUMP_STEP ** round(math.log(abs(value), BUMP_STEP)), value)
