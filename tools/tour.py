"""One scripted run in a windowed Blender: generate, paint, undo, save, lay a wall, and layer it.

It installs the zip into a clean profile, checks each step, and takes the guide's screenshots.
Buttons are found by their place in the sidebar, as laid out by Blender 4.2 to 4.5.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import build
from checkout import ROOT
from sample import brick_wall, pebbles, plaster
from window import Window, open_window

from tilewright.engine.files.write import write_image

WALL = """
bpy.data.batch_remove(list(bpy.data.objects))
bpy.ops.mesh.primitive_plane_add(size=8, rotation=(1.5708, 0, 0))
bpy.context.object.name = "Wall"
view = area().spaces.active.region_3d
view.view_rotation = __import__("mathutils").Euler((1.45, 0, 0.3)).to_quaternion()
view.view_distance, view.view_location = 12, (1.3, 0, 0)
bpy.context.scene.eevee.taa_samples = 1
bpy.ops.ed.undo_push(message="Wall")
"""
BUSY = "ours('operators.base').Running.progress"
FIRST_PICTURES = "ours('material.generate.first_picture').SHOWN"
SETUP = "ours('material.setup.properties').current_setup(bpy.context)"
NODE = "ours('material.group.finding').active_tile_node(bpy.context)"
GROUP = f"ours('material.group.tile_group').TileGroup({NODE}.node_tree)"
INDEX = f"{GROUP}.read_index()[0].tolist()"
LISTED = "[each.name for each in bpy.context.object.active_material.tilewright_layers.entries]"
ON_THE_WALL = (480, 420)
# Pixels below the top of the sidebar.
OPEN, GENERATE, SEED, LAYERS, LOOK, FLEMISH = 76, 177, 210, 267, 416, 370
CLOSED_LOOK, GALLERY, PAINT, THUMBNAILS = 293, 371, 402, 510
"""Once Layers and Look are closed."""
IN_PATCHES, EXPORT, BAKE = 334, 690, 581
"""Once the sidebar is scrolled to its end."""
DIRT, PAINTED, FINISH, MOVE_DOWN, REMOVE = 371, 330, 230, 92, 120
"""Once the list of layers is at the top."""


class Tour:
    def __init__(self, window: Window, out: Path) -> None:
        self.window, self.out = window, out

    def steps(self) -> tuple[Callable[[], None], ...]:
        """Each goes on from where the one before it ends."""
        return (
            self.open_the_source,
            self.cancel,
            self.generate,
            self.drag_the_seed,
            self.click_thumbnails,
            self.paint_and_undo,
            self.save_and_reopen,
            self.delete_during_a_job,
            self.set_corners,
            self.paint_the_mask,
            self.choose_a_set,
            self.choose_a_bond,
            self.correct_a_joint,
            self.add_plaster_and_dirt,
            self.edit_the_layers,
            self.bake,
            self.check_the_installation,
        )

    def press(self, below: int, across: int = 130) -> None:
        left, top, _, _ = self.window.place("UI")
        self.window.click(left + across, top + below)

    def toggle(self, *headings: int) -> None:
        for heading in headings:
            self.press(heading)
            self.let_sections_slide()

    def let_sections_slide(self) -> None:
        for across in range(3):
            time.sleep(0.5)
            self.window.point(700 + across, 780)

    def scroll_to_the_end(self) -> None:
        left, top, _, _ = self.window.place("UI")
        self.window.point(left + 20, top + 15)
        self.window.send("click", "--repeat", 25, "--delay", 60, 5)
        self.let_sections_slide()

    def picture(self, name: str, settle: float = 1) -> None:
        time.sleep(settle)
        self.let_sections_slide()
        self.window.wait_for("not bpy.app.is_job_running('SHADER_COMPILATION')")
        self.window.point(700, 780)
        self.window.screenshot(self.out / f"{name}.jpg")

    def browse_to(self, folder: Path) -> None:
        browser = "area('FILE_BROWSER')"
        self.window.wait_for(f"{browser} and {browser}.spaces.active.params")
        self.window.ask(f"{browser}.spaces.active.params.directory = {bytes(folder)!r}\n0")
        time.sleep(1.5)

    def open_first_file(self, folder: Path) -> None:
        self.browse_to(folder)
        self.window.point(400, 105)
        self.window.send("click", "--repeat", 2, "--delay", 80, 1)

    def close_the_image_editor(self) -> None:
        self.window.ask(
            "if area('IMAGE_EDITOR'):\n"
            "    with bpy.context.temp_override(area=area('IMAGE_EDITOR')):\n"
            "        bpy.ops.screen.area_close()\n0"
        )

    def open_the_source(self) -> None:
        window = self.window
        (sample := window.folder / "sample").mkdir(exist_ok=True)
        for role, pixels in pebbles().items():
            write_image(sample, f"pebbles_{role}", pixels)
        window.ask(WALL)
        window.point(*ON_THE_WALL)
        window.send("key", "n")
        window.wait_for("region('UI').width > 100")
        time.sleep(1)
        self.press(190, window.place("UI")[2] - 10)
        self.press(OPEN)
        self.open_first_file(sample)
        window.wait_for(
            f"len({SETUP}.maps) == 3 and not ours('engine.jobs.client').WORKER.compiling"
        )

    def cancel(self) -> None:
        window = self.window
        self.press(GENERATE)
        window.wait_for(f"{BUSY}.job.fraction > 0.2")
        window.screenshot(self.out / "working.jpg")
        assert window.ask(f"len({FIRST_PICTURES}[0].triangles)") == 1
        start = time.monotonic()
        window.send("key", "Escape")
        window.wait_for(f"not {BUSY}")
        print(f"  Esc took {time.monotonic() - start:.2f} s")
        assert window.ask("bpy.context.object.active_material") is None
        assert not window.ask(FIRST_PICTURES)

    def generate(self) -> None:
        self.press(GENERATE)
        self.window.wait_for("bpy.context.object.active_material")
        self.window.ask(f"{SETUP}.real_width = 4\nbpy.ops.ed.undo_push(message='Width')")
        self.picture("generated", 4)

    def paint_and_undo(self) -> None:
        window = self.window
        self.press(PAINT, 190)
        self.press(PAINT, 70)
        before = window.ask(INDEX)
        window.drag(ON_THE_WALL, (640, 300), steps=4)
        window.wait_for(f"not {BUSY}")
        painted = window.ask(INDEX)
        assert painted != before
        self.picture("painting", 4)
        window.point(*ON_THE_WALL)
        window.send("key", "ctrl+z")
        assert window.ask(INDEX) == before
        window.send("key", "ctrl+shift+z")
        assert window.ask(INDEX) == painted
        self.toggle(GALLERY, CLOSED_LOOK, LAYERS)

    def click_thumbnails(self) -> None:
        window = self.window
        self.toggle(LOOK, LAYERS, GALLERY)
        self.press(THUMBNAILS, 100)
        assert window.ask(f"{SETUP}.chosen_tile") == 2
        before = window.ask(INDEX)
        window.send("keydown", "ctrl")
        self.press(THUMBNAILS, 160)
        window.send("keyup", "ctrl")
        assert window.ask(f"{SETUP}.chosen_tile, {SETUP}.gallery[2].enabled") == [3, False]
        window.wait_for(f"not {BUSY} and {INDEX} != {before}")

    def drag_the_seed(self) -> None:
        window = self.window
        left, top, _, _ = window.place("UI")
        before = window.ask(INDEX)
        window.drag((left + 160, top + SEED), (left + 200, top + SEED), steps=4)
        seed = window.ask(f"{SETUP}.seed")
        window.wait_for(f"{GROUP}.tile_set.settings['seed'] == {seed} and not {BUSY}")
        assert window.ask(INDEX) != before

    def save_and_reopen(self) -> None:
        window, path = self.window, str(self.window.folder / "wall.blend")
        painted = window.ask(INDEX)
        window.ask(f"{SETUP}.show_cuts = False\nbpy.ops.wm.save_as_mainfile(filepath={path!r})")
        # Opening a file in the middle of a job must be safe too.
        self.press(GENERATE)
        window.wait_for(BUSY)
        window.ask(
            f"bpy.app.timers.register(lambda: bpy.ops.wm.open_mainfile(filepath={path!r}) and None)"
        )
        window.wait_for(f"not {BUSY}")
        assert window.ask(INDEX) == painted
        assert window.ask(f"{SETUP}.image.name, {SETUP}.real_width") == ["pebbles_color.png", 4]

    def delete_during_a_job(self) -> None:
        window = self.window
        groups = window.ask("len(bpy.data.node_groups)")
        self.press(GENERATE, 245)
        window.wait_for(BUSY)
        window.point(*ON_THE_WALL)
        window.send("key", "Delete")
        window.wait_for(f"not {BUSY}")
        assert window.ask("len(bpy.data.objects), len(bpy.data.node_groups)") == [0, groups]
        window.send("key", "Escape")
        window.ask("bpy.ops.ed.undo()")
        # Until the message has left the status bar, which is in the next pictures.
        time.sleep(11)

    def set_corners(self) -> None:
        window = self.window
        window.ask(
            "area().spaces.active.shading.type = "
            "'SOLID'\nbpy.ops.tilewright.set_corners('INVOKE_DEFAULT')"
        )
        time.sleep(1)
        left, top, width, height = window.place("WINDOW", "IMAGE_EDITOR")
        x, y = left + width // 2, top + height // 2
        # The middle of the photograph, which lies above the preview.
        y -= height // 5
        for across, down in ((-130, -170), (140, -150), (190, 170)):
            window.click(x + across, y + down)
        window.drag((x - 150, y + 150), (x - 185, y + 185), steps=2)
        window.screenshot(self.out / "corners.jpg")
        window.send("key", "Return")
        corners = window.ask(f"list({SETUP}.corners)")
        assert all(0 < each < 768 for each in corners)
        window.ask("bpy.ops.tilewright.set_corners('INVOKE_DEFAULT')")
        window.drag((x + 190, y + 170), (x + 150, y + 150), steps=1)
        window.send("key", "Escape")
        assert window.ask(f"list({SETUP}.corners)") == corners

    def paint_the_mask(self) -> None:
        window = self.window
        window.ask("bpy.ops.tilewright.paint_mask()")
        time.sleep(2)
        if window.ask("not bpy.context.tool_settings.image_paint.brush"):
            left, top, _, _ = window.place("ASSET_SHELF", "IMAGE_EDITOR")
            window.click(left + 30, top + 30)
        left, top, width, height = window.place("WINDOW", "IMAGE_EDITOR")
        window.drag(
            (left + width // 2 - 100, top + height // 2 - 110),
            (left + width // 2 - 50, top + height // 2 - 90),
        )
        self.picture("mask")
        assert window.ask(f"max({SETUP}.mask.pixels[:][::4])") > 0.9
        window.ask("bpy.ops.tilewright.generate()")
        assert "perspective" in str(window.ask(f"{GROUP}.tile_set.notes"))

    def choose_a_set(self) -> None:
        window = self.window
        (folder := window.folder / "sets").mkdir(exist_ok=True)
        for name in ("first", "second"):
            write_image(folder, f"{name}_color", pebbles()["color"])
            write_image(folder, f"{name}_height", pebbles()["height"])
        window.ask("bpy.ops.tilewright.open_source('INVOKE_DEFAULT')")
        self.browse_to(folder)
        window.point(700, 500)
        window.send("key", "Return")
        window.wait_for(f"{SETUP}.image.name == 'first_color.png'")
        time.sleep(1)
        window.send("key", "2")
        window.wait_for(f"{SETUP}.image.name == 'second_color.png'")

    def choose_a_bond(self) -> None:
        window, bond = self.window, f"{GROUP}.tile_set.settings['bond']"
        (folder := window.folder / "wall").mkdir(exist_ok=True)
        write_image(folder, "bricks", brick_wall(768))
        self.close_the_image_editor()
        window.ask(WALL.replace("size=8", "size=4").replace("12, (1.3,", "6, (0.65,"))
        window.ask(f"bpy.ops.tilewright.open_source(directory={str(folder)!r})")
        self.press(GENERATE)
        window.wait_for("bpy.context.object.active_material")
        self.let_sections_slide()
        self.press(FLEMISH, 45)
        window.wait_for(f"{bond} == 'flemish' and not {BUSY}")
        self.picture("bond", 20)
        window.ask("area().spaces.active.shading.type = 'SOLID'\n0")
        window.send("key", "ctrl+z")
        assert window.ask(f"{SETUP}.bond, {bond}") == ["source", "source"]

    def correct_a_joint(self) -> None:
        window = self.window
        window.ask("bpy.ops.tilewright.correct_joints('INVOKE_DEFAULT')")
        window.wait_for(f"not {BUSY}")
        left, top, width, height = window.place("WINDOW", "IMAGE_EDITOR")
        window.point(left + width // 2, top + height // 2)
        window.screenshot(self.out / "joints.jpg")
        # In a face, of which a click makes two.
        window.click(left + width // 2 + 45, top + height // 2 + 17)
        window.send("key", "Return")
        window.wait_for(f"'add head' in {GROUP}.tile_set.settings['joint_edits'] and not {BUSY}")

    def add_plaster_and_dirt(self) -> None:
        window = self.window
        (folder := window.folder / "coat").mkdir(exist_ok=True)
        write_image(folder, "plaster", plaster())
        self.close_the_image_editor()
        self.scroll_to_the_end()
        self.press(IN_PATCHES, 52)
        self.open_first_file(folder)
        window.wait_for(f"{LISTED} == ['bricks', 'plaster']")
        self.let_sections_slide()
        self.press(DIRT, 52)
        window.wait_for(f"{LISTED}[-1] == 'Dirt'")
        window.ask(
            "bpy.context.object.active_material.tilewright_layers.active = 1\n"
            "area().spaces.active.shading.type = 'MATERIAL'\n0"
        )
        self.let_sections_slide()
        window.wait_for_texture(320, 220, 380, 100)
        self.picture("layers", 10)
        window.ask("area().spaces.active.shading.type = 'SOLID'\n0")

    def edit_the_layers(self) -> None:
        window = self.window
        self.press(MOVE_DOWN, 242)
        assert window.ask(LISTED) == ["plaster", "bricks", "Dirt"]
        window.send("key", "ctrl+z")
        window.ask("bpy.context.object.active_material.tilewright_layers.active = 2\n0")
        self.let_sections_slide()
        self.press(PAINTED, 213)
        self.open_first_file(window.folder / "coat")
        window.wait_for("bpy.context.mode == 'PAINT_VERTEX'")
        self.let_sections_slide()
        self.press(FINISH)
        assert window.ask("bpy.context.mode") == "OBJECT"
        self.press(REMOVE, 242)
        assert window.ask(LISTED) == ["bricks", "plaster", "Dirt"]

    def bake(self) -> None:
        window = self.window
        window.ask("bpy.context.object.active_material.tilewright_layers.active = 1\n0")
        self.let_sections_slide()
        self.scroll_to_the_end()
        self.toggle(EXPORT)
        window.ask("bpy.context.scene.tilewright_export.size = 96\n0")
        self.scroll_to_the_end()
        self.press(BAKE)
        window.wait_for("bpy.context.object.active_material.name.endswith('Baked')")
        nodes = "bpy.context.object.active_material.node_tree.nodes"
        sides = window.ask(f"[n.image.size[0] for n in {nodes} if n.type == 'TEX_IMAGE']")
        assert set(sides) == {96}

    def check_the_installation(self) -> None:
        """Here the builder is a Blender binary, which the tests on the bpy wheel never start."""
        report = self.window.ask("ours('headless.doctor').doctor()")
        assert report["ok"], report["text"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blender", type=Path, help="a Blender binary")
    parser.add_argument(
        "--out", type=Path, default=ROOT / "out" / "tour", help="for the screenshots"
    )
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        archive = build.build("linux-x64", Path(scratch))
        with open_window(options.blender, archive, Path(scratch)) as window:
            tour = Tour(window, options.out)
            try:
                for step in tour.steps():
                    print(step.__name__.replace("_", " "), flush=True)
                    step()
            except Exception:
                window.screenshot(options.out / "failure.jpg")
                raise
            finally:
                log = Path(scratch, "blender.log").read_text()
                print(log)
    assert "Traceback" not in log
    assert "ERROR" not in log
    print(f"Every step passed. The screenshots are in {options.out}")


if __name__ == "__main__":
    main()
