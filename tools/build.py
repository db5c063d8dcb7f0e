"""Builds an extension zip for each platform, checks its wheels, and has Blender validate it."""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

from linking import missing_libraries
from run import ROOT, SOURCE

PYTHONS = ("3.11", "3.13")
"""Those of Blender's own releases, which share a platform's usual zip."""
OTHER_PYTHONS = ("3.12", "3.14")
"""Those of distributions' builds. Each has its own zip, so that the usual one is no larger."""
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "windows-arm64": ("win_arm64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_12_0_x86_64",),
}
# The last releases that were built for Intel Macs.
OLDER = {"macos-x64": {"numba": "0.62.1", "llvmlite": "0.45.1"}}
# What has no released wheels. Without isal, PNG files are deflated by zlib.
LACKING = {"windows-arm64": ("3.11", "isal"), "macos-x64": ("3.14",)}
ZIPS: dict[str, tuple[str, tuple[str, ...]]] = {
    platform + suffix: (platform, available)
    for suffix, pythons in {"": PYTHONS, **{f"-python{v}": (v,) for v in OTHER_PYTHONS}}.items()
    for platform in PLATFORMS
    if (available := tuple(v for v in pythons if v not in LACKING.get(platform, ())))
}
"""Each zip's platform and Pythons, by its name."""
DOWNLOADS = ROOT / ".venv" / "wheels"


def download_wheels(name: str, folder: Path) -> list[Path]:
    """Without dependencies, since a bundled numpy would shadow Blender's for every add-on."""
    platform, pythons = ZIPS[name]
    lines = (ROOT / "tools" / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line) | OLDER.get(platform, {})
    pins = {each: pins[each] for each in pins if each not in LACKING.get(platform, ())}
    kept = DOWNLOADS / "-".join((name, *pins.values()))
    if not kept.exists():
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=DOWNLOADS) as scratch:
            for python in pythons:
                command = [
                    sys.executable,
                    "-m",
                    "pip",
                    "download",
                    "--quiet",
                    "--no-deps",
                    "--only-binary=:all:",
                ]
                command += [
                    "--disable-pip-version-check",
                    f"--python-version={python}",
                    f"--dest={scratch}/wheels",
                ]
                command += [f"--platform={tag}" for tag in PLATFORMS[platform]]
                subprocess.run([*command, *map("==".join, pins.items())], check=True)
            # Another build may have finished the same download first.
            with suppress(OSError):
                Path(scratch, "wheels").rename(kept)
    folder.mkdir()
    for wheel in kept.iterdir():
        shutil.copy(wheel, folder / name_in_zip(wheel.name, pythons))
    return sorted(folder.iterdir())


def name_in_zip(wheel: str, pythons: tuple[str, ...]) -> str:
    """Return a file name under which Blender 4.2.0 takes the wheel only if it is for its Python.

    That Blender ignores the Python tag, and of a package's wheels takes the one whose name sorts
    last. A build tag starts with a digit, so it puts a later Python's wheel before "cp311".
    """
    package, version, *_, python, abi, platform = wheel.split("-")
    is_for_later = python in {f"cp{each.replace('.', '')}" for each in pythons[1:]}
    return "-".join((package, version, *["0"] * is_for_later, python, abi, platform))


def blender_extension_tool() -> list[str]:
    """The program behind `blender -c extension`, which the bpy wheel includes."""
    spec = importlib.util.find_spec("bpy")
    assert spec
    assert spec.origin
    tool = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    return [sys.executable, str(tool)]


def build(name: str, out: Path) -> Path:
    """Write the zip that `ZIPS` has under `name` into the folder `out`, and return its path."""
    platform = ZIPS[name][0]
    manifest = (ROOT / "blender_manifest.toml").read_text()
    target = out / f"tilewright-{tomllib.loads(manifest)['version']}-{name}.zip"
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch)
        for part in (*SOURCE, "LICENSE"):
            if (ROOT / part).is_dir():
                shutil.copytree(
                    ROOT / part, package / part, ignore=shutil.ignore_patterns("__pycache__")
                )
            else:
                shutil.copy(ROOT / part, package)
        files = download_wheels(name, package / "wheels")
        if missing := missing_libraries(files, platform.partition("-")[0]):
            sys.exit("\n".join(["Not in the zip, in Blender or in the system:", *missing]))
        wheels = [f"./wheels/{each.name}" for each in files]
        listed = f"platforms = {json.dumps([platform])}\nwheels = {json.dumps(wheels, indent=2)}\n"
        (package / "blender_manifest.toml").write_text(
            manifest.replace("\n[permissions]", f"{listed}\n[permissions]")
        )
        tool = blender_extension_tool()
        subprocess.run(
            [*tool, "build", f"--source-dir={package}", f"--output-filepath={target}"], check=True
        )
    subprocess.run([*tool, "validate", str(target)], check=True)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zips", nargs="*", help=f"any of {', '.join(ZIPS)} (default: all)")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    for unknown in set(options.zips) - ZIPS.keys():
        parser.error(f"there is no zip '{unknown}'. Choose from {', '.join(ZIPS)}")
    for name in options.zips or ZIPS:
        build(name, options.out.absolute())


if __name__ == "__main__":
    main()
