"""Loads the checkout as `tilewright`, with a Blender profile and a kernel cache of its own."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
_profile = tempfile.TemporaryDirectory(prefix="tilewright-profile-")
os.environ["BLENDER_USER_RESOURCES"] = _profile.name
os.environ["TILEWRIGHT_CACHE"] = str(ROOT / ".venv" / "test-cache" / "worker")
# Kernels that tests call directly run with bounds checks. The worker's run as they ship.
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".venv" / "test-cache" / "checked")
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# EEVEE runs on Mesa's software driver, whose optimiser takes far longer than our small renders.
os.environ.setdefault("GALLIVM_PERF", "nopt")
# Tests start hundreds of Pythons. Without bytecode, each compiles numba and bpy's scripts anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
sys.path.insert(0, str(ROOT / "tools"))
# All processes of a run inherit this folder, and `run.py test` names one for all its Blenders.
_results = tempfile.TemporaryDirectory(prefix="tilewright-results-")
RESULTS = Path(os.environ.setdefault("TILEWRIGHT_TEST_RESULTS", _results.name))

from checkout import tilewright  # noqa: E402
from shared_results import drawn_once, share_results  # noqa: E402

from tilewright.engine import kernels  # noqa: E402
from tilewright.engine.jobs.client import WORKER  # noqa: E402
from tilewright.engine.layouts import LAYOUTS  # noqa: E402

EXIT_STATUS = pytest.StashKey[int]()
kernels.OPTIONS["boundscheck"] = True
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _shared_samples():
    """The stones take seconds to draw, so only the first process of a run draws them."""
    import samples

    samples.pebbles = drawn_once(samples.pebbles, RESULTS)


@pytest.fixture(autouse=True)
def _shared_results(request, monkeypatch):
    """Tests in Blender reuse solved sets, unless the job itself is their subject."""
    if "bpy" in request.fixturenames and not request.node.get_closest_marker("real_jobs"):
        share_results(monkeypatch, RESULTS)


@pytest.fixture
def bpy():
    """Real Blender with the add-on registered and an empty scene."""
    import bpy

    tilewright.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    return bpy


@pytest.fixture
def plane(bpy):
    bpy.ops.mesh.primitive_plane_add()
    return bpy.context.object


@pytest.fixture(scope="session")
def corpus():
    folder = ROOT.parent / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("no corpus of real textures lies beside the checkout")
    return folder


@pytest.fixture(scope="session")
def pebble_set(tmp_path_factory):
    """A folder with a small four-map set."""
    from samples import save_set, stones

    return save_set(tmp_path_factory.mktemp("sets") / "pebbles", stones())


@pytest.fixture(params=LAYOUTS)
def layout(request, tmp_path_factory):
    """Runs a test once for each layout in the table, with its `LayoutSample`."""
    from layout_samples import SAMPLES, LayoutSample

    name = request.param
    return LayoutSample(name, *SAMPLES[name], tmp_path_factory.getbasetemp() / "layouts" / name)


@pytest.fixture(scope="session")
def photo(pebble_set):
    return pebble_set / "pebbles_color.png"


@pytest.fixture
def image(bpy, photo):
    return bpy.data.images.load(str(photo))


@pytest.fixture
def sources(tmp_path):
    """A tree of sources for a library: two photographs, a PBR set and a zip."""
    from samples import save, save_set, save_zip, swatch

    root = tmp_path / "sources"
    save(root / "walls" / "brick.png", swatch(0))
    save(root / "floors" / "brick.png", swatch(1))
    oak = save_set(
        root / "floors" / "Oak",
        {"Color": swatch(2), "Roughness": swatch(3), "Preview": swatch(4)},
    )
    save_zip(
        root / "<b>Vendor & Co.zip",
        {f"textures/{path.name}": path.read_bytes() for path in oak.iterdir()},
    )
    return root


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks tests by what they use, and puts the long ones first, so that all cores end together.

    EEVEE's tests lead. That gives them to one process, which alone compiles EEVEE's own shaders.
    """
    for item in items:
        if "bpy" in item.fixturenames:
            item.add_marker("blender")
        if "corpus" in item.fixturenames or item.get_closest_marker("eevee"):
            item.add_marker("slow")
    items.sort(key=lambda item: [not item.get_closest_marker(name) for name in ("eevee", "slow")])


def pytest_unconfigure(config):
    """Leave without Python's teardown, in which the bpy wheel would wait for ever.

    Blender stops its threads only once the last reference to `bpy` has gone. numba, which only
    tests load beside it, keeps `typing`'s caches alive, and the glTF add-on puts bpy's types there.
    """
    if (bpy := sys.modules.get("bpy")) and EXIT_STATUS in config.stash:
        WORKER.stop()
        _profile.cleanup()
        _results.cleanup()
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        atexit.register(_leave, config.stash[EXIT_STATUS])


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[EXIT_STATUS] = int(exitstatus)


def _leave(status):
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
