"""Runs the project's chores on a machine that has only Python. It sets up what each one needs.

demo                 make a wall and a ground, and render them beside two other methods
test [PYTEST ARGS]   the whole suite on Blender 4.5, and its quick Blender tests on three others
test --thorough      the same, with the slow Blender tests on those three too
test --quick         all but the slow tests, on Blender 4.5
lint                 ruff on all code, and mypy on the source
build [ZIP...]       the extension zips, in dist/
TOOL [ARGS]          any other script in tools/, such as quality or benchmark
"""

from __future__ import annotations

import ctypes.util
import glob
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import blender_stubs

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENTS = ROOT / ".venv"
BLENDERS = {
    "4.5": ("3.11", "bpy==4.5.*"),
    # These two are what `pip install .` picks on each supported Python.
    "newest": ("3.13", "bpy"),
    "5.0": ("3.11", "bpy"),
    "4.2": ("3.11", "bpy==4.2.*"),
}
SUITE_MINUTES = 45
# One process for each core. Each holds a Blender of up to 3 GB, which is why there is a limit.
SPREAD = ("--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal")
SOURCE = ("__init__.py", "engine", "headless", "material", "operators", "panels")
# What the bpy wheel and a headless EEVEE link to, and Debian's package for each.
LIBRARIES = {
    "X11": "libx11-6",
    "Xi": "libxi6",
    "Xfixes": "libxfixes3",
    "Xrender": "libxrender1",
    "Xxf86vm": "libxxf86vm1",
    "xkbcommon": "libxkbcommon0",
    "SM": "libsm6",
    "GL": "libgl1",
    "EGL": "libegl1",
    "EGL_mesa": "libegl-mesa0",
}


def call(*command: str | Path, cwd: str | Path | None = None) -> None:
    status = subprocess.call([str(each) for each in command], cwd=cwd)
    if status:
        sys.exit(status if status > 0 else 1)


def install_system_libraries() -> None:
    if sys.platform != "linux":
        return
    missing = [package for name, package in LIBRARIES.items() if not ctypes.util.find_library(name)]
    if not glob.glob("/usr/lib*/dri/*swrast*") + glob.glob("/usr/lib/*/dri/*swrast*"):
        missing.append("libgl1-mesa-dri")
    if not missing:
        return
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if not all(shutil.which(each) for each in ("apt-get", *as_root)):
        print(
            f"Blender needs these libraries (Debian's names): {' '.join(missing)}", file=sys.stderr
        )
        return
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]
    call(*apt, "update")
    call(*apt, "install", "-y", *missing)


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def find_python(version: str) -> str:
    """Each Blender is built for one Python. Use an installed one, or else let uv fetch it."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    candidates = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    candidates += [[str(each)] for each in pyenv.glob(f"versions/{version}.*/bin/python")]
    probe = "import sys, ensurepip; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in candidates:
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", probe], capture_output=True, text=True).stdout
            if answer.startswith(f"{version} "):
                return answer.split(" ", 1)[1].strip()
    helper = python_in(ENVIRONMENTS / "uv")
    call(sys.executable, "-m", "venv", ENVIRONMENTS / "uv")
    call(helper, "-m", "pip", "install", "--quiet", "uv")
    call(helper, "-m", "uv", "python", "install", version)
    return subprocess.check_output(
        [helper, "-m", "uv", "python", "find", version], text=True
    ).strip()


def environment(blender: str = "4.5", requirements: str = "requirements.txt") -> Path:
    version, bpy = BLENDERS[blender]
    folder, listed = ENVIRONMENTS / f"bpy-{blender}", ROOT / "tools" / requirements
    python, stamp = python_in(folder), folder / f"installed-{requirements}"
    wanted = "".join(each.read_text() for each in sorted(listed.parent.glob("requirements*.txt")))
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Setting up Blender ({blender}) in {folder}", flush=True)
        call(find_python(version), "-m", "venv", folder)
        pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        call(*pip, "--no-compile", bpy, "-r", listed)
        stamp.write_text(wanted)
    return python


def test(arguments: list[str]) -> None:
    python = environment("4.5", "requirements-dev.txt")
    if "--quick" in arguments:
        further = [each for each in arguments if each != "--quick"]
        sys.exit(not suite("4.5", python, "-m", "not slow", *further))
    thorough = arguments == ["--thorough"]
    if arguments and not thorough:
        call(python, "-m", "pytest", *arguments, cwd=ROOT)
        return
    others = {name: environment(name, "requirements-test.txt") for name in list(BLENDERS)[1:]}
    compile_kernels(python, others["newest"])
    # The engine's tests use no Blender, and take seconds to import.
    selection = ("--ignore=tests/engine", "-m", "blender" if thorough else "blender and not slow")
    with tempfile.TemporaryDirectory(prefix="tilewright-results-") as results:
        # See tests/shared_results.py.
        os.environ["TILEWRIGHT_TEST_RESULTS"] = results
        passed = {"4.5": suite("4.5", python)}
        passed |= {name: suite(name, others[name], *selection) for name in others}
    if failed := [blender for blender in passed if not passed[blender]]:
        sys.exit(f"Tests failed on Blender ({', '.join(failed)})")


def compile_kernels(*pythons: Path) -> None:
    """Fills the tests' cache for these Pythons at once. Each test process would do all of it."""
    print("Compiling the kernels", flush=True)
    cache = {"TILEWRIGHT_CACHE": str(ENVIRONMENTS / "test-cache" / "worker")}
    script = (
        "import checkout, time; from tilewright.engine.jobs.client import WORKER; WORKER.start()\n"
        "while WORKER.compiling: time.sleep(0.2)"
    )
    for process in [
        subprocess.Popen([python, "-c", script], cwd=ROOT / "tools", env=os.environ | cache)
        for python in pythons
    ]:
        process.wait()


def suite(blender: str, python: Path, *selection: str) -> bool:
    """Runs the selected tests on all cores, showing progress. Returns whether they pass in time."""
    command = [str(python), "-m", "pytest", "-q", "-p", "no:cacheprovider", *SPREAD, *selection]
    print(f"Testing on Blender ({blender})", flush=True)
    try:
        status = subprocess.call(command, cwd=ROOT, timeout=60 * SUITE_MINUTES)
        verdict = f"failed with status {status}" if status else "passed"
    except subprocess.TimeoutExpired:
        verdict = f"stopped after {SUITE_MINUTES} minutes"
    print(f"Blender ({blender}): {verdict}", flush=True)
    return verdict == "passed"


def lint() -> None:
    python = environment("4.5", "requirements-dev.txt")
    call(python, "-m", "ruff", "check", ".", cwd=ROOT)
    call(python, "-m", "ruff", "format", "--check", ".", cwd=ROOT)
    # mypy names a package after its folder, and a checkout may be called anything.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "tilewright")
        package.mkdir()
        for name in SOURCE:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                ROOT / name, package / name
            )
        tools = [shutil.copy(path, scratch) for path in sorted((ROOT / "tools").glob("*.py"))]
        config = f"--config-file={ROOT / 'pyproject.toml'}"
        os.environ["PYTHONPATH"] = str(blender_stubs.install(python, ENVIRONMENTS))
        cache = f"--cache-dir={ROOT / '.mypy_cache'}"
        call(python, "-m", "mypy", config, cache, "tilewright", *tools, cwd=scratch)


def main(chore: str = "", *arguments: str) -> None:
    script = ROOT / "tools" / f"{chore}.py"
    if chore not in ("test", "lint") and (chore == "run" or not script.is_file()):
        sys.exit(__doc__)
    install_system_libraries()
    if chore == "test":
        test(list(arguments))
    elif chore == "lint":
        lint()
    else:
        needs = {"demo": "requirements.txt", "build": "requirements-build.txt"}
        call(environment("4.5", needs.get(chore, "requirements-dev.txt")), script, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
