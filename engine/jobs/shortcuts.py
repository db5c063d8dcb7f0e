"""Changes to numba's insides that spare it a third of the work of compiling a kernel.

Each leaves out work that is repeated or unused, so a kernel computes what it would without them.
Only a compiling process may make them: it runs no kernel, and if another numba breaks them, it ends
and the worker compiles in the ordinary way.
"""

from collections.abc import Callable
from functools import cache
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba._dynfunc import make_function
from numba.core import base
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUContext
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes
from numba.np import arrayobj

from ..kernels import KERNELS

_ENGINE = __name__.partition(".")[0]


def take_shortcuts() -> None:
    """Make all the changes. Nothing that numba compiles can be run in this process afterwards."""
    # The library that allocates arrays must have its code before the changes.
    rtsys.initialize(cpu_target.target_context)
    cpu_target.target_context.refresh()
    _remember_answers()
    _count_references_directly()
    _skip_idle_passes()
    _optimise_once()
    _make_code_only_for_kernels()


def _replacing(owner: Any, name: str) -> Callable[[Callable[..., Any]], None]:
    """Return a decorator that replaces a function of numba's, which it gets as first argument."""
    original = getattr(owner, name)
    return lambda new: setattr(owner, name, lambda *given: new(original, *given))


def _is_kernel(library: Any) -> bool:
    return any(each.is_compiling and each.function.__name__ == library.name for each in KERNELS)


def _remember_answers() -> None:
    """Work out once what numba works out anew for each operator and each element of an array."""
    signatures: dict[Any, Any] = {}

    # This also compiles a helper once, and not again for callers with other options.
    @_replacing(types.BaseFunction, "get_call_type")
    def _(resolve: Any, function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        call = function, tuple(arguments), tuple(dict(keywords).items())
        if call not in signatures:
            signatures[call] = resolve(function, context, arguments, keywords)
        return signatures[call]

    @_replacing(arrayobj, "make_array")
    @cache
    def _(make: Any, array_type: Any) -> Any:
        structure = make(array_type)
        if type(array_type) is types.Array:
            # It searches every registry for a conversion, which a plain array never has.
            del structure._make_refs
        return structure

    base._has_loc = cache(base._has_loc)
    # These announce each call into LLVM to listeners, of which there are none.
    llvm.ffi.lib._lock._cblist.clear()


def _count_references_directly() -> None:
    """numba takes each value apart to find what it owns, which makes a seventh of all code."""
    owns_memory = cache(lambda model: model.contains_nrt_meminfo())

    @_replacing(NRTContext, "get_meminfos")
    def _(search: Any, runtime: Any, builder: Any, kind: Any, value: Any) -> Any:
        model = runtime._context.data_model_manager[kind]
        if type(kind) is types.Array:
            memory = model.get(builder, value, "meminfo")
            return search(runtime, builder, model.get_type("meminfo"), memory)
        return search(runtime, builder, kind, value) if owns_memory(model) else []


def _skip_idle_passes() -> None:
    """Leave out the passes that inline inner functions and fuse array expressions."""

    def run_if_needed(run: Any, step: Any, state: Any) -> Any:
        function = state.func_id.func
        has_inner = any(isinstance(each, CodeType) for each in function.__code__.co_consts)
        is_ours = state.func_id.modname.partition(".")[0] == _ENGINE
        return run(step, state) if has_inner or not is_ours else False

    for step in (InlineClosureLikes, InlineOverloads, NopythonRewrites):
        _replacing(step, "run_pass")(run_if_needed)


def _optimise_once() -> None:
    """Only tidy up each helper, since it is optimised in full within each of its kernels."""

    @_replacing(JITCodeLibrary, "_optimize_functions")
    def _(_optimise: Any, library: Any, module: Any) -> None:
        module.data_layout = library.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = library.codegen._function_pass_manager()
                passes.run(function, builder)

    @_replacing(JITCodeLibrary, "_optimize_final_module")
    def _(optimise: Any, library: Any) -> None:
        if _is_kernel(library):
            optimise(library)


def _make_code_only_for_kernels() -> None:
    """Spare numba the machine code of helpers, which each kernel copies, and wrappers for C."""

    @_replacing(JITCodeLibrary, "_finalize_final_module")
    def _(finalize: Any, library: Any) -> None:
        if _is_kernel(library):
            finalize(library)
        else:
            library._finalize_dynamic_globals()
            library._finalized = True

    @_replacing(CPUContext, "get_executable")
    def _(executable: Any, context: Any, library: Any, function: Any, environment: Any) -> Any:
        if _is_kernel(library):
            return executable(context, library, function, environment)
        library.finalize()
        return make_function(function.lookup_module(), library.name, "", 0, environment, (library,))

    CPUContext.create_cfunc_wrapper = lambda *_, **__: None
