"""Believing a map's content over its name. What the user has stated wins over both."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...naming.packing import NORMALS, PLANES, UNUSED, channels_of
from ...naming.roles import read_name, role_of, roles_in
from .. import normals
from ..maps import Source
from . import evidence
from .channels import HOW_TO_STATE, Picture

GREY_WITHIN = 0.08
"""The mean spread of a grey map's channels. Lower refuses tinted maps; higher takes packed ones."""
HOLLOWS_ARE_DARK = 0.5
"""The correlation of occlusion with a height. Lower takes a detail mask for one by chance."""
_LOOKS = {"normal": "a normal map", "height": "a grey height map", "color": "a colour picture"}
_OVERRULE = "If that is wrong, state its role: under Photo and Maps, or with --role."


def as_their_content(source: Source, pictures: list[Picture]) -> list[Picture]:
    """Return the pictures as the kinds that they are, and warn of each name that misleads."""
    if len(pictures) > 1:
        pictures = _with_true_roles(source, pictures)
    pictures = [_with_terrain_height(source, each, pictures) for each in pictures]
    return [each for each in pictures if _fits_its_name(source, each)]


def _with_true_roles(source: Source, pictures: list[Picture]) -> list[Picture]:
    seen = [_other_role(each, pictures) for each in pictures]
    taken = {
        role_of(each.kind)
        for each, role in zip(pictures, seen, strict=True)
        if each.file.kind or not role
    }
    kept = []
    for picture, role in zip(pictures, seen, strict=True):
        name, named = picture.file.name, role_of(picture.kind)
        # Lilac paint looks like normals, so a colour map gives way only to another one.
        is_needed = named == "color" and role == "normal" and "color" not in seen
        if not role:
            kept.append(picture)
        elif picture.file.kind or is_needed:
            source.warnings.append(f"Used {name} as {named}, but it looks like {_LOOKS[role]}.")
            kept.append(picture)
        else:
            outcome = "not used, since the set has one" if role in taken else f"used as {role}"
            source.warnings.append(
                f"{name} is named as {named}, but is {_LOOKS[role]}. It was {outcome}. {_OVERRULE}"
            )
            kept += [] if role in taken else [replace(picture, kind=role)]
            taken.add(role)
    return kept


def _other_role(picture: Picture, pictures: list[Picture]) -> str:
    """The role that a picture's pixels show, if it is not the one that it was given."""
    kind, pixels = picture.kind, picture.pixels
    if kind in NORMALS and not normals.has_x_in_alpha(pixels):
        if evidence.is_grey(pixels):
            return "height"
        return "color" if evidence.is_picture(pixels) and _is_no_slope(picture) else ""
    if kind in (*PLANES, "color") and evidence.is_normal_map(pixels):
        return "normal"
    # B is Fab's base colour, and other vendors' bump.
    if kind == "color" and read_name(picture.file.name).whole.endswith(" b"):
        has_height = any("height" in roles_in(each.kind) for each in pictures)
        if not has_height and evidence.is_grey(pixels):
            return "height" if _fits_normals(picture, 1, pictures, evidence.IN_STEP) else ""
    return ""


def _is_no_slope(picture: Picture) -> bool:
    """The channels of normals that all lean one way can be in step too."""
    return not normals.has_unit_length(normals.encoded(picture.rgb))


def _fits_normals(picture: Picture, channel: int, pictures: list[Picture], least: float) -> bool:
    """Whether a channel is the height whose slopes the set's normal map shows."""
    return any(
        evidence.is_height_of(each.pixels, picture.plane(channel), least)
        for each in pictures
        if role_of(each.kind) == "normal" and each.pixels.shape[2] > 2
    )


def _with_terrain_height(source: Source, picture: Picture, pictures: list[Picture]) -> Picture:
    """Unity's mask maps share a name. In blue, a terrain's has height and others a detail mask."""
    is_mask = picture.kind == "mask_map" or (_is_vague(picture) and picture.has_alpha)
    has_height = any("height" in roles_in(each.kind) for each in pictures)
    if picture.file.kind or not is_mask or has_height or picture.pixels.shape[2] < 3:
        return picture
    name, blue = picture.file.name, picture.plane(2)[::3, ::3]
    if not np.ptp(blue):
        return picture
    if _fits_normals(picture, 2, pictures, evidence.CLEAR):
        reason = "it fits the normal map"
    elif picture.kind != "mask_map":
        return picture
    elif "terrain" in name.lower() or any(Path(picture.file.path).parent.glob("*.terrainlayer")):
        reason = "it belongs to a terrain"
    elif evidence.correlation(picture.plane(1)[::3, ::3], blue) > HOLLOWS_ARE_DARK:
        reason = "it fits the occlusion"
    else:
        source.notes.append(
            f"Did not use the blue of {name}. If it is a terrain's height, and no detail mask, "
            "give the file the role terrain_mask."
        )
        return picture
    source.notes.append(f"Took the blue of {name} as height, as Unity's terrains do: {reason}.")
    return replace(picture, kind="terrain_mask")


def _is_vague(picture: Picture) -> bool:
    """Whether the picture is a packing that is called M or Mask, as if it were a grey map."""
    parsed = read_name(picture.file.name)
    is_short = not parsed.kind or (picture.kind == "alpha" and "mask" in parsed.whole.split()[-2:])
    return is_short and _is_not_grey(picture)


def _is_not_grey(picture: Picture) -> bool:
    is_plane = picture.kind in PLANES and picture.kind != "specular"
    return is_plane and evidence.channel_spread(picture.pixels) > GREY_WITHIN


def _fits_its_name(source: Source, picture: Picture) -> bool:
    """Whether a picture can be what its name says. Warns if not."""
    held, name = channels_of(picture.kind), picture.file.name
    if picture.file.kind:
        return True
    if _is_vague(picture):
        problem = f"its channels differ, so it is packed and no plain {picture.kind} map"
    elif (
        len(set(held[:3]) - {UNUSED}) > 1
        and picture.pixels.shape[2] == 1
        and np.ptp(picture.pixels)
    ):
        problem = "its name is that of a packed map, but it is grey"
    else:
        if _is_not_grey(picture) and not picture.has_alpha:
            source.notes.append(
                f"{name} is named as a grey map, but its channels differ, and only one was used. "
                f"{HOW_TO_STATE}"
            )
        return True
    source.warnings.append(f"Did not use {name}: {problem}. {HOW_TO_STATE}")
    return False
