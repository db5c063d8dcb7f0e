"""Buttons that change settings. Where those apply at once, that is part of the same undo step."""

from typing import Any, cast

import bpy
from bpy.types import Context, Event, OperatorProperties, ShaderNodeTree

from ...engine.errors import InputError, TilewrightError
from ...engine.jobs.driving import Work
from ...engine.layouts import TileSetSettings, layout_reading
from ...material.data.datablocks import find_again
from ...material.group.finding import setup_of
from ...material.properties.assigning import by_hand, silently
from ...material.properties.settings_properties import assign, values_of
from ...material.setup.properties import applies_at_once, arrangement, current_setup
from ..base import JobAction, Running, Status, editable_setup
from ..choosing import FRESH

BONDS = TileSetSettings.schema()["bond"][1].choices


class Change(JobAction):
    """An operator that gives the panel's setup the settings in `changes`."""

    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    checks = (editable_setup,)

    def changes(self, values: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def invoke(self, context: Context, _event: Event) -> Status:
        if not Running.progress:
            return self.begin(context)
        # As a slider's, this change then waits for the running job.
        setup = current_setup(context)
        with by_hand():
            assign(setup, self.changes(values_of(setup, TileSetSettings)))
        return {"FINISHED"}

    def work(self, context: Context) -> Work[None]:
        setup = current_setup(context)
        before, uid = values_of(setup, TileSetSettings), setup.id_data.session_uid
        changes = self.changes(before)
        with silently():
            assign(setup, changes)
        if not any(applies_at_once(setup, name) for name in changes):
            return
        setup.problem = ""
        try:
            yield from arrangement(cast(ShaderNodeTree, setup.id_data))
        except TilewrightError as error:
            # The choice stays, since the remedy is mostly to change another setting.
            _tell(uid, {"problem": str(error)})
            self.report({"WARNING"}, str(error))
        except GeneratorExit:
            _tell(uid, {name: before[name] for name in changes})
            raise


def _tell(uid: int, values: dict[str, Any]) -> None:
    """Set properties in the setup of a tile group, if that still exists."""
    if tree := cast(ShaderNodeTree | None, find_again(bpy.data.node_groups, uid)):
        with silently():
            assign(setup_of(tree), values)


class TILEWRIGHT_OT_choose_bond(Change):
    """Lay the pieces in this pattern"""

    bl_idname = "tilewright.choose_bond"
    bl_label = "Choose Bond"

    bond: bpy.props.EnumProperty(
        name="Bond",
        description="The pattern of the pieces",
        items=[(name, *texts) for name, texts in BONDS.items()],
        options=FRESH,
    )

    @classmethod
    def description(cls, _context: Context, properties: OperatorProperties) -> str:
        return ". ".join(BONDS[properties.bond])

    def changes(self, _values: dict[str, Any]) -> dict[str, Any]:
        return {"bond": self.bond}


class TILEWRIGHT_OT_reset_setting(Change):
    """Go back to the source's own"""

    bl_idname = "tilewright.reset_setting"
    bl_label = "Use the Source's Own"

    setting: bpy.props.StringProperty(
        name="Setting", description="The name of a tile set's setting", options=FRESH
    )

    def changes(self, values: dict[str, Any]) -> dict[str, Any]:
        if self.setting not in values:
            raise InputError(f"There is no setting '{self.setting}'. Check the name.")
        return {self.setting: TileSetSettings.schema()[self.setting][0]}


class TILEWRIGHT_OT_cut_slab(Change):
    """Start from a usual bond and size, in which to cut up veneer, marble or concrete"""

    bl_idname = "tilewright.cut_slab"
    bl_label = "Cut as a Slab"

    def changes(self, values: dict[str, Any]) -> dict[str, Any]:
        return layout_reading("bond").controls.slab_settings(values)
