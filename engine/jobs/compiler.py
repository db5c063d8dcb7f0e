"""The loop of a process that only compiles kernels into the cache. `compilers.py` starts it."""

import gc
import importlib
import os
import signal
import sys
from contextlib import suppress


def serve_compiler() -> None:
    """Compile each kernel that standard input names. An empty line says that it is ready for one.

    If the worker ends, the kernel in hand is finished.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # numba makes millions of objects, and searching them for garbage takes a ninth of its time.
    gc.disable()
    answers = os.dup(1)
    os.dup2(2, 1)
    from .shortcuts import take_shortcuts

    take_shortcuts()
    with suppress(OSError):
        os.write(answers, b"\n")
        for line in sys.stdin:
            module, _, name = line.strip().rpartition(".")
            getattr(importlib.import_module(f"..{module}", __package__), name).compile()
            os.write(answers, b"\n")
    os._exit(0)
