"""How numba kernels are declared: one signature each, compiled on first use and cached on disk.

One signature keeps the first run short. It also makes the cache safe to share: processes that
compile a kernel at the same moment write the same entry.
"""

import io
import os
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import get_host_cpu_features
from numba.extending import register_jitable

from .fingerprints import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
KERNELS: list["Kernel"] = []


def is_whole(path: Path) -> bool:
    """Return whether a file of the cache can be read, and ends with the checksum of the rest."""
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return len(content) > 4 and content[-4:] == _checksum(content[:-4])


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


class _CheckedFiles(IndexDataCacheFile):
    """numba's cache files with a checksum. A damaged one counts as absent, and is written anew.

    Catching errors would not do, since damaged machine code loads, and then crashes or miscounts.
    """

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (buffer := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(buffer.getvalue() + _checksum(buffer.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if is_whole(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if is_whole(Path(self._data_path(name))) else None


@cache
def _platform() -> str:
    """Return a name for this Python and processor. A farm's computers may share one cache."""
    processor = llvm.get_host_cpu_name() + get_host_cpu_features()
    return "py{}{}-{:08x}".format(*sys.version_info[:2], zlib.crc32(processor.encode()))


class Kernel:
    """A numba function that compiles when it is first called."""

    def __init__(self, function: Callable[..., Any], signature: str) -> None:
        update_wrapper(self, function)
        self.function = function
        self.name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        self.await_cache: Callable[[], Any] = lambda: None
        """Waits for another process that has been asked to compile this kernel."""
        self._signature = signature
        self._compiled: Callable[..., Any] | None = None
        self._lock = threading.Lock()
        KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.compile())(*arguments)

    @property
    def is_compiling(self) -> bool:
        return self._lock.locked()

    def compile(self) -> Callable[..., Any]:
        """Return the compiled function, from the disk cache if it is there."""
        with self._lock:
            if self._compiled is None:
                self.await_cache()
                try:
                    compiled = numba.njit(**OPTIONS)(self.function)
                    compiled._cache = self._cache
                    compiled.compile(self._signature)
                    compiled.disable_compile()
                except Exception:
                    # Trouble with the cache costs time, not the job. Any other is raised again.
                    compiled = numba.njit(self._signature, **OPTIONS)(self.function)
                self._compiled = compiled
            return self._compiled

    def is_cached(self) -> bool:
        """Return whether the disk cache lists this kernel."""
        return is_whole(Path(self._cache._cache_file._index_path))

    @cached_property
    def _cache(self) -> FunctionCache:
        """The cache of `numba.njit(cache=True)`, with checked files that are never stale.

        numba looks only at the kernel's own file. The fingerprint is in the files' names, and not
        just in the index, since a worker may be ended between writing the index and the code.
        """
        function, files = self.function, FunctionCache(self.function)
        stamp = fingerprint(
            function, function.__module__, self._signature, OPTIONS, numba.__version__
        )
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        current = f"{name}-{stamp}.{_platform()}"
        files._cache_file = _CheckedFiles(files.cache_path, current, stamp)
        for path in Path(files.cache_path).glob(f"{name}-*.{_platform()}.*"):
            with suppress(OSError):
                if path.name.startswith(current):
                    # `jobs.cache` clears what has long been unused.
                    os.utime(path)
                else:
                    path.unlink()
        return files


def kernel(signature: str) -> Callable[[Callable[..., Any]], Kernel]:
    """Return a decorator that makes a function a kernel with this numba signature."""
    return lambda function: Kernel(function, signature)


def _helper(function: Function, **options: Any) -> Function:
    # Kept on the function, where the fingerprints of its callers find them.
    vars(function)["options"] = options
    return register_jitable(**options, **OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Let kernels call a small function that allocates nothing. Python can still call it.

    Counting references to its arrays at each call would take longer than its work.
    """
    return _helper(function, forceinline=True, _nrt=False)


def called(function: Function) -> Function:
    """Like `inlined`, for a function too long to be compiled anew at each of its calls."""
    return _helper(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Let kernels call a function that allocates."""
    return _helper(function)
