"""The doctor: checks the installation, and writes the text for a bug report."""

import os
import platform
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from ..engine.errors import TilewrightError
from ..engine.jobs.cache import ENGINE, kernel_cache, ready_marker
from ..engine.jobs.client import WORKER, Job, Worker
from ..engine.jobs.driving import Work, run
from ..engine.jobs.logs import logs_beside
from ..engine.layouts import TileSetSettings
from ..engine.naming.request import request_for_paths
from ..engine.progress import Listener
from ..engine.settings import MaterialSettings
from ..material.builder import BUILDER
from .making import make_folder

MANIFEST = ENGINE.parent / "blender_manifest.toml"
"""The manifest, which the extension has and the pip package lacks."""
WHEELS = {
    "numpy": "numpy",
    "llvmlite": "llvmlite.binding",
    "numba": "numba",
    "pillow": "PIL.Image",
    "openexr": "OpenEXR",
    "isal": "isal.isal_zlib",
}
"""For each wheel, a module that loads its binaries."""
VARIABLES = ("TILEWRIGHT_", "NUMBA_")
SET_CACHE = "Set TILEWRIGHT_CACHE to a folder that you may write to."
REPORT_IT = "If it recurs, report it with this text and any log that it names."


@dataclass
class Report:
    """What the doctor has found, a line at a time."""

    lines: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)

    def note(self, subject: str, finding: str) -> None:
        self.lines.append(f"{subject}: {' '.join(finding.splitlines())}")

    def fail(self, subject: str, cause: str, remedy: str) -> None:
        self.failed.append(subject)
        self.note(subject, f"FAILED. {cause}")
        self.lines.append(f"    Remedy: {remedy}")

    @property
    def verdict(self) -> str:
        return f"Not working: {', '.join(self.failed)}." if self.failed else "All is well."

    @property
    def text(self) -> str:
        """The whole report. It is meant to be published, so the home folder is written as ~."""
        text, home = "\n".join([*self.lines, self.verdict]), Path(os.path.expanduser("~"))
        return text.replace(f"{home}{os.sep}", f"~{os.sep}") if home.name else text


class Examiner(Worker):
    """A worker that starts as the real one does, but loads no wheel until it is asked to."""

    def __init__(self) -> None:
        super().__init__()
        self.preferred_cache, self.module_path = WORKER.preferred_cache, WORKER.module_path

    def command(self) -> list[str]:
        return [*super().command(), "checkup"]

    def ask(self, task: str, **arguments: Any) -> Work[Any]:
        """Run one task of `engine.jobs.checkup`, and return its result."""
        with Job(self) as job:
            job.stage = "Checking the installation"
            yield job.submit(task, **arguments)
            return job.result


def doctor(*, progress: Listener | None = None) -> dict[str, Any]:
    """Check the installation. Returns `ok`, the checks that `failed`, and the report's `text`."""
    report = run(examine(), progress)
    return {"ok": not report.failed, "failed": report.failed, "text": report.text}


def examine() -> Work[Report]:
    """Make every check that can be made. A failure goes into the report, and raises nothing."""
    report, examiner = Report(), Examiner()
    _check_versions(report)
    try:
        if (yield from _check_worker(report, examiner)):
            yield from _check_wheels(report, examiner)
            yield from _check_cache(report, examiner)
            yield from _check_job(report, examiner)
    finally:
        examiner.stop()
    return report


def _own_version() -> str:
    import tomllib

    with suppress(OSError, ValueError, KeyError):
        return str(tomllib.loads(MANIFEST.read_text(encoding="utf-8"))["version"])
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("tilewright")
    return "of unknown version"


def _check_versions(report: Report) -> None:
    report.note("Tilewright", f"{_own_version()} in {ENGINE.parent}")
    try:
        import bpy
    except ImportError as error:
        remedy = "Run `pip install bpy` on Python 3.11 or 3.13, and install any library named here."
        report.fail("Blender", str(error), remedy)
    else:
        report.note(
            "Blender", f"{bpy.app.version_string}, {bpy.app.binary_path or 'the bpy wheel'}"
        )
    report.note("Python", f"{platform.python_version()}, {sys.executable}")
    report.note("System", f"{platform.platform()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in sorted(os.environ):
        if name.startswith(VARIABLES):
            report.note(name, os.environ[name])


def _check_worker(report: Report, examiner: Examiner) -> Work[bool]:
    try:
        yield from examiner.ask("load_module", name="json")
    except TilewrightError as error:
        remedy = (
            "Check that the temporary folder has room, and that no virus scanner or sandbox "
            f"keeps Blender from running {sys.executable}."
        )
        report.fail("Worker", str(error), remedy)
        return False
    report.note("Worker", "starts and answers")
    return True


def _check_wheels(report: Report, examiner: Examiner) -> Work[None]:
    for wheel, module in WHEELS.items():
        try:
            found = yield from examiner.ask("load_module", name=module)
        except TilewrightError as error:
            found = {"error": str(error)}
        if "error" not in found:
            report.note(wheel, f"{found['version']} in {found['folder']}")
        elif wheel == "isal":
            report.note(wheel, f"not used, so PNG files take longer to write ({found['error']})")
        else:
            report.fail(wheel, found["error"], _remedy_for(wheel, found["error"]))


def _remedy_for(wheel: str, error: str) -> str:
    if not MANIFEST.exists():
        remedy = f"Run `pip install --force-reinstall {wheel}`."
    elif wheel == "numpy":
        remedy = "Install Blender again or, for a distribution's Blender, its numpy package."
    else:
        remedy = (
            "Remove Tilewright, restart Blender, and install the zip for "
            f"{platform.system()} {platform.machine()} and Python {platform.python_version()}. "
            f"If another add-on brings its own {wheel} or numpy, disable that one."
        )
    if "dll" in error.lower():
        remedy += " If a DLL is still missing, install Microsoft's Visual C++ Redistributable."
    return remedy


def _check_cache(report: Report, examiner: Examiner) -> Work[None]:
    cache = kernel_cache(WORKER.preferred_cache)
    if cache is None:
        report.fail("Cache", "No folder can be written, so each start compiles anew.", SET_CACHE)
        return
    state = "complete" if ready_marker(cache).exists() else "not yet complete"
    try:
        if "numba" not in report.failed:
            found = yield from examiner.ask("sweep_cache", folder=str(cache))
            state += f", {found['kernels']} kernels, {found['bytes'] / 1e6:.1f} MB"
            if found["discarded"]:
                state += f". Damaged or outdated files discarded: {found['discarded']}"
    except TilewrightError as error:
        report.fail("Cache", str(error), f"Delete {cache}. {SET_CACHE}")
    else:
        report.note("Cache", f"{cache}, {state}")
    logs = logs_beside(cache)
    report.note("Logs of failures", f"{len(logs)}, the newest {logs[-1]}" if logs else "none")


def _check_job(report: Report, examiner: Examiner) -> Work[None]:
    """Cut a sample into tiles in the real worker, and build their material."""
    if needed := [each for each in report.failed if each not in ("openexr", "Cache")]:
        report.note("Job", f"not tried without {', '.join(needed)}")
        return
    settings = TileSetSettings(tiles=4, layout="auto")
    try:
        with Job() as job:
            sample = yield from examiner.ask("write_sample", folder=str(job.folder))
            request, out = request_for_paths([sample]), job.folder / "set"
            yield from make_folder(request, out, settings, MaterialSettings(), pack=True)
    except Exception as error:
        # Whatever went wrong is the finding.
        remedy = f"Restart Blender, and check that memory and disk have room. {REPORT_IT}"
        report.fail("Job", f"{type(error).__name__}: {error}", remedy)
    else:
        report.note("Job", f"made {settings.tiles} tiles and their material")
    finally:
        BUILDER.stop()
