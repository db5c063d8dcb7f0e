"""The loop of a process that only compiles kernels into the cache. `compilers.py` starts it.

It alone may change numba's insides, since it runs no kernel and the worker can do without it.
"""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import Any

from numba._dynfunc import make_function
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUContext
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from ..kernels import KERNELS


def serve_compiler() -> None:
    """Compile each kernel that standard input names, and answer with an empty line.

    If the worker ends, the kernel in hand is finished, so that short runs fill the cache too.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # numba makes millions of objects, and searching them for garbage takes a ninth of its time.
    gc.disable()
    from .. import tasks  # noqa: F401

    answers = os.dup(1)
    os.dup2(2, 1)
    by_name = {kernel.name: kernel for kernel in KERNELS}
    _make_code_only_for({kernel.function.__qualname__ for kernel in KERNELS})
    with suppress(OSError):
        for line in sys.stdin:
            by_name[line.strip()].compile()
            os.write(answers, b"\n")
    os._exit(0)


def _make_code_only_for(names: set[str]) -> None:
    """Spare numba the machine code of each function that a kernel calls, and wrappers for C.

    A kernel holds its own copy of them. Nothing may be run in this process afterwards.
    """
    finalize, executable = JITCodeLibrary._finalize_final_module, CPUContext.get_executable

    def finalize_kernels(library: Any) -> None:
        if library.name in names:
            finalize(library)
        else:
            library._finalize_dynamic_globals()
            library._finalized = True

    def executable_of_kernels(context: Any, library: Any, function: Any, environment: Any) -> Any:
        if library.name in names:
            return executable(context, library, function, environment)
        library.finalize()
        return make_function(function.lookup_module(), library.name, "", 0, environment, (library,))

    # The library that allocates arrays must have its code before the change.
    rtsys.initialize(cpu_target.target_context)
    CPUContext.create_cfunc_wrapper = lambda *_, **__: None
    JITCodeLibrary._finalize_final_module = finalize_kernels
    CPUContext.get_executable = executable_of_kernels
