"""What the node adds to a plan, how soon it reacts, and how much memory its workers take.

    python -m benchmarks.node.latency [FOLDER CASE]

The node runs in processes of its own, over DDS, with odometry at 100 Hz. FOLDER holds
`cases.json`; without it the demo town is used. Memory is taken on ten copies of the map.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.problems import RULES, Problem, demo, problem_of, read_cases
from benchmarks.common.with_node import WORKERS, path_points, processes, rig, scenes
from benchmarks.speed.scale import tiled

_ROUNDS = 30


def overhead(planner: Any, problem: Problem, seed: int) -> float:
    began = time.perf_counter()
    result = planner.plan(None, problem.request.goal, seed=seed)
    assert result.path.poses, result.error_msg
    return time.perf_counter() - began - result.planning_time


def cancel(planner: Any, problem: Problem, seed: int) -> float:
    goal = planner.send(None, problem.request.goal, seed=seed, time_limit=60).with_path()
    time.sleep(0.01 * seed)
    began = time.perf_counter()
    assert goal.cancel().result.path.poses
    return time.perf_counter() - began


def withdrawal(planner: Any, problem: Problem, seed: int) -> float:
    """From sending a map that cuts the path until the status says so."""
    zones = problem.airspace.zones
    planner.give_map([*zones, scenes.box(0, 0, seed, 1, floor=1e4)])
    path = path_points(planner.plan(None, problem.request.goal, time_limit=0.3).path)
    planner.statuses.newest(lambda status: status.state == status.VALID)
    x, y, _ = path[len(path) // 2]
    cutting = rig.map_message([*zones, scenes.box(x, y, x + 1, y + 1)], rig.Header())
    time.sleep(0.5)
    began = time.perf_counter()
    planner.publish_map(cutting)
    planner.statuses.newest(lambda status: status.state == status.WITHDRAWN)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("case", nargs="?")
    options = parser.parse_args()
    problem = demo()
    if options.folder:
        cases = {case["name"]: case for case in read_cases(options.folder)}
        if options.case not in cases:
            parser.error(f"name one of the cases {', '.join(cases)}")
        problem = problem_of(cases[options.case], options.folder)
    airspace, rules = problem.airspace, {name: getattr(problem.settings, name) for name in RULES}
    trials: dict[str, Callable[[Any, Problem, int], float]] = {
        "Round trip less planning_time": overhead,
        "Cancel to result": cancel,
        "New map to withdrawal": withdrawal,
    }
    with rig.PlannerRig(patience=0, **rules) as planner:
        planner.give_map(airspace.zones, terrain=airspace.terrain)
        print(f"{problem.name}\n| | Median, ms | Worst of {_ROUNDS}, ms |\n|---|---|---|")
        with planner.vehicle_at(problem.request.start, rate=100):
            time.sleep(3)  # for the drawing worker to finish
            for name, trial in trials.items():
                times = 1e3 * np.array([trial(planner, problem, n + 1) for n in range(_ROUNDS)])
                print(f"| {name} | {np.median(times):.0f} | {times.max():.0f} |", flush=True)
        planner.give_map(zones := tiled(airspace.zones, 10), terrain=airspace.terrain)
        planner.plan(problem.request.start, problem.request.goal)
        time.sleep(10)
        pids = {"node": planner.planner.pid} | {name: planner.worker(name) for name in WORKERS}
        peaks = (f"{name} {processes.megabytes(pid, 'VmHWM'):.0f} MB" for name, pid in pids.items())
        print(f"\nPeak memory with {len(zones):,} zones: {', '.join(peaks)}")


if __name__ == "__main__":
    main()
