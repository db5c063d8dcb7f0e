"""Making or remaking the material of objects in the open file."""

from dataclasses import asdict, replace
from pathlib import Path

import bpy
from bpy.types import Object, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import NEWEST_FORMAT, TileSetSettings
from ...engine.layouts.folder import read_tile_set
from ...engine.layouts.protocol import Edit
from ...engine.layouts.tile_set import TileSet
from ...engine.naming.request import SourceRequest
from ...engine.settings import MaterialSettings
from ...engine.settings.surface import STARTING_VARIATION
from ..coordinates.scene_units import metres_in_a_unit
from ..data.datablocks import find_again, new_data_removed
from ..data.faces import Faces, assign_to_faces, in_edit_mode
from ..data.slots import assign_material
from ..group.finding import setup_of, tile_node_of, uses_of
from ..group.tile_group import TileGroup
from ..layers.model import layers_of
from ..layers.samplers import Samplers
from ..properties.assigning import silently
from ..properties.settings_properties import assign, values_of
from ..setup.edits import apply_edit
from ..setup.source_ref import SourceRef
from ..setup.updates import suit_objects, update_materials
from .loading import at_own_size, load_tile_set, material_from, show_gallery

FLATTEST = 0.005
"""The least Depth over Source Width at which normals are derived for a material. Flatter ones have
too few of their 256 levels for Depth to be raised afterwards."""
LARGE = 10.0
"""The metres beyond which one even material looks like felt."""


def varied_if_large(style: MaterialSettings, objects: list[Object]) -> MaterialSettings:
    """Return the settings, with some Variation if they have none and an object needs it."""
    is_large = max(max(each.dimensions) for each in objects) * metres_in_a_unit() > LARGE
    return replace(style, tone_variation=style.tone_variation or STARTING_VARIATION * is_large)


def submit_make(
    job: Job,
    request: SourceRequest,
    settings: TileSetSettings,
    out: Path,
    style: MaterialSettings | None = None,
    *,
    has_width: bool = False,
    newest_format: int = NEWEST_FORMAT,
) -> Job:
    """Start the worker on a tile set, to be written to `out`. Returns the job, to yield.

    Derived maps follow the `style` as far as its live controls can still undo it. `has_width`
    says that its Source Width is true, and no mere default. `newest_format` limits `best`.
    """
    out.mkdir(exist_ok=True)
    names = ["invert_relief", "roughness"] if style else []
    if style and style.depth >= FLATTEST * style.real_width:
        names += ["depth", "real_width"]
    relief = {name: getattr(style, name) for name in names}
    given = {"source": asdict(request), "settings": asdict(settings), "relief": relief}
    width = style.real_width if style and has_width else 0
    return job.submit("make", **given, known_width=width, newest_format=newest_format, out=str(out))


def generate(
    objects: list[Object],
    source: SourceRef,
    settings: TileSetSettings,
    style: MaterialSettings,
    *,
    by_shape: bool = False,
    has_width: bool = False,
) -> Work[TileSet]:
    """Make a tile set, and assign a new material of it to the objects. Returns the set.

    Of a mesh in Edit Mode, only the selected faces get it. For `by_shape`, see `material_from`.
    """
    uids = [each.session_uid for each in objects]
    faces = {each.session_uid: Faces.selected_in(each) for each in objects if in_edit_mode(each)}
    with Job() as job:
        request = source.request(job.folder)
        yield submit_make(job, request, settings, job.folder / "set", style, has_width=has_width)
        objects = [each for uid in uids if (each := find_again(bpy.data.objects, uid))]
        if not objects:
            raise InputError(
                "The object was removed while its tiles were made. Nothing was changed."
            )
        with new_data_removed():
            material = material_from(
                job.folder / "set", source, style, objects, name=request.name, by_shape=by_shape
            )
            for each in objects:
                if each.session_uid in faces:
                    assign_to_faces(each, material, faces[each.session_uid])
                else:
                    assign_material(each, material)
            suit_objects(objects)
    return TileGroup(tile_node_of(material).node_tree).tile_set


def regenerate(
    tree: ShaderNodeTree,
    source: SourceRef,
    settings: TileSetSettings,
    style: MaterialSettings,
    *,
    has_width: bool = True,
) -> Work[TileSet]:
    """Make new tiles in an existing group, for all materials that use it. Returns the set.

    Settings that are changed in the panel meanwhile stay.
    """
    uid, at_click = tree.session_uid, values_of(setup_of(tree), TileSetSettings, MaterialSettings)
    with Job() as job:
        request = source.request(job.folder)
        yield submit_make(job, request, settings, job.folder / "set", style, has_width=has_width)
        group = TileGroup.found_again(uid)
        setup, before = setup_of(group.tree), group.tile_set
        now = values_of(setup, TileSetSettings, MaterialSettings)
        # The seed must be the arrangement's, and corners and joints those of the stored source.
        typed = {name for name in now if now[name] != at_click[name]} - {"seed", "corners"}
        typed.discard("joint_edits")
        made = read_tile_set(job.folder / "set")
        for layered in (each for each, _ in uses_of(group.tree) if layers_of(each)):
            Samplers(layered, added=[made], without=group.tree).refuse_too_many()
        with new_data_removed():
            tile_set = load_tile_set(group, job.folder / "set", source, kept=typed)
    style = MaterialSettings.picked_from(asdict(style) | {name: now[name] for name in typed})
    style = at_own_size(style, tile_set)
    with silently():
        assign(setup, asdict(style))
    # Values that the user typed into the nodes stay, unless the settings say otherwise.
    changed = [name for name, value in asdict(style).items() if value != now[name]]
    if before.source_size != tile_set.source_size:
        # The projection's size holds the source's proportions.
        changed.append("real_width")
    update_materials(group.tree, style, changed, before=before)
    return tile_set


def edit_tiles(tree: ShaderNodeTree, *, replaced: list[int], more: int) -> Work[TileSet]:
    """Cut the `replaced` tiles (counted from 0) anew, and add `more`. Returns the set.

    This uses the settings that made the set. Those typed since wait for Regenerate.
    """
    uid, group = tree.session_uid, TileGroup(tree)
    source = SourceRef.from_setup(setup_of(tree)) if group.tile_set.kind.edits_read_source else None
    tile_set = yield from apply_edit(
        group, group.tile_set, Edit(replaced=replaced, more=more), source
    )
    setup = setup_of(TileGroup.found_again(uid).tree)
    show_gallery(setup, tile_set)
    # The next Regenerate must not drop the added tiles.
    if more and setup.tiles:
        setup.tiles = len(tile_set.tiles)
    return tile_set
