"""What Windows and macOS do to files: other spellings, refused renames, and denied writes."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from checkout import ROOT
from samples import save, swatch

from tilewright import InputError
from tilewright.engine import paths
from tilewright.engine.jobs.cache import kernel_cache
from tilewright.engine.jobs.client import Job
from tilewright.engine.library import store
from tilewright.engine.library.history import assign_folders
from tilewright.engine.library.scan import scan
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.staging import staged_file, staged_folder

COMPOSED, DECOMPOSED = "caf\u00e9", "cafe\u0301"
OLD = {"a.png": "old", "b.png": "old", "stale.png": "old", "tileset.json": "old"}
NEW = {"a.png": "new", "b.png": "new", "tileset.json": "new"}


def fill(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def tree(folder):
    """Each file's text, and None for a hidden folder that was left behind."""
    return {
        each.name: each.read_text() if each.is_file() else None
        for each in folder.rglob("*")
        if each.is_file() or each.name.startswith(".")
    }


@pytest.fixture
def refuse(monkeypatch):
    """Call it with the numbers, from 0, of the tries to rename that the system shall refuse."""
    replace, tries = os.replace, []
    monkeypatch.setattr(paths, "RENAME_PAUSES", (0, 0))

    def arrange(numbers):
        def held(old, new):
            tries.append(old)
            if len(tries) - 1 in numbers:
                raise PermissionError(errno.EACCES, "Access is denied", str(old))
            replace(old, new)

        monkeypatch.setattr(os, "replace", held)

    return arrange


def write_folder(out):
    with staged_folder(out, stale=["stale.png"]) as staging:
        fill(staging, NEW)


def write_material(out):
    with store.staged_material(out) as staging:
        fill(staging, NEW)


def write_file(out):
    with staged_file(out / "a.png") as staging:
        staging.write_text("new")


RENAMES = [
    *((write_folder, number) for number in range(len(OLD) + len(NEW))),
    (write_material, 0),
    (write_material, 1),
    (write_file, 0),
]


@pytest.mark.parametrize(("write", "number"), RENAMES)
def test_a_rename_that_is_refused_for_a_while_is_tried_again(tmp_path, refuse, write, number):
    fill(tmp_path / "out", OLD)
    refuse(range(number, number + 2))
    write(tmp_path / "out")
    assert tree(tmp_path) == (OLD | {"a.png": "new"} if write is write_file else NEW)


@pytest.mark.parametrize(("write", "number"), RENAMES)
def test_a_rename_that_stays_refused_leaves_the_old_output(tmp_path, refuse, write, number):
    fill(tmp_path / "out", OLD)
    refuse(range(number, number + 3))
    with pytest.raises(InputError, match="no other program has it open"):
        write(tmp_path / "out")
    assert tree(tmp_path / "out") == tree(tmp_path) == OLD


def test_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, refuse):
    fill(tmp_path / "out", OLD)
    refuse(range(2, 99))
    with pytest.raises(InputError, match="The earlier files are in") as refusal:
        write_folder(tmp_path / "out")
    assert tree(tmp_path / "out") | tree(Path(str(refusal.value).split("'")[-2])) == tree(tmp_path)
    assert OLD.items() <= tree(tmp_path).items()


def test_a_material_that_cannot_be_put_back_returns_with_the_next_run(tmp_path, refuse):
    folder = store.material_folder(tmp_path, "oak")
    fill(folder, OLD)
    refuse(range(1, 10))
    with pytest.raises(InputError):
        write_material(folder)
    assert not folder.exists()
    with store.building(tmp_path):
        assert tree(folder) == tree(folder.parent) == OLD


DYING = """
import os, runpy, sys
from pathlib import Path
root, out, renames = Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])
runpy.run_path(str(root / "engine" / "jobs" / "start.py"))["load_package"]("tilewright", root)
from tilewright.engine.jobs.client import Job
from tilewright.engine.staging import staged_file, staged_folder

def rename_or_wait(old, new, replace=os.replace, done=[]):
    if len(done) == renames:
        print(flush=True)
        input()
    done.append(replace(old, new))

os.replace = rename_or_wait
with Job(), staged_file(out / "x.blend") as file, staged_folder(out, stale=["stale.png"]) as folder:
    Path(f"{file}@").write_text("half")
    for name in ("a.png", "b.png", "tileset.json"):
        (folder / name).write_text("new")
"""


@pytest.mark.parametrize("renames", [0, 2, 5])
def test_a_later_run_clears_what_a_killed_one_left_but_spares_a_live_one(
    tmp_path, monkeypatch, renames
):
    def later_run():
        with Job(), staged_file(out / "later.txt") as staging:
            staging.write_text("later")

    fill(out := tmp_path / "out", OLD)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    later_run()
    with subprocess.Popen(
        [sys.executable, "-c", DYING, ROOT, out, str(renames)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
    ) as process:
        assert process.stdout.readline()
        alive = set(tmp_path.rglob("*"))
        later_run()
        assert set(tmp_path.rglob("*")) == alive
        process.kill()
    later_run()
    assert os.listdir(tmp_path) == ["out"]
    assert tree(out) == NEW | {"later.txt": "later"}


def test_leftovers_without_a_lock_are_cleared_only_when_old(tmp_path):
    names = [".tilewright-0123456789ab", ".tilewright-ba9876543210", ".tilewright-my notes"]
    for name in names:
        (tmp_path / name).mkdir()
    for name in names[1:]:
        os.utime(tmp_path / name, (1, 1))
    write_folder(tmp_path / "out")
    assert set(os.listdir(tmp_path)) == {"out", names[0], names[2]}


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_source_under_a_second_name_is_neither_replaced_nor_removed(tmp_path, link):
    """A hard link is to Linux what `A.png` beside `a.png` is to Windows and macOS."""
    fill(tmp_path, {"source.png": "source"})
    sources = [str(tmp_path / "source.png")]
    link(sources[0], tmp_path / "a.png")
    with (
        pytest.raises(InputError, match=r"replace the source .*source\.png"),
        staged_folder(tmp_path, sources=sources) as staging,
    ):
        fill(staging, NEW)
    with staged_folder(tmp_path, sources=sources, stale=["a.png"]) as staging:
        fill(staging, {"b.png": "new"})
    assert tree(tmp_path) == {"source.png": "source", "a.png": "source", "b.png": "new"}


def test_a_material_does_not_replace_the_folder_of_its_source(tmp_path):
    fill(tmp_path / "oak", OLD)
    with (
        pytest.raises(InputError, match="replace the source"),
        store.staged_material(tmp_path / "oak", [tmp_path / "oak" / "a.png"]),
    ):
        pass
    assert tree(tmp_path) == OLD


def test_a_role_finds_its_file_in_the_other_normal_form(tmp_path):
    save(tmp_path / f"{DECOMPOSED}.png", swatch(0))
    (file,) = request_for_paths([tmp_path], roles={"height": f"{COMPOSED}.png"}).files
    assert (file.name, file.kind) == (f"{DECOMPOSED}.png", "height")


def test_a_source_keeps_its_material_when_its_name_is_decomposed(tmp_path, monkeypatch):
    source = save(tmp_path / "in" / f"{COMPOSED}.png", swatch(0))
    (before,) = scan(source.parent, tmp_path / "out", 1)
    record = {"source": before.key, "images": before.images}
    monkeypatch.setattr(store, "records", lambda library: [(library / "earlier", record)])
    source.rename(source.with_stem(DECOMPOSED))
    (after,) = scan(source.parent, tmp_path / "out", 1)
    assign_folders([after], tmp_path / "out")
    assert after.folder_name == "earlier"


def test_a_cache_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    """As on Windows, where `os.access` still says yes and `tempfile` therefore goes on trying."""
    tempfile.gettempdir()
    real_open, tries = os.open, []

    def denying(path, *arguments, **options):
        if Path(path).is_relative_to(tmp_path / "denied"):
            tries.append(path)
            raise PermissionError(errno.EACCES, "Access is denied")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "open", denying)
    monkeypatch.delattr(tempfile, "_get_candidate_names")
    monkeypatch.setenv("TILEWRIGHT_CACHE", str(tmp_path / "denied"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "open"))
    assert kernel_cache().is_relative_to(tmp_path / "open")
    assert len(tries) == 1
