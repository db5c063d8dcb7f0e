"""Filling a setup from files that the user opened or dropped, and making its mask."""

from dataclasses import replace
from pathlib import Path

import bpy
from bpy.types import Image

from ...engine.errors import InputError, readable
from ...engine.naming.neighbours import left_out
from ...engine.naming.request import FileRequest, is_image_name, request_for_paths
from ...engine.naming.roles import role_of
from ...engine.naming.sets import assign_kinds, files_with, options_in, precedence
from ..data.blend_files import BLENDER_ERRORS
from ..data.datablocks import new_data_removed, short, unused_name
from ..data.linking import is_foreign, local_copy
from ..data.source_images import problem_with
from ..group.setup_type import Setup
from ..properties.assigning import silently
from .own_source import keep_strokes, set_source_aside, shares_mask
from .source_options import offer_for
from .source_ref import ImageRef, SourceRef
from .true_size import offer_true_size

MASK_SIDE = 1024
"""The search sees about a megapixel, so a larger mask would only be slower to paint on."""
DIMMED = 0.45
"""The photograph shows through the mask at this brightness, just under what counts as paint."""


def load_files(paths: list[Path]) -> tuple[SourceRef, list[str], list[str]]:
    """Return these files, or this folder, as images, with notes and warnings on what is left.

    One map of a PBR set brings the others in its folder along. Of several sets or variants, the
    first is opened.
    """
    if len(paths) == 1 and paths[0].is_file():
        paths = _with_siblings(paths[0])
    request = request_for_paths(paths)
    files, choice = _first_option(request.files)
    kinds = assign_kinds([file.name for file in files])
    used = [each for each in zip(kinds, files, strict=True) if each[0] not in ("", "ignore")]
    used.sort(
        key=lambda each: (0, *precedence(each[1].name)) if role_of(each[0]) == "color" else (1,)
    )
    has_color = not used or role_of(used[0][0]) == "color"
    chosen = [file for _, file in used] or files[:1]
    with new_data_removed():
        first, *others = map(_load, chosen)
    parts = (ImageRef.of(first, "color" if has_color else ""), *map(ImageRef.of, others))
    notes, warnings = left_out(replace(request, files=chosen))
    return SourceRef(parts, upright=True), choice + notes, warnings


def open_files(setup: Setup, paths: list[Path]) -> tuple[list[str], list[str]]:
    """Make what `load_files` gives a setup's source. Returns the notes and warnings."""
    source, notes, warnings = load_files(paths)
    set_source_aside(setup)
    with silently():
        if setup.image:
            # It was the size of the last source's pieces, and would cut any other up as a slab.
            setup.piece_size, setup.shortest_piece = (0, 0), 0
        source.store(setup)
        setup.corners, setup.joint_edits = (0,) * 8, ""
        setup.derive_maps = [each.kind for each in source.images] == ["color"]
    return notes + offer_true_size(setup), warnings


def open_option(setup: Setup, name: str) -> tuple[list[str], list[str]]:
    """Open the set or variant in the source's folder for which the file `name` stands.

    Variants show one surface, so another of the same set keeps the mask, corners and joints.
    """
    offer = offer_for(setup)
    option = next((each for each in offer.options if readable(each.lead) == name), None)
    if not (option and offer.current):
        known = ", ".join(each.name for each in offer.options)
        remedy = f"Choose one of: {known}." if known else "Open a folder that holds several."
        raise InputError(f"There is no set or variant '{name}' beside the source. {remedy}")
    preparation = setup.mask, setup.mask_path, tuple(setup.corners), setup.derive_maps
    of_pieces = setup.joint_edits, tuple(setup.piece_size), setup.shortest_piece
    remarks = open_files(setup, [offer.folder / option.lead_like(offer.lead)])
    if option.of is offer.current.of:
        with silently():
            setup.mask, setup.mask_path, setup.corners, setup.derive_maps = preparation
            setup.joint_edits, setup.piece_size, setup.shortest_piece = of_pieces
    return remarks


def mask_to_paint(setup: Setup) -> Image:
    """The setup's mask, made if it has none, and copied if another material or file has it."""
    if not setup.mask:
        setup.mask = new_mask(setup.image)
    elif shares_mask(setup) or is_foreign(setup.mask):
        keep_strokes(shared := setup.mask)
        setup.mask = local_copy(shared)
        if setup.mask.size[0] and not setup.mask.packed_file:
            # Saving the strokes must not write to the other's file.
            setup.mask.pack()
        if setup.own.mask == shared:
            setup.own.mask = setup.mask
    return setup.mask


def new_mask(source: Image) -> Image:
    """Add a packed, dimmed copy of the source to paint the mask on, and return it."""
    import numpy as np

    if not source.size[0]:
        raise InputError(
            problem_with(source) or f"Blender cannot read '{source.name}'. Open it again."
        )
    width, height = source.size
    flat = np.empty(width * height * source.channels, np.float32)
    source.pixels.foreach_get(flat)
    shrink = max(width, height, MASK_SIDE) / MASK_SIDE
    rows, columns = (
        np.linspace(0, n - 1, max(round(n / shrink), 1)).astype(int) for n in (height, width)
    )
    pixels = flat.reshape(height, width, -1)[
        np.ix_(rows, columns, np.arange(4) % source.channels)
    ].clip(0, 1)
    pixels = DIMMED * pixels ** (1 / 2.2 if source.is_float else 1)
    pixels[..., 3] = 1
    mask = bpy.data.images.new(
        unused_name(bpy.data.images, f"{short(source.name)} never use"), len(columns), len(rows)
    )
    mask.pixels.foreach_set(pixels.astype(np.float32).ravel())
    mask.pack()
    return mask


def _load(file: FileRequest) -> Image:
    try:
        image = bpy.data.images.load(file.path, check_existing=True)
    except BLENDER_ERRORS:
        raise InputError(f"'{file.name}' is missing or cannot be read. Check the path.") from None
    if problem := problem_with(image):
        raise InputError(problem)
    return image


def _first_option(files: list[FileRequest]) -> tuple[list[FileRequest], list[str]]:
    """Return the files of the first set or variant, and a note if there are others."""
    options = [
        option
        for option in options_in(dict.fromkeys(file.name for file in files))
        if "color" in map(role_of, assign_kinds(option.files))
    ]
    if len(options) < 2:
        return files, []
    first, *others = options
    what = "variants" if all(each.of is first.of for each in others) else "sets"
    folders = {file.name: Path(file.path).parent for file in files}
    lie_together = all(folders[each.lead] == folders[first.lead] for each in others)
    how = "Choose another in the panel" if lie_together else "Open another from its own folder"
    names = ", ".join(each.name for each in others)
    note = f"Opened the first of {len(options)} {what}, {first.name}. {how}: {names}."
    return [file for file in files if file.name in first.files], [note]


def _with_siblings(path: Path) -> list[Path]:
    names = sorted(each.name for each in path.parent.iterdir() if is_image_name(each.name))
    return [path.with_name(name) for name in files_with(path.name, names)]
