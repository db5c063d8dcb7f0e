"""The steps from a flat source to its pieces: bed joints, head joints, and what lies between."""

from dataclasses import replace

from ....source.maps import Source
from ..survey import Survey
from .beds import find_beds, strips_of
from .doubts import NO_COURSES, POSSIBLE, doubt_about, soundness_of, standing_of
from .faces import face_mask
from .foreign import without_foreign
from .heads import find_heads
from .joints import Joints
from .measuring import measure_cells
from .mortar import Mortar, learn_mortar
from .plausibility import plausible_cells
from .selection import pieces_in
from .view import view_of


def find_pieces(flat: Source, *, is_upright: bool) -> Survey:
    """Return the pieces of a source that is flat and evenly lit, and whose courses are level."""
    view = view_of(flat)
    strips = strips_of(view)
    beds = find_beds(strips, view.colors)
    if beds is None or not (standing := standing_of(beds, strips)).reaches(POSSIBLE):
        return Survey(flat, is_upright, doubt=NO_COURSES)
    joints = Joints(strips.middles, beds.paths, [])
    mortar = learn_mortar(view, joints, beds.lines.reach)
    middles = replace(joints, beds=joints.beds + mortar.shift)
    soundness = soundness_of(view, middles, mortar, standing)
    if soundness.has_mortar:
        joints = middles
    else:
        mortar = Mortar.unseen(view)

    heads = find_heads(view, joints, mortar, soundness.grain)
    joints = replace(joints, heads=heads.places)
    if soundness.has_mortar:
        mortar = learn_mortar(view, joints, beds.lines.reach)

    cells = measure_cells(view, joints, mortar)
    is_kept = plausible_cells(view, cells, heads, mortar)
    usable = without_foreign(view, joints, mortar)
    pieces = pieces_in(view, cells, is_kept, usable, are_boards=heads.are_boards)
    faces = face_mask(view, cells, mortar) if pieces else None
    doubt = doubt_about(view, soundness, heads, cells, pieces)
    return Survey(flat, is_upright, pieces, faces, doubt)
