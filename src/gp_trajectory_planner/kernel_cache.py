"""A content-addressed disk cache for Numba kernels.

Numba's own cache goes by the path and the age of a function's file. It misses a change in a
kernel that is called from another file, so after an upgrade a caller could still hold the old
collision check. Here an entry is named after all that is compiled into it: the bytecode, the
constants and kernels that this refers to, the argument types, the compiler and the processor.

The cache never stops a plan. A damaged entry is compiled again, and a failed write is skipped.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .cache_folders import installed_folder, mark_used, remove_unused, user_folder
from .kernel_keys import fingerprint

MAX_BYTES = 128 * 2**20  # of all entries: several complete sets

_CHECKSUM_BYTES = 32
_ANY_PROCESSOR = ("generic", "")  # LLVM's name and features, as `compile --portable` sets them


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_folder(), "kernels")


class Observer:
    """Hears what the cache does. `gp-planner compile` puts its own in `KernelCache.observer`."""

    def missing(self, entry: Path) -> None:
        """The kernel is about to be compiled, unless its entry is there when this returns."""

    def saved(self, entry: Path) -> None:
        _prune(entry.parent)

    def failed(self, entry: Path, cause: str) -> None:
        _say_once(entry.parent, cause)


class KernelCache:
    """The entries of one kernel, one for each signature, behind Numba's cache interface."""

    observer = Observer()

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self.cache_path = str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel for these argument types, or None if it has to be compiled."""
        context.refresh()
        target = context.codegen().magic_tuple()
        for processor in (target[1:], _ANY_PROCESSOR):
            name = self._name(signature, (target[0], *processor))
            for folder in (Path(self.cache_path), installed_folder() / "kernels"):
                if (found := _load(folder / name, context)) is not None:
                    return found
        self.observer.missing(entry := Path(self.cache_path, self._name(signature, target)))
        return _load(entry, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        entry = Path(self.cache_path, self._name(signature, compiled.codegen.magic_tuple()))
        if compiled.lifted or compiled.library.has_dynamic_globals:
            self.observer.failed(entry, f"{entry.stem} holds addresses of this process")
            return
        payload = dumps(compiled._reduce())
        try:
            _write(entry, hashlib.sha256(payload).digest() + payload)
        except OSError as error:
            self.observer.failed(entry, error.strerror or str(error))
        else:
            self.observer.saved(entry)

    def flush(self) -> None:
        """Nothing to do: an entry cannot go stale."""

    def _name(self, signature: Any, target: tuple[str, ...]) -> str:
        import numba

        tools = (sys.version, numba.__version__, np.__version__, target)
        checks_bounds = getattr(numba.config, "BOUNDSCHECK", None)
        key = fingerprint((self._dispatcher, signature, tools, checks_bounds))
        return f"{self._dispatcher.py_func.__name__}-{key[:24]}.kernel"


def copy_entries(source: Path, target: Path) -> None:
    """Gives `target` every intact entry of `source`. Raises OSError."""
    for entry in source.glob("*.kernel"):
        if (content := _intact(entry)) and content != _intact(target / entry.name):
            _write(target / entry.name, content)
    _prune(target)


def _intact(entry: Path) -> bytes:
    """An entry is a checksum and a pickle. Empty if it is missing, cut or changed."""
    try:
        content = entry.read_bytes()
    except OSError:
        return b""
    checksum = hashlib.sha256(content[_CHECKSUM_BYTES:]).digest()
    return content if content.startswith(checksum) else b""


def _load(entry: Path, context: Any) -> Any:
    from numba.core.compiler import CompileResult

    if not (content := _intact(entry)):
        return None
    try:
        found = CompileResult._rebuild(context, *pickle.loads(content[_CHECKSUM_BYTES:]))
    except Exception:  # such as a class that it names, and that has moved
        return None
    mark_used(entry)
    return found


def _write(entry: Path, content: bytes) -> None:
    unfinished = entry.with_suffix(f".{uuid.uuid4().hex}.unfinished")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(content)
        unfinished.replace(entry)
    finally:
        with suppress(OSError):
            unfinished.unlink()


@cache  # once in a process
def _prune(folder: Path) -> None:
    """Keeps the most recently used entries, up to MAX_BYTES.

    Age alone removes none, since a drone may be shelved for months or have a wrong clock.
    """
    for pattern in ("*.unfinished", "*.lock"):
        remove_unused(folder.glob(pattern), days=1)
    remove_unused(folder.parent.glob("kernels-" + "[0-9a-f]" * 16), days=30)  # before 1.2.0
    with suppress(OSError):
        entries, size = [(entry.stat(), entry) for entry in folder.glob("*.kernel")], 0
        for status, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime):
            if (size := size + status.st_size) > MAX_BYTES:
                entry.unlink()


@cache
def _say_once(folder: Path, cause: str) -> None:
    """Not by `warnings`, which a program may have turned into errors."""
    logging.getLogger(__name__).warning(
        "Compiled code cannot be kept in %s (%s), so the next start will compile again. "
        "XDG_CACHE_HOME chooses another place.",
        folder,
        cause,
    )
