"""All parallelism in the engine: independent items on plain threads.

Kernels, numpy and zlib release the interpreter lock. Results come back in order and items share
no state, so the outcome never depends on the number of threads.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_PREFIX = "tilewright"


def thread_count() -> int:
    for variable in ("TILEWRIGHT_THREADS", "NUMBA_NUM_THREADS"):
        if (asked := os.environ.get(variable, "")).isdigit():
            return max(int(asked), 1)
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, _PREFIX)


def parallel(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    items = list(items)
    # A pool thread that waited for the pool could deadlock it.
    nested = threading.current_thread().name.startswith(_PREFIX)
    if nested or len(items) < 2 or thread_count() == 1:
        return [function(item) for item in items]
    return list(_pool(thread_count()).map(function, items))


def together(*actions: Callable[[], Any]) -> list[Any]:
    return parallel(lambda action: action(), actions)


def bands(rows: int, row_size: int) -> list[slice]:
    """Slices of about a quarter of a million values, which stay in the processor's cache."""
    step = max(2**18 // max(row_size, 1), 1)
    return [slice(top, min(top + step, rows)) for top in range(0, rows, step)]
