"""Processes that fill the kernel cache side by side, since numba compiles on one core only.

The worker loads what they write. If one fails, the worker compiles the remaining kernels itself.
"""

import math
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ..kernels import Kernel
from ..threads import thread_count

MOST_COMPILERS = 4
"""The most compiling processes. More would wait for the longest kernel, and each takes 0.3 GB."""
IDLE = 2.0
"""The seconds without a job after which kernels are compiled that no job has needed. A command
has ended by then, so it pays only for its own."""
LINGER = 5.0
"""The seconds for which a process waits for more work, since starting one takes about a second."""


class Compilers:
    """Has kernels compiled by other processes: during a job, only those that it will need."""

    def __init__(self, kernels: list[Kernel]) -> None:
        self._left = list(kernels)
        self._done = {kernel: threading.Event() for kernel in kernels}
        self._awaited: list[Kernel] = []
        self._expected: set[Kernel] = set()
        self._idle_from = time.monotonic() + IDLE
        self._tell: Callable[[bool], None] | None = None
        self._changed = threading.Condition()
        for kernel in kernels:
            kernel.await_cache = partial(self._await, kernel)
        for _ in range(min(thread_count(), MOST_COMPILERS, len(kernels))):
            threading.Thread(target=self._employ_one, daemon=True).start()

    def wait(self) -> None:
        """Return when every kernel has been dealt with."""
        for done in self._done.values():
            done.wait()

    @contextmanager
    def serving(self, package: str | None, tell: Callable[[bool], None]) -> Iterator[None]:
        """Serve a job that is known to need the kernels in a `package` of the engine, if any.

        `tell` hears whether the job is waiting for a kernel.
        """
        with self._changed:
            self._expected = {k for k in self._left if k.name.startswith(f"{package}.")}
            self._idle_from, self._tell = math.inf, tell
            self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                self._expected = set()
                self._idle_from, self._tell = time.monotonic() + IDLE, None
                self._changed.notify_all()

    def _await(self, wanted: Kernel) -> None:
        """Wait for a kernel. The others in its folder go next, as they are used together."""
        if self._done[wanted].is_set():
            return
        with self._changed:
            self._awaited.append(wanted)
            self._expected |= {k for k in self._left if _folder(k) == _folder(wanted)}
            self._changed.notify_all()
            self._tell_job()
        self._done[wanted].wait()
        with self._changed:
            self._awaited.remove(wanted)
            self._tell_job()

    def _tell_job(self) -> None:
        if self._tell:
            self._tell(bool(self._awaited))

    def _due(self, patience: float) -> Kernel | None:
        """Return the kernel to compile next, waiting at most so many seconds for one."""
        end = time.monotonic() + patience
        with self._changed:
            while self._left and (now := time.monotonic()) < end:
                for group in (self._awaited, self._expected, self._left * (now >= self._idle_from)):
                    if kernel := next((each for each in self._left if each in group), None):
                        return kernel
                self._changed.wait(min(end - now, self._idle_from - now, threading.TIMEOUT_MAX))
        return None

    def _take(self) -> Kernel | None:
        with self._changed:
            if kernel := self._due(LINGER):
                self._left.remove(kernel)
            return kernel

    def _employ_one(self) -> None:
        """Keep one compiler at work whenever a kernel is due."""
        with suppress(OSError):
            while self._due(math.inf):
                with _start_compiler() as process:
                    self._keep_busy(process)
        # If the compiler failed, nobody may be left to wait for.
        with self._changed:
            while self._left:
                self._done[self._left.pop()].set()
            self._changed.notify_all()

    def _keep_busy(self, process: subprocess.Popen[bytes]) -> None:
        """Hand a compiler one kernel after another, once it is ready."""
        assert process.stdin
        _await_answer(process)
        while kernel := self._take():
            try:
                process.stdin.write(f"{kernel.name}\n".encode())
                _await_answer(process)
            finally:
                self._done[kernel].set()


def _start_compiler() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-s", str(Path(__file__).with_name("start.py")), "compiler"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _await_answer(process: subprocess.Popen[bytes]) -> None:
    assert process.stdout
    if not process.stdout.readline():
        raise ChildProcessError("The compiler has ended.")


def _folder(kernel: Kernel) -> list[str]:
    return kernel.name.split(".")[:-2]
