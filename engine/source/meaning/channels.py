"""Turning the channels of a set's files into one map for each role, in its standard form."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, to_unit, white_of
from ...naming.packing import CHANNELS, SMOOTHNESS_IN_ALPHA, UNUSED, channels_of
from ...naming.request import FileRequest
from ...naming.roles import ROLES, role_of, roles_in
from .. import normals
from ..maps import Map, Source, with_alpha_fourth
from . import evidence
from .specular import convert_specular

HOW_TO_STATE = (
    "Say what its channels hold: under Photo and Maps, with --role (such as --role "
    "metallic,ao,none,gloss=FILE), or with 'roles' in a library's settings file."
)
SHARED_ATLAS = ("ao", "roughness", "metallic")
"""Roles that stay in one image, in this order, if they came in one. It saves two lookups."""
DIRECTX_NAME = re.compile(r"^T_.*_N\b|_ddna?\b|_nh\b", re.IGNORECASE)
"""Unreal's, CryEngine's and Unvanquished's names for normal maps, whose green points down."""
CONVENTIONS = {"normal_gl": "OpenGL", "normal_dx": "DirectX"}
OPAQUE_FROM, LEAST_OPAQUE = 0.98, 0.02
"""A cut-out is this opaque in at least this share of its pixels. A height map hardly ever is."""


@dataclass(frozen=True)
class Picture:
    """A file's pixels, and the kind that it is read as."""

    file: FileRequest
    kind: str
    pixels: Array

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] in (2, 4)

    def plane(self, channel: int) -> Array:
        """Return a view of red, green, blue or alpha, as (rows, columns, 1)."""
        last = self.pixels.shape[2] - 1
        stored = last if channel == 3 else channel if last > 1 else 0
        return self.pixels[..., stored : stored + 1]

    @property
    def rgb(self) -> Array:
        if self.pixels.shape[2] > 2:
            return np.ascontiguousarray(self.pixels[..., :3])
        return self.pixels[..., :1].repeat(3, 2)


def add_maps(source: Source, pictures: list[Picture], *, has_gloss: bool) -> None:
    """Add the maps that the pictures hold, with a note on each and a warning for each doubt.

    `has_gloss` says that the set has a gloss map, even if it was passed over.
    """
    if not any("roughness" in roles_in(each.kind) for each in pictures):
        pictures = [_with_smoothness(source, each) for each in pictures]
    # What the user stated wins, and then a separate map over a packed one.
    ranked = sorted(pictures, key=lambda e: (e.file.kind != e.kind, bool(channels_of(e.kind))))
    suppliers = {role: each for each in reversed(ranked) for role in _supplied(source, each)}
    for picture in pictures:
        roles = [role for role in roles_in(picture.kind) if suppliers.get(role) is picture]
        source.maps += _maps_of(source, picture, roles)
        if role_of(picture.kind) == "color" and "alpha" not in suppliers:
            roles += _keep_opacity(source, picture, pictures)
        name = picture.file.name
        if not roles:
            source.notes.append(f"Passed over {name}: its maps also come separately.")
        elif len(pictures) > 1 or channels_of(picture.kind):
            source.notes.append(f"Using {name} as {', '.join(roles)}.")
    has_gloss |= any("gloss" in channels_of(each.kind) for each in pictures)
    if has_gloss and (specular := suppliers.get("specular")):
        _read_as_reflectance(source, specular)
    order = (*ROLES, "orm")
    source.maps.sort(key=lambda each: order.index(each.name))
    if normal := suppliers.get("normal"):
        _settle_normal_convention(source, normal)


def _with_smoothness(source: Source, picture: Picture) -> Picture:
    if picture.kind in SMOOTHNESS_IN_ALPHA and picture.has_alpha and picture.plane(3).any():
        source.notes.append(f"Took the alpha of {picture.file.name} as smoothness, as Unity does.")
        return replace(picture, kind=SMOOTHNESS_IN_ALPHA[picture.kind])
    return picture


def _supplied(source: Source, picture: Picture) -> list[str]:
    """The roles that a picture really holds. Warns if one was to be in an alpha that it lacks."""
    held, roles = channels_of(picture.kind), roles_in(picture.kind)
    if held and held[3] != UNUSED and not picture.has_alpha:
        source.warnings.append(
            f"{picture.file.name} should hold {held[3]} in its alpha, but is opaque throughout. "
            "Export it with its alpha, as PNG or TGA."
        )
        roles.remove(role_of(held[3]))
    return roles


def _maps_of(source: Source, picture: Picture, roles: list[str]) -> list[Map]:
    maps, planes = [], {}
    for role in roles:
        if role == "normal":
            maps.append(Map(role, _normals(source, picture), {role: None}, is_normal=True))
        elif role in ("color", "emission"):
            is_grey = role == "color" and picture.pixels.shape[2] < 3
            pixels = np.ascontiguousarray(picture.plane(0)) if is_grey else picture.rgb
            maps.append(Map(role, pixels, {role: None}, True, colorspace=picture.file.colorspace))
        else:
            planes[role] = _plane_for(source, picture, role)
    shared = {role: n for n, role in enumerate(SHARED_ATLAS) if role in planes}
    if len(shared) > 1:
        blank = np.zeros_like(picture.plane(0))
        pixels = np.dstack([planes.pop(role, blank) for role in SHARED_ATLAS])
        maps.append(Map("orm", pixels, dict(shared)))
    return maps + [Map(role, np.ascontiguousarray(its), {role: 0}) for role, its in planes.items()]


def _plane_for(source: Source, picture: Picture, role: str) -> Array:
    if held := channels_of(picture.kind):
        channel = [role_of(each) for each in held].index(role)
        kind, what = held[channel], f"the {CHANNELS[channel]} of {picture.file.name}"
    else:
        kind, what = picture.kind, picture.file.name
        channel = 3 if _lies_in_alpha(picture, role) else _grey_channel(picture)
    plane = picture.plane(channel)
    if kind == "gloss":
        plane = (white_of(plane) - plane.astype(np.float32)).astype(plane.dtype)
        source.notes.append(f"Inverted {what} from gloss to roughness.")
    return plane


def _grey_channel(picture: Picture) -> int:
    """Green, which JPEG disturbs least, unless the map was saved in red alone, as engines do."""
    return 1 if picture.plane(1).any() or picture.plane(2).any() else 0


def _lies_in_alpha(picture: Picture, role: str) -> bool:
    """Whether a separate map is its file's alpha. CryEngine's height is, beside empty colours."""
    if role not in ("alpha", "height") or not picture.has_alpha or not picture.plane(3).any():
        return False
    return role == "alpha" or not np.ptp(picture.plane(1))


def _keep_opacity(source: Source, color: Picture, pictures: list[Picture]) -> list[str]:
    """Give the colour map its alpha back if that is opacity. Returns the roles that this adds."""
    if not color.has_alpha or channels_of(color.kind):
        return []
    alpha, name = color.plane(3), color.file.name
    if not alpha.any():
        source.notes.append(f"Ignored the alpha of {name}, which is zero throughout.")
        return []
    if (alpha >= OPAQUE_FROM * white_of(alpha)).mean() < LEAST_OPAQUE:
        if any(_shows_data_in_alpha(each, alpha) for each in pictures if each is not color):
            source.warnings.append(
                f"Did not use the alpha of {name}: it looks like data, not opacity. {HOW_TO_STATE}"
            )
            return []
        source.warnings.append(
            f"{name} is see-through nearly everywhere. If its alpha is not opacity, give it the "
            "role color_height, color_roughness, color_smoothness or color,none."
        )
    if found := source.map_for("color"):
        found.pixels, found.roles["alpha"] = with_alpha_fourth(color.pixels), 3
    return ["alpha"]


def _shows_data_in_alpha(other: Picture, alpha: Array) -> bool:
    """Whether `other` is the normal map of a terrain pair, or a map that the alpha repeats."""
    if role_of(other.kind) == "normal":
        is_spare = other.has_alpha and not normals.has_x_in_alpha(other.pixels)
        return is_spare and not _alike(other.plane(3), alpha)
    return other.kind in ("height", "roughness", "gloss") and _alike(other.plane(1), alpha)


def _alike(first: Array, second: Array) -> bool:
    return bool(np.abs(to_unit(first[::3, ::3]) - to_unit(second[::3, ::3])).mean() < 2 / 255)


def _normals(source: Source, picture: Picture) -> Array:
    """A normal map with all three components, however it was stored."""
    held, name = channels_of(picture.kind), picture.file.name
    if (not held or held[3] == UNUSED) and normals.has_x_in_alpha(picture.pixels):
        source.notes.append(f"Took X from the alpha of {name}, and rebuilt Z.")
        return normals.with_z(np.dstack([picture.plane(3), picture.plane(1)]))
    if not held and picture.has_alpha and np.ptp(picture.plane(3)):
        source.notes.append(
            f"Did not use the alpha of {name}. If it holds a map, give the file the role "
            "normal_roughness, normal_smoothness or normal_height."
        )
    pixels = normals.encoded(picture.rgb)
    if (held and held[2] != held[0]) or normals.lacks_z(pixels):
        source.notes.append(f"Rebuilt Z of {name}, since its blue does not hold it.")
        return normals.with_z(pixels)
    return pixels


def _settle_normal_convention(source: Source, picture: Picture) -> None:
    normal, relief = source.map_for("normal"), source.map_for("height")
    if normal is None:
        return
    name, height = picture.file.name, relief.pixels if relief else None
    kind = (channels_of(picture.kind) or (picture.kind,))[0]
    seen = evidence.clear_convention(normal.pixels, height)
    if kind == "normal":
        by_name = bool(DIRECTX_NAME.search(name))
        is_down = not seen and normals.is_directx(normal.pixels, height, in_doubt=by_name)
        kind = "normal_dx" if is_down else seen
    elif seen and seen != kind and picture.file.kind:
        source.warnings.append(
            f"Used {name} as {CONVENTIONS[kind]}, but its slopes are {CONVENTIONS[seen]}'s."
        )
    elif seen and seen != kind:
        source.warnings.append(
            f"{name} is named as {CONVENTIONS[kind]}, but its slopes are {CONVENTIONS[seen]}'s, "
            f"so it was read as that. If that is wrong, give it the role {kind}."
        )
        kind = seen
    if kind == "normal_dx":
        normal.pixels = np.require(normal.pixels, requirements="W")
        green = normal.pixels[..., 1]
        green[...] = green.dtype.type(white_of(green)) - green
        source.notes.append("Converted the normal map from DirectX to OpenGL.")
    if (
        height is not None
        and max(evidence.slope_agreement(normal.pixels, height)) < -evidence.CLEAR
    ):
        source.warnings.append(
            f"The height map is low where {name} shows it high. It may hold depth: if the relief "
            "looks inside out, invert it."
        )


def _read_as_reflectance(source: Source, picture: Picture) -> None:
    """Convert the specular map of a set with gloss, unless it is called a level."""
    specular = source.map_for("specular")
    if specular and "level" not in picture.file.name.lower().rpartition("spec")[2]:
        is_whole = picture.kind in ("specular", "specular_smoothness")
        reflectance = picture.rgb if is_whole else specular.pixels.repeat(3, 2)
        convert_specular(source, reflectance, picture.file.name)
