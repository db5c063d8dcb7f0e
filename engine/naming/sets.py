"""Which files make up a PBR set: the one rule for the panel, the commands and libraries.

It goes by names alone and needs no wheel, so Blender's own process can use it. `read_names` reads
names among their neighbours, `find_sets` groups them, and `assign_kinds` says what each member
holds. Where several members offer one role, `choose.py` picks by their headers.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..paths import folded
from .editions import edition_of, is_lossy, is_pixel_size
from .packing import PACKINGS
from .request import set_name
from .roles import UNPLACED, ParsedName, read_name, read_together, role_of, roles_in
from .variants import Labelled, natural_order, read_variants, split_variants

Members = dict[str, ParsedName]
"""The parsed names of a set's files, by file name."""


@dataclass(frozen=True)
class FileSet:
    """The files of one PBR set, with all its resolutions, forms and previews."""

    base: str
    """The words that its names share."""
    numbers: tuple[str, ...]
    """What sets it apart from other sets with the same base, as in oak_color_02."""
    members: Members
    variants: dict[str, list[str]]
    """The files of each colourway by its label, if there are several. They share some maps."""

    @property
    def name(self) -> str:
        """What its files' names share, with its numbers."""
        shared = set_name(list(self.members))
        return "_".join([shared, *(n for n in self.numbers if n not in numbers_in(shared))])

    @property
    def files_by_variant(self) -> dict[str, list[str]]:
        """Like `variants`, with all its files under an empty label if it has only one."""
        return self.variants or {"": list(self.members)}


@dataclass(frozen=True)
class Option:
    """What a user can choose among a folder's images: a set, or one variant of a set."""

    of: FileSet
    variant: str
    files: list[str]
    lead: str
    """The file that stands for it: its best colour map, if it has one."""

    @property
    def name(self) -> str:
        """The set's name and the variant's label."""
        return f"{self.of.name} {self.variant}".strip()

    def lead_like(self, name: str) -> str:
        """Return its colour map of the resolution nearest to that of the file `name`."""
        kinds = dict(zip(self.files, assign_kinds(self.files), strict=True))
        rivals = sorted((n for n in self.files if kinds[n] == kinds[self.lead]), key=precedence)
        return min(rivals, key=lambda each: edition_of(name).distance_to(edition_of(each)))


def read_names(names: Sequence[str]) -> list[ParsedName]:
    """Parse file names that lie together, settling what one name alone leaves in doubt."""
    return [parsed for parsed, _ in _read_labelled(names)]


def _read_labelled(names: Sequence[str]) -> list[Labelled]:
    parsed = read_together(names)
    map_bases = {each.base for each in parsed if each.kind not in ("", "ignore")}
    preview_bases = {each.base for each in parsed if each.kind == "ignore"}
    files_with_base = Counter(each.base for each in parsed if each.kind != "ignore")

    def settled(name: ParsedName) -> ParsedName:
        # Beside rusty_metal_diff.png, rusty_metal.png is no metallic map. A preview shows the
        # same, unless the name is a map of some set: a map may have a preview of its own.
        previewed = name.whole in preview_bases and files_with_base[name.base] == 1
        if name.kind != "ignore" and (name.whole in map_bases or previewed):
            return ParsedName("", name.whole, name.whole)
        # Beside gravel_mixed_diff.png, gravel_mixed_ao.png is not Substance's Mixed_AO.
        mixed = f"{name.base} mixed"
        if name.kind == "ao" and mixed in map_bases and name.whole.startswith(mixed):
            return replace(name, base=mixed, second_choice=False)
        return name

    return read_variants(names, [settled(each) for each in parsed])


def find_sets(names: Iterable[str]) -> Iterator[FileSet]:
    """Yield the PBR sets among one folder's image names. A name in none is a single picture."""
    names = list(names)
    families: dict[str, Members] = defaultdict(dict)
    labelled = dict(zip(names, _read_labelled(names), strict=True))
    for name, (parsed, _) in labelled.items():
        families[parsed.base][name] = parsed
    for base, family in families.items():
        for numbers, members in _split_by_numbers(family).items():
            if _is_set(members):
                variants = split_variants({name: labelled[name] for name in members})
                yield FileSet(base, numbers, members, variants)


def options_in(names: Iterable[str]) -> list[Option]:
    """Return each set and variant among one folder's image names. The first is the default."""
    options = []
    for found in sorted(find_sets(names), key=lambda each: natural_order(each.name)):
        for variant, files in found.files_by_variant.items():
            ranks = {
                name: (role_of(kind) != "color", kind in ("", "ignore"), precedence(name))
                for name, kind in zip(files, assign_kinds(files), strict=True)
            }
            options.append(Option(found, variant, files, min(files, key=ranks.__getitem__)))
    return options


def files_with(chosen: str, names: Iterable[str]) -> list[str]:
    """Return what to open when the user picks one of a folder's images.

    That is the image, and for each other role of its set the files of the nearest edition.
    """
    names = list(names)
    if chosen not in names:
        chosen = next((name for name in names if folded(name) == folded(chosen)), chosen)
    members = next((each.files for each in options_in(names) if chosen in each.files), None)
    if members is None:
        return [chosen]
    kinds = dict(zip(members, assign_kinds(list(members)), strict=True))
    roles = {name: role_of(kind) for name, kind in kinds.items()}
    # A preview, or another picture that the set has no use for, would be passed over in it.
    if roles[chosen] in ("", "ignore"):
        return [chosen]
    supplied = {roles[chosen], *roles_in(kinds[chosen])}
    own = edition_of(chosen)
    distances = {name: own.distance_to(edition_of(name)) for name in members}

    def is_sibling(name: str) -> bool:
        nearest = min(distances[other] for other in members if roles[other] == roles[name])
        return roles[name] not in supplied and distances[name] == nearest

    return [name for name in members if name == chosen or is_sibling(name)]


def precedence(name: str) -> tuple[bool, int, bool]:
    """Return a key that is least for the file to lead a set of which the user picked none."""
    return read_name(name).second_choice, -edition_of(name).side, is_lossy(name)


def assign_kinds(names: Sequence[str], stated: Sequence[str] = ()) -> list[str]:
    """Return what each file of one source holds: one of `roles.KINDS`, or "" if it is unknown.

    `stated` has for each name the kind that the user gave, or "". A single image is colour, and
    so is a picture without a role in a set that has no colour map.
    """
    stated = stated or [""] * len(names)
    named = [each.kind for each in read_names(names)]
    # To call rock_albedo_height.png the colour map does not make opacity of its alpha.
    kinds = [
        its if own in ("", role_of(its)) and its in PACKINGS else own or its
        for own, its in zip(stated, named, strict=True)
    ]
    if len(names) == 1 and not stated[0] and role_of(kinds[0]) != "color":
        return ["color"]
    return kinds if "color" in map(role_of, kinds) else [kind or "color" for kind in kinds]


def numbers_in(name: str) -> tuple[str, ...]:
    """Return a name's words such as 02, v2 and 30x30, but no sizes in pixels or UDIM tiles."""
    words = re.findall(r"(?<![^\W_])(?!10\d\d\.)(?:v?\d+|\d+x\d+)(?![^\W_])", name.lower())
    return tuple(word for word in words if not is_pixel_size(word))


def _roles(members: Members) -> set[str]:
    """The roles that the names give, with "" for a picture that names none."""
    return {role_of(each.kind) for each in members.values()} - {"ignore", UNPLACED}


def _is_set(members: Members) -> bool:
    named = {role for each in members.values() for role in roles_in(each.kind)}
    named -= {"ignore", UNPLACED}
    roles = {role or "color" for role in named}
    # One everyday word is too little: rusty_metal.jpg beside rusty.jpg is a photograph.
    picture_with_maps = "" in named and (len(roles) > 2 or "height" in roles)
    return picture_with_maps or (len(_roles(members)) > 1 and bool(named & {"color", "normal"}))


def _split_by_numbers(family: Members) -> dict[tuple[str, ...], Members]:
    """Numbers part a family only into whole sets, since oak_normal_16.png may be a deeper copy."""
    parts: dict[tuple[str, ...], Members] = defaultdict(dict)
    for name, parsed in family.items():
        parts[numbers_in(name)][name] = parsed
    whole = [part for part in parts.values() if _is_set(part) and {"", "color"} & _roles(part)]
    return _with_shared_maps(parts) if len(whole) > 1 else {(): family}


def _with_shared_maps(parts: dict[tuple[str, ...], Members]) -> dict[tuple[str, ...], Members]:
    """Give maps without a colour and a number of their own to each numbered set that lacks them."""
    colored = {key: dict(part) for key, part in parts.items() if {"", "color"} & _roles(part)}
    rest = {key: part for key, part in parts.items() if key not in colored}
    shared = set()
    for numbers, members in colored.items():
        own = _roles(members)
        for key in (key for key in rest if set(key) < set(numbers)):
            lacking = {n: each for n, each in rest[key].items() if role_of(each.kind) not in own}
            if _roles(lacking):
                members |= lacking
                shared.add(key)
    return colored | {key: part for key, part in rest.items() if key not in shared}
