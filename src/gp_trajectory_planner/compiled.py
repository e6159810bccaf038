"""The two decorators that compile the hot loops, and the place where compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",  # dividing by zero gives infinity, not an exception
    "no_cfunc_wrapper": True,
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


def _compiled(function: Function, **options: Any) -> Function:
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()  # type: ignore[attr-defined]
    try:
        return _without_literals(numba.njit(**_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def _without_literals(dispatcher: Any) -> Any:
    """Numba would compile a kernel once more for every constant that a caller passes to it."""
    specialise = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: specialise(
        tuple(map(numba.types.unliteral, args)), keywords
    )
    return dispatcher


@cache
def _cache_folder() -> str:
    """A folder named after the source of all kernels.

    Numba notices a change only in a function's own file, so after an upgrade it could
    otherwise run a caller that still holds the old collision check.
    """
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parent.rglob("*.py")):
        source = file.read_bytes()
        if b"compiled import" in source or file.name == "compiled.py":
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or os.path.join(home, "gp_trajectory_planner")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="gp-planner-kernels-")
    return str(folder)
