"""Which of a vendor's files to use, and why the others are passed over."""

import filecmp
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..files.read import Header, read_header
from .editions import edition_of, is_lossy
from .request import FileRequest
from .roles import ROLES, UNPLACED, ParsedName, role_of, roles_in
from .sets import assign_kinds, options_in, read_names
from .variants import natural_order

_PREFERRED_FORMS = ("normal_gl", "normal", "normal_dx", "roughness", "gloss")


@dataclass(frozen=True)
class Choice:
    """A file that could supply a role, with its header and parsed name."""

    file: FileRequest
    kind: str
    header: Header
    parsed: ParsedName


def choose_files(files: list[FileRequest]) -> tuple[dict[str, Choice], list[str]]:
    """Return the best file for each role and each packing, and notes on the others."""
    files, notes = _one_variant(files)
    names = [file.name for file in files]
    parsed_names, kinds = read_names(names), assign_kinds(names, [file.kind for file in files])
    rivals: dict[str, list[Choice]] = {}
    for file, kind, parsed in zip(files, kinds, parsed_names, strict=True):
        if kind in ("", "ignore"):
            if not Path(file.path).exists():
                read_header(Path(file.path), file.name)
            notes.append(f"Passed over {file.name}: a preview, or no role that is used.")
        elif kind != UNPLACED:
            header = read_header(Path(file.path), file.name)
            rivals.setdefault(role_of(kind), []).append(Choice(file, kind, header, parsed))
    if not rivals:
        raise InputError("None of the images has a role. Give one the role 'color'.")

    roles = [role for role in ROLES if role in rivals] + sorted(rivals.keys() - set(ROLES))
    lead = next((each for role in roles for each in rivals[role] if each.file.kind), None)
    chosen = {role: _best(role, _nearest(rivals[role], lead)) for role in roles}
    for role, winner in chosen.items():
        notes += [
            f"Passed over {other.file.name}: {winner.file.name} is used for {role}."
            for other in rivals[role]
            if other is not winner
        ]
    for packing in roles[len(rivals.keys() & set(ROLES)) :]:
        if not chosen[packing].file.kind and set(roles_in(packing)) <= chosen.keys():
            name = chosen.pop(packing).file.name
            notes.append(f"Passed over {name}: its maps also come separately.")
    return chosen, notes


def _one_variant(files: list[FileRequest]) -> tuple[list[FileRequest], list[str]]:
    """Keep the variant or set whose colour was stated, or else a lone set's first variant."""
    options = options_in(dict.fromkeys(file.name for file in files if file.kind != "ignore"))
    stated = {file.name for file in files if file.kind not in ("", "ignore")}
    colors = {file.name for file in files if role_of(file.kind) == "color"}
    if not (candidates := [each for each in options if colors & set(each.files)]):
        candidates = options if all(each.of is options[0].of for each in options) else []
    if not candidates:
        return files, []
    taken = max(candidates, key=lambda each: len(stated & set(each.files)))
    # Maps without a colour of their own are no rival: the user may have added them.
    rivals = [each for each in options if "color" in map(role_of, assign_kinds(each.files))]
    others = {name for each in rivals for name in each.files} - set(taken.files) - stated
    if not others:
        return files, []
    passed = ", ".join(sorted(others, key=natural_order))
    which = taken.name if colors else f"the first of {len(rivals)} variants, {taken.name}"
    note = (
        f"Took {which}, and passed over {passed}. Choose another in the panel, or with "
        "--role color=FILE."
    )
    return [file for file in files if file.name not in others], [note]


def _merit(choice: Choice) -> tuple[int, ...]:
    form = _PREFERRED_FORMS.index(choice.kind) if choice.kind in _PREFERRED_FORMS else 0
    return (
        not choice.parsed.second_choice,
        choice.header.bits,
        choice.header.width * choice.header.height,
        -form,
        len(roles_in(choice.kind)),
        not is_lossy(choice.file.name),
    )


def _nearest(rivals: list[Choice], lead: Choice | None) -> list[Choice]:
    """Return the rivals that the user gave the role, or else those most like the file `lead`."""
    if stated := [each for each in rivals if each.file.kind]:
        return stated
    if not lead or len({each.parsed.base for each in rivals}) > 1:
        return rivals
    distances = [edition_of(lead.file.name).distance_to(edition_of(e.file.name)) for e in rivals]
    return [each for each, its in zip(rivals, distances, strict=True) if its == min(distances)]


def _best(role: str, rivals: list[Choice]) -> Choice:
    """Return the best of a role's files. Raises InputError for a tie, or for files of two sets."""
    best = max(rivals, key=_merit)
    for other in rivals:
        another_set = other.parsed.base != best.parsed.base
        same_stem = Path(other.file.name).stem == Path(best.file.name).stem
        tied = _merit(other) == _merit(best) and not same_stem
        if (another_set or tied) and not filecmp.cmp(other.file.path, best.file.path, False):
            raise InputError(
                f"'{best.file.name}' and '{other.file.name}' could both be the {role} map. "
                f"A source is one picture or one PBR set, not a sequence or a collection: remove "
                f"one, or set the role in the panel, with --role {role}=FILE for 'make', or with "
                "'roles' in a library's settings file."
            )
    return best
