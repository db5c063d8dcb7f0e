"""Cached machine code follows every change that reaches a kernel, and no other."""

import importlib
import os
import subprocess
import sys
from functools import partial

import numba
import pytest
from checkout import ROOT

from tilewright.engine import kernels
from tilewright.engine.jobs import cache, compilers

FILES = {
    "far": "import numpy as np\nOFFSET = 100\nTABLE = np.array([1000, 0])\nUNUSED = 1\n",
    "near": """
from tilewright.engine.kernels import inlined
import far
FACTOR = 2

@inlined
def inner(number, more=10):
    return number + far.OFFSET + more

@inlined
def outer(number):
    return inner(FACTOR * number) + 0
""",
    "top": """
from far import TABLE
from near import outer

def total(number):
    return outer(number) + TABLE[0]
""",
}


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    """Gives the kernel's result after an edit, and whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernels, "KERNELS", [])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def run(old="", new=""):
        for name, text in FILES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
        importlib.invalidate_caches()
        try:
            compiled = kernels.Kernel(importlib.import_module("top").total, "i8(i8)").compile()
        finally:
            for name in FILES:
                sys.modules.pop(name, None)
        return compiled(1), bool(compiled.stats.cache_hits)

    return run


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("+ 0", "+ 5", 1117),
        ("number + far", "-number + far", 1108),
        ("FACTOR = 2", "FACTOR = 3", 1113),
        ("OFFSET = 100", "OFFSET = 200", 1212),
        ("more=10", "more=20", 1122),
        ("[1000,", "[2000,", 2112),
        ("TABLE[0]", "TABLE[1]", 112),
    ],
)
def test_a_change_that_reaches_a_kernel_replaces_its_code(run_with, tmp_path, old, new, result):
    assert run_with() == (1112, False)
    assert run_with(old, new) == (result, False)
    assert sorted(path.suffix for path in tmp_path.glob("cache/*/*")) == [".nbc", ".nbi"]


def test_other_changes_compile_nothing(run_with):
    run_with()
    assert run_with("UNUSED = 1", "UNUSED = 2") == (1112, True)
    assert run_with("\nfrom ", "\n# A remark.\nfrom ") == (1112, True)


def test_every_kernel_has_a_fingerprint_that_is_the_same_in_each_process():
    script = (
        "import checkout, tilewright.engine.tasks; from tilewright.engine.kernels import *;"
        "print(*(fingerprint(each.function) for each in KERNELS))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            cwd=ROOT / "tools",
            env=os.environ | {"PYTHONHASHSEED": seed},
        ).split()
        for seed in "12"
    )
    assert first == second
    assert len(set(first)) > 30


def test_an_update_is_not_ready_until_compiled_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "ENGINE", tmp_path / "engine")
    folder = tmp_path / "kernels"
    helper = tmp_path / "engine" / "cuts" / "helper.py"
    used, unused = folder / "a" / "a.nbi", folder / "b" / "b.1.nbc"
    for path in (helper, used, unused):
        path.parent.mkdir(parents=True)
        path.touch()
    for path in (helper, unused):
        os.utime(path, (1e9, 1e9))
    cache.mark_ready(folder)
    assert cache.ready_marker(folder).exists()
    helper.touch()
    assert not cache.ready_marker(folder).exists()
    cache.mark_ready(folder)
    assert set(folder.rglob("*")) == {cache.ready_marker(folder), used, used.parent}


def run_compilers(folder, prelude=""):
    """Have two kernels compiled in a process like the worker. Returns whether each was cached."""
    script = f"""
import importlib, runpy, sys, numpy as np
from pathlib import Path
load = runpy.run_path("engine/jobs/start.py")["load_package"]
load("tilewright_engine", Path("engine").absolute())
from tilewright_engine import filters
from tilewright_engine.jobs import compilers
{prelude}
chosen = [filters._add_rows, filters._block_means]
compilers.Compilers(chosen)
print(*(len(each.compile().stats.cache_hits) for each in chosen))
assert filters.shrink(np.arange(4, dtype=np.float32).reshape(2, 2, 1), 2).item() == 1.5
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=environment
    ).split()


@pytest.mark.slow
def test_the_worker_loads_what_other_processes_compile(tmp_path):
    assert run_compilers(tmp_path) == [b"1", b"1"]


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["sys.executable = 'absent'", "compilers.__file__ = 'x/y'"])
def test_the_worker_compiles_by_itself_if_its_compilers_fail(tmp_path, failure):
    assert run_compilers(tmp_path, failure) == [b"0", b"0"]


def test_a_compiler_finds_each_kernel_by_its_name():
    importlib.import_module("tilewright.engine.tasks")
    ours = [each for each in kernels.KERNELS if each.__module__.startswith("tilewright.engine.")]
    assert len(ours) > 30
    for each in ours:
        module, _, name = each.name.rpartition(".")
        assert getattr(importlib.import_module(f"tilewright.{module}"), name) is each


@pytest.fixture
def schedule(monkeypatch, tmp_path):
    """`Compilers` with one process that only notes names, its kernels, and what it has noted."""
    log = tmp_path / "names"
    log.touch()
    script = (
        "import sys\nprint(flush=True)\nfor line in sys.stdin:\n"
        "    with open(sys.argv[1], 'a') as log: log.write(line)\n    print(flush=True)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    start = partial(subprocess.Popen, [sys.executable, "-c", script, log], **pipes)
    monkeypatch.setattr(compilers, "_start_compiler", start)
    monkeypatch.setattr(compilers, "MOST_COMPILERS", 1)
    monkeypatch.setattr(compilers, "IDLE", 1000)
    names = "cuts.a.f", "layouts.one.a.f", "layouts.two.a.f", "recipe.a.f", "recipe.b.f"
    by_name = {name: type("Kernel", (), {"name": name})() for name in names}
    made = compilers.Compilers(list(by_name.values()))
    yield made, by_name, lambda: log.read_text().split()
    monkeypatch.setattr(compilers, "IDLE", 0)
    with made.serving(None, print):
        pass
    made.wait()
    assert sorted(log.read_text().split()) == sorted(names)


def test_a_job_gets_its_layout_s_kernels_and_the_others_wait_until_it_is_over(schedule):
    made, by_name, compiled = schedule
    with made.serving("layouts.two", print):
        made._done[by_name["layouts.two.a.f"]].wait()
        assert made._due(0.05) is None
        assert compiled() == ["layouts.two.a.f"]


def test_an_awaited_kernel_goes_first_and_then_its_neighbours(schedule):
    (made, by_name, compiled), told = schedule, []
    with made.serving(None, told.append):
        by_name["recipe.b.f"].await_cache()
        assert told == [True, False]
        made._done[by_name["recipe.a.f"]].wait()
        assert compiled() == ["recipe.b.f", "recipe.a.f"]
