"""One small wall that the tests of the pieces layout share, and short ways to read its results."""

import numpy as np
from layout_samples import bricks
from samples import save_set
from walls import boards, wall

SIDE = 256
SLOT = SIDE // 4, SIDE // 12
"""The length and height of the wall's bricks in pixels, with their joints."""
JOINTS = {"joint": 14, "joint_color": "303840", "joint_depth": 9, "bevel": 6, "edge_wear": 0.5}
VARIED = {"tilt_variation": 3, "tint_variation": 2, "joint_roughness": 0.3}
CASES = {
    "flemish": ("bricks", {"bond": "flemish", "pattern_offset": (70, -30)} | JOINTS | VARIED),
    "herringbone": ("bricks", {"bond": "herringbone"} | VARIED),
    "chevron": ("boards", {"bond": "chevron", "joint": 12} | VARIED),
    "basket": ("bricks", {"bond": "basket", "joint": 12}),
    "upright boards": ("upright", {"pattern_offset": (100, 40)} | VARIED),
    "spliced boards": ("boards", {"piece_size": (2400, 100), "shortest_piece": 1500} | VARIED),
    "uneven courses": ("ashlar", {}),
}


def drawn(kind):
    if kind == "bricks":
        return bricks(384)
    if kind == "ashlar":
        return wall(1, (384, 384), bond="wild", heights=(0.7, 1, 1.5), piece=(32, 72)).maps
    maps = boards(2, (320, 480), ends=False, relief=True, joint=4).maps
    if kind == "upright":
        maps = {role: np.rot90(maps[role]).copy() for role in ("color", "height")}
    return maps


def wall_folder(tmp_path_factory):
    """The folder of the set that the fixture `layout` has for pieces, so that jobs are shared."""
    folder = tmp_path_factory.getbasetemp() / "layouts" / "pieces" / f"set {SIDE}" / "sample"
    return folder if folder.exists() else save_set(folder, bricks(SIDE))


def laid_in(group):
    return group.tile_set.storage.laid_in(group.index_pixels())


def changed_pieces(before, after):
    """The numbers of the slots that show something else."""
    differs = (before.tile != after.tile) | (before.tint != after.tint).any(1)
    return np.flatnonzero(differs | (before.source != after.source).any(1)).tolist()


def is_mortar(color):
    """Only the wall's mortar has much blue."""
    return color[..., 2] > 140
