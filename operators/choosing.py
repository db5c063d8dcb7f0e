"""Reading what a call names: a source, a folder, and settings."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import bpy
from bpy.types import Image, Operator

from ..engine.errors import InputError, readable
from ..engine.naming.request import request_for_paths
from ..engine.schema import SettingsGroup
from ..headless.paths import resolved
from ..material.data.blend_files import ANY_BYTES
from ..material.group.setup_type import Setup
from ..material.properties.settings_properties import values_of
from ..material.setup.source_ref import ImageRef, SourceRef

Group = TypeVar("Group", bound=SettingsGroup)

FRESH = {"SKIP_SAVE"}
"""A call must not inherit the values of the one before it."""
HIDDEN = FRESH | {"HIDDEN"}


class SourceProperties:
    image: bpy.props.StringProperty(
        name="Image", description="An image datablock: a photograph or a colour map", options=FRESH
    )
    maps: bpy.props.CollectionProperty(
        type=bpy.types.OperatorFileListElement,
        name="Maps",
        description="Image datablocks of a PBR set, whose names tell their roles",
        options=HIDDEN,
    )
    filepath: bpy.props.StringProperty(
        name="Path",
        subtype=ANY_BYTES,
        description="An image file, or a folder with a PBR set",
        options=FRESH,
    )
    mask: bpy.props.StringProperty(
        name="Never Use",
        subtype=ANY_BYTES,
        description="An image datablock or file, white where the source must not be used",
        options=FRESH,
    )


def named_source(operator: SourceProperties) -> SourceRef | None:
    """The source that the operator's own properties name, if they name one."""
    images = [ImageRef.of(image_named(operator.image), "color")] if operator.image else []
    images += [
        ImageRef.of(image_named(each.name)) for each in operator.maps if each.name != operator.image
    ]
    source = SourceRef(tuple(images))
    if operator.filepath:
        source = SourceRef.from_request(request_for_paths([resolved(operator.filepath)]))
    return with_named_mask(operator, source) if source.images else None


def with_named_mask(operator: SourceProperties, source: SourceRef) -> SourceRef:
    """The source with the mask that the operator names, if it names one."""
    if readable(operator.mask) in bpy.data.images:
        return replace(source, mask=ImageRef.of(bpy.data.images[operator.mask]))
    if operator.mask:
        return replace(source, mask=ImageRef(path=str(resolved(operator.mask))))
    return source


def image_named(name: str) -> Image:
    """The image datablock of this name. Raises InputError if there is none."""
    if name not in bpy.data.images:
        raise InputError(
            f"There is no image '{name}' in this file. Open it first, or check the name."
        )
    return bpy.data.images[name]


def chosen_folder(text: str, what: str) -> Path:
    """A folder property as an absolute path. `what` names it in the error if it is empty."""
    if not text:
        raise InputError(f"No folder is chosen for {what}. Choose one first.")
    return resolved(text)


def is_given(operator: Operator, name: str) -> bool:
    """Whether this very call set the property."""
    return operator.properties.is_property_set(name, ghost=False)


def chosen_settings(
    operator: Operator,
    group: type[Group],
    setup: Setup | None = None,
    *,
    shared: type[SettingsGroup] | None = None,
) -> Group:
    """The group's settings: those that the call set, else the setup's, else the defaults.

    With `shared`, only that group's settings are taken from the setup.
    """
    values = values_of(operator, group)
    given = {name: values[name] for name in values if is_given(operator, name)}
    return group(**(values_of(setup, shared or group) if setup else {}) | given)
