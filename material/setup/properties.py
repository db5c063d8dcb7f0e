"""The setup that the panel edits: a source and its settings.

The scene has one for the next material. Each tile group has its own, which is how a material
remembers how it was made. Changes to a group's that need no new tiles apply at once.

A tile group holds tile set settings twice, and the two may differ. Its setup has them as typed,
for the next Regenerate. Its `tileset.json` has those that made the present tiles, which editing a
tile and exporting need. Only what applies at once (seed, weights, switches, a bond and its joints)
is copied across.
"""

import atexit
import sys
from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from dataclasses import asdict
from functools import partial
from typing import Any, cast

import bpy
from bpy.types import Context, PropertyGroup, ShaderNodeTree

from ...engine.errors import InputError, TilewrightError
from ...engine.jobs.driving import Work, run
from ...engine.layouts import LAYOUTS, TileSetSettings
from ...engine.layouts.protocol import Edit
from ...engine.naming.packing import BY_CHANNEL, NORMALS, PLANES, UNUSED
from ...engine.naming.roles import KINDS
from ...engine.settings import MaterialSettings
from ..data.blend_files import ANY_BYTES
from ..group.finding import active_tile_node, is_tile_group, layout_of, setup_of
from ..group.locking import refuse_if_locked, why_locked
from ..group.setup_type import Setup
from ..layers.properties import TILEWRIGHT_PG_layer, TILEWRIGHT_PG_layers
from ..properties.assigning import by_hand, silently
from ..properties.settings_properties import properties_for, values_of
from ..properties.stand_ins import stand_ins_for
from .output_choices import TILEWRIGHT_PG_export, TILEWRIGHT_PG_library
from .own_source import bring_source_back, remember_unknown_sources, set_source_aside
from .units import with_units

GALLERY_PAGE = 16
"""The tiles on one page of the gallery."""


def scene_setup(context: Context) -> Setup:
    """The setup for the next new material."""
    return cast(Any, context.scene).tilewright


def current_setup(context: Context) -> Setup:
    """The setup that the panel shows: the active material's, or else the scene's."""
    node, scenes = active_tile_node(context), scene_setup(context)
    if not node or (scenes.instead_of == node.node_tree.name_full and why_locked(node.node_tree)):
        return scenes
    return setup_of(node.node_tree)


def setup_for_new_source(context: Context) -> Setup:
    """The current setup. That of a locked material gives way to the scene's, for a new one."""
    node = active_tile_node(context)
    if node and why_locked(node.node_tree):
        scene_setup(context).instead_of = node.node_tree.name_full
    return current_setup(context)


def arrangement(tree: ShaderNodeTree) -> Work[None]:
    """Arrange a tile group's cells again, from its setup's settings and gallery."""
    from ..group.tile_group import TileGroup
    from .edits import rearrange

    refuse_if_locked(tree)
    setup = setup_of(tree)
    # Rounding drops the noise of 32-bit properties, which would show in `tileset.json`.
    tiles = [(round(tile.weight, 4), tile.enabled) for tile in setup.gallery]
    uid, values = tree.session_uid, values_of(setup, TileSetSettings, MaterialSettings)
    if setup.own.state == "aside":
        # Only the seed is meant for this material while another source is open in its panel.
        made = TileSetSettings.picked_from(TileGroup(tree).tile_set.settings)
        values |= asdict(made) | {"seed": setup.seed}
    tile_set = yield from rearrange(TileGroup(tree), values, tiles, values["real_width"])
    if tile_set.real_width not in (0, values["real_width"]):
        tree = TileGroup.found_again(uid).tree
        with silently():
            setup_of(tree).real_width = tile_set.real_width
        apply_material_settings(tree, ["real_width"])


def applies_at_once(setup: Setup, name: str) -> bool:
    """Return whether a layout's setting takes effect without Regenerate."""
    tree = setup.id_data
    if isinstance(tree, ShaderNodeTree) and is_tile_group(tree) and setup.own.state != "aside":
        with suppress(InputError):
            return name in layout_of(tree).live
    return False


def _live_setting(name: str) -> Callable[[PropertyGroup, Context], None]:
    """Return the `update` of a setting that some layout applies without Regenerate."""

    def update(setup: PropertyGroup, context: Context) -> None:
        if silently or not applies_at_once(cast(Setup, setup), name):
            return
        if name in layout_of(cast(ShaderNodeTree, setup.id_data)).restyling:
            _update_callback(lambda tree: run(arrangement(tree)))(setup, context)
        else:
            with by_hand() if sys._getframe().f_back is None else nullcontext():
                _arrangement_changed(setup, context)

    return update


def _arrangement_changed(holder: PropertyGroup, context: Context) -> None:
    """A script finds the change made when it goes on. A slider must not wait for a job."""
    tree = holder.id_data
    # When Blender's own interface sets a property, no Python frame lies below its callback.
    is_by_hand = (by_hand or sys._getframe().f_back is None) and not bpy.app.background
    if is_by_hand and isinstance(tree, ShaderNodeTree) and is_tile_group(tree):
        from ..group.tile_group import TileGroup

        with suppress(InputError):
            refuse_if_locked(tree)
            if not TileGroup(tree).tile_set.storage.is_quick(Edit()):
                cast(Any, bpy.ops).tilewright.rearrange(
                    "INVOKE_DEFAULT", group=tree.name, when_settled=True
                )
                return
    _update_callback(lambda tree: run(arrangement(tree)))(holder, context)


def apply_material_settings(tree: ShaderNodeTree, changed: Collection[str] = ()) -> None:
    """Update the materials that use a tile group from its setup, for the `changed` settings."""
    from . import updates

    updates.update_materials(
        tree, MaterialSettings(**values_of(setup_of(tree), MaterialSettings)), changed
    )


def _width_changed(setup: Setup, context: Context) -> None:
    if not silently:
        setup.has_typed_width = True
    _update_callback(partial(apply_material_settings, changed=["real_width"]))(setup, context)


def _apply_cuts(tree: ShaderNodeTree) -> None:
    from ..group.tile_group import TileGroup

    TileGroup(tree).show_cuts(setup_of(tree).show_cuts)


def _update_callback(
    apply: Callable[[ShaderNodeTree], None],
) -> Callable[[PropertyGroup | Setup, Context], None]:
    """A property's `update` that calls `apply` with the tile group that owns it, if one does."""

    def update(holder: PropertyGroup | Setup, _context: Context) -> None:
        tree = holder.id_data
        if not silently and isinstance(tree, ShaderNodeTree) and is_tile_group(tree):
            try:
                refuse_if_locked(tree)
                apply(tree)
                setup_of(tree).problem = ""
            except TilewrightError as error:
                # A property has no way to report, so the panel shows this.
                setup_of(tree).problem = str(error)

    return update


def _source_changed(setup: Setup, _context: Context) -> None:
    """Drop all that belonged to the earlier image, and warm up the worker."""
    if silently:
        return
    from ...engine.jobs.client import WORKER

    is_own = bool(setup.image) and setup.image == setup.own.image
    if is_own and setup.own.state == "aside":
        bring_source_back(setup)
    elif not is_own:
        set_source_aside(setup)
        with silently():
            setup.maps.clear()
            setup.mask, setup.mask_path, setup.corners = None, "", (0,) * 8
            setup.joint_edits = ""
            setup.upright = setup.verbatim = False
            # A script that assigns an image gets only the maps that it asks for.
            setup.derive_maps |= sys._getframe().f_back is None and not bpy.app.background
    if setup.image and not bpy.app.background:
        WORKER.warm_up()


def _page_of(setup: Setup) -> int:
    return (min(setup.chosen_tile, len(setup.gallery)) - 1) // GALLERY_PAGE + 1


def _turn_page(setup: Setup, page: int) -> None:
    if page != _page_of(setup):
        last = (len(setup.gallery) - 1) // GALLERY_PAGE
        setup.chosen_tile = min(page - 1, last) * GALLERY_PAGE + 1


def _channel_property(channel: str, *wide: str) -> Any:
    """The `wide` kinds start in this channel and fill the next ones."""
    return bpy.props.EnumProperty(
        name=channel.title(),
        description=f"What the {channel} channel of a packed map holds",
        items=[
            (UNUSED, "Nothing", "The channel is not used"),
            *((kind, KINDS[kind], f"It holds: {KINDS[kind]}") for kind in (*PLANES, *wide)),
        ],
    )


class TILEWRIGHT_PG_map(bpy.types.PropertyGroup):
    image: bpy.props.PointerProperty(
        type=bpy.types.Image, name="Image", description="One map of the set"
    )
    path: bpy.props.StringProperty(
        name="File", subtype=ANY_BYTES, description="The map's file, if it is no datablock"
    )
    kind: bpy.props.EnumProperty(
        name="Role",
        description="What the map is for",
        items=[
            ("auto", "By Name", "Tell the role from the file's name", 0),
            *(
                (kind, label, f"Treat the map as: {label}", number)
                for number, (kind, label) in enumerate(KINDS.items(), 1)
            ),
            # A .blend stores the number, which must not move when a convention is added.
            (BY_CHANNEL, "Packed Another Way", "Say what each channel holds", 1000),
        ],
    )
    red: _channel_property("red", "color", *NORMALS)
    green: _channel_property("green")
    blue: _channel_property("blue")
    alpha: _channel_property("alpha")


class TILEWRIGHT_PG_own_source(bpy.types.PropertyGroup):
    """See `own_source.py`. All but `state` mean what they do in a setup."""

    state: bpy.props.EnumProperty(
        description="Where the source that made the tiles is",
        items=[
            ("unknown", "Unknown", "It has not been recorded"),
            ("shown", "Shown", "The setup shows it"),
            ("aside", "Aside", "Another source has been opened in its place"),
        ],
    )
    image: bpy.props.PointerProperty(type=bpy.types.Image, description="The source or colour map")
    maps: bpy.props.CollectionProperty(type=TILEWRIGHT_PG_map)
    mask: bpy.props.PointerProperty(type=bpy.types.Image, description="Its never-use mask")
    mask_path: bpy.props.StringProperty(
        subtype=ANY_BYTES, description="The mask, if it is no datablock"
    )
    verbatim: bpy.props.BoolProperty(description="The maps come from a de-tiled material")
    upright: bpy.props.BoolProperty(description="The source was opened by path")
    corners: bpy.props.FloatVectorProperty(size=8, description="Its perspective corners")
    joint_edits: bpy.props.StringProperty(description="The corrections to its joints")


class TILEWRIGHT_PG_tile(bpy.types.PropertyGroup):
    weight: bpy.props.FloatProperty(
        name="Weight",
        description="How often this tile appears, compared with the others",
        default=1,
        min=0,
        max=100,
        soft_max=4,
        update=_arrangement_changed,
    )
    enabled: bpy.props.BoolProperty(
        name="Use Tile",
        description="Let this tile appear",
        default=True,
        update=_arrangement_changed,
    )


@with_units
@stand_ins_for(MaterialSettings)
@properties_for(
    TileSetSettings,
    MaterialSettings,
    update={
        **{
            name: _update_callback(partial(apply_material_settings, changed=[name]))
            for name in MaterialSettings.schema()
        },
        **{name: _live_setting(name) for layout in LAYOUTS.values() for name in layout.live},
        "real_width": _width_changed,
        "seed": _arrangement_changed,
    },
    options=set(),
)
class TILEWRIGHT_PG_setup(bpy.types.PropertyGroup):
    image: bpy.props.PointerProperty(
        type=bpy.types.Image,
        name="Source",
        description="The photograph, or the colour map of a PBR set",
        update=_source_changed,
    )
    maps: bpy.props.CollectionProperty(type=TILEWRIGHT_PG_map)
    mask: bpy.props.PointerProperty(
        type=bpy.types.Image,
        name="Never Use",
        description="White where the source must not be used",
    )
    mask_path: bpy.props.StringProperty(
        name="Mask File", subtype=ANY_BYTES, description="The mask, if it is no datablock"
    )
    verbatim: bpy.props.BoolProperty(description="The maps come from a de-tiled material")
    upright: bpy.props.BoolProperty(description="The source was opened by path, so its EXIF counts")
    by_shape: bpy.props.BoolProperty(
        description="The automatic mapping takes a UV map only if someone has laid it out"
    )
    has_typed_width: bpy.props.BoolProperty(
        description="The user set the Source Width, so a vendor's size does not replace it"
    )
    own: bpy.props.PointerProperty(type=TILEWRIGHT_PG_own_source)
    gallery: bpy.props.CollectionProperty(type=TILEWRIGHT_PG_tile)
    chosen_tile: bpy.props.IntProperty(
        name="Tile", description="The tile to edit or paint with", default=1, min=1, options=set()
    )
    gallery_page: bpy.props.IntProperty(
        name="Page",
        description="The page of the gallery",
        min=1,
        options=set(),
        get=_page_of,
        set=_turn_page,
    )
    brush: bpy.props.EnumProperty(
        name="Brush",
        description="What a click with the Paint Tiles tool does. Shift-click does the other",
        items=[
            ("reroll", "Re-roll", "Put any other tile in the cell"),
            ("set", "Chosen Tile", "Put the tile chosen in the gallery in the cell"),
        ],
        options=set(),
    )
    show_cuts: bpy.props.BoolProperty(
        name="Show Cuts",
        description="Draw the cuts in yellow and the cell grid in blue, also in renders",
        options=set(),
        update=_update_callback(_apply_cuts),
    )
    instead_of: bpy.props.StringProperty(
        description="On the scene's setup: the locked tile group in whose place the panel shows it"
    )
    problem: bpy.props.StringProperty(description="Why the last change could not be applied")


CLASSES = (
    TILEWRIGHT_PG_map,
    TILEWRIGHT_PG_own_source,
    TILEWRIGHT_PG_tile,
    TILEWRIGHT_PG_setup,
    TILEWRIGHT_PG_library,
    TILEWRIGHT_PG_export,
    TILEWRIGHT_PG_layer,
    TILEWRIGHT_PG_layers,
)
_POINTERS = (
    (bpy.types.Scene, "tilewright", TILEWRIGHT_PG_setup),
    (bpy.types.Scene, "tilewright_library", TILEWRIGHT_PG_library),
    (bpy.types.Scene, "tilewright_export", TILEWRIGHT_PG_export),
    (bpy.types.NodeGroupOutput, "tilewright_setup", TILEWRIGHT_PG_setup),
    (bpy.types.Material, "tilewright_layers", TILEWRIGHT_PG_layers),
)


@bpy.app.handlers.persistent  # type: ignore[misc, untyped-decorator, unused-ignore]
def _file_opened(*_: object) -> None:
    remember_unknown_sources()


def register() -> None:
    """Does nothing if the add-on, or the Python API, has done it already."""
    if not hasattr(bpy.types.Scene, "tilewright"):
        for cls in CLASSES:
            bpy.utils.register_class(cls)
        for owner, name, group in _POINTERS:
            setattr(owner, name, bpy.props.PointerProperty(type=group))
        bpy.app.handlers.load_post.append(_file_opened)
        if not bpy.app.binary_path:
            atexit.register(_release)


def _release() -> None:
    """The bpy wheel hangs or crashes at exit while classes, or in 4.2 their callbacks, live on."""
    unregister()
    for cls in CLASSES:
        cls.__annotations__.clear()


def unregister() -> None:
    if TILEWRIGHT_PG_setup.is_registered:  # type: ignore[attr-defined]
        with suppress(ValueError):
            bpy.app.handlers.load_post.remove(_file_opened)
        for owner, name, _ in _POINTERS:
            delattr(owner, name)
        for cls in reversed(CLASSES):
            bpy.utils.unregister_class(cls)
