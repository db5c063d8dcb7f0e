"""Panels. They only draw, and the same ones appear in three editors."""

from collections.abc import Callable
from dataclasses import dataclass

import bpy
from bpy.types import Context, Menu, Panel, UILayout

from . import bond, gallery, layers, main, outputs, sections, thumbnails
from .preferences import TILEWRIGHT_Preferences
from .state import State
from .widgets import remark

EDITORS = ("VIEW_3D", "NODE_EDITOR", "IMAGE_EDITOR")


@dataclass(frozen=True)
class Section:
    """One panel, in any editor."""

    name: str
    label: str
    draw: Callable[[UILayout, State], None]
    shows: Callable[[State], bool] = lambda _: True
    is_open: bool = False
    is_of_source: bool = True
    """It edits the chosen layer's source, so it names that layer, and a plain colour lacks it."""


MAIN = Section("tilewright", "Tilewright", main.draw_lock, is_open=True, is_of_source=False)
THIS_IMAGE = Section("this", "This Image", main.draw_image_tools, is_open=True, is_of_source=False)
SECTIONS = (
    # The list comes first, since all below it changes with a click in it.
    Section("list", "Layers", layers.draw_layers, layers.has_layers, True, is_of_source=False),
    Section("source", "Source", main.draw_source, is_open=True),
    Section("bond", "Bond", bond.draw_bond, bond.is_laid, is_open=True),
    Section("slab", "Bond", bond.draw_bond, bond.can_be_laid),
    Section("layers", "Layers", layers.draw_adding, layers.has_one_source, is_open=True),
    Section("look", "Look", sections.draw_look, main.has_material, is_open=True),
    Section("surface", "Placement", sections.draw_placement),
    Section("prepare", "Photo and Maps", sections.draw_photo_and_maps),
    Section("gallery", "Gallery", gallery.draw_gallery, main.has_material),
    Section("advanced", "Advanced", sections.draw_advanced),
    Section(
        "existing",
        "Existing Material",
        outputs.draw_existing,
        outputs.has_textures,
        is_of_source=False,
    ),
    Section("export", "Export and Import", outputs.draw_exchange, is_of_source=False),
    Section("library", "Library", outputs.draw_library, is_of_source=False),
)


def _panel(editor: str, section: Section, parent: type[Panel] | None = None) -> type[Panel]:
    """Return a panel class for one editor's sidebar."""

    def poll(_cls: type[Panel], context: Context) -> bool:
        if getattr(context.space_data, "tree_type", "ShaderNodeTree") != "ShaderNodeTree":
            return False
        state = State.of(context)
        return not (section.is_of_source and state.is_plain) and section.shows(state)

    def name_the_layer(panel: Panel, context: Context) -> None:
        if section.is_of_source and (layer := State.of(context).layer):
            remark(panel.layout, layer.entry.name + "  ")

    members = {
        "bl_space_type": editor,
        "bl_region_type": "UI",
        "bl_category": "Tilewright",
        "bl_label": section.label,
        "bl_options": set() if section.is_open else {"DEFAULT_CLOSED"},
        "poll": classmethod(poll),
        "draw": lambda self, context: section.draw(self.layout, State.of(context)),
        "draw_header_preset": name_the_layer,
    }
    if parent:
        members["bl_parent_id"] = parent.__name__
    return type(f"TILEWRIGHT_PT_{editor.lower()}_{section.name}", (bpy.types.Panel,), members)


CLASSES = [_panel("IMAGE_EDITOR", THIS_IMAGE)]
for _editor in EDITORS:
    CLASSES.append(_parent := _panel(_editor, MAIN))
    CLASSES += [_panel(_editor, section, _parent) for section in SECTIONS]


def _image_menu(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    main.draw_image_tools(menu.layout, State.of(context))


def register() -> None:
    for cls in (*layers.CLASSES, *CLASSES):
        bpy.utils.register_class(cls)
    bpy.utils.register_class(TILEWRIGHT_Preferences)
    bpy.types.IMAGE_MT_image.append(_image_menu)


def unregister() -> None:
    bpy.types.IMAGE_MT_image.remove(_image_menu)
    bpy.utils.unregister_class(TILEWRIGHT_Preferences)
    for cls in reversed((*layers.CLASSES, *CLASSES)):
        bpy.utils.unregister_class(cls)
    thumbnails.clear()
