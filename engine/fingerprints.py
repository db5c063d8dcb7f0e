"""A digest of all that goes into a kernel's machine code, in whichever file it stands.

It is taken from the loaded functions and constants, and not from their files. So comments and
other functions do not count, and an update that lands while a worker runs cannot mislead it.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {*sys.stdlib_module_names, "numpy", "numba"}
"""What comes from these is known by its name."""


def fingerprint(*values: Any) -> str:
    """Return a digest of these functions and constants, and of all that the functions refer to.

    Raises TypeError if they reach a value whose changes could go unnoticed.
    """
    return hashlib.sha256(repr(_described(values, [])).encode()).hexdigest()[:16]


def _described(value: Any, seen: list[FunctionType]) -> Any:
    """The value as nested lists, whose text is the same in every process."""
    if isinstance(value, np.ndarray | np.generic):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, Enum):
        return [value.name, _described(value.value, seen)]
    if isinstance(value, int | float | complex | str | bytes | slice | np.dtype | None):
        return value
    if isinstance(value, tuple | list):
        return [getattr(value, "_fields", ()), *(_described(each, seen) for each in value)]
    if isinstance(value, dict):
        return _described(sorted(value.items()), seen)
    if isinstance(value, frozenset):
        return sorted(repr(_described(each, seen)) for each in value)
    if isinstance(value, CodeType):
        shape = value.co_argcount, value.co_varnames, value.co_names, value.co_exceptiontable
        return [value.co_code, shape, _described(value.co_consts, seen)]
    if value is ... or isinstance(value, np.ufunc):
        return repr(value)
    if isinstance(value, ModuleType):
        return value.__name__
    if hasattr(value, "py_func"):
        return _described(value.py_func, seen)
    if hasattr(value, "__name__") and _is_library(getattr(value, "__module__", None) or ""):
        return [value.__module__, value.__name__]
    if isinstance(value, FunctionType):
        return _described_function(value, seen)
    if isinstance(value, type) and issubclass(value, Enum):
        return _described(dict(value.__members__), seen)
    if isinstance(value, type) and hasattr(value, "_fields"):
        return _described([value.__name__, value._fields, value.__new__.__defaults__], seen)
    raise TypeError(f"{value!r} has no fingerprint")


def _described_function(function: FunctionType, seen: list[FunctionType]) -> Any:
    if function in seen:
        return seen.index(function)
    seen.append(function)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    read = list(_globals_read(function.__code__, function.__globals__))
    defaults = function.__defaults__, function.__kwdefaults__
    return _described([function.__code__, defaults, vars(function), enclosed, read], seen)


def _globals_read(code: CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
    """The globals that code loads, and what it takes from those that are our own modules."""
    last = None
    for step in dis.get_instructions(code):
        is_ours = isinstance(last, ModuleType) and not _is_library(last.__name__)
        if step.opname == "LOAD_GLOBAL":
            yield (last := namespace.get(step.argval))
        elif is_ours and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            yield (last := getattr(last, step.argval))
        elif is_ours and step.opname != "EXTENDED_ARG":
            raise TypeError(
                f"{code.co_name} hands on the module {last}, and so hides what it reads"
            )
        elif step.opname != "EXTENDED_ARG":
            last = None
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner, namespace)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
