"""Lets tests of the material reuse what the worker has already solved during this run.

The same input, settings and seed give the same result, which the engine's tests hold it to. So a
job is known by the content of its files, and each different one is solved once.
"""

import hashlib
import json
import os
import shutil
import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np

from tilewright.engine.jobs.client import Job

SHARED_TASKS = {"make", "edit", "convert", "bake", "seamless", "grow"}
"""Those that write only to their argument `out`."""
NUMPY = version("numpy").partition(".")[0]
"""Blenders come with numpy 1 or 2, and the worker must really run on both."""


def share_results(monkeypatch, store):
    """Until the test ends, answer jobs from the folder `store`, and add the others to it."""
    submit, finish, asked, awaited = Job.submit, Job._finish, set(), {}

    def submit_or_reuse(job, task, **arguments):
        awaited.pop(job, None)
        if task in SHARED_TASKS:
            described = json.dumps([NUMPY, task, _by_content(arguments, job.folder)])
            entry, out = store / _digest(described.encode()), arguments["out"]
            # A test that asks twice may compare the two, so the second is really solved.
            is_first = entry not in asked
            asked.add(entry)
            if is_first and entry.exists():
                shutil.copytree(entry / "out", out, dirs_exist_ok=True, copy_function=shutil.copy)
                job.result, job.fraction = json.loads((entry / "result.json").read_text()), 1.0
                return job
            awaited[job] = entry, out
        return submit(job, task, **arguments)

    def finish_and_keep(job, event):
        if job in awaited and "result" in event:
            _keep(*awaited.pop(job), event["result"])
        return finish(job, event)

    monkeypatch.setattr(Job, "submit", submit_or_reuse)
    monkeypatch.setattr(Job, "_finish", finish_and_keep)


def drawn_once(draw, store):
    """Return a function like `draw`, which gives maps by role. All processes share its results."""

    def draw_or_read(side):
        entry = store / f"{draw.__name__} {side} {NUMPY}.npz"
        if not entry.exists():
            np.savez(draft := store / f"draft {os.getpid()}.npz", **draw(side))
            draft.replace(entry)
        with np.load(entry) as maps:
            return dict(maps)

    return draw_or_read


def _keep(entry, out, result):
    """An entry appears whole, since other processes read the store too."""
    draft = Path(tempfile.mkdtemp(dir=entry.parent))
    shutil.copytree(out, draft / "out")
    (draft / "result.json").write_text(json.dumps(result))
    # Another process may have been first.
    with suppress(OSError):
        draft.rename(entry)


def _by_content(value, scratch):
    """The value with each path replaced by all that a task can learn from it."""
    if isinstance(value, dict):
        return {name: _by_content(value[name], scratch) for name in sorted(value)}
    if isinstance(value, list | tuple):
        return [_by_content(each, scratch) for each in value]
    if not (isinstance(value, str) and os.path.isabs(value)):
        return value
    path = Path(value)
    if path.is_dir():
        return {each.name: _digest(each.read_bytes()) for each in _files_in(path)}
    if not path.is_file():
        return value
    # Notes name the files beside a source that were left out.
    beside = [] if path.is_relative_to(scratch) else [each.name for each in _files_in(path.parent)]
    return [path.name, _digest(path.read_bytes()), beside]


def _files_in(folder):
    return sorted(each for each in folder.iterdir() if each.is_file())


def _digest(content):
    return hashlib.sha256(content).hexdigest()
