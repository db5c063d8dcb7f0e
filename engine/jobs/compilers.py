"""Processes that fill the kernel cache side by side, since numba compiles on one core only.

The worker loads what they write. If one fails, the worker compiles that kernel itself.
"""

import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..kernels import Kernel
from ..threads import thread_count

MOST_COMPILERS = 4
"""The most compiling processes. More would wait for the longest kernel, and each takes 0.3 GB."""


class Compilers:
    """Has kernels compiled by other processes, first those that a job is waiting for."""

    def __init__(self, kernels: list[Kernel]) -> None:
        self._waiting = list(kernels)
        self._done = {kernel: threading.Event() for kernel in kernels}
        self._lock = threading.Lock()
        for kernel in kernels:
            kernel.await_cache = partial(self._hurry, kernel)
        for _ in range(min(thread_count(), MOST_COMPILERS, len(kernels))):
            threading.Thread(target=self._employ_one, daemon=True).start()

    def wait(self) -> None:
        """Return when every kernel has been dealt with."""
        for done in self._done.values():
            done.wait()

    def _hurry(self, wanted: Kernel) -> None:
        """Wait for a kernel. The other kernels of its layout go next, as the job will need them."""
        with self._lock:
            self._waiting.sort(key=lambda k: (k is not wanted, _layout(k) != _layout(wanted)))
        self._done[wanted].wait()

    def _next(self) -> Kernel | None:
        with self._lock:
            return self._waiting.pop(0) if self._waiting else None

    def _employ_one(self) -> None:
        """Start a compiler, and hand it one kernel after another."""
        kernel = None
        with suppress(OSError), _start_compiler() as process:
            assert process.stdin
            assert process.stdout
            while kernel := self._next():
                process.stdin.write(f"{kernel.name}\n".encode())
                process.stdout.readline()
                self._done[kernel].set()
        # If the compiler failed, nobody may be left to wait for.
        while kernel := kernel or self._next():
            self._done[kernel].set()
            kernel = None


def _start_compiler() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-s", str(Path(__file__).with_name("start.py")), "compiler"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _layout(kernel: Kernel) -> str:
    """Return the layout in whose folder a kernel stands, or "" for a shared kernel."""
    return kernel.name.partition("layouts.")[2].partition(".")[0]
