"""Runs the jobs of `gp-planner compile` side by side, and shares the result with other users."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from queue import SimpleQueue
from typing import IO, NamedTuple

from ..cache_folders import installed_folder, open_to_all
from ..errors import PlannerError, Status
from ..kernel_cache import cache_folder, copy_entries
from . import compile_job, console
from .progress import progress_bar

_MOST_PROCESSES = 4  # each takes about 400 MB
_KERNELS_A_LINE = 25  # where there is no terminal for a bar

Events = SimpleQueue[tuple[str, str | None]]  # a job, and a kernel's name, or None at its end


class _Running(NamedTuple):
    process: subprocess.Popen[str]
    errors: IO[bytes]


def usual_processes() -> int:
    """One more than the cores, since a job often waits for a kernel that another is compiling."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores + 1, _MOST_PROCESSES) if cores and cores > 1 else 1


def run_jobs(processes: int, *, portable: bool) -> int:
    """Returns the number of kernels that had to be compiled. A failure raises PlannerError."""
    waiting = compile_job.job_names()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if portable:
        environment |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    running: dict[str, _Running] = {}
    events: Events = SimpleQueue()
    kernels: set[str] = set()
    total, jobs, began = _kernel_count(), len(waiting), time.monotonic()
    try:
        with progress_bar("Compiling", total) as update:
            while waiting or running:
                while waiting and len(running) < processes:
                    job = waiting.pop(0)
                    running[job] = _start(job, environment, events)
                update(min(len(kernels), total - 1), ", ".join(running))
                job, kernel = events.get()
                if kernel is None:
                    _finish(job, running.pop(job))
                    done = jobs - len(waiting) - len(running)
                    console.note(f"[{done}/{jobs}] {job}, after {time.monotonic() - began:.0f} s")
                elif kernel not in kernels:
                    kernels.add(kernel)
                    if not (len(kernels) % _KERNELS_A_LINE or sys.stderr.isatty()):
                        console.note(f"{len(kernels)} of about {total} kernels")
    finally:
        for process, errors in running.values():
            process.kill()
            process.wait()
            errors.close()
    return len(kernels)


def install() -> None:
    """Copies what this user has compiled to beside the package. Raises OSError."""
    installed_folder().mkdir(exist_ok=True)
    copy_entries(cache_folder(), installed_folder() / "kernels")
    if compile_job.has_ros():
        from ..ros.interfaces import install_interfaces

        install_interfaces()
    open_to_all(installed_folder())


def _start(job: str, environment: dict[str, str], events: Events) -> _Running:
    errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by _finish)
    command = [sys.executable, "-m", compile_job.__name__, job]
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True
    )

    def relay() -> None:
        assert process.stdout is not None
        with process.stdout as lines:
            for line in lines:
                events.put((job, line.strip()))
        events.put((job, None))

    threading.Thread(target=relay, daemon=True).start()
    return _Running(process, errors)


def _finish(job: str, running: _Running) -> None:
    with running.errors as errors:
        if code := running.process.wait():
            errors.seek(0)
            cause = errors.read().decode(errors="replace").strip()[-2000:]
            if code < 0:
                cause = f"signal {-code} ended it; if memory is short, give --jobs 1"
            raise PlannerError(Status.UNKNOWN, f"compiling failed ({job}): {cause}")


def _kernel_count() -> int:
    """From the sources, since importing every module would need ROS."""
    sources = (file.read_bytes() for file in Path(__file__).parents[1].rglob("*.py"))
    return sum(len(re.findall(rb"(?m)^@(?:inner_)?kernel$", source)) for source in sources)
