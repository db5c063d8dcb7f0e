"""A Blender of our own, in which .blend files are built and objects are baked.

The user's open file then has no bearing on them and is left alone, and a crash costs one material.
"""

import os
import sys
from pathlib import Path

from ..engine.jobs.client import WORKER, Worker


class Builder(Worker):
    """Serves the tasks of `start.py`. For "asset" it needs `threads`, which give it a worker."""

    usual_threads = 1
    """Blender's threads unless `threads` is given. 0 stands for all cores."""

    def __init__(self, threads: int = 0, scratch: Path | None = None) -> None:
        super().__init__()
        self._threads, self._scratch = threads, scratch

    def start(self) -> None:
        self.preferred_cache = WORKER.preferred_cache
        super().start()

    def command(self) -> list[str]:
        script, bpy = str(Path(__file__).with_name("start.py")), sys.modules.get("bpy")
        if bpy and bpy.app.binary_path:
            threads = str(self._threads or self.usual_threads)
            options = ["--background", "--factory-startup", "--threads", threads]
            return [bpy.app.binary_path, *options, "--python-exit-code", "1", "--python", script]
        return [sys.executable, "-P", "-s", script]

    def environment(self, cache: Path | None) -> dict[str, str]:
        environment = super().environment(cache)
        if self._threads:
            environment["TILEWRIGHT_MODULE_PATH"] = environment["PYTHONPATH"]
            environment["TILEWRIGHT_THREADS"] = str(self._threads)
        # A loaded bpy puts its own modules first, where one of them would hide the wheel.
        folders = environment["PYTHONPATH"].split(os.pathsep)
        environment["PYTHONPATH"] = os.pathsep.join(
            each for each in folders if not Path(each, "bpy_extras").is_dir()
        )
        if cache:
            environment["TILEWRIGHT_CACHE"] = str(cache.parent)
        if self._scratch:
            # What a killed builder leaves there is removed with the run's own scratch folder.
            environment["TMPDIR"] = str(self._scratch)
        return environment


BUILDER = Builder()
"""The one that `make` keeps warm."""
