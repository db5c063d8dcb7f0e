"""Deciding what a source's pieces are: those that are found in it, or else cuts of a slab."""

from dataclasses import replace

from ...errors import InputError
from ...progress import report
from ...source.flattening import flattened
from ...source.lighting import even_lighting
from ..study import Study
from . import SOURCE_BOND
from .correcting.corrections import Corrections
from .correcting.placing import placing_of
from .finding.doubts import NO_COURSES
from .finding.finder import find_pieces
from .stock.gathering import Gathering
from .stock.slab import survey_slab
from .survey import Survey

PATCH_BLURS = 5
"""Only patches of light this broad are evened out. Smaller ones would take each piece's colour."""
REMEDY = (
    "To cut it up as a slab, give a bond and a piece size, such as --bond running --piece-size "
    "600x300. Otherwise use the layout Best Looking (--layout best)."
)


def survey_of(study: Study) -> Survey:
    """Return the pieces that can be found in a study's source."""
    placing = study.once(placing_of)
    if not (flattening := placing.flattening):
        return Survey(study.loaded, doubt=NO_COURSES)
    report("Finding the pieces", 0.15)
    flat = flattened(study.loaded, flattening)
    lit = flat.lead.pixels
    even_lighting(flat, study.settings.even_lighting, patch_blurs=PATCH_BLURS)
    corrections = Corrections.placed(study.settings.joint_edits, placing.from_photograph)
    survey = find_pieces(flat, is_upright=flattening.is_upright, corrections=corrections)
    return replace(survey, is_relit=flat.lead.pixels is not lit)


def is_slab(study: Study) -> bool:
    """Return whether the settings say how to cut a source whose own pieces cannot be trusted."""
    can_cut = study.settings.bond != SOURCE_BOND and all(study.settings.piece_size)
    return can_cut and bool(study.once(survey_of).doubt)


def gathering_of(study: Study) -> Gathering:
    """Return the pieces to lay. Raises InputError if there are none."""
    survey = study.once(survey_of)
    if is_slab(study):
        study.notes.append(f"Cut the source up as a slab, since {survey.doubt}.")
        return Gathering(survey_slab(study.prepared), is_slab=True)
    if not survey.pieces:
        raise InputError(f"'{survey.flat.name}' has no pieces to lay: {survey.doubt}. {REMEDY}")
    if survey.doubt:
        survey.flat.warnings.append(f"The pieces may be wrong, since {survey.doubt}.")
    return Gathering(survey, is_slab=False, evens_light=study.settings.even_lighting > 0)
