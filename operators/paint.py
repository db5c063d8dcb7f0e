"""The viewport tool that paints tiles on a mesh."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple

import bpy
from bpy.types import Context, Event, UILayout, WorkSpaceTool

from ..engine.errors import InputError, TilewrightError
from ..engine.jobs.driving import Work, run
from ..material.data.editors import regions_at
from ..material.group.finding import active_tile_node, setup_of
from ..material.group.locking import refuse_if_locked
from .base import Action, JobAction, Running, Status, editable_tiles, idle
from .choosing import FRESH

if TYPE_CHECKING:
    from ..material.group.picking import Hit

TOOL = "tilewright.paint"
NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF_MOTION", "TIMER")
"""How the events begin that a stroke lets through: those that move the view, and timers."""


def hit_under_pointer(context: Context, event: Event) -> "Hit | None":
    """The point of a mesh under the mouse in a 3D viewport."""
    from bpy_extras import view3d_utils

    from ..material.group.picking import cast

    if context.region_data is None:
        return None
    view = context.region, context.region_data, (event.mouse_region_x, event.mouse_region_y)
    return cast(
        context,
        view3d_utils.region_2d_to_origin_3d(*view),
        view3d_utils.region_2d_to_vector_3d(*view),
    )


class TILEWRIGHT_OT_paint_cell(Action):
    """Set or re-roll one cell or piece of the active material, and mend its neighbours to match"""

    bl_idname = "tilewright.paint_cell"
    bl_label = "Paint Cell"
    checks = (idle, editable_tiles)

    cell: bpy.props.IntVectorProperty(
        name="Cell",
        description="Column and row, from 0 at the texture's origin",
        size=2,
        options=FRESH,
    )
    within: bpy.props.FloatVectorProperty(
        name="Within",
        description="The spot in that cell, from 0 to 1 across and up. It tells pieces apart",
        size=2,
        default=(0.5, 0.5),
        min=0,
        max=0.9999,
        options=FRESH,
    )
    tile: bpy.props.IntProperty(
        name="Tile", description="Its number in the gallery. 0 re-rolls", min=0, options=FRESH
    )

    def act(self, context: Context) -> None:
        from ..material.group.tile_group import TileGroup
        from ..material.setup.edits import paint

        spot = self.cell[0] + self.within[0], self.cell[1] + self.within[1]
        run(paint(TileGroup(active_tile_node(context).node_tree), spot, self.tile))


class Dab(NamedTuple):
    """A cell that a stroke has touched."""

    tree_uid: int
    spot: tuple[float, float]
    tile: int


class TILEWRIGHT_OT_paint_stroke(JobAction):
    """Paint the cells under the pointer. The whole stroke is one undo step"""

    bl_idname = "tilewright.paint_stroke"
    bl_label = "Paint Tiles"
    bl_options = Action.bl_options | {"INTERNAL"}
    checks = (idle,)
    after_cancelling = "The cells that were painted by then stay"

    def act(self, _context: Context) -> None:
        raise InputError("A stroke needs a pointer. In a script, use tilewright.paint_cell.")

    def invoke(self, context: Context, event: Event) -> Status:
        self._waiting: deque[Dab] = deque()
        self._is_solving = self._has_painted = False
        self._press(context, event)
        if not self._is_solving and not self._has_painted:
            if self._is_down:
                self.report({"INFO"}, "There is no Tilewright material under the pointer")
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        """Cells may be painted in the worker, so the stroke may outlast the button."""
        key = event.type, event.value
        if self._is_solving:
            self._is_solving = JobAction.modal(self, context, event) == {"PASS_THROUGH"}
        if key in (("ESC", "PRESS"), ("LEFTMOUSE", "RELEASE")):
            self._is_down = False
        elif key == ("LEFTMOUSE", "PRESS") and _is_over_the_scene(context, event):
            self._press(context, event)
        elif event.type == "MOUSEMOVE" and self._is_down:
            self._dab(context, event)
        if not (self._is_down or self._is_solving):
            return {"FINISHED"} if self._has_painted else {"CANCELLED"}
        # Anything else might undo or edit before the stroke has become an undo step.
        return {"PASS_THROUGH"} if event.type.startswith(NAVIGATION) else {"RUNNING_MODAL"}

    def work(self, _context: Context) -> Work[None]:
        from ..material.group.tile_group import TileGroup
        from ..material.setup.edits import paint

        try:
            while self._waiting:
                dab = self._waiting.popleft()
                yield from paint(TileGroup.found_again(dab.tree_uid), dab.spot, dab.tile)
                self._has_painted = True
        except TilewrightError as error:
            self._give_up(error)
        finally:
            self._waiting.clear()

    def _press(self, context: Context, event: Event) -> None:
        self._touched: set[tuple[int, Hashable]] = set()
        self._names: dict[int, Callable[[tuple[float, float]], Hashable]] = {}
        self._is_down, self._inverted = True, event.shift
        self._dab(context, event)

    def _dab(self, context: Context, event: Event) -> None:
        """Paint the cell or piece under the pointer, once in a stroke, after those that wait."""
        from ..material.group.picking import spot_at
        from ..material.group.tile_group import TileGroup

        hit = hit_under_pointer(context, event)
        if not hit or not hit.tile_node:
            return
        tree = hit.tile_node.node_tree
        try:
            refuse_if_locked(tree)
            uid, spot, group = tree.session_uid, spot_at(hit), TileGroup(tree)
            if uid not in self._names:
                tile_set = group.tile_set
                self._names[uid] = tile_set.storage.spot_names(tile_set, group.index_pixels)
            cell = uid, self._names[uid](spot)
        except TilewrightError as error:
            self._give_up(error)
            return
        if cell not in self._touched:
            self._touched.add(cell)
            setup = setup_of(tree)
            sets_tile = (setup.brush == "set") != self._inverted
            self._waiting.append(Dab(uid, spot, setup.chosen_tile if sets_tile else 0))
            # A timer may have begun another job while the button was held.
            if not Running.progress:
                self._is_solving = self.start(context) == {"PASS_THROUGH"}

    def _give_up(self, error: TilewrightError) -> None:
        self.report({"WARNING"}, str(error))
        self._is_down = False


def _is_over_the_scene(context: Context, event: Event) -> bool:
    """Whether the pointer is in the viewport, and in none of the bars that lie over it."""
    x, y = context.region.x + event.mouse_region_x, context.region.y + event.mouse_region_y
    return regions_at(context.area, x, y) == [context.region]


class PaintTool(bpy.types.WorkSpaceTool):
    bl_idname = TOOL
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_label = "Paint Tiles"
    bl_description = "Click or drag over a Tilewright material to re-roll its cells, or to set them"
    bl_icon = "brush.generic" if bpy.app.version >= (4, 3) else "brush.paint_texture.draw"
    bl_cursor = "PAINT_BRUSH"
    bl_keymap = tuple(
        ("tilewright.paint_stroke", {"type": "LEFTMOUSE", "value": "PRESS", "shift": shift}, None)
        for shift in (False, True)
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, _tool: WorkSpaceTool) -> None:
        if node := active_tile_node(context):
            layout.prop(setup_of(node.node_tree), "brush", expand=True)
