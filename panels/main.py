"""The section that leads: a source, its size and one button."""

import math

from bpy.types import UILayout

from ..engine.errors import InputError, readable
from ..engine.jobs.client import WORKER
from ..material.data.access import mesh_of
from ..material.group.finding import active_tile_node
from ..material.group.locking import why_locked
from ..material.setup.source_options import offer_for
from ..material.setup.source_ref import SourceRef
from ..operators.base import Running, edited_meshes
from ..operators.generate import TILEWRIGHT_OT_generate, starts_on_faces
from .state import State
from .widgets import paragraph, quiet_note, settings

FIRST_RUN = "Compiling for this computer. This happens once, and can take a minute."
NO_UVS = "This object has no UV map, so the material shows as one flat colour."
BY_UVS = "The UV map sets the size."
SLIDES = "This mesh deforms, and the texture would slide over it."
NEARLY_SQUARE = 0.03
"""Sides that differ by less can be squeezed square unnoticed. Straightening crops about so much."""


def has_material(state: State) -> bool:
    return bool(state.tree)


def draw_lock(layout: UILayout, state: State) -> None:
    if locked := _why_locked(state):
        paragraph(box := layout.box(), state.context, f"{locked}.", "LINKED")
        box.operator("tilewright.make_local")


def draw_source(layout: UILayout, state: State) -> None:
    _draw_images(layout, state)
    _draw_size(layout, state)
    if not draw_progress(layout, state):
        _draw_button(layout, state)
    # What is compiled after the first job delays nobody, and its end would move all below.
    if WORKER.compiling and (Running.progress or not state.tree):
        paragraph(layout.box(), state.context, FIRST_RUN, "TIME")
    if state.tree:
        settings(layout, state.setup, ["seed"], {})
        _draw_mapping_hint(layout, state)
    for warning in filter(
        None, (state.problem, _index_warning(state), *state.made.get("warnings", ()))
    ):
        paragraph(layout.box(), state.context, warning, "ERROR")
    for note in state.headlines:
        quiet_note(layout, state.context, note)


def draw_progress(layout: UILayout, state: State, operator: str = "") -> bool:
    """Draw the running job's bar, if it is of this `operator` or any. Return whether it is."""
    if not (Running.progress and (job := Running.progress.job)):
        return False
    running = getattr(state.context.window, "modal_operators", ())
    if operator and f"TILEWRIGHT_OT_{operator}" not in running:
        return False
    (row := layout.row(align=True)).scale_y = 1.6
    row.progress(factor=job.fraction, text=readable(job.label).partition(" (")[0])
    row.operator("tilewright.cancel", text="", icon="X")
    return True


def sizing_setting(state: State) -> str:
    """Return the setting that says how large the texture is on the mesh."""
    return "scale" if state.setup.verbatim or state.chosen_mapping == "uv" else "real_width"


def _why_locked(state: State) -> str:
    node = active_tile_node(state.context)
    return why_locked(node.node_tree) if node else ""


def _draw_size(layout: UILayout, state: State) -> None:
    setup, name = state.setup, sizing_setting(state)
    settings(layout, setup, [name] * (name not in state.idle), {})
    if name == "real_width" and (scale := state.values["scale"]) != 1:
        quiet_note(layout, state.context, f"Scale is {scale:g}, and sizes are true at 1.")
    elif name == "scale" and not setup.verbatim:
        quiet_note(layout, state.context, BY_UVS)
        layout.prop_enum(setup, "mapping", "surface", text="Use True Size")


def _draw_button(layout: UILayout, state: State) -> None:
    context = state.context
    obstacle = TILEWRIGHT_OT_generate.obstacle(context) or SourceRef.from_setup(state.setup).problem
    row = layout.row(align=True)
    row.scale_y, row.enabled = 1.6, not obstacle
    is_new = not state.tree or _why_locked(state) or starts_on_faces(context)
    new = "Generate on Selected Faces" if edited_meshes(context) else "Generate Material"
    text = new if is_new else "Regenerate"
    row.operator("tilewright.generate", text=text, icon="TEXTURE").by_shape = True
    if not is_new:
        another = row.operator("tilewright.generate", text="", icon="DUPLICATE")
        another.new_material = another.by_shape = True
    if obstacle:
        still_renders = "The material still renders, but cannot be regenerated. " * bool(state.tree)
        paragraph(layout, context, still_renders + obstacle, "INFO")


def _draw_mapping_hint(layout: UILayout, state: State) -> None:
    """Where the mapping will not show the source as it is, say so and offer the remedy."""
    if state.mapping == "surface" and state.setup.fix_to_object:
        from ..material.coordinates.rest_shape import lacks_rest_shape

        if lacks_rest_shape(state.context.object):
            paragraph(box := layout.box(), state.context, SLIDES, "ERROR")
            box.prop_enum(state.setup, "mapping", "surface", text="Hold the Texture")
    if state.mapping != "uv":
        return
    target, (width, height) = state.context.object, state.made["source_size"]
    if target.type == "META" or (target.type == "MESH" and not mesh_of(target).uv_layers):
        paragraph(layout.box(), state.context, NO_UVS, "ERROR")
    elif not math.isclose(width, height, rel_tol=NEARLY_SQUARE):
        settings(layout, state.setup, ["keep_proportions"], {})


def _index_warning(state: State) -> str:
    """What Simplify does to the index, or that the index is missing."""
    if not state.tree:
        return ""
    from ..material.data.simplify import simplify_warning
    from ..material.group.tile_group import TileGroup

    try:
        return simplify_warning(state.context.scene, TileGroup(state.tree).index_image)
    except InputError as error:
        return str(error)


def _draw_images(layout: UILayout, state: State) -> None:
    setup = state.setup
    if setup.image:
        split = layout.split(factor=0.3)
        split.template_icon(layout.icon(setup.image), scale=3.2)
        column = split.column()
        column.prop(setup, "image", text="")
        column.operator("tilewright.open_source", text="Open Another", icon="FILEBROWSER")
        if count := sum(bool(entry.image or entry.path) for entry in setup.maps):
            quiet_note(column, state.context, f"With {count} more map{'s' * (count > 1)}")
    else:
        if setup.maps:
            name = readable(state.made.get("name", "A set of maps"))
            layout.label(text=name, icon="RENDERLAYERS")
        (row := layout.row()).scale_y = 1.3
        row.operator("tilewright.open_source", text="Open Photo or PBR Set", icon="FILEBROWSER")
        layout.prop(setup, "image", text="")
    if (offer := offer_for(setup)).current:
        place = offer.options.index(offer.current) + 1
        text = f"{place} of {len(offer.options)}: {readable(offer.current.name)}"
        layout.operator_menu_enum("tilewright.choose_set", "option", text=text, icon="COLOR")


def draw_image_tools(layout: UILayout, _state: State) -> None:
    column = layout.column(align=True)
    column.operator("tilewright.seamless", text="Make Seamless...", icon="MOD_ARRAY")
    column.operator("tilewright.grow", text="Grow Texture...", icon="FULLSCREEN_ENTER")
