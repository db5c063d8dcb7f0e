"""The steps from a flat source to its pieces: bed joints, head joints, and what lies between."""

from dataclasses import replace

from ....source.maps import Source
from ..survey import Survey
from .beds import find_beds, strips_of
from .doubts import NO_COURSES, doubt_about, soundness_of
from .faces import face_mask
from .heads import find_heads
from .joints import Joints
from .measuring import measure_cells
from .mortar import learn_mortar
from .selection import whole_pieces
from .view import view_of


def find_pieces(flat: Source, *, is_upright: bool) -> Survey:
    """Return the pieces of a source that is flat and evenly lit, and whose courses are level."""
    view = view_of(flat)
    if not view.valid.any():
        return Survey(flat, is_upright, doubt=NO_COURSES)
    strips = strips_of(view)
    beds = find_beds(strips, view.colors)
    if beds is None:
        return Survey(flat, is_upright, doubt=NO_COURSES)
    joints = Joints(strips.middles, beds.paths, [])
    mortar = learn_mortar(view, joints, beds.lines.reach)
    joints = replace(joints, beds=joints.beds + mortar.shift)
    soundness = soundness_of(view, joints, mortar)
    if soundness.continuity < 0.45:
        return Survey(flat, is_upright, doubt=NO_COURSES)
    heads = find_heads(view, joints, mortar)
    joints = replace(joints, heads=heads.places)
    cells = measure_cells(view, joints, mortar)
    pieces = whole_pieces(view, cells, heads, view.valid)
    doubt = doubt_about(view, soundness, pieces)
    return Survey(
        flat, is_upright, pieces, face_mask(view, cells, mortar) if pieces else None, doubt
    )
