"""Editing single tiles of the active material."""

import time
from contextlib import suppress
from typing import Any, cast

import bpy
from bpy.types import Context, Event, OperatorProperties, ShaderNodeTree

from ..engine.errors import InputError, TilewrightError
from ..engine.jobs.driving import Work
from ..engine.layouts.controls import Controls
from ..engine.limits import MAX_TILES
from ..material.data.datablocks import find_again
from ..material.group.finding import active_tile_node, is_tile_group, layout_of, setup_of
from ..material.properties.assigning import by_hand
from ..material.setup.properties import arrangement, current_setup
from ..material.setup.source_ref import SourceRef
from .base import Action, JobAction, Running, Status, editable_tiles, idle
from .choosing import FRESH

SETTLING_SECONDS = 0.35
"""How long a slider must rest before the worker is asked. Less starts jobs in mid-drag."""


def source_at_hand(context: Context) -> str:
    """What is wrong with the source, if the layout cuts new tiles from it."""
    with suppress(InputError):
        if not layout_of(active_tile_node(context).node_tree).edits_read_source:
            return ""
    return SourceRef.from_setup(current_setup(context)).problem


def _controls(context: Context) -> Controls:
    """The active material's controls, which know what its tiles are."""
    with suppress(InputError):
        if node := active_tile_node(context):
            return layout_of(node.node_tree).controls
    return Controls()


class TileNumber:
    tile: bpy.props.IntProperty(
        name="Tile",
        description="Its number in the gallery. 0 is the chosen one",
        min=0,
        options=FRESH,
    )

    def number(self, context: Context) -> int:
        """The tile that is meant, counted from 1."""
        setup = current_setup(context)
        number = self.tile or setup.chosen_tile
        if number > len(setup.gallery):
            raise InputError(
                f"There is no tile {number}. Choose one from 1 to {len(setup.gallery)}."
            )
        return number


class TILEWRIGHT_OT_choose_tile(Action, TileNumber):
    """Choose this one to weight, replace or paint with. Ctrl-click switches it off or on"""

    bl_idname = "tilewright.choose_tile"
    bl_label = "Choose Tile"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    checks = (editable_tiles,)

    toggle: bpy.props.BoolProperty(
        name="Toggle", description="Also switch it off or on", options=FRESH
    )

    def invoke(self, context: Context, event: Event) -> Status:
        self.toggle = self.toggle or event.ctrl
        with by_hand():
            return self.execute(context)

    def act(self, context: Context) -> None:
        setup = current_setup(context)
        setup.chosen_tile = self.number(context)
        if self.toggle:
            setup.gallery[setup.chosen_tile - 1].enabled ^= True


class TILEWRIGHT_OT_replace_tile(JobAction, TileNumber):
    """Cut this one tile anew from another part of the source, leaving the others as they are"""

    bl_idname = "tilewright.replace_tile"
    bl_label = "Replace"
    checks = (idle, editable_tiles, source_at_hand)

    @classmethod
    def description(cls, context: Context, _properties: OperatorProperties) -> str:
        return _controls(context).replace_help

    def work(self, context: Context) -> Work[None]:
        from ..material.generate.materials import edit_tiles

        yield from edit_tiles(
            active_tile_node(context).node_tree, replaced=[self.number(context) - 1], more=0
        )


class TILEWRIGHT_OT_more_tiles(JobAction):
    """Cut further tiles that fit with the present ones"""

    bl_idname = "tilewright.more_tiles"
    bl_label = "More Tiles"
    checks = (idle, editable_tiles, source_at_hand)

    count: bpy.props.IntProperty(
        name="Count", description="How many to add", default=8, min=1, max=MAX_TILES, options=FRESH
    )

    @classmethod
    def description(cls, context: Context, _properties: OperatorProperties) -> str:
        return _controls(context).more_help

    def work(self, context: Context) -> Work[None]:
        from ..material.generate.materials import edit_tiles

        yield from edit_tiles(active_tile_node(context).node_tree, replaced=[], more=self.count)


class TILEWRIGHT_OT_rearrange(JobAction):
    """Arrange the cells again for the present seed, weights and switches"""

    bl_idname = "tilewright.rearrange"
    bl_label = "Rearrange"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012

    group: bpy.props.StringProperty(
        name="Group", description="The tile group's name", options=FRESH
    )
    when_settled: bpy.props.BoolProperty(
        name="When Settled", description="Wait until the values stop changing", options=FRESH
    )

    def invoke(self, context: Context, _event: Event) -> Status:
        return (
            self.execute(context) if self.when_settled or Running.progress else self.begin(context)
        )

    def execute(self, context: Context) -> Status:
        """A change that has not settled, or that meets a running job, is left to a timer."""
        if not (self.when_settled or Running.progress):
            return JobAction.execute(self, context)
        _waiting[self.group] = time.monotonic()
        if not bpy.app.timers.is_registered(rearrange_when_settled):
            bpy.app.timers.register(rearrange_when_settled)
        return {"CANCELLED"}

    def work(self, _context: Context) -> Work[None]:
        tree = cast(ShaderNodeTree | None, bpy.data.node_groups.get((self.group, None)))
        if not is_tile_group(tree):
            raise InputError(f"There is no tile group '{self.group}'. Check the name.")
        uid, setup_of(tree).problem = tree.session_uid, ""
        try:
            yield from arrangement(tree)
        except TilewrightError as error:
            # The slider keeps its value, so the panel must go on saying why it had no effect.
            if tree := cast(ShaderNodeTree | None, find_again(bpy.data.node_groups, uid)):
                setup_of(tree).problem = str(error)
            raise


_waiting: dict[str, float] = {}
"""For each tile group whose arrangement is out of date, when it was last changed."""


def rearrange_when_settled() -> float | None:
    """A timer that starts the job of one waiting group, once no other job runs."""
    windows = bpy.context.window_manager.windows
    for name, changed in list(_waiting.items()):
        if windows and not Running.progress and time.monotonic() - changed > SETTLING_SECONDS:
            del _waiting[name]
            # The group may have gone with an undo step. Reported errors are raised here, too.
            with bpy.context.temp_override(window=windows[0]), suppress(RuntimeError):
                cast(Any, bpy.ops).tilewright.rearrange("INVOKE_DEFAULT", True, group=name)
    return 0.1 if _waiting else None
