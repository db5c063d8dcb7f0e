"""The steps from a flat source to its pieces: bed joints, head joints, and what lies between."""

from dataclasses import replace

import numpy as np

from ....source.maps import Source
from ..correcting.chart import traced_beds, traced_heads
from ..correcting.corrections import UNCORRECTED, USUAL_REACH, Corrections
from ..survey import Survey
from .beds import find_beds, on_steps, strips_of
from .doubts import NO_COURSES, POSSIBLE, Standing, doubt_about, soundness_of, standing_of
from .faces import face_mask
from .heads import find_heads
from .joints import Joints
from .measuring import measure_cells
from .mortar import Mortar, learn_mortar
from .sorting.foreign import without_foreign
from .sorting.plausibility import plausible_cells
from .sorting.selection import pieces_in
from .view import view_of


def find_pieces(
    flat: Source, *, is_upright: bool, corrections: Corrections = UNCORRECTED
) -> Survey:
    """Return the pieces of a source that is flat and evenly lit, and whose courses are level."""
    view = view_of(flat)
    strips = strips_of(view)
    beds = find_beds(strips, view.colors)
    standing = standing_of(beds, strips) if beds else Standing(0, 0)
    beds = beds if standing.reaches(POSSIBLE) else None
    paths = beds.paths if beds else np.empty((0, len(strips.middles)))
    joints = Joints(strips.middles, corrections.beds(view, strips.middles, paths), [])
    if len(joints.beds) < 2:
        return Survey(flat, is_upright, doubt=NO_COURSES, beds=traced_beds(view, joints))
    reach = beds.lines.reach if beds else int(USUAL_REACH * joints.pitch)
    mortar = learn_mortar(view, joints, reach)
    middles = replace(joints, beds=joints.beds + mortar.shift)
    soundness = soundness_of(view, middles, mortar, standing)
    if soundness.has_mortar:
        joints = middles
    else:
        joints, mortar = replace(joints, beds=on_steps(strips, joints.beds)), Mortar.unseen(view)

    heads = find_heads(view, joints, mortar, soundness.grain)
    joints = replace(joints, heads=heads.places)
    joints = replace(joints, heads=corrections.heads(view, joints))
    if soundness.has_mortar:
        mortar = learn_mortar(view, joints, reach)

    cells = measure_cells(view, joints, mortar)
    is_kept = corrections.kept(view, joints, cells, plausible_cells(view, cells, heads, mortar))
    usable = without_foreign(view, joints, mortar)
    pieces = pieces_in(view, cells, is_kept, usable, are_boards=heads.are_boards)
    faces = face_mask(view, cells, mortar) if pieces else None
    is_vouched_for = corrections.edits and pieces
    doubt = "" if is_vouched_for else doubt_about(view, soundness, heads, cells, pieces)
    traced = traced_beds(view, joints), traced_heads(view, joints)
    return Survey(flat, is_upright, pieces, faces, doubt, *traced)
