"""The open panel: a source, a layout and one button."""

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
from .widgets import paragraph, settings

FIRST_RUN = "Compiling for this computer. This happens once, and takes about half a minute."
NO_UVS = "This object has no UV map, so the material shows as one flat colour."
SLIDES = "This mesh deforms, and the texture would slide over it."
NEARLY_SQUARE = 0.03
"""Sides that differ by less can be squeezed square unnoticed. Straightening crops about so much."""


def draw_main(layout: UILayout, state: State) -> None:
    setup, context = state.setup, state.context
    node = active_tile_node(context)
    if locked := node and why_locked(node.node_tree):
        paragraph(box := layout.box(), context, f"{locked}.", "LINKED")
        box.operator("tilewright.make_local")
    _draw_source(layout, state)
    settings(layout, setup, ["layout"] + ["derive_maps"] * (not setup.verbatim), state.automatic)

    if Running.progress and Running.progress.job:
        job, row = Running.progress.job, layout.row(align=True)
        row.scale_y = 1.6
        row.progress(factor=job.fraction, text=readable(job.label).partition(" (")[0])
        row.operator("tilewright.cancel", text="", icon="X")
    else:
        obstacle = TILEWRIGHT_OT_generate.obstacle(context) or SourceRef.from_setup(setup).problem
        row = layout.row(align=True)
        row.scale_y, row.enabled = 1.6, not obstacle
        is_new = not state.tree or locked or starts_on_faces(context)
        new = "Generate on Selected Faces" if edited_meshes(context) else "Generate Material"
        text = new if is_new else "Regenerate"
        row.operator("tilewright.generate", text=text, icon="TEXTURE").by_shape = True
        if not is_new:
            another = row.operator("tilewright.generate", text="", icon="DUPLICATE")
            another.new_material = another.by_shape = True
        if obstacle:
            still_renders = "The material still renders, but cannot be regenerated. " * bool(
                state.tree
            )
            paragraph(layout, context, still_renders + obstacle, "INFO")
    if WORKER.compiling:
        paragraph(layout.box(), context, FIRST_RUN, "TIME")
    if state.tree:
        settings(layout, setup, ["seed", "scale"], {})
        settings(layout, setup, _relief_controls(state), {})
        _draw_mapping_hint(layout, state)
    for warning in filter(
        None, (state.problem, _index_warning(state), *state.made.get("warnings", ()))
    ):
        paragraph(layout.box(), context, warning, "ERROR")
    for note in state.headlines:
        paragraph(layout.box(), context, note, "INFO")


def _relief_controls(state: State) -> list[str]:
    """The settings that act on the material's derived maps."""
    derived = state.derived
    shown = {
        "depth": "normal" in derived.roles,
        "invert_relief": derived.is_estimate,
        "fine_relief": derived.is_estimate and state.setup.relief == "bump",
        "roughness": "roughness" in derived.roles,
    }
    return [name for name in shown if shown[name]]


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
        box = layout.box()
        paragraph(box, state.context, NO_UVS, "ERROR")
        box.prop_enum(state.setup, "mapping", "surface", text="Use Surface Mapping")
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


def _draw_source(layout: UILayout, state: State) -> None:
    setup = state.setup
    if setup.image:
        layout.box().template_icon(layout.icon(setup.image), scale=6)
    elif setup.maps:
        layout.label(text=readable(state.made.get("name", "A set of maps")), icon="RENDERLAYERS")
    row = layout.row(align=True)
    if setup.image:
        row.prop(setup, "image", text="")
        row.operator("tilewright.open_source", text="", icon="FILEBROWSER")
    else:
        row.scale_y = 1.3
        row.operator("tilewright.open_source", text="Open Photo or PBR Set", icon="FILEBROWSER")
        layout.prop(setup, "image", text="")
    if (offer := offer_for(setup)).current:
        place = offer.options.index(offer.current) + 1
        text = f"{place} of {len(offer.options)}: {readable(offer.current.name)}"
        layout.operator_menu_enum("tilewright.choose_set", "option", text=text, icon="COLOR")
    if setup.image and (count := sum(bool(entry.image or entry.path) for entry in setup.maps)):
        layout.label(text=f"With {count} more map{'s' * (count > 1)}", icon="RENDERLAYERS")


def draw_image_tools(layout: UILayout, _state: State) -> None:
    column = layout.column(align=True)
    column.operator("tilewright.seamless", text="Make Seamless...", icon="MOD_ARRAY")
    column.operator("tilewright.grow", text="Grow Texture...", icon="FULLSCREEN_ENTER")
