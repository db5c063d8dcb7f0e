"""Generate as a click runs it: progress, the first picture, and all that may happen meanwhile."""

import sys

import pytest
from modal import Click, event_loop
from rendering import data_names, group_of

from tilewright.engine.jobs.client import WORKER
from tilewright.material.generate.first_picture import SHOWN
from tilewright.material.group.finding import active_tile_node
from tilewright.material.setup.properties import current_setup, scene_setup
from tilewright.operators import rehearsal
from tilewright.operators.base import Running

pytestmark = pytest.mark.real_jobs


@pytest.fixture
def generate(bpy, plane, image):
    """Presses the button. Afterwards nothing of the job may be left."""
    setup = scene_setup(bpy.context)
    setup.image, setup.tiles = image, 4
    bpy.ops.ed.undo_push(message="Start")
    handlers = list(bpy.app.handlers.depsgraph_update_post)
    yield lambda: Click(lambda: bpy.ops.tilewright.generate(by_shape=True))
    assert (Running.progress, Running.stop, SHOWN) == (None, None, [])
    assert list(bpy.app.handlers.depsgraph_update_post) == handlers


def material(bpy):
    return bpy.data.objects["Plane"].active_material


def test_a_click_shows_progress_and_one_undo_takes_the_result_back(bpy, plane, generate):
    before, fractions = data_names(), []
    click = generate()
    assert list(SHOWN[0].triangles) == [plane.session_uid]
    assert not bpy.ops.tilewright.generate.poll()
    assert click.send("MIDDLEMOUSE", "PRESS") == {"PASS_THROUGH"}
    assert click.wait(lambda: fractions.append(Running.progress.job.fraction)) == {"FINISHED"}
    assert fractions == sorted(fractions)
    assert any(0 < each < 1 for each in fractions)
    assert material(bpy).name == "pebbles_color"
    bpy.ops.ed.undo()
    assert material(bpy) is None
    assert data_names() == before


def test_undo_during_the_job_keeps_the_picture_and_the_result(bpy, plane, generate):
    plane.name = "Renamed"
    bpy.ops.ed.undo_push(message="Rename")
    click = generate()
    bpy.ops.ed.undo()
    assert SHOWN
    assert click.wait() == {"FINISHED"}
    assert material(bpy).name == "pebbles_color"


def test_regenerating_and_scripts_show_no_picture(bpy, generate):
    shown = []

    def look(*_):
        shown.extend(SHOWN)

    bpy.app.handlers.depsgraph_update_post.append(look)
    # The Surface mapping evaluates the scene before the job is over.
    bpy.ops.tilewright.generate(mapping="surface")
    bpy.app.handlers.depsgraph_update_post.remove(look)
    click = generate()
    assert shown == SHOWN == []
    assert click.wait() == {"FINISHED"}


def test_deleting_the_object_fails_and_leaves_nothing(bpy, plane, generate):
    click = generate()
    bpy.data.objects.remove(plane)
    before = data_names()
    assert click.wait() == {"CANCELLED"}
    assert data_names() == before


def test_a_source_that_cannot_be_read_leaves_nothing(bpy, generate, image, tmp_path):
    (tmp_path / "broken.png").write_text("no picture")
    image.filepath = str(tmp_path / "broken.png")
    before = data_names()
    assert generate().wait() == {"CANCELLED"}
    assert data_names() == before


@pytest.mark.parametrize("way", ["Esc", "the cross"])
def test_cancelling_ends_the_job_and_warms_another_worker(bpy, generate, way):
    before = data_names()
    click = generate()
    process, folder = WORKER.process, Running.progress.job.folder
    if way == "Esc":
        assert click.send("ESC", "RELEASE") == {"PASS_THROUGH"}
        assert click.send("ESC", "PRESS") == {"CANCELLED"}
    else:
        bpy.ops.tilewright.cancel()
        assert click.send("TIMER") == {"CANCELLED"}
    assert process.poll() is not None
    assert WORKER.running
    assert not folder.exists()
    assert data_names() == before


def test_the_picture_follows_no_edit_and_reaches_no_file(bpy, plane, generate, tmp_path):
    before, path = data_names(), str(tmp_path / "meanwhile.blend")
    generate()
    plane.location.x = 1
    bpy.context.view_layer.update()
    assert SHOWN[0].triangles
    plane.modifiers.new("Thicker", "SOLIDIFY")
    bpy.context.view_layer.update()
    assert not SHOWN[0].triangles
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
    assert material(bpy) is None
    assert data_names() == before


@pytest.fixture
def stroke(bpy, plane, image):
    """Makes a material, and presses the brush on it in the middle of a viewport."""
    area = next(each for each in bpy.context.screen.areas if each.type == "VIEW_3D")
    region = next(each for each in area.regions if each.type == "WINDOW")
    plane.scale = (4, 4, 4)

    def press(**settings):
        bpy.ops.tilewright.generate(image=image.name, scale=8, **settings)
        bpy.ops.ed.undo_push(message="Generate")
        return Click(bpy.ops.tilewright.paint_stroke, **pointer(0))

    def pointer(across):
        return {"x": region.width // 2 + across, "y": region.height // 2}

    with bpy.context.temp_override(area=area, region=region):
        yield press, pointer
    assert Running.progress is None


def dabs(bpy):
    return group_of(bpy.data.objects["Plane"]).dabs


def test_a_stroke_paints_an_atlas_at_once(bpy, stroke):
    press, pointer = stroke
    click = press(tiles=4)
    for across in (0, 150, 150):
        click.send("MOUSEMOVE", **pointer(across))
    assert dabs(bpy) == 2
    assert click.send("LEFTMOUSE", "RELEASE") == {"FINISHED"}


def test_a_stroke_on_a_mosaic_does_not_wait_and_is_one_undo_step(bpy, stroke):
    press, pointer = stroke
    click = press(layout="mosaic", span=2)
    click.send("MOUSEMOVE", **pointer(150))
    assert click.send("LEFTMOUSE", "RELEASE") == {"RUNNING_MODAL"}
    for kind, value in (("LEFTMOUSE", "PRESS"), ("LEFTMOUSE", "RELEASE"), ("Z", "PRESS")):
        assert click.send(kind, value, **pointer(-150)) == {"RUNNING_MODAL"}
    assert dabs(bpy) == 0
    assert click.wait() == {"FINISHED"}
    assert dabs(bpy) == 3
    bpy.ops.ed.undo()
    assert dabs(bpy) == 0


def test_esc_keeps_what_a_stroke_has_painted(bpy, stroke):
    press, pointer = stroke
    click = press(layout="mosaic", span=2)
    click.wait(lambda: dabs(bpy))
    click.send("MOUSEMOVE", **pointer(150))
    assert click.send("ESC", "PRESS") == {"FINISHED"}
    assert dabs(bpy) == 1


@pytest.mark.parametrize("asked", [{}, {"scale": 5, "tiles": 2}], ids=str)
def test_what_is_typed_during_regenerate_stays(bpy, generate, asked):
    generate().wait()
    click = Click(lambda: bpy.ops.tilewright.generate(rotation=20, **asked))
    setup = current_setup(bpy.context)
    setup.scale, setup.tiles = 3, 16
    assert click.wait() == {"FINISHED"}
    setup = current_setup(bpy.context)
    assert (setup.scale, setup.tiles, setup.rotation) == (3, 16, 20)
    assert active_tile_node(bpy.context).inputs["Scale"].default_value == 3
    assert len(setup.gallery) == asked.get("tiles", 4)


def test_a_session_s_first_source_is_rehearsed_once_and_leaves_nothing(bpy, pebble_set):
    def open_source():
        with event_loop():
            bpy.ops.tilewright.open_source(directory=str(pebble_set))

    rehearsal.unregister()
    bpy.ops.tilewright.open_source(directory=str(pebble_set))
    assert not bpy.app.timers.is_registered(rehearsal.next_step)
    open_source()
    before = data_names()
    assert bpy.app.timers.is_registered(rehearsal.next_step)
    assert rehearsal.next_step()
    assert len(SHOWN) == 1
    assert rehearsal.next_step() is None
    open_source()
    assert rehearsal.next_step() is None
    assert (SHOWN, data_names()) == ([], before)

    rehearsal.unregister()
    open_source()
    rehearsal.next_step()
    rehearsal.unregister()
    assert not SHOWN
    assert not bpy.app.timers.is_registered(rehearsal.next_step)


def test_a_worker_that_cannot_start_is_named_by_the_job_and_not_before(
    bpy, plane, image, monkeypatch
):
    WORKER.stop()
    monkeypatch.setattr(sys, "executable", "no such program")
    WORKER.warm_up()
    with pytest.raises(RuntimeError, match=r"^Error: The worker process could not start"):
        bpy.ops.tilewright.generate(image=image.name)
