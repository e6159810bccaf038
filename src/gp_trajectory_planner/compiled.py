"""The two decorators that compile the hot loops, and the place where compiled code is kept.

Numba's unofficial names are used only where they exist. Without them, kernels compile or run more
slowly, and give the same answers.
"""

import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar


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
_KERNEL_IMPORT = re.compile(rb"compiled import .*kernel")
_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]+) import", re.MULTILINE)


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
    config: Any = getattr(numba, "config", None)
    if not hasattr(config, "CACHE_DIR"):  # no cache is better than one that can go stale
        return _without_literals(numba.njit(**options)(function))
    theirs, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
    try:
        return _without_literals(numba.njit(cache=True, **options)(function))
    finally:
        config.CACHE_DIR = theirs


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


@cache
def _cache_folder() -> str:
    """A folder named after the source of all kernels.

    Numba notices a change only in a function's own file, so after an upgrade it could
    otherwise run a caller that still holds the old collision check.
    """
    digest = hashlib.sha256()
    for _, source in sorted(_kernel_sources(Path(__file__).parent).items()):
        digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or os.path.join(home, "gp_trajectory_planner")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="gp-planner-kernels-")
    return str(folder)


def _kernel_sources(package: Path) -> dict[Path, bytes]:
    """The files with kernels and all that they import: constants and tuples are compiled in."""
    sources = {file: file.read_bytes() for file in package.rglob("*.py")}
    waiting = [file for file, source in sources.items() if _KERNEL_IMPORT.search(source)]
    found: dict[Path, bytes] = {}
    while waiting:
        file = waiting.pop()
        if file in sources and file not in found:
            found[file] = sources[file]
            for dots, name in _RELATIVE_IMPORT.findall(sources[file]):
                module = file.parents[len(dots) - 1].joinpath(*name.decode().split("."))
                waiting += [module.with_suffix(".py"), module / "__init__.py"]
    return found
