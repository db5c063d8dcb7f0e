"""The doctor, on a sound installation and on broken ones."""

import os
import sys
from types import SimpleNamespace

import numba
import pytest
from rendering import data_names
from samples import command
from test_panels import CheckedLayout

import tilewright
from tilewright.engine.jobs.client import WORKER
from tilewright.headless.doctor import Report

pytestmark = [pytest.mark.slow, pytest.mark.real_jobs]


@pytest.fixture
def replace_module(tmp_path, monkeypatch):
    """Gives workers a module of this text in place of a wheel's."""
    WORKER.stop()
    monkeypatch.setattr(WORKER, "module_path", os.pathsep.join([str(tmp_path), *sys.path]))
    yield lambda name, text: (tmp_path / f"{name}.py").write_text(text)
    WORKER.stop()


def test_the_button_reports_a_real_job_and_changes_nothing(bpy, plane):
    from tilewright.panels.preferences import TILEWRIGHT_Preferences

    before, shown = data_names(), []
    assert bpy.ops.tilewright.doctor() == {"FINISHED"}
    assert data_names() == before
    assert TILEWRIGHT_Preferences.bl_idname == tilewright.__name__
    TILEWRIGHT_Preferences.draw(SimpleNamespace(layout=CheckedLayout(bpy, shown)), bpy.context)
    for words in (bpy.app.version_string, f"numba: {numba.__version__}", "Job: made 4 tiles"):
        assert words in " ".join(shown)
    assert shown[-1] == "All is well."


def test_the_job_runs_without_openexr_and_isal(replace_module):
    replace_module("OpenEXR", "raise ImportError('DLL load failed')")
    replace_module("isal", "raise ImportError('no wheel')")
    report = tilewright.doctor()
    assert (report["ok"], report["failed"]) == (False, ["openexr"])
    for words in ("DLL load failed", "Redistributable", "isal: not used", "Job: made 4 tiles"):
        assert words in report["text"]


def test_a_wheel_that_crashes_is_named_and_the_rest_are_still_checked(tmp_path):
    (tmp_path / "numba.py").write_text("import os\nos.abort()")
    variables = {"PYTHONPATH": str(tmp_path), "TILEWRIGHT_CACHE": str(tmp_path)}
    result = command("doctor", env=os.environ | variables)
    assert result.returncode == 1
    (log,) = tmp_path.glob("logs/*")
    for words in ("numba: FAILED", "Remedy: ", log.name, "pillow: 1", "not tried without numba"):
        assert words in result.stdout
    assert result.stdout.endswith("Not working: numba.\n")


def test_a_damaged_file_in_the_cache_is_discarded(replace_module, tmp_path, monkeypatch):
    # Without Pillow no job is tried, which would compile into this empty cache.
    replace_module("PIL", "raise ImportError('no wheel')")
    monkeypatch.setenv("TILEWRIGHT_CACHE", str(tmp_path))
    (damaged := tmp_path / "kernels" / "cut.1.nbc").parent.mkdir()
    damaged.write_bytes(b"half a kernel")
    assert "files discarded: 1" in tilewright.doctor()["text"]
    assert not damaged.exists()


def test_the_report_does_not_name_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert Report([f"Cache: {tmp_path / 'cache'}"]).text.startswith(f"Cache: ~{os.sep}cache\n")
