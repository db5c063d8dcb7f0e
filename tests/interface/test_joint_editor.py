"""Showing the joints on the photograph, and correcting them."""

import math
import time
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest
from checked_panels import drawn
from checkout import tilewright
from modal import Click, event
from PIL import Image
from samples import save
from walls import wall

from tilewright.engine.errors import InputError
from tilewright.engine.jobs.client import Job
from tilewright.engine.jobs.driving import run
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.settings.joint_edits import edits_text, parse_edits
from tilewright.material.group.finding import active_tile_node, read_description
from tilewright.material.setup.properties import current_setup
from tilewright.operators.base import POLL_SECONDS, Running
from tilewright.operators.prepare import joints
from tilewright.operators.prepare.joint_drawing import state_of
from tilewright.operators.prepare.sketch import Line, Sketch

WALL = wall(0, (320, 400))
SLOT = next(each for each in WALL.whole_slots(100))
X, Y = (SLOT.left + SLOT.right) / 2, (SLOT.top + SLOT.bottom) / 2
REACH = 4


@pytest.fixture(scope="module")
def wall_photo(tmp_path_factory):
    return save(tmp_path_factory.mktemp("joints") / "wall.png", WALL.maps["color"])


def chart(path, *, upright=False, **settings):
    def work():
        request = asdict(request_for_paths([path])) | {"upright": upright}
        request["files"][0]["orient"] = False
        with Job() as job:
            yield job.submit("chart", source=request, settings=settings)
            return job.result

    return run(work())


def distance(found, kind, x, y):
    return min(Line("", np.array(each)).distance(np.array([x, y])) for each in found[kind])


def piece_at(found, x, y):
    """The width and height of the piece that holds a point, if one does."""
    boxes = ((np.min(each, 0), np.max(each, 0)) for each in found["pieces"])
    return next((b - a for a, b in boxes if (a < (x, y)).all() and (b > (x, y)).all()), None)


def sketched(path, **settings):
    sketch = Sketch.starting_at("")
    sketch.show(chart(path, **settings), "")
    return sketch


def drag(sketch, start, end):
    sketch.take(start, REACH)
    sketch.follow(end, REACH)
    sketch.let_go()


@pytest.mark.parametrize(
    "text", ["add", "add head 3", "move bed 1,2", "add head 1,2 to 3,4", "add bed 1,2 to 1,2"]
)
def test_bad_text_is_named_with_the_forms_that_work(text):
    with pytest.raises(InputError, match=f"--joint-edits.* has '{text}'.*'add head X,Y'"):
        TileSetSettings(joint_edits=f"remove bed 5,5; {text}")


def test_the_text_is_read_leniently_and_written_plainly():
    edits = parse_edits(" Add  bed 1, 2.50 to 30,4;;remove head 12345.6,7 ; accept;")
    assert edits_text(edits) == "add bed 1,2.5 to 30,4; remove head 12345.6,7; accept"


def test_an_edit_outside_the_photograph_is_refused(wall_photo):
    with pytest.raises(InputError, match="'add head 500,5', which lies outside the image of 400 x"):
        chart(wall_photo, joint_edits="add head 500,5")


@pytest.mark.parametrize("way", ["plain", "corners", "upright", "exif", "turned"])
def test_joints_and_edits_lie_in_the_file_s_own_pixels(tmp_path, way):
    picture, exif = Image.fromarray(WALL.maps["color"]), Image.Exif()
    degrees = {"upright": 90, "turned": 7}.get(way, 0)
    picture = picture.rotate(degrees, Image.Resampling.BICUBIC, expand=way == "upright")
    exif[0x0112] = 6 if way == "exif" else 1
    picture.save(path := tmp_path / "wall.jpg", quality=95, exif=exif)
    settings = {"corners": (20, 10, 390, 22, 380, 310, 10, 300)} if way == "corners" else {}

    def seen(x, y):
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        x, y = x - 200, y - 160
        return picture.width / 2 + cos * x + sin * y, picture.height / 2 - sin * x + cos * y

    edit = "add head {:.1f},{:.1f}".format(*seen(X, Y))
    found = chart(path, upright=True, joint_edits=edit, **settings)
    assert found["size"] == list(picture.size)
    assert distance(found, "beds", *seen(X, SLOT.top)) < 2
    assert distance(found, "heads", *seen(SLOT.left, Y)) < 2
    assert distance(found, "heads", *seen(X, Y)) < 0.5


def test_a_head_joint_is_added_moved_and_removed(wall_photo):
    sketch = sketched(wall_photo)
    assert piece_at(sketch.chart, X, Y) == pytest.approx((91, 27), abs=2)
    drag(sketch, (X, Y), (X, Y))
    assert sketch.lines[-1].points[:, 1] == pytest.approx((SLOT.top, SLOT.bottom), abs=2)
    drag(sketch, (X + 1, Y), (X + 17, Y + 5))
    sketch.follow((SLOT.right, Y), REACH)
    sketch.remove((SLOT.right, Y))
    found = chart(wall_photo, joint_edits=sketch.text)
    assert piece_at(found, X, Y) == pytest.approx((59, 27), abs=3)
    assert piece_at(found, SLOT.right, Y) == pytest.approx((123, 27), abs=3)
    for _ in range(4):
        sketch.undo()
    assert (sketch.text, sketch.is_changed) == ("", False)


def test_a_bed_joint_is_removed_added_and_moved(wall_photo):
    sketch = sketched(wall_photo)
    before = len(sketch.chart["beds"])
    sketch.follow((X - 20, SLOT.top), REACH)
    sketch.remove((X - 20, SLOT.top))
    found = chart(wall_photo, joint_edits=sketch.text)
    assert (len(found["beds"]), distance(found, "beds", X, SLOT.top) > 28) == (before - 1, True)
    sketch.show(found, sketch.text)
    drag(sketch, (X - 30, SLOT.top + 9), (X - 10, SLOT.top + 11))
    drag(sketch, (X - 20, SLOT.top + 10), (X - 20, SLOT.top))
    found = chart(wall_photo, joint_edits=sketch.text)
    assert len(found["beds"]) == before
    assert distance(found, "beds", 20, SLOT.top) < 2
    assert piece_at(found, X, Y) == pytest.approx((91, 27), abs=2)


@pytest.mark.parametrize("is_upright", [False, True])
def test_pieces_are_drawn_where_nothing_was_found(photo, is_upright):
    sketch, order = sketched(photo), -1 if is_upright else 1
    assert sketch.chart["doubt"]
    assert "no courses" in state_of(sketch)
    for y in (40, 100, 160):
        drag(sketch, (20, y)[::order], (200, y)[::order])
    for x in (30, 120, 210):
        for y in (70, 130):
            drag(sketch, (x, y - 20)[::order], (x, y + 20)[::order])
    found = chart(photo, joint_edits=sketch.text)
    assert not found["doubt"]
    assert [distance(found, "beds", *(230, y)[::order]) < 6 for y in (40, 100, 160)] == [True] * 3
    assert distance(found, "heads", *(120, 70)[::order]) < 1
    assert len(found["pieces"]) >= 4


def test_make_takes_the_edits(wall_photo, tmp_path):
    texts = {"plain": {}, "split": {"joint_edits": f"add head {X},{Y}"}}
    for name, given in texts.items():
        tilewright.make(wall_photo, tmp_path / name, layout="pieces", span=2, **given)
    plain, split = (len(read_tile_set(tmp_path / name).tiles) for name in texts)
    assert split == plain + 1


def test_confirming_doubtful_joints_accepts_them(tmp_path):
    path = save(tmp_path / "few.png", wall(0, (150, 200), piece=(40, 80)).maps["color"])
    sketch = sketched(path)
    assert "Unsure" in state_of(sketch)
    accepted = chart(path, joint_edits=sketch.confirmed)
    assert (accepted["pieces"], accepted["doubt"]) == (sketch.chart["pieces"], "")


def test_edits_are_kept_by_regenerate_and_belong_to_their_source(bpy, plane, wall_photo, image):
    setup = current_setup(bpy.context)
    setup.image = own = bpy.data.images.load(str(wall_photo))
    bpy.ops.tilewright.generate(span=2)
    setup, text = current_setup(bpy.context), f"add head {X},{Y}"
    before = len(setup.gallery)
    with pytest.raises(RuntimeError, match="which is no edit"):
        bpy.ops.tilewright.correct_joints(edits="add a joint")
    bpy.ops.tilewright.correct_joints(edits=text)
    assert "Regenerate: the corrected joints" in drawn(bpy)
    bpy.ops.tilewright.generate()
    bpy.ops.tilewright.preset(preset="scan")
    assert (len(setup.gallery), setup.joint_edits) == (before + 1, text)
    assert "the corrected joints" not in drawn(bpy)
    setup.image = image
    assert not setup.joint_edits
    setup.image = own
    assert setup.joint_edits == text
    bpy.ops.tilewright.open_source(directory=str(wall_photo.parent))
    assert not setup.joint_edits


@pytest.fixture
def editor(bpy, plane, wall_photo, monkeypatch):
    """Sends an event to the open editor. Without a window, its area is one pixel to a pixel."""
    view = SimpleNamespace(region_to_view=lambda x, y: (x / 400, 1 - y / 320))
    overlay = SimpleNamespace(area=lambda _: True, redraw=lambda: None, close=lambda _: None)
    monkeypatch.setattr(joints, "Overlay", lambda *_, **__: overlay)
    monkeypatch.setattr(joints, "main_region", lambda _: SimpleNamespace(x=0, y=0, view2d=view))
    monkeypatch.setattr(joints, "is_over_the_image", lambda _, event: event.mouse_x >= 0)
    setup = current_setup(bpy.context)
    setup.image, setup.span = bpy.data.images.load(str(wall_photo)), 2
    operator = Click(bpy.ops.tilewright.correct_joints).operator

    def send(kind, value="PRESS", x=X, y=Y):
        more = {"mouse_x": x, "mouse_y": y, "ctrl": False, "oskey": False}
        return operator.modal(bpy.context, SimpleNamespace(**vars(event(kind, value)), **more))

    while Running.progress:
        time.sleep(POLL_SECONDS)
        send("TIMER", "NOTHING")
    send("LEFTMOUSE")
    send("LEFTMOUSE", "RELEASE")
    assert Running.progress
    yield send
    assert not Running.progress


def test_enter_generates_with_the_edits(bpy, editor):
    answer = editor("RET")
    while answer != {"FINISHED"}:
        time.sleep(POLL_SECONDS)
        answer = editor("TIMER", "NOTHING")
    made = read_description(active_tile_node(bpy.context).node_tree)
    assert made["settings"]["joint_edits"].startswith("add head")


def test_escape_changes_nothing(bpy, editor):
    assert editor("ESC") == {"CANCELLED"}
    assert not current_setup(bpy.context).joint_edits


def test_a_click_elsewhere_keeps_the_edits_and_goes_through(bpy, editor):
    assert editor("LEFTMOUSE", x=-1) == {"FINISHED", "PASS_THROUGH"}
    assert current_setup(bpy.context).joint_edits.startswith("add head")
    assert not active_tile_node(bpy.context)
