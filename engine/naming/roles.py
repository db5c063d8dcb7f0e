"""What a map is for, told from its name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from ..errors import InputError
from ..files.suffixes import READABLE_SUFFIXES
from ..paths import composed
from .packing import NORMALS, PACKINGS, UNUSED, channels_of

ROLES = (
    "color",
    "normal",
    "roughness",
    "metallic",
    "height",
    "ao",
    "alpha",
    "emission",
    "specular",
)

KINDS = {
    "color": "Color",
    "normal": "Normal (detect convention)",
    "normal_gl": "Normal (OpenGL)",
    "normal_dx": "Normal (DirectX)",
    "roughness": "Roughness",
    "gloss": "Gloss",
    "metallic": "Metallic",
    "height": "Height",
    "ao": "Ambient Occlusion",
    "alpha": "Alpha",
    "emission": "Emission",
    "specular": "Specular",
    "orm": "Packed AO, Roughness, Metallic",
    "ignore": "Do Not Use",
} | {kind: f"Packed {packing.label}" for kind, packing in PACKINGS.items()}
"""What a file can hold, with its label: a role, or a form of one that needs converting."""

UNPLACED = "unplaced"
"""The kind of a map that belongs to a set, but whose name does not tell what it holds."""

IMAGE_SUFFIXES = READABLE_SUFFIXES

_WORDS = {
    "color": "color colour col diff diffuse albedo basecolor basecolour alb "
    "basemap maintex albedotransparency albedoopacity albedoalpha basecoloropacity basecoloralpha "
    "diffusecolor",
    "normal": "normal normals nrm nor norm nml nrml ddn",
    "normal_gl": "normalgl norgl normalopengl normalogl nrmgl",
    "normal_dx": "normaldx nordx normaldirectx nrmdx",
    "roughness": "roughness rough rgh",
    "gloss": "gloss glossiness glossy smoothness",
    "metallic": "metallic metalness metal metalic",
    "height": "height disp displ displacement displace bump displaceheightfield",
    "ao": "ao ambientocclusion occlusion occ cavity mixedao",
    "alpha": "alpha opacity alphamasked mask",
    "emission": "emission emissive emit emissioncolor emissivecolor",
    "specular": "specular spec refl reflection specularlevel",
    "ignore": "preview sphere cube flat thumb thumbnail render translucency transmission sss fuzz "
    "curvature id idmap roughao anisostrength anisorotation specior",
} | {kind: packing.endings.lower() for kind, packing in PACKINGS.items()}
LETTERS = {
    "color": "D BC C",
    "normal": "N NM",
    "roughness": "R",
    "gloss": "G",
    "metallic": "M MT MET",
    "height": "H DP",
    "ao": "O",
    "emission": "E EM",
    "specular": "S",
}
"""Endings as in Unreal's T_Rock_D. They count only among the other maps of a set."""
_KIND_OF_LETTER = {word: kind for kind, words in LETTERS.items() for word in words.lower().split()}
_CODE = re.compile(r"[a-z]|[acdehmnorsg]{2,4}|packed|pack|masks|combined|channels|detail|data|pbr")
"""An ending that marks a map of some sort, as opposed to another picture."""
_EVERYDAY = ("metal", "rough", "terrain")
"""Words that more often end a set's name than begin a kind, as in rusty_metal_rough."""
_MOST_WORDS = 4
_KIND_OF_WORD = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_STAND_INS = ("bump", "cavity", "mask", "diffuse", "mixedao")
_RESOLUTION = re.compile(r"\d+k|\d+x\d+|hires")
_NOISE = re.compile(
    rf"{_RESOLUTION.pattern}|\d+|\d*bit|(var|lod|v)\d*|map|copy|jpg|png|exr|raw|srgb|linear"
)


@dataclass(frozen=True)
class ParsedName:
    """A file name, taken apart."""

    kind: str
    """One of `KINDS`, or empty when the name does not say."""
    base: str
    """The name of the set: what comes before the kind."""
    whole: str
    """The name of the set if the file's name turns out to hold no kind."""
    second_choice: bool = False
    """A stand-in, such as a bump map for height, or a later variation."""
    others: tuple["ParsedName", ...] = field(default=(), compare=False)
    """Less likely readings, which its neighbours may bear out."""


def role_of(kind: str) -> str:
    """Return the role that a kind of file supplies, such as "roughness" for "gloss".

    A packing counts as the colour or normal map that it holds, or else as itself.
    """
    if (channels := channels_of(kind)) and channels[0] in ("color", *NORMALS):
        kind = channels[0]
    return {"normal_gl": "normal", "normal_dx": "normal", "gloss": "roughness"}.get(kind, kind)


def roles_in(kind: str) -> list[str]:
    """Return every role that a kind of file supplies."""
    held = channels_of(kind) or (kind,)
    return list(dict.fromkeys(role_of(each) for each in held if each != UNUSED))


def checked_kind(text: str, where: str = "") -> str:
    """Return the kind that a user stated. Raises InputError if it is no role and no packing."""
    kind = text.strip().lower()
    if kind in KINDS:
        return kind
    if channels := channels_of(kind):
        return ",".join(channels)
    raise InputError(
        f"There is no role '{text}'{where}. Use one of: {', '.join(KINDS)}. For another packing, "
        "list what red, green, blue and alpha hold, as in metallic,ao,none,gloss."
    )


def read_name(name: str) -> ParsedName:
    """Parse one file name by itself. `sets.read_names` also considers its neighbours."""
    # Blender numbers its copies after the extension.
    path = PurePath(re.sub(r"(?<=[a-zA-Z])\.\d{3}$", "", composed(name)))
    stem = path.stem if path.suffix.lower() in IMAGE_SUFFIXES else path.name
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).lower())
    whole = _joined(words)
    # Poliigon ends every name with its workflow, after the resolution.
    if len(words) > 2 and words[-1] in ("metalness", "specular"):
        before = _endings(words[:-1]) if _RESOLUTION.fullmatch(words[-2]) else []
        # In "Metal_4K_Specular" the earlier word belongs to the set's name.
        if before and before[-1][0] > 0 and stem.rsplit("_", 1)[-1].isupper():
            words = words[:-1]

    def reading(start: int, word: str, kind: str) -> ParsedName:
        later = any(re.fullmatch(r"(var|lod)0*[2-9]|lod1", each) for each in words[start:])
        stands_in = word in _STAND_INS or word in _KIND_OF_LETTER
        return ParsedName(kind, _joined(words[:start]), whole, later or stands_in)

    if found := _endings(words):
        first, *others = (reading(start, word, _KIND_OF_WORD[word]) for start, word in found)
        return replace(first, others=tuple(others))
    last = _end_of(words) - 1
    # Splitting at capitals takes apart a code such as DpR, so try two words as well.
    codes = ((start, "".join(words[start : last + 1])) for start in (last, last - 1) if start > 0)
    lettered = tuple(
        reading(start, code, _KIND_OF_LETTER.get(code, UNPLACED))
        for start, code in codes
        if code in _KIND_OF_LETTER or _CODE.fullmatch(code) or re.search(f"_{code.upper()}$", stem)
    )
    return ParsedName("", whole, whole, others=lettered)


def plain_name(name: str) -> str:
    """Return a source's name without endings such as _Color and _1K-JPG.

    Those of other roles stay, since they also end the names of things, as in rusty_metal.
    """
    colors = "|".join(_WORDS["color"].split())
    ending = rf"base[\W_]?colou?r|{colors}|{_RESOLUTION.pattern}|jpg|png|exr"
    return re.sub(rf"([\W_]+({ending}))+$", "", name, flags=re.IGNORECASE) or name


def read_together(names: Sequence[str]) -> list[ParsedName]:
    """Parse names, and of several readings take the one that makes a set with the others."""
    parsed = [read_name(name) for name in names]
    sure = {each.base for each in parsed if each.kind not in ("", "ignore") and not each.others}

    def fitting(name: ParsedName) -> ParsedName:
        readings = sorted((name, *name.others), key=lambda each: -len(each.base))
        return next((each for each in readings if each.base in sure), name)

    parsed = [fitting(each) if each.kind else each for each in parsed]
    copies = Counter(each.whole for each in parsed if not each.kind)
    families: dict[str, list[ParsedName]] = defaultdict(list)
    for each in parsed:
        for reading in [each] if each.kind else [each, *each.others]:
            families[reading.base].append(reading)
    lettered = {base for base, family in families.items() if _letters_are_roles(family)}

    def by_letter(name: ParsedName) -> ParsedName:
        found = next((each for each in name.others if each.base in lettered), None)
        # T_Rock_A beside T_Rock_A_N is that set's picture.
        if not found or len(families[name.whole]) > copies[name.whole]:
            return name
        # A may stand for albedo, alpha or AO. Only a set without colour leaves no doubt.
        has_color = any(role_of(each.kind) == "color" for each in families[found.base])
        # B is base colour at Fab, and bump beside another colour map.
        has_albedo = has_color or any(_ending(each) == "a" for each in families[found.base])
        kinds = {"a": UNPLACED if has_color else "color", "b": "height" if has_albedo else "color"}
        if kind := kinds.get(_ending(found)):
            return replace(found, kind=kind, second_choice=True)
        return found

    return [each if each.kind or not each.others else by_letter(each) for each in parsed]


def _ending(name: ParsedName) -> str:
    return name.whole.removeprefix(name.base).strip().partition(" ")[0]


def _letters_are_roles(family: list[ParsedName]) -> bool:
    """Whether these are maps of one set, and not a series such as wall_a, wall_b, wall_c."""
    endings = {_ending(each) for each in family}
    roles = {role_of(each.kind) or "color" for each in family} - {"ignore", UNPLACED}
    # In a series, A comes with B.
    has_base_color = "b" in endings and "a" not in endings and bool(roles - {"color"})
    roles |= {"color"} if "a" in endings or has_base_color else set()
    if {"a", "b", "c"} <= endings or not roles & {"color", "normal"}:
        return False
    # E follows D in any series, and N, S and E are also points of the compass.
    is_spelled = any(each.kind == "color" and len(_ending(each)) > 2 for each in family)
    return is_spelled or len(roles - {"emission", "specular"}) > 1 or {"color", "specular"} <= roles


def _end_of(words: list[str]) -> int:
    """How many words are left without the noise at their end."""
    end = len(words)
    while end and _NOISE.fullmatch(words[end - 1]):
        end -= 1
    return end


def _endings(words: list[str]) -> list[tuple[int, str]]:
    """Where a kind may start and its word, if only noise follows it. The likeliest is first."""
    end, found = _end_of(words), []
    for start in range(max(end - _MOST_WORDS, 0), end):
        word = "".join(words[start:end])
        # "Map" is noise, except in MaskMap and BaseMap.
        spellings = (
            word + "map" * (words[end : end + 1] == ["map"]),
            word,
            re.sub(r"(8|16|32|map)$", "", word),
        )
        if known := next((each for each in spellings if each in _KIND_OF_WORD), None):
            found.append((start, known))
    if not found or _KIND_OF_WORD[found[0][1]] not in PACKINGS:
        return found[:1]

    def is_unlikely(ending: tuple[int, str]) -> bool:
        start, word = ending
        is_phrase = _KIND_OF_WORD[word] in PACKINGS and start < end - 1
        return is_phrase and words[start] in _EVERYDAY

    return sorted(found, key=is_unlikely)


def _joined(words: list[str]) -> str:
    noise = re.compile(rf"{_RESOLUTION.pattern}|jpg|png|exr")
    return " ".join(word for word in words if not noise.fullmatch(word))
