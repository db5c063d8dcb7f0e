"""What a release offered, every later version offers too. released/ holds a list for each."""

import hashlib
import runpy
from pathlib import Path

import pytest
from samples import save_set, stones
from surface import REQUIRES, surface

import tilewright

# A released list never changes. If a line of it is missing, mend the product.
DIGESTS = {
    "150fdb0": "3d78986bf0f303987d73c4110f579f62ef36b275456b9d05a21bb69794bed84d",
    "60e9185": "54a2efee403f5679a385f4c3d7c6a45b481b0080b9bb05b8c292e98f3dfb68b6",
}
LISTS = {
    path.stem: path.read_text(encoding="utf-8")
    for path in Path(__file__).with_name("released").glob("*.txt")
}


def test_the_released_lists_are_unchanged():
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in LISTS.items()}
    assert digests == DIGESTS


def test_the_public_surface_only_grows(bpy, tmp_path):
    present = surface(bpy, tilewright, tmp_path)
    for release, text in LISTS.items():
        released = set(text.splitlines())
        gone = sorted(line for line in released - present if REQUIRES not in line)
        assert not gone, "\n".join([f"Release {release} had these:", *gone])
        # A new argument without a default would break every call that was written before it.
        demanded = [
            line
            for line in present - released
            if REQUIRES in line and line.partition(REQUIRES)[0] in released
        ]
        assert not demanded


@pytest.mark.parametrize("release", LISTS)
def test_each_releases_example_script_runs(plane, tmp_path, monkeypatch, release):
    save_set(tmp_path / "out/demo/sample", stones(192))
    monkeypatch.chdir(tmp_path)
    left = runpy.run_path(str(Path(__file__).with_name("released") / f"{release}.py"))
    assert not left["setup"].problem
    assert len(left["setup"].gallery) == 14
