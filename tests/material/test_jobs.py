"""Jobs while the scene changes under them."""

import time

import pytest
from rendering import data_names

from tilewright import InputError
from tilewright.engine.jobs.client import WORKER
from tilewright.engine.jobs.driving import Progress
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.settings import MaterialSettings
from tilewright.material.generate.materials import generate
from tilewright.material.setup.source_ref import ImageRef, SourceRef

pytestmark = pytest.mark.real_jobs


def begin(plane, image):
    """As a modal operator would: submitted, and not yet waited for."""
    origin = SourceRef((ImageRef.of(image, "color"),))
    progress = Progress(generate([plane], origin, TileSetSettings(tiles=16), MaterialSettings()))
    assert not progress.advance()
    return progress


def finish(progress):
    while not progress.advance():
        time.sleep(0.01)


def test_undo_during_a_job_is_safe(bpy, plane, image):
    bpy.ops.ed.undo_push(message="Start")
    plane.name = "Renamed"
    bpy.ops.ed.undo_push(message="Rename")
    progress = begin(plane, image)
    bpy.ops.ed.undo()
    finish(progress)
    assert bpy.data.objects["Plane"].active_material.name == "pebbles_color"


def test_deleting_the_object_during_a_job_leaves_nothing(bpy, plane, image):
    progress = begin(plane, image)
    bpy.data.objects.remove(plane)
    before = data_names()
    with pytest.raises(InputError, match="object was removed"):
        finish(progress)
    assert data_names() == before


def test_cancelling_ends_the_worker_and_removes_its_files(plane, image):
    progress = begin(plane, image)
    process, folder = WORKER.process, progress.job.folder
    progress.work.close()
    assert process.poll() is not None
    assert not folder.exists()
    assert plane.active_material is None
