"""Putting a source, another material or a plain colour on top of a material."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import bpy
from bpy.types import Material, Object
from mathutils import Vector

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings
from ...engine.layouts.folder import read_tile_set
from ...engine.naming.roles import plain_name
from ...engine.settings import LayerSettings, MaterialSettings
from ...engine.settings.layers import PLAIN_COLORS, starting_values
from ...engine.settings.surface import STARTING_VARIATION
from ..coordinates.scene_units import metres_in_a_unit
from ..data.datablocks import find_again, new_data_removed
from ..data.slots import objects_using
from ..group.blending import is_regular
from ..group.finding import setup_of, tile_nodes
from ..group.tile_group import TileGroup
from ..layers.editing import add_plain, add_source, refuse_another_layer
from ..layers.model import layers_of
from ..layers.paint import add_paint, has_paint, unused_paint
from ..layers.samplers import Samplers
from ..properties.assigning import silently
from ..properties.settings_properties import assign
from ..setup.automatic_mapping import mapping_for
from ..setup.source_ref import SourceRef
from ..setup.true_size import at_true_size
from ..setup.updates import suit_objects
from ..wiring.shader import DEFAULT_ROUGHNESS
from ..wiring.source import settings_of
from .loading import at_own_size, load_tile_set
from .materials import submit_make

PLASTER = {"thickness": 0.02, "coverage": 0.6, "softness": 0.15}
"""Patches on a wall stand out from it, and are what is left of a whole coat."""
COAT, CLIFF, GROUND = (1.0, 0.003), (4.0, 0.03), (2.0, 0.01)
"""A new source's width in metres, and its depth in widths. What coats a wall is smooth and was
photographed from near, while rock is rugged and is seen from afar."""
NO_SOURCE = (
    "A layer needs one thing to show. Give a photograph or a PBR set, a Tilewright material, or a "
    "plain colour (--color), and only one of them."
)


@dataclass
class Added:
    """What the user should be told about a new layer."""

    notes: list[str]
    warnings: list[str]


def add_layer(
    material: Material, source: SourceRef | Material | None, given: dict[str, Any]
) -> Work[Added]:
    """Put a layer on top of a material. `given` holds only the settings that someone has stated.

    Without a source, the layer is the plain `color` among them.
    """
    refuse_another_layer(material)
    if bool(source) == bool(given.get("color")):
        raise InputError(NO_SOURCE)
    uid, settings, told = material.session_uid, _layer_settings(material, given), Added([], [])
    if isinstance(source, SourceRef):
        making = TileSetSettings.picked_from({"derive_maps": True} | given)
        style, told.notes = _source_style(material, source, given, settings)
        with Job() as job:
            request, folder = source.request(job.folder), job.folder / "set"
            has_width = "real_width" in given or bool(told.notes)
            yield submit_make(job, request, making, folder, style, has_width=has_width)
            if not (found := find_again(bpy.data.materials, uid)):
                raise InputError("The material was removed meanwhile. Nothing was changed.")
            refuse_another_layer(material := found)
            samplers = Samplers(material, added=[made := read_tile_set(folder)])
            samplers.refuse_too_many()
            settings = _with_paint(material, settings, name := plain_name(request.name), told)
            with new_data_removed():
                load_tile_set(
                    group := TileGroup.new(request.name),
                    folder,
                    source,
                    is_layer=True,
                    is_merged=samplers.needs_merging,
                    is_displaced=material.displacement_method != "BUMP",
                    two_projections=_mapping(material, style) == "surface",
                )
                _add_group(material, group, at_own_size(style, made), settings, name)
        told.notes, told.warnings = told.notes + made.notes, told.warnings + made.warnings
    elif source:
        _add_material(material, source, given, settings, told)
    else:
        name = given["color"].title() if given["color"] in PLAIN_COLORS else "Color"
        roughness = PLAIN_COLORS.get(given["color"], (DEFAULT_ROUGHNESS,))[0]
        settings = _with_paint(material, settings, name, told)
        add_plain(material, settings, name, given.get("roughness", roughness))
    suit_objects(objects_using(material))
    told.notes.append(f"Added the layer '{layers_of(material)[-1].entry.name}'")
    told.warnings += filter(None, [Samplers(material).warning])
    return told


def _add_material(
    material: Material, other: Material, given: dict[str, Any], settings: LayerSettings, told: Added
) -> None:
    """Add a copy of another material's tiles, so that editing the layer leaves that one alone."""
    if not (node := next(tile_nodes(other.node_tree), None)):
        raise InputError(
            f"'{other.name}' is no Tilewright material. De-tile it first, or choose another."
        )
    if remade := sorted(given.keys() & TileSetSettings.schema().keys()):
        raise InputError(
            f"The layer takes the tiles of '{other.name}' as they are, so '{remade[0]}' would have "
            "no effect. Leave it out, and change it in the layer afterwards."
        )
    original = TileGroup(node.node_tree)
    Samplers(material, added=[original.tile_set]).refuse_too_many()
    own = asdict(settings_of(node))
    # Its mapping suited other objects, and so did a scale that went with their UVs.
    dropped = ("mapping", "relief", *("scale",) * (own["mapping"] == "uv"))
    style = _style(material, given, {name: own[name] for name in own if name not in dropped})
    settings = _with_paint(material, settings, name := plain_name(other.name), told)
    with new_data_removed():
        _add_group(material, original.with_own_index(other.name), style, settings, name)
    if layers_of(other) and other != material:
        told.notes.append(f"Took only the bottom layer of '{other.name}'.")


def _add_group(
    material: Material,
    group: TileGroup,
    style: MaterialSettings,
    settings: LayerSettings,
    name: str,
) -> None:
    with silently():
        assign(setup_of(group.tree), asdict(style) | {"by_shape": _is_by_shape(material)})
    add_source(material, group, replace(style, mapping=_mapping(material, style)), settings, name)


def _is_by_shape(material: Material) -> bool:
    return setup_of(next(tile_nodes(material.node_tree)).node_tree).by_shape


def _mapping(material: Material, style: MaterialSettings) -> str:
    return mapping_for(style.mapping, objects_using(material), by_shape=_is_by_shape(material))


def _source_style(
    material: Material, source: SourceRef, given: dict[str, Any], settings: LayerSettings
) -> tuple[MaterialSettings, list[str]]:
    """Return the material settings that suit a new source in its place, and notes on its size."""
    is_coat = settings.where == "patches" and _is_wall(material)
    is_cliff = settings.where == "slope" and not settings.invert
    width, depth = COAT if is_coat else CLIFF if is_cliff else GROUND
    style = _style(material, given, {"tone_variation": STARTING_VARIATION, "real_width": width})
    notes: list[str] = []
    if not ("real_width" in given or any(given.get("corners", ()))):
        style, notes = at_true_size(style, source, None)
    return replace(style, depth=given.get("depth", min(depth * style.real_width, 1))), notes


def _is_wall(material: Material) -> bool:
    return is_regular(TileGroup(next(tile_nodes(material.node_tree)).node_tree).tile_set)


def _style(material: Material, given: dict[str, Any], own: dict[str, Any]) -> MaterialSettings:
    """Return a new layer's material settings. It is laid on the mesh as the bottom layer is."""
    below = settings_of(next(tile_nodes(material.node_tree)))
    names = ["mapping", "relief", "fix_to_object", "vary_objects"]
    if below.mapping == "uv" and "real_width" in given:
        # A true size means nothing to a UV map.
        below = replace(below, mapping="surface")
    names += ["scale", "keep_proportions"] * (given.get("mapping", below.mapping) == "uv")
    return MaterialSettings.picked_from({n: getattr(below, n) for n in names} | own | given)


def _layer_settings(material: Material, given: dict[str, Any]) -> LayerSettings:
    """Return the given settings of a layer, and for the others what suits the objects."""
    given_here = {name: given[name] for name in LayerSettings.schema() if name in given}
    values = starting_values(given_here)
    where = values.get("where", LayerSettings.where)
    suited: dict[str, Any] = {"patch_seed": (len(layers_of(material)) + given.get("seed", 0)) % 100}
    low, high = _heights_of(objects_using(material))
    if high - low > 1e-3:
        suited |= {"bottom": low, "top": high}
        suited |= {"patch_size": min((high - low) / 2, 1e4)} if where == "height" else {}
    if where == "patches" and _is_wall(material) and values.get("opacity", 1) == 1:
        values |= {name: each for name, each in PLASTER.items() if name not in given_here}
    return LayerSettings(**suited | values)


def _heights_of(objects: list[Object]) -> tuple[float, float]:
    """Return the lowest and highest point of the objects, in metres."""
    bpy.context.view_layer.update()
    corners = (each.matrix_world @ Vector(point) for each in objects for point in each.bound_box)
    heights = [round(each.z * metres_in_a_unit(), 4) for each in corners]
    return min(heights, default=0), max(heights, default=0)


def _with_paint(
    material: Material, settings: LayerSettings, name: str, told: Added
) -> LayerSettings:
    """Return the settings with a name for the paint, which the meshes get if none has it."""
    if settings.where != "paint":
        return settings
    meshes = [each for each in objects_using(material) if each.type == "MESH"]
    attribute = settings.attribute or unused_paint(meshes, name)
    if not any(has_paint(each, attribute) for each in meshes):
        for each in meshes:
            add_paint(each, attribute)
        told.warnings += [
            f"There was no colour attribute or vertex group '{attribute}', so the layer does not "
            "show yet. Paint it, or name another."
        ] * bool(settings.attribute)
    return replace(settings, attribute=attribute)
