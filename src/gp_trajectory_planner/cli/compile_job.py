"""One process of `gp-planner compile`: `python -m gp_trajectory_planner.cli.compile_job NAME`.

Numba compiles a kernel at its first call, so a job is a small exercise of one part. Parts share
kernels. A file lock on each missing entry makes one process compile it while the others wait.
The name of each kernel that is compiled here is printed on a line.
"""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from ..cache_folders import PACKAGE
from ..errors import PlannerError
from ..kernel_cache import KernelCache, Observer

# A job's module, function and arguments. The longest come first, so that the cores end together.
JOBS: dict[str, tuple[str, ...]] = {
    "route search": ("planner", "_warm_up_search", "guided"),
    "trajectory optimiser": ("planner", "_warm_up_flights"),
    "search on voxels": ("routes.raster.search", "warm_up_raster"),
    "free evolution": ("planner", "_warm_up_search", "free"),
    "the paper's method": ("planner", "_warm_up_search", "paper"),
    "stops": ("tours.tour", "warm_up_tours"),
    "grids, clouds and meshes": ("airspace.voxels", "warm_up_voxels"),
    "live map": ("mapping.warm_up", "warm_up_mapping"),
    "missions": ("missions.warm_up", "warm_up_missions"),
    "the whole planner": ("planner", "warm_up"),
}
ROS_JOBS: dict[str, tuple[str, ...]] = {
    "ROS interfaces": ("ros.interfaces", "ensure_interfaces"),
    "planner node": ("ros.workers.airspace_tasks", "warm_up_planning", "guided"),
    "path checker": ("ros.workers.airspace_tasks", "warm_up_checking"),
}

_PATIENCE = 300.0  # seconds, after which a kernel that another process holds is compiled here too


def has_ros() -> bool:
    return find_spec("rclpy") is not None


def job_names() -> list[str]:
    """In the order in which to start them."""
    names = [*JOBS]
    if has_ros():
        interfaces, *nodes = ROS_JOBS
        names.insert(2, interfaces)  # it is long, and the nodes' jobs wait for it
        names += nodes
    return names


class _TakingTurns(Observer):
    def __init__(self) -> None:
        self._locks: dict[Path, IO[bytes]] = {}

    def missing(self, entry: Path) -> None:
        deadline = time.monotonic() + _PATIENCE
        with suppress(OSError, ImportError):  # without locks, work is only done twice
            import fcntl

            entry.parent.mkdir(parents=True, exist_ok=True)
            lock, was_there = entry.with_suffix(".lock").open("ab"), entry.exists()
            while entry not in self._locks and time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    self._locks[entry] = lock
                    break
                time.sleep(0.05)
            if entry.exists() and not was_there:
                self._release(entry)

    def saved(self, entry: Path) -> None:
        super().saved(entry)
        self._release(entry)
        print(entry.stem.rpartition("-")[0], flush=True)

    def failed(self, entry: Path, cause: str) -> None:
        sys.exit(f"cannot write to {entry.parent} ({cause}); XDG_CACHE_HOME chooses another place")

    def _release(self, entry: Path) -> None:
        entry.with_suffix(".lock").unlink(missing_ok=True)
        if lock := self._locks.pop(entry, None):
            lock.close()


def run(name: str) -> None:
    module, function, *arguments = (JOBS | ROS_JOBS)[name]
    if name in ROS_JOBS:
        import_module(f"{PACKAGE}.ros.interfaces").ensure_interfaces()
    exercise: Callable[..., None] = getattr(import_module(f"{PACKAGE}.{module}"), function)
    exercise(*arguments)


if __name__ == "__main__":
    KernelCache.observer = _TakingTurns()
    try:
        run(sys.argv[1])
    except PlannerError as error:
        sys.exit(error.message)
