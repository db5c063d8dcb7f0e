"""The worker's loop: one request a line on standard input, events in the job's folder."""

import json
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import TilewrightError, describe_os_error
from ..progress import listening
from .cache import mark_ready

EVENTS = "events.jsonl"

Attendant = Callable[[dict[str, Any], Callable[..., None]], AbstractContextManager[None]]
"""Gives the context in which a task runs, from its arguments and a function that sends events."""


def serve_engine() -> None:
    """Serve the engine's tasks, compiling its kernels as they are needed or when idle."""
    from ..kernels import KERNELS
    from ..layouts import LAYOUTS
    from ..tasks import TASKS
    from .compilers import Compilers

    missing = []
    # Without a cache that works, other processes could hand nothing over.
    with suppress(Exception):
        missing = [kernel for kernel in KERNELS if not kernel.is_cached()]
    compilers = Compilers(missing)

    def load_kernels() -> None:
        """Get every kernel ready while the first job is still reading its files."""
        for kernel in KERNELS:
            if kernel not in missing:
                kernel.compile()
        compilers.wait()
        for kernel in missing:
            kernel.compile()
        if cache := os.environ.get("NUMBA_CACHE_DIR"):
            with suppress(OSError):
                mark_ready(Path(cache))

    def attend(arguments: dict[str, Any], send: Any) -> AbstractContextManager[None]:
        asked = str(arguments.get("settings", {}).get("layout"))
        packages = (f"layouts.{name}" for name, each in LAYOUTS.items() if asked in each.choices)
        return compilers.serving(next(packages, None), lambda waits: send(compiling=waits))

    threading.Thread(target=load_kernels, daemon=True).start()
    serve(TASKS, attend)


def serve(
    tasks: Mapping[str, Callable[..., Any]], attend: Attendant = lambda *_: nullcontext()
) -> None:
    """Run requests for `tasks` one at a time, until the parent process ends."""
    # Ctrl+C in a terminal reaches the whole group. The parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    watchers = [threading.Thread(target=_read_requests, args=(_take_pipe(), requests), daemon=True)]
    if os.name == "posix":
        watchers.append(threading.Thread(target=_watch_parent, daemon=True))
    for watcher in watchers:
        watcher.start()
    while True:
        request = json.loads(requests.get())
        with suppress(FileNotFoundError):
            _run(tasks[request["task"]], request["arguments"], Path(request["folder"]), attend)


def _take_pipe() -> BinaryIO:
    """Return the parent's pipe, and leave the null device as standard input in its place.

    On Windows, a DLL that looks at standard input as it loads waits for any thread that is reading
    it. DLLs load at any time: OpenEXR's for the first EXR file, SciPy's if numba finds it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _read_requests(pipe: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    for line in pipe:
        requests.put(line)
    # The pipe closes when Blender ends, however it ends.
    os._exit(0)


def _watch_parent() -> None:
    """A child that Blender forked may hold the pipe open after Blender itself has gone."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _run(task: Any, arguments: dict[str, Any], folder: Path, attend: Attendant) -> None:
    with (folder / EVENTS).open("ab", buffering=0) as events:

        def send(**event: Any) -> None:
            events.write(json.dumps(event).encode() + b"\n")

        try:
            with (
                attend(arguments, send),
                listening(lambda stage, fraction: send(stage=stage, fraction=fraction)),
            ):
                outcome = {"result": task(**arguments)}
        except TilewrightError as error:
            outcome = {"refused": str(error)}
        except OSError as error:
            outcome = {"refused": describe_os_error(error)}
        except MemoryError:
            outcome = {"refused": "Out of memory. Lower the tile count or the source's resolution."}
        except Exception as error:
            outcome = {
                "failed": f"{type(error).__name__}: {error}",
                "trace": traceback.format_exc(),
            }
        send(**outcome)
