"""Keeping what Blender prints out of the output of a command or a tool."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


def flush_output() -> None:
    """Write out what Python and Blender have printed so far. Each has a buffer of its own."""
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def quiet() -> Iterator[None]:
    """Drop what Blender prints to standard output, part of which bypasses `sys.stdout`."""
    flush_output()
    kept = os.dup(1)
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            flush_output()
            os.dup2(kept, 1)
            os.close(kept)
