"""Reading a request's files into maps of one size and one convention."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ..arrays import Array, Pair, shape_of, store, to_unit, white_of
from ..errors import InputError
from ..files.read import read_header, read_image
from ..filters import fill_holes, resize
from ..limits import MAX_SOURCE_SIDE, check_source_size
from ..naming.choose import Choice, choose_files
from ..naming.neighbours import left_out
from ..naming.packing import channels_of
from ..naming.request import FileRequest, SourceRequest
from ..naming.roles import UNPLACED, role_of
from ..naming.sets import assign_kinds
from ..threads import parallel
from . import normals
from .maps import Map, Source, with_alpha_fourth
from .meaning.channels import HOW_TO_STATE, Picture, add_maps
from .meaning.content import as_their_content
from .meaning.evidence import channel_spread, is_normal_map

REPAIRABLE = 0.05
"""The largest share of NaN or infinite pixels that is filled in. More would invent texture; less
would refuse renders with a few bad pixels."""
VISIBLE_ALPHA = 0.02
"""Colour under less alpha is replaced. Lower keeps the black of a fringe; higher repaints what
shows."""
GREY = 0.004
"""Channels that differ by less than an 8-bit level on average hold one map."""


def load_source(request: SourceRequest) -> Source:
    """Read a request's files into maps of one size, with notes on every choice made."""
    notes: list[str] = []
    if request.verbatim:
        files = [(file, file.kind) for file in request.files]
    else:
        chosen, notes = choose_files(request.files)
        files = [(each.file, each.kind) for each in chosen.values()]
        if bump := _bump_with_normals(request, chosen):
            files.append((bump, "height"))
            notes = [each for each in notes if not each.startswith(f"Passed over {bump.name}:")]
    for file, _ in files:
        header = read_header(Path(file.path), file.name)
        # A constant map may be tiny beside proper ones.
        if len(files) == 1 or max(header.width, header.height) > MAX_SOURCE_SIDE:
            check_source_size(file.name, header.width, header.height)

    images = parallel(lambda each: _read_finite(request, *each), files)
    shape = _common_shape([file for file, _ in files], [pixels for pixels, *_ in images])
    source = Source(request.name, [], shape, is_verbatim=request.verbatim)
    pictures = []
    for file, kind in files:
        pixels, repaired, remarks = images.pop(0)
        source.notes += remarks
        if repaired:
            source.warnings.append(f"Filled in {repaired} NaN or infinite pixels of {file.name}.")
        # Rings around a sharp edge would show in a bump map, so enlarge without them.
        pixels = resize(pixels, shape, smooth=role_of(kind) != "color")
        pictures.append(Picture(file, kind, pixels))
    if request.verbatim:
        for picture in pictures:
            source.maps.append(added := _verbatim_map(source, picture))
            if len(pictures) > 1:
                source.notes.append(f"Using {picture.file.name} as {', '.join(added.roles)}.")
    else:
        names = [file.name for file in request.files]
        kinds = assign_kinds(names, [file.kind for file in request.files])
        add_maps(source, as_their_content(source, pictures), has_gloss="gloss" in kinds)
        source.warnings += [
            f"Did not use {name}: its name does not tell what it holds. {HOW_TO_STATE}"
            for name, kind in zip(names, kinds, strict=True)
            if kind == UNPLACED
        ]
        if not source.maps:
            raise InputError(" ".join(source.warnings))
        _bleed_color(source)
    source.notes += notes
    if not request.verbatim:
        unused, lacking = left_out(request)
        source.notes += unused
        source.warnings += lacking
    if request.mask:
        source.never = _read_mask(request.mask, shape)
    return source


def _bump_with_normals(request: SourceRequest, chosen: dict[str, Choice]) -> FileRequest | None:
    """The file that lost to the height map, if it is really the normal map that the set lacks."""
    if "normal" in chosen or "height" not in chosen:
        return None
    with suppress(InputError):
        others = [file for file in request.files if file is not chosen["height"].file]
        bump = choose_files(others)[0].get("height")
        if bump and bump.parsed.second_choice and not bump.file.kind:
            return bump.file if is_normal_map(_read_finite(request, bump.file, "")[0]) else None
    return None


def _declares_color(request: SourceRequest, file: FileRequest, kind: str) -> bool:
    """Whether a file's own colour space counts: never for data, nor for a user's datablock.

    The panel opens files as datablocks, which count as files until given another colour space.
    """
    if (channels_of(kind) or (kind,))[0] not in ("color", "emission"):
        return False
    if file.orient or not request.upright:
        return file.orient
    is_float = read_header(Path(file.path), file.name).bits >= 32
    return file.colorspace == ("Linear Rec.709" if is_float else "sRGB")


def _read_finite(
    request: SourceRequest, file: FileRequest, kind: str
) -> tuple[Array, int, list[str]]:
    """A file's pixels, how many of them were repaired, and notes on its colour."""
    notes: list[str] = []
    pixels = read_image(
        Path(file.path),
        file.name,
        orient=file.orient,
        color=_declares_color(request, file, kind),
        # A channel that is marked as not opacity may still hold packed data.
        spare=request.verbatim or kind not in ("color", "emission", "alpha"),
        notes=notes,
    )
    if pixels.dtype.kind != "f" or np.isfinite(pixels).all():
        return pixels, 0, notes
    known = np.isfinite(pixels).all(2)
    if (share := 1 - known.mean()) > REPAIRABLE:
        raise InputError(
            f"'{file.name}' has NaN or infinite values in {share:.0%} of its pixels, too many to "
            "repair. Export it again."
        )
    return fill_holes(pixels, known), int((~known).sum()), notes


def _same_proportions(small: Pair, large: Pair) -> bool:
    """Whether two shapes have the same proportions, up to a pixel of rounding in the smaller."""
    return abs(small[0] * large[1] - small[1] * large[0]) <= max(large)


def _common_shape(files: list[FileRequest], images: list[Array]) -> Pair:
    largest = max(range(len(files)), key=lambda n: images[n].shape[0] * images[n].shape[1])
    height, width = shape_of(images[largest])
    check_source_size(files[largest].name, width, height)
    for file, pixels in zip(files, images, strict=True):
        if not _same_proportions(shape_of(pixels), (height, width)):
            raise InputError(
                f"'{file.name}' ({pixels.shape[1]} x {pixels.shape[0]} px) and "
                f"'{files[largest].name}' ({width} x {height} px) differ in shape, so they cannot "
                "be maps of one set. Remove one, or crop them alike."
            )
    return height, width


def _verbatim_map(source: Source, picture: Picture) -> Map:
    """Return a file as it is, for a node tree that already knows how to read it."""
    role = role_of(picture.kind)
    is_extra = not role or source.map_for(role) is not None
    name = f"extra{len(source.maps)}" if is_extra else role
    pixels = with_alpha_fourth(picture.pixels)
    result = Map(name, pixels, {name: None}, role in ("color", "emission"), is_extra=is_extra)
    result.is_normal = role == "normal" and normals.looks_like_normals(pixels)
    result.colorspace = picture.file.colorspace
    if role == "normal":
        result.is_exact = not normals.has_unit_length(pixels)
    elif not result.is_color and role != "height":
        # Height is always blended, since a bump map would show every hard cut as a line.
        is_second_mask = is_extra and role in ("metallic", "alpha")
        result.is_exact = not role or is_second_mask or channel_spread(pixels) > GREY
    if result.has_alpha:
        is_the_alpha = name == "color" and not source.map_for("alpha")
        result.roles["alpha" if is_the_alpha else f"{name}_alpha"] = 3
    return result


def _bleed_color(source: Source) -> None:
    """Continue the colour under what is transparent, so that filtering draws no fringe."""
    color, alpha = source.map_for("color"), source.map_for("alpha")
    if color is None or alpha is None or (alpha is color and color.pixels.dtype.kind == "f"):
        return
    visible = alpha.of("alpha")[..., 0] > VISIBLE_ALPHA * white_of(alpha.pixels)
    if visible.any() and not visible.all():
        color.pixels = color.pixels.copy()
        for channel in range(color.color_channels):
            plane = color.pixels[..., channel : channel + 1]
            store(plane, fill_holes(plane, visible))


def _read_mask(file: FileRequest, shape: Pair) -> Array:
    header = read_header(Path(file.path), file.name)
    if max(header.width, header.height) > MAX_SOURCE_SIDE:
        check_source_size(file.name, header.width, header.height)
    pixels = read_image(Path(file.path), file.name, orient=file.orient)
    if not _same_proportions(*sorted((shape_of(pixels), shape))):
        raise InputError(
            f"The mask '{file.name}' ({header.width} x {header.height} px) differs in shape from "
            f"the source ({shape[1]} x {shape[0]} px). Paint it on an image of the source's size."
        )
    painted = to_unit(pixels[..., : 3 if pixels.shape[2] > 2 else 1].max(2, keepdims=True))
    if pixels.shape[2] in (2, 4):
        # On a transparent layer, paint of any colour counts.
        painted = to_unit(pixels[..., -1:])
    return resize(painted, shape, smooth=True)[..., 0] >= 0.5
