"""Random sequences of operators, linking, copying, undo and reopening lose nothing, and change
only what they address.

`TILEWRIGHT_SEQUENCES=30` runs that many sequences in place of one.
"""

import os
import random

import bpy
import numpy as np
import pytest
from layout_samples import SAMPLES, bricks
from samples import save
from scenes import changes, linked, reopen, snapshot

from tilewright.engine.layouts import LAYOUTS
from tilewright.engine.layouts.pieces import BONDS
from tilewright.material.group.finding import tile_node_of
from tilewright.material.group.locking import why_locked
from tilewright.material.setup.properties import current_setup

SIDE = 192
ARRANGEMENT = {"index", "gallery", "description"}
TILES = ARRANGEMENT | {"maps"}
WIRING, MAPPINGS = {"style", "nodes", "shape"}, ("uv", "box", "world", "surface")
PATTERN = {"index", "description", "settings"}
ops = bpy.ops.tilewright


class Artist:
    """Does one thing to the active object at a time."""

    def __init__(self, chance, photos):
        self.chance, self.photos, self.libraries = chance, photos, 0

    def actions(self):
        """Each action, with what it may change of the active object and its material."""
        pick, setup = self.chance.randrange, current_setup(bpy.context)
        source = {"source", "mask", "corners"}
        return {
            "open": (self.open, source),
            "choose": (lambda: self.set("image", self.image()), source),
            "mask": (self.paint_mask, {"mask"}),
            "corners": (lambda: ops.set_corners(corners=self.corners()), {"corners"}),
            "type": (lambda: self.set("even_lighting", pick(3) / 2), {"settings"}),
            "scale": (lambda: self.set("scale", pick(1, 9)), {"style", "nodes"}),
            "mapping": (lambda: self.set("mapping", self.chance.choice(MAPPINGS)), WIRING),
            "width": (lambda: self.set("real_width", pick(1, 9)), WIRING),
            "rotation": (lambda: self.set("rotation", 15 * pick(3)), WIRING),
            "seed": (lambda: self.set("seed", pick(99)), ARRANGEMENT | {"settings"}),
            "bond": (lambda: self.set("bond", self.chance.choice([*BONDS])), PATTERN),
            "joints": (lambda: self.set("joint_color", f"{pick(2**24):06x}"), PATTERN),
            "cuts": (lambda: self.set("show_cuts", not setup.show_cuts), {"cuts"}),
            "toggle": (lambda: ops.choose_tile(tile=pick(1, 6), toggle=True), ARRANGEMENT),
            "paint": (lambda: ops.paint_cell(cell=(pick(4), pick(4))), ARRANGEMENT),
            "replace": (lambda: ops.replace_tile(tile=pick(1, 6)), TILES),
            "more": (lambda: ops.more_tiles(count=2), TILES | {"settings"}),
            "regenerate": (self.generate, TILES | {"settings", "nodes", "slot"}),
            "new": (lambda: self.generate(new_material=True), source | {"settings", "slot"}),
            "open, new": (self.open_as_new, {"settings", "slot"} | self.on_loan(source)),
            "own": (ops.own_index, {"slot"}),
            "bake": (lambda: ops.bake_for_export(cells=(2, 2)), {"slot", "uvs"}),
            "assign": (self.assign, {"slot"}),
            "apply": (self.apply, {"shape"}),
            "link": (self.link, {"slot"}),
            "override": (lambda: self.link(override=True), {"slot"}),
            "link the tiles": (self.link_tiles, {"nodes"}),
            "override the tiles": (lambda: self.link_tiles(override=True), {"nodes"}),
            "link the mesh": (self.link_mesh, {"slot"}),
            "make local": (ops.make_local, {"slot", "nodes"}),
            "copy": (self.copy, {"slot"}),
        }

    def set(self, name, value):
        """As in the panel, where Blender greys out the properties of a linked setup."""
        setup = current_setup(bpy.context)
        if not (setup.id_data.library or setup.id_data.override_library):
            setattr(setup, name, value)

    def library(self):
        self.libraries += 1
        return self.photos[0].parents[1] / f"library{self.libraries}.blend"

    def show(self, material):
        slot = bpy.context.object.material_slots[0]
        slot.material.use_fake_user = True
        slot.link, slot.material = "OBJECT", material

    def link(self, override=False):
        material = bpy.context.object.active_material
        if not (material.library or material.override_library):
            self.show(material := linked(material, self.library(), "materials"))
            if override:
                self.show(material.override_create())

    def link_tiles(self, override=False):
        node = tile_node_of(bpy.context.object.active_material)
        if node and not why_locked(node.node_tree):
            tree = linked(node.node_tree, self.library(), "node_groups")
            # Blender 5.3 makes no override of it.
            node.node_tree = (override and tree.override_create()) or tree

    def link_mesh(self):
        target = bpy.context.object
        if not target.data.library:
            self.show(target.active_material)
            target.data.materials[0] = None
            target.data = linked(target.data, self.library(), "meshes")

    def copy(self):
        """What the buttons for a single-user copy do, to the material and then to its tiles."""
        node = tile_node_of(bpy.context.object.active_material)
        if node and not why_locked(node.node_tree):
            self.show(copy := bpy.context.object.active_material.copy())
            tile_node_of(copy).node_tree = node.node_tree.copy()

    def on_loan(self, source):
        """A source that was opened but never generated from goes with the new material."""
        return source if current_setup(bpy.context).own.state == "aside" else set()

    def image(self):
        return bpy.data.images.load(str(self.chance.choice(self.photos)), check_existing=True)

    def corners(self):
        inset = self.chance.randrange(1, 9)
        return inset, 0, SIDE, inset, SIDE, SIDE, 0, SIDE

    def open(self):
        ops.open_source(directory=str(self.chance.choice(self.photos).parent))

    def open_as_new(self):
        self.open()
        self.generate(new_material=True)

    def generate(self, **options):
        """Each object is named after its layout."""
        ops.generate(**{"tiles": 0, **SAMPLES[bpy.context.object.name][1]}, **options)

    def paint_mask(self):
        ops.paint_mask()
        mask, start = current_setup(bpy.context).mask, 4 * self.chance.randrange(SIDE * SIDE - 4)
        mask.pixels[start : start + 16] = [1.0] * 16
        mask.pack()

    def assign(self):
        tiled = [each for each in bpy.data.materials if tile_node_of(each)]
        self.show(self.chance.choice(tiled))

    def apply(self):
        for each in bpy.data.objects:
            each.select_set(each.name == "Bare")
        ops.apply_to_selected()


def addressed(target):
    """The object, its material, and those that share its tiles as they would any node group."""
    node = tile_node_of(target.active_material)
    twins = [each for each in bpy.data.materials if node and tile_node_of(each)]
    sharing = {each.name_full for each in twins if tile_node_of(each).node_tree == node.node_tree}
    return {target.name, target.active_material.name_full, *sharing}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("TILEWRIGHT_SEQUENCES", "1"))))
def test_what_is_not_addressed_is_unchanged(bpy, tmp_path, seed):
    chance = random.Random(seed)
    # Every layout can be made from a wall.
    photos = [
        save(tmp_path / name / f"{name}.png", np.roll(bricks(SIDE)["color"], n, 2))
        for n, name in enumerate("abc")
    ]
    artist = Artist(chance, photos)
    for name in LAYOUTS:
        bpy.ops.mesh.primitive_plane_add()
        bpy.context.object.name = name
        artist.open_as_new()
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    bpy.context.object.name = "Bare"
    bpy.context.object.active_material = bpy.data.materials[0]
    bpy.ops.ed.undo_push()
    history, story = [snapshot()], []
    # Every action comes twice. Make Local comes more often, or most edits would be refused.
    names = 2 * [*artist.actions(), *["undo", "reopen", "make local"] * 2]
    for name in chance.sample(names, len(names)):
        target = bpy.context.view_layer.objects.active = bpy.data.objects[chance.choice([*LAYOUTS])]
        actions, allowed = artist.actions(), set()
        story.append(f"{name} on {target.name}")
        if name == "reopen":
            reopen(tmp_path / "scene.blend")
            bpy.ops.ed.undo_push()
            del history[:-1]
        elif name == "undo" and len(history) > 1:
            bpy.ops.ed.undo()
            history.pop()
        elif name in actions:
            act, may_change = actions[name]
            allowed = {(owner, aspect) for owner in addressed(target) for aspect in may_change}
            allowed |= (
                {("Bare", "slot"), ("Bare", "shape")} if name in ("apply", "make local") else set()
            )
            if name == "mapping":
                allowed |= {(each.name, "shape") for each in bpy.data.objects}
            try:
                act()
            except RuntimeError as error:
                story[-1] += f" (refused: {str(error).strip()})"
                allowed = set()
            assert "Traceback" not in story[-1], "\n".join(story)
            bpy.ops.ed.undo_push()
        before, after = history[-1], snapshot()
        assert changes(before, after) <= allowed, "\n".join(story)
        if name in actions:
            history.append(after)
            del history[:-20]  # Blender keeps 32 steps.
    reopen(tmp_path / "scene.blend")
    assert not changes(history[-1], snapshot()), "\n".join(story)
    print(*story, sep="\n")
