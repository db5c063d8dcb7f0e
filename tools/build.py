"""Builds an extension zip for each platform, and has Blender validate it."""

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

from run import ROOT, SOURCE

PYTHONS = ("3.11", "3.13")
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_12_0_x86_64",),
}
# The last releases that were built for Intel Macs.
OLDER = {"macos-x64": {"numba": "0.62.1", "llvmlite": "0.45.1"}}
DOWNLOADS = ROOT / ".venv" / "wheels"


def download_wheels(platform: str, folder: Path) -> list[Path]:
    """Without dependencies, since a bundled numpy would shadow Blender's for every add-on."""
    lines = (ROOT / "tools" / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line) | OLDER.get(platform, {})
    kept = DOWNLOADS / "-".join((platform, *pins.values()))
    if not kept.exists():
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=DOWNLOADS) as scratch:
            for python in PYTHONS:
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
    shutil.copytree(kept, folder)
    return sorted(folder.iterdir())


def blender_extension_tool() -> list[str]:
    """The program behind `blender -c extension`, which the bpy wheel includes."""
    spec = importlib.util.find_spec("bpy")
    assert spec
    assert spec.origin
    tool = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    return [sys.executable, str(tool)]


def build(platform: str, out: Path) -> Path:
    manifest = (ROOT / "blender_manifest.toml").read_text()
    target = out / f"tilewright-{tomllib.loads(manifest)['version']}-{platform}.zip"
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch)
        for name in (*SOURCE, "LICENSE"):
            if (ROOT / name).is_dir():
                shutil.copytree(
                    ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__")
                )
            else:
                shutil.copy(ROOT / name, package)
        wheels = [f"./wheels/{each.name}" for each in download_wheels(platform, package / "wheels")]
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
    parser.add_argument(
        "platforms", nargs="*", help=f"any of {', '.join(PLATFORMS)} (default: all)"
    )
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    for unknown in set(options.platforms) - PLATFORMS.keys():
        parser.error(f"there is no platform '{unknown}'")
    for platform in options.platforms or PLATFORMS:
        build(platform, options.out.absolute())


if __name__ == "__main__":
    main()
