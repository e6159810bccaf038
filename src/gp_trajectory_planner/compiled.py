"""The two decorators that compile the hot loops.

Numba's unofficial names are used only where they exist. Without them, kernels compile or run more
slowly, and give the same answers.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from .kernel_cache import KernelCache


def _import_numba() -> Any:
    """Numba does without `coverage`, but fails to load beside one as old as Ubuntu 24.04's."""
    modules: dict[str, Any] = sys.modules
    if hasattr(modules.get("coverage.types"), "Tracer"):  # in use, and new enough
        return import_module("numba")
    theirs, modules["coverage"] = modules.get("coverage"), None
    try:
        return import_module("numba")
    finally:
        del modules["coverage"]
        if theirs:
            modules["coverage"] = theirs


numba = _import_numba()  # every module takes Numba from here

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # dividing by zero gives infinity, not an exception
}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, or that allocates. It releases the GIL."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """Compiles a function that allocates nothing, without reference counting.

    Counting references to the map's arrays on every call costs more than the geometry does,
    and its atomic writes stop a second core from helping.
    """
    return _compiled(function, _nrt=False)


@contextmanager
def on_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Calls `tell` once, if a kernel has to be compiled meanwhile."""
    from numba.core import event

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                tell()
            self.told = True

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _compiled(function: Function, **unofficial: Any) -> Function:
    unofficial["no_cfunc_wrapper"] = True
    options = _OPTIONS | {name: value for name, value in unofficial.items() if _has_option(name)}
    dispatcher = numba.njit(**options)(function)
    if hasattr(getattr(dispatcher, "_cache", None), "load_overload"):
        dispatcher._cache = KernelCache(dispatcher)
    return _without_literals(dispatcher)


@cache
def _has_option(name: str) -> bool:
    """Asked beforehand, since Numba refuses an unknown option only at a kernel's first call."""
    probe: Any = numba.njit(lambda: None)
    try:
        return hasattr(probe.targetdescr.options, name)
    except AttributeError:
        return False


def _without_literals(dispatcher: Any) -> Any:
    """Numba would compile a kernel once more for every constant that a caller passes to it."""
    try:
        specialise, plain = dispatcher.get_call_template, numba.types.unliteral
    except AttributeError:
        return dispatcher
    if [*inspect.signature(specialise).parameters] == ["args", "kws"]:
        dispatcher.get_call_template = lambda args, kws: specialise(tuple(map(plain, args)), kws)
    return dispatcher
