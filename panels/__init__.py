"""Panels. They only draw, and the same ones appear in three editors."""

from collections.abc import Callable

import bpy
from bpy.types import Context, Menu, Panel, UILayout

from . import bond, gallery, layers, main, sections, thumbnails
from .preferences import TILEWRIGHT_Preferences
from .state import State

Draw = Callable[[UILayout, State], None]

EDITORS = ("VIEW_3D", "NODE_EDITOR", "IMAGE_EDITOR")
SECTIONS: dict[str, Draw] = {
    "Bond and Size": bond.draw_bond,
    "Joints": bond.draw_joints,
    "Layers": layers.draw_layers,
    "Look": layers.draw_look,
    "Gallery": gallery.draw_gallery,
    "Surface": sections.draw_surface,
    "Maps": sections.draw_maps,
    "Prepare Photo": sections.draw_photo,
    "Pattern and Tiles": sections.draw_pattern,
    "Cuts": sections.draw_cuts,
    "Existing Material": sections.draw_existing,
    "Export and Import": sections.draw_exchange,
    "Library": sections.draw_library,
}
CONDITIONS: dict[Draw, Callable[[State], bool]] = {
    bond.draw_bond: bond.has_bond,
    bond.draw_joints: bond.has_joints,
    layers.draw_layers: layers.has_material,
    gallery.draw_gallery: gallery.has_gallery,
    sections.draw_cuts: sections.has_cuts,
}
"""When the sections show that do not always."""


def _panel(
    editor: str, label: str, draw: Draw, *, parent: type[Panel] | None = None
) -> type[Panel]:
    """A panel class for one editor's sidebar. With a `parent` it is a closed subpanel."""
    name = f"TILEWRIGHT_PT_{editor.lower()}_{label.split()[0].lower()}"

    def poll(_cls: type[Panel], context: Context) -> bool:
        if getattr(context.space_data, "tree_type", "ShaderNodeTree") != "ShaderNodeTree":
            return False
        state = State.of(context)
        if parent and draw is not layers.draw_layers and not layers.shows_source(state):
            return False
        return draw not in CONDITIONS or CONDITIONS[draw](state)

    members = {
        "bl_space_type": editor,
        "bl_region_type": "UI",
        "bl_category": "Tilewright",
        "bl_label": label,
        "poll": classmethod(poll),
        "draw": lambda self, context: draw(self.layout, State.of(context)),
    }
    if parent:
        members |= {"bl_parent_id": parent.__name__, "bl_options": {"DEFAULT_CLOSED"}}
    return type(name, (bpy.types.Panel,), members)


CLASSES = [_panel("IMAGE_EDITOR", "This Image", main.draw_image_tools)]
for _editor in EDITORS:
    CLASSES.append(_parent := _panel(_editor, "Tilewright", main.draw_main))
    CLASSES += [_panel(_editor, label, draw, parent=_parent) for label, draw in SECTIONS.items()]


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
