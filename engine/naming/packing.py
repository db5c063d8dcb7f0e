"""Which channel of a packed map holds what: the known conventions, and those that users state.

A packing is a kind of file. It goes by its name in `PACKINGS`, or is spelled out channel by
channel, as in "metallic,ao,none,gloss".
"""

from dataclasses import dataclass

from ..errors import InputError

CHANNELS = ("red", "green", "blue", "alpha")
UNUSED = "none"
BY_CHANNEL = "by_channel"
"""The panel's choice that has a menu for each channel."""
PLANES = ("roughness", "gloss", "metallic", "height", "ao", "alpha", "specular")
"""The kinds that fit in one channel. Gloss, or smoothness, is roughness inverted."""
NORMALS = ("normal", "normal_gl", "normal_dx")

_ALIASES = {"": UNUSED, "-": UNUSED, "smoothness": "gloss", "occlusion": "ao", "opacity": "alpha"}


@dataclass(frozen=True)
class Packing:
    """One convention for packing several maps into an image."""

    label: str
    channels: str
    """What each channel holds, as a user would state it."""
    endings: str
    """The endings of file names that mean this packing. Case and separators do not matter."""
    used_by: str


def _pairs(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


_COLOR, _NORMAL = "Albedo Alb BaseColor Color Diffuse", "Normal Nrm Norm Nor"
_HEIGHT, _GLOSS = "Height Ht Bump Disp Displacement", "Smoothness Smooth Gloss Glossiness"
_ROUGH, _METAL = "Roughness Rough Rgh", "Metallic Metalness Metal"
_AO = "Occlusion AO AmbientOcclusion"

# Stored setups know these by position, so add new ones at the end.
PACKINGS = {
    "orm": Packing(
        "AO, Roughness, Metallic",
        "ao,roughness,metallic",
        f"ORM ARM AORM ARME {_pairs(_AO, _pairs(_ROUGH, _METAL))} OcclusionMetallicRoughness",
        "Unreal, Godot, glTF, Poly Haven",
    ),
    "rma": Packing(
        "Roughness, Metallic, AO",
        "roughness,metallic,ao",
        f"RMA RMO RMAO {_pairs(_pairs(_ROUGH, _METAL), _AO)}",
        "Unreal",
    ),
    "mra": Packing(
        "Metallic, Roughness, AO",
        "metallic,roughness,ao",
        f"MRA MRO MRAO {_pairs(_pairs(_METAL, _ROUGH), _AO)}",
        "Unreal",
    ),
    "ormh": Packing(
        "AO, Roughness, Metallic, Height",
        "ao,roughness,metallic,height",
        "ORMH ARMH ORMD",
        "Unreal",
    ),
    "ord": Packing(
        "AO, Roughness, Height", "ao,roughness,height", "ORD ORDp ARD ORH", "Megascans for Unreal"
    ),
    "metallic_roughness": Packing(
        "glTF Metallic-Roughness",
        "none,roughness,metallic",
        f"{_pairs(_METAL, _ROUGH)} {_pairs(_ROUGH, _METAL)}",
        "glTF",
    ),
    "mask_map": Packing(
        "Unity Mask Map",
        "metallic,ao,none,gloss",
        f"MaskMap MADS MODS {_pairs(_pairs(_METAL, _AO), _GLOSS)}",
        "Unity HDRP and URP",
    ),
    "metallic_smoothness": Packing(
        "Metallic, Smoothness in Alpha",
        "metallic,none,none,gloss",
        _pairs(_METAL, _GLOSS),
        "Unity built-in and URP",
    ),
    "specular_smoothness": Packing(
        "Specular, Smoothness in Alpha",
        "none,specular,none,gloss",
        _pairs("Specular Spec", _GLOSS),
        "Unity built-in and URP, glTF",
    ),
    "color_smoothness": Packing(
        "Color, Smoothness in Alpha", "color,gloss", _pairs(_COLOR, _GLOSS), "Unity"
    ),
    "color_height": Packing(
        "Color, Height in Alpha",
        "color,height",
        f"{_pairs(_COLOR, _HEIGHT)} BCH",
        "Terrain3D and other terrains",
    ),
    "color_roughness": Packing(
        "Color, Roughness in Alpha", "color,roughness", f"{_pairs(_COLOR, _ROUGH)} BCR", "Terrains"
    ),
    "normal_roughness": Packing(
        "Normal, Roughness in Alpha",
        "normal,roughness",
        _pairs(_NORMAL, _ROUGH),
        "Terrain3D and other terrains",
    ),
    "normal_height": Packing(
        "Normal, Height in Alpha",
        "normal,height",
        f"{_pairs(_NORMAL, 'Height Ht Disp Displacement')} NH",
        "Terrains, Unvanquished",
    ),
    "normal_smoothness": Packing(
        "Normal, Smoothness in Alpha",
        "normal,gloss",
        f"{_pairs(_NORMAL, _GLOSS)} DDNA",
        "CryEngine",
    ),
    "terrain_mask": Packing(
        "Unity Terrain Mask",
        "metallic,ao,height,gloss",
        f"TerrainMask MAHS MOHS {_pairs(_pairs(_pairs(_METAL, _AO), 'Height'), _GLOSS)}",
        "Unity's terrains",
    ),
}

SMOOTHNESS_IN_ALPHA = {"metallic": "metallic_smoothness", "specular": "specular_smoothness"}
"""Unity reads the alpha of these maps as smoothness, whether or not their names say so."""


def channels_of(kind: str) -> tuple[str, ...]:
    """Return the kinds in red, green, blue and alpha, or nothing for a kind that is not packed.

    Raises InputError for a packing that is spelled out wrongly.
    """
    text = PACKINGS[kind].channels if kind in PACKINGS else kind
    if "," not in text:
        return ()
    held = [_ALIASES.get(word, word) for word in map(str.strip, text.lower().split(","))]
    first = held[0]
    is_wide = first in ("color", *NORMALS)
    if is_wide and held[1] != first:
        held[:1] = [first] * 3
    held += [UNUSED] * (len(CHANNELS) - len(held))
    # A normal map can do without its blue.
    width = (2 if first in NORMALS and held[2] != first else 3) if is_wide else 0
    planes = [each for each in held[width:] if each != UNUSED]
    if (
        len(held) > len(CHANNELS)
        or held[:width] != [first] * width
        or not (planes or is_wide)
        or not set(planes) <= set(PLANES)
        or len({"roughness" if each == "gloss" else each for each in planes}) < len(planes)
    ):
        raise InputError(
            f"'{kind}' is not a packing. List what red, green, blue and alpha hold, each role "
            f"once, as in metallic,ao,none,gloss. A channel takes {', '.join(PLANES)} or {UNUSED}; "
            "color or normal may come first and fills three, as in color,height."
        )
    return tuple(held)


def filled_by(red: str) -> tuple[str, ...]:
    """Return the further channels that the kind in red always takes up."""
    return ("green", "blue") if red == "color" else ("green",) if red in NORMALS else ()
