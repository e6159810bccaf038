"""Flights through point clouds: the time to load one, to a first flight, and the flight's quality.

    python -m benchmarks.maps.cloud_flights [--beside CHECKOUT] [--routes 6] [--limits 0.1 1]

CHECKOUT is the source folder of another release, such as one that `git worktree add` made. Each
release runs in a warm process of its own, and the two take turns at every job. Times are medians,
and flight times geometric means. It fails if a flight of ours is missing or faulty, or if a time
limit gives a slower flight than `stop_at_first_valid` gave within half of it.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from benchmarks.maps.cloud_worlds import CLOUDS, Cloud, Route, fault_of, routes_in
from benchmarks.maps.clouds import save

Worker = Callable[[dict[str, Any]], dict[str, Any]]
Samples = dict[str, list[list[float]]]  # by column: for each job, a figure from each release

_LOADS = 5
_READY, _FIRST = "Ready, ms", "First valid, ms"


@contextmanager
def worker_in(checkout: Path) -> Iterator[Worker]:
    source = checkout.resolve() / "src"
    command = [sys.executable, str(Path(__file__).with_name("cloud_worker.py"))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(source)}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:

        def answer() -> Any:
            return json.loads(process.stdout.readline() or sys.exit(f"{checkout}'s process ended"))

        def ask(job: dict[str, Any]) -> dict[str, Any]:
            print(json.dumps(job), file=process.stdin, flush=True)
            return answer()

        if not Path(answer()).is_relative_to(source):
            sys.exit(f"{checkout} is not a checkout of this project")
        yield ask


def loading_job(cloud: Cloud, folder: Path) -> dict[str, Any]:
    """The fence lies one clearance outside the cloud's box, so that all the box can be flown."""
    (width, depth, _), margin = cloud.size, cloud.clearance
    fence = folder / "fence.geojson"
    fence.write_text(
        shapely.to_geojson(shapely.box(-margin, -margin, width + margin, depth + margin))
    )
    file = save(cloud.points, folder / "cloud.pcd")
    return {"cloud": str(file), "voxel": cloud.voxel, "fence": str(fence)}


def planning_job(cloud: Cloud, route: Route, limit: float | None) -> dict[str, Any]:
    """Without a time limit, it stops at the first valid flight."""
    settings = dict.fromkeys(("max_speed", "max_climb_speed", "max_descent_speed"), route.speed) | {
        "objective": "time",
        "clearance": cloud.clearance,
        "min_altitude": 0,
        "max_altitude": cloud.size[2],
        "max_acceleration": route.acceleration,
        "max_yaw_rate": 10_000,
        "time_limit": limit or 60,
        "stop_at_first_valid": limit is None,
    }
    return {"start": route.start, "goal": route.goal, "settings": settings}


def measure(
    name: str, workers: Sequence[Worker], options: argparse.Namespace, faults: list[str]
) -> Samples:
    """Adds the faults of the first worker's flights to `faults`."""
    rng, clock = np.random.default_rng(options.seed), "cpu" if options.cpu else "wall"
    cloud, samples = CLOUDS[name](rng), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        job = loading_job(cloud, Path(folder))
        samples[_READY] = [[1000 * ask(job)[clock] for ask in workers] for _ in range(_LOADS)]
    tree = KDTree(cloud.points)
    for number, route in enumerate(routes_in(cloud, options.routes, rng)):
        for limit in (None, *options.limits):
            column = f"Flight after {limit:g} s, s" if limit else "First flight, s"
            answers = [ask(planning_job(cloud, route, limit)) for ask in workers]
            judged = [_judged(answer, route, cloud, tree) for answer in answers]
            duration, fault = judged[0]
            if limit is None:
                samples[_FIRST].append([1000 * answer[clock] for answer in answers])
                first_duration, first_wall = duration, answers[0]["wall"]
            elif first_wall > limit / 2:
                fault = fault if "rows" in answers[0] else ""  # it may fairly be too late
            elif duration > first_duration * (1 + 1e-6):
                fault = fault or f"takes {duration:.2f} s, and the first {first_duration:.2f} s"
            samples[column].append([duration for duration, _ in judged])
            faults += [f"{name} {number}, {column[:-3].lower()}: {fault}"] * bool(fault)
    return samples


def _judged(answer: dict[str, Any], route: Route, cloud: Cloud, tree: KDTree) -> tuple[float, str]:
    """A flight's seconds, infinite unless it is valid, and its fault."""
    if "rows" not in answer:
        return math.inf, "was not found"
    rows = np.array(answer["rows"])
    fault = fault_of(rows, route, cloud, tree)
    return math.inf if fault else rows[-1, 0] - rows[0, 0], fault


def cell(column: str, samples: list[list[float]]) -> str:
    """Our figure, and the other release's in brackets. Flights count where both have one."""
    table = np.array(samples)
    if column in (_READY, _FIRST):
        ours, *theirs = map(median, table.T)
        return f"{ours:.0f}" + "".join(f" ({other:.0f}, {other / ours:.1f}x)" for other in theirs)
    found = np.isfinite(table)
    counts = "" if found.all() else f", {' and '.join(map(str, found.sum(axis=0)))} of {len(table)}"
    if not len(both := table[found.all(axis=1)]):
        return "none" + counts
    ours, *theirs = map(geometric_mean, both.T)
    return f"{ours:.2f}" + "".join(f" ({ours / other - 1:+.1%})" for other in theirs) + counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--cloud", action="append", choices=CLOUDS, help="may be repeated")
    parser.add_argument("--routes", type=int, default=6, help="in each cloud")
    parser.add_argument("--limits", type=float, nargs="*", default=[0.1, 1.0], help="seconds")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    checkouts = [Path(__file__).parents[2], *filter(None, [options.beside])]
    everything, faults = defaultdict(list), list[str]()

    def row(name: str, samples: Samples) -> None:
        print(f"| {name} | {' | '.join(cell(*each) for each in samples.items())} |", flush=True)

    with ExitStack() as stack:
        workers = [stack.enter_context(worker_in(checkout)) for checkout in checkouts]
        for name in options.cloud or CLOUDS:
            samples = measure(name, workers, options, faults)
            if not everything:
                print(f"| Cloud | {' | '.join(samples)} |\n{'|---' * (1 + len(samples))}|")
            row(name, samples)
            for column, figures in samples.items():
                everything[column] += figures
    row("All", everything)
    print(*faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
