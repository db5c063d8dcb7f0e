"""A source as Blender's process refers to it: by datablocks and paths, with no pixels.

This is the one form that code passes around. Each of the other two has a boundary to cross:
properties (a setup's, or an operator's) are what a .blend stores and a script passes, and a
`SourceRequest` is the worker's message, which can name only files. Neither can replace this one:
undo may free properties while a job runs, and a request's files may be scratch copies.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import bpy
from bpy.types import Image

from ...engine.errors import InputError
from ...engine.naming.packing import (
    BY_CHANNEL,
    CHANNELS,
    NORMALS,
    PLANES,
    UNUSED,
    channels_of,
    filled_by,
)
from ...engine.naming.request import FileRequest, SourceRequest, set_name
from ...engine.naming.roles import KINDS
from ..data.datablocks import find_again
from ..data.source_images import file_name_of, image_request, problem_with
from ..group.setup_type import MapEntry, Setup, Source


@dataclass(frozen=True)
class ImageRef:
    """One image of a source: a datablock by its session id, or else a file, with its role."""

    image_uid: int = 0
    path: str = ""
    kind: str = field(default="", compare=False)

    @classmethod
    def of(cls, image: Image, kind: str = "") -> Self:
        return cls(image.session_uid, kind=kind)

    @property
    def image(self) -> Image | None:
        """The datablock, unless this is a file or the datablock was removed."""
        return find_again(bpy.data.images, self.image_uid)

    @property
    def name(self) -> str:
        return file_name_of(self.image) if self.image else Path(self.path).name

    @property
    def problem(self) -> str:
        """Why the image cannot be used, or nothing."""
        if self.image:
            return problem_with(self.image)
        if not self.path:
            return "A source image was removed from this file. Choose it again."
        return (
            ""
            if os.path.isfile(self.path)
            else f"'{self.name}' is missing: there is no file {self.path}. "
            "Put it back, or open the source again."
        )

    def request(self, scratch: Path) -> FileRequest:
        """The image as a file for the worker, written to `scratch` if it has none."""
        if self.problem:
            raise InputError(self.problem)
        if self.image:
            return image_request(self.image, self.kind, scratch)
        return FileRequest(self.path, self.name, self.kind)


@dataclass(frozen=True)
class SourceRef:
    """A photograph or the maps of a PBR set, and perhaps a mask."""

    images: tuple[ImageRef, ...]
    mask: ImageRef | None = None
    verbatim: bool = False
    upright: bool = False
    """For `verbatim` and `upright`, see `SourceRequest`."""
    name: str = ""

    @classmethod
    def from_setup(cls, setup: Source) -> Self:
        """The source that a setup names. Empty map slots are passed over."""
        images = [ImageRef.of(setup.image, "color")] if setup.image else []
        for entry in setup.maps:
            if not (entry.image or entry.path):
                continue
            kind = _kind_of(entry)
            if setup.image and entry.image == setup.image and kind.startswith("color"):
                # The source has no menu of its own, so its packing is stated among the maps.
                images[0] = ImageRef.of(setup.image, kind)
                continue
            images.append(
                ImageRef.of(entry.image, kind)
                if entry.image
                else ImageRef(0, _relocated(entry.path), kind)
            )
        mask = None
        if setup.mask:
            mask = ImageRef.of(setup.mask)
        elif setup.mask_path:
            mask = ImageRef(path=_relocated(setup.mask_path))
        return cls(tuple(images), mask, setup.verbatim, setup.upright)

    @classmethod
    def from_request(cls, request: SourceRequest) -> Self:
        """The files of a request that was made from paths."""
        images = tuple(ImageRef(0, file.path, file.kind) for file in request.files)
        return cls(
            images, ImageRef(0, request.mask.path) if request.mask else None, name=request.name
        )

    @property
    def problem(self) -> str:
        """What stands in the way of making tiles from this, as far as shows without reading it."""
        if not self.images:
            return "There is no source image. Open a photograph or a PBR set first."
        images = (*self.images, self.mask) if self.mask else self.images
        return next((each.problem for each in images if each.problem), "")

    def request(self, scratch: Path) -> SourceRequest:
        """The source as files for the worker. Raises InputError if there is a `problem`."""
        if self.problem:
            raise InputError(self.problem)
        files = [each.request(scratch) for each in self.images]
        mask = self.mask.request(scratch) if self.mask else None
        name = self.name or set_name([file.name for file in files])
        return SourceRequest(name, files, mask, self.verbatim, self.upright)

    def store(self, setup: Setup) -> None:
        """Write the source to a setup. Call it inside `silently()`."""
        images = list(self.images)
        leads = bool(images) and images[0].kind == "color" and images[0].image and not self.verbatim
        setup.image = images.pop(0).image if leads else None
        if not (leads or self.verbatim) and images and images[0].kind.startswith("color"):
            setup.image = images[0].image
        setup.maps.clear()
        for each in images:
            entry = setup.maps.add()
            entry.image, entry.path = each.image, each.path
            _store_kind(entry, each.kind)
        setup.mask = self.mask.image if self.mask else None
        setup.mask_path = self.mask.path if self.mask else ""
        setup.verbatim, setup.upright = self.verbatim, self.upright


def _kind_of(entry: MapEntry) -> str:
    if entry.kind != BY_CHANNEL:
        return "" if entry.kind == "auto" else entry.kind
    held = [
        entry.red if each in filled_by(entry.red) else getattr(entry, each) for each in CHANNELS
    ]
    if entry.red in NORMALS and entry.blue == UNUSED:
        held[2] = entry.red
    return "ignore" if set(held) == {UNUSED} else ",".join(held)


def _store_kind(entry: MapEntry, kind: str) -> None:
    if not kind or kind in KINDS:
        entry.kind = kind or "auto"
        return
    entry.kind = BY_CHANNEL
    for channel, held in zip(CHANNELS, channels_of(kind), strict=True):
        setattr(entry, channel, held if channel == "red" or held in PLANES else UNUSED)


def _relocated(path: str) -> str:
    """The file, or where it now lies if it was moved along with the open .blend."""
    if not path or os.path.isfile(path) or not bpy.data.filepath:
        return path
    # A path may come from another system, so split it by hand.
    parts = path.replace("\\", "/").split("/")
    nearby = (
        folder.joinpath(*parts[start:])
        for start in range(1, len(parts))
        for folder in Path(bpy.data.filepath).parents[:2]
    )
    return next((str(each) for each in nearby if each.is_file()), path)
