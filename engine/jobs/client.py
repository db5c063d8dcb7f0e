"""Blender's side of the worker: a process that stays warm, and jobs that are polled.

No threads are used here, since Blender does not support ones that outlive a call.
"""

import atexit
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, Self

from ..errors import InputError, WorkerError, describe_os_error
from ..staging.leftovers import clear_leftovers, remove, reserved
from .cache import ENGINE, kernel_cache, ready_marker
from .logs import keep_log, last_words
from .worker import EVENTS

# glibc would hand each large temporary array back to the system, and fault it in again.
KEEP_FREED_MEMORY = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}
JOB_PREFIX = "tilewright-job-"
COMPILING = "Compiling for this computer (first run only)"


class Worker:
    """A handle on one worker process, which starts when it is first needed."""

    def __init__(self) -> None:
        self.preferred_cache = ""
        self.module_path = ""
        self.process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._marker: Path | None = None

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def compiling(self) -> bool:
        return self.running and self._marker is not None and not self._marker.exists()

    @property
    def is_cold(self) -> bool:
        """Whether the first job would have to wait for compilation."""
        cache = kernel_cache(self.preferred_cache)
        return cache is not None and not ready_marker(cache).exists()

    def command(self) -> list[str]:
        """Return the command line that starts the process."""
        return [sys.executable, "-P", "-s", str(ENGINE / "jobs" / "start.py")]

    def environment(self, cache: Path | None) -> dict[str, str]:
        """Return the process's environment, with its kernels cached in `cache`."""
        # Blender adds the extension's wheels, and its own numpy, to the path at run time.
        path = self.module_path or os.pathsep.join(each for each in sys.path if os.path.isabs(each))
        # The engine spreads work over the cores itself.
        one_thread = dict.fromkeys(
            ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
        )
        return {
            **os.environ,
            **one_thread,
            **KEEP_FREED_MEMORY,
            "PYTHONPATH": path,
            "NUMBA_CACHE_DIR": str(cache or ""),
        }

    def start(self) -> None:
        """Start the process if none is running. Left idle, it compiles all its kernels."""
        if self.running:
            return
        if self.process and self.process.returncode:
            self.keep_log(f"Died between jobs with status {self.process.returncode}.")
        self.stop()
        cache = kernel_cache(self.preferred_cache)
        self._marker = cache and ready_marker(cache)
        try:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            self.process = subprocess.Popen(
                self.command(),
                stdin=subprocess.PIPE,
                stdout=self._log,
                stderr=self._log,
                env=self.environment(cache),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise WorkerError(f"The worker process could not start: {error}.") from None
        atexit.register(self.stop)

    def warm_up(self) -> None:
        """Start the process ahead of a job. If that fails, the job will say why."""
        with suppress(WorkerError):
            self.start()

    def stop(self) -> None:
        """End the process, and with it any job that it runs."""
        atexit.unregister(self.stop)
        if self.process:
            self.process.kill()
            with suppress(OSError):
                self.process.communicate()
        if self._log:
            self._log.close()
        self.process = self._log = None

    def send(self, request: dict[str, Any]) -> subprocess.Popen[bytes]:
        """Send one request, starting the process if need be. Returns the process."""
        self.start()
        assert self.process
        assert self.process.stdin
        # If it has just died, the job finds that out when it polls.
        with suppress(OSError):
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
        return self.process

    def printed(self) -> str:
        """Return all that the process has printed, which after a crash ends with a traceback."""
        if not self._log:
            return ""
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def keep_log(self, failure: str) -> str:
        """Log a failure with what was printed. Returns a sentence to append, that says where."""
        path = keep_log(kernel_cache(self.preferred_cache), f"{failure}\n{self.printed()}")
        return f" The log is '{path}'." if path else ""


WORKER = Worker()


class Job:
    """One task in the worker, with a scratch folder that lasts until the job is closed.

    Closing a job that has not finished cancels it.
    """

    def __init__(self, worker: Worker = WORKER) -> None:
        self._worker = worker
        try:
            clear_leftovers(temporary := Path(tempfile.gettempdir()), JOB_PREFIX)
            with ExitStack() as scratch:
                self.folder = scratch.enter_context(reserved(temporary, JOB_PREFIX))
                self.folder.mkdir(0o700)
                scratch.callback(remove, self.folder)
                self._scratch = scratch.pop_all()
        except OSError as error:
            raise InputError(describe_os_error(error)) from None
        self.stage = "Starting"
        self.fraction = 0.0
        self.result: Any = None
        self._task, self._awaits_kernel = "", False
        self._process: subprocess.Popen[bytes] | None = None
        self._events, self._read = str(self.folder / EVENTS), 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def label(self) -> str:
        return COMPILING if self._awaits_kernel else self.stage

    def submit(self, task: str, **arguments: Any) -> Self:
        """Start the task with this name and these JSON arguments. Returns the job."""
        Path(self._events).touch()
        self._task = task
        self._process = self._worker.send(
            {"task": task, "arguments": arguments, "folder": str(self.folder)}
        )
        return self

    def poll(self) -> bool:
        """Whether the task has finished. Raises if it failed."""
        if self._process is None:
            return True
        status = self._process.poll()
        complete = b""
        if os.path.getsize(self._events) > self._read:
            with open(self._events, "rb") as events:
                events.seek(self._read)
                complete = events.read().rpartition(b"\n")[0]
        self._read += len(complete) + bool(complete)
        for event in map(json.loads, complete.splitlines()):
            if "compiling" in event:
                self._awaits_kernel = event["compiling"]
            elif "stage" in event:
                self.stage, self.fraction = event["stage"], event["fraction"]
            else:
                self._process = None
                return self._finish(event)
        if status is not None:
            self._process = None
            cause = last_words(self._worker.printed()) or "killed, perhaps for lack of memory"
            where = self._worker.keep_log(f"Died with status {status} {self._doing}.")
            if not self._worker.running:
                self._worker.stop()
            raise WorkerError(
                f"The worker process died with status {status} ({cause}). Nothing was changed. "
                "Try again, with fewer tiles or a smaller source if it recurs, or press Check "
                f"Installation in the add-on's preferences (`tilewright doctor`).{where}"
            )
        return False

    def close(self) -> None:
        """Cancel the task if it still runs, and delete the scratch folder."""
        # Ending the process is the one way to cancel that compiled code cannot delay.
        if self._process is not None and self._process is self._worker.process:
            self._worker.stop()
        self._process = None
        self._scratch.close()

    @property
    def _doing(self) -> str:
        return f"in the task '{self._task}', at the stage '{self.stage}'"

    def _finish(self, event: dict[str, Any]) -> bool:
        if "refused" in event:
            raise InputError(event["refused"])
        if "failed" in event:
            where = self._worker.keep_log(f"Failed {self._doing}.\n{event['trace']}")
            error = WorkerError(
                f"Tilewright met a fault of its own ({event['failed']}). Please report it.{where}"
            )
            error.add_note(event["trace"])
            raise error
        self.result, self.fraction = event["result"], 1.0
        return True
