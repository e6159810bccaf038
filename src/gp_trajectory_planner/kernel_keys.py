"""A hash of everything that is compiled into a kernel, to name its entry in the cache."""

import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .cache_folders import PACKAGE


def fingerprint(value: Any) -> str:
    """A hash of a value as the compiler sees it, the same in every process."""
    return hashlib.sha256("\0".join(_describe(value, set())).encode()).hexdigest()


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """Text that differs wherever compiled code could. `seen` has the functions described so far."""
    kind = type(value)
    yield kind.__name__
    if hasattr(kind, "get_call_template"):  # a kernel
        yield from _describe((value.targetoptions, value.py_func), seen)
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_argcount))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, tuple | list):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, dict):
        yield from _describe(sorted(value.items(), key=lambda item: repr(item[0])), seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.strides, value.tobytes()))
    elif isinstance(value, EnumMeta):
        yield repr((value.__module__, value.__qualname__, dict(value.__members__)))
    elif isinstance(value, type):
        fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        yield from _describe((value.__module__, value.__qualname__, fields), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif kind.__module__.startswith("numba.core.types"):  # its name omits a named tuple's fields
        yield from _describe((value.name, value.key), seen)
    elif hasattr(value, "__wrapped__"):  # an intrinsic, or one of NumPy's functions
        yield from _describe(value.__wrapped__, seen)
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if id(function) in seen or function.__module__.partition(".")[0] in ("numba", "numpy"):
        return
    seen.add(id(function))
    code = function.__code__
    if function.__doc__ and code.co_consts[0] == function.__doc__:
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    names = sorted(set(_names_in(code)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    own = [m for m in used if isinstance(m, ModuleType) and m.__name__.startswith(PACKAGE)]
    used += [vars(module)[name] for module in own for name in names if name in vars(module)]
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((code, function.__defaults__, closure, used), seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
